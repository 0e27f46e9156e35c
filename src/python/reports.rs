//! Reports as JSON, from which the package fills its classes.

use std::fmt::Display;

use serde::Serialize;
use serde_json::{Value, json};

use crate::{
    EnergyDecomposition,
    analysis::{Diagnosis, FreeEnergy, diagnosis::summary::Tabulated},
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
    for (key, value) in json!(Tabulated::of(energy)).as_object().into_iter().flatten() {
        values[key] = value.clone();
    }
    values
}

pub(super) fn free_energy(free: &FreeEnergy) -> Value {
    let mut values = printable(free);
    values["energy"] = energy(&free.energy);
    values
}

pub(super) fn diagnosis(diagnosis: &Diagnosis) -> Value {
    let summary = json!(diagnosis.summary());
    json!({
        "_text": diagnosis.to_string(),
        "_summary": summary.to_string(),
        "energy": energy(&diagnosis.energy),
        "free_energy": diagnosis.free_energy.as_ref().map(free_energy),
        "helicity": diagnosis.helicity.as_ref().map(printable),
        // The metrics have the keys of the summary.
        "metrics": diagnosis.stress.map(|_| summary),
        "warnings": diagnosis.warnings.iter().map(printable).collect::<Value>(),
        "left_out": diagnosis.left_out.iter().map(printable).collect::<Value>(),
    })
}
