//! The relative helicity of the solenoidal part of a field, which is free of the gauge.

use std::fmt;

use super::vector_potential::{DeVore, linkage};
use crate::{
    EnergyPlan, Result, Units, VectorField, axis::Start, clean::uniform_divergence, energy::Fluxes,
    field::Power, grid::per_axis, support,
};

/// The relative helicity of the solenoidal part of a field. It prints in plain words.
///
/// Helicity is free of the gauge only where ∇·B = 0, so the divergence is taken out first. With
/// **r** from the centre of the box, P = B_p − (net flux / 3V) **r** and J = B − B_p − ∇ψ. For a
/// solenoidal field the result is the usual relative helicity.
///
/// ```
/// use magenergy::analysis::SolenoidalHelicity;
/// use magenergy::models::{LowLou, Model};
/// use magenergy::{EnergyPlan, Scheme};
///
/// let b = LowLou::new().sample(&LowLou::grid(48)?)?;
/// let helicity = SolenoidalHelicity::compute(&b)?;
/// println!("{helicity}");
/// assert!((helicity.total + 125.4222).abs() < 0.002 && helicity.uncertainty < 0.01);
///
/// let plan = EnergyPlan::builder(b.grid()).scheme(Scheme::Spline).build()?;
/// assert_eq!(SolenoidalHelicity::with_plan(&plan, &b)?, helicity);
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct SolenoidalHelicity {
    /// H = ∫(A_J + 2 A_P)·J dV, the sum of the next two, in the gauge with A_z = 0.
    pub total: f64,
    /// H_J = ∫A_J·J dV.
    pub current: f64,
    /// H_PJ = 2 ∫A_P·J dV.
    pub mixed: f64,
    /// The spread of H over the gauges along x, y and z. It shows the size of the truncation error.
    pub uncertainty: f64,
    /// The units of the field. Helicity has those of flux squared: Mx² in CGS, and Wb² in SI.
    pub units: Units,
}

impl SolenoidalHelicity {
    /// The helicity by the spline scheme, in CGS units.
    ///
    /// # Errors
    /// If the grid is not a closed Cartesian box, or does not suit the spline.
    pub fn compute(b: &VectorField) -> Result<Self> {
        support::HELICITY.check(b.grid())?;
        Self::with_plan(&EnergyPlan::builder(b.grid()).scheme(support::MOST_ACCURATE).build()?, b)
    }

    /// As [`compute`](Self::compute), with the scheme and the units of a plan.
    pub fn with_plan(plan: &EnergyPlan, b: &VectorField) -> Result<Self> {
        support::HELICITY.check(b.grid())?;
        let (operators, potential) = (plan.operators_for(b)?, plan.potential_field(b)?);
        b.check_size("the helicity", Power::HELICITY)?;
        let (psi, _) = plan.divergence_potential(b)?;
        let current = b.derive("B_J,s", |a| {
            Ok(b.expression(a) - potential.expression(a) - operators.gradient(a, psi.view())?)
        })?;
        drop(psi);
        let leak = uniform_divergence(b.grid(), Fluxes::of(operators, b.numbers()).net);
        let reference = b.derive("B_p", |a| Ok(potential.expression(a) - leak.component(b, a)))?;
        drop(potential);

        let normed = per_axis(|c| operators.normed(c, current.numbers()[c]))?;
        let parts = per_axis(|up| -> Result<_> {
            let gauge = DeVore { up, start: Start::HighWall, across: Start::HighWall };
            let with = |field: &VectorField| linkage(operators, field.numbers(), gauge, &normed);
            b.finite("the helicity", [with(&current)?, 2.0 * with(&reference)?])
        })?;
        let (totals, [current, mixed]) = (parts.map(|[own, mixed]| own + mixed), parts[2]);
        let spread = (0..3).map(|a| (totals[a] - totals[(a + 1) % 3]).abs()).fold(0.0, f64::max);
        let [total, uncertainty] = b.finite("the helicity", [totals[2], spread])?;
        Ok(Self { total, current, mixed, uncertainty, units: plan.units() })
    }
}

impl fmt::Display for SolenoidalHelicity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { total, current, mixed, uncertainty, units } = self;
        let unit = units.helicity_symbol();
        writeln!(
            f,
            "The helicity of the solenoidal part is {total:.6e} ± {uncertainty:.1e} {unit}."
        )?;
        write!(f, "Of that, {current:.4e} is the current's own, and {mixed:.4e} is mixed.")
    }
}
