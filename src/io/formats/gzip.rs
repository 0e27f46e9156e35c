//! gzip around any other file.

use std::{
    fs::File,
    io::{self, BufReader, Read, Write},
};

use flate2::bufread::MultiGzDecoder;

use super::npy;
use crate::io::error::{ErrorKind, Result, malformed};

pub(super) const MAGIC: &[u8] = b"\x1f\x8b\x08";
/// Room for headers and coordinates, beside the field.
const HEADERS: u64 = 1 << 20;

/// Unpacks into a temporary file that has no name, since most formats need to seek.
pub(super) fn unpack(file: File, max_bytes: u64) -> Result<File> {
    let damaged = |error: io::Error| match error.kind() {
        io::ErrorKind::UnexpectedEof | io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
            malformed("the gzip stream", format!("{error}; it may be truncated or damaged"))
        }
        _ => error.into(),
    };
    let (mut decoder, mut start) = (MultiGzDecoder::new(BufReader::new(file)), Vec::new());
    decoder.by_ref().take(1 << 17).read_to_end(&mut start).map_err(damaged)?;
    let mut limit = max_bytes.saturating_add(HEADERS);
    // A header that tells the size spares the wait.
    if let Ok(header) = npy::Header::read(&mut &start[..], "the array") {
        if header.length() > limit {
            return Err(ErrorKind::TooLarge { shape: header.variable.shape, limit: max_bytes });
        }
        limit = header.length().saturating_add(HEADERS);
    }
    let mut unpacked = tempfile::tempfile()?;
    unpacked.write_all(&start)?;
    let length =
        start.len() as u64 + io::copy(&mut decoder.take(limit), &mut unpacked).map_err(damaged)?;
    if length > limit {
        return Err(ErrorKind::UnpacksTooLarge { limit: limit - HEADERS.min(limit) });
    }
    Ok(unpacked)
}
