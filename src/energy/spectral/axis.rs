//! What the spectral route needs to know of one axis.

use std::sync::Arc;

use ndarray::{Array2, ArrayView3, Axis};

use super::sheets::Profile;
use crate::{
    axis::AxisOperators,
    kernel::stencil::{Stencil, Tap},
    transform::Basis,
};

pub(crate) struct SpectralAxis {
    pub(crate) basis: Arc<Basis>,
    /// μ, with ⟨Gu, Gv⟩ = Σ μ û v̂. It is λ, except in the paper's scheme.
    pub(super) gradient_eigenvalues: Vec<f64>,
    /// Two rows: the outward normal component on the low and the high face.
    pub(crate) flux: Stencil,
    /// Two rows: its bend (b₀ − 2b₁ + b₂) / 2, counted from each face.
    pub(crate) bend: Stencil,
    /// Each mode's value on the end points.
    pub(super) on_face: Profile,
    /// The mean of its values on the end points and their neighbours.
    pub(super) near_face: Profile,
    /// The bend of its gradient.
    pub(super) gradient_bend: Profile,
}

impl SpectralAxis {
    pub(super) fn new(axis: &AxisOperators, basis: Arc<Basis>, is_central: bool) -> Self {
        let outward = |taps: &[f64]| {
            let from_low: Vec<Tap> = (0..).zip(taps.iter().map(|c| -c)).collect();
            let from_high = (0..axis.own().weights.len()).rev().zip(taps.iter().copied()).collect();
            Stencil::from_rows([from_low, from_high])
        };
        let profile = |low: &[Tap], high: &[Tap]| -> Profile {
            basis.apply(low).into_iter().zip(basis.apply(high)).map(Into::into).collect()
        };
        let (bend, last) = (outward(&[0.5, -1.0, 0.5]), axis.points() - 1);
        let of_gradient = bend.after(axis.own().gradient.stencil().expect("a difference"));
        // sin²θ = 4 sin²(θ/2) (1 − sin²(θ/2)) turns λ into the central difference's eigenvalue.
        let central = axis.nodes.spacing().filter(|_| is_central).unwrap_or(0.0);
        let mu = |lambda: &f64| lambda * (1.0 - lambda * central * central / 4.0).max(0.0);
        Self {
            gradient_eigenvalues: basis.eigenvalues.iter().map(mu).collect(),
            flux: outward(&[1.0]),
            on_face: profile(&[(0, 1.0)], &[(last, 1.0)]),
            near_face: profile(&[(0, 0.5), (1, 0.5)], &[(last, 0.5), (last - 1, 0.5)]),
            gradient_bend: profile(of_gradient.row(0), of_gradient.row(1)),
            bend,
            basis,
        }
    }
}

/// Σ c · plane over the taps, for planes of `values` normal to `axis`.
pub(crate) fn combine_planes(values: ArrayView3<f64>, axis: usize, taps: &[Tap]) -> Array2<f64> {
    let mut sum = Array2::zeros(crate::grid::across(axis).map(|a| values.shape()[a]));
    for &(plane, coefficient) in taps {
        sum.scaled_add(coefficient, &values.index_axis(Axis(axis), plane));
    }
    sum
}
