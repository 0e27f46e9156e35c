//! The flags.

use std::{
    fmt,
    path::{Path, PathBuf},
};

use clap::{Parser, ValueEnum};
use magenergy::Scheme;

use crate::input::Input;

/// Splits the magnetic energy of a 3-D field into its solenoidal and non-solenoidal terms.
///
/// Reads .npy, .npz, FITS, VTK, IDL save files, Bout.bin with its grid.ini, raw binary and Fortran
/// records, also within gzip. Built with the feature hdf5, it reads HDF5 and netCDF too. Energies
/// are in erg, unless --units says otherwise.
/// Results go to standard output; progress, assumptions, warnings and errors go to standard error.
#[derive(Parser)]
#[command(name = "decompose")]
pub struct Arguments {
    /// The cubes. Several, or one with --step all, give one CSV row each, and a bad one does not stop the rest
    #[arg(required_unless_present = "components", value_name = "FILE")]
    files: Vec<PathBuf>,

    /// One file for each component, in place of FILE
    #[arg(long, num_args = 3, value_names = ["BX", "BY", "BZ"], conflicts_with = "files", action = clap::ArgAction::Set)]
    components: Vec<PathBuf>,

    /// valori, fourth-order or spline [default: valori on Cartesian nodes, else as the field needs]
    #[arg(long)]
    pub scheme: Option<Scheme>,

    /// Insist on the error bar: read even a large file whole, and fail if there is none
    #[arg(long)]
    pub assess: bool,

    /// Leave out the error bar, which takes most of the time and the memory
    #[arg(long, conflicts_with = "assess")]
    pub no_bar: bool,

    /// Also give CWsin, the net force and torque, the virial energy and the helicity
    #[arg(long)]
    pub metrics: bool,

    /// Print the six parts of E_mix in the table
    #[arg(long)]
    pub mixed_terms: bool,

    /// Also compare with this field, which is read with the same flags
    #[arg(long, value_name = "REFERENCE")]
    pub compare: Option<PathBuf>,

    /// Print JSON: one object, or one line for each of several files
    #[arg(long, conflicts_with = "csv")]
    pub json: bool,

    /// Print CSV for a single file too
    #[arg(long)]
    pub csv: bool,

    /// Draw a page of maps, profiles and terms, or for several cubes the series
    #[arg(long, value_name = "OUT.svg")]
    pub plot: Option<PathBuf>,

    /// Save the field from the recurrence cleaner, as float64 (3, nx, ny, nz)
    #[arg(long, value_name = "OUT.npy")]
    pub write_cleaned: Option<PathBuf>,

    /// The end plane that the cleaner cleans [default: top]
    #[arg(long, value_parser = ["bottom", "top"], requires = "write_cleaned")]
    pub anchor: Option<String>,

    /// Save the potential field, as float64 (3, nx, ny, nz)
    #[arg(long, value_name = "OUT.npy")]
    pub write_potential: Option<PathBuf>,

    /// Save B and its divergence for ParaView
    #[arg(long, value_name = "OUT.vtk")]
    pub write_vtk: Option<PathBuf>,

    /// More to save in that file
    #[arg(long, value_name = "WHAT", value_delimiter = ',', requires = "write_vtk")]
    pub vtk_with: Vec<Extra>,

    /// Replace the files that --write-cleaned, --write-potential and --write-vtk name
    #[arg(long)]
    pub overwrite: bool,

    /// Read a few planes at a time. It needs --scheme fourth-order, and is the default for that
    /// scheme from 256³ nodes on, unless another flag needs the whole field
    #[arg(long)]
    pub stream: bool,

    #[command(flatten)]
    pub input: Input,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Extra {
    /// The curl of B
    Current,
    /// The six parts of the field
    Parts,
}

/// A file to write.
pub struct Output<'a> {
    pub flag: &'static str,
    pub extension: &'static str,
    pub path: &'a Path,
}

/// Where one cube is.
pub struct Source<'a> {
    /// Its file, or one for each component.
    pub paths: &'a [PathBuf],
    /// With `--step all`, the step within them.
    pub step: Option<usize>,
}

impl fmt::Display for Source<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.paths[0].display())?;
        self.step.iter().try_for_each(|step| write!(f, ", step {step}"))
    }
}

impl Arguments {
    pub fn takes_all_steps(&self) -> bool {
        self.input.value("step") == Some("all")
    }

    /// Whether the output is that of several cubes. It never depends on what the files hold.
    pub fn is_series(&self) -> bool {
        self.files.len() > 1 || self.takes_all_steps()
    }

    /// The file of each field, or one for each of its components.
    pub fn fields(&self) -> Vec<&[PathBuf]> {
        self.files.chunks(1).chain(self.components.chunks(3)).collect()
    }

    /// The files that the flags name for reading.
    pub fn inputs(&self) -> Vec<&PathBuf> {
        self.files.iter().chain(&self.components).chain(&self.compare).collect()
    }

    pub fn outputs(&self) -> Vec<Output<'_>> {
        let all = [
            ("--write-cleaned", "npy", &self.write_cleaned),
            ("--write-potential", "npy", &self.write_potential),
            ("--write-vtk", "vtk", &self.write_vtk),
            ("--plot", "svg", &self.plot),
        ];
        let mut outputs = Vec::new();
        for (flag, extension, path) in all {
            outputs.extend(path.as_deref().map(|path| Output { flag, extension, path }));
        }
        outputs
    }
}
