//! An expression on the rows of one plane, in a single loop that the caller can share.

use std::ops::Range;

use super::{
    expression::{Expression, Tap},
    lanes::{LANES, Lanes},
    numbers::Real,
};

/// The taps of the rows in the middle of a plane, where each row is the one before moved along.
///
/// They are added in the order of [`Expression::write_rows`], and so give the same bits.
pub(crate) struct PlaneTaps<'a, T, const N: usize> {
    pub(crate) rows: Range<usize>,
    /// Those of the columns in the middle, moved back to column 0.
    inside: [Tap<'a, T>; N],
    /// Each other column, with taps of its own.
    ends: Vec<(usize, Vec<Tap<'a, T>>)>,
}

impl<'a, T: Real, const N: usize> PlaneTaps<'a, T, N> {
    /// `None` unless plane `i` has `N` taps, all on contiguous planes of `T`.
    pub(crate) fn of(expression: &'a Expression, i: usize) -> Option<Self> {
        let [_, height, len] = expression.shape();
        let rows = expression.rows_that_join();
        let columns = expression.regular_columns();
        // At the ends of a row, the taps of the inside reach into the rows before and after.
        let rows = rows.start.max(1)..rows.end.min(height.saturating_sub(1));
        if rows.is_empty() || columns.is_empty() || len < LANES {
            return None;
        }
        let taps_at = |column: usize, back: usize| expression.taps([i, rows.start, column], back);
        let inside = taps_at(columns.start, columns.start)?.try_into().ok()?;
        let ends = (0..columns.start).chain(columns.end..len);
        let ends = ends.map(|column| Some((column, taps_at(column, 0)?))).collect::<Option<_>>()?;
        Some(Self { rows, inside, ends })
    }

    /// Writes row `j`, and calls `beside` with the index of each whole block on the way.
    #[inline(always)]
    pub(crate) fn write_row(&self, j: usize, out: &mut [f64], mut beside: impl FnMut(usize)) {
        let len = out.len();
        let start = (j - self.rows.start) * len;
        let (blocks, rest) = out.as_chunks_mut::<LANES>();
        let has_rest = !rest.is_empty();

        let rows = self.blocks_from(start, blocks.len());
        for block in 0..blocks.len() {
            blocks[block] = *self.sum(&rows, block);
            beside(block);
        }
        if has_rest {
            let last = self.sum(&self.blocks_from(start + len - LANES, 1), 0);
            out[len - LANES..].copy_from_slice(&*last);
        }
        for (column, taps) in &self.ends {
            let mut sum = -0.0;
            for &(coefficient, values) in taps {
                sum += coefficient * values[start].into();
            }
            out[*column] = sum;
        }
    }

    /// For each tap, `count` blocks from the entry `start` on.
    #[inline(always)]
    fn blocks_from(&self, start: usize, count: usize) -> [&'a [[T; LANES]]; N] {
        let mut rows: [&[[T; LANES]]; N] = [&[]; N];
        for tap in 0..N {
            rows[tap] = &self.inside[tap].1[start..].as_chunks().0[..count];
        }
        rows
    }

    #[inline(always)]
    fn sum(&self, rows: &[&[[T; LANES]]; N], block: usize) -> Lanes {
        let mut sum = Lanes::widen(rows[0][block]) * self.inside[0].0;
        for tap in 1..N {
            sum += Lanes::widen(rows[tap][block]) * self.inside[tap].0;
        }
        sum
    }
}
