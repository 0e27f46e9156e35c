//! Loops over one row of an array, whatever its stride.

use ndarray::{ArrayView1, ArrayView3, Axis};
use pulp::Simd;

use super::{
    dispatch::vectorised,
    hardware::prefetch,
    lanes::{LANES, Lanes},
    numbers::{Numbers, Real, each},
};

#[inline(always)]
pub(crate) fn of<'a, T>(array: &ArrayView3<'a, T>, i: usize, j: usize) -> ArrayView1<'a, T> {
    array.index_axis_move(Axis(0), i).index_axis_move(Axis(0), j)
}

/// Fetches the next row, which the processor's own prefetcher would not follow across a page.
#[inline(always)]
pub(crate) fn prefetch_ahead<T>(array: &ArrayView3<T>, i: usize, j: usize) {
    if let &[planes, rows, stride @ -1..=3] = array.strides() {
        let span = stride * array.dim().2 as isize;
        let start = i as isize * planes + (j as isize + 1) * rows + span.min(0);
        prefetch(
            array.as_ptr().wrapping_offset(start).cast(),
            span.unsigned_abs() * size_of::<T>() / 8,
        );
    }
}

/// Calls `update` on each entry of `out` with the matching entry of `row`.
#[inline(always)]
#[allow(clippy::if_same_then_else, reason = "each copy is compiled for its own stride")]
pub(crate) fn update<T: Real>(out: &mut [f64], row: ArrayView1<T>, update: impl Fn(&mut f64, f64)) {
    let stride = row.strides()[0];
    assert!(row.len() == out.len());
    // With the stride known, the compiler loads whole vectors. Interleaved components have 3.
    if stride == 1 {
        update_each(out, row, update);
    } else if stride == 3 {
        update_each(out, row, update);
    } else if stride == -1 {
        update_each(out, row, update);
    } else if stride == 0 {
        update_each(out, row, update);
    } else {
        update_each(out, row, update);
    }
}

#[inline(always)]
fn update_each<T: Real>(out: &mut [f64], row: ArrayView1<T>, update: impl Fn(&mut f64, f64)) {
    for k in 0..out.len() {
        update(&mut out[k], row[k].into());
    }
}

/// Adds `scale` times an array of one row, whatever its stride.
pub(crate) fn add_strided(out: &mut [f64], scale: f64, row: &Numbers) {
    vectorised!(each!(row, view => update(out, of(view, 0, 0), |out, u| *out += scale * u)));
}

/// Row `[i, j, ..]` as a slice, copied into `buffer` only if it is strided or single.
#[inline(always)]
pub(crate) fn contiguous<'a>(
    array: &Numbers<'a>,
    i: usize,
    j: usize,
    buffer: &'a mut Vec<f64>,
) -> &'a [f64] {
    if let Numbers::Double(view) = array
        && let Some(slice) = of(view, i, j).to_slice()
    {
        return slice;
    }
    buffer.resize(array.shape()[2], 0.0);
    each!(array, view => update(buffer, of(view, i, j), |out, value| *out = value));
    buffer
}

/// Σ x y.
#[inline(always)]
pub(crate) fn dot(x: &[f64], y: &[f64]) -> f64 {
    let (x_blocks, x_rest) = x.as_chunks::<LANES>();
    let (y_blocks, y_rest) = y[..x.len()].as_chunks::<LANES>();
    let mut sums = Lanes::ZERO;
    for (&x, &y) in x_blocks.iter().zip(y_blocks) {
        sums += Lanes::new(x) * Lanes::new(y);
    }
    let mut sum = sums.sum();
    for (x, y) in x_rest.iter().zip(y_rest) {
        sum += x * y;
    }
    sum
}

/// Σ w x² and Σ w x, left in lanes.
#[inline(always)]
pub(crate) fn moments<S: Simd>(simd: S, values: &[f64], weights: &[f64]) -> [Lanes; 2] {
    let (blocks, rest) = values.as_chunks::<LANES>();
    let (weight_blocks, weight_rest) = weights[..values.len()].as_chunks::<LANES>();
    let mut squares = Lanes::ZERO;
    let mut sum = Lanes::ZERO;
    for (&x, &w) in blocks.iter().zip(weight_blocks) {
        let weighted = Lanes::new(w) * Lanes::new(x);
        squares = weighted.mul_add(simd, Lanes::new(x), squares);
        sum += weighted;
    }
    let mut tails = [0.0; 2];
    for (x, w) in rest.iter().zip(weight_rest) {
        tails = [tails[0] + w * x * x, tails[1] + w * x];
    }
    [squares + tails[0] / LANES as f64, sum + tails[1] / LANES as f64]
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

/// [`peak_bits`] of values that come from memory, which serves several streams faster than one.
#[inline(always)]
fn peak_bits_in_streams(values: &[f64]) -> u64 {
    const STREAMS: usize = 4;
    const AHEAD: usize = 16 * LANES;
    let len = values.len() / (STREAMS * LANES);
    let (blocks, _) = values.as_chunks::<LANES>();
    let mut peaks = [0; LANES];
    for n in 0..len {
        for stream in 0..STREAMS {
            let block = &blocks[stream * len + n];
            prefetch(block.as_ptr().wrapping_add(AHEAD), LANES);
            for lane in 0..LANES {
                peaks[lane] = peaks[lane].max(block[lane].abs().to_bits());
            }
        }
    }
    peaks.into_iter().fold(peak_bits(&values[STREAMS * LANES * len..]), u64::max)
}

/// [`peak_bits`] of a row in either precision.
#[inline(always)]
pub(crate) fn peak_bits_of(array: &Numbers, i: usize, j: usize, buffer: &mut Vec<f64>) -> u64 {
    // The order of the values does not matter, so a reversed row is as good as any.
    if let Numbers::Double(view) = array
        && let Some(values) = of(view, i, j).to_slice_memory_order()
    {
        return peak_bits_in_streams(values);
    }
    if let Numbers::Single(view) = array
        && let Some(values) = of(view, i, j).to_slice_memory_order()
    {
        let mut peak = 0;
        for value in values {
            peak = peak.max(value.abs().to_bits());
        }
        return f64::from(f32::from_bits(peak)).to_bits();
    }
    peak_bits(contiguous(array, i, j, buffer))
}
