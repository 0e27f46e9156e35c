//! gzip around any other file.

use std::{
    fs::File,
    io::{self, BufReader, Read, Seek, SeekFrom},
};

use flate2::bufread::MultiGzDecoder;

use super::npy;
use crate::io::error::{ErrorKind, Result, malformed};

pub(super) const MAGIC: &[u8] = b"\x1f\x8b\x08";
/// Room for headers and coordinates, beside the field.
const HEADERS: u64 = 1 << 20;
/// So much is unpacked before the format is looked at. An HDF5 user block may fill half of it.
const START: u64 = 1 << 22;

/// Unpacks into a temporary file that has no name, since most formats need to seek.
///
/// `check_start` is shown the start of a long file, and can spare the wait for the rest.
pub(super) fn unpack(
    file: File,
    max_bytes: u64,
    check_start: impl FnOnce(&mut File) -> Result<()>,
) -> Result<File> {
    let mut decoder = MultiGzDecoder::new(BufReader::new(file));
    let mut unpacked = tempfile::tempfile()?;
    let mut length = io::copy(&mut decoder.by_ref().take(START), &mut unpacked).map_err(damaged)?;

    // A header that tells the size is a better limit.
    let mut limit = max_bytes.saturating_add(HEADERS);
    unpacked.rewind()?;
    if let Ok(header) = npy::Header::read(&mut unpacked, "the array") {
        if header.length() > limit {
            return Err(ErrorKind::TooLarge { shape: header.variable.shape, limit: max_bytes });
        }
        limit = header.length().saturating_add(HEADERS);
    }

    if length == START && length <= limit {
        check_start(&mut unpacked)?;
        unpacked.seek(SeekFrom::End(0))?;
        let mut rest = decoder.take(limit - length + 1);
        length += io::copy(&mut rest, &mut unpacked).map_err(damaged)?;
    }
    if length > limit {
        return Err(ErrorKind::UnpacksTooLarge { limit: limit - HEADERS.min(limit) });
    }
    Ok(unpacked)
}

fn damaged(error: io::Error) -> ErrorKind {
    match error.kind() {
        io::ErrorKind::UnexpectedEof | io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
            malformed("the gzip stream", format!("{error}; it may be truncated or damaged"))
        }
        _ => error.into(),
    }
}
