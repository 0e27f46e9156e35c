//! Finite volumes, with scalars at the centres of the cells and vectors on their faces.

use std::array::from_fn;

use super::{AxisOperators, Factors, Laplacian, Symmetry, differences, half_sums, scaling};
use crate::{
    Direction, GridAxis,
    kernel::{operator::Operator, stencil::Stencil},
};

pub(super) fn axis(direction: Direction, nodes: &GridAxis) -> AxisOperators {
    let own = direction.index();
    let metric = nodes.metric;
    let widths = nodes.steps();
    let corners = nodes.coordinates();
    let centres = nodes.cells().coordinates();
    let faces = corners.len();
    let cells = centres.len();
    let rho = |at: &[f64], power| Vec::from_iter(at.iter().map(|&x| metric.rho(x).powi(power)));
    let integrals =
        |power| Vec::from_iter((0..cells).map(|i| metric.integral(power, centres[i], widths[i])));
    let volumes = integrals(metric.volume_power());
    let face_areas = rho(&corners, metric.volume_power());

    // The distances between centres, and from the end ones to the walls.
    let gaps = half_sums(&widths, nodes.is_periodic);
    let is_inner = |face: usize| nodes.is_periodic || (1..cells).contains(&face);
    let gradient = Stencil::from_rows((0..faces).map(|i| match is_inner(i) {
        true => vec![((i + cells - 1) % cells, -1.0 / gaps[i]), (i, 1.0 / gaps[i])],
        false => vec![],
    }));

    // K = Gᵀ w G, with G the difference across a face, and w its area times the gap.
    let face_weights = Vec::from_iter(gaps.iter().zip(&face_areas).map(|(gap, area)| gap * area));
    let symmetry = Symmetry::of(nodes, Symmetry::StandingWaves { is_between_nodes: true });
    let mut laplacian = Laplacian::lumped(gradient.clone(), &face_weights, &volumes, symmetry);

    // With h the scale factor of a component, a term of its curl is ∂(h B) / h.
    let factors = from_fn(|c| {
        let areas = integrals(metric.area_power(c));
        let scales = rho(&centres, metric.scale_power(c));
        // An edge on a pole has no length, and no circulation is taken around it.
        let over = |at: &[f64], a: usize| {
            Vec::from_iter(
                rho(at, metric.scale_power(a)).iter().map(|&h| if h > 0.0 { 1.0 / h } else { 0.0 }),
            )
        };
        let derivatives = from_fn(|a| match a == own {
            true => {
                let over = over(&corners, c);
                gradient.after(&Stencil::diagonal(scales.clone())).scaled(|i| over[i]).into()
            }
            false => scaling(over(if c == own { &corners } else { &centres }, a)),
        });

        // The component along the axis lies on the faces, and adds Δ(area · B) / volume to ∇·B.
        if c == own {
            return Factors {
                weights: face_weights[..].into(),
                areas: face_areas[..].into(),
                divergence: differences(&volumes, faces)
                    .after(&Stencil::diagonal(face_areas.clone()))
                    .into(),
                gradient: derivatives[c].clone(),
                projection: None,
                derivatives,
                to_points: Operator::default(),
            };
        }

        // The others lie at the centres, where this axis only scales them.
        laplacian.masses[c] = Stencil::diagonal((0..cells).map(|i| areas[i] / scales[i])).into();
        Factors {
            weights: (0..cells).map(|i| areas[i] * scales[i]).collect(),
            divergence: scaling((0..cells).map(|i| areas[i] / volumes[i]).collect()),
            areas: areas.into(),
            gradient: derivatives[c].clone(),
            projection: None,
            derivatives,
            to_points: Operator::default(),
        }
    });
    AxisOperators {
        factors,
        centring: Stencil::from_rows((0..cells).map(|i| [(i, 0.5), ((i + 1) % faces, 0.5)])).into(),
        ..AxisOperators::on_nodes(direction, nodes, Default::default(), volumes.into(), laplacian)
    }
    .imposing_walls(&gradient)
}
