//! Finite volumes, with scalars at the centres of the cells and vectors on their faces.

use super::{AxisOperators, Laplacian, Symmetry, differences, half_sums};
use crate::{Direction, GridAxis, kernel::stencil::Stencil};

pub(super) fn axis(direction: Direction, nodes: &GridAxis) -> AxisOperators {
    let (own, widths) = (direction.index(), nodes.steps());
    // The distances between centres, and from the end ones to the walls.
    let gaps = half_sums(&widths);
    let (cells, inner_gaps) = (widths.len(), &gaps[1..widths.len()]);
    let gradient = Stencil::from_rows((0..=cells).map(|i| match (1..cells).contains(&i) {
        true => vec![(i - 1, -1.0 / gaps[i]), (i, 1.0 / gaps[i])],
        false => vec![],
    }));
    let symmetry = nodes.spacing().map(|_| Symmetry::Cosines { is_between_nodes: true });
    let laplacian = Laplacian::lumped(differences(inner_gaps), inner_gaps, &widths, symmetry);

    let mut axis = AxisOperators::on_nodes(
        direction,
        nodes,
        gradient.clone().into(),
        widths[..].into(),
        laplacian,
    );
    axis.centring = Stencil::from_rows((0..cells).map(|i| [(i, 0.5), (i + 1, 0.5)])).into();
    axis.factors[own].divergence = differences(&widths).into();
    axis.factors[own].weights = gaps.into();
    axis.imposing_walls(&gradient)
}
