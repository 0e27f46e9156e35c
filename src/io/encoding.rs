//! The types of the numbers in a raw file.

use std::str::FromStr;

use super::{
    error::{ErrorKind, Result},
    number::{Kind, Number},
};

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
    pub(super) fn number(self) -> Number {
        let size = if matches!(self, Self::F32Le | Self::F32Be) { 4 } else { 8 };
        Number { kind: Kind::Float, size, is_big_endian: matches!(self, Self::F32Be | Self::F64Be) }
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
