//! The arrays of a field, before their grid is looked for.

use std::collections::BTreeSet;

use super::{Remarks, file::File, source::Source};
use crate::io::{OpenOptions, description::Container};

pub(super) struct Found {
    pub(super) containers: Vec<Box<dyn Container>>,
    /// The attributes of each container that have been used.
    pub(super) used: Vec<BTreeSet<String>>,
    pub(super) sources: [Source; 3],
}

impl Found {
    /// The file that holds a component, and its place there.
    pub(super) fn file_of<'a>(
        &'a mut self,
        c: usize,
        options: &'a OpenOptions,
        remarks: &'a mut Remarks,
    ) -> (File<'a>, &'a Source) {
        let source = &self.sources[c];
        let container = &mut *self.containers[source.container];
        (File { container, options, remarks, used: &mut self.used[source.container] }, source)
    }

    pub(super) fn shapes(&self) -> [[usize; 3]; 3] {
        self.sources.each_ref().map(Source::shape)
    }
}
