//! The containers, each of which turns a file into a [`Description`](super::description::Description).

mod fits;
mod gzip;
#[cfg(feature = "hdf5")]
mod hdf5;
pub(super) mod npy;
mod npz;
mod raw;
mod vtk;
mod wiegelmann;

use std::{
    fs::File,
    io::{Read, Seek, SeekFrom},
    path::{Path, PathBuf},
};

use self::{raw::Raw, wiegelmann::GridIni};
use super::{
    AxisOrder, Encoding, Format, OpenOptions,
    description::Container,
    error::{ErrorKind, Result},
};

/// A file that was recognised.
pub(super) struct Opened {
    pub(super) container: Box<dyn Container>,
    pub(super) format: Format,
    pub(super) files: Vec<PathBuf>,
    pub(super) buffer_width: Option<usize>,
}

const HDF5: &[u8] = b"\x89HDF\r\n\x1a\n";
/// The bytes by which a format is known.
const START: u64 = 1 << 10;
/// No deflate or LZ4 stream expands by more than this.
const MAX_EXPANSION: u64 = 1032;

/// Opens a file that holds `components` of the field: all three, or one.
pub(super) fn open(path: &Path, options: &OpenOptions, components: usize) -> Result<Opened> {
    let within = path.is_dir().then(|| wiegelmann::find_in(path, "Bout.bin")).flatten();
    let path = within.as_deref().unwrap_or(path);
    if path.is_dir() {
        return Err(ErrorKind::ForeignFormat {
            what: "a folder without a Bout.bin",
            remedy: "name the file",
        });
    }
    let mut file = File::open(path)?;
    // Bare numbers can start like anything, but then they fill the file exactly.
    let length = file.metadata()?.len();
    let raw_bytes = options
        .raw
        .map(|(encoding, shape)| encoding.number().bytes(&shape).saturating_mul(components as u64));
    if start_of(&mut file)?.starts_with(gzip::MAGIC) && raw_bytes != Some(length) {
        file = gzip::unpack(file, options.max_bytes)?;
    }
    let (start, length) = (start_of(&mut file)?, file.metadata()?.len());
    let opened = |container, format| {
        Ok(Opened { container, format, files: vec![path.to_owned()], buffer_width: None })
    };

    if let Some((encoding, shape)) = options.raw {
        let axes = options
            .axes
            .filter(|axes| axes.component.is_some() || components == 1)
            .ok_or_else(|| ErrorKind::UnclearAxes {
                shape: shape.to_vec(),
                problem: "not stored in a raw file".to_owned(),
            })?;
        let axes = AxisOrder { component: axes.component.filter(|_| components == 3), ..axes };
        let raw = Raw::open(file, encoding, shape, axes, "the given shape and type")?;
        let format = raw.format();
        opened(Box::new(raw), format)
    } else if start.starts_with(npy::MAGIC) {
        opened(Box::new(npy::Npy::open(file)?), Format::Npy)
    } else if start.starts_with(npz::MAGIC) {
        opened(Box::new(npz::Npz::open(file)?), Format::Npz)
    } else if start.starts_with(fits::MAGIC) {
        opened(Box::new(fits::Fits::open(file)?), Format::Fits)
    } else if let Some(vtk) = vtk::open(&start, &file, options.max_bytes)? {
        opened(Box::new(vtk), Format::Vtk)
    } else if is_hdf5(&mut file, length)? || matches!(start[..], [b'C', b'D', b'F', 1 | 2 | 5, ..])
    {
        #[cfg(not(feature = "hdf5"))]
        return Err(ErrorKind::FeatureDisabled { feature: "hdf5" });
        #[cfg(feature = "hdf5")]
        hdf5::open(file, start.starts_with(b"CDF"), options.max_bytes)
            .and_then(|(container, format)| opened(container, format))
    } else if let Some((description, ini)) =
        GridIni::beside(path, length).filter(|_| foreign(&start).is_none()).transpose()?
    {
        let axes = options.axes.map_or(AxisOrder::CXYZ, |axes| AxisOrder {
            component: axes.component.or(Some(0)),
            ..axes
        });
        let container =
            Box::new(Raw::open(file, Encoding::F64Le, ini.shape, axes, "its grid.ini")?);
        Ok(Opened {
            container,
            format: Format::Wiegelmann,
            files: vec![path.to_owned(), description],
            buffer_width: ini.buffer_width,
        })
    } else {
        Err(foreign(&start).map_or(ErrorKind::UnknownFormat, |(what, remedy)| {
            ErrorKind::ForeignFormat { what, remedy }
        }))
    }
}

/// The first bytes, with the file rewound.
fn start_of(file: &mut File) -> Result<Vec<u8>> {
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
    let known: [(&[u8], _, _); 10] = [
        (
            b"SR\0\x04",
            "an IDL save file",
            "load it with scipy.io.readsav, and save it with numpy.savez",
        ),
        (
            b"SR\0\x06",
            "an IDL save file",
            "load it with scipy.io.readsav, and save it with numpy.savez",
        ),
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
    let text = wiegelmann::decode(start);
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
