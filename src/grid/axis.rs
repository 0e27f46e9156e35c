//! The nodes of one axis.

use std::{ops::RangeInclusive, sync::Arc};

use super::{Metric, given::Given};
use crate::{Direction, Error, Result};

const MIN_NODES: usize = 3;
/// Keeps the per-axis tables, which are allocated infallibly, small.
const MAX_NODES: usize = 1 << 22;
/// Keeps the powers of a length that the solver forms within the range of `f64`.
const SPACINGS: RangeInclusive<f64> = 1e-50..=1e50;

/// The nodes of one axis of a [`Grid`](crate::Grid).
///
/// ```
/// use magenergy::{Direction, Grid};
///
/// let grid = Grid::uniform([5, 3, 3], [0.5; 3])?.with_origin([-1.0, 0.0, 0.0])?;
/// let x = grid.axis(Direction::X);
/// assert_eq!(x.coordinates(), [-1.0, -0.5, 0.0, 0.5, 1.0]);
/// assert_eq!((x.nodes(), x.spacing(), x.length()), (5, Some(0.5), 2.0));
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct GridAxis {
    pub(super) origin: f64,
    pub(super) steps: Steps,
    /// The distances from the end nodes out to the walls, or to the ends of the period.
    pub(super) margins: [f64; 2],
    pub(crate) is_periodic: bool,
    pub(crate) metric: Metric,
    pub(super) given: Given,
}

/// Kept apart from the origin, so that moving a grid changes none of its operators.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Steps {
    Uniform { nodes: usize, spacing: f64 },
    Stretched(Arc<[f64]>),
}

/// What the ends of an axis are going to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ends {
    Walls,
    Joined,
}

impl Ends {
    pub(crate) fn new(is_periodic: bool) -> Self {
        if is_periodic { Self::Joined } else { Self::Walls }
    }
}

impl GridAxis {
    /// The number of nodes.
    pub fn nodes(&self) -> usize {
        match &self.steps {
            Steps::Uniform { nodes, .. } => *nodes,
            Steps::Stretched(positions) => positions.len(),
        }
    }

    /// The distance between nodes, or `None` on a stretched axis.
    pub fn spacing(&self) -> Option<f64> {
        match self.steps {
            Steps::Uniform { spacing, .. } => Some(spacing),
            Steps::Stretched(_) => None,
        }
    }

    /// The length of the box, from wall to wall, or the period.
    pub fn length(&self) -> f64 {
        match self.steps {
            Steps::Uniform { nodes, spacing } if self.is_periodic => nodes as f64 * spacing,
            // In this order the sum does not depend on where the walls cut the step across the seam.
            _ if self.is_periodic => self.span() + (self.margins[0] + self.margins[1]),
            _ => self.span() + self.margins[0] + self.margins[1],
        }
    }

    /// Where the box begins and ends. On a grid of nodes, those are the first and the last.
    pub fn walls(&self) -> [f64; 2] {
        [self.origin - self.margins[0], self.coordinate(self.nodes() - 1) + self.margins[1]]
    }

    /// The position of every node.
    pub fn coordinates(&self) -> Vec<f64> {
        (0..self.nodes()).map(|node| self.coordinate(node)).collect()
    }

    pub(crate) fn uniform(axis: Direction, nodes: usize, spacing: f64) -> Result<Self> {
        Self::uniform_for(Ends::Walls, axis, nodes, spacing)
    }

    pub(crate) fn from_coordinates(axis: Direction, positions: &[f64]) -> Result<Self> {
        Self::from_coordinates_for(Ends::Walls, axis, positions)
    }

    /// As [`uniform`](Self::uniform), with no more nodes than those `ends` need. It joins nothing.
    pub(crate) fn uniform_for(
        ends: Ends,
        axis: Direction,
        nodes: usize,
        spacing: f64,
    ) -> Result<Self> {
        check_count(axis, nodes, if ends == Ends::Joined { 1 } else { MIN_NODES })?;
        if !SPACINGS.contains(&spacing) {
            return Err(Error::InvalidSpacing { axis, found: spacing });
        }
        Ok(Self::closed(0.0, Steps::Uniform { nodes, spacing }))
    }

    /// The same from coordinates, of which it takes two to tell a step.
    pub(crate) fn from_coordinates_for(
        ends: Ends,
        axis: Direction,
        positions: &[f64],
    ) -> Result<Self> {
        check_count(axis, positions.len(), if ends == Ends::Joined { 2 } else { MIN_NODES })?;
        for (node, &found) in positions.iter().enumerate() {
            if !found.is_finite() || node > 0 && !SPACINGS.contains(&(found - positions[node - 1]))
            {
                return Err(Error::InvalidCoordinate { axis, node, found });
            }
        }
        let stretched = Self::closed(positions[0], Steps::Stretched(positions.into()));
        Ok(stretched.evened(stretched.rounding()))
    }

    pub(super) fn closed(origin: f64, steps: Steps) -> Self {
        let given = Given::default();
        Self { origin, steps, margins: [0.0; 2], is_periodic: false, metric: Metric::Length, given }
    }

    /// The number of cells between the nodes.
    pub(crate) fn cell_count(&self) -> usize {
        self.nodes() - usize::from(!self.is_periodic)
    }

    /// This axis's factor in the volume of the box.
    pub(crate) fn measure(&self) -> f64 {
        let [low, high] = self.walls();
        self.metric.integral(self.metric.volume_power(), low.midpoint(high), self.length())
    }

    pub(crate) fn margins(&self) -> [f64; 2] {
        self.margins
    }

    /// The distance from the first node to the last.
    pub(crate) fn span(&self) -> f64 {
        self.distance(0, self.nodes() - 1)
    }

    /// The signed distance of a node from the middle of the box.
    pub(crate) fn offset_from_middle(&self, node: usize) -> f64 {
        self.margins[0] + self.distance(0, node) - self.length() / 2.0
    }

    pub(crate) fn end_steps(&self) -> [f64; 2] {
        [0, self.nodes().saturating_sub(2)].map(|node| self.distance(node, node + 1))
    }

    /// Coordinates that were built by adding up steps have one rounding error for each.
    pub(super) fn rounding(&self) -> f64 {
        self.nodes() as f64 * f64::EPSILON / 2.0 * self.reach()
    }

    /// The largest absolute coordinate, which sets the size of rounding errors.
    pub(crate) fn reach(&self) -> f64 {
        self.origin.abs().max(self.coordinate(self.nodes() - 1).abs())
    }

    /// [`evened`](Self::evened) for `stored` coordinates that may have passed through `f32`.
    pub(crate) fn evened_as_singles(&self, stored: &[f64]) -> Self {
        // Doubles that were scaled from singles show it only in the size of their errors.
        let are_singles = stored.iter().all(|&x| f64::from(x as f32) == x);
        self.evened(
            2.0 * f64::from(f32::EPSILON) * if are_singles { self.reach() } else { self.span() },
        )
    }

    /// The uniform axis with the same ends, if no node has to move by more than `tolerance`.
    pub(crate) fn evened(&self, tolerance: f64) -> Self {
        let nodes = self.nodes();
        let spacing = self.span() / (nodes - 1) as f64;
        // Far from the origin, rounding can be as large as a real stretch.
        let tolerance = tolerance.min(0.01 * spacing);
        let close = |node| (self.distance(0, node) - node as f64 * spacing).abs() <= tolerance;
        if self.spacing().is_none() && (0..nodes).all(close) {
            Self { steps: Steps::Uniform { nodes, spacing }, ..self.clone() }
        } else {
            self.clone()
        }
    }

    pub(crate) fn starting_at(self, axis: Direction, origin: f64) -> Result<Self> {
        if !origin.is_finite() {
            return Err(Error::InvalidCoordinate { axis, node: 0, found: origin });
        }
        Ok(Self { origin, ..self })
    }

    pub(crate) fn coordinate(&self, node: usize) -> f64 {
        match &self.steps {
            Steps::Stretched(positions) if positions[0] == self.origin => positions[node],
            _ => self.origin + self.distance(0, node),
        }
    }

    /// The signed distance between two nodes, free of the rounding that the origin adds.
    pub(crate) fn distance(&self, from: usize, to: usize) -> f64 {
        match &self.steps {
            Steps::Uniform { spacing, .. } => (to as f64 - from as f64) * spacing,
            Steps::Stretched(positions) => positions[to] - positions[from],
        }
    }

    /// The width of each cell.
    pub(crate) fn steps(&self) -> Vec<f64> {
        (0..self.cell_count()).map(|cell| self.distance_around(cell, cell as isize + 1)).collect()
    }
}

fn check_count(axis: Direction, found: usize, needed: usize) -> Result<()> {
    if found < needed {
        return Err(Error::TooFewNodes { axis, found, needed });
    }
    if found > MAX_NODES {
        return Err(Error::TooManyNodes { axis, found, limit: MAX_NODES });
    }
    Ok(())
}
