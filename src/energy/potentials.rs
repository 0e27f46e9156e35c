//! The scalar potentials behind the component fields.

use ndarray::{Array3, ArrayView3, ArrayViewMut3};

use super::banded_source;
use crate::{
    Face, Result,
    axis::AxisOperators,
    calculus::{Components, Operators},
    kernel::{
        expression::Expression,
        memory::{self, Arrival},
        product,
    },
    poisson::{Engine, add_to_source},
};

/// Overflow is not checked here. It reaches the results as infinity or NaN, where callers look.
#[derive(Clone, Copy)]
pub(crate) struct Potentials<'a> {
    pub(super) operators: &'a Operators,
    pub(super) engine: &'a Engine,
}

impl<'a> Potentials<'a> {
    /// The same solver, for a field that is read by another spline with this Laplacian.
    pub(crate) fn read_by(self, operators: &'a Operators) -> Self {
        Self { operators, ..self }
    }

    /// φ, with ∇²φ constant and the normal derivative of B.
    pub(super) fn solve_phi(&self, b: Components, mut phi: ArrayViewMut3<f64>) {
        Expression::zero(self.operators.shape()).write(phi.view_mut());
        self.add_walls(b, phi.view_mut());
        self.engine.solve(phi);
    }

    /// The u with ∇²u = ∇·B − mean and zero normal derivative, and that mean.
    pub(crate) fn of_divergence(&self, b: Components) -> Result<(Array3<f64>, f64)> {
        let operators = self.operators;
        let order = b[0].order();
        let mut u = order.zeros(operators.shape())?;
        if operators.is_lumped() {
            operators.divergence(b)?.write(u.view_mut());
        } else {
            let spare = &mut memory::zeros(banded_source::spare_len(operators, order))?;
            let out = u.view_mut();
            banded_source::divergence_and_square(operators, b, order, out, spare, |_, _| ());
            self.coordinates_to_source(u.view_mut());
        }
        let mean = self.engine.solve(u.view_mut());
        Ok((u, mean))
    }

    /// Writes the coefficients of φ, and of its sum with the potential of ∇·B, in a closed Cartesian
    /// box. A spline takes ∇·B from the [coordinates](crate::axis::Coordinates) of the components.
    pub(crate) fn solve_phi_and_sum(
        &self,
        b: Components,
        coordinates: [ArrayView3<f64>; 3],
        [phi, mut sum]: [ArrayViewMut3<f64>; 2],
    ) -> Result<()> {
        if self.operators.is_lumped() {
            self.operators.divergence(b)?.write(sum.view_mut());
        } else {
            for (c, axis) in self.operators.axes.iter().enumerate() {
                let derivative = &axis.coordinates.as_ref().expect("the mass is banded").tested[c];
                let arrival = if c == 0 { Arrival::Replaces } else { Arrival::Adds };
                derivative.deliver(c, coordinates[c].into(), sum.view_mut(), arrival);
            }
            self.coordinates_to_source(sum.view_mut());
        }
        self.add_walls(b, sum.view_mut());
        self.engine.solve_for_coefficients(sum);
        let outward = |face: Face| self.operators.outward(face, b[face.axis()]);
        self.engine.solve_for_walls(self.operators, &outward, phi);
        Ok(())
    }

    fn coordinates_to_source(&self, values: ArrayViewMut3<f64>) {
        let to_source = self.operators.axes.each_ref().map(AxisOperators::to_source);
        product::in_place(to_source.each_ref(), values);
    }

    /// Adds the normal component of B to a source, as the normal derivative.
    fn add_walls(&self, b: Components, mut source: ArrayViewMut3<f64>) {
        for face in Face::ALL {
            let outward = self.operators.outward(face, b[face.axis()]);
            add_to_source(self.operators, &mut source, face, outward);
        }
    }

    /// A component of B_p: ∇φ, with the normal component of B where the scheme imposes it, and
    /// the mean field.
    pub(crate) fn potential_field<'b>(
        &self,
        axis: usize,
        b: Components<'b>,
        phi: ArrayView3<'b, f64>,
    ) -> Result<Expression<'b>> {
        let Self { operators, .. } = self;
        let rest = if operators.grid.has_mean_field(axis) {
            operators.mean_field(axis, b[axis])
        } else {
            Expression::along(axis, &operators.axes[axis].normal, b[axis])
        };
        Ok(operators.gradient(axis, phi)? + rest)
    }
}
