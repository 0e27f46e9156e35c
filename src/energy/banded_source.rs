//! The source of ∇·B, and ∫B² dV, where the mass is banded.
//!
//! Interpolation runs along whole lines, so each component makes two passes through a spare
//! volume: one along the first axis, and one that finishes it plane by plane.

use ndarray::{ArrayViewMut2, ArrayViewMut3, Axis, Slice};

use crate::{
    axis::Coordinates,
    calculus::{Components, Operators},
    kernel::{
        lanes::{Lanes, vectorised},
        memory::{self, Order},
        numbers::Numbers,
        operator::Operator,
        panel::{self, Panel},
        parallel,
    },
};

/// The size of the spare volume.
pub(super) fn spare_len(operators: &Operators) -> usize {
    let len = |c| operators.component_weights(c).map(<[f64]>::len).iter().product();
    (0..3).map(len).max().unwrap_or(0)
}

/// Writes the source to `out`, whose axes are in `order`, calls `finish` on each plane while it is
/// in cache, and returns ∫B² dV.
pub(super) fn divergence_and_square(
    operators: &Operators,
    b: Components,
    order: Order,
    (mut out, spare): (ArrayViewMut3<f64>, &mut [f64]),
    finish: impl Fn(ArrayViewMut2<f64>, &mut Panel) + Sync,
) -> f64 {
    let axes =
        order.0.map(|a| operators.axes[a].coordinates.as_deref().expect("the mass is banded"));
    let mut square = 0.0;
    for (own, c) in order.0.into_iter().enumerate() {
        let values = b[c].arranged(order);
        let work = Order::Z_FASTEST.view_mut(values.shape(), spare);
        square += add_component(axes, (c, own), values, work, out.view_mut());
    }

    axes[0].to_source.in_place(0, out.view_mut());
    parallel::map_with(out.len(), out.outer_iter_mut(), Panel::default, |panel, mut plane| {
        axes[1].to_source.update_columns(plane.view_mut(), panel);
        axes[2].to_source.update_columns(plane.view_mut().reversed_axes(), panel);
        finish(plane, panel);
    });
    square
}

/// Adds the term of component `c`, which lies along the axis `own` of the arrays, and returns its
/// square. The component along the first axis comes first, and overwrites `out`.
fn add_component(
    axes: [&Coordinates; 3],
    (c, own): (usize, usize),
    values: Numbers,
    mut work: ArrayViewMut3<f64>,
    mut out: ArrayViewMut3<f64>,
) -> f64 {
    // Its own axis comes last, so that the square is seen before the derivative is taken.
    let first = usize::from(own == 0);
    let (second, points) = (3 - first - own, out.len());
    axes[first].to_norm[c].write(first, values, work.view_mut());

    let roles = [first, own, second];
    let (mut work, mut out) = (work.permuted_axes(roles), out.view_mut().permuted_axes(roles));
    let combine = |out: &mut f64, term: f64| *out = if own == 0 { term } else { *out + term };
    // A metric on the first axis can only be applied once all planes are done.
    let is_last_step = axes[first].tested[c].is_identity();
    let planes = work.outer_iter_mut().zip(out.outer_iter_mut());
    let squares =
        parallel::map_with(points, planes, Panel::default, |panel, (mut plane, mut out)| {
            axes[second].to_norm[c].update_columns(plane.view_mut().reversed_axes(), panel);
            let square = square_and_test(
                &axes[own].to_norm[c],
                &axes[own].tested[c],
                plane.view_mut(),
                panel,
            );
            plane.slice_axis_inplace(Axis(0), Slice::from(..out.nrows()));
            axes[second].tested[c].update_columns(plane.view_mut().reversed_axes(), panel);
            if is_last_step {
                memory::update_plane(&mut out, &plane, combine);
            }
            square
        });
    if !is_last_step {
        work.slice_axis_inplace(Axis(1), Slice::from(..out.len_of(Axis(1))));
        axes[first].tested[c].in_place(0, work.view_mut());
        memory::update(&mut out, &work, combine);
    }
    squares.into_iter().sum()
}

/// Takes each column to its coordinates, adds up their squares, and leaves its derivative.
fn square_and_test(
    to_norm: &Operator,
    tested: &Operator,
    mut plane: ArrayViewMut2<f64>,
    panel: &mut Panel,
) -> f64 {
    let (len, mut square) = (plane.nrows(), Lanes::ZERO);
    for (_, tile) in panel::tiles(&mut plane) {
        panel.load(tile.view());
        to_norm.apply(panel);
        square += vectorised(
            #[inline(always)]
            || {
                let mut sum = Lanes::ZERO;
                for &value in &panel.values[..len * panel.width] {
                    sum += value * value;
                }
                sum
            },
        );
        tested.apply(panel);
        panel.store(tile.slice_axis_move(Axis(0), Slice::from(..tested.rows(len))));
    }
    square.sum()
}
