//! Relative magnetic helicity.

use super::vector_potential::{Gauge, linkage};
use crate::{EnergyPlan, Result, VectorField, calculus::Components, field::Power, support};

/// The result of [`relative_helicity`], in the gauge anchored at the top.
///
/// Helicity has the units of flux squared: Mx² for gauss and cm, and Wb² in SI.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Helicity {
    /// H = ∫(A + A_p)·B_J dV, the sum of the next two.
    pub total: f64,
    /// H_J = ∫(A − A_p)·B_J dV, the helicity of the current-carrying field.
    pub current: f64,
    /// H_PJ = 2 ∫A_p·B_J dV, the helicity between the potential and the current-carrying field.
    pub mixed: f64,
    /// H in this gauge, minus H in the gauge anchored at the bottom. It is no error bar: gauges
    /// along x or y can differ far more.
    pub gauge_difference: f64,
}

/// The helicity of a field relative to the potential field of the same plan.
///
/// **The result depends on the gauge when the field has divergence.** On an extrapolated field,
/// other gauges can change it by as much as its own size. Use
/// [`SolenoidalHelicity`](super::SolenoidalHelicity), which does not.
///
/// ```
/// use magenergy::models::{LowLou, Model};
/// use magenergy::{EnergyPlan, Scheme, analysis};
///
/// let b = LowLou::new().sample(&LowLou::grid(64)?)?;
/// let plan = EnergyPlan::builder(b.grid()).scheme(Scheme::FourthOrder).build()?;
/// let helicity = analysis::relative_helicity(&plan, &b)?;
/// assert!((helicity.total + 125.42).abs() < 0.12);
/// # Ok::<(), magenergy::Error>(())
/// ```
pub fn relative_helicity(plan: &EnergyPlan, b: &VectorField) -> Result<Helicity> {
    support::HELICITY.check(b.grid())?;
    if let Some((plan, points)) = plan.for_point_values(b)? {
        return relative_helicity(&plan, &points);
    }
    let operators = plan.operators_for(b)?;
    b.check_size("the helicity", Power::HELICITY)?;
    let potential = plan.potential_field(b)?;
    let current =
        |a| operators.normed(a, b.evaluate("B_J", &(b.expression(a) - potential.expression(a)))?);
    let current = [current(0)?, current(1)?];
    let linkage = |b: Components, gauge: Gauge| linkage(operators, b, gauge, &current);
    let both = |gauge| Ok([linkage(b.numbers(), gauge)?, linkage(potential.numbers(), gauge)?]);
    let [own, of_potential] = both(Gauge::Top)?;
    let from_bottom = both(Gauge::Bottom)?;
    let total = own + of_potential;
    let values =
        [total, own - of_potential, 2.0 * of_potential, total - from_bottom[0] - from_bottom[1]];
    let [total, current, mixed, gauge_difference] = b.finite("the helicity", values)?;
    Ok(Helicity { total, current, mixed, gauge_difference })
}
