//! The direct route: solve for the three potentials, and integrate their gradients.

use ndarray::{ArrayView3, ArrayViewMut3};

use super::{
    Fluxes,
    gram::{Gram, PAIRS},
};
use crate::{
    Face, Result, Scheme,
    calculus::{Components, Operators},
    grid::per_axis,
    kernel::{expression::Expression, lanes::Lanes, parallel, reduce::integrate},
    poisson::{Engine, add_to_source},
};

/// Overflow is not checked here. It reaches the results as infinity or NaN, where callers look.
#[derive(Clone, Copy)]
pub(super) struct Direct<'a> {
    pub(super) operators: &'a Operators,
    pub(super) engine: &'a Engine,
}

impl Direct<'_> {
    /// φ, with ∇²φ constant and the normal derivative of B.
    pub(super) fn solve_phi(&self, b: Components, mut phi: ArrayViewMut3<f64>) {
        Expression::zero(self.operators.shape()).write(phi.view_mut());
        for face in Face::ALL {
            let outward = self.operators.outward(face, b[face.axis()]);
            add_to_source(self.operators, &mut phi, face, 1.0, outward.view());
        }
        self.engine.solve(phi);
    }

    /// The u with ∇²u = `source` − mean and zero normal derivative. Returns that mean.
    pub(super) fn solve(&self, source: &Expression, mut u: ArrayViewMut3<f64>) -> f64 {
        source.write(u.view_mut());
        self.engine.solve(u)
    }

    /// Fills three volumes with φ, ζ and ψ.
    pub(super) fn solve_all(
        &self,
        b: Components,
        [mut phi, mut zeta, psi]: [ArrayViewMut3<f64>; 3],
    ) -> Result<()> {
        self.solve_phi(b, phi.view_mut());
        let divergence = self.operators.divergence(b)?;
        if self.operators.scheme != Scheme::Valori {
            // The gradient and the divergence are adjoint, so B_p has no divergence to remove.
            Expression::zero(self.operators.shape()).write(zeta);
            self.solve(&divergence, psi);
            return Ok(());
        }
        let potential_divergence = Expression::sum_over_axes(|a| {
            let axis = &self.operators.axes[a];
            let (derivative, gradient) =
                (axis.local_derivative(), axis.own().gradient.stencil().expect("a difference"));
            Expression::along(a, &derivative.after(gradient).into(), phi.view())
                + Expression::along(a, &derivative.after(&axis.normal).into(), b[a])
        });
        potential_divergence.write(zeta.view_mut());
        self.solve(&(divergence - Expression::of(zeta.view())), psi);
        self.engine.solve(zeta);
        Ok(())
    }

    /// A component of B_p: ∇φ, with the normal component of B where the scheme imposes it.
    pub(super) fn potential_field<'a>(
        &self,
        axis: usize,
        b: Components<'a>,
        phi: ArrayView3<'a, f64>,
    ) -> Result<Expression<'a>> {
        let normal = Expression::along(axis, &self.operators.axes[axis].normal, b[axis]);
        Ok(self.operators.gradient(axis, phi)? + normal)
    }

    pub(super) fn gram<'a>(
        &self,
        b: Components<'a>,
        [phi, zeta, psi]: [ArrayView3<'a, f64>; 3],
    ) -> Result<(Gram, Fluxes)> {
        let gram = Gram(parallel::add_up(per_axis(|a| -> Result<_> {
            let fields = [
                Expression::of(b[a]),
                self.potential_field(a, b, phi)?,
                self.operators.gradient(a, zeta)?,
                self.operators.gradient(a, psi)?,
            ];
            Ok(integrate(
                fields,
                self.operators.component_weights(a),
                #[inline(always)]
                |[b, potential, grad_zeta, grad_psi]| {
                    let fields = [b, potential - grad_zeta, grad_zeta, grad_psi];
                    let mut products = [Lanes::ZERO; PAIRS.len()];
                    for pair in 0..PAIRS.len() {
                        products[pair] = fields[PAIRS[pair].0] * fields[PAIRS[pair].1];
                    }
                    products
                },
            ))
        })?));
        Ok((gram, Fluxes::of(self.operators, b)))
    }
}
