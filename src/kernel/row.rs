//! Loops over one row of an array, whatever its stride.

use ndarray::{ArrayView1, ArrayView3, Axis};

use super::{
    hardware::prefetch,
    lanes::{LANES, Lanes},
};

#[inline(always)]
pub(crate) fn of<'a>(array: &ArrayView3<'a, f64>, i: usize, j: usize) -> ArrayView1<'a, f64> {
    array.index_axis_move(Axis(0), i).index_axis_move(Axis(0), j)
}

/// Fetches the next row, which the processor's own prefetcher would not follow across a page.
#[inline(always)]
pub(crate) fn prefetch_ahead(array: &ArrayView3<f64>, i: usize, j: usize) {
    if let &[planes, rows, 1] = array.strides() {
        let start = array.as_ptr().wrapping_offset(i as isize * planes + (j as isize + 1) * rows);
        prefetch(start, array.dim().2);
    }
}

/// Calls `update` on each entry of `out` with the matching entry of `row`.
#[inline(always)]
#[allow(clippy::if_same_then_else, reason = "each copy is compiled for its own stride")]
pub(crate) fn update(out: &mut [f64], row: ArrayView1<f64>, update: impl Fn(&mut f64, f64)) {
    assert_eq!(out.len(), row.len());
    let stride = row.strides()[0];
    // With the stride known, the compiler loads whole vectors. Interleaved components have 3.
    if stride == 1 {
        update_each(out, row, update);
    } else if stride == 3 {
        update_each(out, row, update);
    } else if stride == 0 {
        update_each(out, row, update);
    } else {
        update_each(out, row, update);
    }
}

#[inline(always)]
fn update_each(out: &mut [f64], row: ArrayView1<f64>, update: impl Fn(&mut f64, f64)) {
    for k in 0..out.len() {
        update(&mut out[k], row[k]);
    }
}

/// The row as a slice, copied into `buffer` only if it is strided.
#[inline(always)]
pub(crate) fn contiguous<'a, 'b: 'a>(
    row: ArrayView1<'b, f64>,
    buffer: &'a mut Vec<f64>,
) -> &'a [f64] {
    if let Some(slice) = row.to_slice() {
        return slice;
    }
    buffer.resize(row.len(), 0.0);
    update(buffer, row, |out, value| *out = value);
    buffer
}

/// Σ w x², left in lanes.
#[inline(always)]
pub(crate) fn weighted_squares(values: &[f64], weights: &[f64]) -> Lanes {
    let (blocks, rest) = values.as_chunks::<LANES>();
    let (weight_blocks, weight_rest) = weights[..values.len()].as_chunks::<LANES>();
    let mut sum = Lanes::ZERO;
    for (&x, &w) in blocks.iter().zip(weight_blocks) {
        sum += Lanes(w) * Lanes(x) * Lanes(x);
    }
    let mut tail = 0.0;
    for (x, w) in rest.iter().zip(weight_rest) {
        tail += w * x * x;
    }
    sum + tail / LANES as f64
}

/// The bits of the largest |x|. As integers they order like the numbers, with NaN on top.
#[inline(always)]
pub(crate) fn peak_bits(values: &[f64]) -> u64 {
    let mut peak = 0;
    for value in values {
        peak = peak.max(value.abs().to_bits());
    }
    peak
}
