use std::fs;

use magenergy::{
    Grid, ScalarField, VectorField,
    io::{self, VtkWriter},
};

use super::samples::*;

fn field() -> VectorField<'static> {
    VectorField::from_stacked(&Grid::uniform(SHAPE, [1.0; 3]).unwrap(), cube().view())
        .unwrap()
        .into_owned()
}

#[test]
fn the_written_npy_has_its_fixed_layout_and_reads_back() {
    let folder = Folder::new();
    let path = folder.put("cube.npy", b"old");
    io::write_npy(&path, &field()).unwrap();
    let header =
        format!("{:<117}\n", "{'descr': '<f8', 'fortran_order': False, 'shape': (3, 4, 5, 6), }");
    let expected = [
        b"\x93NUMPY\x01\x00\x76\x00",
        header.as_bytes(),
        &numbers(cube().view().into_dyn(), "<f8"),
    ]
    .concat();
    assert_eq!(fs::read(&path).unwrap(), expected);
    assert_is_cube(&spaced().open(&path).unwrap().field);
}

#[test]
fn vtk_holds_big_endian_values_with_x_fastest() {
    let (folder, b) = (Folder::new(), field());
    let path = folder.put("cube.vtk", b"old");
    let other = ScalarField::from_fn(&Grid::uniform([3; 3], [1.0; 3]).unwrap(), |_| 1.0).unwrap();
    for bad in [
        VtkWriter::new(b.grid()).scalar("u", &other),
        VtkWriter::new(b.grid()).vector("two words", &b),
    ] {
        assert!(bad.write(&path).is_err());
        assert_eq!(fs::read(&path).unwrap(), b"old");
    }
    VtkWriter::new(b.grid()).vector("B", &b).write(&path).unwrap();
    let ending = [b"B 3 120 double\n", &numbers(cube().t().into_dyn(), ">f8")[..], b"\n"].concat();
    assert!(fs::read(&path).unwrap().ends_with(&ending));
    assert!(io::write_npy(folder.0.path().join("missing/cube.npy"), &b).is_err());
}
