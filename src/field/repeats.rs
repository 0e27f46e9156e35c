//! Arrays that repeat their first plane at the end of a periodic axis.

use super::check_shape;
use crate::{
    Direction, Error, Grid, Result,
    kernel::{finite, numbers::Held},
};

/// A repeat may differ by this much of the largest value, as it does after single precision.
pub(crate) const REPEAT_TOLERANCE: f64 = 1e-6;

/// Checks the shape of an array, and drops a last plane that repeats the first.
pub(super) fn fit(
    grid: &Grid,
    array: &'static str,
    held: &mut Held,
    shape: [usize; 3],
) -> Result<()> {
    let values = held.view();
    let repeats = |a: usize| grid.axes[a].is_periodic && values.shape()[a] == shape[a] + 1;
    let repeats = [0, 1, 2].map(repeats);
    let kept = [0, 1, 2].map(|a| values.shape()[a] - usize::from(repeats[a]));
    if kept != shape {
        return check_shape(array, &values.shape(), &shape);
    }
    for a in (0..3).filter(|&a| repeats[a]) {
        let [first, last] = [0, shape[a]].map(|i| values.window(a, i..i + 1));
        // A plane of rounding errors, where the component has a node, sets no scale.
        let near = values.window(a, 0..2);
        let tolerance = REPEAT_TOLERANCE * finite::check(&[(array, near)])?;
        let is_repeat = |expected: f64, found: f64| (found - expected).abs() <= tolerance;
        let mut pairs = first.entries().zip(last.entries());
        if let Some(((mut node, expected), (_, found))) = pairs.find(|(a, b)| !is_repeat(a.1, b.1))
        {
            node[a] = shape[a];
            return Err(Error::NotPeriodic {
                array,
                axis: Direction::ALL[a],
                node,
                found,
                expected,
            });
        }
    }
    (0..3).for_each(|a| held.truncate(a, shape[a]));
    Ok(())
}
