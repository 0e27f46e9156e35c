//! What `hdf5-reader` would misread, or would blame on damage.

use hdf5_reader::{
    Dataset, Hdf5File,
    messages::{
        HdfMessage,
        layout::{ChunkIndexing, DataLayout},
    },
};

const EXTERNAL: &str =
    "its values are in external storage; copy it with h5py, or read that file as raw numbers";
const UNUSUAL_TYPE: &str = "its type is no IEEE float and no whole number of bytes, as with \
                            bfloat16 or 12-bit integers; save it as float32 or float64";
const WIDE_MAXSHAPE: &str = "its chunks are numbered over a finite maxshape that exceeds its \
                             shape, which is not supported; copy it with h5py, without a \
                             maxshape";

/// Why a dataset cannot be read rightly, if so.
pub(super) fn obstacle(file: &Hdf5File, dataset: &Dataset) -> Option<&'static str> {
    if dataset.raw_datatype().is_ok_and(|datatype| is_unusual_number(&datatype)) {
        return Some(UNUSUAL_TYPE);
    }
    let header = file.get_or_parse_header(dataset.address()).ok()?;
    if header.messages.iter().any(|message| matches!(message, HdfMessage::ExternalFiles(_))) {
        return Some(EXTERNAL);
    }
    let undefined = u64::MAX >> (64 - 8 * file.superblock().offset_size.clamp(1, 8));
    header.messages.iter().find_map(|message| {
        let HdfMessage::DataLayout(message) = message else { return None };
        match &message.layout {
            DataLayout::Contiguous { address, .. } if *address == undefined => {
                Some("it was created, but never written")
            }
            DataLayout::Chunked {
                dims,
                chunk_indexing: Some(ChunkIndexing::FixedArray { .. } | ChunkIndexing::Implicit),
                ..
            } if has_spare_chunks(dataset, dims) => Some(WIDE_MAXSHAPE),
            _ => None,
        }
    })
}

/// HDF5 numbers these chunks over the largest shape, and the library over the present one. The
/// slowest axis has no part in either.
fn has_spare_chunks(dataset: &Dataset, chunk: &[u32]) -> bool {
    let Some(largest) = dataset.max_dims() else { return false };
    let mut axes = dataset.shape().iter().zip(largest).zip(chunk).skip(1);
    axes.any(|((len, largest), &size)| {
        let size = u64::from(size.max(1));
        len.div_ceil(size) != largest.div_ceil(size)
    })
}

/// Whether a datatype message is that of a number whose size does not tell its layout. The library
/// looks at the size alone.
pub(super) fn is_unusual_number(message: &[u8]) -> bool {
    const INTEGER: u8 = 0;
    const FLOAT: u8 = 1;
    /// The flags for the order of a VAX, and for how the mantissa is normalised.
    const FLOAT_FLAGS: u8 = 0x70;
    const IMPLIED_ONE: u8 = 0x20;
    let &[class, flags, sign, _, size, _, _, _, ref properties @ ..] = message else {
        return false;
    };
    if size > 8 {
        return false;
    }
    let bits = 8 * size;
    // The offset and the precision, in bits.
    let fills_its_bytes = properties.starts_with(&[0, 0, bits, 0]);
    match class & 0x0f {
        INTEGER => !fills_its_bytes,
        FLOAT => {
            let exponent = match size {
                2 => 5,
                4 => 8,
                8 => 11,
                _ => return true,
            };
            let mantissa = bits - 1 - exponent;
            let bias = (1_u32 << (exponent - 1)) - 1;
            let ieee = [[mantissa, exponent, 0, mantissa], bias.to_le_bytes()];
            let is_ieee = fills_its_bytes
                && flags & FLOAT_FLAGS == IMPLIED_ONE
                && sign == bits - 1
                && properties[4..].starts_with(ieee.as_flattened());
            !is_ieee
        }
        _ => false,
    }
}

/// The numbers of an attribute whose datatype `message` is that of a little-endian long double.
pub(super) fn long_doubles(message: &[u8], bytes: &[u8]) -> Option<Vec<f64>> {
    let &[class, flags, _, _, 16, 0, 0, 0, 0, 0, precision, 0, ..] = message else { return None };
    // The x87's 80 bits spell out the leading one of the mantissa, and IEEE's 128 imply it.
    let (fraction_bits, exponent_start) = match (class & 0x0f, flags & 1, precision) {
        (1, 0, 80) => (63, 64),
        (1, 0, 128) => (112, 112),
        _ => return None,
    };
    let value = |&word: &[u8; 16]| {
        let bits = u128::from_le_bytes(word);
        let fraction = (bits % (1 << fraction_bits)) as f64 / 2_f64.powi(fraction_bits);
        let exponent = (bits >> exponent_start & 0x7fff) as i32 - 0x3fff;
        let sign = if bits >> (exponent_start + 15) & 1 == 1 { -1.0 } else { 1.0 };
        sign * (1.0 + fraction) * 2_f64.powi(exponent)
    };
    Some(bytes.as_chunks().0.iter().map(value).collect())
}
