//! The computed basis of an axis that has no waves.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use ndarray::{Array2, ShapeBuilder, s};

use super::dense::Dense;
use crate::{
    Error, Result,
    axis::{AxisOperators, Laplacian},
    kernel::{
        factor, memory::Arrival, operator::Operator, panel::Panel, parallel, row, stencil::Stencil,
        symmetric,
    },
};

/// The dense matrices of a longer axis would take gigabytes, and many minutes to find.
const MAX_NODES: usize = 8192;

/// A subspace that the Laplacian maps to itself.
#[derive(Clone, Copy)]
enum Parity {
    Any,
    Even,
    Odd,
}

impl Parity {
    fn dimension(self, points: usize) -> usize {
        match self {
            Self::Any => points,
            Self::Even => points.div_ceil(2),
            Self::Odd => points / 2,
        }
    }

    /// The unit vector of the subspace that covers a point, and its value there.
    fn unit_vector(self, points: usize, point: usize) -> (usize, f64) {
        let image = points - 1 - point;
        match self {
            Self::Any => (point, 1.0),
            Self::Even if point == image => (point, 1.0),
            Self::Odd if point == image => (0, 0.0),
            Self::Odd if point > image => (image, -FRAC_1_SQRT_2),
            Self::Even | Self::Odd => (point.min(image), FRAC_1_SQRT_2),
        }
    }
}

pub(super) fn check_size(axis: &AxisOperators) -> Result<()> {
    let found = axis.nodes.nodes();
    if found > MAX_NODES {
        return Err(Error::TooManyNodes { axis: axis.direction, found, limit: MAX_NODES });
    }
    Ok(())
}

/// The eigenvalues and the transform. A `symmetric` axis is solved in two halves.
pub(super) fn dense(axis: &AxisOperators, symmetric: bool) -> Result<(Vec<f64>, Dense)> {
    let weights = &axis.laplacian.source_weights;
    let points = axis.laplacian.len();
    check_size(axis)?;
    let parities = if symmetric { &[Parity::Even, Parity::Odd][..] } else { &[Parity::Any] };
    let Laplacian { slopes, measure, .. } = &axis.laplacian;
    let mass = axis.mass().ok_or(Error::NoEigenbasis { axis: axis.direction })?;
    let cells = mass.times(&vec![1.0; points]);
    let stiffness = axis.laplacian.stiffness();
    let shifted = mass.plus(middle_eigenvalue(&stiffness, mass, &cells).recip(), &stiffness);
    let solve = |&parity| eigenvectors(&shifted, mass, parity);

    let mut modes = vec![Vec::new(); points];
    for (first, vectors) in parallel::map(points.pow(3), parities, solve).into_iter().enumerate() {
        let vectors = vectors.ok_or(Error::NoEigenbasis { axis: axis.direction })?;
        for (mode, vector) in modes[first..].iter_mut().step_by(parities.len()).zip(vectors) {
            *mode = vector;
        }
    }

    if axis.laplacian.is_singular() {
        set_constant_mode(&mut modes, &cells);
    }
    // As sums of squares, the small eigenvalues stay accurate on a strong stretch.
    let mut eigenvalues: Vec<f64> = parallel::map(points.pow(3), &modes, |mode| {
        slopes.times(mode).iter().zip(&**measure).map(|(s, m)| m * s * s).sum()
    });
    if axis.laplacian.is_singular() {
        eigenvalues[0] = 0.0;
    }
    Ok((eigenvalues, Dense::new(weights, symmetric, |k, point| modes[k][point])))
}

/// That mode is known exactly, and the rest are made orthogonal to it.
fn set_constant_mode(modes: &mut [Vec<f64>], cells: &[f64]) {
    let length: f64 = cells.iter().sum();
    modes[0].fill(length.sqrt().recip());
    for mode in &mut modes[1..] {
        let mean = mode.iter().zip(cells).map(|(v, w)| v * w).sum::<f64>() / length;
        mode.iter_mut().for_each(|v| *v -= mean);
    }
}

/// Roughly the geometric mean of the largest eigenvalue and the smallest above zero.
fn middle_eigenvalue(stiffness: &Stencil, mass: &Stencil, cells: &[f64]) -> f64 {
    let length: f64 = cells.iter().sum();
    let mut wave = Vec::new();
    let mut position = 0.0;
    for cell in cells {
        wave.push((TAU * position / length).cos());
        position += cell;
    }
    let smallest = row::dot(&wave, &stiffness.times(&wave)) / row::dot(&wave, &mass.times(&wave));
    let ratios = (0..cells.len()).map(|i| stiffness.entry(i, i) / mass.entry(i, i));
    let largest = ratios.fold(0.0, f64::max);
    if largest > 0.0 { smallest.max(f64::EPSILON * largest).sqrt() * largest.sqrt() } else { 1.0 }
}

/// The solutions of K v = λ M v with the given parity, by increasing λ. `shifted` is M + K / σ.
///
/// With M = RᵀR, the symmetric matrix R (M + K / σ)⁻¹ Rᵀ has the eigenvectors R v, and the
/// eigenvalues σ / (σ + λ). A dense solver errs by rounding of the largest. Applied to K, that would
/// swamp the small λ of a stretched axis. With σ in the middle, each end of the spectrum loses only
/// the square root of its range.
fn eigenvectors(shifted: &Stencil, mass: &Stencil, parity: Parity) -> Option<Vec<Vec<f64>>> {
    let points = mass.rows();
    let n = parity.dimension(points);
    let lift = Stencil::from_rows((0..points).map(|point| [parity.unit_vector(points, point)]));
    let restricted = |matrix: &Stencil| lift.transposed(n).after(&matrix.after(&lift));
    let root = factor::cholesky(&restricted(mass));

    let inverse = factor::inverse(&restricted(shifted));
    let inverse = Operator::from(root.transposed(n)).then(inverse).then(root.clone());
    let mut panel = Panel::default();
    let mut matrix = Array2::eye(n);
    inverse.update_columns(matrix.view_mut(), &mut panel);
    let lower = (0..n).map(|i| matrix.slice(s![i, ..=i]).to_vec()).collect();
    drop(matrix);

    let vectors = symmetric::eigenvectors(lower)?;
    let mut modes = Array2::zeros([points, n].f());
    let to_modes = Operator::substitution(&root).then(lift);
    to_modes.map_columns(vectors.view(), modes.view_mut(), Arrival::Replaces, &mut panel);
    Some(modes.columns().into_iter().map(|mode| mode.to_vec()).collect())
}
