//! A file with another description, in which the usual rules find the field.

use std::{collections::HashSet, ops::Range};

use ndarray::Axis;

use crate::io::{
    description::{Container, Description},
    error::Result,
    part::{Sink, view_of},
    tiles::Tile,
};

/// Each array keeps its index. One that the description replaces must be known, and not stored.
pub(super) struct Restated {
    pub(super) inner: Box<dyn Container>,
    pub(super) description: Description,
    /// The arrays that lose a dimension of mesh blocks, before their last three.
    pub(super) joined: HashSet<usize>,
    /// Where each of those blocks lies.
    pub(super) tiles: Vec<Tile>,
}

impl Restated {
    pub(super) fn new(inner: Box<dyn Container>, description: Description) -> Self {
        Self { inner, description, joined: HashSet::new(), tiles: Vec::new() }
    }

    /// A box of the stored array that holds the `wanted` one.
    fn as_stored(&self, index: usize, wanted: &[Range<usize>]) -> Vec<Range<usize>> {
        let place = if self.joined.contains(&index) { wanted.len() - 3 } else { wanted.len() };
        let rest = &self.inner.description().variables[index].shape[place..];
        wanted[..place].iter().cloned().chain(rest.iter().map(|&len| 0..len)).collect()
    }
}

impl Container for Restated {
    fn description(&self) -> &Description {
        &self.description
    }

    fn check(&mut self, index: usize) -> Result<()> {
        self.inner.check(index)
    }

    fn read(&mut self, index: usize, wanted: &[Range<usize>], sink: Sink) -> Result<()> {
        if !self.joined.contains(&index) {
            return self.inner.read(index, wanted, sink);
        }
        let place = wanted.len() - 3;
        self.inner.read(index, &self.as_stored(index, wanted), &mut |part, values| {
            let values = view_of(part, values)?;
            let of_block = [&part[..place], &part[place + 1..]].concat();
            for (block, values) in part[place].clone().zip(values.axis_iter(Axis(place))) {
                self.tiles[block].relay(place, &of_block, values, sink)?;
            }
            Ok(())
        })
    }

    fn verify(&mut self, index: usize) -> Result<Option<String>> {
        self.inner.verify(index)
    }

    fn is_seekable(&self) -> bool {
        self.inner.is_seekable() && self.joined.is_empty()
    }

    fn has_gaps(&mut self, index: usize, wanted: &[Range<usize>]) -> bool {
        self.inner.has_gaps(index, &self.as_stored(index, wanted))
    }
}
