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
use crate::{
    Direction,
    io::{
        self, AnyField, ErrorKind, OpenOptions, Time,
        units::{self, Quantity},
    },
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

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(super) struct Options {
    spacing: Option<[f64; 3]>,
    axes: Option<String>,
    names: Option<Vec<String>>,
    length_unit: Option<String>,
    field_unit: Option<String>,
    max_bytes: Option<u64>,
    raw: Option<(String, [usize; 3])>,
    skip: Option<u64>,
    ghosts: Option<[usize; 3]>,
    step: Option<usize>,
    cell_centred: bool,
    spherical: bool,
    periodic: [bool; 3],
    periods: [Option<f64>; 3],
    walls: [Option<[f64; 2]>; 3],
    sampling: Option<String>,
    code_units: bool,
}

impl Options {
    pub(super) fn parsed(self) -> Result<OpenOptions, ErrorKind> {
        let periodic = Direction::ALL.into_iter().filter(|axis| self.periodic[axis.index()]);
        let mut options = OpenOptions::new().periodic(periodic);
        for (axis, period) in Direction::ALL.into_iter().zip(self.periods) {
            if let Some(period) = period {
                options = options.period(axis, period);
            }
        }
        for (axis, walls) in Direction::ALL.into_iter().zip(self.walls) {
            if let Some(walls) = walls {
                options = options.walls(axis, walls);
            }
        }
        if self.code_units {
            options = options.code_units();
        }
        if let Some(bytes) = self.skip {
            options = options.skip(bytes);
        }
        if let Some(layers) = self.ghosts {
            options = options.ghosts(layers);
        }
        if let Some(step) = self.step {
            options = options.step(step);
        }
        if let Some(spacing) = self.spacing {
            options = options.spacing(spacing);
        }
        if let Some(names) = self.names {
            options = options.names(names);
        }
        if let Some(length_unit) = self.length_unit {
            options = options.length_unit(length_unit);
        }
        if let Some(field_unit) = self.field_unit {
            options = options.field_unit(field_unit);
        }
        if let Some(max_bytes) = self.max_bytes {
            options = options.max_bytes(max_bytes);
        }
        if let Some(sampling) = self.sampling {
            options = options.sampling(sampling.parse()?);
        }
        if let Some(axes) = self.axes {
            options = options.axes(axes.parse()?);
        }
        if let Some((encoding, shape)) = self.raw {
            options = options.raw(encoding.parse()?, shape);
        }
        if self.cell_centred {
            options = options.cell_centred();
        }
        if self.spherical {
            options = options.spherical();
        }
        Ok(options)
    }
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
pub(super) fn open(py: Python, paths: Vec<PathBuf>, options: Options) -> PyResult<Opened> {
    let options = options.parsed()?;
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
