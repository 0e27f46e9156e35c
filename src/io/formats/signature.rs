//! Knowing a format by the start of its file.

use std::{
    fs::File,
    io::{Read, Seek, SeekFrom},
    path::{Path, PathBuf},
};

use super::{fits, idl, npy, npz, vtk, wiegelmann::GridIni};
use crate::io::error::{ErrorKind, Result};

const HDF5: &[u8] = b"\x89HDF\r\n\x1a\n";
/// The bytes by which a format is known.
const START: u64 = 1 << 10;

/// A format that is read without being named.
pub(super) enum Signature {
    Npy,
    Npz,
    Fits,
    Idl,
    Vtk(vtk::Syntax),
    Hdf5,
    ClassicNetCdf,
    /// A `.bin` file, with the path and the contents of its `grid.ini`.
    Wiegelmann(PathBuf, GridIni),
}

impl Signature {
    /// That of a file which came from `path`. The file is left rewound.
    pub(super) fn of(file: &mut File, path: &Path) -> Result<Self> {
        let length = file.metadata()?.len();
        let is_hdf5 = is_hdf5(file, length)?;
        let start = start_of(file)?;
        Ok(if start.starts_with(npy::MAGIC) {
            Self::Npy
        } else if start.starts_with(npz::MAGIC) {
            Self::Npz
        } else if start.starts_with(fits::MAGIC) {
            Self::Fits
        } else if idl::MAGIC.iter().any(|magic| start.starts_with(magic)) {
            Self::Idl
        } else if let Some(syntax) = vtk::Syntax::of(&start) {
            Self::Vtk(syntax)
        } else if matches!(start[..], [b'C', b'D', b'F', 1 | 2 | 5, ..]) {
            Self::ClassicNetCdf
        } else if is_hdf5 {
            Self::Hdf5
        } else if let Some((what, remedy)) = foreign(&start) {
            return Err(ErrorKind::ForeignFormat { what, remedy });
        } else {
            let (path, ini) = GridIni::beside(path, length).ok_or(ErrorKind::UnknownFormat)??;
            Self::Wiegelmann(path, ini)
        })
    }
}

/// The first bytes, with the file rewound.
pub(super) fn start_of(file: &mut File) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    file.rewind()?;
    Read::take(&mut *file, START).read_to_end(&mut start)?;
    file.rewind()?;
    Ok(start)
}

/// The signature may follow a user block of 512 bytes, or of that times a power of two.
fn is_hdf5(file: &mut File, length: u64) -> Result<bool> {
    let mut signature = [0; HDF5.len()];
    for offset in [0]
        .into_iter()
        .chain((9..63).map(|power| 1 << power))
        .take_while(|offset| offset + 8 <= length)
    {
        file.seek(SeekFrom::Start(offset))?;
        file.read_exact(&mut signature)?;
        if signature == HDF5 {
            return Ok(true);
        }
    }
    Ok(false)
}

/// What a file is that is not read, and the way forward.
fn foreign(start: &[u8]) -> Option<(&'static str, &'static str)> {
    const UNPACK: &str = "unpack it, or compress it with gzip";
    let known: [(&[u8], _, _); 8] = [
        (
            b"MATLAB 5.0",
            "a MATLAB 5 file",
            "save it with -v7.3, or load it with scipy.io.loadmat and save it with numpy.savez",
        ),
        (b"version https://git-lfs", "a Git LFS pointer", "fetch the data with `git lfs pull`"),
        (b"\x0e\x03\x13\x01", "an HDF4 file", "convert it with h4toh5"),
        (b"BZh91AY&SY", "a bzip2 file", UNPACK),
        (b"\xfd7zXZ\0", "an xz file", UNPACK),
        (b"\x28\xb5\x2f\xfd", "a zstd file", UNPACK),
        (b"\x80\x04\x95", "a Python pickle", "save the arrays with numpy.savez"),
        (b"\x80\x05\x95", "a Python pickle", "save the arrays with numpy.savez"),
    ];
    let text = encoding_rs::UTF_8.decode(start).0;
    let is_text =
        text.chars().filter(|&c| c == '\u{fffd}' || c.is_control() && !c.is_whitespace()).count()
            <= start.len() / 50;
    match known.into_iter().find(|(magic, ..)| start.starts_with(magic)) {
        Some((_, what, remedy)) => Some((what, remedy)),
        None if start.is_empty() => Some(("an empty file", "copy it again")),
        None if start.get(257..262) == Some(b"ustar") => Some(("a tar archive", "unpack it")),
        None if is_text && (text.contains("DataFile") || text.contains("<VTKFile")) => Some((
            "a VTK file that an editor has changed",
            "save it as ASCII or UTF-8, with LF or CRLF line ends",
        )),
        None if is_text && text.trim_start().starts_with('<') => {
            Some(("a web page or other markup", "download the data again"))
        }
        None => is_text.then_some((
            "a text file, such as columns of numbers",
            "load it with numpy.loadtxt, reshape it, and save it with numpy.save",
        )),
    }
}
