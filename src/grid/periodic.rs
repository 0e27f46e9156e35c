//! Axes whose ends join.

use std::{f64::consts::TAU, ops::Range};

use super::{Ends, Metric, axis::Steps, given::Cells};
use crate::{Direction, Error, Grid, GridAxis, Result, error::Domain};

/// Coordinates have often passed through single precision.
const SINGLE_ROUNDING: f64 = 4.0 * f32::EPSILON as f64;
/// Cells fill a period if they miss it by no more than this fraction of the step across its seam.
const FILL: f64 = 0.01;

impl Grid {
    /// Joins the ends of some axes. n nodes that are Δ apart then span a period of nΔ, and cells keep
    /// the length of their box.
    ///
    /// **This adds a cell beyond the last node.** For nodes or corners that include both ends of the
    /// period, use [`with_period`](Self::with_period). Only a longitude that runs from 0 to 2π is
    /// known to repeat its first node, and loses its last. On any other axis, a field whose last
    /// plane repeats the first is [refused](Error::RepeatedPlane).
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
    /// // The same nodes, from those that repeat the first at the end.
    /// let repeating = Grid::uniform([9, 9, 5], [0.25; 3])?;
    /// let stated = repeating.with_period(X, 2.0)?.with_period(Y, 2.0)?;
    /// assert_eq!((stated.shape(), stated.volume()), (grid.shape(), grid.volume()));
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    pub fn with_periodic(self, axes: impl IntoIterator<Item = Direction>) -> Result<Self> {
        let mut grid = self;
        for axis in axes {
            let old = grid.axis(axis);
            grid.axes[axis.index()] = match grid.is_cell_centred {
                _ if old.is_periodic => continue,
                true => old.joined_centres(axis, old.period_of_centres())?,
                false => old.joined(axis, old.period_of_nodes(axis)?)?,
            };
        }
        Ok(grid)
    }

    /// Joins the ends of an axis, whose nodes may be stretched.
    ///
    /// A last node that lies one period beyond the first is left out. Arrays may still hold its
    /// plane: a field checks that it repeats the first, and then ignores it.
    ///
    /// # Errors
    /// If the nodes do not fit in the period, cells whose walls or corners were given do not fill
    /// it, or the axis is a radius or a colatitude.
    ///
    /// ```
    /// use magenergy::{Direction::X, Error, Grid};
    ///
    /// let cells = Grid::uniform([9; 3], [0.25; 3])?.cells()?;
    /// assert_eq!(cells.clone().with_period(X, 2.0)?.axis(X).walls(), [0.0, 2.0]);
    /// assert!(matches!(cells.with_period(X, 2.25), Err(Error::PeriodMismatch { span: 2.0, .. })));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn with_period(mut self, axis: Direction, period: f64) -> Result<Self> {
        let old = self.axis(axis);
        self.axes[axis.index()] = match self.is_cell_centred {
            true => old.centres_with_period(axis, period)?,
            false => old.joined(axis, period)?.period_given(),
        };
        Ok(self)
    }

    /// Replaces an axis by a periodic one of evenly spaced `points`, which start where it did. On
    /// [cells](Self::cells), it is their corners that do.
    ///
    /// One point is enough, so this makes the grid of a field in two and a half dimensions, or of
    /// one that does not vary with longitude. With a period of 1, energies are per unit length.
    ///
    /// # Errors
    /// As [`with_period`](Self::with_period), and if there is no point, or the axis was given another
    /// period or other walls.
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
        if old.given.period && !old.is_near_its_length(period) {
            let what = "the points (`with_periodic_points`)";
            return Err(Error::PeriodMismatch { axis, period: old.length(), what, span: period });
        }
        let from = |origin: f64| {
            let closed = GridAxis { origin, metric: old.metric, ..even };
            closed.joined(axis, period).map(GridAxis::period_given)
        };
        let mut axes = self.axes.clone();
        axes[axis.index()] = match &old.given.cells {
            Cells::Between(corners) => from(corners.origin)?.cells(),
            _ if old.given.walls => from(old.origin)?.with_walls(axis, old.walls())?,
            _ if self.is_cell_centred => from(old.origin)?.cell_centred(),
            _ => from(old.origin)?,
        };
        Self { axes, ..self }.addressable()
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

    /// Refuses faces whose number of `cells` shows that the last corner of a period is the first again.
    pub(crate) fn check_period_of_faces(&self, cells: [usize; 3]) -> Result<()> {
        for (axis, cells) in Direction::ALL.into_iter().zip(cells) {
            let corners = self.axis(axis);
            if let Some(period) = corners.period().filter(|_| cells + 1 == corners.nodes()) {
                let what = "the faces of the field";
                return Err(Error::PeriodMismatch { axis, period, what, span: corners.span() });
            }
        }
        Ok(())
    }

    /// Whether `with_periodic` has taken the last point of an axis for one of its own, unasked.
    pub(crate) fn has_assumed_period(&self, axis: Direction) -> bool {
        let GridAxis { is_periodic, given, .. } = self.axis(axis);
        *is_periodic && !given.period && !given.walls && !self.axis(axis).goes_round()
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

    /// The period that closed nodes get if none is given.
    fn period_of_nodes(&self, axis: Direction) -> Result<f64> {
        self.check_can_join()?;
        match self.spacing() {
            _ if self.goes_round() => Ok(TAU),
            Some(spacing) => Ok(spacing * self.nodes() as f64),
            None => Err(Error::UnknownPeriod { axis }),
        }
    }

    /// The same for centres.
    pub(super) fn period_of_centres(&self) -> f64 {
        match (&self.given.cells, self.spacing()) {
            _ if self.goes_round() => TAU,
            (Cells::Between(corners), _) => corners.span(),
            (_, Some(spacing)) if self.margins == [spacing / 2.0; 2] => {
                spacing * self.nodes() as f64
            }
            _ => self.length(),
        }
    }

    fn period_given(mut self) -> Self {
        self.given.period = true;
        self
    }

    fn is_near_its_length(&self, length: f64) -> bool {
        (self.length() - length).abs() <= self.slack()
    }

    /// How far walls may miss the ends of the period.
    fn slack(&self) -> f64 {
        FILL * (self.margins[0] + self.margins[1])
    }

    pub(super) fn check_can_join(&self) -> Result<()> {
        if self.metric.is_flat() {
            return Ok(());
        }
        Err(Error::Unsupported {
            operation: "a period",
            grid: "a radius or a colatitude",
            instead: "a periodic longitude",
        })
    }

    /// As [`joined_centres`](Self::joined_centres), but cells that were given have to fill the period.
    pub(super) fn centres_with_period(&self, axis: Direction, period: f64) -> Result<Self> {
        let joined = self.joined_centres(axis, period)?;
        if self.given.walls && !joined.given.walls {
            let what = match self.given.cells {
                Cells::Between(_) => "the corners (`cells`)",
                _ => "the walls (`with_walls`)",
            };
            return Err(Error::PeriodMismatch { axis, period, what, span: self.length() });
        }
        Ok(joined.period_given())
    }

    /// Joins the ends of cells. They keep the walls or the corners that were given, if those fill
    /// the period.
    pub(super) fn joined_centres(&self, axis: Direction, period: f64) -> Result<Self> {
        let mut joined = self.joined(axis, period)?.cell_centred();
        let count = joined.nodes();
        if let Cells::Between(corners) = &self.given.cells {
            if joined.is_near_its_length(corners.distance_around(0, count as isize)) {
                let low_corners = corners.part(Ends::Joined, axis, 0..count)?;
                joined = low_corners.joined(axis, period)?.cells();
            }
            return Ok(joined);
        }
        // A centre that repeats the first takes the high wall with it.
        let has_lost_one = count < self.nodes();
        if self.given.walls && (has_lost_one || joined.is_near_its_length(self.length())) {
            let gap = joined.margins[0] + joined.margins[1];
            let low = self.margins[0].min(gap);
            let is_even = joined.spacing().is_some() && (low - gap / 2.0).abs() <= joined.slack();
            if !is_even {
                joined.margins = [low, gap - low];
            }
            joined.given.walls = true;
        }
        Ok(joined)
    }

    /// Joins the ends of nodes.
    pub(super) fn joined(&self, axis: Direction, period: f64) -> Result<Self> {
        self.check_can_join()?;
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
