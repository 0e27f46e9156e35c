//! The containers, each of which turns a file into a [`Description`](super::description::Description).

mod fits;
mod gzip;
#[cfg(feature = "hdf5")]
mod hdf5;
mod idl;
pub(super) mod npy;
mod npz;
mod raw;
mod shared;
mod signature;
mod vtk;
mod wiegelmann;

use std::{
    fs::File,
    io::Seek,
    ops::Range,
    path::{Path, PathBuf},
};

use self::{
    raw::{Contents, Raw},
    shared::Shared,
    signature::{Signature, start_of},
};
use super::{
    AxisOrder, Encoding, Format, OpenOptions,
    error::{ErrorKind, Result},
};

/// A file that was recognised.
#[derive(Clone)]
pub(super) struct Opened {
    pub(super) container: Shared,
    pub(super) format: Format,
    pub(super) files: Vec<PathBuf>,
    pub(super) buffer_width: Option<usize>,
}

/// Opens a file that holds `components` of the field: all three, or one.
pub(super) fn open(path: &Path, options: &OpenOptions, components: Range<usize>) -> Result<Opened> {
    let within = path.is_dir().then(|| wiegelmann::find_in(path, "Bout.bin")).flatten();
    let path = within.as_deref().unwrap_or(path);
    if path.is_dir() {
        return Err(ErrorKind::ForeignFormat {
            what: "a folder without a Bout.bin",
            remedy: "name the file",
        });
    }
    let mut file = File::open(path)?;
    let raw = raw_contents(options, components)?;
    // Bare numbers can start like anything, but then they fill the file exactly.
    let length = file.metadata()?.len();
    let is_bare = raw.as_ref().is_some_and(|contents| contents.fill(length));
    if start_of(&mut file)?.starts_with(gzip::MAGIC) && !is_bare {
        file = gzip::unpack(file, options.size_limit(), |start| match raw {
            Some(_) => Ok(()),
            None => Signature::of(start, path).map(drop),
        })?;
        file.rewind()?;
    }
    let opened = |container, format| {
        Ok(Opened {
            container: Shared::new(container),
            format,
            files: vec![path.to_owned()],
            buffer_width: None,
        })
    };

    if let Some(contents) = raw {
        let raw = Raw::open(file, &contents)?;
        let format = raw.format();
        return opened(Box::new(raw), format);
    }
    match Signature::of(&mut file, path)? {
        Signature::Npy => opened(Box::new(npy::Npy::open(file)?), Format::Npy),
        Signature::Npz => opened(Box::new(npz::Npz::open(file)?), Format::Npz),
        Signature::Fits => opened(Box::new(fits::Fits::open(file)?), Format::Fits),
        Signature::Idl => {
            opened(Box::new(idl::Idl::open(file, options.size_limit())?), Format::Idl)
        }
        Signature::Vtk(syntax) => {
            let vtk = vtk::open(file, path, syntax, options.size_limit())?;
            let files = [&[path.to_owned()], vtk.files_of_pieces()].concat();
            Ok(Opened {
                container: Shared::new(Box::new(vtk)),
                format: Format::Vtk,
                files,
                buffer_width: None,
            })
        }
        #[cfg(not(feature = "hdf5"))]
        Signature::Hdf5 | Signature::ClassicNetCdf => {
            Err(ErrorKind::FeatureDisabled { feature: "hdf5" })
        }
        #[cfg(feature = "hdf5")]
        signature @ (Signature::Hdf5 | Signature::ClassicNetCdf) => {
            let is_classic = matches!(signature, Signature::ClassicNetCdf);
            let (container, format) = hdf5::open(file, is_classic, options.size_limit())?;
            opened(container, format)
        }
        Signature::Wiegelmann(description, ini) => {
            let axes = options.axes.unwrap_or(AxisOrder::CXYZ);
            let contents = Contents {
                encoding: Encoding::F64Le,
                shape: ini.shape,
                axes: AxisOrder { component: axes.component.or(Some(0)), ..axes },
                on_faces: 0..0,
                skipped: 0,
                described_by: "its grid.ini",
            };
            let raw = Raw::open(file, &contents)?;
            Ok(Opened {
                container: Shared::new(Box::new(raw)),
                format: Format::Wiegelmann,
                files: vec![path.to_owned(), description],
                buffer_width: ini.buffer_width,
            })
        }
    }
}

/// What the options say of a file with these components, if they call it raw.
fn raw_contents(options: &OpenOptions, components: Range<usize>) -> Result<Option<Contents>> {
    let Some((encoding, shape)) = options.encoding.zip(options.shape) else { return Ok(None) };
    let is_stacked = components.len() == 3;
    let Some(axes) = options.axes.filter(|axes| axes.component.is_some() || !is_stacked) else {
        let problem = "not stored in a raw file".to_owned();
        return Err(ErrorKind::UnclearAxes { shape: shape.to_vec(), problem });
    };
    Ok(Some(Contents {
        encoding,
        shape,
        axes: if is_stacked { axes } else { AxisOrder { component: None, ..axes } },
        on_faces: components,
        skipped: options.skipped,
        described_by: "the given shape and type",
    }))
}
