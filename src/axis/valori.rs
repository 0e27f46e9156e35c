//! The differences of Valori et al. 2013: three points, trapezoid weights, and the normal
//! component overwritten on the faces.

use std::sync::Arc;

use super::{AxisOperators, Laplacian, Symmetry, differences, half_sums, interpolation};
use crate::{Direction, GridAxis};

pub(super) fn axis(direction: Direction, nodes: &GridAxis) -> AxisOperators {
    let steps = nodes.steps();
    let weights = half_sums(&steps, nodes.is_periodic);
    let symmetry = Symmetry::of(nodes, Symmetry::StandingWaves { is_between_nodes: false });
    let laplacian =
        Laplacian::lumped(differences(&steps, nodes.nodes()), &steps, &weights, symmetry);
    let derivative = Arc::new(interpolation::first_derivative(nodes));
    AxisOperators {
        is_adjoint: false,
        second_derivative: Some(interpolation::second_derivative),
        ..AxisOperators::on_nodes(
            direction,
            nodes,
            Arc::clone(&derivative).into(),
            weights.into(),
            laplacian,
        )
    }
    .imposing_walls(&derivative)
}
