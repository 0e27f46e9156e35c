//! Decomposes the magnetic energy of cubes in files. `--help` lists the flags.

mod analyse;
mod arguments;
mod figure;
mod guard;
mod input;
mod output;
mod stream;
mod table;
#[cfg(test)]
mod tests;
mod write;

use std::{error::Error, io::Write, process::ExitCode};

use analyse::{Outcome, Series};
use arguments::{Arguments, Source};
use clap::Parser;
use magenergy::io::{self, ErrorKind, Reader};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> ExitCode {
    sigpipe::reset();
    match run(&Arguments::parse(), &mut std::io::stdout(), &mut std::io::stderr()) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

/// Returns whether every cube succeeded.
fn run(arguments: &Arguments, out: &mut dyn Write, log: &mut dyn Write) -> Result<bool> {
    let is_series = arguments.is_series();
    write::protect(arguments, &arguments.inputs())?;
    if is_series && let Some(output) = arguments.outputs().iter().find(|one| one.flag != "--plot") {
        return Err(format!("{} takes a single input file, and one step of it", output.flag).into());
    }
    let mut series = Series::new(arguments, log)?;
    let is_table = arguments.csv || is_series && !arguments.json;
    // The rows of the first file wait for the second, which may show that they are no series.
    let mut rows = Vec::new();
    if is_table {
        table::write_header(&mut rows, arguments)?;
    }

    let fields = arguments.fields();
    let mut outcomes: Vec<(Source, Option<Outcome>)> = Vec::new();
    for (n, &paths) in fields.iter().enumerate() {
        let reader = arguments.input.options.reader(paths);
        let steps = match &reader {
            Err(error) if matches!(error.kind(), ErrorKind::OneBlock { .. }) => {
                return Err(format!("{}: {}", paths[0].display(), input::with_flag(error)).into());
            }
            Ok(reader) if arguments.takes_all_steps() => reader.steps(),
            _ => 1,
        };
        for step in 0..steps {
            let source = Source { paths, step: arguments.takes_all_steps().then_some(step) };
            if is_series {
                let [done, all] = if steps > 1 { [step, steps] } else { [n, fields.len()] };
                writeln!(log, "[{}/{all}] {source}", done + 1)?;
            }
            let outcome = at_step(&reader, &source).and_then(|reader| series.analyse(&reader, log));
            match &outcome {
                Ok(found) => refuse_blocks(&source, found, &outcomes)?,
                Err(error) => writeln!(log, "error: {source}: {error}")?,
            }
            match &outcome {
                _ if is_table => table::write_row(&mut rows, arguments, &source, &outcome)?,
                _ if is_series => writeln!(rows, "{}", table::row_as_json(&source, &outcome))?,
                Ok(found) if arguments.json => writeln!(rows, "{:#}", found.as_json())?,
                Ok(found) if arguments.mixed_terms => writeln!(rows, "{found:#}")?,
                Ok(found) => writeln!(rows, "{found}")?,
                Err(_) => {}
            }
            if n > 0 || fields.len() == 1 {
                out.write_all(&std::mem::take(&mut rows))?;
            }
            outcomes.push((source, outcome.ok()));
        }
    }

    if is_series && let Some(path) = &arguments.plot {
        write::picture(path, &figure::series(&outcomes, arguments.input.units())?, log)?;
    }
    Ok(outcomes.iter().all(|(_, outcome)| outcome.is_some()))
}

/// The files of a source at its step. An error names the file, unless that is the first.
fn at_step(reader: &std::result::Result<Reader, io::Error>, source: &Source) -> Result<Reader> {
    match reader {
        Ok(reader) => Ok(source.step.map_or_else(|| reader.clone(), |step| reader.step(step))),
        Err(error) if error.path() == source.paths[0] => Err(input::with_flag(error).into()),
        Err(error) => {
            Err(format!("{}: {}", error.path().display(), input::with_flag(error)).into())
        }
    }
}

fn refuse_blocks(
    source: &Source,
    found: &Outcome,
    earlier: &[(Source, Option<Outcome>)],
) -> Result<()> {
    for (other, outcome) in earlier {
        if outcome.as_ref().is_some_and(|outcome| outcome.abuts(found)) {
            let remedy = "join them, or read each alone";
            return Err(format!("{other} and {source} are blocks, not a series; {remedy}").into());
        }
    }
    Ok(())
}
