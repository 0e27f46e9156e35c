//! Repeats the analyses of Valori et al. 2013: Tables 1 to 4, the parametric curves and the spectra.

mod figures;
#[cfg(feature = "io")]
#[path = "../../src/bin/decompose/input.rs"]
mod input;
#[path = "../common/plot.rs"]
mod plot;
mod tables;

use std::{error::Error, path::PathBuf, process::ExitCode};

use clap::Parser;
use magenergy::{
    Grid, VectorField,
    models::{Dipoles, LinearForceFree, LowLou, Model, TitovDemoulin},
};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Prints Tables 1 to 4 of Valori et al. 2013, and draws the parametric curves and the spectra.
#[derive(Parser)]
#[command(name = "paper_tables")]
struct Arguments {
    /// A cube to analyse in place of the models. It needs --features io, or hdf5
    file: Option<PathBuf>,

    /// Where the SVG files go
    #[arg(long, value_name = "FOLDER", default_value = "target/figures")]
    output: PathBuf,

    #[cfg(feature = "io")]
    #[command(flatten)]
    input: input::Input,
}

fn main() -> ExitCode {
    sigpipe::reset();
    let outcome = run(&Arguments::parse());
    outcome
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run(arguments: &Arguments) -> Result<()> {
    let mut tables = tables::Tables::new();
    let mut analyse = |name: &str, b: &VectorField| -> Result<()> {
        tables.add(name, b)?;
        std::fs::create_dir_all(&arguments.output)?;
        let path = |figure: &str| arguments.output.join(format!("{name}-{figure}.svg"));
        tables.notes.extend(figures::parametric(name, b, &path("parametric"))?);
        tables.notes.extend(figures::spectra(name, b, &path("spectra"))?);
        Ok(())
    };

    match &arguments.file {
        #[cfg(feature = "io")]
        Some(path) => {
            if arguments.input.value("step") == Some("all") {
                return Err("the paper's analyses take one step".into());
            }
            let cube = input::open(&arguments.input.options, path)?;
            cube.assumptions.iter().for_each(|note| eprintln!("{}", input::told(note)));
            let magenergy::io::AnyField::Points(b) = &cube.field else {
                return Err(
                    "the paper's analyses need a field on nodes, and this one is staggered".into(),
                );
            };
            analyse(&path.file_stem().unwrap_or_default().to_string_lossy(), b)?;
        }
        #[cfg(not(feature = "io"))]
        Some(_) => return Err("reading a cube needs --features io, or hdf5".into()),
        None => {
            let rope = Grid::uniform([121, 161, 82], [0.05; 3])?.with_origin([-3.0, -4.0, 0.0])?;
            analyse(
                "double-dipole",
                &Dipoles::double_dipole().sample(&Dipoles::double_dipole_grid()?)?,
            )?;
            analyse("titov-demoulin", &TitovDemoulin::new().sample(&rope)?)?;
            analyse("low-lou", &LowLou::new().sample(&LowLou::grid(64)?)?)?;
            analyse(
                "linear",
                &LinearForceFree::new(1.0, [3.0, 2.0], 2.0)?.sample(&LowLou::grid(64)?)?,
            )?;
        }
    }
    println!("{tables}\nThe figures are in {}.", arguments.output.display());
    Ok(())
}
