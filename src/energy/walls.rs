//! The normal component on the six walls.

use std::{array::from_fn, ops::Range, sync::Arc};

use ndarray::Array2;

use super::Fluxes;
use crate::{
    Face,
    calculus::{Components, Operators, weighted_sum},
    grid::across,
    kernel::{expression::Expression, parallel, stencil::Stencil},
};

/// An array on each face, in the order of [`Face::ALL`], indexed by the other two axes.
pub(crate) type FaceArrays = [Array2<f64>; 6];

/// The part of the work on the walls that differs between one process and many.
pub(crate) trait WallSource {
    /// Each face's row of the stencil of its axis, applied to the normal component.
    fn gather(&self, stencils: [&Arc<Stencil>; 3]) -> FaceArrays;

    /// The rows, out of `len`, that this process works out.
    fn share(&self, len: usize) -> Range<usize> {
        0..len
    }

    /// Fills in the rows of the other processes.
    fn complete(&self, _faces: &mut FaceArrays) {}
}

impl WallSource for Components<'_> {
    fn gather(&self, stencils: [&Arc<Stencil>; 3]) -> FaceArrays {
        let faces = parallel::map(self[0].len(), Face::ALL, |face| {
            let axis = face.axis();
            Expression::along(axis, stencils[axis], self[axis]).plane(axis, face.side())
        });
        let mut faces = faces.into_iter();
        from_fn(|_| faces.next().expect("one result for each face"))
    }
}

/// The integrals over the walls.
#[derive(Clone, Copy)]
pub(crate) struct WallSums {
    pub(super) fluxes: Fluxes,
    /// ∫N² dV on the low walls and on the high ones, where N is the normal component that the
    /// scheme imposes. It is part of B_p, and is orthogonal to every gradient.
    pub(super) normal_squares: [f64; 2],
}

/// The outward component on each wall, and its integrals.
pub(super) fn outward(operators: &Operators, source: &impl WallSource) -> (FaceArrays, WallSums) {
    let outward = source.gather(operators.axes.each_ref().map(|axis| &axis.walls));
    let mut normal_squares = [0.0; 2];
    for (face, values) in Face::ALL.into_iter().zip(&outward) {
        let (axis, weights) = (face.axis(), operators.component_weights(face.axis()));
        if operators.axes[axis].imposes_walls() {
            let square = weighted_sum(values.view(), across(axis).map(|a| weights[a]), |b| b * b);
            normal_squares[face.side()] += weights[axis][face.plane(weights[axis].len())] * square;
        }
    }
    let fluxes = Fluxes::through(operators, &outward);
    (outward, WallSums { fluxes, normal_squares })
}
