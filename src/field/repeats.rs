//! Arrays that repeat their first plane at the end of a periodic axis.

use std::array::from_fn;

use super::check_shape;
use crate::{
    Direction, Error, Grid, Result,
    kernel::{
        finite,
        numbers::{Held, Numbers},
    },
};

/// A repeat may differ by this much of the largest value, as it does after single precision.
pub(crate) const REPEAT_TOLERANCE: f64 = 1e-6;

/// Checks the shape of an array, and drops a last plane that repeats the first.
pub(crate) fn fit(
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
        check_last_plane(array, values, a, scale)?;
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
pub(crate) fn check_last_plane(
    array: &'static str,
    values: Numbers,
    axis: usize,
    scale: f64,
) -> Result<()> {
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
