//! The cosines that diagonalise a uniform axis: DCT-I on nodes, and DCT-II on cell centres.

use std::f64::consts::PI;

use super::{
    angle::cos_of_turns,
    factored::{Factored, Folding},
};
use crate::axis::{AxisOperators, Symmetry};

/// Mode k is cos(2π k (j + s) / period) at point j, with s = ½ on cell centres and 0 on nodes.
#[derive(Clone, Copy)]
pub(super) struct Cosines {
    pub(super) points: usize,
    /// The number of points after which a line, mirrored at both ends, repeats.
    pub(super) period: usize,
    /// 2s.
    pub(super) half_shifts: usize,
    pub(super) length: f64,
}

impl Cosines {
    pub(super) fn new(axis: &AxisOperators) -> Self {
        Self {
            points: axis.points(),
            period: Self::period_of(axis),
            half_shifts: usize::from(
                axis.laplacian.symmetry == Symmetry::Cosines { is_between_nodes: true },
            ),
            length: axis.nodes.length(),
        }
    }

    pub(super) fn period_of(axis: &AxisOperators) -> usize {
        2 * (axis.nodes.nodes() - 1)
    }

    pub(super) fn spacing(&self) -> f64 {
        2.0 * self.length / self.period as f64
    }

    /// λ = (2 sin(π k / period) / h)².
    pub(super) fn eigenvalue(&self, k: usize) -> f64 {
        (2.0 * (PI * k as f64 / self.period as f64).sin() / self.spacing()).powi(2)
    }

    /// The amplitude that gives mode k unit norm.
    pub(super) fn amplitude(&self, k: usize) -> f64 {
        let mean_square = if k == 0 || 2 * k == self.period { 1.0 } else { 0.5 };
        (mean_square * self.length).sqrt().recip()
    }

    /// The point that lies at position j of the mirrored line.
    pub(super) fn mirrored(&self, j: usize) -> usize {
        if j < self.points { j } else { self.period - self.half_shifts - j }
    }

    /// The eigenvalues and the transform, split with a radix that divides the period.
    pub(super) fn factored(&self, radix: usize, weights: &[f64]) -> (Vec<f64>, Factored) {
        let folding = if radix == 2 {
            Folding::halves(self.points)
        } else {
            // The residues beyond the middle are mirror images of those below it.
            let stride = self.period / radix;
            let residues = (stride - self.half_shifts) / 2 + 1;
            Folding::new(radix, residues, |m, residue| self.mirrored(residue + stride * m))
        };
        let harmonic = |k: usize| (k % radix).min(radix - k % radix);
        let groups: Vec<Vec<usize>> = (0..=radix / 2)
            .map(|group| (0..self.points).filter(|&k| harmonic(k) == group).collect())
            .collect();

        // Reducing the angle as an integer keeps the high modes accurate.
        let turn = 2 * self.period;
        let cosines: Vec<f64> = (0..turn).map(|i| cos_of_turns(i, turn)).collect();
        let amplitudes: Vec<f64> = (0..self.points).map(|k| self.amplitude(k)).collect();
        let mode = |k: usize, j| amplitudes[k] * cosines[k * (2 * j + self.half_shifts) % turn];

        let eigenvalues = groups.iter().flatten().map(|&k| self.eigenvalue(k)).collect();
        (eigenvalues, Factored::new(folding, weights, &groups, mode))
    }
}
