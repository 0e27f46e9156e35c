//! Decomposes the magnetic energy of cubes in files. `--help` lists the flags.

mod analyse;
mod arguments;
mod figure;
#[path = "../common/input.rs"]
mod input;
mod metrics;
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
use serde_json::json;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> ExitCode {
    match run(&Arguments::parse(), &mut std::io::stdout(), &mut std::io::stderr()) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

/// Returns whether every file succeeded.
fn run(arguments: &Arguments, out: &mut dyn Write, log: &mut dyn Write) -> Result<bool> {
    let (cubes, mut series) = (arguments.cubes(), Series::new(arguments, log)?);
    let count = cubes.len();
    if count > 1
        && let Some((flag, _)) = arguments.outputs().iter().find(|(flag, _)| *flag != "--plot")
    {
        return Err(format!("{flag} takes a single input file").into());
    }
    let is_table = arguments.csv || count > 1 && !arguments.json;
    if is_table {
        table::write_header(out, arguments)?;
    }

    let mut outcomes = Vec::new();
    for (n, paths) in cubes.iter().enumerate() {
        if count > 1 {
            writeln!(log, "[{}/{count}] {}", n + 1, paths[0].display())?;
        }
        let outcome = series.analyse(paths, log);
        if let Err(error) = &outcome {
            writeln!(log, "error: {}: {error}", paths[0].display())?;
        }
        match &outcome {
            _ if is_table => table::write_row(out, arguments, paths[0], &outcome)?,
            _ if count > 1 => {
                let mut line = outcome
                    .as_ref()
                    .map_or_else(|error| json!({"error": error.to_string()}), Outcome::as_json);
                line["file"] = paths[0].to_string_lossy().into();
                writeln!(out, "{line}")?;
            }
            Ok(found) if arguments.json => writeln!(out, "{:#}", found.as_json())?,
            Ok(found) => writeln!(out, "{found}")?,
            Err(_) => {}
        }
        outcomes.push((paths[0], outcome.ok()));
    }
    if let Some(path) = arguments.plot.as_ref().filter(|_| count > 1) {
        write::protect(arguments, &cubes.concat())?;
        write::text(path, &figure::series(&outcomes)?, log)?;
    }
    Ok(outcomes.iter().all(|(_, outcome)| outcome.is_some()))
}
