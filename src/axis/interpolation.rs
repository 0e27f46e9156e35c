//! Stencils from the polynomial through a few neighbouring nodes.

use std::ops::Range;

use crate::{
    GridAxis,
    kernel::{sparse::Tap, stencil::Stencil},
};

/// The taps that apply a linear functional to the polynomial through `nodes`.
///
/// `moments[m]` is the value of the functional on ((x − x_at) / h)^m, and the taps are scaled by
/// h^`power`. With h a local step, a uniform axis gets exact small integers.
fn taps(
    axis: &GridAxis,
    at: usize,
    nodes: Range<isize>,
    moments: [f64; 4],
    power: i32,
) -> Vec<Tap> {
    let step = local_step(axis, at);
    let offset = |node: isize| match axis.spacing() {
        Some(_) => node as f64 - at as f64,
        None => axis.distance_around(at, node) / step,
    };
    let tap = |node: isize| {
        // The Lagrange polynomial of this node, as coefficients over a denominator.
        let mut coefficients = [1.0, 0.0, 0.0, 0.0];
        let mut denominator = 1.0;
        for other in nodes.clone().filter(|&other| other != node) {
            let [a, b, c, d] = coefficients;
            let root = offset(other);
            coefficients = [-root * a, a - root * b, b - root * c, c - root * d];
            denominator *= offset(node) - root;
        }
        let value: f64 = coefficients.iter().zip(moments).map(|(c, moment)| c * moment).sum();
        (axis.wrap(node), value / denominator * step.powi(power))
    };
    nodes.clone().map(tap).collect()
}

/// The width of the cell above a node, or below the last.
fn local_step(axis: &GridAxis, node: usize) -> f64 {
    let cell = node.min(axis.nodes().saturating_sub(2));
    axis.distance(cell, cell + 1)
}

/// `count` nodes from `before` nodes below `at`, shifted to stay on an axis that has ends.
fn neighbours(axis: &GridAxis, at: usize, before: usize, count: usize) -> Range<isize> {
    let start = at as isize - before as isize;
    if axis.is_periodic {
        return start..start + count as isize;
    }
    let count = count.min(axis.nodes()) as isize;
    let start = start.clamp(0, axis.nodes() as isize - count);
    start..start + count
}

/// Three-point d/dx: central inside, and one-sided at the ends.
pub(super) fn first_derivative(axis: &GridAxis) -> Stencil {
    let row = |at| taps(axis, at, neighbours(axis, at, 1, 3), [0.0, 1.0, 0.0, 0.0], -1);
    Stencil::from_rows((0..axis.nodes()).map(row))
}

/// d²/dx² from three points inside, and from four at the ends to stay second order there.
pub(super) fn second_derivative(axis: &GridAxis) -> Stencil {
    Stencil::from_rows((0..axis.nodes()).map(|at| {
        let count = if !axis.is_periodic && (at == 0 || at == axis.nodes() - 1) { 4 } else { 3 };
        taps(axis, at, neighbours(axis, at, 1, count), [0.0, 0.0, 2.0, 0.0], -2)
    }))
}

/// The integral over each cell, by the polynomial through `count` nodes around it. The first row and
/// the last stand for the margins, which are empty, but on a periodic axis the last is the cell across the seam.
pub(super) fn pieces(axis: &GridAxis, count: usize) -> Stencil {
    let moments = [1.0, 1.0 / 2.0, 1.0 / 3.0, 1.0 / 4.0];
    let row = |at| taps(axis, at, neighbours(axis, at, count / 2 - 1, count), moments, 1);
    let cells = (0..axis.nodes()).map(|at| if at < axis.cell_count() { row(at) } else { vec![] });
    Stencil::from_rows([vec![]].into_iter().chain(cells))
}
