//! How a field runs on from the last plane of an axis to its first, judged on some lines.

use std::{array::from_fn, fmt};

use super::repeats::REPEAT_TOLERANCE;
use crate::{Direction, kernel::numbers::Numbers};

/// Lines sampled along each of the other axes.
const SAMPLES: usize = 48;
const FEW_SAMPLES: usize = 5;

/// How much the values differ at the ends of a line, or in all over several.
#[derive(Clone, Copy, Default)]
pub(crate) struct EndSteps {
    /// From the last point to the first.
    pub(crate) seam: f64,
    /// In the larger of the two end steps.
    pub(crate) beside: f64,
}

impl EndSteps {
    pub(crate) fn of_line(at: impl Fn(usize) -> f64, last: usize) -> Self {
        let step = |from: usize, to: usize| (at(to) - at(from)).abs();
        Self {
            seam: step(last, 0),
            beside: step(0, last.min(1)).max(step(last.saturating_sub(1), last)),
        }
    }

    fn total(lines: impl Iterator<Item = Self>) -> Self {
        lines.fold(Self::default(), |sum, line| Self {
            seam: sum.seam + line.seam,
            beside: sum.beside + line.beside,
        })
    }

    /// Whether the last points repeat the first.
    fn is_repeat(self) -> bool {
        self.seam < self.largest_seam_of_repeat()
    }

    fn largest_seam_of_repeat(self) -> f64 {
        10.0 * REPEAT_TOLERANCE * self.beside
    }
}

/// Whether the last plane that a field has kept on an axis is the same as its first.
pub(crate) fn is_last_plane_repeated(components: [Numbers; 3], axis: usize) -> bool {
    let total = |samples: usize| {
        EndSteps::total(components.into_iter().flat_map(|values| {
            let last = values.shape()[axis] - 1;
            sampled_lines(values, axis, samples).map(move |at| EndSteps::of_line(at, last))
        }))
    };
    // A few lines rule out nearly every field, so that each decomposition can afford to ask.
    let few = total(FEW_SAMPLES);
    few.seam <= few.largest_seam_of_repeat() && total(SAMPLES).is_repeat()
}

/// Says that a plane is counted twice.
pub(crate) fn write_warning(f: &mut fmt::Formatter<'_>, axis: Direction) -> fmt::Result {
    write!(
        f,
        "the last plane of the periodic axis {axis} repeats the first, but is counted as a plane of \
         its own; give the period, as `with_period` does, to leave it out"
    )
}

/// A lattice of lines along an axis, at most `samples` on a side. Each gives half of the value at a
/// point, so that no difference overflows.
pub(crate) fn sampled_lines(
    values: Numbers,
    axis: usize,
    samples: usize,
) -> impl Iterator<Item = impl Fn(usize) -> f64> {
    let shape = values.shape();
    let strides = shape.map(|len| len.div_ceil(samples));
    let counts: [usize; 3] = from_fn(|a| if a == axis { 1 } else { shape[a].div_ceil(strides[a]) });
    ndarray::indices(counts).into_iter().map(move |line| {
        let line = <[usize; 3]>::from(line);
        move |i| values.at(from_fn(|a| if a == axis { i } else { line[a] * strides[a] })) / 2.0
    })
}
