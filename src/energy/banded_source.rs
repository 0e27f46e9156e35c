//! The source of ∇·B, and ∫B² dV, where the mass is banded.
//!
//! Interpolation runs along whole lines, so each component makes two passes through a spare
//! volume: one along the first axis, and one that finishes it plane by plane.

use std::array::from_fn;

use ndarray::{ArrayViewMut2, ArrayViewMut3, Axis, Slice, s};

use crate::{
    axis::Coordinates,
    calculus::{Components, Operators},
    kernel::{
        dispatch::vectorised,
        lanes::Lanes,
        lookahead::Footprint,
        memory::{self, Order},
        operator::Operator,
        panel::{self, Panel},
        parallel,
    },
};

/// The size of the spare volume.
pub(super) fn spare_len(operators: &Operators) -> usize {
    (0..3).map(|c| envelope(operators, c).iter().product()).max().unwrap_or(0)
}

/// The shape that holds a component and its term. On faces, an axis has one point more in one.
pub(crate) fn envelope(operators: &Operators, c: usize) -> [usize; 3] {
    from_fn(|a| operators.component_shape(c)[a].max(operators.shape()[a]))
}

/// Writes the coordinates of ∇·B to `out`, whose axes are in `order`, calls `finish` on each plane while it is
/// in cache, and returns ∫B² dV.
pub(super) fn divergence_and_square(
    operators: &Operators,
    b: Components,
    order: Order,
    (mut out, spare): (ArrayViewMut3<f64>, &mut [f64]),
    finish: impl Fn(ArrayViewMut2<f64>, &mut Panel) + Sync,
) -> f64 {
    let mut square = 0.0;
    for (own, c) in order.0.into_iter().enumerate() {
        let (term, values) = (Term::new(operators, order, own), b[c].arranged(order));
        let mut work = Order::Z_FASTEST.view_mut(order.arrange(&envelope(operators, c)), spare);
        let [planes, rows, columns] = values.shape();
        term.first_step().write(
            term.first,
            values,
            work.slice_mut(s![..planes, ..rows, ..columns]),
        );
        // The component along the first axis comes first, and overwrites `out`.
        let combine = |out: &mut f64, term: f64| *out = if own == 0 { term } else { *out + term };
        if term.last_step().is_identity() {
            square += term.finish_planes(work, Some(out.view_mut()), combine);
        } else {
            let planes = Slice::from(..values.shape()[term.first]);
            square +=
                term.finish_planes(work.slice_axis_mut(Axis(term.first), planes), None, combine);
            work.slice_axis_inplace(Axis(own), Slice::from(..out.len_of(Axis(own))));
            term.last_step().in_place(term.first, work.view_mut());
            memory::update(&mut out, &work, combine);
        }
    }

    panel::map_planes(out, |panel, _, plane| finish(plane, panel));
    square
}

fn coordinates(operators: &Operators, order: Order) -> [&Coordinates; 3] {
    order.0.map(|a| operators.axes[a].coordinates.as_deref().expect("the mass is banded"))
}

/// The steps from one component to its term. Axes are counted in the order of the arrays.
pub(crate) struct Term<'a> {
    axes: [&'a Coordinates; 3],
    component: usize,
    shape: [usize; 3],
    /// The axis of the component comes last, so that its square is seen before it is differenced.
    own: usize,
    /// The axis of the first pass.
    pub(crate) first: usize,
}

impl<'a> Term<'a> {
    pub(crate) fn new(operators: &'a Operators, order: Order, own: usize) -> Self {
        Self {
            axes: coordinates(operators, order),
            component: order.0[own],
            shape: order.arrange(&operators.component_shape(order.0[own])),
            own,
            first: usize::from(own == 0),
        }
    }

    pub(crate) fn first_step(&self) -> &Operator {
        &self.axes[self.first].to_norm[self.component]
    }

    /// The rest of the term along the first axis, which can only be applied once all planes are done.
    pub(crate) fn last_step(&self) -> &Operator {
        &self.axes[self.first].tested[self.component]
    }

    /// The second pass, which returns the square. The planes of `work` span the [`envelope`], and
    /// each is combined with `out`, if given.
    pub(crate) fn finish_planes(
        &self,
        work: ArrayViewMut3<f64>,
        out: Option<ArrayViewMut3<f64>>,
        combine: impl Fn(&mut f64, f64) + Sync,
    ) -> f64 {
        let Self { axes, component: c, shape, own, first } = *self;
        let roles @ [.., second] = [first, own, 3 - first - own];
        let (mut work, mut out) =
            (work.permuted_axes(roles), out.map(|out| out.permuted_axes(roles)));
        let offsets = [work.strides()[0], out.as_ref().map_or(0, |out| out.strides()[0])];
        let (points, mut outs) = (work.len(), out.iter_mut().flat_map(|out| out.outer_iter_mut()));
        let planes = work.outer_iter_mut().map(|plane| (plane, outs.next()));
        let squares =
            parallel::map_with(points, planes, Panel::default, |panel, (mut plane, out)| {
                let next = out.iter().map(|out| Footprint::beyond(out, offsets[1]));
                panel.scratch.ahead.aim(next.chain([Footprint::beyond(&plane, offsets[0])]));
                let mut held = plane.slice_mut(s![.., ..shape[second]]);
                axes[second].to_norm[c].update_columns(held.view_mut().reversed_axes(), panel);
                let square =
                    square_and_test(&axes[own].to_norm[c], &axes[own].tested[c], held, panel);
                plane.slice_axis_inplace(
                    Axis(0),
                    Slice::from(..axes[own].tested[c].rows(plane.nrows())),
                );
                axes[second].tested[c].update_columns(plane.view_mut().reversed_axes(), panel);
                if let Some(mut out) = out {
                    memory::update_plane(&mut out, &plane, &combine);
                }
                square
            });
        squares.into_iter().sum()
    }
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
        square += vectorised!({
            let mut sum = Lanes::ZERO;
            for &value in &panel.values[..len * panel.width] {
                sum += value * value;
            }
            sum
        });
        tested.apply(panel);
        panel.store(tile.slice_axis_move(Axis(0), Slice::from(..tested.rows(len))));
    }
    square.sum()
}
