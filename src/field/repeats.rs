//! Arrays that repeat their first plane at the end of a periodic axis.

use std::{array::from_fn, fmt};

use super::check_shape;
use crate::{
    Direction, Error, Grid, Result,
    kernel::{
        finite::{self, Named},
        numbers::{Held, Numbers},
    },
};

/// A repeat may differ by this much of the largest value, as it does after single precision.
pub(crate) const REPEAT_TOLERANCE: f64 = 1e-6;
/// Lines sampled along each of the other axes.
pub(crate) const SAMPLES: usize = 48;
const FEW_SAMPLES: usize = 5;

/// Checks the shape of an array, and drops a last plane that repeats the first.
pub(super) fn fit(
    grid: &Grid,
    array: &'static str,
    held: &mut Held,
    shape: [usize; 3],
) -> Result<()> {
    let values = held.view();
    if without_repeats(grid, values.shape(), shape) != shape {
        return check_shape(array, &values.shape(), &shape);
    }
    for a in (0..3).filter(|&a| values.shape()[a] > shape[a]) {
        // A plane of rounding errors, where the component has a node, sets no scale.
        let scale = finite::check(&[(array, values.window(a, 0..2))])?;
        check_last_plane((array, values), a, scale)?;
    }
    (0..3).for_each(|a| held.truncate(a, shape[a]));
    Ok(())
}

/// A shape that was `found`, less the one plane that it may have beyond those `wanted` on each
/// periodic axis.
pub(crate) fn without_repeats(grid: &Grid, found: [usize; 3], wanted: [usize; 3]) -> [usize; 3] {
    let repeats = |a: usize| grid.axes[a].is_periodic && found[a] == wanted[a] + 1;
    from_fn(|a| found[a] - usize::from(repeats(a)))
}

/// Checks that the last plane on an axis repeats the first, for values of the given `scale`.
pub(crate) fn check_last_plane((array, values): Named, axis: usize, scale: f64) -> Result<()> {
    let last = values.shape()[axis] - 1;
    for (mut node, expected) in values.window(axis, 0..1).entries() {
        node[axis] = last;
        let found = values.at(node);
        let is_repeat = (found - expected).abs() <= REPEAT_TOLERANCE * scale;
        if !is_repeat {
            let axis = Direction::ALL[axis];
            return Err(Error::NotPeriodic { array, axis, node, found, expected });
        }
    }
    Ok(())
}

/// Whether the last plane that a field has kept on an axis is the same as its first.
pub(crate) fn is_last_plane_repeated(components: [Numbers; 3], axis: usize) -> bool {
    // The step across the seam, and the most that it may be, added up over some lines.
    let seam_and_limit = |samples: usize| {
        let mut seam = 0.0;
        let mut beside = 0.0;
        for values in components {
            let last = values.shape()[axis] - 1;
            for at in sampled_lines(values, axis, samples) {
                let step = |from: usize, to: usize| (at(to) - at(from)).abs();
                seam += step(last, 0);
                beside += step(0, last.min(1)).max(step(last.saturating_sub(1), last));
            }
        }
        (seam, 10.0 * REPEAT_TOLERANCE * beside)
    };
    // A few lines rule out nearly every field, so that each decomposition can afford to ask.
    let (seam, limit) = seam_and_limit(FEW_SAMPLES);
    if seam > limit {
        return false;
    }
    let (seam, limit) = seam_and_limit(SAMPLES);
    seam < limit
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
