//! Recognising a file, and the options for reading it.

use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use super::{
    AxisOrder, Encoding, Error,
    error::{ErrorKind, Result},
    load, npy, npz,
    raw::Raw,
    store::Store,
    wiegelmann::{self, GridIni},
};
use crate::VectorField;

/// A field that was read from a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cube {
    /// The field in gauss, on a grid in centimetres whose coordinates increase.
    pub field: VectorField<'static>,
    /// The format that was recognised.
    pub format: Format,
    /// What was taken from the file and what was assumed, in sentences to show to the user.
    pub assumptions: Vec<String>,
    /// The width in nodes of the buffer zone at the sides and the top, if the file states one.
    pub buffer_width: Option<usize>,
    /// The files that were read.
    pub files: Vec<PathBuf>,
}

/// The format of a [`Cube`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// One NumPy array.
    Npy,
    /// An archive of NumPy arrays.
    Npz,
    /// `Bout.bin` with its `grid.ini`.
    Wiegelmann,
    /// Numbers without a header.
    Raw,
    /// Fortran sequential records.
    FortranRecords,
    /// HDF5, as from NF2 or pyAMPP.
    Hdf5,
    /// netCDF 3 or 4.
    NetCdf,
}

/// Reads a field from a file that states its own lengths. See [`OpenOptions`] for the others.
pub fn open(path: impl AsRef<Path>) -> std::result::Result<Cube, Error> {
    OpenOptions::new().open(path)
}

/// What a file does not say, or says wrongly. Each option overrides the file.
///
/// ```no_run
/// use magenergy::io::{Encoding, OpenOptions};
///
/// let raw = OpenOptions::new()
///     .raw(Encoding::F32Le, [256, 128, 64])
///     .axes("czyx".parse()?)
///     .spacing([0.36; 3])
///     .length_unit("Mm")
///     .open("b3d.dat")?;
///
/// let potential = OpenOptions::new()
///     .names(["Bx_pot", "By_pot", "Bz_pot"])
///     .field_unit("G")
///     .max_bytes(64 << 30)
///     .open("11158_20110215_020000.nc")?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct OpenOptions {
    pub(super) spacing: Option<[f64; 3]>,
    pub(super) axes: Option<AxisOrder>,
    pub(super) names: Option<Vec<String>>,
    pub(super) length_unit: Option<String>,
    pub(super) field_unit: Option<String>,
    pub(super) max_bytes: u64,
    raw: Option<(Encoding, [usize; 3])>,
}

impl Default for OpenOptions {
    fn default() -> Self {
        Self {
            spacing: None,
            axes: None,
            names: None,
            length_unit: None,
            field_unit: None,
            max_bytes: 16 << 30,
            raw: None,
        }
    }
}

impl OpenOptions {
    /// Takes everything from the file, with a size limit of 16 GiB.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets a uniform spacing in x, y and z. It is in centimetres, unless a length unit is set.
    pub fn spacing(self, spacing: [f64; 3]) -> Self {
        Self { spacing: Some(spacing), ..self }
    }

    /// Sets the order of the stored axes.
    pub fn axes(self, axes: AxisOrder) -> Self {
        Self { axes: Some(axes), ..self }
    }

    /// Names the one array that holds all components, or the three that hold Bx, By and Bz.
    pub fn names(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { names: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// Sets the unit of the coordinates or the spacing: mm, cm, m, km, Mm or Rsun.
    pub fn length_unit(self, unit: impl Into<String>) -> Self {
        Self { length_unit: Some(unit.into()), ..self }
    }

    /// Sets the unit of the field: G, kG, T, mT or nT.
    pub fn field_unit(self, unit: impl Into<String>) -> Self {
        Self { field_unit: Some(unit.into()), ..self }
    }

    /// Sets the most memory that the field may take, at 24 bytes for each node.
    pub fn max_bytes(self, max_bytes: u64) -> Self {
        Self { max_bytes, ..self }
    }

    /// Reads the file as bare numbers, or Fortran records of them, for `[nx, ny, nz]` nodes.
    /// It also needs [`axes`](Self::axes), with the place of the components.
    pub fn raw(self, encoding: Encoding, shape: [usize; 3]) -> Self {
        Self { raw: Some((encoding, shape)), ..self }
    }

    /// Reads a file, or a folder that holds `Bout.bin`.
    pub fn open(&self, path: impl AsRef<Path>) -> std::result::Result<Cube, Error> {
        self.read(path.as_ref()).map_err(Error::at(path.as_ref()))
    }

    fn read(&self, path: &Path) -> Result<Cube> {
        let within = path.is_dir().then(|| wiegelmann::find_in(path, "Bout.bin")).flatten();
        let path = within.as_deref().unwrap_or(path);
        let mut start = Vec::new();
        File::open(path)?.take(8).read_to_end(&mut start)?;

        let (mut files, mut assumptions, mut buffer_width) =
            (vec![path.to_owned()], Vec::new(), None);
        let mut load = |store: &mut dyn Store| load::field(store, self, &mut assumptions);
        let (field, format) = if let Some((encoding, shape)) = self.raw {
            let axes = self.axes.filter(|axes| axes.component.is_some()).ok_or_else(|| {
                let problem = "not stored in a raw file".to_owned();
                ErrorKind::UnclearAxes { shape: shape.to_vec(), problem }
            })?;
            let mut raw = Raw::open(path, encoding, shape, axes, "the given shape and type")?;
            (load(&mut raw)?, raw.format())
        } else if start.starts_with(npy::MAGIC) {
            (load(&mut npy::Npy::open(path)?)?, Format::Npy)
        } else if start.starts_with(npz::MAGIC) {
            (load(&mut npz::Npz::open(path)?)?, Format::Npz)
        } else if start.starts_with(b"\x89HDF\r\n\x1a\n")
            || matches!(start[..], [b'C', b'D', b'F', 1 | 2 | 5, ..])
        {
            #[cfg(not(feature = "hdf5"))]
            return Err(ErrorKind::FeatureDisabled { feature: "hdf5" });
            #[cfg(feature = "hdf5")]
            super::hdf5::read(path, start.starts_with(b"CDF"), load)?
        } else if let Some(description) = wiegelmann::description_of(path) {
            let ini = GridIni::read(&description)?;
            let axes = self.axes.map_or(AxisOrder::CXYZ, |axes| AxisOrder {
                component: axes.component.or(Some(0)),
                ..axes
            });
            let field =
                load(&mut Raw::open(path, Encoding::F64Le, ini.shape, axes, "its grid.ini")?)?;
            files.push(description);
            buffer_width = ini.buffer_width;
            (field, Format::Wiegelmann)
        } else {
            return Err(ErrorKind::UnknownFormat);
        };
        if let Some(width @ 1..) = buffer_width {
            assumptions.push(format!(
                "the buffer zone, {width} nodes wide at the sides and the top, is included"
            ));
        }
        Ok(Cube { field, format, assumptions, buffer_width, files })
    }
}
