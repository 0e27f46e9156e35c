//! Sums of multiples of contiguous rows, in one pass over the result.

use super::{
    dispatch::vectorised,
    hardware::prefetch_line_to_level_1,
    lanes::{LANES, Lanes},
    numbers::Real,
};

/// The rows that wait to be added to another.
pub(crate) struct Taps<'a, T> {
    out: &'a mut [f64],
    /// Whether `out` is to be overwritten.
    is_blank: bool,
    waiting: [(f64, &'a [T]); MOST_TAPS],
    count: usize,
}

/// Each count has a loop of its own.
const MOST_TAPS: usize = 6;
/// Rows are fetched so many blocks ahead. The next call reads on from where this one ends.
const AHEAD: usize = 32;

impl<'a, T: Real> Taps<'a, T> {
    #[inline(always)]
    pub(crate) fn onto(out: &'a mut [f64], is_blank: bool) -> Self {
        Self { out, is_blank, waiting: [(0.0, &[]); MOST_TAPS], count: 0 }
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, coefficient: f64, row: &'a [T]) {
        if self.count == MOST_TAPS {
            self.finish();
        }
        self.waiting[self.count] = (coefficient, row);
        self.count += 1;
    }

    /// Adds those that wait, in their order, and returns the sum so far.
    #[inline(always)]
    pub(crate) fn finish(&mut self) -> &mut [f64] {
        let taps = &self.waiting[..std::mem::take(&mut self.count)];
        let is_blank = std::mem::take(&mut self.is_blank);
        if is_blank || !taps.is_empty() {
            add_taps(self.out, taps, is_blank);
        }
        self.out
    }
}

fn add_taps<T: Real>(out: &mut [f64], taps: &[(f64, &[T])], is_blank: bool) {
    vectorised!(match *taps {
        [] => out.fill(-0.0),
        [a] => add(out, [a], is_blank),
        [a, b] => add(out, [a, b], is_blank),
        [a, b, c] => add(out, [a, b, c], is_blank),
        [a, b, c, d] => add(out, [a, b, c, d], is_blank),
        [a, b, c, d, e] => add(out, [a, b, c, d, e], is_blank),
        [a, b, c, d, e, f, ..] => add(out, [a, b, c, d, e, f], is_blank),
    });
}

/// Starting from −0 leaves every number as it is, the sign of zero included.
#[inline(always)]
fn add<T: Real, const N: usize>(out: &mut [f64], taps: [(f64, &[T]); N], is_blank: bool) {
    let Some(last) = out.len().checked_sub(LANES) else {
        for (k, out) in out.iter_mut().enumerate() {
            let first = if is_blank { -0.0 } else { *out };
            *out = taps.iter().fold(first, |sum, &(factor, row)| sum + factor * row[k].into());
        }
        return;
    };
    // The blocks start on cache lines. The two at the ends overlap those, so they are summed first and
    // written last.
    let start = out.as_ptr().align_offset(size_of::<Lanes>()).min(last);
    let mut ends = [[0.0; LANES]; 2];
    for (end, at) in ends.iter_mut().zip([0, last]) {
        end.copy_from_slice(&out[at..][..LANES]);
        add_blocks(std::slice::from_mut(end), taps, at, is_blank);
    }
    add_blocks(out[start..].as_chunks_mut().0, taps, start, is_blank);
    out[..LANES].copy_from_slice(&ends[0]);
    out[last..].copy_from_slice(&ends[1]);
}

/// The taps are read from the entry `start` on.
#[inline(always)]
fn add_blocks<T: Real, const N: usize>(
    out: &mut [[f64; LANES]],
    taps: [(f64, &[T]); N],
    start: usize,
    is_blank: bool,
) {
    let mut rows: [&[[T; LANES]]; N] = [&[]; N];
    for tap in 0..N {
        rows[tap] = &taps[tap].1[start..].as_chunks().0[..out.len()];
    }
    for block in 0..out.len() {
        prefetch_line_to_level_1(out.as_ptr().wrapping_add(block + AHEAD).addr());
        let mut sum = if is_blank { Lanes::splat(-0.0) } else { Lanes::new(out[block]) };
        for tap in 0..N {
            prefetch_line_to_level_1(rows[tap].as_ptr().wrapping_add(block + AHEAD).addr());
            sum += Lanes::widen(rows[tap][block]) * taps[tap].0;
        }
        out[block] = *sum;
    }
}
