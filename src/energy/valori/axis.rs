//! What the spectral method needs to know of one axis.
//!
//! With b₀, b₁ and b₂ the outward component of a field from a wall inwards, its second difference
//! there is q = (b₀ − 2b₁ + b₂) / 4.

use std::sync::Arc;

use crate::{
    axis::AxisOperators,
    kernel::stencil::Stencil,
    transform::{Basis, Profile, profile},
};

/// The three things that each wall gives.
pub(super) struct OnWalls<T> {
    /// The outward component.
    pub(super) flux: T,
    /// q of B.
    pub(super) q_field: T,
    /// q of B_p.
    pub(super) q_potential: T,
}

impl<T> OnWalls<T> {
    #[inline(always)]
    pub(super) fn map<'a, U>(&'a self, f: impl Fn(&'a T) -> U) -> OnWalls<U> {
        OnWalls {
            flux: f(&self.flux),
            q_field: f(&self.q_field),
            q_potential: f(&self.q_potential),
        }
    }
}

/// A profile is over the modes of an axis that is transformed, and over the points of the other.
pub(super) struct SpectralAxis {
    /// The eigenvalues of the Laplacian. The swept axis has none.
    pub(super) lambda: Vec<f64>,
    /// Those of the gradient: ⟨Gu, Gv⟩ = Σ μ û v̂.
    pub(super) mu: Vec<f64>,
    /// Two rows: q on each wall.
    pub(super) second_difference: Arc<Stencil>,
    /// The value on the end points.
    pub(super) on_face: Profile,
    /// The mean of the values on the end points and their neighbours.
    pub(super) near_face: Profile,
    /// q of each mode's gradient.
    pub(super) q_gradient: Profile,
}

impl SpectralAxis {
    pub(super) fn new(axis: &AxisOperators, basis: Option<&Basis>) -> Self {
        let last = axis.points() - 1;
        // A periodic axis has no faces, but may have too few points to name.
        let above_low = |steps: isize| axis.nodes.wrap(steps);
        let below_high = |steps: isize| axis.nodes.wrap(-1 - steps);
        let q = Stencil::from_rows([
            [(0, -0.25), (above_low(1), 0.5), (above_low(2), -0.25)],
            [(last, 0.25), (below_high(1), -0.5), (below_high(2), 0.25)],
        ]);
        let of_gradient = q.after(axis.local_gradient());
        let mut q_gradient = profile(axis, basis, [of_gradient.row(0), of_gradient.row(1)]);
        // On a flat box the constant mode is huge, and must not leak into the gradient by rounding.
        q_gradient[0] = [0.0; 2];

        // sin²θ = 4 sin²(θ/2) (1 − sin²(θ/2)) turns λ into the central difference's eigenvalue.
        let step = axis.nodes.spacing().unwrap_or(0.0);
        let lambda = basis.map_or(Vec::new(), |basis| basis.eigenvalues.to_vec());
        let mu = |lambda: &f64| lambda * (1.0 - lambda * step * step / 4.0).max(0.0);

        // On a stretched axis the remainder stands in for the terms near the walls.
        let weight = if axis.nodes.spacing().is_some() { 1.0 } else { 0.0 };
        let near_low = [(0, weight / 2.0), (above_low(1), weight / 2.0)];
        let near_high = [(last, weight / 2.0), (below_high(1), weight / 2.0)];
        Self {
            mu: lambda.iter().map(mu).collect(),
            lambda,
            second_difference: q.scaled(|_| weight).into(),
            on_face: profile(axis, basis, [&[(0, 1.0)], &[(last, 1.0)]]),
            near_face: profile(axis, basis, [&near_low, &near_high]),
            q_gradient,
        }
    }
}
