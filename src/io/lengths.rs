//! The grid of a file, in centimetres.

use super::{
    OpenOptions,
    error::{ErrorKind, Result, malformed},
    store::Store,
    units::{self, CM_PER_MEGAMETRE, CM_PER_SOLAR_RADIUS},
};
use crate::{Direction, Grid, GridAxis, grid::per_axis};

/// The index of a variable, and its values.
type Coordinate = (usize, Vec<f64>);

/// Finds the grid for a field that is stored in one group of a file.
pub(super) struct Lengths<'a> {
    pub(super) store: &'a mut dyn Store,
    pub(super) options: &'a OpenOptions,
    pub(super) group: &'a str,
    pub(super) shape: [usize; 3],
    pub(super) notes: &'a mut Vec<String>,
}

impl Lengths<'_> {
    /// The grid, and the axes along which the file's coordinates decrease.
    pub(super) fn grid(&mut self) -> Result<(Grid, [bool; 3])> {
        let mut coordinates = self.coordinates()?;
        let mut descending = [false; 3];
        for (a, (_, positions)) in coordinates.iter_mut().flatten().enumerate() {
            if positions.first() > positions.last() {
                positions.reverse();
                descending[a] = true;
                self.notes.push(format!(
                    "{} decreases in the file, so that axis was reversed",
                    Direction::ALL[a]
                ));
            }
        }

        let grid = match (self.options.spacing, coordinates) {
            (Some(spacing), _) => self.uniform(spacing, 1.0, "the option")?,
            (None, Some(coordinates)) => {
                let axes = per_axis(|a| {
                    self.axis(Direction::ALL[a], coordinates[a].0, &coordinates[a].1)
                })?;
                Grid::from_axes(|a| Ok(axes[a].clone()))?
            }
            (None, None) => self.stored_spacing()?,
        };
        Ok((grid, descending))
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.store.find(&format!("{}{name}", self.group)).or_else(|| self.store.find(name))
    }

    /// The variables x, y and z with their values, if the file has all three.
    fn coordinates(&mut self) -> Result<Option<[Coordinate; 3]>> {
        let is_vector = |&index: &usize| self.store.variables()[index].shape.len() == 1;
        let [Some(x), Some(y), Some(z)] =
            ["x", "y", "z"].map(|name| self.find(name).filter(is_vector))
        else {
            return Ok(None);
        };
        let lengths = [x, y, z].map(|index| self.store.variables()[index].shape[0]);
        if lengths != self.shape {
            if self.options.spacing.is_some() {
                return Ok(None);
            }
            let problem = format!("at odds with the coordinates x, y, z, of lengths {lengths:?}");
            return Err(ErrorKind::UnclearAxes { shape: self.shape.to_vec(), problem });
        }
        per_axis(|a| Ok(([x, y, z][a], self.store.read_small([x, y, z][a])?))).map(Some)
    }

    fn axis(&mut self, direction: Direction, index: usize, positions: &[f64]) -> Result<GridAxis> {
        let variable = &self.store.variables()[index];
        let (unit, source) = match (&self.options.length_unit, &variable.unit) {
            (Some(unit), _) => (unit.as_str(), "by the option"),
            (None, Some(unit)) => (unit.as_str(), "as stored"),
            (None, None) if self.find("Bx_pot").is_some() => {
                ("Mm", "assumed, as in the ISEE database")
            }
            (None, None) => return Err(ErrorKind::MissingUnit { name: variable.name.clone() }),
        };
        let scale = units::in_cm(unit)?;
        let stored = GridAxis::from_coordinates(
            direction,
            &Vec::from_iter(positions.iter().map(|x| x * scale)),
        )?;

        // Doubles that were once singles show it only in the size of their errors.
        let are_singles = positions.iter().all(|&x| f64::from(x as f32) == x);
        let size = if are_singles { stored.reach() } else { stored.span() };
        let axis = stored.evened(f64::from(f32::EPSILON) * size * 2.0);
        let kind = match (stored.spacing(), axis.spacing()) {
            (_, None) => "stretched".to_owned(),
            (Some(_), Some(spacing)) => format!("spacing {spacing:.6e} cm"),
            (None, Some(spacing)) => {
                format!("spacing {spacing:.6e} cm, uniform up to single-precision rounding")
            }
        };
        self.notes.push(format!("{direction} is in {unit} ({source}): {kind}"));
        Ok(axis)
    }

    /// NF2's `Mm_per_pixel`, or pyAMPP's `dr`.
    fn stored_spacing(&mut self) -> Result<Grid> {
        const NF2: &str = "Mm_per_pixel";
        let (name, unit, values) = if let Some(index) = self.find(NF2) {
            (NF2, CM_PER_MEGAMETRE, self.store.read_small(index)?)
        } else if let Some(value) = self.store.global_number(NF2) {
            (NF2, CM_PER_MEGAMETRE, vec![value])
        } else if let Some(index) = self.store.find("corona/dr").filter(|_| self.group == "corona/")
        {
            ("corona/dr, in solar radii", CM_PER_SOLAR_RADIUS, self.store.read_small(index)?)
        } else {
            return Err(ErrorKind::MissingSpacing);
        };
        match values[..] {
            [h] => self.uniform([h; 3], unit, name),
            [dx, dy, dz] => self.uniform([dx, dy, dz], unit, name),
            _ => Err(malformed(name, "it must hold one number or three; give the spacing")),
        }
    }

    fn uniform(&mut self, spacing: [f64; 3], customary_unit: f64, source: &str) -> Result<Grid> {
        let unit = self.options.length_unit.as_deref().map_or(Ok(customary_unit), units::in_cm)?;
        let [dx, dy, dz] = spacing.map(|h| h * unit);
        self.notes.push(format!("the spacing is {dx:.6e}, {dy:.6e}, {dz:.6e} cm, from {source}"));
        Ok(Grid::uniform(self.shape, [dx, dy, dz])?)
    }
}
