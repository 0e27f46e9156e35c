//! The scalar potentials behind the component fields.

use ndarray::{ArrayView3, ArrayViewMut3};

use super::banded_source;
use crate::{
    Face, Result,
    axis::AxisOperators,
    calculus::{Components, Operators},
    kernel::{
        expression::Expression,
        memory::{self, Order},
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

impl Potentials<'_> {
    /// φ, with ∇²φ constant and the normal derivative of B.
    pub(super) fn solve_phi(&self, b: Components, mut phi: ArrayViewMut3<f64>) {
        Expression::zero(self.operators.shape()).write(phi.view_mut());
        self.add_walls(b, phi.view_mut());
        self.engine.solve(phi);
    }

    /// The u with ∇²u = ∇·B − mean and zero normal derivative. Returns that mean.
    pub(super) fn solve_divergence(&self, b: Components, mut u: ArrayViewMut3<f64>) -> Result<f64> {
        let is_lumped = self.operators.is_lumped();
        let spare = if is_lumped { 0 } else { banded_source::spare_len(self.operators) };
        self.write_divergence(b, u.view_mut(), &mut memory::zeros(spare)?)?;
        Ok(self.engine.solve(u))
    }

    /// Writes the coefficients of φ, and of its sum with the potential of ∇·B.
    pub(crate) fn solve_phi_and_sum(
        &self,
        b: Components,
        phi: &mut [f64],
        sum: &mut [f64],
    ) -> Result<()> {
        let order = b[0].order();
        let shape = self.operators.shape();
        self.write_divergence(b, order.view_mut(shape, sum), phi)?;
        Expression::zero(shape).write(order.view_mut(shape, phi));
        for source in [phi, sum] {
            self.add_walls(b, order.view_mut(shape, source));
            self.engine.solve_for_coefficients(order.view_mut(shape, source));
        }
        Ok(())
    }

    /// Adds the normal component of B to a source, as the normal derivative.
    fn add_walls(&self, b: Components, mut source: ArrayViewMut3<f64>) {
        for face in Face::ALL {
            let outward = self.operators.outward(face, b[face.axis()]);
            add_to_source(self.operators, &mut source, face, outward);
        }
    }

    /// Writes the source of ∇·B. A spline needs a `spare` volume.
    fn write_divergence(
        &self,
        b: Components,
        mut source: ArrayViewMut3<f64>,
        spare: &mut [f64],
    ) -> Result<()> {
        if self.operators.is_lumped() {
            self.operators.divergence(b)?.write(source);
        } else {
            let order = Order::of(&source);
            let memory = (source.view_mut().permuted_axes(order.0), spare);
            banded_source::divergence_and_square(self.operators, b, order, memory, |_, _| ());
            let to_source = self.operators.axes.each_ref().map(AxisOperators::to_source);
            product::in_place(to_source.each_ref(), source);
        }
        Ok(())
    }

    /// A component of B_p: ∇φ, with the normal component of B where the scheme imposes it, and
    /// the mean field.
    pub(crate) fn potential_field<'a>(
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
