//! A row of a [`band`](super::band), once the rows above it are eliminated.

use std::ops::Range;

use pulp::Simd;

use crate::kernel::{lanes::Lanes, panel::BLOCKS, unrolled::unrolled};

/// Two pivots that differ by no more than this differ by rounding alone.
const SETTLED: f64 = 2.0 * f64::EPSILON;

/// That row in one block of lines. `P` is the width of the band.
#[derive(Clone, Copy)]
pub(crate) struct Pivot<const P: usize> {
    /// The sum of the row. On a flat box it still grows where the rest has long been lost in rounding.
    pub(super) sum: Lanes,
    pub(crate) inverse: Lanes,
    /// The entries right of the pivot, over the pivot.
    pub(crate) ratios: [Lanes; P],
}

impl<const P: usize> Pivot<P> {
    /// Whether it equals the pivot `above` in every line, but for rounding.
    #[inline(always)]
    fn repeats(&self, above: &Self) -> bool {
        let mut excess = (self.inverse - above.inverse).abs() - self.inverse * SETTLED;
        excess = excess.max((self.sum - above.sum).abs() - self.sum * SETTLED);
        for p in 0..P {
            excess = excess.max((self.ratios[p] - above.ratios[p]).abs() - SETTLED);
        }
        !excess.has_positive()
    }

    /// The `R` loads of this row. They are also taken from those `pending` for the next `P` rows.
    #[inline(always)]
    pub(crate) fn eliminate<S: Simd, const R: usize>(
        &self,
        simd: S,
        source_weight: f64,
        sources: [Lanes; R],
        pending: &mut [[Lanes; R]; P],
    ) -> [Lanes; R] {
        // Adding −0 changes nothing, so the compiler drops it.
        let nothing = [Lanes::splat(-0.0); R];
        let mut loads = *pending.first().unwrap_or(&nothing);
        for r in 0..R {
            loads[r] = sources[r].mul_add(simd, source_weight, loads[r]);
        }
        unrolled!(for p in 0..(P) {
            let below = *pending.get(p + 1).unwrap_or(&nothing);
            for r in 0..R {
                pending[p][r] = (-self.ratios[p]).mul_add(simd, loads[r], below[r]);
            }
        });
        loads
    }
}

/// Watches the pivots of a panel from row to row, until they repeat.
pub(crate) struct Watch<const P: usize> {
    /// Those of the last row that was watched.
    pub(crate) pivots: [Pivot<P>; BLOCKS],
    /// The rows to come that equal the one under way.
    repeats: Option<Range<usize>>,
    has_settled: bool,
}

impl<const P: usize> Watch<P> {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        // No pivot repeats this one.
        let none = Pivot { sum: Lanes::ZERO, inverse: Lanes::ZERO, ratios: [Lanes::ZERO; P] };
        Self { pivots: [none; BLOCKS], repeats: None, has_settled: false }
    }

    /// A row without `repeats` is not watched.
    #[inline(always)]
    pub(crate) fn start_row(&mut self, repeats: Option<Range<usize>>) {
        self.has_settled = true;
        self.repeats = repeats;
    }

    #[inline(always)]
    pub(crate) fn see(&mut self, block: usize, pivot: Pivot<P>) {
        if self.repeats.is_some() {
            self.has_settled = self.has_settled && pivot.repeats(&self.pivots[block]);
            self.pivots[block] = pivot;
        }
    }

    /// The rows that have the same pivots as the one just seen.
    #[inline(always)]
    pub(crate) fn settled_rows(&self) -> Option<Range<usize>> {
        self.repeats.clone().filter(|_| self.has_settled)
    }
}
