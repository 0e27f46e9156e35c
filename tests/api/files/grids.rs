//! Files on cell centres, on faces and on spheres, and the crate's own files read back.

use std::f64::consts::{PI, TAU};

use magenergy::{
    Direction::{X, Y, Z},
    EnergyDecomposition, Field, Grid, Placement, Sampling, VectorField,
    io::{AnyField, ErrorKind, OpenOptions, VtkWriter},
    models::{Arcade, Model, TwistedDipole},
    ndarray::{Array4, Axis, concatenate, s},
};

use super::samples::*;

fn even(cells: u32, start: f64, end: f64) -> Vec<f64> {
    (0..=cells).map(|i| start + (end - start) * f64::from(i) / f64::from(cells)).collect()
}

fn open_any(bytes: &[u8], options: &OpenOptions) -> AnyField {
    options.open_any(Folder::new().put("cube", bytes)).unwrap().field
}

#[track_caller]
fn assert_same_energies<P: Placement>(found: &AnyField, expected: &Field<P>) {
    let expected = EnergyDecomposition::compute(expected).unwrap();
    let found = match found {
        AnyField::Points(b) => EnergyDecomposition::compute(b).unwrap(),
        AnyField::Faces(b) => EnergyDecomposition::compute(b).unwrap(),
    };
    let terms =
        |of: &EnergyDecomposition| [of.total(), of.potential(), of.mixed(), of.mean_field()];
    assert_eq!(found.scheme(), expected.scheme());
    for (a, b) in terms(&found).into_iter().zip(terms(&expected)) {
        assert!((a - b).abs() < 1e-12 * expected.total(), "{found}\n{expected}");
    }
}

#[test]
fn coordinates_with_one_more_entry_are_corners() {
    let with = |cells: [u32; 3]| {
        let corners = ["x", "y", "z"].into_iter().zip(cells.map(|n| npy_line(&even(n, 0.0, 2.0))));
        zipped(corners.chain([("B", npy_cube())]))
    };
    let options = OpenOptions::new().length_unit("cm");
    let b = open(&with([4, 5, 6]), &options).unwrap().field;
    assert!(b.grid().is_cell_centred() && (b.grid().volume() - 8.0).abs() < 1e-14);
    refused(&with([4, 5, 5]), &options, "at odds with the coordinates");
}

#[test]
fn coordinates_that_cannot_be_used_keep_the_error_of_a_file_without_any() {
    let file = zipped([("B", npy_cube()), ("x", npy_line(&even(6, 0.0, 1.0)))]);
    let error = open(&file, &OpenOptions::new().length_unit("cm")).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::MissingSpacing));
    assert!(error.message().contains("x does not have the length of its axis"), "{error}");
}

#[test]
fn ghost_layers_are_neither_read_nor_counted() {
    let mut wide = Array4::from_elem([3, 6, 5, 10], 9999.0);
    wide.slice_mut(s![.., 1..5, .., 2..8]).assign(&cube());
    let options = spaced().ghosts([1, 0, 2]);
    let with_blank =
        |blank| fits(wide.view().permuted_axes([0, 3, 2, 1]).into_dyn(), &[("BLANK", blank)]);
    assert_is_cube(&open(&with_blank("9999"), &options).unwrap().field);
    refused(&with_blank("1123"), &options, "By holds the fill value 1.123e3 at node (1, 2, 3)");
}

#[test]
fn the_shapes_of_faces_make_a_staggered_field() {
    let (x, y, z) = (even(6, 0.0, 1.0), even(7, 0.0, 2.0), [0.0, 0.1, 0.25, 0.5]);
    let corners = Grid::from_coordinates(&x, &y, &z).unwrap().with_period(X, 1.0).unwrap();
    let b = Arcade::new().sample_faces(&corners).unwrap();
    let [bx, by, bz] = b.components();
    for bx in [bx.to_owned(), concatenate![Axis(0), bx, bx.slice(s![..1, .., ..])]] {
        let arrays = [bx.view(), by, bz].map(|values| npy(values.into_dyn(), "<f8", false));
        let lines = [npy_line(&x), npy_line(&y), npy_line(&z)];
        let file =
            zipped(["bx", "by", "bz", "x", "y", "z"].into_iter().zip([arrays, lines].concat()));
        let options = OpenOptions::new().length_unit("cm").periodic([X]);
        assert_same_energies(&open_any(&file, &options), &b);
        refused(&file, &options, "open_any");
    }
}

#[test]
fn angles_are_converted_where_the_file_says_so() {
    let (r, theta, phi) = (even(6, 1.0, 2.5), even(7, 0.0, PI), even(8, 0.0, TAU));
    let b = TwistedDipole::new().sample(&Grid::spherical(&r, &theta, &phi).unwrap()).unwrap();
    let shell = b.grid().clone().with_periodic([Z]).unwrap();
    let expected = TwistedDipole::new().sample(&shell).unwrap();
    let file = |angles: &[(&str, Vec<u8>)]| {
        let arrays = b.components().map(|values| npy(values.into_dyn(), "<f8", false));
        let field = ["br", "btheta", "bp"].into_iter().zip(arrays);
        zipped(field.chain([("r", npy_line(&r))]).chain(angles.iter().cloned()))
    };
    let options = OpenOptions::new().spherical().periodic([Z]).length_unit("cm");
    let (longitudes, degrees) = (npy_line(&even(8, 0.0, 360.0)), ("angle_unit", npy_text("deg")));
    let colatitudes = ("theta", npy_line(&even(7, 0.0, 180.0)));
    for angles in [
        vec![("theta", npy_line(&theta)), ("phi", npy_line(&phi))],
        vec![colatitudes.clone(), ("phi", longitudes.clone()), degrees.clone()],
        vec![("lat", npy_line(&even(7, 90.0, -90.0))), ("lon", longitudes.clone()), degrees],
    ] {
        assert_same_energies(&open_any(&file(&angles), &options), &expected);
        refused(&file(&angles), &OpenOptions::new(), "spherical");
    }
    refused(&file(&[colatitudes, ("phi", longitudes)]), &options, "degrees");
    let signed = ("theta", npy_line(&even(7, -1.0, 1.0)));
    refused(&file(&[signed, ("phi", npy_line(&phi))]), &options, "latitude");
}

#[test]
fn a_written_vtk_file_reads_back_on_every_kind_of_grid() {
    let (r, theta) = (Vec::from_iter(even(7, 0.0, 1.0).iter().map(|t| t.exp())), even(7, 0.0, PI));
    let flat = Grid::from_coordinates(&theta, &even(8, 0.0, 1.0), &r).unwrap();
    let wedge = Grid::spherical(&r, &theta, &even(7, 1.0, 2.0)).unwrap();
    let shell =
        Grid::spherical(&r, &theta, &even(8, 0.0, TAU)).unwrap().with_periodic([Z]).unwrap();
    let slab = flat.clone().with_origin([1.0; 3]).unwrap().with_periodic_points(Y, 1, 3.0).unwrap();
    let ring = shell.clone().with_periodic_points(Z, 1, TAU).unwrap();
    let pair = flat.clone().with_periodic_points(X, 2, 3.0).unwrap();
    for corners in
        [flat.clone(), flat.with_periodic([X, Y]).unwrap(), wedge, shell, slab, ring, pair]
    {
        let cells = corners.cells().unwrap();
        for grid in [cells.clone().with_sampling(Sampling::Means), cells, corners] {
            let b = VectorField::from_fn(&grid, |[x, y, z]| [y.cos() + z.sin(), x, x * y]).unwrap();
            let folder = Folder::new();
            let path = folder.put("b.vtk", b"");
            VtkWriter::new(&grid).vector("B", &b).write(&path).unwrap();
            let options = OpenOptions::new();
            let options = if grid.is_spherical() { options.spherical() } else { options };
            let found = options.open_any(&path).unwrap();
            assert_eq!(found.warnings, []);
            assert_eq!(found.field.grid().sampling(), grid.sampling());
            assert_same_energies(&found.field, &b);
        }
    }
}

#[test]
fn a_period_that_no_coordinate_tells_is_asked_for() {
    let (x, z) = ([0.0, 0.1, 0.3, 0.6], even(5, 0.0, 1.0));
    let grid = Grid::from_coordinates(&x, &x, &z).unwrap().with_periodic_points(Y, 1, 2.0).unwrap();
    let b = Arcade::new().sample(&grid.with_period(X, 0.8).unwrap()).unwrap();
    let arrays = b.components().map(|values| npy(values.into_dyn(), "<f8", false));
    let lines = [npy_line(&x), npy_line(&z)];
    let file =
        zipped(["bx", "by", "bz", "x", "z"].into_iter().zip(arrays.into_iter().chain(lines)));

    let options = OpenOptions::new().length_unit("cm").periodic([X, Y]);
    refused(&file, &options, "axis y is stretched or has one node");
    let options = options.period(Y, 2.0);
    refused(&file, &options, "axis x is stretched");
    assert_same_energies(&open_any(&file, &options.period(X, 0.8)), &b);
}
