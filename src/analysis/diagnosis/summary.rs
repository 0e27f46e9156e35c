//! The flat summary that the front ends print.

use serde::Serialize;

use super::{Diagnosis, Omission, Quantity};
use crate::{
    EnergyDecomposition, Reading, Scheme,
    analysis::{SolenoidalHelicity, Warning},
};

/// A key that was not asked for is absent, and one that has no value is null.
#[derive(Serialize)]
struct Summary<'a> {
    scheme: Scheme,
    total: f64,
    potential: f64,
    current: f64,
    potential_solenoidal: f64,
    current_solenoidal: f64,
    potential_nonsolenoidal: f64,
    current_nonsolenoidal: f64,
    mixed: f64,
    mixed_terms: [f64; 6],
    mean_field: f64,
    divergence_error: f64,
    below_potential: bool,
    flux_imbalance: Option<f64>,
    #[serde(flatten)]
    tabulated: Tabulated,
    mean_fractional_flux: Option<f64>,
    null_nodes: Option<usize>,
    reading: Option<Reading>,
    #[serde(flatten)]
    free_energy: Option<FreeEnergyKey>,
    #[serde(flatten)]
    metrics: Option<MetricKeys>,
    #[serde(flatten)]
    helicity: Option<HelicityKey>,
    warnings: &'a [Warning],
    left_out: &'a [Omission],
}

/// What papers tabulate beside the terms.
#[derive(Serialize)]
pub(crate) struct Tabulated {
    total_over_potential: Option<f64>,
    divergence_fraction: Option<f64>,
    mixed_over_free: Option<f64>,
    unsigned_bottom_flux: Option<f64>,
    unsigned_top_flux: Option<f64>,
}

impl Tabulated {
    pub(crate) fn of(energy: &EnergyDecomposition) -> Self {
        Self {
            total_over_potential: energy.total_over_potential(),
            divergence_fraction: energy.divergence_fraction(),
            mixed_over_free: energy.mixed_over_free(),
            unsigned_bottom_flux: energy.unsigned_fluxes().map(|[bottom, _]| bottom),
            unsigned_top_flux: energy.unsigned_fluxes().map(|[_, top]| top),
        }
    }
}

#[derive(Serialize)]
struct FreeEnergyKey {
    free_energy: Option<FreeEnergy>,
}

#[derive(Serialize)]
struct FreeEnergy {
    value: f64,
    uncertainty: f64,
    resolution: f64,
    divergence: f64,
    reading: Option<Reading>,
}

#[derive(Serialize)]
struct MetricKeys {
    cw_sin: Option<f64>,
    theta_j_degrees: Option<f64>,
    force_imbalance: Option<f64>,
    torque_imbalance: Option<f64>,
    virial_energy: Option<f64>,
}

#[derive(Serialize)]
struct HelicityKey {
    helicity: Option<SolenoidalHelicity>,
}

impl Diagnosis {
    /// The numbers and the warnings under the keys of `decompose --json`. It needs the feature `serde`.
    ///
    /// It is for tables and other programs. To store a diagnosis and read it back, serialise that itself.
    ///
    /// ```
    /// # use magenergy::{Grid, VectorField, analysis::Diagnosis};
    /// let b = VectorField::from_fn(&Grid::uniform([9; 3], [1.0; 3])?, |[x, y, _]| [-y, x, 1.0])?;
    /// let diagnosis = Diagnosis::compute(&b)?;
    /// let json = serde_json::to_value(diagnosis.summary())?;
    /// assert_eq!(json["total"], diagnosis.energy.total());
    /// assert!(json["free_energy"]["uncertainty"].is_f64() && json["warnings"].is_array());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn summary(&self) -> impl Serialize + use<'_> {
        let free_energy = self.free_energy.as_ref().map(|free| FreeEnergy {
            value: free.value,
            uncertainty: free.uncertainty,
            resolution: free.resolution,
            divergence: free.divergence,
            reading: free.reading,
        });
        let metrics = self.stress.map(|stress| MetricKeys {
            cw_sin: self.force_free.map(|quality| quality.cw_sin),
            theta_j_degrees: self.force_free.map(|quality| quality.angle_degrees),
            force_imbalance: stress.force_imbalance,
            torque_imbalance: stress.torque_imbalance,
            virial_energy: stress.virial_energy,
        });
        let is_left_out = |quantity| self.left_out.iter().any(|one| one.quantity == quantity);
        let asks_free_energy = free_energy.is_some() || is_left_out(Quantity::FreeEnergy);
        let asks_helicity = self.helicity.is_some() || is_left_out(Quantity::Helicity);

        let energy = &self.energy;
        Summary {
            scheme: energy.scheme(),
            total: energy.total(),
            potential: energy.potential(),
            current: energy.current(),
            potential_solenoidal: energy.potential_solenoidal(),
            current_solenoidal: energy.current_solenoidal(),
            potential_nonsolenoidal: energy.potential_nonsolenoidal(),
            current_nonsolenoidal: energy.current_nonsolenoidal(),
            mixed: energy.mixed(),
            mixed_terms: energy.mixed_terms(),
            mean_field: energy.mean_field(),
            divergence_error: energy.divergence_error(),
            below_potential: energy.is_below_potential(),
            flux_imbalance: energy.flux_imbalance(),
            tabulated: Tabulated::of(energy),
            mean_fractional_flux: self.fractional_flux.and_then(|flux| flux.mean),
            null_nodes: self.fractional_flux.map(|flux| flux.null_nodes),
            reading: energy.reading(),
            free_energy: asks_free_energy.then_some(FreeEnergyKey { free_energy }),
            metrics,
            helicity: asks_helicity.then_some(HelicityKey { helicity: self.helicity }),
            warnings: &self.warnings,
            left_out: &self.left_out,
        }
    }
}
