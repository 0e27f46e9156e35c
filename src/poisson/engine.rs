//! The solve itself, on a source that has been checked and holds its boundary terms.

use std::sync::Arc;

use ndarray::{Array2, ArrayRef3, ArrayView3, ArrayViewMut2, ArrayViewMut3, Axis};

use super::{band::Lines, singular::FirstLine, sweep::Sweep, wall_modes::WallModes};
use crate::{
    Face,
    axis::Laplacian,
    calculus::Operators,
    grid::across,
    kernel::{
        expression::Expression,
        lanes::Lanes,
        memory::{Arrival, Order},
        operator::Operator,
        panel::{self, Panel},
        parallel, product,
        reduce::integrate,
    },
    transform::{Bases, Basis},
};

pub(crate) struct Engine {
    sweep: Sweep,
    /// The other two axes, with their bases.
    transformed: [(usize, Arc<Basis>); 2],
    /// The value of the constant mode of those two axes.
    constant_mode: f64,
    laplacians: [Laplacian; 3],
    is_flat: bool,
    /// Whether no wall is a Dirichlet wall.
    is_singular: bool,
}

impl Engine {
    /// The axes whose bases [`new`](Self::new) needs.
    pub(crate) fn wanted_bases(operators: &Operators) -> [bool; 3] {
        let swept = Sweep::best_axis(operators);
        std::array::from_fn(|a| a != swept || operators.grid.axes[a].is_periodic)
    }

    pub(crate) fn new(operators: &Operators, bases: &Bases) -> Self {
        Self::sweeping(Sweep::best_axis(operators), operators, bases)
    }

    /// The other two axes must have their bases.
    pub(crate) fn sweeping(swept: usize, operators: &Operators, bases: &Bases) -> Self {
        let basis = |a: usize| bases[a].clone().expect("the wanted bases were planned");
        let is_periodic = operators.grid.axes[swept].is_periodic;
        let area: f64 =
            across(swept).map(|a| operators.weights()[a].iter().sum::<f64>()).iter().product();
        Self {
            sweep: Sweep::new(operators, swept, is_periodic.then(|| basis(swept))),
            transformed: across(swept).map(|a| (a, basis(a))),
            constant_mode: area.sqrt().recip(),
            laplacians: operators.axes.each_ref().map(|axis| axis.laplacian.clone()),
            is_flat: !operators.grid.is_spherical(),
            is_singular: operators.axes.iter().all(|axis| axis.laplacian.is_singular()),
        }
    }

    /// Replaces the source of f by the u with ∇²u = f − mean and zero mean. Returns that mean of f.
    /// With a Dirichlet wall, neither mean is removed.
    pub(crate) fn solve(&self, mut values: ArrayViewMut3<f64>) -> f64 {
        let fastest = Order::of(&values).0[2];
        if values.strides()[fastest] != -1 {
            return self.solve_forwards(values);
        }
        // Turning the rows round, and back, costs less than to gather them backwards at each step.
        values.invert_axis(Axis(fastest));
        reverse_rows(values.view_mut());
        let mean = self.solve_forwards(values.view_mut());
        reverse_rows(values);
        mean
    }

    fn solve_forwards(&self, mut values: ArrayViewMut3<f64>) -> f64 {
        if self.is_flat || !self.is_singular {
            return self.solve_modes(values, self.to_values()) * self.constant_mode;
        }
        // The radial modes are not orthogonal under the volume, so a mean reaches them all.
        let constant = self.laplacians.each_ref().map(|axis| {
            Vec::from_iter(axis.cells.iter().zip(&*axis.source_weights).map(|(cell, w)| cell / w))
        });
        let mean = self.remove_mean(values.view_mut(), |axis| &axis.source_weights, &constant);
        self.solve_modes(values.view_mut(), [&Operator::default(); 3]);
        let ones = constant.map(|line| vec![1.0; line.len()]);
        self.remove_mean(values.view_mut(), |axis| &axis.cells, &ones);
        product::in_place(self.to_values(), values);
        mean
    }

    fn to_values(&self) -> [&Operator; 3] {
        self.laplacians.each_ref().map(|axis| &axis.to_values)
    }

    /// As [`solve`](Self::solve) in a Cartesian box, for a source that is in the modes of the transformed
    /// axes already. Along the swept axis, it is the image of `modes` under an operator.
    pub(crate) fn solve_for_modes(
        &self,
        modes: ArrayView3<f64>,
        to_source: &Operator,
        out: ArrayViewMut3<f64>,
    ) {
        debug_assert!(self.is_flat);
        let [(outer_axis, _), (inner_axis, _)] = self.outer_and_inner(&out);
        let modes = modes.permuted_axes([outer_axis, self.sweep.axis, inner_axis]);
        self.solve_planes(out, self.to_values(), &|mode, plane, panel| {
            let lines = modes.index_axis(Axis(0), mode);
            to_source.map_columns(lines, plane.reversed_axes(), Arrival::Replaces, panel);
        });
    }

    /// Writes the u with a constant ∇²u and the `outward` normal derivative, in a
    /// closed Cartesian box.
    pub(crate) fn solve_for_walls(
        &self,
        operators: &Operators,
        outward: &(dyn Fn(Face) -> Array2<f64> + Sync),
        out: ArrayViewMut3<f64>,
    ) {
        debug_assert!(self.is_flat && operators.grid.axes.iter().all(|axis| !axis.is_periodic));
        let [(outer_axis, outer), (inner_axis, inner)] = self.outer_and_inner(&out);
        let mut bases = [None; 3];
        bases[outer_axis] = Some(outer);
        bases[inner_axis] = Some(inner);
        let order = Order([outer_axis, inner_axis, self.sweep.axis]);
        let source = WallModes::new(operators, outward, bases, order);
        self.solve_planes(out, self.to_values(), &|mode, plane, _| source.write(mode, plane));
    }

    /// Subtracts the multiple of a product of `constant`s that leaves a zero integral, and returns it.
    fn remove_mean(
        &self,
        values: ArrayViewMut3<f64>,
        weights: fn(&Laplacian) -> &[f64],
        constant: &[Vec<f64>; 3],
    ) -> f64 {
        let volume: f64 =
            self.laplacians.iter().map(|axis| axis.cells.iter().sum::<f64>()).product();
        let [integral] = integrate(
            [Expression::of(values.view())],
            self.laplacians.each_ref().map(weights),
            |u| u,
        );
        let mean = integral / volume;
        product::add_separable(values, -mean, constant.each_ref().map(Vec::as_slice));
        mean
    }

    /// Returns the mean of the singular line.
    fn solve_modes(&self, mut values: ArrayViewMut3<f64>, then: [&Operator; 3]) -> f64 {
        let [(outer_axis, outer), (_, inner)] = self.outer_and_inner(&values);
        panel::for_lines(values.view_mut(), outer_axis, |panel, lines| outer.forward(lines, panel));
        self.solve_planes(values, then, &|_, plane, panel| inner.forward(plane, panel))
    }

    /// The outer axis is slow in memory, so that the planes across it have contiguous rows.
    fn outer_and_inner(&self, values: &ArrayRef3<f64>) -> [(usize, &Basis); 2] {
        let places = Order::of(values).inverse();
        let mut axes = self.transformed.each_ref().map(|(axis, basis)| (*axis, &**basis));
        axes.sort_by_key(|&(axis, _)| places[axis]);
        axes
    }

    /// Solves for each outer mode, and returns the mean of the singular line. The coefficients of the
    /// solution `then` meet an operator along each axis, while they are in cache.
    fn solve_planes(
        &self,
        mut values: ArrayViewMut3<f64>,
        then: [&Operator; 3],
        source: PlaneOfModes,
    ) -> f64 {
        let [(outer_axis, outer), (inner_axis, inner)] = self.outer_and_inner(&values);

        // 1. While a plane is in cache: to the inner modes, along the lines, and back.
        let columns = Lanes::padded(&inner.eigenvalues, 1.0);
        let planes = values.view_mut().permuted_axes([outer_axis, inner_axis, self.sweep.axis]);
        let means = panel::map_planes(planes, |panel, mode, mut plane| {
            let lines = Lines {
                outer_axis,
                outer_eigenvalue: outer.eigenvalues[mode],
                lane_axis: inner_axis,
                lane_eigenvalues: &columns,
                first: FirstLine::singular_if(self.is_singular && mode == 0),
            };
            source(mode, plane.view_mut(), panel);
            let mean = self.sweep.solve(plane.view_mut().reversed_axes(), lines, panel);
            then[self.sweep.axis].update_columns(plane.view_mut().reversed_axes(), panel);
            inner.inverse_before(then[inner_axis], plane, panel);
            mean
        });

        // 2. Back from the outer modes.
        panel::for_lines(values.view_mut(), outer_axis, |panel, lines| {
            outer.inverse_before(then[outer_axis], lines, panel);
        });
        means[0]
    }
}

/// Leaves the source of an outer mode in its plane, in the inner modes.
type PlaneOfModes<'a> = &'a (dyn Fn(usize, ArrayViewMut2<f64>, &mut Panel) + Sync);

/// The rows are contiguous.
fn reverse_rows(values: ArrayViewMut3<f64>) {
    let order = Order::of(&values);
    let mut values = values.permuted_axes(order.0);
    parallel::map(values.len(), values.outer_iter_mut(), |mut plane| {
        plane.outer_iter_mut().filter_map(|row| row.into_slice()).for_each(<[f64]>::reverse);
    });
}
