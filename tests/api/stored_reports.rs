//! Reports that users have stored must open whole in every later release.
//!
//! Never edit the files in `stored/`. Each `.postcard` holds the reports of the `.json` beside it, in
//! order, as the release of that format wrote them.

use std::fmt::Debug;

use magenergy::{
    Direction, EnergyDecomposition, SolveReport, Term,
    analysis::{
        Assessment, Diagnosis, ForceFreeQuality, FractionalFlux, FreeEnergy, Helicity, PartFluxes,
        PowerSpectrum, SolenoidalHelicity,
    },
    clean::{BalanceReport, CleaningReport},
};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;

fn file(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/api/stored/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn json(name: &str) -> Value {
    serde_json::from_slice(&file(&format!("{name}.json"))).unwrap()
}

fn in_order(named: &Value) -> Value {
    named.as_object().unwrap().values().cloned().collect()
}

/// A later version may add keys.
#[track_caller]
fn assert_holds(written: &Value, stored: &Value) {
    match stored {
        Value::Object(entries) => {
            for (key, entry) in entries.iter().filter(|(key, _)| *key != "format_version") {
                assert_holds(&written[key], entry);
            }
        }
        Value::Array(entries) => {
            assert_eq!(written.as_array().map(Vec::len), Some(entries.len()));
            entries.iter().enumerate().for_each(|(n, entry)| assert_holds(&written[n], entry));
        }
        value => assert_eq!(written, value),
    }
}

/// Text and bytes give the same reports, which lose nothing when they are written again. Bytes do not
/// say where a report ends, so a wrong count of fields would spoil the next.
#[track_caller]
fn opens_whole<T: Serialize + DeserializeOwned + PartialEq + Debug>(name: &str, text: Value) -> T {
    let reports: T = serde_json::from_value(text.clone()).unwrap();
    let written = serde_json::to_value(&reports).unwrap();
    assert_holds(&written, &text);
    assert_eq!(serde_json::from_value::<T>(written).unwrap(), reports);
    for bytes in [file(&format!("{name}.postcard")), postcard::to_allocvec(&reports).unwrap()] {
        let (found, rest) = postcard::take_from_bytes::<T>(&bytes).unwrap();
        assert_eq!((&found, rest.len()), (&reports, 0));
    }
    reports
}

#[test]
fn version_1_opens_whole() {
    type Reports = (
        EnergyDecomposition,
        Assessment,
        SolveReport,
        CleaningReport,
        BalanceReport,
        FractionalFlux,
        PartFluxes,
        ForceFreeQuality,
        Helicity,
        PowerSpectrum,
    );
    let (energy, ..): Reports = opens_whole("reports-1", in_order(&json("reports-1")));
    assert_eq!((energy.total(), energy.get(Term::MixedPsJns)), (100.0, -3.0));
    assert_eq!((energy.mean_field(), energy.rounding()), (0.0, 1e-13 * 100.0));
}

#[test]
fn versions_2_and_3_open_whole() {
    let open =
        |name| -> (FreeEnergy, SolenoidalHelicity) { opens_whole(name, in_order(&json(name))) };
    let (free, helicity) = open("reports-2");
    assert_eq!((free.energy.mean_field(), free.value, helicity.ratio), (7.0, 22.0, None));
    let (free, helicity) = open("reports-3");
    assert_eq!(free.energy.reading().map(|reading| reading.degrees), Some([5, 3, 5]));
    assert_eq!(helicity.ratio, Some(0.2));
}

#[test]
fn version_4_opens_whole_with_and_without_a_reading() {
    let reports: Vec<EnergyDecomposition> = opens_whole("reports-4", json("reports-4"));
    assert!(reports.iter().all(|energy| energy.repeated_plane() == Some(Direction::Y)));
    assert!(reports[0].reading().is_some() && reports[1].reading().is_none());
}

#[test]
fn text_without_field_names_opens() {
    for named in [
        json("reports-1")["EnergyDecomposition"].take(),
        json("reports-2")["FreeEnergy"]["energy"].take(),
        json("reports-3")["FreeEnergy"]["energy"].take(),
    ] {
        let [a, b] = [in_order(&named), named]
            .map(|value| serde_json::from_value::<EnergyDecomposition>(value).unwrap());
        assert_eq!(a, b);
    }
}

#[test]
fn a_later_version_or_a_missing_number_is_refused() {
    let refusal = |value| serde_json::from_value::<EnergyDecomposition>(value).unwrap_err();
    let mut spoilt = json("reports-1")["EnergyDecomposition"].take();
    spoilt["format_version"] = 99.into();
    assert!(refusal(spoilt.clone()).to_string().contains("format_version is 99"));
    spoilt["format_version"] = 2.into();
    assert!(refusal(spoilt).to_string().contains("mean_field"));
}

#[test]
fn a_diagnosis_of_version_1_opens_whole() {
    let diagnosis: Diagnosis = opens_whole("diagnosis-1", json("diagnosis-1"));
    let mut sparse = json("diagnosis-1");
    sparse.as_object_mut().unwrap().remove("helicity");
    assert_eq!(serde_json::from_value::<Diagnosis>(sparse).unwrap().helicity, None);

    // A binary format knows a kind by its place.
    let kinds = Vec::from_iter(diagnosis.warnings.iter().map(|warning| warning.kind as usize));
    let quantities = Vec::from_iter(diagnosis.left_out.iter().map(|one| one.quantity as usize));
    assert_eq!([kinds, quantities], [0..11, 0..5].map(Vec::from_iter));
}
