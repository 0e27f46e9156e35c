//! Reading and writing cubes. It needs the feature `io`, and `hdf5` for HDF5 and netCDF.
//!
//! [`open`] recognises a file by its contents, converts it to gauss and centimetres, and tells
//! what it assumed. Where a guess could give a wrong field, it fails and names the option to set.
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
//! assert_eq!(EnergyDecomposition::compute(&cube.field)?, EnergyDecomposition::compute(&b)?);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod assemble;
mod axes;
mod encoding;
mod error;
#[cfg(feature = "hdf5")]
mod hdf5;
mod lengths;
mod load;
mod locate;
mod npy;
mod npy_blocks;
mod npz;
mod open;
mod raw;
mod replace;
mod store;
mod units;
mod vtk;
mod wiegelmann;

pub use self::{
    axes::AxisOrder,
    encoding::Encoding,
    error::{Error, ErrorKind},
    npy::{write_npy, write_scalar_npy},
    npy_blocks::NpyBlocks,
    open::{Cube, Format, OpenOptions, open},
    vtk::VtkWriter,
};
