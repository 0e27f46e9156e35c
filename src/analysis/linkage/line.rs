//! What the helicity needs of one axis.

use std::array::from_fn;

use crate::{
    axis::{AxisOperators, Start, scaling},
    kernel::{operator::Operator, stencil::Stencil},
};

/// Operators on the values at its points.
pub(super) struct Line {
    pub(super) is_periodic: bool,
    pub(super) antiderivative: Operator,
    /// One row: the value where the antiderivative starts, or on a periodic axis the mean.
    pub(super) left_over: Stencil,
    /// ∫u v dx is u · (mass v).
    pub(super) mass: Operator,
    /// For each component, this axis's factor in its flux density.
    pub(super) densities: [Operator; 3],
    /// For each covariant component of A, the weights that give its part of ‖A‖².
    pub(super) norm_weights: [Vec<f64>; 3],
}

impl Line {
    pub(super) fn new(axis: &AxisOperators) -> Self {
        let nodes = &axis.nodes;
        let metric = nodes.metric;
        let weights = axis.flat_weights();
        // From the north pole, A_φ starts at zero, as a regular field's does.
        let from_north_pole = nodes.poles()[0];
        let left_over = if nodes.is_periodic {
            Stencil::from_rows([weights.iter().map(|weight| weight / nodes.length()).enumerate()])
        } else if from_north_pole {
            axis.walls.window(0..1, 0..weights.len()).scaled(|_| -1.0)
        } else {
            axis.walls.window(1..2, 0..weights.len())
        };

        // A negative power multiplies an A_φ that vanishes on the pole.
        let rho = Vec::from_iter(nodes.coordinates().into_iter().map(|x| metric.rho(x)));
        let powers = |power: i32| {
            rho.iter().map(move |&rho| if rho == 0.0 && power < 0 { 0.0 } else { rho.powi(power) })
        };
        let norm_weights = from_fn(|c| {
            let factors = powers(metric.area_power(c) - metric.scale_power(c));
            factors.zip(&weights).map(|(factor, weight)| factor * weight.abs()).collect()
        });
        Self {
            is_periodic: nodes.is_periodic,
            antiderivative: axis.antiderivative(if from_north_pole {
                Start::LowWall
            } else {
                Start::HighWall
            }),
            left_over,
            mass: axis.flat_mass(),
            densities: from_fn(|c| scaling(powers(metric.area_power(c)).collect())),
            norm_weights,
        }
    }
}
