//! The solve along the last axis, once the other two are transformed.
//!
//! Each line then obeys (K + σ w) u = −w f, where σ is the sum of its two eigenvalues. The line
//! with σ = 0 is singular. It is known by its index, and never by the size of a pivot.

use std::sync::Arc;

use ndarray::{ArrayViewMut1, ArrayViewMut2};

use crate::{
    kernel::{
        lanes::{LANES, Lanes, vectorised},
        panel::{self, Panel, TILE},
    },
    transform::Basis,
};

pub(super) enum Sweep {
    /// Elimination. A conductance is 1 / gap to the next point, and 0 for the last.
    Tridiagonal { conductances: Vec<f64> },
    /// A third transform, for a Laplacian that is wider.
    Diagonal(Arc<Basis>),
}

/// σ for each column of a plane.
pub(super) struct Shifts<'a> {
    pub(super) common: f64,
    pub(super) columns: &'a [Lanes],
    /// Whether the first column is the singular line.
    pub(super) singular: bool,
}

impl Sweep {
    pub(super) fn tridiagonal(gaps: &[f64]) -> Self {
        Self::Tridiagonal {
            conductances: gaps.iter().map(|gap| gap.recip()).chain([0.0]).collect(),
        }
    }

    /// Solves along every column, and returns the mean that the singular line had to lose.
    pub(super) fn solve(
        &self,
        mut plane: ArrayViewMut2<f64>,
        weights: &[f64],
        shifts: Shifts,
        panel: &mut Panel,
    ) -> f64 {
        let mean = if shifts.singular { remove_mean(plane.column_mut(0), weights) } else { 0.0 };
        for (first, mut tile) in panel::tiles(&mut plane) {
            let mut sigma = [Lanes::splat(shifts.common); TILE / LANES];
            sigma.iter_mut().zip(&shifts.columns[first / LANES..]).for_each(|(sum, &s)| *sum += s);
            let singular = shifts.singular && first == 0;
            match self {
                Self::Tridiagonal { conductances } => {
                    panel.load(tile.view(), |point| point);
                    eliminate(panel, weights, conductances, sigma, singular);
                    panel.store(tile, |point| point);
                }
                Self::Diagonal(basis) => {
                    basis.analyse(tile.view(), panel);
                    divide(panel, &basis.eigenvalues, sigma, singular);
                    panel.store(tile.view_mut(), |mode| mode);
                    basis.inverse(tile, panel);
                }
            }
        }
        if shifts.singular {
            remove_mean(plane.column_mut(0), weights);
        }
        mean
    }
}

fn remove_mean(mut line: ArrayViewMut1<f64>, weights: &[f64]) -> f64 {
    let integral: f64 = line.iter().zip(weights).map(|(value, w)| value * w).sum();
    let mean = integral / weights.iter().sum::<f64>();
    line -= mean;
    mean
}

/// The Thomas algorithm, with each pivot kept as its conductance plus an excess.
///
/// The excess is a sum of positive terms, so it stays accurate when σ is tiny, as it is on very
/// unequal spacings. The usual form would lose it to cancellation.
fn eliminate(
    panel: &mut Panel,
    weights: &[f64],
    conductances: &[f64],
    sigma: [Lanes; TILE / LANES],
    singular: bool,
) {
    let (width, len) = (panel.width, panel.width * weights.len());
    let (values, ratios) = (&mut panel.values[..len], &mut panel.spare[..len]);
    vectorised(
        #[inline(always)]
        || {
            let mut carried = [(Lanes::ZERO, Lanes::ZERO); TILE / LANES];
            for (point, (&w, &conductance)) in weights.iter().zip(conductances).enumerate() {
                for block in 0..width {
                    let at = point * width + block;
                    let excess = sigma[block] * w + carried[block].0;
                    let source = carried[block].1 - values[at] * w;
                    let inverse_pivot = Lanes::splat(1.0) / (excess + conductance);
                    let ratio = inverse_pivot * conductance;
                    carried[block] = (ratio * excess, ratio * source);
                    (values[at], ratios[at]) = (source * inverse_pivot, ratio);
                }
            }
            if singular {
                values[len - width].0[0] = 0.0;
            }
            for at in (0..len - width).rev() {
                let above = values[at + width];
                values[at] += ratios[at] * above;
            }
        },
    );
}

/// û = −f̂ / (λ + σ).
fn divide(panel: &mut Panel, eigenvalues: &[f64], sigma: [Lanes; TILE / LANES], singular: bool) {
    vectorised(
        #[inline(always)]
        || {
            for (row, &eigenvalue) in panel.values.chunks_exact_mut(panel.width).zip(eigenvalues) {
                for (value, &sigma) in row.iter_mut().zip(&sigma) {
                    *value = -*value / (sigma + eigenvalue);
                }
            }
        },
    );
    if singular {
        panel.values[0].0[0] = 0.0;
    }
}
