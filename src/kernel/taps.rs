//! Sums of multiples of contiguous rows, in one pass over the result.

use super::{
    dispatch::vectorised,
    hardware::prefetch,
    lanes::{LANES, Lanes, flat},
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

const MOST_TAPS: usize = 8;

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

/// Starting from −0 leaves every number as it is, the sign of zero included.
fn add_taps<T: Real>(out: &mut [f64], taps: &[(f64, &[T])], is_blank: bool) {
    vectorised!({
        let Some(last) = out.len().checked_sub(LANES) else {
            for (k, out) in out.iter_mut().enumerate() {
                let first = if is_blank { -0.0 } else { *out };
                *out = taps.iter().fold(first, |sum, &(factor, row)| sum + factor * row[k].into());
            }
            return;
        };
        // The last block overlaps the one before, so it is summed first and written last.
        let tail = sum_blocks::<T, 1>(out, taps, is_blank, last);
        let mut start = 0;
        while start + 4 * LANES <= out.len() {
            // The next call reads on from where this one ends.
            for &(_, row) in taps {
                let next = row.as_ptr().wrapping_add(out.len() + start);
                prefetch(next.cast(), 4 * size_of::<T>());
            }
            let sums = sum_blocks::<T, 4>(out, taps, is_blank, start);
            out[start..][..4 * LANES].copy_from_slice(flat(&sums));
            start += 4 * LANES;
        }
        while start < last {
            let sums = sum_blocks::<T, 1>(out, taps, is_blank, start);
            out[start..][..LANES].copy_from_slice(flat(&sums));
            start += LANES;
        }
        out[last..].copy_from_slice(flat(&tail));
    });
}

/// The sums of `W` blocks, from the entry `start` on.
#[inline(always)]
fn sum_blocks<T: Real, const W: usize>(
    out: &[f64],
    taps: &[(f64, &[T])],
    is_blank: bool,
    start: usize,
) -> [Lanes; W] {
    let mut sums = [Lanes::splat(-0.0); W];
    if !is_blank {
        let out = out[start..start + W * LANES].as_chunks().0;
        for block in 0..W {
            sums[block] = Lanes::new(out[block]);
        }
    }
    for &(coefficient, row) in taps {
        let row = row[start..start + W * LANES].as_chunks().0;
        for block in 0..W {
            sums[block] += Lanes::widen(row[block]) * coefficient;
        }
    }
    sums
}
