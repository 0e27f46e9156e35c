//! The normal component on the six walls.

use std::{ops::Range, sync::Arc};

use bytemuck::{Pod, Zeroable};
use ndarray::Array2;

use super::{Fluxes, modes::Arrangement};
use crate::{
    Face,
    calculus::{Operators, sizes},
    grid::across,
    kernel::{
        dispatch::vectorised,
        panel,
        parallel::{self, Sums},
        row,
        stencil::Stencil,
    },
};

/// An array on each face, in the order of [`Face::ALL`], indexed by the other two axes. It is empty
/// where there is no wall, or where this process holds none of it. It has the points of a scalar,
/// and zeros at those that the component lacks.
pub(crate) type FaceArrays = [Array2<f64>; 6];

/// The part of the work on the walls that differs between one process and many.
///
/// A face is first *held* in whole lines along each axis that is transformed, and then *spread*
/// to where the lines of its modes are.
pub(crate) trait WallExchange {
    /// The points of a face that are held here.
    fn held(&self, face: Face) -> [Range<usize>; 2];

    /// On those, each face's row of the stencil of its axis, applied to the normal component.
    fn gather(&self, stencils: [&Arc<Stencil>; 3]) -> FaceArrays;

    /// Does two parts of the work, side by side if it can.
    fn join<A: Send, B: Send>(
        &self,
        first: impl FnOnce(&Self) -> A + Send,
        second: impl FnOnce(&Self) -> B + Send,
    ) -> (A, B);

    /// From the points that are held to those that this process's patch needs.
    fn spread(&self, faces: FaceArrays) -> FaceArrays {
        faces
    }

    /// Adds up what the patches have each found for the faces beside the swept axis.
    fn complete(&self, faces: FaceArrays) -> FaceArrays {
        faces
    }

    /// Sums over all processes.
    fn add_up<S: Sums>(&self, part: S) -> S {
        part
    }
}

/// The integrals over the walls.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct WallSums {
    pub(super) fluxes: Fluxes,
    /// ∫N² dV on the low walls, where N is the normal component that the scheme imposes.
    low_square: f64,
    /// The same on the high walls.
    pub(super) high_square: f64,
}

impl Sums for WallSums {}

impl WallSums {
    /// ∫N² dV. N is part of B_p, and is orthogonal to every gradient.
    pub(super) fn normal_square(self) -> f64 {
        self.low_square + self.high_square
    }

    /// The integrals over the points of one wall that are `held`.
    fn of_wall(
        operators: &Operators,
        face: Face,
        held: &[Range<usize>; 2],
        outward: &Array2<f64>,
    ) -> Self {
        let integrate = |values: &Array2<f64>, weights: [&[f64]; 2]| {
            moments(values, [0, 1].map(|n| &weights[n][held[n].clone()]))
        };
        let mut sums = Self::default();

        // ∫B·n dS, and on the bottom and the top also ∫|B·n| dS.
        let [rows, columns] = operators.areas(face);
        [_, sums.fluxes.net] = integrate(outward, [&rows, &columns]);
        if face.axis() == operators.grid.bottom().axis() {
            [_, sums.fluxes.unsigned[face.side()]] =
                integrate(&outward.abs(), [&sizes(&rows), &sizes(&columns)]);
        }

        // N is zero off the walls, so ∫N² dV = w ∫(B·n)² dS, with w the weight of the end point.
        let axis = face.axis();
        if operators.axes[axis].imposes_walls() {
            let weights = operators.component_weights(axis);
            let end_weight = weights[axis][face.plane(weights[axis].len())];
            let [square, _] = integrate(outward, across(axis).map(|a| weights[a]));
            match face.side() {
                0 => sums.low_square = end_weight * square,
                _ => sums.high_square = end_weight * square,
            }
        }
        sums
    }
}

/// The outward component on each wall, and its integrals.
pub(super) fn outward(
    operators: &Operators,
    exchange: &impl WallExchange,
) -> (FaceArrays, WallSums) {
    let outward = exchange.gather(operators.axes.each_ref().map(|axis| &axis.walls));
    let held = Face::ALL.map(|face| exchange.held(face));
    let on_each_wall = parallel::map(operators.points(), Face::ALL, |face| {
        let wall = face as usize;
        WallSums::of_wall(operators, face, &held[wall], &outward[wall])
    });
    (outward, exchange.add_up(parallel::add_up(on_each_wall)))
}

/// Σ w x² and Σ w x over a plane.
fn moments(plane: &Array2<f64>, [rows, columns]: [&[f64]; 2]) -> [f64; 2] {
    let plane = plane.as_standard_layout();
    let values = plane.as_slice().unwrap_or_default().chunks(columns.len().max(1));
    let of_row = |(values, w): (&[f64], &f64)| {
        vectorised!(|simd| row::moments(simd, values, columns)).map(|sum| w * sum.sum())
    };
    parallel::add_up(values.zip(rows).map(of_row))
}

/// Turns the values on each wall into a source, transformed along each axis that has a basis.
pub(super) fn transformed(
    arrangement: Arrangement,
    exchange: &impl WallExchange,
    mut faces: FaceArrays,
) -> FaceArrays {
    let operators = arrangement.operators;
    let transform = |faces: &mut FaceArrays, is_swept: bool| {
        let tasks = Face::ALL.into_iter().zip(faces).filter(|(_, values)| !values.is_empty());
        panel::map(operators.points(), tasks, |panel, (face, values)| {
            let mut lines = values.view_mut();
            for a in across(face.axis()) {
                if is_swept == (a == arrangement.sweep.axis) {
                    let to_source = operators.axes[a].wall_source(face.axis());
                    to_source.update_columns(lines.view_mut(), panel);
                    if let Some(basis) = arrangement.basis(a) {
                        basis.forward(lines.view_mut(), panel);
                    }
                }
                lines.swap_axes(0, 1);
            }
        });
    };
    // A face is whole along the swept axis only once it is spread.
    transform(&mut faces, false);
    let mut faces = exchange.spread(faces);
    transform(&mut faces, true);
    faces
}
