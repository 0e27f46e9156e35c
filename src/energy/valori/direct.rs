//! The direct method: solve for the three potentials, and integrate their gradients.

use ndarray::{ArrayView3, ArrayViewMut3};

use super::gram::{Gram, PAIRS};
use crate::{
    Result,
    calculus::{Components, Operators},
    energy::{Integrals, potentials::Potentials, slab},
    grid::per_axis,
    kernel::{expression::Expression, lanes::Lanes, parallel, reduce::integrate},
};

/// ∇·B_p, which is this scheme's truncation error.
pub(crate) fn potential_divergence<'a>(
    operators: &Operators,
    b: Components<'a>,
    phi: ArrayView3<'a, f64>,
) -> Expression<'a> {
    Expression::sum_over_axes(|a| {
        let axis = &operators.axes[a];
        let derivative = axis.local_derivative();
        Expression::along(a, &derivative.after(axis.local_gradient()).into(), phi)
            + Expression::along(a, &derivative.after(&axis.normal).into(), b[a])
    })
}

/// Fills three volumes with φ, ζ and ψ, and integrates the fields that they give.
pub(crate) fn decompose(
    potentials: Potentials,
    b: Components,
    [mut phi, mut zeta, mut psi]: [ArrayViewMut3<f64>; 3],
) -> Result<Integrals> {
    let Potentials { operators, engine } = potentials;

    // ∇²φ = 0, ∇²ζ = ∇·B_p and ∇²ψ = ∇·B − ∇·B_p.
    potentials.solve_phi(b, phi.view_mut());
    potential_divergence(operators, b, phi.view()).write(zeta.view_mut());
    (operators.divergence(b)? - Expression::of(zeta.view())).write(psi.view_mut());
    engine.solve(zeta.view_mut());
    engine.solve(psi.view_mut());

    // The products of B, B_p,s = B_p − ∇ζ, ∇ζ and ∇ψ, a component at a time.
    let products = per_axis(|a| -> Result<_> {
        let fields = [
            Expression::of(b[a].view()),
            potentials.potential_field(a, b, phi.view())?,
            operators.gradient(a, zeta.view())?,
            operators.gradient(a, psi.view())?,
        ];
        Ok(integrate(
            fields,
            operators.component_weights(a),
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
    })?;
    let mean_square =
        operators.mean_square([0, 1, 2].map(|c| operators.circulation(c, b[c], [0; 3])));
    let gram = Gram::from_entries(parallel::add_up(products));
    Ok(gram.integrals(mean_square, slab::fluxes(operators, b)))
}
