//! Writing NumPy's .npy files.

use std::{io::Write, path::Path};

use ndarray::ArrayView3;

use super::{Error, formats::npy::MAGIC, output::replace_file};
use crate::{ScalarField, VectorField};

/// Saves a field as a .npy file of `float64` with the shape (3, nx, ny, nz), in C order.
///
/// The format has no place for the grid. An old file is replaced only once the new one is whole,
/// and keeps its permissions. One that is read-only stays.
pub fn write_npy(path: impl AsRef<Path>, b: &VectorField) -> std::result::Result<(), Error> {
    write(path.as_ref(), "3, ", &b.components())
}

/// As [`write_npy`], for a scalar field and the shape (nx, ny, nz).
///
/// ```
/// use magenergy::{Grid, Scheme, VectorField, calculus, io};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("divergence.npy");
/// let b = VectorField::from_fn(&Grid::uniform([4, 5, 6], [1.0; 3])?, |r| r)?;
/// io::write_scalar_npy(&path, &calculus::divergence(&b, Scheme::Valori)?)?;
/// let bytes = std::fs::read(&path)?;
/// assert!(String::from_utf8_lossy(&bytes[..128]).contains("'shape': (4, 5, 6)"));
/// assert_eq!(bytes[128..], 3_f64.to_le_bytes().repeat(120));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write_scalar_npy(path: impl AsRef<Path>, u: &ScalarField) -> std::result::Result<(), Error> {
    write(path.as_ref(), "", &[u.values()])
}

fn write(
    path: &Path,
    leading_axis: &str,
    arrays: &[ArrayView3<f64>],
) -> std::result::Result<(), Error> {
    let (nx, ny, nz) = arrays[0].dim();
    let shape = format!("({leading_axis}{nx}, {ny}, {nz})");
    let dictionary = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}, }}");
    // The values start on a multiple of 64 bytes, and the header ends with a newline.
    let len = (10 + dictionary.len() + 1).next_multiple_of(64) - 10;
    replace_file(path, |file| {
        file.write_all(&[MAGIC, &[1, 0], &(len as u16).to_le_bytes()].concat())?;
        writeln!(file, "{dictionary:<width$}", width = len - 1)?;
        arrays.iter().flatten().try_for_each(|value| file.write_all(&value.to_le_bytes()))
    })
}
