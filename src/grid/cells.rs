//! Axes whose nodes are the centres of cells: their walls, and the corners between them.

use std::{
    f64::consts::{PI, TAU},
    sync::Arc,
};

use super::{
    Ends, Metric,
    axis::Steps,
    given::{Cells, Given},
    spherical,
};
use crate::{Direction, Error, Grid, GridAxis, Result, support};

/// How far the last corner may miss the wall, as a fraction of the last cell, if it is found by
/// stepping from cell to cell. It allows for coordinates in single precision.
const CLOSURE: f64 = 1e-4;

impl Grid {
    /// Takes the nodes as the centres of cells, with the walls half a step beyond the end ones.
    ///
    /// Every integral then runs from wall to wall. Values count as those at the centres, unless
    /// they are [stated](Self::with_sampling) to be means. Colatitudes that are even in cos θ get
    /// their walls on the poles, if that is where half a step in cos θ leads.
    ///
    /// ```
    /// use magenergy::{Direction, Grid};
    ///
    /// let grid = Grid::uniform([8; 3], [0.125; 3])?.with_origin([0.0625; 3])?.cell_centred();
    /// assert_eq!((grid.axis(Direction::Z).walls(), grid.volume()), ([0.0, 1.0], 1.0));
    /// assert!(grid.is_cell_centred());
    ///
    /// // The same cells, from their corners and from their walls.
    /// for same in [Grid::uniform([9; 3], [0.125; 3])?.cells()?, grid.clone().with_walls([[0.0, 1.0]; 3])?] {
    ///     assert_eq!((same.origin(), same.volume()), (grid.origin(), grid.volume()));
    /// }
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    #[must_use]
    pub fn cell_centred(self) -> Self {
        if self.is_cell_centred {
            return self;
        }
        Self {
            axes: self.axes.each_ref().map(GridAxis::cell_centred),
            is_cell_centred: true,
            ..self
        }
    }

    /// As [`cell_centred`](Self::cell_centred), with the low and the high wall of each axis given.
    /// On a periodic axis they are the ends of the period.
    ///
    /// # Errors
    /// If a wall lies within the centres or more than a step beyond them, or the walls do not span
    /// a period that was [given](Self::with_period).
    pub fn with_walls(self, walls: [[f64; 2]; 3]) -> Result<Self> {
        self.with_some_walls(walls.map(Some))
    }

    /// As [`with_walls`](Self::with_walls), where an axis may have none given.
    pub(crate) fn with_some_walls(self, walls: [Option<[f64; 2]>; 3]) -> Result<Self> {
        let grid = self.cell_centred();
        grid.with_axes(|a| match walls[a] {
            Some(walls) => grid.axes[a].with_walls(Direction::ALL[a], walls),
            None => Ok(grid.axes[a].clone()),
        })
    }

    /// The cell-centred grid of the cells whose corners are these nodes. It fills the same box, and
    /// remembers those corners.
    ///
    /// # Errors
    /// If this grid is cell-centred itself, or an axis with walls has fewer than 3 cells.
    pub fn cells(&self) -> Result<Self> {
        self.cells_for(self.axes.each_ref().map(|axis| Ends::new(axis.is_periodic)))
    }

    /// As [`cells`](Self::cells), where some ends are yet to be joined.
    pub(crate) fn cells_for(&self, ends: [Ends; 3]) -> Result<Self> {
        support::CELLS.check(self)?;
        for (axis, ends) in Direction::ALL.into_iter().zip(ends) {
            if ends == Ends::Walls && self.axis(axis).cell_count() < 3 {
                return Err(Error::TooFewNodes { axis, found: self.axis(axis).nodes(), needed: 4 });
            }
        }
        Ok(Self { axes: self.axes.each_ref().map(GridAxis::cells), is_cell_centred: true, ..*self })
    }

    /// Whether the nodes are the centres of cells.
    pub fn is_cell_centred(&self) -> bool {
        self.is_cell_centred
    }

    /// The corners of these cells. Where those are not known, they lie midway between the centres.
    #[cfg(feature = "io")]
    pub(crate) fn likely_corners(&self) -> Result<Self> {
        let corners = |a: usize| {
            let direction = Direction::ALL[a];
            let centres = &self.axes[a];
            if let Some(known) = centres.corners(direction) {
                return Ok(known);
            }
            let [low, high] = centres.walls();
            let coordinates = centres.coordinates();
            let inner = coordinates.windows(2).map(|pair| pair[0].midpoint(pair[1]));
            centres
                .through(direction, &Vec::from_iter([low].into_iter().chain(inner).chain([high])))
        };
        Self { is_cell_centred: false, ..self.clone() }.with_axes(corners)
    }

    /// The grid of the corners of these cells, if those are known.
    pub(crate) fn corners(&self) -> Option<Self> {
        if !self.is_cell_centred {
            return None;
        }
        let [x, y, z] = Direction::ALL.map(|axis| self.axis(axis).corners(axis));
        Some(Self { axes: [x?, y?, z?], is_cell_centred: false, ..*self })
    }
}

impl GridAxis {
    /// The same nodes as centres, with the walls half a step beyond the end ones, or as far as the
    /// sphere has room.
    pub(crate) fn cell_centred(&self) -> Self {
        let [low, high] = self.end_steps().map(|step| step / 2.0);
        let last = self.coordinate(self.nodes() - 1);
        let margins = match self.metric {
            _ if self.is_periodic => [(self.margins[0] + self.margins[1]) / 2.0; 2],
            Metric::Length => [low, high],
            Metric::Radius => [low.min(self.origin * (1.0 - f64::EPSILON)), high],
            Metric::Colatitude => {
                let north = if self.reaches_pole_in_cosine(0) { 0.0 } else { self.origin - low };
                let south = if self.reaches_pole_in_cosine(1) { PI } else { last + high };
                [
                    self.origin - spherical::snapped(north).max(0.0),
                    spherical::snapped(south).min(PI) - last,
                ]
            }
            Metric::Longitude => {
                [low, high].map(|margin| margin.min((TAU - self.span()).max(0.0) / 2.0))
            }
        };
        Self { margins, ..self.clone() }
    }

    pub(super) fn with_walls(&self, axis: Direction, walls: [f64; 2]) -> Result<Self> {
        let margins = self.margins_to(axis, walls)?;
        let has_not_moved =
            |side: usize| (margins[side] - self.margins[side]).abs() <= self.rounding();
        let cells = match &self.given.cells {
            _ if !(0..2).all(has_not_moved) => Cells::Inferred,
            Cells::Between(_) => return Ok(self.clone()),
            cells => cells.clone(),
        };
        let given = Given { period: false, walls: true, cells };
        let closed = Self { margins, is_periodic: false, given, ..self.clone() };
        match self.period() {
            None => Ok(closed),
            Some(period) if self.given.period => closed.centres_with_period(axis, period),
            Some(_) => closed.joined_centres(axis, closed.period_of_centres()),
        }
    }

    /// The distances from the end centres out to some walls.
    fn margins_to(&self, axis: Direction, mut walls: [f64; 2]) -> Result<[f64; 2]> {
        if self.metric == Metric::Colatitude {
            walls = walls.map(spherical::snapped);
        }
        let ends = [self.origin, self.coordinate(self.nodes() - 1)];
        let steps = self.end_steps();
        let mut margins = [ends[0] - walls[0], walls[1] - ends[1]];
        for side in 0..2 {
            let is_on_pole = walls[side] == [0.0, PI][side] && self.reaches_pole_in_cosine(side);
            if !is_on_pole && !(0.0..=steps[side]).contains(&margins[side]) {
                return Err(Error::InvalidWall { axis, found: walls[side], centre: ends[side] });
            }
            // Rounding must not hide that the axis is symmetric.
            if (margins[side] - steps[side] / 2.0).abs() <= self.rounding() {
                margins[side] = steps[side] / 2.0;
            }
        }
        Ok(margins)
    }

    /// The centres of the cells between the nodes, with the end nodes as their walls.
    pub(crate) fn cells(&self) -> Self {
        let widths = self.steps();
        let steps = match &self.steps {
            &Steps::Uniform { spacing, .. } => Steps::Uniform { nodes: widths.len(), spacing },
            Steps::Stretched(x) => {
                Steps::Stretched(x.iter().zip(&widths).map(|(x, width)| x + width / 2.0).collect())
            }
        };
        let margins = [widths[0], widths[widths.len() - 1]].map(|width| width / 2.0);
        let cells = Cells::Between(Arc::new(Self { given: Given::default(), ..self.clone() }));
        let given = Given { period: self.given.period, walls: true, cells };
        Self { origin: self.origin + margins[0], steps, margins, given, ..*self }
    }

    /// The same cells, with the first centre at `origin`.
    pub(super) fn centres_starting_at(&self, axis: Direction, origin: f64) -> Result<Self> {
        let mut moved = self.clone().starting_at(axis, origin)?;
        match &mut moved.given.cells {
            Cells::Between(corners) => Arc::make_mut(corners).origin += origin - self.origin,
            // The room that a sphere leaves for a wall depends on where the centres are.
            Cells::Inferred if !self.given.walls && !self.metric.is_flat() => {
                moved = moved.cell_centred();
            }
            _ => {}
        }
        Ok(moved)
    }

    /// The axis whose [`cells`](Self::cells) these are, if they fill the box.
    fn corners(&self, axis: Direction) -> Option<Self> {
        if let Cells::Between(corners) = &self.given.cells {
            let given = Given { period: self.given.period, ..Given::default() };
            return Some(Self { given, ..Self::clone(corners) });
        }
        let half_widths = self.half_widths_from_wall()?;
        let below = self.coordinates().into_iter().zip(half_widths).map(|(x, half)| x - half);
        self.through(axis, &Vec::from_iter(below.chain([self.walls()[1]]))).ok()
    }

    /// An axis of the same kind through other `positions`, which run from wall to wall.
    fn through(&self, axis: Direction, positions: &[f64]) -> Result<Self> {
        let closed = Self::from_coordinates_for(Ends::new(self.is_periodic), axis, positions)?;
        let closed = Self { metric: self.metric, ..closed };
        let [low, high] = self.walls();
        if self.is_periodic { closed.joined(axis, high - low) } else { Ok(closed) }
    }

    /// How far the cell of each centre reaches below and above it.
    pub(crate) fn cell_extents(&self) -> Vec<[f64; 2]> {
        match &self.given.cells {
            Cells::Between(corners) => {
                corners.steps().into_iter().map(|width| [width / 2.0; 2]).collect()
            }
            Cells::Inherited(extents) => extents.to_vec(),
            Cells::Inferred => self.inferred_extents(),
        }
    }

    fn inferred_extents(&self) -> Vec<[f64; 2]> {
        if let Some(half_widths) = self.half_widths_from_wall() {
            return half_widths.into_iter().map(|half| [half; 2]).collect();
        }
        if let Some(corners) = self.corners_in_cosine() {
            let [north, south] = self.walls();
            let corners = [&[north], &corners[1..self.nodes()], &[south]].concat();
            let extent = |(centre, ends): (f64, &[f64])| [centre - ends[0], ends[1] - centre];
            return self.coordinates().into_iter().zip(corners.windows(2)).map(extent).collect();
        }
        // Without corners, a cell is centred on its point, and is as wide as the steps beside it.
        let step = |from: usize, by: isize| self.distance_around(from, from as isize + by).abs();
        let extent = |node: usize| match node {
            0 if !self.is_periodic => [self.margins[0], step(node, 1) / 2.0],
            _ if node == self.cell_count() => [step(node, -1) / 2.0, self.margins[1]],
            _ => {
                let below = step(node, -1);
                let above = step(node, 1);
                [(below.midpoint(above) / 2.0).min(below.min(above)); 2]
            }
        };
        (0..self.nodes()).map(extent).collect()
    }

    /// Half of the width of each cell, if the centres are the midpoints of cells from wall to wall.
    fn half_widths_from_wall(&self) -> Option<Vec<f64>> {
        let mut half = self.margins[0];
        let mut half_widths = vec![half];
        for node in 1..self.nodes() {
            half = self.distance(node - 1, node) - half;
            half_widths.push(half);
        }
        let is_closed = (half - self.margins[1]).abs() <= CLOSURE * half;
        (is_closed && half_widths.iter().all(|&half| half > 0.0)).then_some(half_widths)
    }
}
