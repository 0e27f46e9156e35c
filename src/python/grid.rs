//! A grid as keywords, in both directions.

use pyo3::{exceptions::PyTypeError, prelude::*};

use crate::{Direction, Grid, GridAxis};

#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub(super) struct Keywords {
    spacing: Option<[f64; 3]>,
    coordinates: Option<[Vec<f64>; 3]>,
    walls: Option<[[f64; 2]; 3]>,
    cell_centred: bool,
    spherical: bool,
    pub(super) staggered: bool,
    pub(super) periodic: [bool; 3],
    periods: [Option<f64>; 3],
}

impl Keywords {
    pub(super) fn of(grid: &Grid, staggered: bool) -> Self {
        let axes = grid.axes.each_ref();
        Self {
            spacing: None,
            coordinates: Some(axes.map(GridAxis::coordinates)),
            walls: grid.is_cell_centred().then(|| axes.map(GridAxis::walls)),
            cell_centred: grid.is_cell_centred(),
            spherical: grid.is_spherical(),
            staggered,
            periodic: axes.map(|axis| axis.is_periodic),
            periods: axes.map(GridAxis::period),
        }
    }

    /// The grid of arrays with so many `points`, or cells if they are on faces. Without arrays, it
    /// is that of the coordinates as they are.
    pub(super) fn grid(&self, points: Option<[usize; 3]>, is_on_faces: bool) -> PyResult<Grid> {
        let mut grid = match (self.spacing.zip(points), &self.coordinates, self.spherical) {
            (Some((spacing, points)), None, false) => {
                Grid::uniform(points.map(|n| n + usize::from(is_on_faces)), spacing)?
            }
            (None, Some([x, y, z]), false) => Grid::from_coordinates(x, y, z)?,
            (None, Some([r, theta, phi]), true) => Grid::spherical(r, theta, phi)?,
            (.., true) => {
                return Err(PyTypeError::new_err(
                    "a spherical grid needs coordinates=(r, theta, phi), and no spacing",
                ));
            }
            _ => return Err(PyTypeError::new_err("give either spacing or coordinates")),
        };
        let shape = grid.shape();
        let has_corners = [0, 1, 2].map(|a| points.is_some_and(|points| shape[a] == points[a] + 1));
        if has_corners == [true; 3] && !is_on_faces {
            grid = grid.cells()?;
        } else if self.cell_centred {
            grid = grid.cell_centred();
        }
        grid = self.walls.into_iter().try_fold(grid, Grid::with_walls)?;
        for (a, axis) in Direction::ALL.into_iter().enumerate().filter(|&(a, _)| self.periodic[a]) {
            grid = grid.joined(axis, self.periods[a], is_on_faces && has_corners[a])?;
        }
        Ok(grid)
    }
}
