//! The reader's rules, for arrays that have attributes, named dimensions and coordinates.

use numpy::PyReadwriteArray1;
use pyo3::prelude::*;

use super::{
    files::{Settings, options},
    grid::Keywords,
    notes::{Note, notes},
};
use crate::io::{
    AxisOrder,
    description::{Attributes, Content, Description, Value, Variable},
    number::{Kind, Number},
    resolve::{self, Decoding, in_memory},
};

#[derive(FromPyObject)]
pub(super) enum Label {
    Numbers(Vec<f64>),
    Texts(Vec<String>),
}

impl From<Label> for Value {
    fn from(label: Label) -> Self {
        match label {
            Label::Numbers(numbers) => Self::Numbers(numbers),
            Label::Texts(texts) => Self::Texts(texts),
        }
    }
}

type Labels = Vec<(String, Label)>;

fn attributes(labels: Labels) -> Attributes {
    labels.into_iter().map(|(name, label)| (name, label.into())).collect()
}

#[derive(FromPyObject)]
pub(super) struct Described {
    name: String,
    shape: Vec<usize>,
    dimensions: Vec<String>,
    attributes: Labels,
    /// Those of a small array.
    values: Option<Label>,
}

#[derive(IntoPyObject)]
pub(super) struct Arrangement {
    components: [Component; 3],
    grid: Option<Keywords>,
    periodic: [bool; 3],
    claimed: Option<[bool; 3]>,
    notes: Vec<Note>,
}

#[derive(IntoPyObject)]
struct Component {
    variable: usize,
    entries: Vec<Option<usize>>,
    axes: [usize; 3],
    kept: [[usize; 2]; 3],
    is_descending: [bool; 3],
    sign: f64,
    unit: Option<f64>,
}

/// How some arrays, and the attributes around them, make a field and its grid.
#[pyfunction]
pub(super) fn arrange(
    arrays: Vec<Described>,
    labels: Labels,
    settings: Settings,
    wants_grid: bool,
) -> PyResult<Arrangement> {
    let variable = |array: Described| Variable {
        name: array.name,
        shape: array.shape,
        dimensions: array.dimensions,
        attributes: attributes(array.attributes),
        content: array.values.map_or_else(Content::default, |values| Content::Known(values.into())),
        ..Variable::default()
    };
    let description = Description {
        variables: arrays.into_iter().map(variable).collect(),
        attributes: attributes(labels),
        customary_axes: Some(AxisOrder::XYZ),
        is_curvilinear: false,
    };
    let found = in_memory::arrange(description, &options(settings)?, wants_grid)?;
    Ok(Arrangement {
        components: found.components.map(|found| Component {
            variable: found.variable,
            entries: found.entries,
            axes: found.axes,
            kept: found.kept,
            is_descending: found.is_descending,
            sign: found.sign,
            unit: found.unit,
        }),
        grid: found
            .grid
            .map(|grid| Keywords::of(&grid, found.is_on_faces).without_assumed_periods(&grid)),
        periodic: found.periodic,
        claimed: found.claimed,
        notes: notes(&found.notes),
    })
}

/// Unpacks numbers in place, which were stored in a dtype of that `kind` and `size`. It stops at
/// the first that is marked as missing, and returns its index.
#[pyfunction]
pub(super) fn unpack(
    mut values: PyReadwriteArray1<f64>,
    kind: char,
    size: usize,
    labels: Labels,
) -> Option<usize> {
    let kind = match kind {
        'i' => Kind::Signed,
        'u' => Kind::Unsigned,
        _ => Kind::Float,
    };
    let variable = Variable { attributes: attributes(labels), ..Variable::default() };
    let decoding = Decoding::new(&variable, Number { kind, size, is_big_endian: false }, 1.0);
    for (index, value) in values.as_array_mut().iter_mut().enumerate() {
        if decoding.is_missing(*value) {
            return Some(index);
        }
        *value = decoding.unpack(*value);
    }
    None
}

/// Whether an angle of that name, and with those attributes, counts from the equator.
#[pyfunction]
pub(super) fn is_latitude(name: String, labels: Labels) -> bool {
    resolve::is_latitude(&Variable { name, attributes: attributes(labels), ..Variable::default() })
}
