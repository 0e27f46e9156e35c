//! Decomposes the magnetic energy of cubes in files. `--help` lists the flags.

#[path = "../common/input.rs"]
mod input;
#[path = "../common/output.rs"]
mod output;
mod table;
#[cfg(test)]
mod tests;

use std::{
    error::Error,
    io::Write,
    path::{Path, PathBuf},
    process::ExitCode,
    time::Instant,
};

use clap::Parser;
use magenergy::{
    EnergyPlan, EnergyPlanBuilder, Scheme, VectorField, Workspace,
    analysis::{self, Assessment, FreeEnergy},
    calculus,
    clean::{Anchor, RecurrenceCleaner},
    io::{self, Cube, VtkWriter},
};
use output::ErrorBar;
use serde_json::json;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Splits the magnetic energy of a 3-D field into its solenoidal and non-solenoidal terms.
///
/// Reads .npy, .npz, Bout.bin with its grid.ini, raw binary and Fortran records. Built with the
/// feature hdf5, it also reads HDF5 and netCDF. Energies are in erg. Results go to standard
/// output; progress, assumptions, warnings and errors go to standard error.
#[derive(Parser)]
#[command(name = "decompose")]
struct Arguments {
    /// The cubes. Several give one CSV row each, and a bad one does not stop the rest
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// valori, fourth-order or spline [default: valori on Cartesian nodes, else as the field needs]
    #[arg(long)]
    scheme: Option<Scheme>,

    /// Also give the free energy with an error bar
    #[arg(long)]
    assess: bool,

    /// Print JSON: one object, or one line for each of several files
    #[arg(long, conflicts_with = "csv")]
    json: bool,

    /// Print CSV for a single file too
    #[arg(long)]
    csv: bool,

    /// Save the field from the recurrence cleaner, as float64 (3, nx, ny, nz)
    #[arg(long, value_name = "OUT.npy")]
    write_cleaned: Option<PathBuf>,

    /// The end plane that the cleaner cleans [default: bottom]
    #[arg(long, value_parser = ["bottom", "top"], requires = "write_cleaned")]
    anchor: Option<String>,

    /// Save B and its divergence for ParaView
    #[arg(long, value_name = "OUT.vtk")]
    write_vtk: Option<PathBuf>,

    #[command(flatten)]
    input: input::Input,
}

type Outcome = output::Summary;

/// What one file passes on to the next.
#[derive(Default)]
struct Series {
    plan: Option<EnergyPlan>,
    workspace: Workspace,
    assumptions: Vec<String>,
}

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
    let count = arguments.files.len();
    if count > 1 && (arguments.write_cleaned.is_some() || arguments.write_vtk.is_some()) {
        return Err("--write-cleaned and --write-vtk take a single input file".into());
    }
    let is_table = arguments.csv || count > 1 && !arguments.json;
    if is_table {
        table::write_header(out)?;
    }

    let (mut series, mut all_succeeded) = (Series::default(), true);
    for (n, path) in arguments.files.iter().enumerate() {
        if count > 1 {
            writeln!(log, "[{}/{count}] {}", n + 1, path.display())?;
        }
        let outcome = series.analyse(arguments, path, log);
        if let Err(error) = &outcome {
            all_succeeded = false;
            writeln!(log, "error: {}: {error}", path.display())?;
        }
        match outcome {
            _ if is_table => table::write_row(out, path, &outcome)?,
            _ if count > 1 => {
                let mut line = outcome.map_or_else(
                    |error| json!({"error": error.to_string()}),
                    |found| found.as_json(),
                );
                line["file"] = path.to_string_lossy().into();
                writeln!(out, "{line}")?;
            }
            Ok(found) if arguments.json => writeln!(out, "{:#}", found.as_json())?,
            Ok(found) => writeln!(out, "{found}")?,
            Err(_) => {}
        }
    }
    Ok(all_succeeded)
}

impl Series {
    fn analyse(
        &mut self,
        arguments: &Arguments,
        path: &Path,
        log: &mut dyn Write,
    ) -> Result<Outcome> {
        let cube = arguments.input.open(path)?;
        protect_input(arguments, &cube)?;
        if cube.assumptions != self.assumptions {
            cube.assumptions
                .iter()
                .try_for_each(|assumption| writeln!(log, "note: {assumption}"))?;
            self.assumptions.clone_from(&cube.assumptions);
        }
        let b = arguments.input.cropped(&cube.field)?;
        if let Some(warning) = analysis::check_orientation(&b) {
            writeln!(log, "warning: {warning} (--axes, --names)")?;
        }

        let start = Instant::now();
        let plan = match &mut self.plan {
            Some(plan) if plan.grid() == b.grid() => plan,
            slot => {
                let builder = EnergyPlan::builder(b.grid());
                slot.insert(
                    arguments
                        .scheme
                        .into_iter()
                        .fold(builder, EnergyPlanBuilder::scheme)
                        .build()?,
                )
            }
        };
        let energy = plan.compute_with(&b, &mut self.workspace)?;
        let seconds = start.elapsed().as_secs_f64();

        let metric = Some(analysis::fractional_flux(&b)?);
        let free_energy = arguments.assess.then(|| error_bar(&b, log)).transpose()?;
        write_fields(arguments, &b, energy.scheme(), log)?;
        Ok(Outcome { energy, metric, seconds, free_energy })
    }
}

/// The bar of the splines, or on an axis that they refuse, that of the finite differences.
fn error_bar(b: &VectorField, log: &mut dyn Write) -> Result<ErrorBar> {
    match FreeEnergy::compute(b) {
        Ok(free) => Ok(free.into()),
        Err(refusal @ magenergy::Error::SharpStretch { .. }) => {
            let found =
                Assessment::compute(b).map_err(|error| format!("{refusal}; and {error}"))?;
            writeln!(log, "note: {refusal}. The error bar is the wider one of those two schemes")?;
            Ok(ErrorBar {
                value: found.free_energy,
                uncertainty: found.uncertainty,
                in_words: found.to_string(),
            })
        }
        Err(error) => Err(error.into()),
    }
}

/// Refuses an output that is an input under any name, links included.
fn protect_input(arguments: &Arguments, cube: &Cube) -> Result<()> {
    for output in arguments.write_cleaned.iter().chain(&arguments.write_vtk) {
        if cube.files.iter().any(|input| same_file::is_same_file(input, output).unwrap_or(false)) {
            return Err(format!(
                "{} is the input, and will not be overwritten; choose another name",
                output.display()
            )
            .into());
        }
    }
    if arguments.write_cleaned.is_some() && arguments.write_cleaned == arguments.write_vtk {
        return Err("--write-cleaned and --write-vtk name the same file".into());
    }
    Ok(())
}

fn write_fields(
    arguments: &Arguments,
    b: &VectorField,
    scheme: Scheme,
    log: &mut dyn Write,
) -> Result<()> {
    if let Some(path) = &arguments.write_cleaned {
        let anchor =
            if arguments.anchor.as_deref() == Some("top") { Anchor::Top } else { Anchor::Bottom };
        let (cleaned, report) = RecurrenceCleaner::new().anchor(anchor).clean(b)?;
        io::write_npy(path, &cleaned)?;
        writeln!(log, "wrote {}\n{report}", path.display())?;
    }
    if let Some(path) = &arguments.write_vtk {
        let divergence = calculus::divergence(b, scheme)?;
        VtkWriter::new(b.grid()).vector("B", b).scalar("div_B", &divergence).write(path)?;
        writeln!(log, "wrote {}", path.display())?;
    }
    Ok(())
}
