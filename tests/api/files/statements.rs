//! What a file says about units, lengths, order and time is used, or reported as unused.

use magenergy::{
    Direction,
    io::{Cube, ErrorKind, Level, OpenOptions},
    ndarray::{Array3, Array5, Axis, stack},
};

use super::samples::*;

fn beside_the_cube(entries: &[(&str, Vec<u8>)]) -> Vec<u8> {
    zipped([("B", npy_cube())].into_iter().chain(entries.iter().cloned()))
}

fn read(entries: &[(&str, Vec<u8>)]) -> Cube {
    open(&beside_the_cube(entries), &as_stored()).unwrap()
}

fn pixel() -> (&'static str, Vec<u8>) {
    ("Mm_per_pixel", npy_line(&[2.0]))
}

#[test]
fn a_field_unit_is_found_under_any_name_and_spelling() {
    for (name, unit, gauss) in [
        ("units", "T", 1e4),
        ("UNIT", "mT", 10.0),
        ("B_units", "Wb m-2", 1e4),
        ("bunit", "kG", 1e3),
        ("field_unit", "Mx / cm2", 1.0),
    ] {
        let found = read(&[pixel(), (name, npy_text(unit))]);
        let by = found.field.components()[1][[0, 0, 0]];
        assert!((by / (1000.0 * gauss) - 1.0).abs() < 1e-14 && found.warnings.is_empty(), "{name}");
    }
    let unknown = beside_the_cube(&[pixel(), ("B_unit", npy_text("code"))]);
    refused(&unknown, &OpenOptions::new(), "unknown field unit \"code\"");
}

#[test]
fn a_spacing_may_be_three_numbers_or_an_angle() {
    let three = read(&[("Mm_per_pixel", npy_line(&[1.0, 2.0, 3.0]))]);
    assert_eq!(three.field.grid().spacing(), Some([1e8, 2e8, 3e8]));

    let steps = [("dx", 1.0), ("dy", 2.0), ("dz", 4.0)].map(|(name, h)| (name, npy_line(&[h])));
    refused(&beside_the_cube(&steps), &OpenOptions::new(), "has no unit");
    let found = read(&[&steps[..], &[("length_unit", npy_text("arcsec"))]].concat());
    // An arcsecond is 725.271 km at 1 au.
    assert!((found.field.grid().spacing().unwrap()[2] / 4.0 - 725.271e5).abs() < 1e2);
    assert!(told(&found).contains("1 au"));

    let two = beside_the_cube(&[("Mm_per_pixel", npy_line(&[1.0, 2.0]))]);
    refused(&two, &OpenOptions::new(), "one number or three");
}

#[test]
fn what_is_contradicted_or_not_understood_stops_until_it_is_settled() {
    for (entries, words) in [
        (vec![("B_unit", npy_text("G")), ("field_unit", npy_text("T"))], "is not used"),
        (vec![("z", npy_line(&[0.0, 1.0, 2.0, 4.0, 8.0, 16.0]))], "does not agree"),
        (vec![("units", npy_text("furlong"))], "furlong"),
        (vec![("scale_factor", npy_line(&[3.0]))], "scale_factor"),
        (vec![("ghost_cells", npy_line(&[2.0]))], "ghost_cells"),
        (vec![("dz", npy_line(&[5.0]))], "dz"),
        (vec![("unit_magneticfield", npy_line(&[20.0]))], "unit_magneticfield"),
        (vec![("unit_density", npy_line(&[2e-15]))], "unit_density"),
        (vec![("unit_length", npy_line(&[1e9]))], "unit_length"),
        (vec![("unit_system", npy_text("SI"))], "unit_system"),
        (vec![("order", npy_text("F"))], "order"),
        (vec![("staggered", npy_line(&[1.0]))], "staggered"),
        (vec![("location", npy_text("face"))], "the same points"),
        (vec![("components", npy_text("u v w"))], "not understood"),
    ] {
        let file = beside_the_cube(&[entries, vec![pixel()]].concat());
        let error = open(&file, &OpenOptions::new()).unwrap_err();
        let ErrorKind::Doubtful { doubts, .. } = error.kind() else { panic!("{error}") };
        let [doubt] = &doubts[..] else { panic!("{error}") };
        assert!(doubt.text.contains(words) && !doubt.choices.is_empty(), "{error}");
        let warnings = open(&file, &OpenOptions::new().anyway()).unwrap().warnings;
        assert_eq!(warnings[0].message, doubt.text);

        for choice in &doubt.choices {
            let value = match (choice.option, &*choice.value) {
                ("field_unit", _) => "G",
                ("length_unit", _) => "Mm",
                ("spacing", _) => "1",
                ("axes", _) => "xyz",
                ("ghosts", _) => "0",
                (_, value) => value,
            };
            let settled = open(&file, &OpenOptions::new().set(choice.option, value).unwrap());
            if choice.option == "faces" {
                let refusal = settled.unwrap_err();
                assert!(matches!(refusal.kind(), ErrorKind::Staggered), "{refusal}");
                continue;
            }
            assert_is_cube(&settled.unwrap_or_else(|error| panic!("{choice}: {error}")).field);
        }
    }
}

#[test]
fn what_has_no_bearing_on_the_field_raises_no_doubt() {
    let entries = [
        pixel(),
        ("order", npy_line(&[2.0])),
        ("validation_loss", npy_line(&[0.1])),
        ("temperature_units", npy_text("K")),
        ("unit_time", npy_line(&[85.9])),
        ("unit_system", npy_text("CGS")),
        ("scale_factor", npy_line(&[1.0])),
        ("staggered", npy_text("false")),
    ];
    assert_is_cube(&read(&entries).field);
}

#[test]
fn a_stated_order_of_axes_and_of_components_is_followed() {
    let stored = cube().select(Axis(0), &[2, 0, 1]).permuted_axes([0, 3, 2, 1]);
    let file = zipped([
        ("B", npy(stored.view().into_dyn(), "<f8", false)),
        ("axis_order", npy_text("czyx")),
        ("components", npy_text("Bz, Bx, By")),
    ]);
    assert_is_cube(&open(&file, &spaced()).unwrap().field);
}

#[test]
fn a_series_needs_its_step_and_an_axis_of_one_does_not() {
    let series: Array5<f64> = stack![Axis(0), -cube(), cube()];
    for order in [[0, 1, 2, 3, 4], [1, 2, 3, 4, 0], [0, 2, 3, 4, 1]] {
        let file = npy(series.view().permuted_axes(order).into_dyn(), "<f4", false);
        assert_is_cube(&open(&file, &spaced().step(1)).unwrap().field);
        for options in [spaced(), spaced().step(2)] {
            let error = open(&file, &options).unwrap_err();
            assert!(matches!(error.kind(), ErrorKind::UnclearStep { steps: 2, .. }), "{error}");
        }
    }
    for axis in 0..5 {
        let file = npy(cube().insert_axis(Axis(axis)).view().into_dyn(), "<f8", false);
        assert_is_cube(&open(&file, &spaced()).unwrap().field);
    }
    refused(&npy_cube(), &spaced().step(1), "has 1 time step");
}

#[test]
fn only_what_nothing_states_is_a_guess() {
    let stated = [pixel(), ("units", npy_text("G")), ("axis_order", npy_text("cxyz"))];
    let has_guess = |cube: &Cube| cube.assumptions.iter().any(|note| note.level == Level::Guess);
    assert!(!has_guess(&read(&stated)));
    let unordered = read(&stated[..2]);
    assert!(has_guess(&unordered) && told(&unordered).contains("cxyz (assumed)"));
    // The words of the file make no guess.
    let named = zipped([("assumed", npy_cube())].into_iter().chain(stated));
    assert!(!has_guess(&open(&named, &OpenOptions::new()).unwrap()));
}

#[test]
fn code_units_take_the_numbers_as_they_are() {
    let lines = [("x", 4), ("y", 5), ("z", 6)]
        .map(|(name, len)| (name, npy_line(&Vec::from_iter((0..len).map(|i| 2.0 * f64::from(i))))));
    for entries in
        [&lines[..], &[pixel(), ("units", npy_text("T"))], &[pixel(), ("bunit", npy_text("code"))]]
    {
        let found = open(&beside_the_cube(entries), &OpenOptions::new().code_units()).unwrap();
        assert_is_cube(&found.field);
        assert_eq!(found.field.grid().spacing(), Some([2.0; 3]));
        assert!(found.warnings.is_empty() && !told(&found).contains("cm"));
    }
    refused(&npy_cube(), &spaced().code_units().field_unit("T"), "code units");
}

#[test]
fn a_crop_to_the_edge_ends_where_the_stored_box_does() {
    let faces =
        [[6, 4, 4], [5, 5, 4], [5, 4, 5]].map(|shape| Array3::<f64>::ones(shape).into_dyn());
    let faces = faces.map(|values| npy(values.view(), "<f8", false));
    let file = zipped(["bx", "by", "bz"].into_iter().zip(faces));
    let folder = Folder::new();
    for periodic in ["y", "x,y"] {
        let options = OpenOptions::new().spacing([1.0; 3]).set("periodic", periodic).unwrap();
        let cube =
            options.set("crop", "2:,0:,:").unwrap().open_any(folder.put("b", &file)).unwrap();
        assert_eq!(cube.field.grid().axis(Direction::X).walls(), [2.0, 5.0]);
        assert_eq!(cube.field.grid().axis(Direction::Y).period(), Some(4.0));
    }
}

#[test]
fn walls_are_given_for_some_axes_unless_the_file_has_corners() {
    let walls = OpenOptions::new().length_unit("Mm").walls(Direction::Z, [-0.5, 11.5]);
    let found = open(&beside_the_cube(&[pixel()]), &walls).unwrap();
    let sides = Direction::ALL.map(|axis| found.field.grid().axis(axis).walls());
    assert_eq!(sides, [[-1e8, 7e8], [-1e8, 9e8], [-0.5e8, 11.5e8]]);

    refused(
        &beside_the_cube(&[pixel()]),
        &walls.clone().walls(Direction::X, [1.0, 7.0]),
        "a wall of axis x",
    );
    refused(xml_vtk().as_bytes(), &walls, "the corners of the cells");
}
