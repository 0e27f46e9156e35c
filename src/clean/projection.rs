//! The projection cleaner.

use super::report::{CleaningReport, Measured};
use crate::{EnergyPlan, Field, Placement, Result};

/// Subtracts the gradient ∇u that carries the divergence: ∇²u = ∇·B, with ∂u/∂n = 0.
///
/// The plan supplies the scheme, the units and the solver. What is kept depends on the scheme:
///
/// | scheme | divergence left | normal field | current |
/// |---|---|---|---|
/// | staggered | rounding | kept exactly | kept |
/// | valori | truncation error, and what is at the grid scale | kept exactly | kept off the faces |
/// | spline | less at each repeat | kept to rounding | kept to truncation error |
/// | fourth-order | rounding off the faces | kept to truncation error | kept |
///
/// The spline scheme subtracts the spline that is nearest to ∇u, among those with no normal
/// component. That never moves the field away from a solenoidal one with the same walls.
///
/// Cleaning shrinks the error bar of the free energy, but does not make it better known. Quote the
/// bar of the field as it was.
///
/// Since the normal field is kept, so is any net flux. It remains as a uniform divergence, unless
/// [`balance_flux`](super::balance_flux) removes it first.
///
/// # Errors
/// As the methods of [`EnergyPlan`].
///
/// ```
/// use magenergy::{EnergyPlan, Grid, StaggeredField, clean};
///
/// let corners = Grid::uniform([9; 3], [0.125; 3])?;
/// let b = StaggeredField::from_fn(&corners, |[x, y, _]| [y * x * (1.0 - x), 0.0, 1.0])?;
/// let plan = EnergyPlan::new(&corners)?;
/// let (_cleaned, report) = clean::project(&plan, &b)?;
/// assert!(report.before.max_divergence > 0.5 && report.after.max_divergence < 1e-13);
/// assert!(report.rms_curl_change < 1e-14);
/// # Ok::<(), magenergy::Error>(())
/// ```
pub fn project<P: Placement>(
    plan: &EnergyPlan,
    b: &Field<P>,
) -> Result<(Field<'static, P>, CleaningReport)> {
    let operators = plan.operators_for(b)?;
    let subtract_gradient = |b: &Field<P>| {
        let u = plan.decomposer_for(b)?.potentials().of_divergence(b.numbers())?;
        b.derive("the projection", |a| {
            Ok(b.expression(a) - operators.projected_gradient(a, u.view())?)
        })
    };
    let mut cleaned = subtract_gradient(b)?;
    if operators.is_staggered() && b.grid().spacing().is_none() {
        // Thin cells magnify the rounding of u. The second u is tiny, and so is its rounding.
        cleaned = subtract_gradient(&cleaned)?;
    }
    let measured = |components| {
        operators.divergence(components).map(|divergence| Measured { components, divergence })
    };
    let fields = [measured(b.numbers())?, measured(cleaned.numbers())?];
    let report = CleaningReport::new(&operators, plan.units(), &b.erased(), fields, None)?;
    Ok((cleaned, report))
}
