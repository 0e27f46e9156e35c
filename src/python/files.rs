//! Opening files, and the units that they and arrays carry.

use std::path::PathBuf;

use pyo3::{
    exceptions::{PyOSError, PyValueError},
    prelude::*,
};

use super::{
    arrays::{Triple, triple},
    grid::Keywords,
    pool,
};
use crate::io::{
    self, AnyField, ErrorKind, OpenOptions, Time,
    units::{self, Quantity},
};

impl From<ErrorKind> for PyErr {
    fn from(kind: ErrorKind) -> Self {
        PyValueError::new_err(kind.to_string())
    }
}

/// An `OSError` is for a file that no option would make readable.
impl From<io::Error> for PyErr {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::System(cause) => std::io::Error::new(cause.kind(), error.to_string()).into(),
            ErrorKind::Malformed { .. }
            | ErrorKind::WrongLength { .. }
            | ErrorKind::ForeignFormat { .. } => PyOSError::new_err(error.to_string()),
            _ => PyValueError::new_err(error.to_string()),
        }
    }
}

/// The name and the text of each option.
pub(super) type Settings = Vec<(String, String)>;

pub(super) fn options(settings: Settings) -> Result<OpenOptions, ErrorKind> {
    let mut options = OpenOptions::new();
    for (name, value) in settings {
        options = options.set(&name, &value)?;
    }
    Ok(options)
}

/// A [`Cube`](io::Cube), as a dict.
#[derive(IntoPyObject)]
pub(super) struct Opened {
    field: Triple,
    grid: Keywords,
    notes: Vec<String>,
    warnings: Vec<String>,
    guesses: Vec<String>,
    /// A date is in seconds since 1970.
    time: Option<f64>,
    is_date: bool,
}

#[pyfunction]
pub(super) fn open(py: Python, paths: Vec<PathBuf>, settings: Settings) -> PyResult<Opened> {
    let options = options(settings)?;
    let cube = match &paths[..] {
        [path] => pool::run(py, || options.open_any(path))?,
        [bx, by, bz] => pool::run(py, || options.open_components([bx, by, bz]))?,
        _ => return Err(PyValueError::new_err("give one file, or one for each component")),
    };
    let grid = Keywords::of(cube.field.grid(), matches!(cube.field, AnyField::Faces(_)));
    let field = match cube.field {
        AnyField::Points(b) => triple(b),
        AnyField::Faces(b) => triple(b),
    };
    Ok(Opened {
        field,
        grid,
        notes: cube.assumptions,
        warnings: cube.warnings,
        guesses: cube.guesses,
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
