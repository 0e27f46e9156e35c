//! Writing the legacy binary VTK format.

use std::{
    io::{self, Write},
    path::Path,
};

use super::{Error, ErrorKind, error::Result, output::replace_file};
use crate::{Grid, GridAxis, ScalarField, VectorField, kernel::numbers::Numbers};

const SPHERICAL: [&str; 3] = ["r", "theta", "phi"];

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
    components: Vec<Numbers<'a>>,
}

impl<'a> VtkWriter<'a> {
    /// Starts a file for any grid. A spherical one is written as a shell, with Cartesian vectors, and
    /// their spherical components as scalars beside them.
    pub fn new(grid: &'a Grid) -> Self {
        Self { grid, fields: Vec::new() }
    }

    /// Adds a vector field.
    pub fn vector(mut self, name: &'a str, field: &'a VectorField) -> Self {
        self.fields.push(Entry { name, grid: field.grid(), components: field.numbers().to_vec() });
        self
    }

    /// Adds a scalar field.
    pub fn scalar(mut self, name: &'a str, field: &'a ScalarField) -> Self {
        self.fields.push(Entry {
            name,
            grid: field.grid(),
            components: vec![field.values().into()],
        });
        self
    }

    /// Saves the fields. An old file is replaced only once the new one is whole.
    ///
    /// # Errors
    /// If a field is on another grid, or its name is repeated or is not a plain ASCII word.
    pub fn write(&self, path: impl AsRef<Path>) -> std::result::Result<(), Error> {
        self.save(path.as_ref())
    }

    fn save(&self, path: &Path) -> std::result::Result<(), Error> {
        self.check().map_err(Error::at(path))?;
        replace_file(path, |file| self.write_to(file))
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
        let grid = self.grid;
        let is_spherical = self.grid.is_spherical();
        let mut lines = grid.axes.each_ref().map(GridAxis::coordinates);
        // The first longitude comes again, so that the shell has no gap.
        if is_spherical && let Some(period) = grid.axes[2].period() {
            lines[2].push(lines[2][0] + period);
        }
        let [nx, ny, nz] = lines.each_ref().map(Vec::len);
        let nodes = || {
            ndarray::indices([nz, ny, nx]).into_iter().map(|(k, j, i)| {
                ([i, j, k % grid.shape()[2]], [lines[0][i], lines[1][j], lines[2][k]])
            })
        };

        let dataset = if is_spherical { "STRUCTURED_GRID" } else { "RECTILINEAR_GRID" };
        writeln!(file, "# vtk DataFile Version 3.0\nmagenergy\nBINARY\nDATASET {dataset}")?;
        self.write_grid_data(file, &lines)?;
        writeln!(file, "DIMENSIONS {nx} {ny} {nz}")?;
        if is_spherical {
            writeln!(file, "POINTS {} double", nx * ny * nz)?;
            write_numbers(file, nodes().flat_map(|(_, position)| grid.frame(position).0))?;
        } else {
            for (letter, line) in "XYZ".chars().zip(&lines) {
                writeln!(file, "{letter}_COORDINATES {} double", line.len())?;
                write_numbers(file, line.iter().copied())?;
            }
        }

        // Readers load every array of a FIELD, but by default only the first SCALARS and VECTORS.
        let is_turned = |entry: &Entry| is_spherical && entry.components.len() == 3;
        let arrays: usize =
            self.fields.iter().map(|entry| if is_turned(entry) { 4 } else { 1 }).sum();
        writeln!(file, "POINT_DATA {}\nFIELD fields {arrays}", nx * ny * nz)?;
        for entry @ Entry { name, components, .. } in &self.fields {
            writeln!(file, "{name} {} {} double", components.len(), nx * ny * nz)?;
            if !is_turned(entry) {
                write_numbers(
                    file,
                    nodes()
                        .flat_map(|(node, _)| components.iter().map(move |values| values.at(node))),
                )?;
                continue;
            }

            // On a shell a vector is written in Cartesian components, and then in its own.
            write_numbers(
                file,
                nodes().flat_map(|(node, position)| {
                    let (_, unit_vectors) = grid.frame(position);
                    [0, 1, 2]
                        .map(|a| (0..3).map(|c| components[c].at(node) * unit_vectors[c][a]).sum())
                }),
            )?;
            for (axis, values) in SPHERICAL.into_iter().zip(components) {
                writeln!(file, "{name}_{axis} 1 {} double", nx * ny * nz)?;
                write_numbers(file, nodes().map(|(node, _)| values.at(node)))?;
            }
        }
        Ok(())
    }

    /// What VTK's grids cannot say, so that the file reads back as it was.
    fn write_grid_data(&self, file: &mut impl Write, lines: &[Vec<f64>; 3]) -> io::Result<()> {
        let grid = self.grid;
        let axes = &self.grid.axes;
        let mut arrays = Vec::new();
        if grid.is_spherical() {
            arrays.extend(SPHERICAL.into_iter().zip(lines.clone()));
        }
        arrays.extend(
            grid.is_cell_centred()
                .then(|| ("magenergy_walls", axes.iter().flat_map(GridAxis::walls).collect())),
        );
        arrays.extend(grid.has_periodic_axis().then(|| {
            ("magenergy_periods", axes.iter().map(|axis| axis.period().unwrap_or(0.0)).collect())
        }));
        if grid.sampling().is_some() {
            arrays.push(("magenergy_means", vec![f64::from(grid.has_means())]));
        }
        if !arrays.is_empty() {
            writeln!(file, "FIELD FieldData {}", arrays.len())?;
        }
        for (name, values) in arrays {
            writeln!(file, "{name} 1 {} double", values.len())?;
            write_numbers(file, values)?;
        }
        Ok(())
    }
}

fn write_numbers(file: &mut impl Write, values: impl IntoIterator<Item = f64>) -> io::Result<()> {
    values.into_iter().try_for_each(|value| file.write_all(&value.to_be_bytes()))?;
    writeln!(file)
}
