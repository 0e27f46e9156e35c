//! One small field, encoded from the definition of each format.

use std::{io::Write, path::PathBuf};

use magenergy::{
    VectorField,
    io::{self, Cube, OpenOptions},
    ndarray::{Array4, ArrayViewD},
};
use tempfile::TempDir;

pub const SHAPE: [usize; 3] = [4, 5, 6];

/// Indexed `[component, x, y, z]`. Each value spells out its place.
pub fn cube() -> Array4<f64> {
    Array4::from_shape_fn([3, 4, 5, 6], |(c, i, j, k)| (1000 * c + 100 * i + 10 * j + k) as f64)
}

#[track_caller]
pub fn assert_is_cube(b: &VectorField) {
    assert_eq!(b.components().to_vec(), Vec::from_iter(cube().outer_iter()));
}

pub fn spaced() -> OpenOptions {
    OpenOptions::new().spacing([1.0; 3])
}

pub struct Folder(pub TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn put(&self, name: &str, bytes: &[u8]) -> PathBuf {
        let path = self.0.path().join(name);
        std::fs::write(&path, bytes).unwrap();
        path
    }
}

pub fn open(bytes: &[u8], options: &OpenOptions) -> Result<Cube, io::Error> {
    options.open(Folder::new().put("cube", bytes))
}

/// The values in C order, as NumPy's `descr` says.
pub fn numbers(values: ArrayViewD<f64>, descr: &str) -> Vec<u8> {
    let encode = |&value: &f64| match descr {
        "<f4" => (value as f32).to_le_bytes().to_vec(),
        ">f4" => (value as f32).to_be_bytes().to_vec(),
        ">f8" => value.to_be_bytes().to_vec(),
        _ => value.to_le_bytes().to_vec(),
    };
    values.iter().flat_map(encode).collect()
}

pub fn npy_header(descr: &str, is_fortran: bool, shape: &[usize]) -> Vec<u8> {
    let sizes = String::from_iter(shape.iter().map(|n| format!("{n}, ")));
    let order = if is_fortran { "True" } else { "False" };
    let text = format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': ({sizes}), }}\n");
    [b"\x93NUMPY\x01\x00", &(text.len() as u16).to_le_bytes()[..], text.as_bytes()].concat()
}

pub fn npy(values: ArrayViewD<f64>, descr: &str, is_fortran: bool) -> Vec<u8> {
    let stored = if is_fortran { values.t() } else { values.view() };
    [npy_header(descr, is_fortran, values.shape()), numbers(stored, descr)].concat()
}

pub fn npz(arrays: &[(&str, ArrayViewD<f64>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, values) in arrays {
        archive
            .start_file(format!("{name}.npy"), zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(&npy(values.view(), "<f8", false)).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub fn records(payload: &[u8], record: usize, marker: impl Fn(usize) -> Vec<u8>) -> Vec<u8> {
    payload
        .chunks(record)
        .flat_map(|part| [marker(part.len()), part.to_vec(), marker(part.len())].concat())
        .collect()
}

pub const GRID_INI: &str = "nx\n   4\nny\n   5\nnz\n   6\nmu\n   0.1\nnd\n   1\n";
