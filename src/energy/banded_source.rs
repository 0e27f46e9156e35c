//! The source of ∇·B, and ∫B² dV, where the mass is banded.
//!
//! Interpolation runs along whole lines, so each component makes two passes through a spare
//! volume: one along the first axis, and one that finishes it plane by plane.
//! Each step has a loop of its own, since to fuse two saves at most 2% of the free energy.

use std::array::from_fn;

use ndarray::{ArrayView2, ArrayViewMut2, ArrayViewMut3, Axis, Slice, s};

use crate::{
    axis::{Coordinates, OwnComponent},
    calculus::{Components, Operators},
    kernel::{
        banded,
        lookahead::Footprint,
        memory::{Arrival, Order, Target},
        operator::Operator,
        packing::Packing,
        panel::{self, Panel},
    },
};

/// The size of the spare volume.
pub(crate) fn spare_len(operators: &Operators, order: Order) -> usize {
    if operators.is_lumped() {
        return 0;
    }
    (0..3).map(|c| Packing::Aligned.len(order, envelope(operators, c))).max().unwrap_or(0)
}

/// The shape that holds a component and its term. On faces, an axis has one point more in one.
pub(crate) fn envelope(operators: &Operators, c: usize) -> [usize; 3] {
    from_fn(|a| operators.component_shape(c)[a].max(operators.shape()[a]))
}

/// Writes the coordinates of ∇·B to `out`, and returns ∫B² dV.
///
/// `out` lies in the given order, and `finish` gets each of its planes while that is in cache.
pub(super) fn divergence_and_square(
    operators: &Operators,
    b: Components,
    order: Order,
    out: ArrayViewMut3<f64>,
    spare: &mut [f64],
    finish: impl Fn(ArrayViewMut2<f64>, &mut Panel) + Sync,
) -> f64 {
    let mut out = out.permuted_axes(order.0);
    let mut square = 0.0;
    for (own, c) in order.0.into_iter().enumerate() {
        let term = Term::new(operators, order, own);
        let values = b[c].arranged(order);
        let mut work =
            Packing::Aligned.view_mut(order, envelope(operators, c), spare).permuted_axes(order.0);

        // 1. The step along the first axis.
        let [planes, rows, columns] = values.shape();
        let held = work.slice_mut(s![..planes, ..rows, ..columns]);
        term.first_step().write(term.first, values, held);

        // 2. Those along the other two, and any rest along the first.
        let arrival = if own == 0 { Arrival::Replaces } else { Arrival::Adds };
        let is_last = own == 2;
        if term.last_step().is_identity() {
            // The planes of the last component run across the first axis, with their own axis first.
            let finish = |plane: ArrayViewMut2<f64>, panel: &mut Panel| {
                if is_last {
                    finish(plane.reversed_axes(), panel);
                }
            };
            square += term.add_planes(work, out.view_mut(), arrival, finish);
        } else {
            work.slice_axis_inplace(Axis(term.first), Slice::from(..values.shape()[term.first]));
            square += term.finish_planes(work.view_mut());
            work.slice_axis_inplace(Axis(own), Slice::from(..out.len_of(Axis(own))));
            term.last_step().deliver(term.first, work.view().into(), out.view_mut(), arrival);
            if is_last {
                panel::map_planes(out.view_mut(), |panel, _, plane| finish(plane, panel));
            }
        }
    }
    square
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
        let coordinates = |a: usize| operators.axes[a].coordinates.as_deref();
        Self {
            axes: order.0.map(|a| coordinates(a).expect("the mass is banded")),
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

    /// The axis that counts the planes of the second pass, and then the two within them.
    fn plane_axes(&self) -> [usize; 3] {
        [self.first, self.own, 3 - self.first - self.own]
    }

    /// The second pass, in place. The planes of `work` span the [`envelope`]. It returns the square.
    pub(crate) fn finish_planes(&self, work: ArrayViewMut3<f64>) -> f64 {
        let planes = work.permuted_axes(self.plane_axes());
        panel::map_planes(planes, |panel, _, plane| self.finish_plane(plane, None, panel))
            .iter()
            .sum()
    }

    /// The second pass, into `out`. It calls `finish` on each plane of that.
    fn add_planes(
        &self,
        work: ArrayViewMut3<f64>,
        out: ArrayViewMut3<f64>,
        arrival: Arrival,
        finish: impl Fn(ArrayViewMut2<f64>, &mut Panel) + Sync,
    ) -> f64 {
        let mut work = work.permuted_axes(self.plane_axes());
        let mut out = out.permuted_axes(self.plane_axes());
        let points = work.len();
        let offsets = [work.strides()[0], out.strides()[0]];
        let planes = work.outer_iter_mut().zip(out.outer_iter_mut());
        let squares = panel::map(points, planes, |panel, (plane, mut out)| {
            let next = [Footprint::beyond(&out, offsets[1]), Footprint::beyond(&plane, offsets[0])];
            panel.scratch.ahead.aim(next);
            let square = self.finish_plane(plane, Some((out.view_mut(), arrival)), panel);
            finish(out, panel);
            square
        });
        squares.iter().sum()
    }

    /// The columns of the plane run along the component's own axis. Its last step writes to `out`.
    fn finish_plane(
        &self,
        mut plane: ArrayViewMut2<f64>,
        out: Option<Target>,
        panel: &mut Panel,
    ) -> f64 {
        let [_, own, second] = self.plane_axes();
        let along = &self.axes[own].own;
        let tested = &self.axes[second].tested[self.component];
        let mut held = plane.slice_mut(s![.., ..self.shape[second]]);

        // The square is seen when all three axes are in the coordinates of the norm.
        let to_norm = &self.axes[second].to_norm[self.component];
        to_norm.update_columns(held.view_mut().reversed_axes(), panel);
        if tested.is_identity() {
            return square_and_derivative(along, held, out, panel);
        }

        let square = square_and_derivative(along, held, None, panel);
        plane.slice_axis_inplace(Axis(0), Slice::from(..along.derivative.rows(plane.nrows())));
        match out {
            None => tested.update_columns(plane.reversed_axes(), panel),
            Some((out, arrival)) => {
                tested.map_columns(plane.t(), out.reversed_axes(), arrival, panel)
            }
        }
        square
    }
}

/// Returns ∫u² over the columns, and leaves their derivatives in `out`, or else in place.
fn square_and_derivative(
    along: &OwnComponent,
    plane: ArrayViewMut2<f64>,
    out: Option<Target>,
    panel: &mut Panel,
) -> f64 {
    let rows = along.derivative.rows(plane.nrows());
    let square_of = |tile: ArrayView2<f64>, panel: &mut Panel| {
        along.to_coefficients.apply_from(tile, panel);
        banded::square_of_product(&along.root, panel)
    };
    let squares = match out {
        None => panel.map_tiles(plane, |panel, _, tile| {
            let square = square_of(tile.view(), panel);
            along
                .derivative
                .apply_into(panel, (tile.slice_move(s![..rows, ..]), Arrival::Replaces));
            square
        }),
        Some((out, arrival)) => panel.map_tiles(out, |panel, columns, tile| {
            let square = square_of(plane.slice(s![.., columns]), panel);
            along.derivative.apply_into(panel, (tile, arrival));
            square
        }),
    };
    squares.iter().sum()
}
