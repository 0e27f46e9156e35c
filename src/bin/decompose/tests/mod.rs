use std::{f64::consts::PI, fs};

use magenergy::{
    Direction, Grid, Sampling, VectorField, io,
    models::{Arcade, LowLou, Model},
};

use super::*;

mod series;

/// Whether it succeeded, its standard output, and its standard error.
fn decompose(words: &[&str]) -> (bool, String, String) {
    let mut out = Vec::new();
    let mut log = Vec::new();
    let outcome = run(&Arguments::parse_from([&["decompose"], words].concat()), &mut out, &mut log);
    let succeeded = outcome.inspect_err(|error| writeln!(log, "error: {error}").unwrap());
    let succeeded = succeeded.unwrap_or(false);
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
            json.pointer(pointer).unwrap().as_f64().unwrap().abs() < 1e-12 * expected,
            "{pointer}"
        );
    }
    assert!(json["seconds"].is_f64());
}

#[test]
fn the_free_energy_has_its_bar_unasked() {
    let folder = tempfile::tempdir().unwrap();
    let file = save(&folder, "b.npy", &LowLou::new().sample(&LowLou::grid(33).unwrap()).unwrap());
    let free = json(&[&file, "--spacing", "0.0625"])["free_energy"].take();
    let [value, bar] = ["value", "uncertainty"].map(|key| free[key].as_f64().unwrap());
    assert!((value - 10.649666).abs() < bar && bar < 0.01);
    assert!(json(&[&file, "--spacing", "0.0625", "--no-bar"]).get("free_energy").is_none());
}

#[test]
fn json_and_csv_have_what_papers_tabulate() {
    let folder = tempfile::tempdir().unwrap();
    let file = save(&folder, "b.npy", &LowLou::new().sample(&LowLou::grid(32).unwrap()).unwrap());
    let flags = [&file, "--spacing", "1", "--metrics"];
    let found = json(&flags);
    let of = |key: &str| found[key].as_f64().unwrap();
    let table = decompose(&[&flags[..], &["--csv"]].concat()).1;
    let [header, row] = [0, 1].map(|n| Vec::from_iter(table.lines().nth(n).unwrap().split(',')));
    for (key, expected) in [
        ("total_over_potential", of("total") / of("potential")),
        ("divergence_fraction", of("divergence_error") / of("total")),
        ("mixed_over_free", of("mixed").abs() / of("current_solenoidal")),
        ("theta_j_degrees", of("cw_sin").asin().to_degrees()),
        ("unsigned_bottom_flux", of("unsigned_bottom_flux")),
        ("unsigned_top_flux", of("unsigned_top_flux")),
    ] {
        let column = header.iter().position(|&name| name == key).unwrap();
        assert_eq!([of(key), row[column].parse().unwrap()], [expected; 2], "{key}");
    }
    assert!(of("unsigned_bottom_flux") > 10.0 * of("unsigned_top_flux"));
    assert!(!decompose(&flags).1.contains("E_p,s/J,ns"));
    assert!(decompose(&[&flags[..], &["--mixed-terms"]].concat()).1.contains("E_p,s/J,ns"));
}

#[test]
fn an_error_names_the_flag_and_prints_no_result() {
    let folder = tempfile::tempdir().unwrap();
    let file = save(&folder, "b.npy", &uniform());
    for (flags, cause) in [
        (&["--json"][..], "(--spacing)"),
        (&["--spacing", "-1"], "axis x"),
        (&["--spacing", "1", "--crop", ":,0:11,:"], "axis y"),
        (&["--spacing", "1", "--length-unit", "furlong"], "(--length-unit)"),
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
    let link = format!("{file}.link");
    let before = fs::read(&file).unwrap();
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
fn swapped_axes_stop() {
    let folder = tempfile::tempdir().unwrap();
    let file = save(&folder, "b.npy", &LowLou::new().sample(&LowLou::grid(24).unwrap()).unwrap());
    assert!(!decompose(&[&file, "--spacing", "1", "--scheme", "spline"]).2.contains("warning"));
    for flags in [&[][..], &["--scheme", "fourth-order", "--stream"]] {
        let (succeeded, out, log) =
            decompose(&[&[&file, "--spacing", "1", "--axes", "cyxz"], flags].concat());
        assert!(!succeeded && out.is_empty() && log.contains("By, Bx, Bz"), "{log}");
    }
}

fn json(words: &[&str]) -> serde_json::Value {
    let (succeeded, out, log) = decompose(&[words, &["--json"]].concat());
    assert!(succeeded, "{log}");
    serde_json::from_str(&out).unwrap()
}

#[test]
fn a_periodic_box_is_read_as_one_or_stops() {
    let folder = tempfile::tempdir().unwrap();
    let file = save(&folder, "b.npy", &Arcade::new().sample(&Arcade::grid(16).unwrap()).unwrap());
    let words = [&file, "--spacing", "0.0625,0.125,0.03333333333333333"];
    assert!(decompose(&words).2.contains("(--periodic x,y)"));
    let found = json(&[&words[..], &["--periodic", "x,y", "--assess", "--metrics"]].concat());
    assert!((found["mean_field"].as_f64().unwrap() * 8.0 * PI - 0.09).abs() < 1e-14);
    assert!((found["free_energy"]["value"].as_f64().unwrap() / 2.98637738e-4 - 1.0).abs() < 4e-7);
    assert!((found["helicity"]["total"].as_f64().unwrap() / 4.776971e-3 - 1.0).abs() < 1e-4);
    assert!(found["virial_energy"].is_null() && found["cw_sin"].is_f64());
}

#[test]
fn metrics_and_the_comparison_reach_json_and_csv() {
    let folder = tempfile::tempdir().unwrap();
    let file = save(&folder, "b.npy", &LowLou::new().sample(&LowLou::grid(33).unwrap()).unwrap());
    let words =
        [&file, "--spacing", "0.0625", "--scheme", "spline", "--metrics", "--compare", &file];
    let found = json(&words);
    for (pointer, expected) in [
        ("/helicity/total", -125.42),
        ("/virial_energy", 41.64),
        ("/comparison/energy_ratio", 1.0),
        ("/comparison/mean_vector_error", 0.0),
    ] {
        assert!(
            (found.pointer(pointer).unwrap().as_f64().unwrap() - expected).abs() < 0.05,
            "{pointer}"
        );
    }
    let (_, out, _) = decompose(&[&words[..], &["--csv"]].concat());
    let mut table = csv::Reader::from_reader(out.as_bytes());
    let names = table.headers().unwrap().clone();
    let row = table.records().next().unwrap().unwrap();
    assert_eq!((&names[12], &names[15], &names[20]), ("free_energy", "error", "helicity_total"));
    assert_eq!(row[20].parse::<f64>().ok(), found["helicity"]["total"].as_f64());
}

#[test]
fn stating_the_sampling_tightens_the_bars_and_reaches_the_json() {
    let folder = tempfile::tempdir().unwrap();
    let cells = LowLou::grid(33).unwrap().cells().unwrap().with_sampling(Sampling::Means);
    let file = save(&folder, "b.npy", &LowLou::new().sample(&cells).unwrap());
    let words = [&file, "--spacing", "0.0625", "--cell-centred", "--assess", "--metrics"];
    let unstated = json(&words);
    let stated = json(&[&words[..], &["--sampling", "means"]].concat());
    for (value, bar, truth) in [
        ("/free_energy/value", "/free_energy/uncertainty", 10.649666),
        ("/helicity/total", "/helicity/uncertainty", -125.4222),
        ("/helicity/current", "/helicity/current_uncertainty", -18.4296),
        ("/helicity/ratio", "/helicity/ratio_uncertainty", 0.146941),
    ] {
        let number = |json: &serde_json::Value, key| json.pointer(key).unwrap().as_f64().unwrap();
        for found in [&stated, &unstated] {
            assert!((number(found, value) - truth).abs() < number(found, bar), "{value}");
        }
        assert!(number(&stated, bar) < number(&unstated, bar), "{bar}");
    }
    assert_eq!(stated["free_energy"]["reading"]["sampling"], "means");
    assert_eq!(unstated["reading"]["is_stated"], false);

    let (_, out, _) = decompose(&[&words[..], &["--compare", &file, "--csv"]].concat());
    let last = "energy_ratio,helicity_current_uncertainty,helicity_ratio,helicity_ratio_uncertainty,time,scheme,";
    assert!(out.lines().next().unwrap().contains(last), "{out}");
}

#[test]
fn a_slab_of_one_cell_gets_every_number_and_a_picture() {
    let folder = tempfile::tempdir().unwrap();
    let slab = Arcade::grid(16).unwrap().with_periodic_points(Direction::Y, 1, 1.0).unwrap();
    let b = VectorField::from_fn(&slab, |_| [0.0, 3.0, 4.0]).unwrap();
    let file = save(&folder, "b.npy", &b);
    let page = folder.path().join("page.svg");
    let words = [&file, "--spacing", "1", "--cell-centred", "--assess", "--metrics"];
    assert!(decompose(&words).2.contains("axis y has 1 nodes"));
    let found =
        json(&[&words[..], &["--period", "y=2", "--plot", page.to_str().unwrap()]].concat());
    assert!((found["mean_field"].as_f64().unwrap() * 8.0 * PI - 9.0 * 512.0).abs() < 1e-9);
    assert!(!fs::read_to_string(page).unwrap().contains("NaN"));
}

#[test]
fn code_units_and_walls_give_their_box() {
    let folder = tempfile::tempdir().unwrap();
    let file = save(&folder, "b.npy", &uniform());
    let page = folder.path().join("page.svg");
    let words = [&file, "--spacing", "1", "--units", "code", "--plot", page.to_str().unwrap()];
    let found = json(&[&words[..], &["--walls", "-0.25:8.25,:,-1:11"]].concat());
    assert!((found["total"].as_f64().unwrap() / (12.5 * 8.5 * 10.0 * 12.0) - 1.0).abs() < 1e-13);
    let page = fs::read_to_string(page).unwrap();
    assert!(page.contains("x (code units)") && !page.contains("(erg") && !page.contains("cm"));
}

#[test]
fn warnings_reach_the_log_and_every_output() {
    let folder = tempfile::tempdir().unwrap();
    let grid = Grid::uniform([17; 3], [0.25; 3]).unwrap();
    let leaky = VectorField::from_fn(&grid, |[x, y, z]| [y + z, z + x, x + y + 0.5 * z]).unwrap();
    let file = save(&folder, "b.npy", &leaky);
    let reading = ["--spacing", "0.25", "--orientation", "x,y,z"];
    for flags in [&[][..], &["--scheme", "fourth-order", "--stream"]] {
        let words = [&[&file[..]][..], &reading, flags].concat();
        let (_, out, log) = decompose(&words);
        let warnings = json(&words)["warnings"].take();
        let of_flux = warnings.as_array().unwrap().iter().find(|one| one["kind"] == "net_flux");
        let line = format!("warning: {}", of_flux.unwrap()["message"].as_str().unwrap());
        assert!(out.contains(&line) && log.contains(&line), "{out}{log}");
        let table = decompose(&[&words[..], &["--csv"]].concat()).1;
        let row = csv::Reader::from_reader(table.as_bytes()).into_records().next().unwrap();
        assert!(row.unwrap().iter().next_back().unwrap().contains(&line), "{table}");
    }
    let page = folder.path().join("page.svg");
    for files in [&[&file[..]][..], &[&file, &file]] {
        decompose(&[files, &reading, &["--plot", page.to_str().unwrap()]].concat());
        assert!(fs::read_to_string(&page).unwrap().contains("the net flux out of the box"));
    }
}

#[test]
fn a_grid_that_the_spline_refuses_has_a_bar_and_a_picture() {
    let folder = tempfile::tempdir().unwrap();
    let file = save(&folder, "b.npy", &uniform().crop([0..3, 0..9, 0..9]).unwrap());
    let page = folder.path().join("page.svg");
    let found = json(&[&file, "--spacing", "1", "--assess", "--plot", page.to_str().unwrap()]);
    assert!(found["free_energy"]["uncertainty"].is_f64() && page.exists());
    assert!(found["warnings"][0]["message"].as_str().unwrap().starts_with("axis x is too short"));
}

#[test]
fn a_page_has_the_name_of_the_file_and_draws_no_rounding() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("page.svg");
    let page = |b: &VectorField| {
        let file = save(&folder, "cube.npy", b);
        json(&[&file, "--spacing", "0.3", "--plot", out.to_str().unwrap()]);
        fs::read_to_string(&out).unwrap()
    };
    // Each map is two images, with its colour bar.
    let potential = VectorField::from_fn(uniform().grid(), |_| [0.1, 0.7, 1.3]).unwrap();
    let plain = page(&potential);
    assert_eq!((plain.matches("<image").count(), plain.matches("<circle").count()), (2, 1));
    assert!(plain.contains("cube.npy") && !plain.contains(folder.path().to_str().unwrap()));
    let twisted = page(&LowLou::new().sample(&LowLou::grid(16).unwrap()).unwrap());
    assert!(twisted.matches("<image").count() == 6 && !twisted.contains("zero"));
}

#[test]
fn a_streamed_file_gives_the_result_of_the_whole() {
    let folder = tempfile::tempdir().unwrap();
    let file = save(&folder, "b.npy", &LowLou::new().sample(&LowLou::grid(45).unwrap()).unwrap());
    let words = [&file, "--spacing", "1", "--scheme", "fourth-order", "--stream"];
    let whole = json(&words[..5]);
    let streamed = json(&words);
    for key in ["total", "potential", "mixed", "mean_fractional_flux"] {
        assert!(
            (whole[key].as_f64().unwrap() / streamed[key].as_f64().unwrap() - 1.0).abs() < 1e-9,
            "{key}"
        );
    }
    assert!(decompose(&words).2.contains("45 of 45 planes"));
}

#[test]
fn a_picture_keeps_a_name_as_text_and_stays_small() {
    let folder = tempfile::tempdir().unwrap();
    let noise =
        |[x, y, z]: [f64; 3]| [1.0, 2.0, 3.0].map(|c| (c * x * x * y + z * y * y + x).sin());
    let b = VectorField::from_fn(&Grid::uniform([260, 260, 6], [1.0; 3]).unwrap(), noise).unwrap();
    let file = save(&folder, "<b>&\"\u{1}.npy", &b);
    let out = folder.path().join("page.svg");
    for files in [&[&file[..]][..], &[&file, "missing", &file]] {
        decompose(&[files, &["--spacing", "1", "--plot", out.to_str().unwrap()]].concat());
        let page = fs::read_to_string(&out).unwrap();
        assert!(
            page.contains("&lt;b&gt;&amp;&quot;\u{fffd}.npy")
                && !page.contains("<b>")
                && page.len() < 1_000_000,
            "{}",
            page.len()
        );
    }
}

#[cfg(unix)]
#[test]
fn outputs_keep_off_one_another_and_follow_links() {
    let folder = tempfile::tempdir().unwrap();
    let file = save(&folder, "b.npy", &uniform());
    let [out, link, roundabout] = ["o.npy", "link.npy", "./o.npy"]
        .map(|name| folder.path().join(name).to_str().unwrap().to_owned());
    std::os::unix::fs::symlink("o.npy", &link).unwrap();
    for other in [&roundabout, &link] {
        let (succeeded, _, log) = decompose(&[
            &file,
            "--spacing",
            "1",
            "--write-cleaned",
            &out,
            "--write-potential",
            other,
        ]);
        assert!(
            !succeeded && log.contains("name the same file") && !fs::exists(&out).unwrap(),
            "{log}"
        );
    }
    json(&[&file, "--spacing", "1", "--write-potential", &link]);
    assert!(fs::symlink_metadata(&link).unwrap().is_symlink());
    let potential = io::OpenOptions::new().spacing([1.0; 3]).open(&out).unwrap().field;
    assert!(potential.components()[1].iter().all(|by| (by - 3.0).abs() < 1e-13));
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_real_fields_have_their_warnings() {
    let kinds = |name: &str, flags: &[&str]| {
        let file = format!("{}/../shared/data/{name}", env!("CARGO_MANIFEST_DIR"));
        let found = json(&[&[&file, "--assess", "--metrics"], flags].concat());
        Vec::from_iter(found["warnings"].as_array().unwrap().iter().map(|one| one["kind"].clone()))
    };
    assert_eq!(kinds("ar11158.npy", &["--spacing", "2.1864e8"]), ["divergence"]);
    let shell = ["--spherical", "--periodic", "phi", "--length-unit", "Rsun"];
    assert_eq!(kinds("pfss_cr2131.npz", &shell), [""; 0]);
}

#[test]
#[ignore = "needs ../shared/data"]
fn every_ordinary_file_has_its_outcome() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data/ordinary");
    let cases: Vec<serde_json::Value> =
        serde_json::from_slice(&fs::read(folder.join("cases.json")).unwrap()).unwrap();
    for case in cases {
        let located = |word: &str| {
            if folder.join(word).exists() {
                folder.join(word).to_str().unwrap().to_owned()
            } else {
                word.to_owned()
            }
        };
        let words = Vec::from_iter(
            case["arguments"]
                .as_array()
                .unwrap()
                .iter()
                .map(|word| located(word.as_str().unwrap())),
        );
        let (succeeded, out, log) =
            decompose(&Vec::from_iter(words.iter().map(String::as_str).chain(["--json"])));
        if log.contains("feature `hdf5`") {
            continue;
        }
        if case["outcome"] != "read" {
            let is_as_expected = !succeeded || case["outcome"] == "warned";
            assert!(
                is_as_expected && log.contains(case["mentions"].as_str().unwrap()),
                "{words:?}: {log}"
            );
            continue;
        }
        assert!(succeeded, "{words:?}: {log}");
        // A file that is read in full has nothing left over.
        assert!(!log.contains("not used") || log.contains("the option"), "{words:?}: {log}");
        let found: serde_json::Value = serde_json::from_str(&out).unwrap();
        for (key, expected) in case["energies"].as_object().unwrap() {
            let error = (found[key].as_f64().unwrap() - expected.as_f64().unwrap())
                / found["total"].as_f64().unwrap();
            assert!(
                error.abs() < case["tolerance"].as_f64().unwrap(),
                "{words:?}: {key} is off by {error:e}"
            );
        }
    }
}
