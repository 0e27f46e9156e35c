//! The outflow s, which the six walls give for every mode without a volume.

use std::array::from_fn;

use ndarray::{Array1, ArrayViewMut2, Axis};

use crate::{
    Face,
    calculus::Operators,
    energy::{
        sheets::{Profile, Sheets},
        walls::{self, WallSource, WallSums},
    },
    grid::across,
    kernel::{memory::Order, panel::Panel, parallel},
    transform::Basis,
};

/// Everything is a source: transformed along two axes, and as it is along the swept one.
pub(crate) struct Boundary {
    pub(super) outflow: Sheets,
    /// For each axis, the source of a unit outflow through each of its walls.
    pub(super) profiles: [Profile; 3],
    /// The factors of the source of a function that is one everywhere.
    pub(super) constant: [Vec<f64>; 3],
    /// The net flux over the volume.
    pub(super) leak: f64,
    pub(super) walls: WallSums,
}

impl Boundary {
    /// `bases` has none for the swept axis.
    pub(super) fn new(
        operators: &Operators,
        bases: [Option<&Basis>; 3],
        roles: Order,
        source: &impl WallSource,
    ) -> Self {
        let transform = |a: usize, lines: ArrayViewMut2<f64>, panel: &mut Panel| {
            bases[a].inspect(|basis| basis.forward(lines, panel));
        };
        let (mut outflow, walls) = walls::outward(operators, source);
        let tasks = Face::ALL.into_iter().zip(&mut outflow);
        parallel::map_with(operators.points(), tasks, Panel::default, |panel, (face, values)| {
            let [rows, columns] = across(face.axis());
            operators.to_wall_source(face, values.view_mut(), panel);
            transform(rows, values.view_mut(), panel);
            transform(columns, values.view_mut().reversed_axes(), panel);
        });

        let of_load = |a: usize, load: &dyn Fn(usize) -> f64| {
            let weights = &operators.axes[a].laplacian.source_weights;
            let mut line = Array1::from_shape_fn(weights.len(), |i| load(i) / weights[i]);
            transform(a, line.view_mut().insert_axis(Axis(1)), &mut Panel::default());
            line.to_vec()
        };
        let profile = |a: usize| {
            let ends = [0, operators.shape()[a] - 1];
            let [low, high] = ends.map(|end| of_load(a, &|i| f64::from(i == end)));
            low.into_iter().zip(high).map(Into::into).collect()
        };
        Self {
            outflow: Sheets::new(&outflow, roles),
            profiles: from_fn(profile),
            constant: from_fn(|a| of_load(a, &|i| operators.axes[a].laplacian.cells[i])),
            leak: walls.fluxes.net / operators.grid.volume(),
            walls,
        }
    }
}
