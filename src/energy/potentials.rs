//! The scalar potentials behind the component fields.

use ndarray::{ArrayView3, ArrayViewMut3};

use super::banded_source;
use crate::{
    Face, Result,
    axis::AxisOperators,
    calculus::{Components, Operators},
    kernel::{expression::Expression, product},
    poisson::{Engine, add_to_source},
};

/// Overflow is not checked here. It reaches the results as infinity or NaN, where callers look.
#[derive(Clone, Copy)]
pub(crate) struct Potentials<'a> {
    pub(super) operators: &'a Operators,
    pub(super) engine: &'a Engine,
}

impl Potentials<'_> {
    /// φ, with ∇²φ constant and the normal derivative of B.
    pub(super) fn solve_phi(&self, b: Components, mut phi: ArrayViewMut3<f64>) {
        let operators = self.operators;
        if operators.grid.is_spherical() || operators.grid.has_periodic_axis() {
            Expression::zero(operators.shape()).write(phi.view_mut());
            self.add_walls(b, phi.view_mut());
            self.engine.solve(phi);
        } else {
            let outward = |face: Face| operators.outward(face, b[face.axis()]);
            self.engine.solve_for_walls(operators, &outward, phi);
        }
    }

    /// The u with ∇²u = ∇·B − mean and zero normal derivative. It needs
    /// [spare](banded_source::spare_len) memory.
    pub(crate) fn solve_divergence(
        &self,
        b: Components,
        mut u: ArrayViewMut3<f64>,
        spare: &mut [f64],
    ) -> Result<()> {
        let operators = self.operators;
        if operators.is_lumped() {
            operators.divergence(b)?.write(u.view_mut());
        } else {
            let order = b[0].order();
            banded_source::divergence_and_square(
                operators,
                b,
                order,
                u.view_mut(),
                spare,
                |_, _| (),
            );
            let to_source = operators.axes.each_ref().map(AxisOperators::to_source);
            product::in_place(to_source.each_ref(), u.view_mut());
        }
        self.engine.solve(u);
        Ok(())
    }

    /// Adds the normal component of B to a source, as the normal derivative.
    fn add_walls(&self, b: Components, mut source: ArrayViewMut3<f64>) {
        for face in Face::ALL {
            let outward = self.operators.outward(face, b[face.axis()]);
            add_to_source(self.operators, &mut source, face, outward);
        }
    }

    /// A component of B_p.
    pub(crate) fn potential_field<'b>(
        &self,
        axis: usize,
        b: Components<'b>,
        phi: ArrayView3<'b, f64>,
    ) -> Result<Expression<'b>> {
        Ok(self.operators.gradient(axis, phi)? + self.beside_gradient(axis, b))
    }

    /// What that holds beside ∇φ: the mean field, or the normal component of B where the scheme imposes it.
    pub(crate) fn beside_gradient<'b>(&self, axis: usize, b: Components<'b>) -> Expression<'b> {
        let operators = self.operators;
        if operators.grid.has_mean_field(axis) {
            operators.mean_field(axis, b[axis])
        } else if operators.axes[axis].imposes_walls() {
            Expression::along(axis, &operators.axes[axis].normal, b[axis])
        } else {
            Expression::zero(b[axis].shape())
        }
    }
}
