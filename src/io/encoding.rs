//! Numbers as bytes.

use std::{io::Read, str::FromStr};

use super::{
    error::{ErrorKind, Result},
    store::Sink,
};
use crate::kernel::boxes;

/// The type and byte order of the numbers in a raw file.
///
/// ```
/// use magenergy::io::Encoding;
///
/// assert_eq!("f32le".parse::<Encoding>()?, Encoding::F32Le);
/// # Ok::<(), magenergy::io::ErrorKind>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Encoding {
    /// Single precision, little-endian.
    F32Le,
    /// Single precision, big-endian.
    F32Be,
    /// Double precision, little-endian.
    F64Le,
    /// Double precision, big-endian.
    F64Be,
}

impl Encoding {
    pub(super) fn size(self) -> usize {
        if matches!(self, Self::F32Le | Self::F32Be) { 4 } else { 8 }
    }

    pub(super) fn is_big_endian(self) -> bool {
        matches!(self, Self::F32Be | Self::F64Be)
    }

    /// The length of an array. It saturates, and so never equals that of a file, on overflow.
    pub(super) fn bytes(self, shape: &[usize]) -> u64 {
        super::store::count(shape).saturating_mul(self.size() as u64)
    }

    /// Replaces `values` by the next `len` numbers.
    pub(super) fn read(
        self,
        reader: &mut dyn Read,
        len: usize,
        values: &mut Vec<f64>,
    ) -> Result<()> {
        let mut bytes = vec![0; len * self.size()];
        reader.read_exact(&mut bytes)?;
        let (singles, doubles) = (bytes.as_chunks().0.iter(), bytes.as_chunks().0.iter());
        values.clear();
        match self {
            Self::F32Le => values.extend(singles.map(|&x| f64::from(f32::from_le_bytes(x)))),
            Self::F32Be => values.extend(singles.map(|&x| f64::from(f32::from_be_bytes(x)))),
            Self::F64Le => values.extend(doubles.map(|&x| f64::from_le_bytes(x))),
            Self::F64Be => values.extend(doubles.map(|&x| f64::from_be_bytes(x))),
        }
        Ok(())
    }

    /// Passes a C-ordered array to `sink`, a box at a time.
    pub(super) fn stream(self, reader: &mut dyn Read, shape: &[usize], sink: Sink) -> Result<()> {
        let mut values = Vec::new();
        for part in boxes::cover(shape, &vec![1; shape.len()]) {
            self.read(reader, part.iter().map(|range| range.len()).product(), &mut values)?;
            sink(&part, &values)?;
        }
        Ok(())
    }
}

impl FromStr for Encoding {
    type Err = ErrorKind;

    fn from_str(text: &str) -> Result<Self> {
        match text.to_ascii_lowercase().as_str() {
            "f32le" => Ok(Self::F32Le),
            "f32be" => Ok(Self::F32Be),
            "f64le" => Ok(Self::F64Le),
            "f64be" => Ok(Self::F64Be),
            _ => Err(ErrorKind::InvalidOption {
                option: "the raw type",
                found: text.to_owned(),
                expected: "f32le, f32be, f64le or f64be",
            }),
        }
    }
}
