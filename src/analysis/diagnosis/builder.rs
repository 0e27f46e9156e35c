//! What is computed on which grid, and in what order.

use super::{Diagnosis, Omission, Quantity};
use crate::{
    EnergyDecomposition, EnergyPlan, EnergyPlanBuilder, Error, Field, Placement, Result, Scheme,
    Units, Workspace,
    analysis::{
        Assessment, FreeEnergy, SolenoidalHelicity, Warning, distribution::distribution_from,
        force_free_quality, fractional_flux, gauges::Memory, orientation::misorientation, stress,
        warning,
    },
    calculus::{self, Operators},
    energy::decomposer::Decomposer,
    support::MOST_ACCURATE,
};

/// A free energy of this much of E has a current whose direction means something.
const LEAST_FREE_FRACTION: f64 = 0.01;

/// What a [`Diagnosis`] is to hold.
///
/// ```
/// use magenergy::models::{LowLou, Model};
/// use magenergy::{Scheme, Units, analysis::Diagnosis};
///
/// let builder = Diagnosis::builder().scheme(Scheme::Spline).units(Units::Code);
/// let builder = builder.free_energy(true).helicity(true).metrics(false).distribution(true);
/// let diagnosis = builder.compute(&LowLou::new().sample(&LowLou::grid(24)?)?)?;
/// assert!(diagnosis.distribution.is_some() && diagnosis.stress.is_none());
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct DiagnosisBuilder {
    scheme: Option<Scheme>,
    units: Units,
    free_energy: bool,
    helicity: bool,
    metrics: bool,
    distribution: bool,
}

impl DiagnosisBuilder {
    pub(super) fn new() -> Self {
        Self {
            scheme: None,
            units: Units::default(),
            free_energy: false,
            helicity: false,
            metrics: false,
            distribution: false,
        }
    }

    /// Chooses the scheme of the energies, the metrics and the distribution. Otherwise the grid and
    /// the field choose, as for an [`EnergyPlan`].
    pub fn scheme(self, scheme: Scheme) -> Self {
        Self { scheme: Some(scheme), ..self }
    }

    /// Says which units the field and the grid are in. The default is CGS.
    pub fn units(self, units: Units) -> Self {
        Self { units, ..self }
    }

    /// Asks for the free energy with an error bar.
    pub fn free_energy(self, is_wanted: bool) -> Self {
        Self { free_energy: is_wanted, ..self }
    }

    /// Asks for the helicity with its error bars. It takes longer than all the rest.
    pub fn helicity(self, is_wanted: bool) -> Self {
        Self { helicity: is_wanted, ..self }
    }

    /// Asks for CWsin, the net force and torque, and the virial energy.
    pub fn metrics(self, is_wanted: bool) -> Self {
        Self { metrics: is_wanted, ..self }
    }

    /// Asks for the profiles and the maps.
    pub fn distribution(self, is_wanted: bool) -> Self {
        Self { distribution: is_wanted, ..self }
    }

    /// Diagnoses a field. No decomposition is made twice, and the distribution of a spline takes its
    /// potentials from the helicity.
    ///
    /// # Errors
    /// If the scheme does not suit the field or its grid, a result overflows or underflows, or a
    /// volume cannot be allocated.
    pub fn compute<P: Placement>(&self, b: &Field<P>) -> Result<Diagnosis> {
        let scheme = self.scheme.unwrap_or(P::KIND.default_scheme(b.grid()));
        let plan =
            EnergyPlanBuilder { grid: b.grid().clone(), scheme: Some(scheme), units: self.units };
        let plan = plan.build()?;
        let mut solves =
            Solves { b, units: self.units, workspace: Workspace::new(), done: Vec::new() };

        let energy = solves.decompose(plan.decomposer_for(b)?)?;
        let mut found = Diagnosis::of_energies(b.grid(), energy);
        found.fractional_flux =
            found.where_defined(Quantity::MeanFractionalFlux, fractional_flux(b))?;

        if self.free_energy {
            let free = solves.free_energy(&mut found.warnings);
            found.free_energy = found.where_defined(Quantity::FreeEnergy, free)?;
        }
        // The truncation error of differences passes for divergence, and that of a spline far less.
        if let Some(spline) = found.free_energy.as_ref().and_then(|free| solves.spline_of(free)) {
            found.warnings = warning::of_energies(b.grid(), spline);
        }
        found.warnings.splice(0..0, misorientation(b).map(Warning::of_orientation));

        let mut potentials = None;
        if self.helicity {
            let are_the_same = self.distribution && scheme == Scheme::Spline;
            let memory = Memory {
                workspace: &mut solves.workspace,
                potentials: are_the_same.then_some(&mut potentials),
            };
            let helicity = SolenoidalHelicity::most_accurate(&plan, b, &found.energy, memory);
            found.helicity = found.where_defined(Quantity::Helicity, helicity)?;
        }
        let is_potential = self.metrics && solves.is_potential(&found)?;
        // The rest take volumes of their own.
        drop(solves);

        if self.distribution {
            found.distribution = Some(distribution_from(&plan, b, potentials)?);
        }
        if self.metrics {
            found.add_metrics(&plan, b, is_potential)?;
        }
        Ok(found)
    }
}

/// The decompositions of one field, of which each is made once.
struct Solves<'a, P: Placement> {
    b: &'a Field<'a, P>,
    units: Units,
    workspace: Workspace,
    done: Vec<EnergyDecomposition>,
}

impl<P: Placement> Solves<'_, P> {
    fn decompose(&mut self, decomposer: &Decomposer) -> Result<EnergyDecomposition> {
        let Operators { scheme, reading, .. } = decomposer.operators;
        let is_same =
            |done: &&EnergyDecomposition| done.scheme() == scheme && done.reading() == reading;
        if let Some(energy) = self.done.iter().find(is_same) {
            return Ok(energy.clone());
        }
        let energy = decomposer.decompose(self.b, self.units, &mut self.workspace)?;
        self.done.push(energy.clone());
        Ok(energy)
    }

    /// Whether the free energy is so small, and so uncertain, that the field may have no current.
    fn is_potential(&mut self, found: &Diagnosis) -> Result<bool> {
        let energy = &found.energy;
        let least = LEAST_FREE_FRACTION * energy.total();
        let (value, bar) = match &found.free_energy {
            Some(free) => (free.value, free.uncertainty),
            // No scheme is so far off, which spares the splines.
            None if energy.current_solenoidal() > 30.0 * least => return Ok(false),
            None => match self.free_energy(&mut Vec::new()) {
                Ok(free) => (free.value, free.uncertainty),
                Err(error) if error.is_unsuited_grid() => {
                    (energy.current_solenoidal(), energy.divergence_error() + energy.rounding())
                }
                Err(error) => return Err(error),
            },
        };
        Ok(value < least && value <= bar)
    }

    /// The decomposition by the spline of an error bar.
    fn spline_of(&self, free: &FreeEnergy) -> Option<&EnergyDecomposition> {
        let sampling = free.reading?.sampling;
        self.done.iter().find(|done| done.reading().is_some_and(|its| its.sampling == sampling))
    }

    /// By the splines, or on nodes that they refuse, by the two schemes of differences.
    fn free_energy(&mut self, warnings: &mut Vec<Warning>) -> Result<FreeEnergy> {
        let b = self.b;
        match FreeEnergy::from_decompositions(b, |decomposer| self.decompose(decomposer)) {
            Err(refusal @ Error::SharpStretch { axis, .. }) => {
                let by_scheme =
                    |scheme| self.decompose(&Decomposer::new(Operators::for_field(b, scheme)?)?);
                match Assessment::builder().assess(b.grid(), by_scheme) {
                    Ok(assessment) => {
                        warnings.push(Warning::of_sharp_stretch(axis));
                        Ok(assessment.into_free_energy())
                    }
                    Err(error) if error.is_unsuited_grid() => Err(refusal),
                    Err(error) => Err(error),
                }
            }
            by_splines => by_splines,
        }
    }
}

/// The staggered scheme has no current at the points of the field.
pub(super) fn scheme_of_current(of_energies: Scheme) -> Scheme {
    if of_energies == Scheme::Staggered { MOST_ACCURATE } else { of_energies }
}

impl Diagnosis {
    fn add_metrics<P: Placement>(
        &mut self,
        plan: &EnergyPlan,
        b: &Field<P>,
        is_potential: bool,
    ) -> Result<()> {
        if is_potential {
            let reason = "the free energy is under 1% of E and cannot be told from zero, so the \
                          current is all error";
            self.leave_out(Quantity::CwSin, reason);
        } else {
            let quality = force_free_quality(
                &calculus::on_points(b)?,
                scheme_of_current(self.energy.scheme()),
            );
            if quality == Ok(None) {
                self.leave_out(Quantity::CwSin, "the field has no current");
            }
            self.force_free = self.where_defined(Quantity::CwSin, quality)?.flatten();
        }

        let (mut stress, gross_virial) = stress::with_gross_virial(plan, b)?;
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
