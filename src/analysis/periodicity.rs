//! A check that the ends of each axis are what the grid says.

use std::{array::from_fn, fmt};

use crate::{
    Direction, Field, Placement,
    field::{ErasedField, repeats::REPEAT_TOLERANCE, seam::line_starts},
    kernel::numbers::Numbers,
};

/// Across the seam of periodic data, this fraction of the lines steps no more than three times as far
/// as beside it. Even for noise the fraction is 0.9.
const SMOOTH_SHARE: f64 = 0.85;
/// A mean step, over the mean distance from the mean, is 1.41 for noise, and 1.18 for a wave of five
/// points.
const ROUGHEST: f64 = 1.28;
/// The end planes of periodic data are like any others. They vary at least this much of the most.
const LIVELY: f64 = 0.5;
/// With fewer points, even a straight line steps no more than three times as far across the seam.
const FEWEST_POINTS: usize = 5;
/// Lines sampled along each of the other axes.
const SAMPLES: usize = 24;
/// Each line is looked at on so many planes inside, and on its two ends.
const INSIDE: usize = 8;
const PLANES: usize = INSIDE + 2;

/// A warning from [`check_periodicity`]. It prints as a sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PeriodicityWarning {
    /// The axis has walls, but the field runs on smoothly from its last plane to its first.
    LooksPeriodic(Direction),
    /// The longitude has walls, but goes all the way round.
    FullCircle,
    /// The axis has walls, but the field does not vary along it, as in two and a half dimensions.
    Invariant(Direction),
}

/// Finds the axes with walls whose values suggest that their ends join.
///
/// A [`Grid`](crate::Grid) is taken at its word, so nothing else in Rust asks this but `io`.
/// A periodic field that is read as closed can lose 40% of its free energy, and nothing else shows
/// it. So can one that does not vary along an axis, and is meant to have no ends there. A field that
/// does not reach the walls has the same energies either way, and draws no warning.
///
/// The check looks at some thousand lines on each axis, whatever the size of the field. It can miss
/// a field whose waves have fewer than five points.
///
/// ```
/// use magenergy::analysis::{self, PeriodicityWarning::LooksPeriodic};
/// use magenergy::models::{Arcade, Model};
/// use magenergy::{Direction::{X, Y}, Grid};
///
/// let closed = Grid::uniform([16; 3], [1.0 / 16.0, 2.0 / 16.0, 0.03])?;
/// let warnings = analysis::check_periodicity(&Arcade::new().sample(&closed)?);
/// assert_eq!(warnings, [LooksPeriodic(X), LooksPeriodic(Y)]);
/// assert_eq!(analysis::check_periodicity(&Arcade::new().sample(&closed.with_periodic([X, Y])?)?), []);
/// # Ok::<(), magenergy::Error>(())
/// ```
pub fn check_periodicity<P: Placement>(b: &Field<P>) -> Vec<PeriodicityWarning> {
    warnings(&b.erased())
}

fn warnings(b: &ErasedField) -> Vec<PeriodicityWarning> {
    let samples = Direction::ALL.map(|direction| Sample::of(b.numbers(), direction.index()));
    let all_lines = samples.iter().flat_map(Sample::lines);
    let tolerance = REPEAT_TOLERANCE * all_lines.map(Line::variation).fold(0.0, f64::max);

    // Walls change nothing if the field through them is uniform.
    let is_invariant = |axis: usize| {
        let through_walls = samples[axis].components[axis].iter().map(|line| line.values[0]);
        b.numbers().into_iter().all(|values| is_level(values, axis, tolerance))
            && mean_deviation(through_walls) > tolerance
    };
    let joins_up = |axis: usize| {
        !b.grid().is_spherical()
            && b.grid().shape()[axis] >= FEWEST_POINTS
            && samples[axis].is_smooth_at_seam()
            && samples[axis].reaches_ends()
    };
    // Noise joins up too. One axis that is resolved shows that the field is none.
    let is_periodic_field = (0..3).any(|axis| joins_up(axis) && samples[axis].is_resolved());

    let warning = |direction: Direction| {
        let axis = b.grid().axis(direction);
        let a = direction.index();
        if axis.is_periodic {
            return None;
        }
        if axis.goes_round() {
            return Some(PeriodicityWarning::FullCircle);
        }
        // A radius and a colatitude cannot be joined.
        if axis.metric.is_flat() && is_invariant(a) {
            return Some(PeriodicityWarning::Invariant(direction));
        }
        let varies = samples[a].lines().any(|line| line.variation() > tolerance);
        let looks_periodic = is_periodic_field && varies && joins_up(a);
        looks_periodic.then_some(PeriodicityWarning::LooksPeriodic(direction))
    };
    Direction::ALL.into_iter().filter_map(warning).collect()
}

/// Whether a field steps no further across the seam of an axis than it may beside it.
#[cfg(feature = "io")]
pub(crate) fn ends_join<P: Placement>(b: &Field<P>, axis: Direction) -> bool {
    let sample = Sample::of(b.numbers(), axis.index());
    let scale = sample.lines().map(|line| line.values[0].abs()).fold(0.0, f64::max);
    sample.lines().all(|line| line.seam <= REPEAT_TOLERANCE * scale) || sample.is_smooth_at_seam()
}

/// Some lines of each component along one axis.
struct Sample {
    components: [Vec<Line>; 3],
    /// The steps of a line, that across the seam included.
    steps: usize,
}

/// One line on a few planes, from the low end to the high one.
struct Line {
    values: [f64; PLANES],
    /// The size of the step to the next point, or at the high end from the one before.
    steps: [f64; PLANES],
    /// The step from the last point to the first.
    seam: f64,
}

impl Line {
    fn new(at: impl Fn(usize) -> f64, last: usize) -> Self {
        let points: [usize; PLANES] = from_fn(|plane| match plane {
            0 => 0,
            1..=INSIDE => (2 * plane - 1) * last / (2 * INSIDE),
            _ => last,
        });
        let neighbour =
            |point: usize| if point < last { point + 1 } else { last.saturating_sub(1) };
        let values = points.map(&at);
        let steps = from_fn(|plane| (at(neighbour(points[plane])) - values[plane]).abs());
        Self { values, steps, seam: (at(0) - at(last)).abs() }
    }

    /// The larger of the two end steps.
    fn beside_seam(&self) -> f64 {
        self.steps[0].max(self.steps[PLANES - 1])
    }

    /// How far it gets from its first value.
    fn variation(&self) -> f64 {
        self.values.iter().map(|value| (value - self.values[0]).abs()).fold(0.0, f64::max)
    }
}

impl Sample {
    fn of(b: [Numbers; 3], axis: usize) -> Self {
        let lines = |values: Numbers| {
            let last = values.shape()[axis] - 1;
            sampled_lines(values, axis).map(|at| Line::new(at, last)).collect()
        };
        Self { components: b.map(lines), steps: b[axis].shape()[axis] }
    }

    fn lines(&self) -> impl Iterator<Item = &Line> + Clone {
        self.components.iter().flatten()
    }

    fn total(&self, of: impl Fn(&Line) -> f64) -> f64 {
        self.lines().map(of).sum()
    }

    fn is_smooth_at_seam(&self) -> bool {
        // A line that does not vary says nothing.
        let mean_step = self.total(Line::beside_seam) / self.lines().count() as f64;
        let varies =
            |line: &&Line| line.seam.max(line.beside_seam()) > REPEAT_TOLERANCE * mean_step;
        let telling = self.lines().filter(varies);
        let smooth = telling.clone().filter(|line| line.seam <= 3.0 * line.beside_seam());
        smooth.count() as f64 > SMOOTH_SHARE * telling.count() as f64
    }

    /// Whether the field varies on both end planes about as it does inside: along the lines, or from
    /// one line to another. An isolated flux rope does neither.
    fn reaches_ends(&self) -> bool {
        let along = from_fn(|plane| self.total(|line| line.steps[plane]));
        let across = from_fn(|plane| {
            let of =
                |lines: &Vec<Line>| mean_deviation(lines.iter().map(|line| line.values[plane]));
            self.components.iter().map(of).sum()
        });
        let is_lively = |[low, inside @ .., high]: [f64; PLANES]| {
            low.min(high) > LIVELY * inside.into_iter().fold(0.0, f64::max)
        };
        is_lively(along) || is_lively(across)
    }

    /// Whether neighbouring values are more alike than those of noise.
    fn is_resolved(&self) -> bool {
        let seam_fraction = (self.steps as f64).recip();
        let step = self.total(|line| {
            let inside = line.steps[1..=INSIDE].iter().sum::<f64>() / INSIDE as f64;
            (1.0 - seam_fraction) * inside + seam_fraction * line.seam
        });
        step < ROUGHEST * self.total(|line| mean_deviation(line.values[1..].iter().copied()))
    }
}

/// Some lines along an axis. Each gives half of the value at a point, so that no difference overflows.
fn sampled_lines(values: Numbers, axis: usize) -> impl Iterator<Item = impl Fn(usize) -> f64> {
    line_starts(values.shape(), axis, SAMPLES).map(move |start| {
        move |i| values.at(from_fn(|a| if a == axis { i } else { start[a] })) / 2.0
    })
}

/// The mean distance of some values from their mean.
fn mean_deviation(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let count = values.clone().count() as f64;
    let mean = values.clone().sum::<f64>() / count;
    values.map(|value| (value - mean).abs()).sum::<f64>() / count
}

/// Whether every sampled line stays within `tolerance` of its first value.
fn is_level(values: Numbers, axis: usize, tolerance: f64) -> bool {
    let len = values.shape()[axis];
    sampled_lines(values, axis).all(|at| (1..len).all(|i| (at(i) - at(0)).abs() <= tolerance))
}

#[cfg(feature = "io")]
impl PeriodicityWarning {
    pub(crate) fn axis(self) -> Direction {
        match self {
            Self::LooksPeriodic(axis) | Self::Invariant(axis) => axis,
            Self::FullCircle => Direction::Z,
        }
    }

    pub(crate) fn warning(self) -> super::Warning {
        let kind = match self {
            Self::LooksPeriodic(_) => super::WarningKind::LooksPeriodic,
            Self::Invariant(_) => super::WarningKind::Invariant,
            Self::FullCircle => super::WarningKind::FullCircle,
        };
        super::Warning { kind, axis: Some(self.axis()), message: self.to_string() }
    }
}

impl fmt::Display for PeriodicityWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::LooksPeriodic(axis) => write!(f, "the field looks periodic in {axis}"),
            Self::Invariant(axis) => write!(f, "the field does not vary along {axis}"),
            Self::FullCircle => f.write_str("the longitudes go all the way round"),
        }
    }
}
