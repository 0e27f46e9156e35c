//! Listing a group, with the links to other files that `hdf5-reader` leaves out.

use std::{
    collections::BTreeSet,
    sync::{Mutex, PoisonError},
};

use hdf5_reader::{ExternalLinkResolver, Hdf5File, error::Error, group::Group};

use super::damaged;
use crate::io::error::{ErrorKind, Result};

const VIRTUAL_LAYOUT: u8 = 3;

/// The files that links led to, since a group was last listed. None is opened.
#[derive(Default)]
pub(super) struct Links(Mutex<BTreeSet<String>>);

pub(super) struct Members {
    pub(super) groups: Vec<String>,
    pub(super) datasets: Vec<String>,
    /// The files that its external links lead to.
    pub(super) linked: BTreeSet<String>,
}

impl Links {
    pub(super) fn members(&self, group: &Group) -> Result<Members> {
        let (groups, datasets) = group.member_names().map_err(why_unlisted)?;
        let linked = std::mem::take(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner));
        Ok(Members { groups, datasets, linked })
    }
}

/// At a virtual dataset, the library gives up on the whole group.
fn why_unlisted(error: Error) -> ErrorKind {
    match &error {
        Error::Context { source, .. }
            if matches!(**source, Error::UnsupportedLayoutClass(VIRTUAL_LAYOUT)) =>
        {
            ErrorKind::ForeignFormat {
                what: "an HDF5 file with a virtual dataset",
                remedy: "name the file that holds the data, or copy the field with h5py",
            }
        }
        _ => damaged(error),
    }
}

impl ExternalLinkResolver for Links {
    fn resolve_external_link(&self, name: &str) -> hdf5_reader::error::Result<Option<Hdf5File>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(name.to_owned());
        Ok(None)
    }
}
