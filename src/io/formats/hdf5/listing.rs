//! Listing a group, with the members that `hdf5-reader` leaves out or gives up on.
//!
//! It leaves out links that it cannot follow. At a virtual dataset it gives up on the whole group,
//! so the header of each is made to read as that of an empty object, which it passes over.

use std::sync::{Mutex, PoisonError};

use hdf5_reader::{
    ExternalLinkResolver, Hdf5File,
    error::{Error, Result},
    group::Group,
    messages::{HdfMessage, link::LinkTarget},
    storage::{DynStorage, Storage, StorageBuffer},
};

/// A header of version 1 without messages.
const EMPTY_HEADER: [u8; 16] = [1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
const VIRTUAL_LAYOUT: u8 = 3;
const VIRTUAL: &str =
    "it is a virtual dataset; name the file that holds its data, or copy it with h5py";

pub(super) struct Masked {
    storage: DynStorage,
    hidden: Mutex<Vec<u64>>,
    /// The files that links led to, since a group was last listed.
    linked: Mutex<Vec<String>>,
}

pub(super) struct Members {
    pub(super) groups: Vec<String>,
    pub(super) datasets: Vec<String>,
    /// The name of each other member, and why it cannot be read.
    pub(super) unreadable: Vec<(String, String)>,
}

impl Masked {
    pub(super) fn new(storage: DynStorage) -> Self {
        Self { storage, hidden: Mutex::default(), linked: Mutex::default() }
    }

    pub(super) fn members(&self, file: &Hdf5File, group: &Group) -> Result<Members> {
        let mut members = self.without_links(group, file.superblock().base_address)?;
        let mut linked =
            std::mem::take(&mut *self.linked.lock().unwrap_or_else(PoisonError::into_inner));
        linked.sort_unstable();
        linked.dedup();

        let leads_to = |other: &str| format!("it is an external link to {other}; read that file");
        for message in &file.get_or_parse_header(group.address())?.messages {
            if let HdfMessage::Link(link) = message
                && let LinkTarget::External { filename, .. } = &link.target
            {
                linked.retain(|other| other != filename);
                members.unreadable.push((link.name.clone(), leads_to(filename)));
            }
        }
        // A large group keeps its links outside its header, and the library tells only their files.
        for other in linked {
            let name = format!("an external link to {}", other.replace('/', "_"));
            members.unreadable.push((name, leads_to(&other)));
        }
        Ok(members)
    }

    /// The members of a group in a file whose addresses count from `base`.
    fn without_links(&self, group: &Group, base: u64) -> Result<Members> {
        let mut unreadable = Vec::new();
        loop {
            let error = match group.member_names() {
                Ok((groups, datasets)) => return Ok(Members { groups, datasets, unreadable }),
                Err(error) => error,
            };
            let mut hidden = self.hidden.lock().unwrap_or_else(PoisonError::into_inner);
            let found =
                virtual_child(&error).map(|(name, address)| (name, address.saturating_add(base)));
            let Some((name, offset)) = found.filter(|(_, offset)| !hidden.contains(offset)) else {
                return Err(error);
            };
            hidden.push(offset);
            unreadable.push((name, VIRTUAL.to_owned()));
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
        match EMPTY_HEADER.get(..len) {
            Some(bytes) if is_hidden => Ok(StorageBuffer::from_vec(bytes.to_vec())),
            _ => self.storage.read_range(offset, len),
        }
    }
}

/// No other file is opened. Its name is kept, to tell the user.
impl ExternalLinkResolver for Masked {
    fn resolve_external_link(&self, filename: &str) -> Result<Option<Hdf5File>> {
        self.linked.lock().unwrap_or_else(PoisonError::into_inner).push(filename.to_owned());
        Ok(None)
    }
}
