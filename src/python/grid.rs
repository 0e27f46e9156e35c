//! A grid as keywords, in both directions.

use std::f64::consts::TAU;

use pyo3::{exceptions::PyTypeError, prelude::*};

use crate::{Direction, Error, Grid, GridAxis, grid::Ends};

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
    /// A plan that was pickled before there was such a keyword has none.
    #[pyo3(default)]
    sampling: Option<String>,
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
            sampling: grid.sampling().map(|sampling| sampling.to_string()),
        }
    }

    /// The grid of arrays with so many `points`, or cells if they are on faces. Without arrays, it
    /// is that of the coordinates as they are.
    pub(super) fn grid(&self, points: Option<[usize; 3]>, is_on_faces: bool) -> PyResult<Grid> {
        let ends = self.periodic.map(Ends::new);
        let mut grid = match (self.spacing.zip(points), &self.coordinates, self.spherical) {
            (Some((spacing, points)), None, false) => Grid::from_axes(|a| {
                let nodes = points[a] + usize::from(is_on_faces);
                GridAxis::uniform_for(ends[a], Direction::ALL[a], nodes, spacing[a])
            })?,
            (None, Some(lines), false) => Grid::from_axes(|a| self.axis(a, &lines[a]))?,
            (None, Some(lines), true) => {
                Grid::from_axes(|a| self.axis(a, &lines[a]))?.into_spherical()?
            }
            (.., true) => {
                return Err(PyTypeError::new_err(
                    "a spherical grid needs coordinates=(r, theta, phi), and no spacing",
                ));
            }
            _ => return Err(PyTypeError::new_err("give either spacing or coordinates")),
        };

        // Coordinates with one entry more than the arrays are the corners of cells.
        let shape = grid.shape();
        let has_corners = [0, 1, 2].map(|a| points.is_some_and(|points| shape[a] == points[a] + 1));
        if has_corners == [true; 3] && !is_on_faces {
            grid = grid.cells_for(ends)?;
        } else if self.cell_centred {
            grid = grid.cell_centred();
        }
        if let Some(walls) = self.walls {
            grid = grid.with_walls(walls)?;
        }
        if let Some(sampling) = &self.sampling {
            grid = grid.with_sampling(sampling.parse()?);
        }

        // The ends join last, since the period depends on the cells.
        for (a, axis) in Direction::ALL.into_iter().enumerate().filter(|&(a, _)| self.periodic[a]) {
            grid = grid.joined(axis, self.periods[a], is_on_faces && has_corners[a])?;
        }
        Ok(grid)
    }

    /// The nodes at some coordinates, before their ends are joined.
    fn axis(&self, a: usize, positions: &[f64]) -> crate::Result<GridAxis> {
        let axis = Direction::ALL[a];
        let ends = Ends::new(self.periodic[a]);
        if let (Ends::Joined, &[position]) = (ends, positions) {
            let full_turn = (self.spherical && a == 2).then_some(TAU);
            let period = self.periods[a].or(full_turn).ok_or(Error::UnknownPeriod { axis })?;
            return GridAxis::uniform_for(ends, axis, 1, period)?.starting_at(axis, position);
        }
        Ok(GridAxis::from_coordinates_for(ends, axis, positions)?.evened_as_singles(positions))
    }
}
