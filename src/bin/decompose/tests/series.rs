//! Several cubes, and their times.

use magenergy::models::TwistedDipole;

use super::*;

fn rows(table: &str, columns: &[&str]) -> Vec<Vec<String>> {
    let mut table = csv::Reader::from_reader(table.as_bytes());
    let names = table.headers().unwrap().clone();
    let cell = |row: &csv::StringRecord, column: &str| {
        row[names.iter().position(|name| name == column).unwrap()].to_owned()
    };
    let rows = table.records().map(|row| row.unwrap());
    rows.map(|row| columns.iter().map(|column| cell(&row, column)).collect()).collect()
}

#[test]
fn dated_files_give_rows_with_times_and_a_picture_with_a_gap() {
    let folder = tempfile::tempdir().unwrap();
    let b = LowLou::new().sample(&LowLou::grid(16).unwrap()).unwrap();
    let files = ["0212", "0200", "0224", "0400", "0412"]
        .map(|time| save(&folder, &format!("hmi.377.20110215_{time}00_TAI"), &b));
    let page = folder.path().join("series.svg");
    let mut words = Vec::from_iter(files.iter().map(String::as_str));
    words.extend(["--spacing", "1", "--metrics", "--plot", page.to_str().unwrap()]);

    let (succeeded, out, log) = decompose(&words);
    assert!(
        succeeded && out.lines().next().unwrap().ends_with(",theta_j_degrees,warnings"),
        "{log}"
    );
    assert_eq!(rows(&out, &["time", "scheme"])[0], ["2011-02-15T02:12:00", "valori"]);
    let page = fs::read_to_string(page).unwrap();
    for words in ["minutes since 2011-02-15T02:00:00", "customary limit", "resolution", "helicity"]
    {
        assert!(page.contains(words), "{words}");
    }
    // The two bands of the free energy, and that of the helicity, are each in two pieces.
    assert!(page.matches("<polygon").count() >= 6);
}

#[test]
fn a_periodic_run_and_a_shell_have_their_helicity_drawn() {
    let folder = tempfile::tempdir().unwrap();
    let arcade = Arcade::new().sample(&Arcade::grid(16).unwrap()).unwrap();
    let shell = TwistedDipole::new().sample(&TwistedDipole::grid([16, 17, 16]).unwrap()).unwrap();
    for (b, flags, truth) in [(arcade, &[][..], 4.776971e-3), (shell, &["--spherical"], 2.24 * PI)]
    {
        let [file, page] =
            ["b.vtk", "series.svg"].map(|name| folder.path().join(name).display().to_string());
        io::VtkWriter::new(b.grid()).vector("B", &b).write(&file).unwrap();
        let (succeeded, out, log) =
            decompose(&[&[&file, &file, "--metrics", "--plot", &page], flags].concat());
        assert!(succeeded, "{log}");
        let found: f64 = rows(&out, &["helicity_total"])[1][0].parse().unwrap();
        assert!((found / truth - 1.0).abs() < 1e-3, "{found}");
        assert!(fs::read_to_string(page).unwrap().contains("Relative helicity"));
    }
}

#[test]
fn all_steps_of_a_file_are_a_series_even_past_a_bad_one() {
    let folder = tempfile::tempdir().unwrap();
    let header = "{'descr': '<f8', 'fortran_order': False, 'shape': (4, 3, 5, 5, 5)}\n";
    let steps = [1.0, f64::NAN, 2.0, 3.0].map(|value| value.to_le_bytes().repeat(375));
    let bytes =
        [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes(), &steps.concat()];
    let file = folder.path().join("run.npy");
    fs::write(&file, bytes.concat()).unwrap();
    let words = [file.to_str().unwrap(), "--spacing", "0.25", "--units", "code", "--step", "all"];

    let (succeeded, out, log) = decompose(&words);
    assert!(!succeeded && log.contains("run.npy, step 1: Bx is NaN"), "{log}");
    let found = rows(&out, &["step", "time", "total"]);
    assert_eq!(found.len(), 4);
    for (step, energy) in [(0, 1.5), (2, 6.0), (3, 13.5)] {
        assert_eq!(found[step][..2], [step.to_string(), String::new()]);
        assert!((found[step][2].parse::<f64>().unwrap() - energy).abs() < 1e-13);
    }
    let lines = decompose(&[&words[..], &["--json"]].concat()).1;
    let last: serde_json::Value = serde_json::from_str(lines.lines().last().unwrap()).unwrap();
    assert!(last["step"] == 3 && last["time"].is_null() && last["scheme"] == "valori");

    let single = save(&folder, "b.npy", &uniform());
    assert_eq!(
        rows(&decompose(&[&single, "--spacing", "1", "--step", "all"]).1, &["step"]),
        [["0"]]
    );
}
