//! A real extrapolation, and files as other codes write them. The energies are from NumPy.

use std::path::PathBuf;

use magenergy::{
    EnergyDecomposition, Term, VectorField,
    analysis::{self, FreeEnergy},
    clean::{Anchor, RecurrenceCleaner},
    io::{Encoding, Format, OpenOptions},
    ndarray::s,
};
use serde_json::Value;

use crate::common::*;

pub const SPACING: [f64; 3] = [2.1864e8; 3];
const BLOCK: &str = "formats/*, spacing 2.1864e8";

pub fn data(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "../shared/data", name].iter().collect()
}

fn expected(case: &str) -> Value {
    serde_json::from_slice::<Value>(&std::fs::read(data("expected.json")).unwrap()).unwrap()[case]
        .take()
}

#[track_caller]
fn assert_case(b: &VectorField, case: &str, tolerance: f64) {
    let expected = expected(case);
    let names = [
        "total",
        "potential",
        "potential_solenoidal",
        "current_solenoidal",
        "potential_nonsolenoidal",
        "current_nonsolenoidal",
        "mixed",
    ];
    for scheme in NODE_SCHEMES {
        let expected = &expected[scheme.to_string()];
        let values = names
            .map(|name| &expected[name])
            .into_iter()
            .chain(expected["mixed_terms"].as_array().unwrap());
        let terms =
            [Term::Total, Term::Potential].into_iter().chain(Term::PARTS).chain(Term::MIXED_PARTS);
        let routes: [EnergyDecomposition; 2] =
            [decompose(b, scheme), plan(b.grid(), scheme).component_fields(b).unwrap().energy];
        for (term, value) in terms.zip(values) {
            for energy in &routes {
                let error = (energy.get(term) - value.as_f64().unwrap()).abs() / energy.total();
                assert!(error < tolerance, "{case}, {scheme}: {term} is off by {error:e}");
            }
        }
    }
}

pub fn active_region(spacing: [f64; 3]) -> VectorField<'static> {
    OpenOptions::new().spacing(spacing).open(data("ar11158.npy")).unwrap().field
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_active_region_matches_the_oracle() {
    let (b, case) = (active_region(SPACING), "ar11158.npy, spacing 2.1864e8");
    assert_case(&b, case, 1e-12);
    assert_case(&active_region([1.0, 1.3, 0.7]), "ar11158.npy, spacing 1,1.3,0.7", 1e-12);
    let flux = expected(case)["mean_fractional_flux"].as_f64().unwrap();
    assert!((analysis::fractional_flux(&b).unwrap().mean.unwrap() / flux - 1.0).abs() < 1e-12);
    let free = FreeEnergy::compute(&b).unwrap();
    assert!(free.divergence > free.resolution, "{free}");

    let [bx, by, bz] = b.components();
    assert_eq!(analysis::check_orientation(&b), None);
    assert!(
        analysis::check_orientation(&VectorField::new(b.grid(), by, bx, bz).unwrap()).is_some()
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_active_region_is_cleaned_with_odd_and_even_nz() {
    let b = active_region(SPACING);
    for nz in [55, 56] {
        crate::cleaners::assert_cleans(
            &b.crop([0..124, 0..62, 0..nz]).unwrap(),
            100.0 / SPACING[0],
        );
    }
    let [ripple, smooth] = [Anchor::Bottom, Anchor::Top].map(|anchor| {
        let (cleaned, _) = RecurrenceCleaner::new().anchor(anchor).clean(&b).unwrap();
        peak(&(&cleaned.components()[2] - &b.components()[2]).slice(s![.., .., 54..]))
    });
    assert!((305.0..315.0).contains(&ripple) && smooth < 0.025, "{ripple} {smooth}");
}

#[test]
#[ignore = "needs ../shared/data"]
fn every_sample_gives_its_energies() {
    let (plain, spaced) = (OpenOptions::new(), OpenOptions::new().spacing(SPACING));
    let raw = |encoding| spaced.clone().raw(encoding, [20, 14, 11]).axes("czyx".parse().unwrap());
    let mut samples = vec![
        ("first_f64.npy", spaced.clone(), Format::Npy),
        ("fortran_order.npy", spaced.clone(), Format::Npy),
        ("big_endian.npy", spaced.clone(), Format::Npy),
        ("last_f32.npy", spaced.clone(), Format::Npy),
        ("components.npz", spaced.clone(), Format::Npz),
        ("nf2.npz", plain.clone(), Format::Npz),
        ("wiegelmann", spaced.clone(), Format::Wiegelmann),
        ("wiegelmann_crlf/Bout.bin", spaced.clone(), Format::Wiegelmann),
        ("czyx_f32le.dat", raw(Encoding::F32Le), Format::Raw),
        ("czyx_f64le_records.unf", raw(Encoding::F64Le), Format::FortranRecords),
    ];
    if cfg!(feature = "hdf5") {
        samples.extend(["nf2.h5", "pyampp.h5"].map(|name| (name, plain.clone(), Format::Hdf5)));
        let netcdf = ["isee.nc", "descending_y.nc", "classic_f32_axes.nc", "stretched_z.nc"];
        samples.extend(netcdf.map(|name| (name, plain.clone(), Format::NetCdf)));
    }
    for (name, options, format) in samples {
        let cube = options.open(data("formats").join(name)).unwrap();
        let is_stretched = name == "stretched_z.nc";
        assert_eq!(
            (cube.format, cube.field.grid().spacing().is_none()),
            (format, is_stretched),
            "{name}"
        );
        let case = if is_stretched { "formats/stretched_z.nc, lengths in cm" } else { BLOCK };
        assert_case(&cube.field, case, if name == "classic_f32_axes.nc" { 1e-6 } else { 1e-12 });
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn every_bad_sample_gives_its_error() {
    let missing = if cfg!(feature = "hdf5") {
        "By holds the fill value 9.969209968386869e36 at node (5, 4, 3)"
    } else {
        "feature `hdf5`"
    };
    for (name, words) in [
        ("missing_value.nc", missing),
        ("nan.npy", "Bz is NaN at node (7, 3, 9)"),
        ("truncated.npy", "shorter"),
    ] {
        let error =
            OpenOptions::new().spacing(SPACING).open(data("formats").join(name)).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}
