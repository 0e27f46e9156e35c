//! The legacy binary VTK format.

use std::{
    io::{self, Write},
    path::Path,
};

use ndarray::ArrayView3;

use super::{Error, ErrorKind, error::Result, replace::replace_file};
use crate::{Grid, ScalarField, VectorField};

/// Named fields on one grid, to be saved as a `.vtk` file for ParaView or VisIt.
///
/// ```
/// use magenergy::{Grid, Scheme, VectorField, calculus, io::VtkWriter};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("cube.vtk");
/// let b = VectorField::from_fn(&Grid::uniform([4, 5, 6], [1.0; 3])?, |r| r)?;
/// let divergence = calculus::divergence(&b, Scheme::Valori)?;
/// VtkWriter::new(b.grid()).vector("B", &b).scalar("div_B", &divergence).write(&path)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct VtkWriter<'a> {
    grid: &'a Grid,
    fields: Vec<Entry<'a>>,
}

#[derive(Clone, Debug)]
struct Entry<'a> {
    name: &'a str,
    grid: &'a Grid,
    components: Vec<ArrayView3<'a, f64>>,
}

impl<'a> VtkWriter<'a> {
    /// Starts a file for a uniform or stretched grid.
    pub fn new(grid: &'a Grid) -> Self {
        Self { grid, fields: Vec::new() }
    }

    /// Adds a vector field.
    pub fn vector(mut self, name: &'a str, field: &'a VectorField) -> Self {
        self.fields.push(Entry {
            name,
            grid: field.grid(),
            components: field.components().to_vec(),
        });
        self
    }

    /// Adds a scalar field.
    pub fn scalar(mut self, name: &'a str, field: &'a ScalarField) -> Self {
        self.fields.push(Entry { name, grid: field.grid(), components: vec![field.values()] });
        self
    }

    /// Saves the fields. An old file is replaced only once the new one is whole.
    ///
    /// # Errors
    /// If a field is on another grid, or its name is repeated or is not a plain ASCII word.
    pub fn write(&self, path: impl AsRef<Path>) -> std::result::Result<(), Error> {
        self.check().map_err(Error::at(path.as_ref()))?;
        replace_file(path.as_ref(), |file| self.write_to(file))
    }

    fn check(&self) -> Result<()> {
        for (n, Entry { name, grid, .. }) in self.fields.iter().enumerate() {
            self.grid.check_congruent(grid)?;
            let is_word = (1..=200).contains(&name.len())
                && name.chars().all(|c| c.is_ascii_graphic() && c != '%');
            if !is_word || self.fields[..n].iter().any(|earlier| earlier.name == *name) {
                let expected = "a unique ASCII word without spaces or %";
                return Err(ErrorKind::InvalidOption {
                    option: "a field's name",
                    found: name.to_string(),
                    expected,
                });
            }
        }
        Ok(())
    }

    fn write_to(&self, file: &mut impl Write) -> io::Result<()> {
        let [nx, ny, nz] = self.grid.shape();
        writeln!(file, "# vtk DataFile Version 3.0\nmagenergy\nBINARY\nDATASET RECTILINEAR_GRID")?;
        writeln!(file, "DIMENSIONS {nx} {ny} {nz}")?;
        for (letter, axis) in "XYZ".chars().zip(&self.grid.axes) {
            writeln!(file, "{letter}_COORDINATES {} double", axis.nodes())?;
            write_numbers(file, axis.coordinates())?;
        }
        // Readers load every array of a FIELD, but by default only the first SCALARS and VECTORS.
        writeln!(file, "POINT_DATA {}\nFIELD fields {}", nx * ny * nz, self.fields.len())?;
        for Entry { name, components, .. } in &self.fields {
            writeln!(file, "{name} {} {} double", components.len(), nx * ny * nz)?;
            let nodes = ndarray::indices([nz, ny, nx]).into_iter();
            write_numbers(
                file,
                nodes.flat_map(|(k, j, i)| components.iter().map(move |values| values[[i, j, k]])),
            )?;
        }
        Ok(())
    }
}

fn write_numbers(file: &mut impl Write, values: impl IntoIterator<Item = f64>) -> io::Result<()> {
    values.into_iter().try_for_each(|value| file.write_all(&value.to_be_bytes()))?;
    writeln!(file)
}
