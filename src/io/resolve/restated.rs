//! A file with another description, in which the usual rules find the field.

use std::ops::Range;

use crate::io::{
    description::{Container, Description, Sink},
    error::Result,
};

/// Each array keeps its index. One that the description replaces must be known, and not stored.
pub(super) struct Restated {
    pub(super) inner: Box<dyn Container>,
    pub(super) description: Description,
}

impl Container for Restated {
    fn description(&self) -> &Description {
        &self.description
    }

    fn check(&mut self, index: usize) -> Result<()> {
        self.inner.check(index)
    }

    fn read(&mut self, index: usize, wanted: &[Range<usize>], sink: Sink) -> Result<()> {
        self.inner.read(index, wanted, sink)
    }

    fn verify(&mut self, index: usize) -> Result<Option<String>> {
        self.inner.verify(index)
    }

    fn is_seekable(&self) -> bool {
        self.inner.is_seekable()
    }

    fn has_gaps(&mut self, index: usize, wanted: &[Range<usize>]) -> bool {
        self.inner.has_gaps(index, wanted)
    }
}
