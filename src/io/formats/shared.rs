//! A container that is opened once, and read by each of its steps.

use std::{
    collections::{HashMap, hash_map::Entry},
    fs::File,
    io::Write,
    ops::Range,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use crate::io::{
    description::{Container, Description},
    error::Result,
    number::Number,
    part::{Sink, count},
};

#[derive(Clone)]
pub(in crate::io) struct Shared {
    description: Arc<Description>,
    state: Arc<Mutex<State>>,
    /// An array of up to so many bytes is unpacked to a temporary file, if a part of it is read.
    pub(in crate::io) most_unpacked: u64,
}

struct State {
    container: Box<dyn Container>,
    unpacked: HashMap<usize, File>,
    verified: HashMap<usize, Option<String>>,
}

impl Shared {
    pub(super) fn new(container: Box<dyn Container>) -> Self {
        let description = container.description().clone().into();
        let state = State { container, unpacked: HashMap::new(), verified: HashMap::new() };
        Self { description, state: Arc::new(state.into()), most_unpacked: 0 }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Container for Shared {
    fn description(&self) -> &Description {
        &self.description
    }

    fn check(&mut self, index: usize) -> Result<()> {
        self.state().container.check(index)
    }

    fn read(&mut self, index: usize, wanted: &[Range<usize>], sink: Sink) -> Result<()> {
        let State { container, unpacked, .. } = &mut *self.state();
        let shape = &self.description.variables[index].shape;
        let is_small_part =
            2 * count(&Vec::from_iter(wanted.iter().map(Range::len))) <= count(shape);
        if !is_small_part || Number::DOUBLE.bytes(shape) > self.most_unpacked {
            return container.read(index, wanted, sink);
        }
        if let Entry::Vacant(entry) = unpacked.entry(index) {
            let mut file = tempfile::tempfile()?;
            container.read_whole(index, &mut |_, values| {
                Ok(file.write_all(bytemuck::cast_slice(values))?)
            })?;
            entry.insert(file);
        }
        let native = Number { is_big_endian: cfg!(target_endian = "big"), ..Number::DOUBLE };
        native.stream_part(&mut &unpacked[&index], (0, shape), wanted, sink)
    }

    fn verify(&mut self, index: usize) -> Result<Option<String>> {
        let State { container, verified, .. } = &mut *self.state();
        if let Entry::Vacant(entry) = verified.entry(index) {
            entry.insert(container.verify(index)?);
        }
        Ok(verified[&index].clone())
    }

    fn place(&self, index: usize) -> std::io::Result<Option<(File, u64)>> {
        self.state().container.place(index)
    }

    fn is_seekable(&self) -> bool {
        self.state().container.is_seekable()
    }

    fn has_gaps(&mut self, index: usize, wanted: &[Range<usize>]) -> bool {
        self.state().container.has_gaps(index, wanted)
    }
}
