//! The computed basis of an axis that has no cosines.

use std::f64::consts::FRAC_1_SQRT_2;

use nalgebra::{DMatrix, SymmetricEigen};
use ndarray::{Array2, ShapeBuilder};

use super::factored::{Factored, Modes, Table};
use crate::{
    Error, Result,
    axis::{AxisOperators, Laplacian},
    kernel::{factor, operator::Operator, panel::Panel, parallel, stencil::Stencil},
};

/// The dense matrices of a longer axis would take gigabytes, and hours to find.
pub(super) const MAX_NODES: usize = 8192;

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

/// The eigenvalues and the transform. A `symmetric` axis is solved in two halves.
pub(super) fn factored(axis: &AxisOperators, symmetric: bool) -> Result<(Vec<f64>, Factored)> {
    let (weights, points, found) =
        (&axis.laplacian.source_weights, axis.points(), axis.nodes.nodes());
    if found > MAX_NODES {
        return Err(Error::TooManyNodes { axis: axis.direction, found, limit: MAX_NODES });
    }
    let (parities, table) = if symmetric {
        (&[Parity::Even, Parity::Odd][..], Table::halves(points))
    } else {
        (&[Parity::Any][..], Table::new(1, points, |_, point| point))
    };
    let Laplacian { slopes, measure, .. } = &axis.laplacian;
    let mass = axis.mass().ok_or(Error::NoEigenbasis { axis: axis.direction })?;
    let (matrices, cells) = ([&axis.laplacian.stiffness(), mass], mass.times(&vec![1.0; points]));
    let solve = |&parity| eigenvectors(matrices, parity);

    let (mut modes, mut groups) = (Vec::new(), Vec::new());
    for vectors in parallel::map(points.pow(3), parities, solve) {
        let vectors = vectors.ok_or(Error::NoEigenbasis { axis: axis.direction })?;
        groups.push((modes.len()..modes.len() + vectors.len()).collect());
        modes.extend(vectors);
    }

    // The null pair is known exactly. The rest are made orthogonal to it, and their eigenvalues
    // are taken as sums of squares, which keeps the small ones accurate on a strong stretch.
    let length: f64 = cells.iter().sum();
    modes[0].fill(length.sqrt().recip());
    let mut eigenvalues = parallel::map(points.pow(3), &mut modes[1..], |mode| {
        let mean = mode.iter().zip(&cells).map(|(v, w)| v * w).sum::<f64>() / length;
        mode.iter_mut().for_each(|v| *v -= mean);
        slopes.times(mode).iter().zip(&**measure).map(|(s, m)| m * s * s).sum()
    });
    eigenvalues.insert(0, 0.0);
    let modes = Modes { groups: &groups, value: |k: usize, point: usize| modes[k][point] };
    Ok((eigenvalues, Factored::new(&[table], weights, modes)))
}

/// The solutions of K v = λ M v with the given parity, by increasing λ.
fn eigenvectors(matrices: [&Stencil; 2], parity: Parity) -> Option<Vec<Vec<f64>>> {
    let (points, n) = (matrices[0].rows(), parity.dimension(matrices[0].rows()));
    let lift = Stencil::from_rows((0..points).map(|point| [parity.unit_vector(points, point)]));
    let [stiffness, mass] = matrices.map(|matrix| lift.transposed(n).after(&matrix.after(&lift)));

    // With M = RᵀR, R⁻ᵀ K R⁻¹ is an ordinary symmetric matrix. Its size is brought near one.
    let root = factor::cholesky(&mass);
    let largest = (0..n).map(|i| stiffness.entry(i, i) / mass.entry(i, i)).fold(0.0, f64::max);
    let scale = if largest > 0.0 { largest.recip() } else { 1.0 };
    let [mut matrix, mut vectors] = [(); 2].map(|()| Array2::zeros([n, n].f()));
    for (i, taps) in stiffness.each_row().enumerate() {
        taps.iter().for_each(|&(j, entry)| matrix[[i, j]] = scale * entry);
    }
    let (divide, panel) = (Operator::substitution(&root.transposed(n)), &mut Panel::default());
    divide.map_columns(matrix.view(), vectors.view_mut(), panel);
    divide.map_columns(vectors.t(), matrix.view_mut(), panel);

    let matrix = DMatrix::from_vec(n, n, matrix.into_raw_vec_and_offset().0);
    let solved = SymmetricEigen::try_new(matrix, f64::EPSILON, 100 * n)?;
    let mut ranking = Vec::from_iter(0..n);
    ranking.sort_by(|&a, &b| solved.eigenvalues[a].total_cmp(&solved.eigenvalues[b]));
    vectors
        .indexed_iter_mut()
        .for_each(|((i, k), entry)| *entry = solved.eigenvectors[(i, ranking[k])]);
    let mut modes = Array2::zeros([points, n].f());
    Operator::substitution(&root).then(lift).map_columns(vectors.view(), modes.view_mut(), panel);
    Some(modes.columns().into_iter().map(|mode| mode.to_vec()).collect())
}
