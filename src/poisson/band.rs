//! Gaussian elimination along one axis, once the other two are transformed.
//!
//! Each line of modes then has the symmetric banded matrix K + α M + β M′, where α and β are its
//! two eigenvalues. A row is kept as its sum and its entries beside the diagonal, and the pivot is
//! derived from those. K adds nothing to the sum, so a tiny α + β, as on a flat or a long box, is
//! not lost to cancellation.
//!
//! The line with α = β = 0 is singular. It is known by its index, never by the size of a pivot.

use std::sync::Arc;

use pulp::Simd;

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

/// Makes the pivot of the first lane infinite, which pins that unknown at zero.
const PINNED: Lanes = Lanes::new([f64::INFINITY, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);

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
}

/// The lines of one panel.
pub(crate) struct Lines<'a> {
    /// The axis whose mode they share, and its eigenvalue.
    pub(crate) outer: (usize, f64),
    /// The axis along which they lie side by side, and their eigenvalues.
    pub(crate) lanes: (usize, &'a [Lanes]),
    /// Whether the first is the singular line.
    pub(crate) has_singular: bool,
}

impl Lines<'_> {
    /// The lines from the one with the index `first` on.
    pub(crate) fn from(&self, first: usize) -> Self {
        let lanes = (self.lanes.0, &self.lanes.1[first / LANES..]);
        Self { outer: self.outer, lanes, has_singular: self.has_singular && first == 0 }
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
    /// It lies beyond the last row, unless the first line is singular.
    null_row: usize,
}

/// One row of those.
pub(crate) struct Row<'a, const P: usize> {
    /// K + α M.
    common: (f64, [f64; P]),
    /// M′.
    lane_mass: (f64, [f64; P]),
    eigenvalues: &'a [Lanes],
    source_weight: f64,
    is_null: bool,
}

/// A row after the rows above it are eliminated, with `R` right-hand sides.
pub(crate) struct Pivot<const P: usize, const R: usize> {
    pub(crate) inverse: Lanes,
    /// The entries right of the pivot, over the pivot.
    pub(crate) ratios: [Lanes; P],
    pub(crate) loads: [Lanes; R],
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
        Self {
            width,
            stiffness: rows(&stiffness, false),
            masses: laplacian.masses.each_ref().map(|mass| rows(mass, true).into()),
            source_weights: Arc::clone(&laplacian.source_weights),
            null_row: laplacian.len() - 1,
        }
    }

    /// An axis that is transformed too. Its first mode is the constant.
    pub(crate) fn diagonal(eigenvalues: &[f64]) -> Self {
        let ones = Arc::<[f64]>::from(vec![1.0; eigenvalues.len()]);
        let masses = [(); 3].map(|()| Arc::clone(&ones));
        Self { width: 0, stiffness: eigenvalues.into(), masses, source_weights: ones, null_row: 0 }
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
            outer_mass: &self.masses[lines.outer.0][..entries],
            lane_mass: &self.masses[lines.lanes.0][..entries],
            outer_eigenvalue: lines.outer.1,
            eigenvalues: lines.lanes.1,
            source_weights: &self.source_weights,
            null_row: if lines.has_singular { self.null_row } else { usize::MAX },
        }
    }
}

impl<'a, const P: usize> Matrices<'a, P> {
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
            common: (stiffness[0] + alpha * outer[0], common),
            lane_mass: (lane[0], lane_mass),
            eigenvalues: self.eigenvalues,
            source_weight: self.source_weights[i],
            is_null: i == self.null_row,
        }
    }
}

impl<const P: usize> Row<'_, P> {
    /// Eliminates this row in one block of lines.
    ///
    /// `carry` holds, block after block, what the rows above have added to the next `P`: to their
    /// sums, to their loads, and to their entries. It starts as zeros.
    #[inline(always)]
    pub(crate) fn eliminate<S: Simd, const R: usize>(
        &self,
        simd: S,
        block: usize,
        sources: [Lanes; R],
        carry: &mut [Lanes],
    ) -> Pivot<P, R> {
        let carry = &mut carry[block * carried(P, R)..][..carried(P, R)];
        let (sums, carry) = carry.split_at_mut(P);
        let (pending, fill) = carry.split_at_mut(P * R);
        let fill_at = |row: usize, column: usize| column * (column - 1) / 2 + row;
        let beta = self.eigenvalues[block];

        let pin = if self.is_null && block == 0 { &PINNED } else { &Lanes::ZERO };
        let sum = beta.mul_add(simd, self.lane_mass.0, self.common.0.into())
            + *pin
            + entry_or_zero(sums, 0);
        let (mut entries, mut beside) = ([Lanes::ZERO; P], Lanes::splat(-0.0));
        for p in (0..P).rev() {
            entries[p] = beta.mul_add(simd, self.lane_mass.1[p], self.common.1[p].into());
            if p + 1 < P {
                entries[p] += fill[fill_at(0, p + 1)];
            }
            beside += entries[p];
        }
        let mut loads = sources;
        for r in 0..R {
            loads[r] = loads[r].mul_add(simd, self.source_weight, entry_or_zero(pending, r));
        }

        let (inverse, mut ratios) = (Lanes::splat(1.0) / (sum - beside), entries);
        unrolled!(for p in 0..(P) {
            ratios[p] = entries[p] * inverse;
            let factor = -ratios[p];
            sums[p] = factor.mul_add(simd, sum, entry_or_zero(sums, p + 1));
            for r in 0..R {
                let below = entry_or_zero(pending, (p + 1) * R + r);
                pending[p * R + r] = factor.mul_add(simd, loads[r], below);
            }
            for q in p + 1..P {
                let below = entry_or_zero(fill, fill_at(p + 1, q + 1));
                fill[fill_at(p, q)] = factor.mul_add(simd, entries[q], below);
            }
        });
        Pivot { inverse, ratios, loads }
    }
}

/// Adding −0 changes nothing, so the compiler drops it.
#[inline(always)]
fn entry_or_zero(values: &[Lanes], at: usize) -> Lanes {
    if at < values.len() { values[at] } else { Lanes::splat(-0.0) }
}
