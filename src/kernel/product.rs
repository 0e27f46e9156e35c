//! Products of one square operator along each axis, and scalar products with the image of a volume.

use ndarray::{ArrayView3, ArrayViewMut3};

use super::{
    lookahead::Footprint,
    memory::Order,
    numbers::Numbers,
    operator::Operator,
    panel::{self, Panel},
    parallel,
};

/// Writes the image of `values` under the three operators.
pub(crate) fn write(operators: [&Operator; 3], values: Numbers, mut image: ArrayViewMut3<f64>) {
    let slowest = Order::of(&image).0[0];
    operators[slowest].write(slowest, values, image.view_mut());
    within_planes(operators, image);
}

pub(crate) fn in_place(operators: [&Operator; 3], mut values: ArrayViewMut3<f64>) {
    let slowest = Order::of(&values).0[0];
    operators[slowest].in_place(slowest, values.view_mut());
    within_planes(operators, values);
}

/// The two faster axes share one pass over memory.
fn within_planes(operators: [&Operator; 3], values: ArrayViewMut3<f64>) {
    let order = Order::of(&values);
    let [_, middle, fastest] = order.arrange(&operators);
    if middle.is_identity() && fastest.is_identity() {
        return;
    }
    panel::map_planes(values.permuted_axes(order.0), |panel, _, mut plane| {
        middle.update_columns(plane.view_mut(), panel);
        fastest.update_columns(plane.reversed_axes(), panel);
    });
}

/// Σ u v over all points, with u the image of `values` along `axis`, and v each of the `others`.
pub(crate) fn image_dot<const N: usize>(
    operator: &Operator,
    axis: usize,
    values: ArrayView3<f64>,
    others: [ArrayView3<f64>; N],
) -> [f64; N] {
    let axes = panel::line_axes(Order::of(&values), axis);
    let values = values.permuted_axes(axes);
    let others = others.map(|other| other.permuted_axes(axes));
    let (planes, len, lines) = values.dim();
    let parts = parallel::map_with(values.len(), 0..planes, Panel::default, |panel, plane| {
        let next = |volume: &ArrayView3<f64>| Footprint::of_plane(volume, plane + 1);
        panel.scratch.ahead.aim(others.iter().map(next).chain([next(&values)]));
        let mut sums = [0.0; N];
        for columns in panel::tiles(lines) {
            let tile = ndarray::s![plane, .., columns];

            // The image waits in the spare half of the panel, while each of the others is loaded.
            operator.apply_from(values.slice(tile), panel);
            panel.swap();
            for (sum, other) in sums.iter_mut().zip(&others) {
                panel.load(other.slice(tile));
                *sum += panel.dot_spare(len);
            }
        }
        sums
    });
    parallel::add_up(parts)
}

/// Adds `scale` times the product of one function of each coordinate.
pub(crate) fn add_separable(values: ArrayViewMut3<f64>, scale: f64, profiles: [&[f64]; 3]) {
    let order = Order::of(&values);
    let [outer, middle, inner] = order.arrange(&profiles);
    let mut values = values.permuted_axes(order.0);
    parallel::map(values.len(), values.outer_iter_mut().zip(outer), |(mut plane, outer)| {
        for (mut row, middle) in plane.outer_iter_mut().zip(middle) {
            row.scaled_add(scale * outer * middle, &ndarray::ArrayView1::from(inner));
        }
    });
}
