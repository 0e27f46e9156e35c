//! Decomposes the magnetic energy of cubes in files. `--help` lists the flags.

mod analyse;
mod arguments;
mod figure;
#[path = "../common/guard.rs"]
mod guard;
#[path = "../common/input.rs"]
mod input;
#[path = "../common/output.rs"]
mod output;
mod stream;
mod table;
#[cfg(test)]
mod tests;
mod write;

use std::{error::Error, io::Write, process::ExitCode};

use analyse::{Outcome, Series};
use arguments::Arguments;
use clap::Parser;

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
    if is_table {
        table::write_header(out, arguments)?;
    }

    let sources = arguments.sources();
    let mut outcomes = Vec::new();
    for (n, source) in sources.iter().enumerate() {
        if is_series {
            writeln!(log, "[{}/{}] {source}", n + 1, sources.len())?;
        }
        let outcome = series.analyse(source, log);
        if let Err(error) = &outcome {
            writeln!(log, "error: {source}: {error}")?;
        }
        match &outcome {
            _ if is_table => table::write_row(out, arguments, source, &outcome)?,
            _ if is_series => writeln!(out, "{}", table::row_as_json(source, &outcome))?,
            Ok(found) if arguments.json => writeln!(out, "{:#}", found.as_json())?,
            Ok(found) => writeln!(out, "{found}")?,
            Err(_) => {}
        }
        outcomes.push((source, outcome.ok()));
    }

    if is_series && let Some(path) = &arguments.plot {
        write::picture(path, &figure::series(&outcomes, arguments.input.units())?, log)?;
    }
    Ok(outcomes.iter().all(|(_, outcome)| outcome.is_some()))
}
