//! NumPy's .npy files.
//!
//! The header is parsed here because it must be bounded, and its sizes checked for overflow,
//! before anything is allocated.

use std::{
    fs::File,
    io::{BufReader, Read, Seek, SeekFrom, Write},
    path::Path,
};

use ndarray::ArrayView3;

use super::{
    Encoding, Error,
    error::{ErrorKind, Result, check_length, malformed},
    replace::replace_file,
    store::{Sink, Store, Variable},
};
use crate::{ScalarField, VectorField};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER: u32 = 1 << 16;

#[derive(Clone, Debug)]
pub(super) struct Header {
    /// NumPy's name for the type, such as `<f8`.
    descr: String,
    pub(super) variable: Variable,
    /// Where the values start.
    pub(super) offset: u64,
}

impl Header {
    pub(super) fn read(reader: &mut dyn Read, name: &str) -> Result<Self> {
        let bad = |reason: &str| malformed(format!("the .npy header of {name}"), reason);
        let mut take = |len: usize| {
            let mut bytes = vec![0; len];
            match reader.read_exact(&mut bytes) {
                Err(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => {
                    Err(bad("it is cut short (truncated); copy the file again"))
                }
                result => result.map(|()| bytes).map_err(ErrorKind::from),
            }
        };
        let length_bytes = match take(8)?.strip_prefix(MAGIC) {
            Some([1, _]) => 2,
            Some([2 | 3, _]) => 4,
            _ => return Err(bad("it is not of version 1, 2 or 3")),
        };
        let len = take(length_bytes)?.iter().rev().fold(0, |len, &byte| len << 8 | u32::from(byte));
        if len > MAX_HEADER {
            return Err(bad("it claims to be longer than 64 KiB"));
        }
        let text: String =
            String::from_utf8_lossy(&take(len as usize)?).split_whitespace().collect();
        let text = text.replace('"', "'");
        let after = |key: &str| text.split_once(&format!("'{key}':")).map(|(_, rest)| rest);
        let between = |key, open: char, close: char| {
            Some(after(key)?.strip_prefix(open)?.split_once(close)?.0)
        };

        let is_fortran_order = match after("fortran_order") {
            Some(rest) if rest.starts_with("True") => true,
            Some(rest) if rest.starts_with("False") => false,
            _ => return Err(bad("it has no valid fortran_order")),
        };
        let sizes = between("shape", '(', ')').ok_or_else(|| bad("it has no shape"))?;
        // Python 2 wrote long integers with an L.
        let sizes = sizes.split_terminator(',').map(|size| size.trim_end_matches('L').parse());
        let mut shape: Vec<usize> = sizes
            .collect::<std::result::Result<_, _>>()
            .map_err(|_| bad("its shape is not valid"))?;
        if is_fortran_order {
            shape.reverse();
        }
        Ok(Self {
            descr: between("descr", '\'', '\'').unwrap_or("not a plain type").to_owned(),
            variable: Variable {
                name: name.to_owned(),
                shape,
                is_fortran_order,
                ..Variable::default()
            },
            offset: 8 + length_bytes as u64 + u64::from(len),
        })
    }

    pub(super) fn encoding(&self) -> Result<Encoding> {
        match self.descr.as_str() {
            "<f4" => Ok(Encoding::F32Le),
            ">f4" => Ok(Encoding::F32Be),
            "<f8" => Ok(Encoding::F64Le),
            ">f8" => Ok(Encoding::F64Be),
            other => Err(malformed(
                &self.variable.name,
                format!("its type is {other}; save it as float32 or float64"),
            )),
        }
    }

    /// Checks the length of the whole file, header included.
    pub(super) fn check(&self, length: u64) -> Result<()> {
        let expected = self.encoding()?.bytes(&self.variable.shape).saturating_add(self.offset);
        check_length("its header", expected, length)
    }
}

pub(super) struct Npy {
    pub(super) file: BufReader<File>,
    pub(super) header: Header,
}

impl Npy {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let mut file = BufReader::new(File::open(path)?);
        let header = Header::read(&mut file, "the array")?;
        header.check(file.get_ref().metadata()?.len())?;
        Ok(Self { file, header })
    }
}

impl Store for Npy {
    fn variables(&self) -> &[Variable] {
        std::slice::from_ref(&self.header.variable)
    }

    fn check(&mut self, _: usize) -> Result<()> {
        Ok(())
    }

    fn read(&mut self, _: usize, sink: Sink) -> Result<()> {
        self.file.seek(SeekFrom::Start(self.header.offset))?;
        self.header.encoding()?.stream(&mut self.file, &self.header.variable.shape, sink)
    }
}

/// Saves a field as a .npy file of `float64` with the shape (3, nx, ny, nz), in C order.
///
/// The format has no place for the grid. An old file is replaced only once the new one is whole.
pub fn write_npy(path: impl AsRef<Path>, b: &VectorField) -> std::result::Result<(), Error> {
    write(path.as_ref(), "3, ", &b.components())
}

/// As [`write_npy`], for a scalar field and the shape (nx, ny, nz).
///
/// ```
/// use magenergy::{Grid, Scheme, VectorField, calculus, io};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("divergence.npy");
/// let b = VectorField::from_fn(&Grid::uniform([4, 5, 6], [1.0; 3])?, |r| r)?;
/// io::write_scalar_npy(&path, &calculus::divergence(&b, Scheme::Valori)?)?;
/// let bytes = std::fs::read(&path)?;
/// assert!(String::from_utf8_lossy(&bytes[..128]).contains("'shape': (4, 5, 6)"));
/// assert_eq!(bytes[128..], 3_f64.to_le_bytes().repeat(120));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write_scalar_npy(path: impl AsRef<Path>, u: &ScalarField) -> std::result::Result<(), Error> {
    write(path.as_ref(), "", &[u.values()])
}

fn write(
    path: &Path,
    leading_axis: &str,
    arrays: &[ArrayView3<f64>],
) -> std::result::Result<(), Error> {
    let (nx, ny, nz) = arrays[0].dim();
    let shape = format!("({leading_axis}{nx}, {ny}, {nz})");
    let dictionary = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}, }}");
    // The values start on a multiple of 64 bytes, and the header ends with a newline.
    let len = (10 + dictionary.len() + 1).next_multiple_of(64) - 10;
    replace_file(path, |file| {
        file.write_all(&[MAGIC, &[1, 0], &(len as u16).to_le_bytes()].concat())?;
        writeln!(file, "{dictionary:<width$}", width = len - 1)?;
        arrays.iter().flatten().try_for_each(|value| file.write_all(&value.to_le_bytes()))
    })
}
