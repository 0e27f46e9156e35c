//! Opening files, and the units that they and arrays carry.

use std::path::PathBuf;

use pyo3::prelude::*;

use super::{
    arrays::{Triple, triple},
    grid::Keywords,
    notes::{Note, notes},
    pool,
};
use crate::io::{
    AnyField, ErrorKind, OpenOptions, Time,
    units::{self, Quantity},
};

/// The name and the text of each option.
pub(super) type Settings = Vec<(String, String)>;

pub(super) fn options(settings: Settings) -> Result<OpenOptions, ErrorKind> {
    let mut options = OpenOptions::new();
    for (name, value) in settings {
        options = options.set(&name, &value)?;
    }
    options.check().map(|()| options)
}

/// A [`Cube`](crate::io::Cube), as a dict.
#[derive(IntoPyObject)]
pub(super) struct Opened {
    field: Triple,
    grid: Keywords,
    notes: Vec<Note>,
    /// A date is in seconds since 1970.
    time: Option<f64>,
    is_date: bool,
}

#[pyfunction]
pub(super) fn open(py: Python, paths: Vec<PathBuf>, settings: Settings) -> PyResult<Opened> {
    let options = options(settings)?;
    let cube = pool::run(py, || options.reader(&paths)?.read())?;
    let grid = Keywords::of(cube.field.grid(), matches!(cube.field, AnyField::Faces(_)));
    let field = match cube.field {
        AnyField::Points(b) => triple(b),
        AnyField::Faces(b) => triple(b),
    };
    Ok(Opened {
        field,
        grid,
        notes: notes(&cube.assumptions),
        time: cube.time.map(Time::value),
        is_date: matches!(cube.time, Some(Time::Date(_))),
    })
}

/// The size of a unit in cm, gauss or radians, and whether that takes a distance of 1 au.
#[pyfunction]
pub(super) fn unit_size(unit: &str, quantity: &str) -> Option<(f64, bool)> {
    let all = [Quantity::Length, Quantity::Field, Quantity::Angle];
    let quantity = all.into_iter().find(|known| known.name() == quantity)?;
    Some((quantity.size_of(unit).ok()?, quantity == Quantity::Length && units::is_on_the_sky(unit)))
}
