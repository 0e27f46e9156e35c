//! The filters that `hdf5-reader` lacks: h5py's lzf, and zstd.

use std::io::Read;

use hdf5_reader::{FilterRegistry, error::Error};

const LZF: u16 = 32_000;
const ZSTD: u16 = 32_015;
/// No lzf stream expands by more than this.
const LZF_EXPANSION: usize = 90;

/// A chunk may unpack to `limit` bytes.
pub(super) fn registry(limit: usize) -> FilterRegistry {
    let failed = |error: &dyn std::fmt::Display| Error::DecompressionError(error.to_string());
    let mut registry = FilterRegistry::new();
    registry.register(
        LZF,
        Box::new(move |filter, packed, _| {
            // The third parameter is the size of a chunk, to which a checksum may have been added.
            let stated = filter
                .client_data
                .get(2)
                .filter(|&&size| size > 0)
                .map_or(limit, |&size| size as usize + 4);
            lzf::decompress(packed, stated.min(limit).min(packed.len() * LZF_EXPANSION))
                .map_err(|error| failed(&error))
        }),
    );
    registry.register(
        ZSTD,
        Box::new(move |_, packed, _| {
            let decoder =
                ruzstd::decoding::StreamingDecoder::new(packed).map_err(|error| failed(&error))?;
            let mut bytes = Vec::new();
            decoder.take(limit as u64).read_to_end(&mut bytes).map_err(|error| failed(&error))?;
            Ok(bytes)
        }),
    );
    registry
}
