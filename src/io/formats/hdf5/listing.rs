//! Listing a group that holds virtual datasets, at which `hdf5-reader` gives up on the whole group.
//!
//! The header of each is made to read as that of an empty object, which the library passes over.

use std::sync::{Mutex, PoisonError};

use hdf5_reader::{
    error::{Error, Result},
    group::Group,
    storage::{DynStorage, Storage, StorageBuffer},
};

/// A header of version 1 without messages.
const EMPTY_HEADER: [u8; 16] = [1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
const VIRTUAL_LAYOUT: u8 = 3;

pub(super) struct Masked {
    storage: DynStorage,
    hidden: Mutex<Vec<u64>>,
}

pub(super) struct Members {
    pub(super) groups: Vec<String>,
    pub(super) datasets: Vec<String>,
    pub(super) virtual_datasets: Vec<String>,
}

impl Masked {
    pub(super) fn new(storage: DynStorage) -> Self {
        Self { storage, hidden: Mutex::default() }
    }

    /// The members of a group in a file whose addresses count from `base`.
    pub(super) fn members(&self, group: &Group, base: u64) -> Result<Members> {
        let mut virtual_datasets = Vec::new();
        loop {
            let error = match group.member_names() {
                Ok((groups, datasets)) => {
                    return Ok(Members { groups, datasets, virtual_datasets });
                }
                Err(error) => error,
            };
            let mut hidden = self.hidden.lock().unwrap_or_else(PoisonError::into_inner);
            let found =
                virtual_child(&error).map(|(name, address)| (name, address.saturating_add(base)));
            let Some((name, offset)) = found.filter(|(_, offset)| !hidden.contains(offset)) else {
                return Err(error);
            };
            hidden.push(offset);
            virtual_datasets.push(name);
        }
    }
}

/// The name and the address, which the library gives only in its message.
fn virtual_child(error: &Error) -> Option<(String, u64)> {
    let Error::Context { path, source } = error else { return None };
    let (name, address) = path.strip_prefix("child '")?.rsplit_once("' at 0x")?;
    let is_virtual = matches!(**source, Error::UnsupportedLayoutClass(VIRTUAL_LAYOUT));
    is_virtual.then_some((name.to_owned(), u64::from_str_radix(address, 16).ok()?))
}

impl Storage for Masked {
    fn len(&self) -> u64 {
        self.storage.len()
    }

    fn read_range(&self, offset: u64, len: usize) -> Result<StorageBuffer> {
        let is_hidden =
            self.hidden.lock().unwrap_or_else(PoisonError::into_inner).contains(&offset);
        match EMPTY_HEADER.get(..len).filter(|_| is_hidden) {
            Some(bytes) => Ok(StorageBuffer::from_vec(bytes.to_vec())),
            None => self.storage.read_range(offset, len),
        }
    }
}
