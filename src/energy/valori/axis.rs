//! What the spectral route needs to know of one axis.

use std::sync::Arc;

use crate::{
    axis::AxisOperators,
    energy::sheets::Profile,
    kernel::stencil::{Stencil, Tap},
    transform::Basis,
};

pub(super) struct SpectralAxis {
    pub(super) basis: Arc<Basis>,
    /// μ, with ⟨Gu, Gv⟩ = Σ μ û v̂.
    pub(super) gradient_eigenvalues: Vec<f64>,
    /// Two rows: the bend (b₀ − 2b₁ + b₂) / 2 of the outward component, counted from each face.
    pub(super) bend: Arc<Stencil>,
    /// Each mode's value on the end points.
    pub(super) on_face: Profile,
    /// The mean of its values on the end points and their neighbours.
    pub(super) near_face: Profile,
    /// The bend of its gradient.
    pub(super) gradient_bend: Profile,
}

impl SpectralAxis {
    pub(super) fn new(axis: &AxisOperators, basis: Arc<Basis>) -> Self {
        let profile = |low: &[Tap], high: &[Tap]| -> Profile {
            basis.apply(low).into_iter().zip(basis.apply(high)).map(Into::into).collect()
        };
        let last = axis.points() - 1;
        let bend = Stencil::from_rows([
            [(0, -0.5), (1, 1.0), (2, -0.5)],
            [(last, 0.5), (last - 1, -1.0), (last - 2, 0.5)],
        ])
        .scaled(|_| f64::from(!axis.nodes.is_periodic));
        let of_gradient = bend.after(axis.local_gradient());
        // sin²θ = 4 sin²(θ/2) (1 − sin²(θ/2)) turns λ into the central difference's eigenvalue.
        let central = axis.nodes.spacing().unwrap_or(0.0);
        let mu = |lambda: &f64| lambda * (1.0 - lambda * central * central / 4.0).max(0.0);
        let mut gradient_bend = profile(of_gradient.row(0), of_gradient.row(1));
        // On a flat box the constant mode is huge, and must not leak into the gradient by rounding.
        gradient_bend[0] = [0.0; 2];
        Self {
            gradient_eigenvalues: basis.eigenvalues.iter().map(mu).collect(),
            on_face: profile(&[(0, 1.0)], &[(last, 1.0)]),
            near_face: profile(&[(0, 0.5), (1, 0.5)], &[(last, 0.5), (last - 1, 0.5)]),
            gradient_bend,
            bend: bend.into(),
            basis,
        }
    }
}
