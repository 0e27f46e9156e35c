//! The values of an array, which pass from a reader a box at a time.

use std::ops::Range;

use ndarray::ArrayViewD;

use super::error::{Result, malformed};

/// A range of entries along each of x, y and z.
pub(super) type Points = [Range<usize>; 3];

/// Takes a box of an array, as its ranges and its values in C order.
pub(super) type Sink<'a> = &'a mut dyn FnMut(&[Range<usize>], &[f64]) -> Result<()>;

/// The `values` in a box, as an array.
pub(super) fn view_of<'a>(part: &[Range<usize>], values: &'a [f64]) -> Result<ArrayViewD<'a, f64>> {
    let shape = Vec::from_iter(part.iter().map(Range::len));
    ArrayViewD::from_shape(shape, values).map_err(|error| malformed("a part of the array", error))
}

/// Shows each of the `values` in a box to `visit`, with its index in the array.
pub(super) fn for_each_entry(
    part: &[Range<usize>],
    values: &[f64],
    mut visit: impl FnMut(&[usize], f64),
) {
    let mut index = Vec::from_iter(part.iter().map(|range| range.start));
    for &value in values {
        visit(&index, value);
        for d in (0..part.len()).rev() {
            index[d] += 1;
            if index[d] < part[d].end {
                break;
            }
            index[d] = part[d].start;
        }
    }
}

/// The number of values in an array. It saturates on overflow.
pub(super) fn count(shape: &[usize]) -> u64 {
    shape.iter().fold(1, |count: u64, &n| count.saturating_mul(n as u64))
}
