//! NumPy's .npz archives.

use std::{fs::File, io::BufReader, ops::Range};

use zip::{ZipArchive, result::ZipError};

use super::npy::Header;
use crate::io::{
    AxisOrder,
    description::{Container, Description},
    error::{ErrorKind, Result, check_length, malformed},
    limits::MAX_EXPANSION,
    part::Sink,
};

pub(super) const MAGIC: &[u8] = b"PK\x03\x04";

pub(super) struct Npz {
    archive: ZipArchive<BufReader<File>>,
    file_length: u64,
    description: Description,
    /// The place of each variable in the archive, and its header.
    entries: Vec<(usize, Header)>,
}

fn damaged(error: ZipError) -> ErrorKind {
    malformed("the .npz archive", format!("{error}; it may be truncated or damaged"))
}

impl Npz {
    pub(super) fn open(file: File) -> Result<Self> {
        let file_length = file.metadata()?.len();
        let mut archive = ZipArchive::new(BufReader::new(file)).map_err(damaged)?;
        let mut entries = Vec::new();
        for place in 0..archive.len() {
            let mut entry = archive.by_index(place).map_err(damaged)?;
            let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
            if let Some(name) = name.strip_suffix(".npy") {
                let mut header = Header::read(&mut entry, name)?;
                header.read_text(&mut entry)?;
                entries.push((place, header));
            }
        }
        let variables = entries.iter().map(|(_, header)| header.variable.clone()).collect();
        let description = Description {
            variables,
            customary_axes: Some(AxisOrder::XYZ),
            ..Description::default()
        };
        Ok(Self { archive, file_length, description, entries })
    }
}

impl Container for Npz {
    fn description(&self) -> &Description {
        &self.description
    }

    fn check(&mut self, index: usize) -> Result<()> {
        let (place, header) = &self.entries[index];
        let entry = self.archive.by_index(*place).map_err(damaged)?;
        let expansion =
            if entry.compression() == zip::CompressionMethod::Stored { 1 } else { MAX_EXPANSION };
        let most = entry.compressed_size().min(self.file_length).saturating_mul(expansion);
        check_length("its header", header.length(), entry.size().min(most))
    }

    fn read(&mut self, index: usize, _: &[Range<usize>], sink: Sink) -> Result<()> {
        let (place, header) = &self.entries[index];
        let mut entry = self.archive.by_index(*place).map_err(damaged)?;
        Header::read(&mut entry, &header.variable.name)?;
        header.number().stream(&mut entry, &header.variable.shape, sink)?;
        // The checksum is compared when a read meets the end.
        match std::io::Read::read(&mut entry, &mut [0])? {
            0 => Ok(()),
            _ => Err(malformed(&header.variable.name, "it is longer than the archive says")),
        }
    }
}
