//! The waves that diagonalise a uniform axis: DCT-I on nodes, DCT-II on cell centres, DST-I and
//! DST-II between Dirichlet walls, and the real Fourier modes where the ends join.

use std::f64::consts::PI;

use super::{
    angle::{cos_of_turns, unit_at_turns},
    dense::Dense,
};
use crate::{
    axis::{AxisOperators, Symmetry},
    kernel::sparse::Tap,
};

/// Mode k is cos(2π k (j + s) / period) at point j, with s = ½ on cell centres and 0 elsewhere.
/// Beyond half the period it is the sine.
///
/// Between Dirichlet walls all are sines. Wavenumber 0 and the nodes on the walls are then left out.
#[derive(Clone)]
pub(super) struct Waves {
    pub(super) points: usize,
    /// The number of points after which a line repeats, once it is mirrored at its walls.
    pub(super) period: usize,
    /// 2s.
    pub(super) half_shifts: usize,
    /// Whether a line changes its sign in the mirror, as at Dirichlet walls.
    pub(super) is_odd: bool,
    /// The source weight of a point inside.
    pub(super) weight: f64,
    /// A row inside of the stiffness and of the mass, by distance from the diagonal.
    rows: [Vec<Tap>; 2],
}

impl Waves {
    pub(super) fn new(axis: &AxisOperators) -> Self {
        let laplacian = &axis.laplacian;
        let weight = laplacian.source_weights[1];
        let rows = match axis.mass() {
            Some(mass) if laplacian.symmetry == Symmetry::Fourier => {
                [laplacian.stiffness().row(0).to_vec(), mass.row(0).to_vec()]
            }
            _ => [vec![(1, -2.0 / weight)], vec![(0, weight)]],
        };
        let is_shifted = laplacian.symmetry == Symmetry::StandingWaves { is_between_nodes: true };
        Self {
            points: laplacian.len(),
            period: Self::period_of(axis),
            half_shifts: is_shifted.into(),
            is_odd: !laplacian.is_singular(),
            weight,
            rows,
        }
    }

    pub(super) fn period_of(axis: &AxisOperators) -> usize {
        axis.nodes.cell_count() * if axis.nodes.is_periodic { 1 } else { 2 }
    }

    pub(super) fn is_mirrored(&self) -> bool {
        self.period > self.points
    }

    pub(super) fn is_sine(&self, k: usize) -> bool {
        self.is_odd || 2 * k > self.period
    }

    pub(super) fn wavenumber(&self, mode: usize) -> usize {
        mode + usize::from(self.is_odd)
    }

    /// The j of a point.
    pub(super) fn position(&self, point: usize) -> usize {
        point + usize::from(self.is_odd && self.half_shifts == 0)
    }

    fn mass(&self, k: usize) -> f64 {
        self.rows[1].iter().map(|&(j, entry)| entry * cos_of_turns(k * j, self.period)).sum()
    }

    /// The rows of the stiffness add up to zero, so squares of sines keep a small λ accurate.
    pub(super) fn eigenvalue(&self, mode: usize) -> f64 {
        let k = self.wavenumber(mode);
        let term = |&(j, entry): &Tap| {
            let within = k * j % self.period;
            let sine = (PI * within.min(self.period - within) as f64 / self.period as f64).sin();
            -2.0 * entry * sine * sine
        };
        self.rows[0].iter().map(term).sum::<f64>() / self.mass(k)
    }

    /// The amplitude that gives a mode unit norm.
    pub(super) fn amplitude(&self, mode: usize) -> f64 {
        let k = self.wavenumber(mode);
        let mean_square = if k == 0 || 2 * k == self.period { 1.0 } else { 0.5 };
        let cells = if self.is_mirrored() { self.period / 2 } else { self.period };
        (mean_square * cells as f64 * self.mass(k)).sqrt().recip()
    }

    /// The same for the sum of its cosine and its sine, on a periodic axis.
    pub(super) fn hartley_amplitude(&self, k: usize) -> f64 {
        (self.period as f64 * self.mass(k)).sqrt().recip()
    }

    /// The standing waves as two matrices, for a length that has no useful factors.
    pub(super) fn dense(&self, weights: &[f64]) -> Dense {
        // Reducing the angle as an integer keeps the high modes accurate.
        let turn = 2 * self.period;
        let wave = |i| if self.is_odd { unit_at_turns(i, turn).im } else { cos_of_turns(i, turn) };
        let waves = Vec::from_iter((0..turn).map(wave));
        let amplitudes = Vec::from_iter((0..self.points).map(|k| self.amplitude(k)));
        Dense::new(weights, true, |mode, point| {
            let angle = self.wavenumber(mode) * (2 * self.position(point) + self.half_shifts);
            amplitudes[mode] * waves[angle % turn]
        })
    }
}
