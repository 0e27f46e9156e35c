//! Memory that outlasts a call.

use std::fmt;

use ndarray::Array3;

use crate::{
    Result,
    kernel::{
        memory::{self, Order},
        numbers::Held,
    },
};

/// Recovered faces, their values at points, and two potentials.
const MOST_VOLUMES: usize = 8;

/// Memory that the methods of a plan, such as an [`EnergyPlan`](crate::EnergyPlan), keep from one call to
/// the next.
///
/// It grows to what a plan needs, and may move between plans.
///
/// Do not keep one in a `thread_local!` or behind a lock. While a call waits for rayon, its thread
/// can take up another task, which would find the workspace in use. For snapshots in parallel, see
/// [the cookbook](crate::manual::cookbook#decompose-many-snapshots-in-parallel).
#[derive(Default)]
pub struct Workspace {
    /// What one step of a call works in.
    values: Vec<f64>,
    /// The memory of arrays that outlasted a step, the oldest first.
    volumes: Vec<Vec<f64>>,
}

impl Workspace {
    /// A workspace that holds no memory yet.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn take(&mut self, len: usize) -> Result<&mut [f64]> {
        if self.values.len() < len {
            // Frees the old memory before the new is allocated.
            self.values = Vec::new();
            self.values = memory::touched_zeros(len)?;
        }
        Ok(&mut self.values[..len])
    }

    /// An array that may hold anything. It is for the caller to [give back](Self::keep).
    pub(crate) fn volume(&mut self, order: Order, shape: [usize; 3]) -> Result<Array3<f64>> {
        let len = shape.iter().product();
        match self.volumes.iter().position(|kept| kept.len() == len) {
            Some(found) => Ok(order.wrap(shape, self.volumes.remove(found))),
            None => Ok(order.wrap(shape, memory::touched_zeros(len)?)),
        }
    }

    /// Keeps the memory of those arrays that own theirs.
    pub(crate) fn keep<'a>(&mut self, arrays: impl IntoIterator<Item = impl Into<Held<'a>>>) {
        arrays.into_iter().for_each(|array| self.keep_one(array.into()));
    }

    /// Not generic, so that a dependent crate compiles none of it.
    fn keep_one(&mut self, array: Held) {
        if let Held::Double(values) = array
            && values.is_owned()
            && !values.is_empty()
        {
            self.volumes.push(values.into_owned().into_raw_vec_and_offset().0);
        }
        self.volumes.drain(..self.volumes.len().saturating_sub(MOST_VOLUMES));
    }
}

impl fmt::Debug for Workspace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let all = self.volumes.iter().chain([&self.values]);
        let bytes: usize = all.map(|values| size_of_val(&values[..])).sum();
        f.debug_struct("Workspace").field("bytes", &bytes).finish()
    }
}
