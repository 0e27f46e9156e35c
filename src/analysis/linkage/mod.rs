//! The integrals of the helicity, by one formula on every grid.
//!
//! With the flux densities F = (r² sin θ B_r, r sin θ B_θ, r B_φ) and a covariant A, ∫A·B dV holds no
//! metric. So a sphere is a box, and a pole is a wall. The vector potential is built axis by axis:
//!
//! 1. The vertical axis adds its antiderivative of each other component of F to the third of A.
//! 2. That leaves a part of F that does not vary with height: between walls its vertical component on
//!    the top, and on a periodic axis the mean of all three.
//! 3. The other two axes treat what is left in turn, in the same way.
//!
//! What is left at the end has no vector potential: the net flux across two periodic axes.

mod line;
mod split;

use ndarray::Array3;

use self::split::{Part, Split};
use crate::{
    Result, Workspace,
    energy::decompositions::Pointwise,
    grid::across,
    kernel::{
        memory, parallel,
        product::{self, Product},
    },
};

/// Of the solenoidal fields P = B_p − (the field of uniform divergence) and J = B − B_p − ∇ψ.
pub(super) struct Linkage {
    /// ∫A_J·J dV.
    pub(super) current: f64,
    /// 2 ∫A_P·J dV.
    pub(super) mixed: f64,
    /// ‖A_J‖.
    pub(super) current_norm: f64,
    /// ‖A_J + A_P‖.
    pub(super) norm: f64,
}

/// It overwrites φ, and needs two more volumes.
pub(super) fn linkage(
    field: &Pointwise,
    [phi, psi]: &mut [Array3<f64>; 2],
    workspace: &mut Workspace,
) -> Result<Linkage> {
    let decomposer = &*field.decomposer()?;
    let operators = &decomposer.operators;
    let split = Split::new(decomposer, &field.b);
    let (first, second) = workspace.take(2 * operators.points())?.split_at_mut(operators.points());
    memory::update(phi, psi, |phi, psi| *phi += psi);
    let current = Part::Current(phi.view().into());
    let whole = Part::Whole(psi.view().into());

    // 1. The part of each vector potential that does not vary with height.
    let left_of_current = split.left_over(current, first)?;
    let mut left_of_whole = split.left_over(whole, first)?;
    split.remove_monopole(&mut left_of_whole, &left_of_current);
    let (of_current, of_whole) = parallel::join(
        operators.points(),
        || split.level_potential(left_of_current.clone()),
        || split.level_potential(left_of_whole),
    );
    let levels = [of_current?, of_whole?];
    let [mut of_current, mut of_whole] =
        levels.each_ref().map(|level| vec![split.vertical_sums(level, &left_of_current)]);

    // 2. Each horizontal component of A_J follows from the other of J. Once a component of J has served
    // for that, it can take the mass that integrates a product with it.
    let [a, b] = across(split.up);
    let volume = |values| field.b.order().view_mut(operators.shape(), values);
    let [mut flux, mut tested_b] = [first, second].map(volume);
    split.write_flux(current, a, flux.view_mut());
    split.write_flux(current, b, tested_b.view_mut());
    let tested_a = phi;
    Product { scale: 1.0, operators: split.masses(), values: flux.view().into() }
        .write(tested_a.view_mut());
    of_current.push(split.sums(a, tested_b.view(), &levels[0], tested_a.view()));
    product::in_place(split.masses(), tested_b.view_mut());
    of_current.push(split.sums(b, flux.view(), &levels[0], tested_b.view()));

    // 3. The same for A_J + A_P.
    for (c, other, tested) in [(a, b, tested_a.view()), (b, a, tested_b.view())] {
        split.write_flux(whole, other, flux.view_mut());
        of_whole.push(split.sums(c, flux.view(), &levels[1], tested));
    }
    let [current, current_square] = parallel::add_up(of_current);
    let [both, square] = parallel::add_up(of_whole);
    Ok(Linkage {
        current,
        mixed: 2.0 * (both - current),
        current_norm: split.longest * current_square.sqrt(),
        norm: split.longest * square.sqrt(),
    })
}
