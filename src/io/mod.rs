//! Reading and writing cubes. It needs the feature `io`, and `hdf5` for HDF5 and netCDF.
//!
//! [`open`](open()) recognises a file by its contents, converts it to gauss and centimetres, and tells
//! what it assumed. Where the reading is doubtful, it fails and names the option to set.
//! [The formats](crate::manual::formats) lists what is understood.
//!
//! ```
//! use magenergy::{EnergyDecomposition, Grid, VectorField, io};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("cube.npy");
//! let b = VectorField::from_fn(&Grid::uniform([4, 5, 6], [2e8; 3])?, |_| [0.0, 0.0, 100.0])?;
//! io::write_npy(&path, &b)?;
//!
//! // A .npy file stores no lengths.
//! assert!(matches!(io::open(&path).unwrap_err().kind(), io::ErrorKind::MissingSpacing));
//! let cube = io::OpenOptions::new().spacing([2e8; 3]).open(&path)?;
//! assert_eq!(cube.format, io::Format::Npy);
//! for assumption in &cube.assumptions {
//!     println!("{assumption}");
//! }
//! assert!(cube.warnings.is_empty() && cube.time.is_none());
//! assert_eq!(cube.assumptions[0].level, io::Level::Guess); // the order of the axes, and gauss
//! assert_eq!(EnergyDecomposition::compute(&cube.field)?, EnergyDecomposition::compute(&b)?);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod axes;
mod blocks;
pub(crate) mod description;
mod encoding;
mod error;
mod formats;
mod limits;
mod mesh;
mod note;
pub(crate) mod number;
mod open;
mod options;
mod output;
mod part;
mod reader;
pub(crate) mod resolve;
mod settings;
pub(crate) mod settle;
mod tiles;
mod time;
pub(crate) mod units;
mod write_npy;
mod write_vtk;

pub use self::{
    axes::AxisOrder,
    blocks::Blocks,
    encoding::Encoding,
    error::{Error, ErrorKind},
    note::{Choice, Level, Note},
    open::{AnyField, Cube, Format, open},
    options::{OpenOptions, Side},
    output::{check_output, write_text},
    reader::Reader,
    settings::Setting,
    time::Time,
    write_npy::{write_npy, write_scalar_npy},
    write_vtk::VtkWriter,
};
