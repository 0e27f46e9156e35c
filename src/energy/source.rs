//! The one pass over the field: its divergence and its energy, a plane at a time.

use std::ops::Range;

use ndarray::{ArrayViewMut2, ArrayViewMut3};

use crate::{
    Grid,
    calculus::{Components, Operators},
    kernel::{
        expression::Expression,
        lanes::{Lanes, vectorised},
        memory::Order,
        numbers::Numbers,
        panel::Panel,
        parallel,
        reduce::Weights,
        row,
    },
};

/// ∫B² dV, and then ∫B dV of each component.
pub(crate) type Moments = [f64; 4];

/// ∫M² dV of the mean field M, which belongs to B_p and is orthogonal to every gradient.
pub(super) fn mean_square(grid: &Grid, moments: Moments) -> f64 {
    let along_periods = (0..3).filter(|&c| grid.has_mean_field(c)).map(|c| moments[c + 1]);
    along_periods.fold(0.0, |sum, integral| sum + integral / grid.volume() * integral)
}

/// A component, and the weights that integrate its square.
pub(crate) type Weighted<'a> = (Numbers<'a>, Weights<'a>);

/// The components on a box of points with their weights, in the given order. A staggered one has the
/// low face of each cell.
pub(crate) fn weighted<'a>(
    operators: &'a Operators,
    b: Components<'a>,
    points: &[Range<usize>; 3],
    order: Order,
) -> [Weighted<'a>; 3] {
    std::array::from_fn(|c| {
        let weights = operators.component_weights(c);
        (b[c].arranged(order), order.0.map(|a| &weights[a][points[a].clone()]))
    })
}

/// Writes `divergence` to `out`, calls `finish` on each plane while it is in cache, and returns
/// the moments. Everything is in memory order, and the components have the shape of `out`.
pub(crate) fn divergence_and_square(
    divergence: &Expression,
    components: [Weighted; 3],
    mut out: ArrayViewMut3<f64>,
    finish: impl Fn(ArrayViewMut2<f64>, &mut Panel) + Sync,
) -> Moments {
    let (nodes, planes) = (out.len(), out.outer_iter_mut().enumerate());
    let scratch = || (Panel::default(), Vec::new());
    let parts = parallel::map_with(nodes, planes, scratch, |(panel, buffer), (i, mut plane)| {
        let mut moments = [Lanes::ZERO; 4];
        divergence.write_plane(i, plane.view_mut(), buffer, |j, _, buffer| {
            vectorised(
                #[inline(always)]
                || {
                    for (c, (values, [outer, middle, inner])) in components.iter().enumerate() {
                        let values = row::contiguous(values, i, j, buffer);
                        let ([square, sum], area) =
                            (row::moments(values, inner), outer[i] * middle[j]);
                        moments[0] += square * area;
                        moments[c + 1] += sum * area;
                    }
                },
            );
        });
        finish(plane, panel);
        moments.map(Lanes::sum)
    });
    parallel::add_up(parts)
}
