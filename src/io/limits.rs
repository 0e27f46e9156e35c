//! What the structure of a file may come to. Within these, no header can exhaust the memory.

use super::{
    description::{Attributes, Value},
    error::{Result, malformed},
};

/// No deflate or LZ4 stream expands by more than this.
pub(super) const MAX_EXPANSION: u64 = 1032;

/// A count that a file may not exceed.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub(super) most: usize,
    counted: &'static str,
}

/// That of HDF5.
pub(super) const AXES: Limit = Limit { most: 32, counted: "axes of an array" };
pub(super) const DEPTH: Limit = Limit { most: 64, counted: "levels of nesting" };
/// The name of an array or an attribute includes those of the groups around it.
pub(super) const NAME: Limit = Limit { most: 1024, counted: "bytes in a name" };
pub(super) const ENTRIES: Limit = Limit { most: 1 << 20, counted: "arrays, attributes and tags" };
pub(super) const TAG: Limit = Limit { most: 1 << 20, counted: "bytes in a tag" };
pub(super) const HEADER: Limit =
    Limit { most: 1 << 27, counted: "bytes of names, attributes and tags" };

impl Limit {
    pub(super) fn check(self, found: usize) -> Result<()> {
        if found <= self.most {
            return Ok(());
        }
        let Self { most, counted } = self;
        let reason = format!(
            "it is past the limit of {most} {counted}; unless it is damaged, save the field on its \
             own"
        );
        Err(malformed("the file", reason))
    }
}

/// How much of a file's structure is held so far.
#[derive(Default)]
pub(super) struct Budget {
    entries: usize,
    bytes: usize,
}

impl Budget {
    /// Counts one entry, by its name and the bytes of whatever else is held of it.
    pub(super) fn spend(&mut self, name: &str, bytes: usize) -> Result<()> {
        self.entries += 1;
        self.bytes = self.bytes.saturating_add(name.len()).saturating_add(bytes);
        NAME.check(name.len())?;
        ENTRIES.check(self.entries)?;
        HEADER.check(self.bytes)
    }

    pub(super) fn spend_on(&mut self, attributes: &Attributes) -> Result<()> {
        attributes.iter().try_for_each(|(name, value)| {
            let bytes = match value {
                Value::Undecodable => 0,
                Value::Numbers(numbers) => size_of_val(&numbers[..]),
                Value::Texts(texts) => {
                    texts.iter().map(|text| size_of::<String>() + text.len()).sum()
                }
            };
            self.spend(name, bytes)
        })
    }
}
