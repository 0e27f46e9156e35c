//! One small field, encoded from the definition of each format.

use std::{io::Write, path::PathBuf};

use magenergy::{
    Direction, VectorField,
    io::{self, Cube, OpenOptions},
    ndarray::{Array4, ArrayViewD, aview1},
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

/// The cube is not solenoidal, and under some spacings another order of its components is more so.
pub fn as_stored() -> OpenOptions {
    OpenOptions::new().orientation(Direction::ALL, &[])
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

pub fn told(cube: &Cube) -> String {
    cube.assumptions.iter().map(ToString::to_string).collect()
}

#[track_caller]
pub fn refused(bytes: &[u8], options: &OpenOptions, words: &str) {
    let message = open(bytes, options).unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

/// The values in C order, as NumPy's `descr` says.
pub fn numbers(values: ArrayViewD<f64>, descr: &str) -> Vec<u8> {
    let encode = |&value: &f64| match descr {
        "<f4" => (value as f32).to_le_bytes().to_vec(),
        ">f4" => (value as f32).to_be_bytes().to_vec(),
        ">f8" => value.to_be_bytes().to_vec(),
        "<f2" => half::f16::from_f64(value).to_le_bytes().to_vec(),
        ">i2" => (value as i16).to_be_bytes().to_vec(),
        "<i4" => (value as i32).to_le_bytes().to_vec(),
        "<i8" => (value as i64).to_le_bytes().to_vec(),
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

/// A string, as NumPy saves it.
pub fn npy_text(text: &str) -> Vec<u8> {
    let header = npy_header(&format!("<U{}", text.chars().count()), false, &[]);
    header.into_iter().chain(text.chars().flat_map(|c| u32::from(c).to_le_bytes())).collect()
}

pub fn npy_line(values: &[f64]) -> Vec<u8> {
    npy(aview1(values).into_dyn(), "<f8", false)
}

pub fn npy_cube() -> Vec<u8> {
    npy(cube().view().into_dyn(), "<f8", false)
}

pub fn npz(arrays: &[(&str, ArrayViewD<f64>)]) -> Vec<u8> {
    zipped(arrays.iter().map(|(name, values)| (*name, npy(values.view(), "<f8", false))))
}

pub fn zipped<'a>(entries: impl IntoIterator<Item = (&'a str, Vec<u8>)>) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        archive
            .start_file(format!("{name}.npy"), zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(&bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// A primary image of 16-bit integers, with more cards.
pub fn fits(values: ArrayViewD<f64>, cards: &[(&str, &str)]) -> Vec<u8> {
    let card = |key: &str, value: &dyn std::fmt::Display| format!("{key:<8}= {value:<70}");
    let mut header = card("SIMPLE", &"T") + &card("BITPIX", &16) + &card("NAXIS", &values.ndim());
    header.extend((1..).zip(values.t().shape()).map(|(n, len)| card(&format!("NAXIS{n}"), len)));
    header.extend(cards.iter().map(|(key, value)| card(key, value)));
    let mut bytes =
        [format!("{:<2880}", header + "END").into_bytes(), numbers(values, ">i2")].concat();
    bytes.resize(bytes.len().next_multiple_of(2880), 0);
    bytes
}

fn words(values: ArrayViewD<f64>) -> String {
    values.iter().map(|value| format!("{value} ")).collect()
}

/// The cube as the point data of a legacy image in text.
pub fn legacy_vtk() -> String {
    let head =
        "# vtk DataFile Version 3.0\nmodel\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS 4 5 6";
    let values = words(cube().t().into_dyn());
    format!("{head}\nORIGIN 0 0 0\nSPACING 1 2 3\nPOINT_DATA 120\nVECTORS B float\n{values}\n")
}

/// The cube as the cell data of an XML image.
pub fn xml_vtk() -> String {
    let (extent, values) = ("0 4 0 5 0 6", words(cube().t().into_dyn()));
    format!(
        r#"<VTKFile type="ImageData"><ImageData WholeExtent="{extent}" Spacing="1 2 3">
<Piece Extent="{extent}"><CellData>
<DataArray type="Float32" Name="B" NumberOfComponents="3" format="ascii">{values}</DataArray>
</CellData></Piece></ImageData></VTKFile>"#
    )
}

pub fn records(payload: &[u8], record: usize, marker: impl Fn(usize) -> Vec<u8>) -> Vec<u8> {
    payload
        .chunks(record)
        .flat_map(|part| [marker(part.len()), part.to_vec(), marker(part.len())].concat())
        .collect()
}

pub const GRID_INI: &str = "nx\n   4\nny\n   5\nnz\n   6\nmu\n   0.1\nnd\n   1\n";
