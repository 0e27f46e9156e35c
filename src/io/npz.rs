//! NumPy's .npz archives.

use std::{fs::File, io::BufReader, path::Path};

use zip::{ZipArchive, result::ZipError};

use super::{
    error::{ErrorKind, Result, malformed},
    npy::Header,
    store::{Sink, Store, Variable},
};

pub(super) const MAGIC: &[u8] = b"PK\x03\x04";
/// No deflate stream expands by more than this.
const MAX_EXPANSION: u64 = 1032;

pub(super) struct Npz {
    archive: ZipArchive<BufReader<File>>,
    file_length: u64,
    variables: Vec<Variable>,
    /// The place of each variable in the archive, and its header.
    entries: Vec<(usize, Header)>,
}

fn damaged(error: ZipError) -> ErrorKind {
    malformed("the .npz archive", format!("{error}; it may be truncated or damaged"))
}

impl Npz {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let file = File::open(path)?;
        let file_length = file.metadata()?.len();
        let mut archive = ZipArchive::new(BufReader::new(file)).map_err(damaged)?;
        let mut entries = Vec::new();
        for place in 0..archive.len() {
            let mut entry = archive.by_index(place).map_err(damaged)?;
            let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
            if let Some(name) = name.strip_suffix(".npy") {
                entries.push((place, Header::read(&mut entry, name)?));
            }
        }
        let variables = entries.iter().map(|(_, header)| header.variable.clone()).collect();
        Ok(Self { archive, file_length, variables, entries })
    }
}

impl Store for Npz {
    fn variables(&self) -> &[Variable] {
        &self.variables
    }

    fn check(&mut self, index: usize) -> Result<()> {
        let (place, header) = &self.entries[index];
        let entry = self.archive.by_index(*place).map_err(damaged)?;
        let expansion =
            if entry.compression() == zip::CompressionMethod::Stored { 1 } else { MAX_EXPANSION };
        let most = entry.compressed_size().min(self.file_length).saturating_mul(expansion);
        header.check(entry.size().min(most))
    }

    fn read(&mut self, index: usize, sink: Sink) -> Result<()> {
        let (place, header) = &self.entries[index];
        let mut entry = self.archive.by_index(*place).map_err(damaged)?;
        Header::read(&mut entry, &header.variable.name)?;
        header.encoding()?.stream(&mut entry, &header.variable.shape, sink)?;
        // The checksum is compared when a read meets the end.
        match std::io::Read::read(&mut entry, &mut [0])? {
            0 => Ok(()),
            _ => Err(malformed(&header.variable.name, "it is longer than the archive says")),
        }
    }
}
