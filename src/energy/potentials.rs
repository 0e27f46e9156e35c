//! The scalar potentials behind the component fields.

use ndarray::{ArrayView3, ArrayViewMut3};

use super::banded_source;
use crate::{
    Face, Result,
    calculus::{Components, Operators},
    kernel::{
        expression::Expression,
        memory::{self, Order},
    },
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
        Expression::zero(self.operators.shape()).write(phi.view_mut());
        for face in Face::ALL {
            let outward = self.operators.outward(face, b[face.axis()]);
            add_to_source(self.operators, &mut phi, face, outward);
        }
        self.engine.solve(phi);
    }

    /// The u with ∇²u = ∇·B − mean and zero normal derivative. Returns that mean.
    pub(super) fn solve_divergence(&self, b: Components, mut u: ArrayViewMut3<f64>) -> Result<f64> {
        if self.operators.is_lumped() {
            self.operators.divergence(b)?.write(u.view_mut());
        } else {
            let (order, mut spare) =
                (Order::of(&u), memory::zeros(banded_source::spare_len(self.operators))?);
            let memory = (u.view_mut().permuted_axes(order.0), &mut spare[..]);
            banded_source::divergence_and_square(self.operators, b, order, memory, |_, _| ());
        }
        Ok(self.engine.solve(u))
    }

    /// A component of B_p: ∇φ, with the normal component of B where the scheme imposes it, and
    /// the mean field.
    pub(super) fn potential_field<'a>(
        &self,
        axis: usize,
        b: Components<'a>,
        phi: ArrayView3<'a, f64>,
    ) -> Result<Expression<'a>> {
        let Self { operators, .. } = self;
        let rest = if operators.grid.has_mean_field(axis) {
            operators.mean_field(axis, b[axis])
        } else {
            Expression::along(axis, &operators.axes[axis].normal, b[axis])
        };
        Ok(operators.gradient(axis, phi)? + rest)
    }
}
