//! The flags.

use std::path::{Path, PathBuf};

use clap::{Parser, ValueEnum};
use magenergy::Scheme;

use crate::input::Input;

/// Splits the magnetic energy of a 3-D field into its solenoidal and non-solenoidal terms.
///
/// Reads .npy, .npz, FITS, VTK, Bout.bin with its grid.ini, raw binary and Fortran records, also
/// within gzip. Built with the feature hdf5, it reads HDF5 and netCDF too. Energies are in erg.
/// Results go to standard output; progress, assumptions, warnings and errors go to standard error.
#[derive(Parser)]
#[command(name = "decompose")]
pub struct Arguments {
    /// The cubes. Several give one CSV row each, and a bad one does not stop the rest
    #[arg(required_unless_present = "components", value_name = "FILE")]
    files: Vec<PathBuf>,

    /// One file for each component, in place of FILE
    #[arg(long, num_args = 3, value_names = ["BX", "BY", "BZ"], conflicts_with = "files", action = clap::ArgAction::Set)]
    components: Vec<PathBuf>,

    /// valori, fourth-order or spline [default: valori on Cartesian nodes, else as the field needs]
    #[arg(long)]
    pub scheme: Option<Scheme>,

    /// Also give the free energy with an error bar
    #[arg(long)]
    pub assess: bool,

    /// Also give CWsin, the net force and torque, the virial energy and the helicity
    #[arg(long)]
    pub metrics: bool,

    /// Also compare with this field, which is read with the same flags
    #[arg(long, value_name = "REFERENCE")]
    pub compare: Option<PathBuf>,

    /// Print JSON: one object, or one line for each of several files
    #[arg(long, conflicts_with = "csv")]
    pub json: bool,

    /// Print CSV for a single file too
    #[arg(long)]
    pub csv: bool,

    /// Draw a page of maps, profiles and terms, or for several files the series
    #[arg(long, value_name = "OUT.svg")]
    pub plot: Option<PathBuf>,

    /// Save the field from the recurrence cleaner, as float64 (3, nx, ny, nz)
    #[arg(long, value_name = "OUT.npy")]
    pub write_cleaned: Option<PathBuf>,

    /// The end plane that the cleaner cleans [default: bottom]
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

impl Arguments {
    /// The files of each cube.
    pub fn cubes(&self) -> Vec<Vec<&Path>> {
        let split = (!self.components.is_empty())
            .then(|| self.components.iter().map(AsRef::as_ref).collect());
        self.files.iter().map(|file| vec![file.as_path()]).chain(split).collect()
    }

    /// Each file to write, with its flag.
    pub fn outputs(&self) -> Vec<(&'static str, &Path)> {
        let flags = ["--write-cleaned", "--write-potential", "--write-vtk", "--plot"];
        let paths = [&self.write_cleaned, &self.write_potential, &self.write_vtk, &self.plot];
        flags
            .into_iter()
            .zip(paths)
            .filter_map(|(flag, path)| Some((flag, path.as_deref()?)))
            .collect()
    }
}
