//! Axes whose ends join.

use std::{f64::consts::TAU, ops::Range};

use super::{Ends, Metric, axis::Steps};
use crate::{Direction, Error, Grid, GridAxis, Result, error::Domain};

/// Coordinates have often passed through single precision.
const SINGLE_ROUNDING: f64 = 4.0 * f32::EPSILON as f64;

impl Grid {
    /// Joins the ends of some axes. n nodes that are Δ apart then span a period of nΔ.
    ///
    /// A longitude that runs from 0 to 2π repeats its first node, and loses its last. For other
    /// data that repeat their first plane, use [`with_period`](Self::with_period).
    ///
    /// # Errors
    /// If the axis is a radius or a colatitude, or is stretched so that its period is not known.
    ///
    /// ```
    /// use magenergy::{Direction::{X, Y}, Grid};
    ///
    /// let grid = Grid::uniform([8, 8, 5], [0.25; 3])?.with_periodic([X, Y])?;
    /// assert_eq!((grid.axis(X).period(), grid.volume()), (Some(2.0), 4.0));
    ///
    /// // The same grid, from nodes that repeat the first at the end.
    /// let repeating = Grid::uniform([9, 9, 5], [0.25; 3])?;
    /// assert_eq!(repeating.with_period(X, 2.0)?.with_period(Y, 2.0)?, grid);
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    pub fn with_periodic(self, axes: impl IntoIterator<Item = Direction>) -> Result<Self> {
        axes.into_iter().try_fold(self, |grid, axis| {
            let nodes = grid.axis(axis);
            let period = match nodes.spacing() {
                _ if nodes.is_periodic || !nodes.metric.is_flat() => nodes.length(),
                _ if nodes.goes_round() => TAU,
                _ if grid.is_cell_centred() => nodes.length(),
                Some(spacing) => spacing * nodes.nodes() as f64,
                None => return Err(Error::UnknownPeriod { axis }),
            };
            grid.with_period(axis, period)
        })
    }

    /// Joins the ends of an axis, whose nodes may be stretched.
    ///
    /// A last node that lies one period beyond the first is left out. Arrays may still hold its
    /// plane: a field checks that it repeats the first, and then ignores it.
    ///
    /// # Errors
    /// If the nodes do not fit in the period, or the axis is a radius or a colatitude.
    pub fn with_period(mut self, axis: Direction, period: f64) -> Result<Self> {
        let closed = self.axis(axis);
        let mut joined = closed.joined(axis, period)?;
        if self.is_cell_centred() {
            joined = joined.cell_centred();
            // Stretched cells that fill the period keep their walls, and so their widths.
            let [low, high] = closed.margins;
            let gap = joined.margins[0] + joined.margins[1];
            if joined.spacing().is_none() && (low + high - gap).abs() <= 1e-4 * gap {
                joined.margins = [low.min(gap), gap - low.min(gap)];
            }
        }
        self.axes[axis.index()] = joined;
        Ok(self)
    }

    /// Replaces an axis by a periodic one of evenly spaced `points`, which start where it did.
    ///
    /// One point is enough, so this makes the grid of a field in two and a half dimensions, or of
    /// one that does not vary with longitude. With a period of 1, energies are per unit length.
    ///
    /// # Errors
    /// As [`with_period`](Self::with_period), and if there is no point.
    ///
    /// ```
    /// use magenergy::{Direction::Y, Grid};
    ///
    /// let slab = Grid::uniform([9, 3, 5], [0.25; 3])?.with_periodic_points(Y, 1, 1.0)?;
    /// assert_eq!((slab.shape(), slab.volume()), ([9, 1, 5], 2.0));
    /// assert_eq!(slab.cells()?.shape(), [8, 1, 4]);
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    pub fn with_periodic_points(self, axis: Direction, points: usize, period: f64) -> Result<Self> {
        let old = self.axis(axis);
        let spacing = Domain::Positive.check("the period", period)? / points.max(1) as f64;
        let even = GridAxis::uniform_for(Ends::Joined, axis, points, spacing)?;
        let mut axes = self.axes.clone();
        axes[axis.index()] = GridAxis { origin: old.origin, metric: old.metric, ..even };
        let axes = Self::from_axes(|a| Ok(axes[a].clone()))?.axes;
        Self { axes, ..self }.with_period(axis, period)
    }

    /// Joins the ends of an axis, whose nodes may be all the corners of the cells in a period.
    #[cfg(feature = "io")]
    pub(crate) fn joined(
        self,
        axis: Direction,
        period: Option<f64>,
        has_all_corners: bool,
    ) -> Result<Self> {
        let nodes = self.axis(axis);
        match period.or((has_all_corners && !nodes.goes_round()).then(|| nodes.span())) {
            Some(period) => self.with_period(axis, period),
            None => self.with_periodic([axis]),
        }
    }

    pub(crate) fn has_periodic_axis(&self) -> bool {
        self.axes.iter().any(|axis| axis.is_periodic)
    }

    /// Whether a field can go round an axis without a current. Round a pole it cannot.
    pub(crate) fn has_mean_field(&self, axis: usize) -> bool {
        self.axes[axis].is_periodic && !self.has_pole()
    }
}

impl GridAxis {
    /// The period, or `None` if the axis has walls.
    pub fn period(&self) -> Option<f64> {
        self.is_periodic.then(|| self.length())
    }

    /// Whether this is a longitude that lacks little more than a step of the whole circle.
    pub(crate) fn goes_round(&self) -> bool {
        let [first, last] = self.end_steps();
        self.metric == Metric::Longitude && TAU - self.span() < 1.5 * first.max(last)
    }

    fn joined(&self, axis: Direction, period: f64) -> Result<Self> {
        if !self.metric.is_flat() {
            let (operation, grid) = ("a period", "a radius or a colatitude");
            return Err(Error::Unsupported { operation, grid, instead: "a periodic longitude" });
        }
        let [first, last] = self.end_steps();
        let rounding = (SINGLE_ROUNDING * self.reach().max(period)).min(0.01 * first.min(last));
        let most = if self.metric == Metric::Longitude { TAU } else { 1e50 };
        if !(self.span() - rounding..=most + rounding).contains(&period) {
            return Err(Error::InvalidPeriod { axis, found: period, span: self.span() });
        }
        let nodes = self.nodes() - usize::from(period - self.span() <= rounding);
        let mut joined = self.part(Ends::Joined, axis, 0..nodes)?;

        let even = period / nodes as f64;
        Self::uniform_for(Ends::Joined, axis, nodes, even)?;
        let off = |node| (joined.distance(0, node) - node as f64 * even).abs();
        joined.steps = match joined.spacing() {
            Some(spacing) if spacing * nodes as f64 == period => joined.steps,
            _ if (0..nodes).all(|node| off(node) <= rounding) => {
                Steps::Uniform { nodes, spacing: even }
            }
            Some(_) => Steps::Stretched(joined.coordinates().into()),
            None => joined.steps,
        };
        let gap = joined.spacing().unwrap_or(period - joined.span());
        Ok(Self { margins: [0.0, gap], is_periodic: true, ..joined })
    }

    /// The node that an index beyond the ends stands for.
    pub(crate) fn wrap(&self, node: isize) -> usize {
        node.rem_euclid(self.nodes() as isize) as usize
    }

    /// As [`distance`](Self::distance), to a node that may lie in another period.
    pub(crate) fn distance_around(&self, from: usize, to: isize) -> f64 {
        match self.spacing() {
            Some(spacing) => (to - from as isize) as f64 * spacing,
            None => {
                let turns = to.div_euclid(self.nodes() as isize);
                self.distance(from, self.wrap(to)) + turns as f64 * self.length()
            }
        }
    }

    /// The closed axis through some nodes, which may lie in other periods.
    pub(crate) fn unrolled(&self, axis: Direction, nodes: Range<isize>) -> Result<Self> {
        if !self.is_periodic {
            return self.crop(axis, nodes.start as usize..nodes.end as usize);
        }
        let positions = Vec::from_iter(nodes.map(|node| self.distance_around(0, node)));
        match self.spacing() {
            Some(spacing) => Self::uniform(axis, positions.len(), spacing),
            None => Self::from_coordinates(axis, &positions),
        }
    }
}
