//! What is computed on which grid, and in what order.

use super::{Diagnosis, Omission, Quantity};
use crate::{
    EnergyPlan, Field, Placement, Result, Scheme, Workspace,
    analysis::{
        ForceFreeQuality, FreeEnergy, SolenoidalHelicity, Warning,
        distribution::distribution_of,
        force_free::quality_of,
        fractional_flux::fractional_flux_of,
        free_energy::{Estimate, value_and_doubt},
        orientation::misorientation,
        stress, warning,
    },
    axis::spline::Fit,
    calculus,
    energy::decompositions::{Decompositions, Pointwise},
    energy::planned::Discretisation,
    field::ErasedField,
    kernel::parallel,
    support::PlacementKind,
};

/// A free energy of this much of E has a current whose direction means something.
const LEAST_FREE_FRACTION: f64 = 0.01;

impl EnergyPlan {
    /// The energies, the free energy, the helicity and the metrics, with their warnings. No
    /// decomposition is made twice.
    ///
    /// # Errors
    /// If the scheme does not suit the field or its grid, a result overflows or underflows, or a
    /// volume cannot be allocated.
    pub fn diagnose<P: Placement>(
        &self,
        b: &Field<P>,
        workspace: &mut Workspace,
    ) -> Result<Diagnosis> {
        Wanted::USUAL.diagnose(self, &b.erased(), workspace)
    }
}

/// What a diagnosis is to hold, beside the energies.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct Wanted {
    pub(crate) free_energy: bool,
    pub(crate) helicity: bool,
    pub(crate) metrics: bool,
    pub(crate) distribution: bool,
}

impl Wanted {
    pub(crate) const USUAL: Self =
        Self { free_energy: true, helicity: true, metrics: true, distribution: false };

    pub(crate) fn diagnose(
        self,
        plan: &EnergyPlan,
        b: &ErasedField,
        workspace: &mut Workspace,
    ) -> Result<Diagnosis> {
        let report = plan.with_best_values(b, workspace, |found| self.compute(found))?;
        Ok(Diagnosis { grid: Some(b.grid().clone()), ..report })
    }

    fn compute(self, found: &mut Decompositions) -> Result<Diagnosis> {
        // The potentials come first, since the spline's energies come with them.
        let for_helicity = self.helicity.then(|| SolenoidalHelicity::field(found));
        let mut report = self.energies(found)?;

        // The spline's maps and metrics are of the same field as the helicity.
        let mut shared = None;
        if let Some(mut field) =
            report.where_defined(Quantity::Helicity, for_helicity.transpose())?.flatten()
        {
            let is_shared = found.scheme == Scheme::Spline;
            if self.distribution && is_shared {
                report.distribution = Some(distribution_of(found, &mut field)?);
            }
            let helicity = SolenoidalHelicity::of_field(found, &mut field);
            report.helicity = report.where_defined(Quantity::Helicity, helicity)?;
            if is_shared { shared = Some(field) } else { found.release(field) }
        }

        let mut field = match shared {
            None if !self.metrics && !self.distribution => return Ok(report),
            None => found.pointwise()?,
            Some(field) => field,
        };
        if self.distribution && report.distribution.is_none() {
            report.distribution = Some(distribution_of(found, &mut field)?);
            found.values.workspace.keep(field.potentials.take().into_iter().flatten());
        }
        if self.metrics {
            report.add_metrics(found, &field)?;
        }
        found.release(field);
        Ok(report)
    }

    /// The energies and the free energy, with the measures of divergence and the warnings.
    fn energies(self, found: &mut Decompositions) -> Result<Diagnosis> {
        let b = found.values.b;
        let mut report = Diagnosis::of_energies(b.grid(), found.by_scheme()?);
        let (fractional_flux, misorientation) =
            parallel::join(b.numbers()[0].len(), || fractional_flux_of(b), || misorientation(b));
        report.fractional_flux =
            report.where_defined(Quantity::MeanFractionalFlux, fractional_flux)?;
        if self.free_energy {
            let free = Estimate::of(found).map(|estimate| estimate.free);
            report.free_energy = report.where_defined(Quantity::FreeEnergy, free)?;
        }
        if let Some(free) = &report.free_energy {
            report.warnings = warnings_of(free, found);
        }
        report.warnings.splice(0..0, misorientation.map(Warning::of_orientation));
        Ok(report)
    }
}

/// The truncation error of differences passes for divergence, and that of a spline far less. So the
/// limits go by the decomposition of the free energy.
fn warnings_of(free: &FreeEnergy, found: &Decompositions) -> Vec<Warning> {
    let mut warnings = warning::of_energies(found.values.b.grid(), &free.energy);
    if let Err(refusal) = found.check_spline() {
        warnings.extend(Warning::of_fallback(&refusal, free.energy.scheme()));
    }
    warnings
}

/// Whether the free energy is so small, and so uncertain, that the field may have no current.
fn is_potential(found: &mut Decompositions) -> Result<bool> {
    let energy = found.by_scheme()?;
    let least = LEAST_FREE_FRACTION * energy.total();
    // No scheme is so far off, which may spare the splines.
    if energy.current_solenoidal() > 30.0 * least {
        return Ok(false);
    }
    let (value, doubt) = value_and_doubt(found)?;
    Ok(value < least && value <= doubt)
}

/// The staggered scheme has no current at the points of the field.
pub(super) fn scheme_of_current(of_energies: Scheme) -> Scheme {
    if of_energies == Scheme::Staggered { Scheme::Spline } else { of_energies }
}

fn quality_at_points(
    found: &mut Decompositions,
    field: &Pointwise,
) -> Result<Option<ForceFreeQuality>> {
    let operators = match field.b.placement {
        PlacementKind::Points => field.operators()?,
        faces => found.planned.at_points(faces)?.operators(Discretisation::Spline(Fit::Points))?,
    };
    let b = calculus::on_points(&field.b, found.values.workspace)?;
    let quality = quality_of(&operators, &b, found.values.workspace);
    found.values.workspace.keep(b.into_held());
    quality
}

impl Diagnosis {
    fn add_metrics(&mut self, found: &mut Decompositions, field: &Pointwise) -> Result<()> {
        if is_potential(found)? {
            let reason = "the free energy is under 1% of E and cannot be told from zero, so the \
                          current is all error";
            self.leave_out(Quantity::CwSin, reason);
        } else {
            let quality = quality_at_points(found, field);
            if quality == Ok(None) {
                self.leave_out(Quantity::CwSin, "the field has no current");
            }
            self.force_free = self.where_defined(Quantity::CwSin, quality)?.flatten();
        }

        let (mut stress, gross_virial) = stress::with_gross_virial(field)?;
        let reason = match stress.virial_energy {
            Some(virial) => stress::cancellation(virial, gross_virial, self.energy.total()),
            None => Some("a periodic box has no centre, and so no torque either".to_owned()),
        };
        if let Some(reason) = reason {
            stress.virial_energy = None;
            self.leave_out(Quantity::VirialEnergy, &reason);
        }
        self.stress = Some(stress);
        Ok(())
    }

    /// Turns a refusal of the grid into an omission. Any other error stands.
    fn where_defined<T>(&mut self, quantity: Quantity, outcome: Result<T>) -> Result<Option<T>> {
        match outcome {
            Err(error) if error.is_unsuited_grid() => {
                self.leave_out(quantity, &error.to_string());
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    fn leave_out(&mut self, quantity: Quantity, reason: &str) {
        self.left_out.push(Omission { quantity, reason: reason.to_owned() });
    }
}
