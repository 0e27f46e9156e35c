//! A grid as keywords, in both directions.

use std::f64::consts::TAU;

use pyo3::{exceptions::PyTypeError, prelude::*};

use crate::{
    Direction, Error, Grid, GridAxis,
    field::placement_of,
    grid::Ends,
    io::resolve::{Remarks, origin},
};

#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub(super) struct Keywords {
    spacing: Option<[f64; 3]>,
    pub(super) coordinates: Option<[Vec<f64>; 3]>,
    pub(super) walls: Option<[[f64; 2]; 3]>,
    pub(super) cell_centred: bool,
    pub(super) spherical: bool,
    pub(super) staggered: bool,
    pub(super) periodic: [bool; 3],
    pub(super) periods: [Option<f64>; 3],
    /// A plan that was pickled before there was such a keyword has none.
    #[pyo3(default)]
    sampling: Option<String>,
    /// The statements without which these coordinates would be read in another way.
    #[pyo3(default)]
    needs: Vec<String>,
}

impl Keywords {
    pub(super) fn of(grid: &Grid, staggered: bool) -> Self {
        let axes = grid.axes.each_ref();
        let lines = axes.map(GridAxis::coordinates);
        let periodic = axes.map(|axis| axis.is_periodic);
        let mut remarks = Remarks::default();
        origin::shows_cells(&lines, periodic, grid.is_spherical(), &mut remarks);
        let needs = [
            ("nodes", !remarks.notes.is_empty() && !grid.is_cell_centred() && !staggered),
            ("walls", axes[2].goes_round() && !periodic[2]),
        ];
        Self {
            needs: needs.into_iter().filter(|need| need.1).map(|need| need.0.to_owned()).collect(),
            spacing: None,
            coordinates: Some(lines),
            walls: grid.is_cell_centred().then(|| axes.map(GridAxis::walls)),
            cell_centred: grid.is_cell_centred(),
            spherical: grid.is_spherical(),
            staggered,
            periodic,
            periods: axes.map(GridAxis::period),
            sampling: grid.sampling().map(|sampling| sampling.to_string()),
        }
    }

    /// Without the periods of a `grid` that were only assumed, so that the values may yet mend them.
    pub(super) fn without_assumed_periods(mut self, grid: &Grid) -> Self {
        for axis in Direction::ALL.into_iter().filter(|&axis| grid.has_assumed_period(axis)) {
            self.periods[axis.index()] = None;
        }
        self
    }

    /// The grid of arrays of these shapes, and whether they are on its faces.
    pub(super) fn grid_for(&self, shapes: [[usize; 3]; 3]) -> PyResult<(Grid, bool)> {
        let (points, is_on_faces) = placement_of(shapes, self.periodic)?;
        let is_on_faces = is_on_faces || self.staggered;
        Ok((self.grid(Some(points), is_on_faces)?, is_on_faces))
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
