//! Sub-boxes of a grid.

use std::ops::Range;

use super::{
    Ends,
    axis::Steps,
    given::{Cells, Given},
};
use crate::{Direction, Error, Grid, GridAxis, Result};

impl Grid {
    /// The sub-box with the given nodes on each axis.
    ///
    /// A periodic axis gets walls, unless its range is `0..n` for its n nodes. Node n is the first
    /// again, so a range that ends with n + 1 takes in the last cell.
    ///
    /// Centres are cut at the corners of their cells. Where those are not known, a cut runs midway
    /// between two centres.
    ///
    /// # Errors
    /// If a range leaves the grid or holds fewer than 3 nodes.
    ///
    /// ```
    /// use magenergy::{Direction::X, Grid};
    ///
    /// let x = [0.0, 1.0, 3.0, 6.0, 10.0, 15.0];
    /// let corners = Grid::from_coordinates(&x, &x, &x)?;
    /// let of_cells = corners.cells()?.crop([1..4, 0..5, 0..5])?;
    /// assert_eq!(of_cells, corners.crop([1..5, 0..6, 0..6])?.cells()?);
    ///
    /// let to_the_seam = corners.with_period(X, 15.0)?.crop([2..6, 0..6, 0..6])?;
    /// assert_eq!(to_the_seam.axis(X).walls(), [3.0, 15.0]);
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    pub fn crop(&self, nodes: [Range<usize>; 3]) -> Result<Self> {
        let crop = if self.is_cell_centred { GridAxis::crop_cells } else { GridAxis::crop };
        self.with_axes(|a| crop(&self.axes[a], Direction::ALL[a], nodes[a].clone()))
    }
}

impl GridAxis {
    pub(crate) fn check_range(&self, axis: Direction, range: &Range<usize>) -> Result<()> {
        if range.start > range.end || range.end > self.nodes() {
            return Err(Error::OutOfRange { axis, range: range.clone(), nodes: self.nodes() });
        }
        Ok(())
    }

    pub(super) fn crop(&self, axis: Direction, range: Range<usize>) -> Result<Self> {
        if self.is_periodic && range == (0..self.nodes()) {
            return Ok(self.clone());
        }
        let reaches_seam = self.is_periodic && range.end == self.nodes() + 1;
        if !reaches_seam || range.is_empty() {
            self.check_range(axis, &range)?;
        }
        self.with_last_corner().part(Ends::Walls, axis, range)
    }

    fn crop_cells(&self, axis: Direction, range: Range<usize>) -> Result<Self> {
        self.check_range(axis, &range)?;
        if range.len() == self.nodes() {
            return Ok(self.clone());
        }
        // This comes first so that a range that is too short is refused by its centres.
        let centres = self.part(Ends::Walls, axis, range.clone())?;
        if let Cells::Between(corners) = &self.given.cells {
            let around = range.start..range.end + 1;
            return Ok(corners.with_last_corner().part(Ends::Walls, axis, around)?.cells());
        }

        let extents = self.cell_extents();
        let knows_corners = self.given.walls || self.corners_in_cosine().is_some();
        // The distances from the cut below a node to the centres before and after it.
        let cut = |node: usize| {
            let step = self.distance(node - 1, node);
            let to_corner = [extents[node - 1][1], extents[node][0]];
            let cells_meet = (to_corner[0] + to_corner[1] - step).abs() <= 1e-9 * step;
            if knows_corners && cells_meet { to_corner } else { [step / 2.0; 2] }
        };
        let low = if range.start == 0 { self.margins[0] } else { cut(range.start)[1] };
        let high = if range.end == self.nodes() { self.margins[1] } else { cut(range.end)[0] };
        let cells = Cells::Inherited(extents[range].into());
        let given = Given { period: false, walls: knows_corners, cells };
        Ok(Self { margins: [low, high], given, ..centres })
    }

    /// The closed axis through some of the nodes.
    pub(super) fn part(&self, ends: Ends, axis: Direction, range: Range<usize>) -> Result<Self> {
        let cropped = match &self.steps {
            Steps::Stretched(positions) if range.len() != 1 || ends == Ends::Walls => {
                Self::from_coordinates_for(ends, axis, &positions[range.clone()])?
            }
            _ => Self::uniform_for(ends, axis, range.len(), self.end_steps()[0])?,
        };
        Self { metric: self.metric, ..cropped }.starting_at(axis, self.coordinate(range.start))
    }

    /// The closed axis through all the corners of the cells. If this one is periodic, that has a
    /// node more.
    fn with_last_corner(&self) -> Self {
        if !self.is_periodic {
            return self.clone();
        }
        let steps = match &self.steps {
            &Steps::Uniform { nodes, spacing } => Steps::Uniform { nodes: nodes + 1, spacing },
            Steps::Stretched(positions) => {
                let last = positions[0] + self.length();
                Steps::Stretched(positions.iter().copied().chain([last]).collect())
            }
        };
        Self { metric: self.metric, ..Self::closed(self.origin, steps) }
    }
}
