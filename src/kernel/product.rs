//! Products of one square operator along each axis.

use ndarray::ArrayViewMut3;

use super::{memory::Order, operator::Operator, panel, parallel};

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
