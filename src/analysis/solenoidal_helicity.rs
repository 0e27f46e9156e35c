//! The relative helicity of the solenoidal part of a field, which is free of the gauge.

use std::fmt;

use super::{
    digits::WithBar,
    free_energy::{Estimate, pair},
    linkage::{Linkage, linkage},
};
use crate::{
    EnergyPlan, Field, Placement, Reading, Result, Scheme, Units, Workspace,
    energy::{
        decompositions::{Decompositions, Pointwise},
        planned::Discretisation,
        ratio,
    },
    field::Power,
};

/// The relative helicity of the solenoidal part of a field, on any grid. It prints in plain words.
///
/// Helicity is free of the gauge only where ∇·B = 0, so the divergence is taken out first. P is B_p,
/// less the field of uniform divergence that carries any net flux, and J = B − B_p − ∇ψ. For a
/// solenoidal field the result is the usual relative helicity. It does not depend on where the seam of
/// a periodic axis is.
///
/// The error bars [follow from that of the free energy](crate::manual::accuracy#helicity), and so cover
/// resolution, divergence and a sampling that is not stated.
///
/// ```
/// use magenergy::analysis::SolenoidalHelicity;
/// use magenergy::models::{LowLou, Model};
///
/// let b = LowLou::new().sample(&LowLou::grid(48)?)?;
/// let helicity = SolenoidalHelicity::compute(&b)?;
/// println!("{helicity}");
/// assert!((helicity.total + 125.4222).abs() < 0.002 && helicity.uncertainty < 0.1);
/// assert!(helicity.current_uncertainty > Some((helicity.current + 18.4296).abs()));
/// let ratio = helicity.ratio.zip(helicity.ratio_uncertainty);
/// assert!(ratio.is_some_and(|(ratio, bar)| (ratio - 0.146941).abs() < bar));
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SolenoidalHelicity {
    /// H = ∫(A_J + 2 A_P)·J dV, the sum of the next two.
    pub total: f64,
    /// H_J = ∫A_J·J dV.
    pub current: f64,
    /// H_PJ = 2 ∫A_P·J dV.
    pub mixed: f64,
    /// The half-width of the error bar of H.
    pub uncertainty: f64,
    /// The units of the field. Helicity has those of flux squared: Mx² in CGS, and Wb² in SI.
    pub units: Units,
    /// The half-width of the error bar of H_J. It is `None` only in a report that was stored without it.
    pub current_uncertainty: Option<f64>,
    /// |H_J| / |H|, by which eruptions are studied, or `None` if H is zero.
    pub ratio: Option<f64>,
    /// How far the two bars let that ratio move, or `None` if H cannot be told from zero.
    pub ratio_uncertainty: Option<f64>,
    /// How the spline read the values, or `None` for a scheme of differences.
    pub reading: Option<Reading>,
}

impl SolenoidalHelicity {
    /// [`EnergyPlan::helicity`] in CGS units.
    pub fn compute<P: Placement>(b: &Field<P>) -> Result<Self> {
        EnergyPlan::new(b.grid())?.helicity(b, &mut Workspace::new())
    }

    pub(crate) fn of(found: &mut Decompositions) -> Result<Self> {
        let mut field = Self::field(found)?;
        let helicity = Self::of_field(found, &mut field);
        found.release(field);
        helicity
    }

    /// The field at its points, as the free energy reads it, with its potentials.
    pub(super) fn field<'a>(found: &mut Decompositions<'a>) -> Result<Pointwise<'a>> {
        found.values.b.check_size("the helicity", Power::HELICITY)?;
        let [how, _] = pair(found)?;
        if how == Discretisation::Differences(Scheme::Staggered) {
            // Only a spline brings faces to points, so its refusal stands.
            found.check_spline()?;
        }
        let mut field = found.pointwise_by(how)?;
        found.solve(&mut field)?;
        Ok(field)
    }

    /// It spends the potentials of that [`field`](Self::field).
    pub(super) fn of_field(found: &mut Decompositions, field: &mut Pointwise) -> Result<Self> {
        let estimate = Estimate::of(found)?;
        let mut potentials = field.potentials.take().expect("the field came with them");
        let linkage = linkage(field, &mut potentials, found.values.workspace)?;
        found.values.workspace.keep(potentials);

        let helicity = Self::with_bars(linkage, &estimate);
        let current_bar = helicity.current_uncertainty.unwrap_or(0.0);
        found
            .values
            .b
            .finite("the helicity", [helicity.total, helicity.uncertainty, current_bar])?;
        Ok(helicity)
    }

    fn with_bars(linkage: Linkage, Estimate { free, gross, .. }: &Estimate) -> Self {
        let Linkage { current, mixed, current_norm, norm } = linkage;
        let total = current + mixed;
        let units = free.energy.units();

        // 1. The norm of J may be off by this much, which bounds the change by Cauchy and Schwarz.
        let shift = ((free.value + gross).sqrt() - free.value.sqrt()) / units.energy(1.0).sqrt();
        // 2. The helicity is no better known than the free energy.
        let doubt = ratio(free.uncertainty, free.value + free.uncertainty).unwrap_or(0.0);
        let total_bar = 2.0 * norm * shift + doubt * total.abs();
        let current_bar = 2.0 * current_norm * shift + doubt * current.abs();

        // The ratio moves most where |H_J| is at the top of its bar, and |H| at the bottom of its own.
        let fraction = ratio(current.abs(), total.abs());
        let least_total = (total.abs() - total_bar).max(0.0);
        Self {
            total,
            current,
            mixed,
            uncertainty: total_bar,
            units,
            current_uncertainty: Some(current_bar),
            ratio: fraction,
            ratio_uncertainty: fraction
                .and_then(|fraction| ratio(current_bar + fraction * total_bar, least_total)),
            reading: free.reading,
        }
    }
}

impl EnergyPlan {
    /// The helicity with its error bars, whatever the scheme of the plan. Means, and a field on faces,
    /// enter by their spline, sampled at the centres of the cells.
    ///
    /// ```
    /// use magenergy::models::{LowLou, Model};
    /// use magenergy::{EnergyPlan, Sampling, Workspace};
    ///
    /// let plan = EnergyPlan::new(&LowLou::grid(33)?.with_sampling(Sampling::Means))?;
    /// let helicity = plan.helicity(&LowLou::new().sample_faces(plan.grid())?, &mut Workspace::new())?;
    /// assert!((helicity.total + 125.4222).abs() < helicity.uncertainty);
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    pub fn helicity<P: Placement>(
        &self,
        b: &Field<P>,
        workspace: &mut Workspace,
    ) -> Result<SolenoidalHelicity> {
        self.with_best_values(&b.erased(), workspace, SolenoidalHelicity::of)
    }
}

impl SolenoidalHelicity {
    pub(super) fn write_value(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let total = WithBar(self.total, self.uncertainty);
        write!(
            f,
            "The helicity of the solenoidal part is {total} {}.",
            self.units.helicity_symbol()
        )
    }

    pub(super) fn write_parts(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let current_bar = self.current_uncertainty.unwrap_or(self.uncertainty);
        let current = WithBar(self.current, current_bar);
        let mixed = WithBar(self.mixed, self.uncertainty + current_bar);
        write!(f, "\nOf the helicity, {current} is the current's own, and {mixed} is mixed.")?;
        match (self.ratio, self.ratio_uncertainty) {
            (Some(ratio), Some(bar)) => write!(f, "\n|H_J| / |H| is {}.", WithBar(ratio, bar)),
            (Some(_), None) => {
                f.write_str("\n|H_J| / |H| is not known, since H cannot be told from zero.")
            }
            (None, _) => Ok(()),
        }
    }
}

impl fmt::Display for SolenoidalHelicity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_value(f)?;
        self.write_parts(f)?;
        let reading = self.reading.filter(|reading| !reading.is_plain());
        reading.iter().try_for_each(|reading| reading.write_after_bar(f))
    }
}
