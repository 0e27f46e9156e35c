//! Gaussian elimination along one axis, once the other two are transformed.
//!
//! Each line of modes then has the symmetric banded matrix K + α M + β M′, where α and β are its
//! two eigenvalues. A row is kept as its sum and its entries beside the diagonal, and the pivot is
//! derived from those. K adds to the sum only beside a Dirichlet wall, so a tiny α + β, as on a flat or a
//! long box, is not lost to cancellation.
//!
//! On a uniform axis the rows in the middle are alike, and their [`Pivot`]s settle within a few dozen
//! rows on most lines. From there on only the loads are eliminated, which takes no division.
//!
//! Without Dirichlet walls, the line with α = β = 0 is [singular](super::singular).

use std::{ops::Range, sync::Arc};

use pulp::Simd;

use super::{
    pivot::Pivot,
    singular::{FirstLine, pin},
};
use crate::{
    axis::Laplacian,
    kernel::{
        lanes::{LANES, Lanes},
        stencil::Stencil,
        unrolled::unrolled,
    },
};

/// The greatest bandwidth of any scheme.
pub(crate) const WIDEST: usize = 5;
/// With fewer equal rows to come, watching the pivots costs more than their settling would save.
const FEWEST_REPEATS: usize = 16;

/// Calls a function with the width of a band as its first constant.
macro_rules! with_width {
    ($band:expr, $($function:ident)::+ ($($argument:expr),*)) => {
        match $band.width() {
            0 => $($function)::+::<0>($($argument),*),
            1 => $($function)::+::<1>($($argument),*),
            3 => $($function)::+::<3>($($argument),*),
            _ => $($function)::+::<{ $crate::poisson::band::WIDEST }>($($argument),*),
        }
    };
}
pub(crate) use with_width;

/// For each row of each matrix: its sum, and then the entries right of the diagonal.
pub(crate) struct Band {
    width: usize,
    stiffness: Vec<f64>,
    /// The mass that goes with the eigenvalue of each of the other axes.
    masses: [Arc<[f64]>; 3],
    source_weights: Arc<[f64]>,
    /// Where the pivot of the singular line vanishes.
    null_row: usize,
    /// The rows around the middle that equal the row above them.
    repeats: Range<usize>,
}

/// The lines of one panel.
pub(crate) struct Lines<'a> {
    /// The axis whose mode they share.
    pub(crate) outer_axis: usize,
    pub(crate) outer_eigenvalue: f64,
    /// The axis along which they lie side by side.
    pub(crate) lane_axis: usize,
    pub(crate) lane_eigenvalues: &'a [Lanes],
    pub(crate) first: FirstLine,
}

impl Lines<'_> {
    /// The lines from the one with the index `start` on.
    pub(crate) fn from(&self, start: usize) -> Self {
        let first = if start == 0 { self.first } else { FirstLine::Regular };
        Self { lane_eigenvalues: &self.lane_eigenvalues[start / LANES..], first, ..*self }
    }
}

/// The matrices of some [`Lines`], with all that a row needs at hand.
pub(crate) struct Matrices<'a, const P: usize> {
    stiffness: &'a [f64],
    outer_mass: &'a [f64],
    lane_mass: &'a [f64],
    outer_eigenvalue: f64,
    eigenvalues: &'a [Lanes],
    source_weights: &'a [f64],
    /// The rows of the first line that are pinned.
    pinned: Range<usize>,
    repeats: Range<usize>,
}

/// One row of those.
pub(crate) struct Row<'a, const P: usize> {
    /// Of K + α M.
    common: Entries<P>,
    /// Of M′.
    lane_mass: Entries<P>,
    eigenvalues: &'a [Lanes],
    pub(crate) source_weight: f64,
    is_pinned: bool,
}

/// The sum of a row, and its entries right of the diagonal.
struct Entries<const P: usize> {
    sum: f64,
    right: [f64; P],
}

/// The number of values that a line carries from one row to the next.
pub(crate) const fn carried(width: usize, sides: usize) -> usize {
    width * width.saturating_sub(1) / 2 + width * (1 + sides)
}

impl Band {
    pub(crate) fn new(laplacian: &Laplacian) -> Self {
        let stiffness = laplacian.stiffness();
        let needed = stiffness.bandwidth().max(laplacian.masses[0].bandwidth());
        assert!(needed <= WIDEST);
        // Each width has its own code, so they are few.
        let width = needed | 1;
        let rows = |matrix: &Stencil, has_sums: bool| {
            let mut entries = vec![0.0; matrix.rows() * (width + 1)];
            for (i, (row, taps)) in entries.chunks_mut(width + 1).zip(matrix.each_row()).enumerate()
            {
                row[0] = if has_sums { taps.iter().map(|tap| tap.1).sum() } else { 0.0 };
                taps.iter().filter(|tap| tap.0 > i).for_each(|&(j, entry)| row[j - i] = entry);
            }
            entries
        };
        let mut stiffness = rows(&stiffness, false);
        laplacian.row_sums.iter().for_each(|&(i, sum)| stiffness[i * (width + 1)] += sum);
        let band = Self {
            width,
            stiffness,
            masses: laplacian.masses.each_ref().map(|mass| rows(mass, true).into()),
            source_weights: Arc::clone(&laplacian.source_weights),
            null_row: laplacian.len() - 1,
            repeats: 0..0,
        };
        Self { repeats: band.find_repeats(), ..band }
    }

    /// An axis that is transformed too. Its first mode is the constant.
    pub(crate) fn diagonal(eigenvalues: &[f64]) -> Self {
        let ones = Arc::<[f64]>::from(vec![1.0; eigenvalues.len()]);
        let masses = [(); 3].map(|()| Arc::clone(&ones));
        let stiffness = eigenvalues.into();
        Self { width: 0, stiffness, masses, source_weights: ones, null_row: 0, repeats: 0..0 }
    }

    /// The last row is never among them, since it may be pinned.
    fn find_repeats(&self) -> Range<usize> {
        let differs = |&i: &usize| {
            let row = |i: usize| i * (self.width + 1)..(i + 1) * (self.width + 1);
            let differs = |entries: &[f64]| entries[row(i)] != entries[row(i - 1)];
            differs(&self.stiffness)
                || self.masses.iter().any(|mass| differs(mass))
                || self.source_weights[i] != self.source_weights[i - 1]
        };
        let last = self.len() - 1;
        let middle = self.len().div_ceil(2);
        let start = (1..middle).rfind(differs).unwrap_or(0) + 1;
        start..(middle..last).find(differs).unwrap_or(last)
    }

    pub(crate) fn width(&self) -> usize {
        self.width
    }

    pub(crate) fn len(&self) -> usize {
        self.source_weights.len()
    }

    /// The matrices of some lines. `P` is the width.
    #[inline(always)]
    pub(crate) fn of_lines<'a, const P: usize>(&'a self, lines: &Lines<'a>) -> Matrices<'a, P> {
        let entries = (P + 1) * self.len();
        Matrices {
            stiffness: &self.stiffness[..entries],
            outer_mass: &self.masses[lines.outer_axis][..entries],
            lane_mass: &self.masses[lines.lane_axis][..entries],
            outer_eigenvalue: lines.outer_eigenvalue,
            eigenvalues: lines.lane_eigenvalues,
            source_weights: &self.source_weights,
            pinned: match lines.first {
                FirstLine::Regular => 0..0,
                FirstLine::Singular => self.null_row..self.null_row + 1,
                FirstLine::Postponed => 0..self.len(),
            },
            repeats: self.repeats.clone(),
        }
    }
}

impl<'a, const P: usize> Matrices<'a, P> {
    /// The rows after row `i` that equal it, if they are worth watching the pivots for.
    #[inline(always)]
    pub(crate) fn repeats_after(&self, i: usize) -> Option<Range<usize>> {
        let rows = i + 1..self.repeats.end;
        (self.repeats.contains(&rows.start) && rows.len() >= FEWEST_REPEATS).then_some(rows)
    }

    #[inline(always)]
    pub(crate) fn row(&self, i: usize) -> Row<'a, P> {
        let at = i * (P + 1)..(i + 1) * (P + 1);
        let stiffness = &self.stiffness[at.clone()];
        let outer = &self.outer_mass[at.clone()];
        let lane = &self.lane_mass[at];
        let alpha = self.outer_eigenvalue;
        let mut common = [0.0; P];
        let mut lane_mass = [0.0; P];
        for p in 0..P {
            common[p] = stiffness[p + 1] + alpha * outer[p + 1];
            lane_mass[p] = lane[p + 1];
        }
        Row {
            common: Entries { sum: stiffness[0] + alpha * outer[0], right: common },
            lane_mass: Entries { sum: lane[0], right: lane_mass },
            eigenvalues: self.eigenvalues,
            source_weight: self.source_weights[i],
            is_pinned: self.pinned.contains(&i),
        }
    }
}

impl<const P: usize> Row<'_, P> {
    /// Eliminates this row in one block of lines.
    ///
    /// `carry` holds, block after block, what the rows above have added to the next `P`: to their
    /// loads, to their sums, and to their entries. It starts as zeros. The loads of this row are
    /// returned with its pivot.
    #[inline(always)]
    pub(crate) fn eliminate<S: Simd, const R: usize>(
        &self,
        simd: S,
        block: usize,
        sources: [Lanes; R],
        carry: &mut [Lanes],
    ) -> (Pivot<P>, [Lanes; R]) {
        let own = &mut carry[block * carried(P, R)..][..carried(P, R)];
        let (sums, fill) = own[P * R..].split_at_mut(P);
        let fill_at = |row: usize, column: usize| column * (column - 1) / 2 + row;
        let beta = self.eigenvalues[block];

        // 1. This row of K + α M + β M′, with what the rows above have added.
        let sum =
            beta.mul_add(simd, self.lane_mass.sum, self.common.sum.into()) + entry_or_zero(sums, 0);
        let mut entries = [Lanes::ZERO; P];
        let mut beside = Lanes::splat(-0.0);
        for p in (0..P).rev() {
            entries[p] = beta.mul_add(simd, self.lane_mass.right[p], self.common.right[p].into());
            if p + 1 < P {
                entries[p] += fill[fill_at(0, p + 1)];
            }
            beside += entries[p];
        }

        // 2. The pivot is the sum of the row, less the entries beside it. The pin joins whichever
        // of the two is known first.
        let pin = pin(self.is_pinned && block == 0);
        let pivot = if P > 1 { (sum - pin) - beside } else { sum - (beside + pin) };
        let inverse = Lanes::splat(1.0) / pivot;

        // 3. Each of the next P rows loses this one, times its entry over the pivot.
        let mut ratios = entries;
        unrolled!(for p in 0..(P) {
            ratios[p] = entries[p] * inverse;
            let factor = -ratios[p];
            sums[p] = factor.mul_add(simd, sum, entry_or_zero(sums, p + 1));
            for q in p + 1..P {
                let below = entry_or_zero(fill, fill_at(p + 1, q + 1));
                fill[fill_at(p, q)] = factor.mul_add(simd, entries[q], below);
            }
        });
        let pivot = Pivot { sum, inverse, ratios };
        (pivot, pivot.eliminate(simd, self.source_weight, sources, pending(carry, block)))
    }
}

/// The part of `carry` that the rows above have added to the loads of a block.
#[inline(always)]
pub(crate) fn pending<const P: usize, const R: usize>(
    carry: &mut [Lanes],
    block: usize,
) -> &mut [[Lanes; R]; P] {
    let loads = carry[block * carried(P, R)..].as_chunks_mut().0;
    loads.first_chunk_mut().expect("each block carries its loads")
}

/// Adding −0 changes nothing, so the compiler drops it.
#[inline(always)]
fn entry_or_zero(values: &[Lanes], at: usize) -> Lanes {
    if at < values.len() { values[at] } else { Lanes::splat(-0.0) }
}
