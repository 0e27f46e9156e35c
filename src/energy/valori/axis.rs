//! What the spectral method needs to know of one axis.

use std::sync::Arc;

use crate::{
    axis::AxisOperators,
    energy::wall_sources::{Profile, profile},
    kernel::stencil::Stencil,
    transform::Basis,
};

/// A profile is over the modes of an axis that is transformed, and over the points of the other.
pub(super) struct SpectralAxis {
    /// μ, with ⟨Gu, Gv⟩ = Σ μ û v̂. The swept axis has none.
    pub(super) gradient_eigenvalues: Vec<f64>,
    /// Two rows: a quarter of the bend b₀ − 2b₁ + b₂ of the outward component, from each face.
    pub(super) bend: Arc<Stencil>,
    /// The value on the end points.
    pub(super) on_face: Profile,
    /// The mean of the values on the end points and their neighbours.
    pub(super) near_face: Profile,
    /// The bend of each mode's gradient.
    pub(super) gradient_bend: Profile,
}

impl SpectralAxis {
    pub(super) fn new(axis: &AxisOperators, basis: Option<&Basis>) -> Self {
        let last = axis.points() - 1;
        // A periodic axis has no faces, but may have too few points to name.
        let above_low = |steps: isize| axis.nodes.wrap(steps);
        let below_high = |steps: isize| axis.nodes.wrap(-1 - steps);
        let bend = Stencil::from_rows([
            [(0, -0.25), (above_low(1), 0.5), (above_low(2), -0.25)],
            [(last, 0.25), (below_high(1), -0.5), (below_high(2), 0.25)],
        ]);
        // On a stretched axis a volume stands in for the terms near the faces.
        let [bend_weight, near_weight] =
            [1.0, 0.5].map(|weight| axis.nodes.spacing().map_or(0.0, |_| weight));
        let of_gradient = bend.after(axis.local_gradient());
        let mut gradient_bend = profile(axis, basis, [of_gradient.row(0), of_gradient.row(1)]);
        // On a flat box the constant mode is huge, and must not leak into the gradient by rounding.
        gradient_bend[0] = [0.0; 2];
        // sin²θ = 4 sin²(θ/2) (1 − sin²(θ/2)) turns λ into the central difference's eigenvalue.
        let step = axis.nodes.spacing().unwrap_or(0.0);
        let mu = |lambda: &f64| lambda * (1.0 - lambda * step * step / 4.0).max(0.0);
        let near = [[0, above_low(1)], [last, below_high(1)]]
            .map(|points| points.map(|point| (point, near_weight)));
        Self {
            gradient_eigenvalues: basis
                .iter()
                .flat_map(|basis| &basis.eigenvalues)
                .map(mu)
                .collect(),
            on_face: profile(axis, basis, [&[(0, 1.0)], &[(last, 1.0)]]),
            near_face: profile(axis, basis, [&near[0], &near[1]]),
            gradient_bend,
            bend: bend.scaled(|_| bend_weight).into(),
        }
    }
}
