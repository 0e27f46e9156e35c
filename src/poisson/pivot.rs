//! A row of a [`band`](super::band), once the rows above it are eliminated.

use pulp::Simd;

use crate::kernel::{lanes::Lanes, unrolled::unrolled};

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
    /// Stands for the row above the first. No pivot repeats it.
    pub(crate) const NONE: Self =
        Self { sum: Lanes::ZERO, inverse: Lanes::ZERO, ratios: [Lanes::ZERO; P] };

    /// Whether it equals the pivot `above` in every line, but for rounding.
    #[inline(always)]
    pub(crate) fn repeats(&self, above: &Self) -> bool {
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
