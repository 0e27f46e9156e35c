//! The computed basis of a stretched or fourth-order axis.

use std::f64::consts::FRAC_1_SQRT_2;

use faer::{
    Mat, Par,
    diag::Diag,
    dyn_stack::{MemBuffer, MemStack},
    linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch},
};

use super::factored::{Factored, Folding};
use crate::{
    Error, Result,
    axis::{AxisOperators, Laplacian},
    kernel::{parallel, stencil::Stencil},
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
    let (weights, points, found) = (&axis.weights, axis.points(), axis.nodes.nodes());
    if found > MAX_NODES {
        return Err(Error::TooManyNodes { axis: axis.direction, found, limit: MAX_NODES });
    }
    let (parities, folding) = if symmetric {
        (&[Parity::Even, Parity::Odd][..], Folding::halves(points))
    } else {
        (&[Parity::Any][..], Folding::new(1, points, |_, point| point))
    };
    let Laplacian { slopes, measure, .. } = &axis.laplacian;
    let solve = |&parity| eigenvectors(slopes, measure, weights, parity);

    let (mut modes, mut groups) = (Vec::new(), Vec::new());
    for vectors in parallel::map(points.pow(3), parities, solve) {
        let vectors = vectors.ok_or(Error::NoEigenbasis { axis: axis.direction })?;
        groups.push((modes.len()..modes.len() + vectors.len()).collect());
        modes.extend(vectors);
    }

    // The null pair is known exactly. The rest are made orthogonal to it, and their eigenvalues
    // are taken as sums of squares, which keeps the small ones accurate on a strong stretch.
    let length: f64 = weights.iter().sum();
    modes[0].fill(length.sqrt().recip());
    let mut eigenvalues = vec![0.0];
    for mode in &mut modes[1..] {
        let mean = mode.iter().zip(weights.iter()).map(|(v, w)| v * w).sum::<f64>() / length;
        mode.iter_mut().for_each(|v| *v -= mean);
        let slope = slopes.times(mode);
        eigenvalues.push(slope.iter().zip(measure.iter()).map(|(s, m)| m * s * s).sum());
    }
    Ok((eigenvalues, Factored::new(folding, weights, &groups, |k, point| modes[k][point])))
}

/// The solutions of Sᵀ m S v = λ w v with the given parity, by increasing λ.
fn eigenvectors(
    slopes: &Stencil,
    measure: &[f64],
    weights: &[f64],
    parity: Parity,
) -> Option<Vec<Vec<f64>>> {
    let n = parity.dimension(weights.len());
    // Dividing by √w makes the problem an ordinary symmetric one.
    let lift: Vec<(usize, f64)> = (0..weights.len())
        .map(|point| {
            let (index, value) = parity.unit_vector(weights.len(), point);
            (index, value / weights[point].sqrt())
        })
        .collect();
    let scale = weights.iter().copied().fold(f64::INFINITY, f64::min).powi(2);
    let mut matrix = Mat::<f64>::zeros(n, n);
    for (row, m) in measure.iter().enumerate() {
        for &(p, s_p) in slopes.row(row) {
            for &(q, s_q) in slopes.row(row) {
                matrix[(lift[p].0, lift[q].0)] += scale * m * s_p * s_q * lift[p].1 * lift[q].1;
            }
        }
    }

    let (mut values, mut vectors) = (Diag::zeros(n), Mat::zeros(n, n));
    let need =
        self_adjoint_evd_scratch::<f64>(n, ComputeEigenvectors::Yes, Par::Seq, Default::default());
    self_adjoint_evd(
        matrix.as_ref(),
        values.as_mut(),
        Some(vectors.as_mut()),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(need)),
        Default::default(),
    )
    .ok()?;
    let mode = |k| lift.iter().map(|&(index, factor)| factor * vectors[(index, k)]).collect();
    Some((0..n).map(mode).collect())
}
