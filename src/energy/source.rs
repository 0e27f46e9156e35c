//! The one pass over the field: its divergence and its energy, a plane at a time.

use std::ops::Range;

use ndarray::{ArrayViewMut2, ArrayViewMut3};

use crate::{
    calculus::{Components, Operators},
    kernel::{
        dispatch::vectorised, expression::Expression, lanes::Lanes, memory::Order,
        numbers::Numbers, panel::Panel, parallel, reduce::Weights, row,
    },
};

/// ∫B² dV, and then the [circulation](Operators::circulation) of each component.
pub(crate) type Moments = [f64; 4];

/// A component, and the weights that integrate it.
pub(crate) struct Weighted<'a> {
    values: Numbers<'a>,
    square: Weights<'a>,
    circulation: Option<Weights<'a>>,
}

/// The components on a box of points with their weights, in the given order. A staggered one has the
/// low face of each cell.
pub(crate) fn weighted<'a>(
    operators: &'a Operators,
    b: Components<'a>,
    points: &[Range<usize>; 3],
    order: Order,
) -> [Weighted<'a>; 3] {
    let on_points = |weights: Weights<'a>| order.0.map(|a| &weights[a][points[a].clone()]);
    std::array::from_fn(|c| Weighted {
        values: b[c].arranged(order),
        square: on_points(operators.component_weights(c)),
        circulation: operators.circulation_weights(c).map(on_points),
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
        divergence.write_plane(i, plane.view_mut(), buffer, |rows, _, buffer| {
            vectorised!(for j in rows {
                for (c, component) in components.iter().enumerate() {
                    let values = row::contiguous(&component.values, i, j, buffer);
                    let [outer, middle, inner] = component.square;
                    moments[0] += row::moments(values, inner)[0] * (outer[i] * middle[j]);
                    if let Some([outer, middle, inner]) = component.circulation {
                        moments[c + 1] += row::moments(values, inner)[1] * (outer[i] * middle[j]);
                    }
                }
            });
        });
        panel.scratch.ahead.aim(divergence.footprints(i + 1));
        finish(plane, panel);
        moments.map(Lanes::sum)
    });
    parallel::add_up(parts)
}
