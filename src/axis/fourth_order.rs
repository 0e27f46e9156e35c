//! The diagonal-norm 4-2 summation-by-parts derivative of Strand 1994.
//!
//! With its weights w it integrates by parts exactly: Σ w (u Dv + v Du) = [u v].

use std::sync::Arc;

use super::{AxisOperators, Integration, Laplacian, Symmetry};
use crate::{
    Direction, Error, GridAxis, Result,
    kernel::{sparse::Tap, stencil::Stencil},
};

const INTERIOR: [f64; 5] = [1.0 / 12.0, -2.0 / 3.0, 0.0, 2.0 / 3.0, -1.0 / 12.0];
const CLOSURE: [[f64; 6]; 4] = [
    [-24.0 / 17.0, 59.0 / 34.0, -4.0 / 17.0, -3.0 / 34.0, 0.0, 0.0],
    [-1.0 / 2.0, 0.0, 1.0 / 2.0, 0.0, 0.0, 0.0],
    [4.0 / 43.0, -59.0 / 86.0, 0.0, 59.0 / 86.0, -4.0 / 43.0, 0.0],
    [3.0 / 98.0, 0.0, -59.0 / 98.0, 0.0, 32.0 / 49.0, -4.0 / 49.0],
];
const CLOSURE_WEIGHTS: [f64; 4] = [17.0 / 48.0, 59.0 / 48.0, 43.0 / 48.0, 49.0 / 48.0];

pub(super) fn axis(direction: Direction, nodes: &GridAxis) -> Result<AxisOperators> {
    let (derivative, weights) = derivative(direction, nodes)?;
    let derivative = Arc::new(derivative);
    let symmetry = Symmetry::of(nodes, Symmetry::Mirror);
    let laplacian = Laplacian::lumped(Arc::clone(&derivative), &weights, &weights, symmetry);
    let axis =
        AxisOperators::on_nodes(direction, nodes, derivative.into(), weights.into(), laplacian);
    Ok(AxisOperators { integration: Integration::Polynomial(4), ..axis })
}

/// The derivative and its weights, mapped onto the nodes by the metric D x.
fn derivative(direction: Direction, axis: &GridAxis) -> Result<(Stencil, Vec<f64>)> {
    let found = axis.nodes();
    let needed = 2 * CLOSURE.len();
    if found < needed {
        return Err(Error::TooFewNodes { axis: direction, found, needed });
    }
    let mut rows = Vec::new();
    let mut weights = Vec::new();
    for node in 0..found {
        let (taps, weight) = on_unit_spacing(node, found);
        let metric = axis.spacing().unwrap_or_else(|| {
            taps.iter().map(|&(column, c)| c * axis.distance(node, column)).sum()
        });
        if metric <= 0.0 {
            return Err(Error::AbruptSpacing { axis: direction, node });
        }
        rows.push(taps.into_iter().map(move |(column, c)| (column, c / metric)));
        weights.push(weight * metric);
    }
    Ok((Stencil::from_rows(rows), weights))
}

fn on_unit_spacing(node: usize, nodes: usize) -> (Vec<Tap>, f64) {
    let from_top = nodes - 1 - node;
    if let Some(row) = CLOSURE.get(node) {
        ((0..).zip(*row).collect(), CLOSURE_WEIGHTS[node])
    } else if let Some(row) = CLOSURE.get(from_top) {
        ((0..nodes).rev().zip(row.map(|c| -c)).collect(), CLOSURE_WEIGHTS[from_top])
    } else {
        ((node - 2..).zip(INTERIOR).collect(), 1.0)
    }
}
