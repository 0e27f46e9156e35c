//! A check that the ends of each axis are what the grid says.

use std::fmt;

use crate::{
    Direction, Field, Placement,
    field::{
        repeats::REPEAT_TOLERANCE,
        seam::{EndSteps, SAMPLES, sampled_lines, write_warning},
    },
    kernel::numbers::Numbers,
};

/// Across the seam of periodic data, this share of the lines steps no more than three times as far
/// as beside it. Even for noise the share is 0.9.
const SMOOTH_SHARE: f64 = 0.85;

/// A warning from [`check_periodicity`]. It prints as a sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PeriodicityWarning {
    /// The axis has walls, but the field runs on smoothly from its last plane to its first.
    LooksPeriodic(Direction),
    /// The axis is periodic, and its last plane is the same as its first.
    RepeatedPlane(Direction),
    /// The longitude has walls, but goes all the way round.
    FullCircle,
    /// The axis has walls, but the field does not vary along it, as in two and a half dimensions.
    Invariant(Direction),
}

/// Warns where the values do not fit the ends of the grid.
///
/// A periodic field that is read as closed can lose 40% of its free energy, and nothing else shows
/// it. So can one that does not vary along an axis, and is meant to have no ends there. The check looks at some thousand lines on each axis, whatever the size of the field.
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
    let lines = Direction::ALL.map(|direction| {
        Vec::from_iter(b.numbers().into_iter().flat_map(|b| steps(b, direction.index())))
    });
    let variation =
        lines.iter().flatten().map(|line| line.far.max(line.ends.seam)).fold(0.0, f64::max);
    let is_invariant = |direction: Direction| {
        let is_level = |values| is_level(values, direction.index(), REPEAT_TOLERANCE * variation);
        variation > 0.0 && b.numbers().into_iter().all(is_level)
    };
    let warning = |direction: Direction| {
        let axis = b.grid().axis(direction);
        let steps = &lines[direction.index()];
        let total = |pick: fn(&Steps) -> f64| steps.iter().map(pick).sum::<f64>();
        if axis.is_periodic {
            let is_repeated = EndSteps::total(steps.iter().map(|line| line.ends)).is_repeat();
            return is_repeated.then_some(PeriodicityWarning::RepeatedPlane(direction));
        }
        if axis.goes_round() {
            return Some(PeriodicityWarning::FullCircle);
        }
        // A radius and a colatitude cannot be joined.
        if axis.metric.is_flat() && is_invariant(direction) {
            return Some(PeriodicityWarning::Invariant(direction));
        }
        if b.grid().is_spherical() {
            return None;
        }
        // A component that does not vary along the axis says nothing, and nor does mere noise.
        let least = REPEAT_TOLERANCE * total(|line| line.ends.beside) / steps.len() as f64;
        let telling = || steps.iter().filter(|line| line.ends.seam.max(line.ends.beside) > least);
        let smooth = telling().filter(|line| line.ends.seam <= 3.0 * line.ends.beside).count();
        let is_smooth = smooth as f64 > SMOOTH_SHARE * telling().count() as f64;
        let varies =
            total(|line| line.far) > 2.0 * total(|line| line.ends.beside.max(line.ends.seam));
        (is_smooth && varies).then_some(PeriodicityWarning::LooksPeriodic(direction))
    };
    Direction::ALL.into_iter().filter_map(warning).collect()
}

/// How much the values on one line differ.
struct Steps {
    ends: EndSteps,
    /// At most, from the first point to one well inside.
    far: f64,
}

fn steps(values: Numbers, axis: usize) -> Vec<Steps> {
    let last = values.shape()[axis] - 1;
    let steps = sampled_lines(values, axis, SAMPLES).map(|at| {
        let step = |from: usize, to: usize| (at(to) - at(from)).abs();
        Steps {
            ends: EndSteps::of_line(&at, last),
            far: (1..7).map(|part| step(0, part * last / 7)).fold(0.0, f64::max),
        }
    });
    steps.collect()
}

/// Whether every sampled line stays within `tolerance` of its first value.
fn is_level(values: Numbers, axis: usize, tolerance: f64) -> bool {
    let len = values.shape()[axis];
    sampled_lines(values, axis, SAMPLES)
        .all(|at| (1..len).all(|i| (at(i) - at(0)).abs() <= tolerance))
}

impl fmt::Display for PeriodicityWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::LooksPeriodic(axis) => write!(
                f,
                "the field looks periodic in {axis}, but is read as a closed box, which gives too \
                 little free energy"
            ),
            Self::RepeatedPlane(axis) => write_warning(f, *axis),
            Self::Invariant(axis) => write!(
                f,
                "the field does not vary along {axis}, but is read with walls there, which gives too \
                 little free energy if the axis is meant to be periodic"
            ),
            Self::FullCircle => f.write_str(
                "the longitudes go all the way round, but are not periodic, so the shell is read \
                 with a wall in it",
            ),
        }
    }
}
