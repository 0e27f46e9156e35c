//! Writes the force-free field of Low & Lou 1990 to a file, as a cube to try `decompose` on.

#[path = "../src/bin/decompose/guard.rs"]
mod guard;

use std::{error::Error, path::PathBuf, process::ExitCode};

use clap::Parser;
use magenergy::{
    io,
    models::{LowLou, Model},
};

/// Saves the field of Low & Lou 1990 as float64 (3, n, n, n).
#[derive(Parser)]
#[command(name = "low_lou")]
struct Arguments {
    #[arg(value_name = "OUT.npy")]
    file: PathBuf,

    /// The nodes on each axis
    #[arg(long, default_value_t = 64)]
    nodes: usize,

    /// Replace the file if it exists
    #[arg(long)]
    overwrite: bool,
}

fn main() -> ExitCode {
    sigpipe::reset();
    let Arguments { file, nodes, overwrite } = Arguments::parse();
    let write = || -> Result<(), Box<dyn Error>> {
        guard::check(&file, "npy", overwrite)?;
        Ok(io::write_npy(&file, &LowLou::new().sample(&LowLou::grid(nodes)?)?)?)
    };
    write()
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
