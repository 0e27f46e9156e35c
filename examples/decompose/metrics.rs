//! What `--metrics` adds.

use std::fmt;

use magenergy::{
    EnergyPlan, Error, Field, Placement, Scheme, VectorField,
    analysis::{self, BoundaryStress, ForceFreeQuality, SolenoidalHelicity},
};
use serde_json::{Value, json};

use crate::Result;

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

impl Metrics {
    /// `points` is the field itself, or for one on faces, its mean in each cell.
    pub fn of<P: Placement>(plan: &EnergyPlan, b: &Field<P>, points: &VectorField) -> Result<Self> {
        let is_on_points = points.grid() == b.grid();
        let scheme = if is_on_points { plan.scheme() } else { Scheme::Spline };
        let helicity = match where_defined(SolenoidalHelicity::compute(points))? {
            None if is_on_points => where_defined(SolenoidalHelicity::with_plan(plan, points))?,
            by_spline => by_spline,
        };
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
        let parts = |found: SolenoidalHelicity| json!({"total": found.total, "current": found.current, "mixed": found.mixed, "uncertainty": found.uncertainty});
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
