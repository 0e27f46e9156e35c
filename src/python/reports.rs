//! Reports as JSON, from which the package fills its classes.

use std::fmt::Display;

use serde::Serialize;
use serde_json::{Value, json};

use crate::{
    EnergyDecomposition, EnergyPlan, Error, Field, Placement, Result, VectorField,
    analysis::{self, FreeEnergy},
    support::{MOST_ACCURATE, Site},
};

pub(super) fn printable(report: &(impl Serialize + Display)) -> Value {
    let mut values = json!(report);
    values["_text"] = report.to_string().into();
    values
}

pub(super) fn energy(energy: &EnergyDecomposition) -> Value {
    let mut values = printable(energy);
    values["divergence_error"] = energy.divergence_error().into();
    values["below_potential"] = energy.is_below_potential().into();
    values
}

pub(super) fn free_energy(free: &FreeEnergy) -> Value {
    let mut values = printable(free);
    values["energy"] = energy(&free.energy);
    values
}

/// `points` is the field itself, or for one on faces, its mean in each cell.
pub(super) fn metrics<P: Placement>(
    plan: &EnergyPlan,
    b: &Field<P>,
    points: &VectorField,
) -> Result<Value> {
    let scheme = if P::SITE == Site::Points { plan.scheme() } else { MOST_ACCURATE };
    let quality = where_defined(analysis::force_free_quality(points, scheme))?.flatten();
    let flux = where_defined(analysis::fractional_flux(b))?;
    let mut values = json!(analysis::boundary_stress(plan, b)?);
    values["cw_sin"] = quality.map(|found| found.cw_sin).into();
    values["mean_fractional_flux"] = flux.and_then(|flux| flux.mean).into();
    values["null_nodes"] = flux.map(|flux| flux.null_nodes).into();
    Ok(values)
}

fn where_defined<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(Error::Unsupported { .. } | Error::SharpStretch { .. } | Error::TooFewNodes { .. }) => {
            Ok(None)
        }
        other => other.map(Some),
    }
}
