//! What every format comes down to: arrays, the names of their dimensions, and attributes.
//!
//! A format's reader only fills this in. All that the names mean is in [`resolve`](super::resolve).

use std::ops::Range;
use std::{fs::File, io};

use super::{
    AxisOrder, Note,
    error::{Result, malformed},
    number::Number,
    part::Sink,
};

/// The most values that a coordinate or other small array may have.
pub(super) const SMALL: u64 = 1 << 22;
/// The most bytes of text that are read from an array.
pub(super) const MAX_TEXT: u64 = 1 << 12;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    Numbers(Vec<f64>),
    Texts(Vec<String>),
    /// Of a type that is not read. It matters only if a rule asks for it.
    Undecodable,
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Texts(vec![text.to_owned()])
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Numbers(vec![number])
    }
}

/// Values by name. The name of one that belongs to a group starts with the group's path.
pub(crate) type Attributes = Vec<(String, Value)>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Description {
    pub(crate) variables: Vec<Variable>,
    pub(crate) attributes: Attributes,
    /// The order of axes that have no names, if the format has a custom.
    pub(crate) customary_axes: Option<AxisOrder>,
    /// Whether the points are known not to lie on a Cartesian lattice.
    pub(crate) is_curvilinear: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Variable {
    /// The path within the file, with `/` between groups.
    pub(crate) name: String,
    /// The shape as it is stored, with the last axis fastest.
    pub(crate) shape: Vec<usize>,
    /// The name of each dimension, or the path of its coordinate. Empty if there are none.
    pub(crate) dimensions: Vec<String>,
    /// Whether the shape that users know is the reverse of the stored one.
    pub(crate) is_fortran_order: bool,
    pub(crate) attributes: Attributes,
    pub(crate) content: Content,
    /// What its reader would tell of, if it turns out to be the field.
    pub(crate) notes: Vec<Note>,
}

#[derive(Clone, Debug)]
pub(crate) enum Content {
    /// Numbers that the container can read.
    Stored(Number),
    /// Text, or numbers that the header gave.
    Known(Value),
    /// Positions that a formula gives. They take no memory until they are needed.
    Progression(Progression),
    /// Why it cannot be read.
    Unreadable(String),
}

/// Positions that are evenly spaced, or whose logarithms are.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Progression {
    /// One position, its index, and the step there.
    pub(super) reference: f64,
    pub(super) reference_index: f64,
    pub(super) step: f64,
    pub(super) is_logarithmic: bool,
}

impl Progression {
    pub(super) fn at(self, index: usize) -> f64 {
        let offset = self.step * (index as f64 - self.reference_index);
        match self.is_logarithmic {
            true => self.reference * (offset / self.reference).exp(),
            false => self.reference + offset,
        }
    }
}

impl Default for Content {
    fn default() -> Self {
        Self::Stored(Number::DOUBLE)
    }
}

impl Variable {
    /// Values on a dimension of their own.
    pub(super) fn known(name: &str, values: Vec<f64>) -> Self {
        Self {
            name: name.to_owned(),
            shape: vec![values.len()],
            content: Content::Known(Value::Numbers(values)),
            ..Self::default()
        }
    }

    /// The group, with its closing `/`, and the name within it.
    pub(super) fn split_name(&self) -> (&str, &str) {
        split_path(&self.name)
    }

    pub(super) fn attribute(&self, name: &str) -> Option<&Value> {
        self.attributes
            .iter()
            .find(|(key, _)| key.eq_ignore_ascii_case(name))
            .map(|(_, value)| value)
    }

    pub(super) fn text(&self, name: &str) -> Option<&str> {
        self.attribute(name)?.text()
    }

    pub(super) fn numbers(&self, name: &str) -> Vec<f64> {
        self.attribute(name).and_then(Value::numbers).unwrap_or_default()
    }
}

impl Value {
    /// One string that is not blank.
    pub(super) fn text(&self) -> Option<&str> {
        match self {
            Self::Texts(texts) if texts.len() == 1 => {
                Some(texts[0].trim_matches(|c: char| c.is_whitespace() || c == '\0'))
                    .filter(|text| !text.is_empty())
            }
            _ => None,
        }
    }

    /// Numbers, even if they were written as text.
    pub(super) fn numbers(&self) -> Option<Vec<f64>> {
        match self {
            Self::Numbers(numbers) => Some(numbers.clone()),
            _ => self
                .text()?
                .split([' ', ','])
                .filter(|word| !word.is_empty())
                .map(|word| word.parse().ok())
                .collect(),
        }
    }
}

pub(super) fn split_path(path: &str) -> (&str, &str) {
    path.split_at(path.rfind('/').map_or(0, |slash| slash + 1))
}

/// An open file.
pub(super) trait Container: Send {
    fn description(&self) -> &Description;

    /// Checks that the file holds all of a variable, without reading it.
    fn check(&mut self, index: usize) -> Result<()>;

    /// Passes the `wanted` box of a checked variable to `sink`, and perhaps more.
    fn read(&mut self, index: usize, wanted: &[Range<usize>], sink: Sink) -> Result<()>;

    /// Checks a variable, and passes all of it to `sink`.
    fn read_whole(&mut self, index: usize, sink: Sink) -> Result<()> {
        self.check(index)?;
        let Variable { name, shape, content, .. } = &self.description().variables[index];
        if !matches!(content, Content::Stored(_)) {
            return Err(malformed(name, "it is no array of numbers that can be read"));
        }
        self.read(index, &Vec::from_iter(shape.iter().map(|&len| 0..len)), sink)
    }

    /// Compares a checked variable with its checksum, where reading does not. It may take a pass
    /// over the values, and tells if they disagree.
    fn verify(&mut self, _index: usize) -> Result<Option<String>> {
        Ok(None)
    }

    /// Whether a part can be read without all that comes before it.
    fn is_seekable(&self) -> bool {
        false
    }

    /// The file and the offset at which a variable lies whole, for any thread to read its boxes.
    fn place(&self, _index: usize) -> io::Result<Option<(File, u64)>> {
        Ok(None)
    }

    /// Whether some of a box of a variable was never written, and so reads as zero.
    fn has_gaps(&mut self, _index: usize, _wanted: &[Range<usize>]) -> bool {
        false
    }
}
