//! What every format comes down to: named arrays with attributes.

use std::ops::Range;

use super::{
    AxisOrder,
    error::{Result, malformed},
};

/// Takes a box of an array, as its ranges and its values in C order.
pub(super) type Sink<'a> = &'a mut dyn FnMut(&[Range<usize>], &[f64]) -> Result<()>;

/// The most values that a coordinate or other small array may have.
const SMALL: u64 = 1 << 22;

#[derive(Clone, Debug, Default)]
pub(super) struct Variable {
    /// The path within the file, with `/` between groups.
    pub(super) name: String,
    /// The shape as it is stored, with the last axis fastest.
    pub(super) shape: Vec<usize>,
    /// Whether the shape that users know is the reverse of that.
    pub(super) is_fortran_order: bool,
    /// The order of the axes, if the format fixes or names it.
    pub(super) axes: Option<AxisOrder>,
    pub(super) unit: Option<String>,
    /// Values that mark missing data.
    pub(super) fill_values: Vec<f64>,
    /// The scale and the offset that unpack a value.
    pub(super) packing: Option<[f64; 2]>,
}

impl Variable {
    /// The group, with its closing `/`, and the name within it.
    pub(super) fn split_name(&self) -> (&str, &str) {
        self.name.split_at(self.name.rfind('/').map_or(0, |slash| slash + 1))
    }

    /// How many leading axes of length one, such as a single time, precede those that matter.
    pub(super) fn unit_axes(&self) -> usize {
        self.shape.iter().take(self.shape.len().saturating_sub(3)).take_while(|&&n| n == 1).count()
    }

    /// The stored shape without those axes.
    pub(super) fn core_shape(&self) -> &[usize] {
        &self.shape[self.unit_axes()..]
    }

    pub(super) fn unpack(&self, value: f64) -> f64 {
        self.packing.map_or(value, |[scale, offset]| value * scale + offset)
    }
}

pub(super) trait Store {
    fn variables(&self) -> &[Variable];

    /// Checks that the file holds all of a variable, without reading it.
    fn check(&mut self, index: usize) -> Result<()>;

    /// Passes all of a checked variable to `sink`.
    fn read(&mut self, index: usize, sink: Sink) -> Result<()>;

    /// A number that is attached to the whole file.
    fn global_number(&self, _name: &str) -> Option<f64> {
        None
    }

    /// Whether an array without a stated order of axes is customarily x, y, z.
    fn is_xyz_by_custom(&self) -> bool {
        true
    }
}

impl dyn Store + '_ {
    /// The variable with this name, or else the only one that differs from it in letter case.
    pub(super) fn find(&self, name: &str) -> Option<usize> {
        let name = name.trim_start_matches('/');
        let names = || self.variables().iter().map(|variable| &variable.name).enumerate();
        let alike: Vec<_> = names().filter(|(_, found)| found.eq_ignore_ascii_case(name)).collect();
        let only = alike.first().filter(|_| alike.len() == 1);
        alike.iter().find(|(_, found)| *found == name).or(only).map(|(index, _)| *index)
    }

    /// All the values of a scalar or a one-dimensional variable.
    pub(super) fn read_small(&mut self, index: usize) -> Result<Vec<f64>> {
        let variable = self.variables()[index].clone();
        if count(&variable.shape) > SMALL {
            return Err(malformed(&variable.name, "it is too long for a coordinate or a spacing"));
        }
        self.check(index)?;
        let mut values = Vec::new();
        self.read(index, &mut |_, part| {
            values.extend_from_slice(part);
            Ok(())
        })?;
        if let Some(entry) = values.iter().position(|value| variable.fill_values.contains(value)) {
            return Err(malformed(&variable.name, format!("entry {entry} holds the fill value")));
        }
        Ok(values.into_iter().map(|value| variable.unpack(value)).collect())
    }
}

/// The number of values in an array. It saturates on overflow.
pub(super) fn count(shape: &[usize]) -> u64 {
    shape.iter().fold(1, |count: u64, &n| count.saturating_mul(n as u64))
}
