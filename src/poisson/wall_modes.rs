//! A source that lies on the walls of a closed box, in the modes of the two transformed axes.
//!
//! Each wall gives its own transform times one profile along its normal. That spares the two
//! forward transforms of a volume that is nearly all zeros.

use std::array::from_fn;

use ndarray::{Array2, ArrayViewMut2, Zip};

use crate::{
    Face,
    calculus::Operators,
    grid::across,
    kernel::{
        memory::Order,
        panel::{self, Panel},
    },
    transform::{Basis, Profile, profile},
};

pub(super) struct WallModes {
    /// The outer, the inner and the swept axis.
    order: Order,
    /// In the order of [`Face::ALL`]. Each is indexed by the other two axes, in the order above.
    walls: Vec<Array2<f64>>,
    /// Those of x, y and z.
    profiles: [Profile; 3],
}

impl WallModes {
    /// `outward` is the normal derivative on a wall. The `bases` are those of x, y and z.
    pub(super) fn new(
        operators: &Operators,
        outward: &(dyn Fn(Face) -> Array2<f64> + Sync),
        bases: [Option<&Basis>; 3],
        order: Order,
    ) -> Self {
        let places = order.inverse();
        let transform = |axis: usize, lines: ArrayViewMut2<f64>, panel: &mut Panel| {
            if let Some(basis) = bases[axis] {
                basis.forward(lines, panel);
            }
        };
        let wall = |panel: &mut Panel, face: Face| {
            let [rows, columns] = across(face.axis());
            let mut values = outward(face);
            operators.to_wall_source(face, values.view_mut(), panel);
            transform(rows, values.view_mut(), panel);
            transform(columns, values.view_mut().reversed_axes(), panel);
            if places[rows] > places[columns] {
                values.swap_axes(0, 1);
            }
            values
        };
        // The source is that of a mirrored ghost node.
        let profiles = from_fn(|a| {
            let axis = &operators.axes[a];
            profile(axis, bases[a], [&[(0, -1.0)], &[(axis.points() - 1, -1.0)]])
        });
        Self { order, walls: panel::map(operators.points(), Face::ALL, wall), profiles }
    }

    /// Writes the source of one outer mode, indexed by the inner modes and the swept points.
    pub(super) fn write(&self, mode: usize, mut plane: ArrayViewMut2<f64>) {
        let [outer, inner, swept] = self.order.0.map(|a| &self.walls[2 * a..][..2]);
        let [along_outer, along_inner, along_swept] = self.order.0.map(|a| &self.profiles[a]);

        // 1. The walls across the outer axis each reach the whole plane.
        let [low, high] = along_outer[mode];
        Zip::from(&mut plane)
            .and(&outer[0])
            .and(&outer[1])
            .for_each(|out, &on_low, &on_high| *out = low * on_low + high * on_high);

        // 2. Those across the inner axis give one line to all its modes.
        for (side, wall) in inner.iter().enumerate() {
            for (mut line, factors) in plane.outer_iter_mut().zip(along_inner) {
                line.scaled_add(factors[side], &wall.row(mode));
            }
        }

        // 3. Those across the swept axis reach only the ends of the lines.
        for (side, end) in [0, plane.ncols() - 1].into_iter().enumerate() {
            plane.column_mut(end).scaled_add(along_swept[end][side], &swept[side].row(mode));
        }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use crate::{
        Face, Grid, Scheme,
        calculus::Operators,
        grid::across,
        kernel::memory::Order,
        poisson::{Engine, Sweep, add_to_source},
        transform,
    };

    #[test]
    fn walls_give_the_solution_of_their_source_in_the_volume() {
        let even = Vec::from_iter((0..17).map(f64::from));
        let stretched = Vec::from_iter((1..=30).map(|i| f64::from(i) * 1.01_f64.powi(i)));
        for swept in 0..3 {
            let mut axes = [&even[..], &even[..11], &even[..13]];
            axes[swept] = &stretched;
            let grid = Grid::from_coordinates(axes[0], axes[1], axes[2]).unwrap();
            let shape = grid.shape();
            let outward = |face: Face| {
                Array2::from_shape_fn(across(face.axis()).map(|a| shape[a]), |(i, j)| {
                    ((i * i + 3 * j + 7 * face as usize) as f64).sin()
                })
            };
            for scheme in [Scheme::Valori, Scheme::FourthOrder, Scheme::Spline] {
                let operators = Operators::new(&grid, scheme).unwrap();
                assert_eq!(Sweep::best_axis(&operators), swept);
                let engine =
                    Engine::new(&operators, &transform::plan(&operators, [true; 3]).unwrap());
                for order in Order::ALL {
                    let mut expected = order.zeros(shape).unwrap();
                    for face in Face::ALL {
                        add_to_source(&operators, &mut expected.view_mut(), face, outward(face));
                    }
                    engine.solve(expected.view_mut());

                    let mut found = order.zeros(shape).unwrap();
                    found.fill(f64::NAN);
                    engine.solve_for_walls(&operators, &outward, found.view_mut());
                    approx::assert_abs_diff_eq!(
                        found.as_slice_memory_order().unwrap(),
                        expected.as_slice_memory_order().unwrap(),
                        epsilon = 1e-12
                    );
                }
            }
        }
    }
}
