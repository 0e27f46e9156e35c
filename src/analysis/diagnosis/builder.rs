//! The options of a diagnosis.

use super::{Diagnosis, steps::Wanted};
use crate::{EnergyPlanBuilder, Field, Placement, Result, Scheme, Units, Workspace};

/// What a [`Diagnosis`] is to hold. At the start that is all but the distribution.
///
/// ```
/// use magenergy::models::{LowLou, Model};
/// use magenergy::{Scheme, Units, analysis::Diagnosis};
///
/// let builder = Diagnosis::builder().scheme(Scheme::Spline).units(Units::Code);
/// let builder = builder.metrics(false).distribution(true);
/// let diagnosis = builder.compute(&LowLou::new().sample(&LowLou::grid(24)?)?)?;
/// assert!(diagnosis.free_energy.is_some() && diagnosis.distribution.is_some() && diagnosis.stress.is_none());
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct DiagnosisBuilder {
    scheme: Option<Scheme>,
    units: Units,
    wanted: Wanted,
}

impl DiagnosisBuilder {
    pub(super) fn new() -> Self {
        Self { scheme: None, units: Units::default(), wanted: Wanted::USUAL }
    }

    /// Chooses the scheme of the energies, the metrics and the distribution, as
    /// [for a plan](EnergyPlanBuilder::scheme).
    pub fn scheme(self, scheme: Scheme) -> Self {
        Self { scheme: Some(scheme), ..self }
    }

    /// Says which units the field and the grid are in. The default is CGS.
    pub fn units(self, units: Units) -> Self {
        Self { units, ..self }
    }

    /// Whether to give the free energy with an error bar.
    pub fn free_energy(mut self, is_wanted: bool) -> Self {
        self.wanted.free_energy = is_wanted;
        self
    }

    /// Whether to give the helicity with its error bars. It takes longer than all the rest.
    pub fn helicity(mut self, is_wanted: bool) -> Self {
        self.wanted.helicity = is_wanted;
        self
    }

    /// Whether to give CWsin, the net force and torque, and the virial energy.
    pub fn metrics(mut self, is_wanted: bool) -> Self {
        self.wanted.metrics = is_wanted;
        self
    }

    /// Whether to give the profiles and the maps.
    pub fn distribution(mut self, is_wanted: bool) -> Self {
        self.wanted.distribution = is_wanted;
        self
    }

    /// Diagnoses a field with a fresh plan.
    ///
    /// # Errors
    /// As [`EnergyPlan::diagnose`](crate::EnergyPlan::diagnose).
    pub fn compute<P: Placement>(&self, b: &Field<P>) -> Result<Diagnosis> {
        let Self { scheme, units, wanted } = *self;
        let plan = EnergyPlanBuilder { grid: b.grid().clone(), scheme, units }.build()?;
        wanted.diagnose(&plan, &b.erased(), &mut Workspace::new())
    }
}
