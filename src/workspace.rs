//! Memory that outlasts a call.

use std::fmt;

use crate::{Result, kernel::memory};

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
    values: Vec<f64>,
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
            self.values = memory::zeros(len)?;
        }
        Ok(&mut self.values[..len])
    }
}

impl fmt::Debug for Workspace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Workspace").field("bytes", &size_of_val(&self.values[..])).finish()
    }
}
