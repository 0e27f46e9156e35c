use std::{f64::consts::PI, fs};

use magenergy::{
    Grid,
    models::{LowLou, Model},
};

use super::*;

/// Whether it succeeded, its standard output, and its standard error.
fn decompose(words: &[&str]) -> (bool, String, String) {
    let (mut out, mut log) = (Vec::new(), Vec::new());
    let succeeded =
        run(&Arguments::parse_from([&["decompose"], words].concat()), &mut out, &mut log).unwrap();
    (succeeded, String::from_utf8(out).unwrap(), String::from_utf8(log).unwrap())
}

fn save(folder: &tempfile::TempDir, name: &str, b: &VectorField) -> String {
    let path = folder.path().join(name);
    io::write_npy(&path, b).unwrap();
    path.to_str().unwrap().to_owned()
}

fn uniform() -> VectorField<'static> {
    VectorField::from_fn(&Grid::uniform([9, 10, 11], [1.0; 3]).unwrap(), |_| [0.0, 3.0, 4.0])
        .unwrap()
}

#[test]
fn json_has_the_energy_of_the_cropped_box() {
    let folder = tempfile::tempdir().unwrap();
    let file = save(&folder, "b.npy", &uniform());
    let (succeeded, out, _) =
        decompose(&[&file, "--spacing", "1,2,3", "--crop", "1:9,:,2:", "--json", "--assess"]);
    let json: serde_json::Value = serde_json::from_str(&out).unwrap();
    let expected = 25.0 * 7.0 * 18.0 * 24.0 / (8.0 * PI);
    assert!(succeeded);
    for key in ["total", "potential", "potential_solenoidal"] {
        assert!((json[key].as_f64().unwrap() / expected - 1.0).abs() < 1e-13, "{key}");
    }
    for pointer in [
        "/current_solenoidal",
        "/potential_nonsolenoidal",
        "/current_nonsolenoidal",
        "/mixed",
        "/mixed_terms/5",
        "/mean_fractional_flux",
        "/free_energy/value",
        "/free_energy/uncertainty",
    ] {
        assert!(
            json.pointer(pointer).unwrap().as_f64().unwrap().abs() < 1e-13 * expected,
            "{pointer}"
        );
    }
    assert!(json["seconds"].is_f64());
}

#[test]
fn an_error_names_the_flag_and_prints_no_result() {
    let folder = tempfile::tempdir().unwrap();
    let file = save(&folder, "b.npy", &uniform());
    for (flags, cause) in [
        (&["--json"][..], "(--spacing)"),
        (&["--spacing", "-1"], "axis x"),
        (&["--spacing", "1", "--crop", ":,0:11,:"], "axis y"),
        (&["--spacing", "1", "--length-unit", "arcsec"], "(--length-unit)"),
    ] {
        let (succeeded, out, log) = decompose(&[&[&file[..]], flags].concat());
        assert!(!succeeded && out.is_empty() && log.contains(cause), "{log}");
    }
}

#[test]
fn a_series_goes_past_bad_files_and_keeps_their_names_as_text() {
    let folder = tempfile::tempdir().unwrap();
    let file = save(&folder, "a, \"b\".npy", &uniform());
    let (succeeded, out, log) = decompose(&["=1+1.npy", &file, "0012", &file, "--spacing", "1"]);
    let rows: Vec<_> =
        csv::Reader::from_reader(out.as_bytes()).into_records().map(|row| row.unwrap()).collect();
    assert!(!succeeded && log.contains("[4/4]"));
    assert_eq!(
        Vec::from_iter(rows.iter().map(|row| &row[0])),
        ["./=1+1.npy", &file, "./0012", &file]
    );
    assert!(rows[0][1].is_empty() && rows[0][15].starts_with("error") && rows[3][15].is_empty());
    assert!((rows[3][1].parse::<f64>().unwrap() - 25.0 * 720.0 / (8.0 * PI)).abs() < 1e-10);
}

#[test]
fn the_input_is_never_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let file = save(&folder, "b.npy", &LowLou::new().sample(&LowLou::grid(9).unwrap()).unwrap());
    let (link, before) = (format!("{file}.link"), fs::read(&file).unwrap());
    fs::hard_link(&file, &link).unwrap();
    for (flag, target) in
        [("--write-cleaned", &file), ("--write-cleaned", &link), ("--write-vtk", &file)]
    {
        let (succeeded, _, log) = decompose(&[&file, "--spacing", "1", flag, target]);
        assert!(!succeeded && log.contains("is the input"), "{log}");
        assert_eq!(fs::read(&file).unwrap(), before);
    }
}

#[test]
fn swapped_axes_draw_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    let file = save(&folder, "b.npy", &LowLou::new().sample(&LowLou::grid(24).unwrap()).unwrap());
    assert!(!decompose(&[&file, "--spacing", "1"]).2.contains("warning"));
    assert!(decompose(&[&file, "--spacing", "1", "--axes", "cyxz"]).2.contains("By, Bx, Bz"));
}
