//! The solve itself, on a source that has been checked and holds its boundary terms.

use std::sync::Arc;

use ndarray::ArrayViewMut3;

use super::{band::Lines, sweep::Sweep};
use crate::{
    calculus::Operators,
    grid::across,
    kernel::{
        lanes::Lanes,
        memory::Order,
        operator::Operator,
        panel::{self, Panel},
        parallel,
    },
    transform::{Bases, Basis},
};

pub(crate) struct Engine {
    sweep: Sweep,
    /// The other two axes, with their bases.
    transformed: [(usize, Arc<Basis>); 2],
    /// The value of the constant mode of those two axes.
    constant_mode: f64,
    to_values: [Operator; 3],
}

impl Engine {
    /// The axes whose bases [`new`](Self::new) needs.
    pub(crate) fn wanted_bases(operators: &Operators) -> [bool; 3] {
        let swept = Sweep::best_axis(operators);
        std::array::from_fn(|a| a != swept)
    }

    pub(crate) fn new(operators: &Operators, bases: &Bases) -> Self {
        let basis = |a: usize| bases[a].clone().expect("the wanted bases were planned");
        let swept = Sweep::best_axis(operators);
        let area: f64 =
            across(swept).map(|a| operators.weights()[a].iter().sum::<f64>()).iter().product();
        Self {
            sweep: Sweep::new(operators, swept),
            transformed: across(swept).map(|a| (a, basis(a))),
            constant_mode: area.sqrt().recip(),
            to_values: operators.axes.each_ref().map(|axis| axis.laplacian.to_values.clone()),
        }
    }

    /// Replaces the source of f by the u with ∇²u = f − mean and zero mean. Returns that mean of f.
    pub(crate) fn solve(&self, mut values: ArrayViewMut3<f64>) -> f64 {
        // The outer axis is slow in memory, so that the planes across it have contiguous rows.
        let places = Order::of(&values).inverse();
        let [mut outer, mut inner] = self.transformed.each_ref();
        if places[outer.0] > places[inner.0] {
            std::mem::swap(&mut outer, &mut inner);
        }
        let ((outer_axis, outer), (inner_axis, inner)) = (outer, inner);

        panel::for_lines(values.view_mut(), *outer_axis, |panel, lines| {
            outer.forward(lines, panel)
        });

        let columns = Lanes::padded(&inner.eigenvalues, 1.0);
        let mut planes =
            values.view_mut().permuted_axes([*outer_axis, *inner_axis, self.sweep.axis]);
        let (nodes, tasks) = (planes.len(), planes.outer_iter_mut().enumerate());
        let means = parallel::map_with(nodes, tasks, Panel::default, |panel, (mode, mut plane)| {
            let lines = Lines {
                outer: (*outer_axis, outer.eigenvalues[mode]),
                lanes: (*inner_axis, &columns),
                has_singular: mode == 0,
            };
            inner.forward(plane.view_mut(), panel);
            let mean = self.sweep.solve(plane.view_mut().reversed_axes(), lines, panel);
            inner.inverse(plane, panel);
            mean
        });

        panel::for_lines(values.view_mut(), *outer_axis, |panel, lines| {
            outer.inverse(lines, panel)
        });
        (0..3).for_each(|a| self.to_values[a].in_place(a, values.view_mut()));
        means[0] * self.constant_mode
    }
}
