//! The one pass over the field: its divergence and its energy, a plane at a time.

use std::ops::Range;

use ndarray::{ArrayView3, ArrayViewMut2, ArrayViewMut3, Slice};

use crate::{
    calculus::{Components, Operators},
    kernel::{
        expression::Expression,
        lanes::{Lanes, vectorised},
        memory::Order,
        panel::Panel,
        parallel,
        reduce::Weights,
        row,
    },
};

/// A component, and the weights that integrate its square.
pub(crate) type Weighted<'a> = (ArrayView3<'a, f64>, Weights<'a>);

/// The components on a box of points, in the given order. A staggered one has the low face of each cell.
pub(super) fn weighted<'a>(
    operators: &'a Operators,
    b: Components<'a>,
    points: &[Range<usize>; 3],
    order: Order,
) -> [Weighted<'a>; 3] {
    std::array::from_fn(|c| {
        let (mut values, weights) = (b[c], operators.component_weights(c));
        values.slice_each_axis_inplace(|axis| Slice::from(points[axis.axis.index()].clone()));
        (values.permuted_axes(order.0), order.0.map(|a| &weights[a][points[a].clone()]))
    })
}

/// Writes `divergence` to `out`, calls `finish` on each plane while it is in cache, and returns
/// ∫B² dV. Everything is in memory order, and the components have the shape of `out`.
pub(crate) fn divergence_and_square(
    divergence: &Expression,
    components: [Weighted; 3],
    mut out: ArrayViewMut3<f64>,
    finish: impl Fn(ArrayViewMut2<f64>, &mut Panel) + Sync,
) -> f64 {
    let (nodes, planes) = (out.len(), out.outer_iter_mut().enumerate());
    let scratch = || (Panel::default(), Vec::new());
    let squares = parallel::map_with(nodes, planes, scratch, |(panel, buffer), (i, mut plane)| {
        let mut square = Lanes::ZERO;
        divergence.write_plane(i, plane.view_mut(), buffer, |j, _, buffer| {
            vectorised(
                #[inline(always)]
                || {
                    for (values, [outer, middle, inner]) in &components {
                        let values = row::contiguous(row::of(values, i, j), buffer);
                        square += row::weighted_squares(values, inner) * (outer[i] * middle[j]);
                    }
                },
            );
        });
        finish(plane, panel);
        square.sum()
    });
    squares.into_iter().sum()
}
