//! Cutting an array into boxes that are small enough to buffer.

use std::ops::Range;

/// The number of values in a box, unless a single unit is larger.
const BOX_VALUES: usize = 1 << 16;

/// Covers `shape` with boxes made of whole units, in C order.
///
/// A box grows along the last axis first. With units of one, the boxes are therefore consecutive
/// runs of a C-ordered array.
pub(crate) fn cover(
    shape: &[usize],
    unit: &[usize],
) -> impl Iterator<Item = Vec<Range<usize>>> + use<> {
    let shape = shape.to_vec();
    let mut size: Vec<usize> =
        unit.iter().zip(&shape).map(|(&unit, &n)| unit.min(n).max(1)).collect();
    for axis in (0..shape.len()).rev() {
        let room = (BOX_VALUES / size.iter().product::<usize>()).max(1);
        size[axis] = (size[axis] * room).min(shape[axis].max(1));
        if size[axis] < shape[axis] {
            break;
        }
    }
    let counts: Vec<usize> = shape.iter().zip(&size).map(|(n, &size)| n.div_ceil(size)).collect();
    ndarray::indices(counts).into_iter().map(move |index| {
        let range = |a: usize| index[a] * size[a]..((index[a] + 1) * size[a]).min(shape[a]);
        (0..shape.len()).map(range).collect()
    })
}
