//! What `--metrics` adds.

use std::fmt;

use magenergy::{
    EnergyPlan, Error, Field, Placement, Scheme, VectorField,
    analysis::{self, BoundaryStress, ForceFreeQuality, SolenoidalHelicity},
};
use serde_json::{Value, json};

use crate::{Result, output::reading_as_json};

pub struct Metrics {
    quality: Option<ForceFreeQuality>,
    stress: BoundaryStress,
    helicity: Option<SolenoidalHelicity>,
}

/// `None` for what does not apply to the grid.
pub fn where_defined<T>(outcome: magenergy::Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(Error::Unsupported { .. } | Error::SharpStretch { .. } | Error::TooFewNodes { .. }) => {
            Ok(None)
        }
        other => Ok(Some(other?)),
    }
}

/// By the spline, or on an axis that it refuses, by the scheme of the plan.
pub fn helicity(plan: &EnergyPlan, b: &VectorField) -> Result<Option<SolenoidalHelicity>> {
    match where_defined(SolenoidalHelicity::compute(b))? {
        None => where_defined(SolenoidalHelicity::with_plan(plan, b)),
        by_spline => Ok(by_spline),
    }
}

impl Metrics {
    /// `points` is the field itself, or for one on faces, its mean in each cell.
    pub fn of<P: Placement>(
        plan: &EnergyPlan,
        b: &Field<P>,
        points: &VectorField,
        helicity: Option<SolenoidalHelicity>,
    ) -> Result<Self> {
        let scheme = if points.grid() == b.grid() { plan.scheme() } else { Scheme::Spline };
        Ok(Self {
            quality: where_defined(analysis::force_free_quality(points, scheme))?.flatten(),
            stress: analysis::boundary_stress(plan, b)?,
            helicity,
        })
    }

    pub fn add_to(&self, json: &mut Value) {
        json["cw_sin"] = self.quality.map(|quality| quality.cw_sin).into();
        json["force_imbalance"] = self.stress.force_imbalance.into();
        json["torque_imbalance"] = self.stress.torque_imbalance.into();
        json["virial_energy"] = self.stress.virial_energy.into();
        let parts = |found: SolenoidalHelicity| {
            json!({
                "total": found.total,
                "current": found.current,
                "mixed": found.mixed,
                "uncertainty": found.uncertainty,
                "current_uncertainty": found.current_uncertainty,
                "ratio": found.ratio,
                "ratio_uncertainty": found.ratio_uncertainty,
                "reading": found.reading.map(reading_as_json),
            })
        };
        json["helicity"] = self.helicity.map(parts).into();
    }
}

impl fmt::Display for Metrics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(ForceFreeQuality { cw_sin, angle_degrees, .. }) = self.quality {
            write!(
                f,
                "\nCWsin is {cw_sin:.4}, an angle of {angle_degrees:.2}° between the current and the field."
            )?;
        }
        write!(f, "\n{}", self.stress)?;
        self.helicity.iter().try_for_each(|helicity| write!(f, "\n{helicity}"))
    }
}
