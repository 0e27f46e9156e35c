//! Reports that users have stored must open whole in every later release.
//!
//! Never edit the files in `stored/`. A change of format adds a file beside it, and a migration.

use magenergy::{
    EnergyDecomposition, SolveReport, Term, Units,
    analysis::{
        Assessment, Diagnosis, ForceFreeQuality, FractionalFlux, FreeEnergy, Helicity, PartFluxes,
        PowerSpectrum, SolenoidalHelicity,
    },
    clean::{BalanceReport, CleaningReport},
};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;

fn stored(name: &str) -> Value {
    serde_json::from_str::<Value>(include_str!("stored/reports-1.json")).unwrap()[name].take()
}

fn opens_whole<T: Serialize + DeserializeOwned>(name: &str) -> T {
    let report: T = serde_json::from_value(stored(name)).unwrap();
    assert_eq!(serde_json::to_value(&report).unwrap(), stored(name), "{name}");
    report
}

#[test]
fn version_1_opens_whole() {
    let energy: EnergyDecomposition = opens_whole("EnergyDecomposition");
    assert_eq!(
        (energy.total(), energy.get(Term::MixedPsJns), energy.free_energy()),
        (100.0, -3.0, 20.0)
    );
    opens_whole::<Assessment>("Assessment");
    opens_whole::<SolveReport>("SolveReport");
    opens_whole::<CleaningReport>("CleaningReport");
    opens_whole::<BalanceReport>("BalanceReport");
    opens_whole::<FractionalFlux>("FractionalFlux");
    opens_whole::<PartFluxes>("PartFluxes");
    opens_whole::<ForceFreeQuality>("ForceFreeQuality");
    opens_whole::<Helicity>("Helicity");
    opens_whole::<PowerSpectrum>("PowerSpectrum");
}

#[test]
fn a_later_version_is_refused() {
    let mut later = stored("EnergyDecomposition");
    later["format_version"] = 5.into();
    let error = serde_json::from_value::<EnergyDecomposition>(later).unwrap_err();
    assert!(error.to_string().contains("format_version is 5"));
}

#[test]
fn version_2_opens_whole_and_both_open_without_field_names() {
    let text = include_str!("stored/reports-2.json");
    let stored_2 = |name: &str| serde_json::from_str::<Value>(text).unwrap()[name].take();
    let free: FreeEnergy = serde_json::from_value(stored_2("FreeEnergy")).unwrap();
    assert_eq!(serde_json::to_value(&free).unwrap(), stored_2("FreeEnergy"));
    assert_eq!((free.energy.mean_field(), free.value), (7.0, 22.0));
    let helicity: SolenoidalHelicity =
        serde_json::from_value(stored_2("SolenoidalHelicity")).unwrap();
    assert_eq!(serde_json::to_value(helicity).unwrap(), stored_2("SolenoidalHelicity"));

    for named in [stored("EnergyDecomposition"), stored_2("FreeEnergy")["energy"].take()] {
        let in_order = Value::from_iter(named.as_object().unwrap().values().cloned());
        let [a, b] = [named, in_order]
            .map(|value| serde_json::from_value::<EnergyDecomposition>(value).unwrap());
        assert_eq!(a, b);
    }
}

#[test]
fn version_3_opens_whole() {
    let text = include_str!("stored/reports-3.json");
    let stored_3 = |name: &str| serde_json::from_str::<Value>(text).unwrap()[name].take();
    let free: FreeEnergy = serde_json::from_value(stored_3("FreeEnergy")).unwrap();
    assert_eq!(serde_json::to_value(&free).unwrap(), stored_3("FreeEnergy"));
    assert_eq!(free.energy.reading().map(|reading| reading.degrees), Some([5, 3, 5]));
    let helicity: SolenoidalHelicity =
        serde_json::from_value(stored_3("SolenoidalHelicity")).unwrap();
    assert_eq!(serde_json::to_value(helicity).unwrap(), stored_3("SolenoidalHelicity"));
    assert_eq!(helicity.ratio, Some(0.2));
}

#[test]
fn version_4_opens_whole_with_and_without_a_reading() {
    let stored: Value = serde_json::from_str(include_str!("stored/reports-4.json")).unwrap();
    let reports: Vec<EnergyDecomposition> = serde_json::from_value(stored.clone()).unwrap();
    assert_eq!(serde_json::to_value(&reports).unwrap(), stored);
    assert!(reports.iter().all(|energy| energy.repeated_plane() == Some(magenergy::Direction::Y)));
    assert!(reports[0].reading().is_some() && reports[1].reading().is_none());
    let bytes = postcard::to_allocvec(&reports).unwrap();
    assert_eq!(postcard::from_bytes::<Vec<EnergyDecomposition>>(&bytes).unwrap(), reports);
}

#[test]
fn a_diagnosis_of_version_1_opens_whole() {
    let stored: Value = serde_json::from_str(include_str!("stored/diagnosis-1.json")).unwrap();
    let diagnosis: Diagnosis = serde_json::from_value(stored.clone()).unwrap();
    assert_eq!(serde_json::to_value(&diagnosis).unwrap(), stored);
    let bytes = include_bytes!("stored/diagnosis-1.postcard");
    assert_eq!(postcard::take_from_bytes(bytes).unwrap(), (diagnosis.clone(), &[][..]));
    let mut sparse = stored.clone();
    sparse.as_object_mut().unwrap().remove("helicity");
    assert_eq!(serde_json::from_value::<Diagnosis>(sparse).unwrap().helicity, None);

    // A binary format knows a kind by its place.
    let kinds = Vec::from_iter(diagnosis.warnings.iter().map(|warning| warning.kind as usize));
    let quantities = Vec::from_iter(diagnosis.left_out.iter().map(|one| one.quantity as usize));
    assert_eq!([kinds, quantities], [0..11, 0..5].map(Vec::from_iter));
}

/// Such a format does not say where one report ends, so a wrong count of fields spoils the next.
#[test]
fn old_and_new_reports_follow_one_another_in_a_binary_format() {
    type Reports = Vec<(FreeEnergy, SolenoidalHelicity)>;
    let reports = |text: &str| {
        let mut all: Value = serde_json::from_str(text).unwrap();
        let pair = [all["FreeEnergy"].take(), all["SolenoidalHelicity"].take()];
        serde_json::from_value(pair.into()).unwrap()
    };
    let [old, new] = [include_str!("stored/reports-2.json"), include_str!("stored/reports-3.json")];
    let mixed: Reports = vec![reports(old), reports(new), reports(old)];
    let bytes = postcard::to_allocvec(&mixed).unwrap();
    assert_eq!(postcard::from_bytes::<Reports>(&bytes).unwrap(), mixed);

    // A derived layout is that of the tuple of its fields.
    let released = postcard::to_allocvec(&(-5.0, -1.0, -4.0, 0.125, Units::Si)).unwrap();
    assert_eq!(postcard::from_bytes::<SolenoidalHelicity>(&released).unwrap(), mixed[0].1);
}
