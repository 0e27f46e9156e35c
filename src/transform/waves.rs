//! The waves that diagonalise a uniform axis: DCT-I on nodes, DCT-II on cell centres, and the real
//! Fourier modes where the ends join.

use std::f64::consts::PI;

use super::{
    angle::cos_of_turns,
    factored::{Factored, Modes, Table},
};
use crate::{
    axis::{AxisOperators, Symmetry},
    kernel::stencil::Tap,
};

/// Mode k is cos(2π k (j + s) / period) at point j, with s = ½ on cell centres and 0 elsewhere.
/// Beyond half the period it is the sine.
#[derive(Clone)]
pub(super) struct Waves {
    pub(super) points: usize,
    /// The number of points after which a line repeats, once it is mirrored at its walls.
    pub(super) period: usize,
    /// 2s.
    pub(super) half_shifts: usize,
    /// The source weight of a point inside.
    pub(super) weight: f64,
    /// A row inside of the stiffness and of the mass, by distance from the diagonal.
    rows: [Vec<Tap>; 2],
}

impl Waves {
    pub(super) fn new(axis: &AxisOperators) -> Self {
        let laplacian = &axis.laplacian;
        let weight = laplacian.source_weights[1];
        let rows = match axis.mass().filter(|_| laplacian.symmetry == Symmetry::Fourier) {
            Some(mass) => [laplacian.stiffness().row(0).to_vec(), mass.row(0).to_vec()],
            None => [vec![(1, -2.0 / weight)], vec![(0, weight)]],
        };
        let is_shifted = laplacian.symmetry == Symmetry::Cosines { is_between_nodes: true };
        Self {
            points: axis.points(),
            period: Self::period_of(axis),
            half_shifts: is_shifted.into(),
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
        2 * k > self.period
    }

    fn mass(&self, k: usize) -> f64 {
        self.rows[1].iter().map(|&(j, entry)| entry * cos_of_turns(k * j, self.period)).sum()
    }

    /// The rows of the stiffness add up to zero, so squares of sines keep a small λ accurate.
    pub(super) fn eigenvalue(&self, k: usize) -> f64 {
        let term = |&(j, entry): &Tap| {
            let within = k * j % self.period;
            let sine = (PI * within.min(self.period - within) as f64 / self.period as f64).sin();
            -2.0 * entry * sine * sine
        };
        self.rows[0].iter().map(term).sum::<f64>() / self.mass(k)
    }

    /// The amplitude that gives mode k unit norm.
    pub(super) fn amplitude(&self, k: usize) -> f64 {
        let mean_square = if k == 0 || 2 * k == self.period { 1.0 } else { 0.5 };
        let cells = if self.is_mirrored() { self.period / 2 } else { self.period };
        (mean_square * cells as f64 * self.mass(k)).sqrt().recip()
    }

    /// The point that lies at position j of the period.
    fn point_at(&self, j: usize) -> usize {
        if j < self.points { j } else { self.period - self.half_shifts - j }
    }

    /// The columns of a table of `radix` rows. Those of a mirrored line repeat beyond the middle.
    pub(super) fn residues(axis: &AxisOperators, radix: usize) -> usize {
        let stride = Self::period_of(axis) / radix;
        match axis.laplacian.symmetry {
            Symmetry::Cosines { is_between_nodes } => {
                (stride - usize::from(is_between_nodes)) / 2 + 1
            }
            _ => stride,
        }
    }

    /// Whether the even and the odd points make tables of their own, which pairs the modes.
    pub(super) fn has_partners(axis: &AxisOperators, radix: usize) -> bool {
        let is_on_nodes = axis.laplacian.symmetry == Symmetry::Cosines { is_between_nodes: false };
        is_on_nodes && radix > 2 && Self::period_of(axis).is_multiple_of(2 * radix)
    }

    /// The eigenvalues and the transform. The radix is 2, or divides the period.
    pub(super) fn factored(axis: &AxisOperators, radix: usize) -> (Vec<f64>, Factored) {
        let waves = Self::new(axis);
        let Self { points, period, half_shifts, .. } = waves;
        let splits_sines = radix == 2 && !waves.is_mirrored();
        let (stride, has_partners) = (period / radix, Self::has_partners(axis, radix));
        let table = |first: usize, step: usize| {
            let residues = (Self::residues(axis, radix) - first).div_ceil(step);
            Table::new(radix, residues, |m, n| waves.point_at(first + step * n + stride * m))
        };
        let tables = match radix {
            2 if splits_sines => {
                vec![Table::new(2, points / 2 + 1, |m, j| [j, (points - j) % points][m])]
            }
            2 => vec![Table::halves(points)],
            _ if has_partners => vec![table(0, 2), table(1, 2)],
            _ => vec![table(0, 1)],
        };
        let listed = if has_partners { points.div_ceil(2) } else { points };
        let harmonic = |k: usize| {
            if splits_sines { waves.is_sine(k).into() } else { (k % radix).min(radix - k % radix) }
        };
        let groups: Vec<Vec<usize>> = (0..=radix / 2)
            .map(|group| (0..listed).filter(|&k| harmonic(k) == group).collect())
            .collect();

        // Reducing the angle as an integer keeps the high modes accurate.
        let turn = 4 * period;
        let cosines: Vec<f64> = (0..turn).map(|i| cos_of_turns(i, turn)).collect();
        let amplitudes: Vec<f64> = (0..points).map(|k| waves.amplitude(k)).collect();
        let value = |k: usize, j| {
            let lag = if waves.is_sine(k) { 3 * period } else { 0 };
            amplitudes[k] * cosines[(2 * k * (2 * j + half_shifts) + lag) % turn]
        };
        let order = if has_partners { (0..points).collect() } else { groups.concat() };
        let factored = Factored::new(
            &tables,
            &axis.laplacian.source_weights,
            Modes { groups: &groups, value },
        );
        (order.into_iter().map(|k| waves.eigenvalue(k)).collect(), factored)
    }
}
