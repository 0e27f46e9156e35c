//! The options for reading a file, and what comes of it.

use std::path::{Path, PathBuf};

use super::{
    AxisOrder, Encoding, Error, Time,
    error::{ErrorKind, Result},
    formats,
    resolve::{Remarks, Resolved, resolve},
};
use crate::{
    Direction, Field, Grid, Placement, Sampling, StaggeredField, VectorField, kernel::numbers::Held,
};

/// A field that was read from a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cube<F = VectorField<'static>> {
    /// The field in gauss, on a grid in centimetres whose coordinates increase, unless it was read
    /// in [code units](OpenOptions::code_units).
    pub field: F,
    /// The format that was recognised.
    pub format: Format,
    /// What was taken from the file and what was assumed, in sentences to show to the user.
    pub assumptions: Vec<String>,
    /// Those of the assumptions that may make the result wrong: what the file says and was not
    /// used, where it contradicts itself, and what was never written.
    pub warnings: Vec<String>,
    /// Those of the assumptions that neither the file nor an option states, such as a unit or the
    /// order of the axes.
    pub guesses: Vec<String>,
    /// The width in nodes of the buffer zone at the sides and the top, if the file states one.
    pub buffer_width: Option<usize>,
    /// The files that were read.
    pub files: Vec<PathBuf>,
    /// The time of the step that was read: from a coordinate, an attribute, or a date in the name of
    /// the file.
    pub time: Option<Time>,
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
    /// FITS images.
    Fits,
    /// VTK, legacy or XML.
    Vtk,
    /// An IDL save file.
    ///
    /// ```no_run
    /// use magenergy::io::{Format, OpenOptions};
    ///
    /// assert_eq!(OpenOptions::new().spacing([1e8; 3]).open("nlfff.sav")?.format, Format::Idl);
    /// # Ok::<(), magenergy::io::Error>(())
    /// ```
    Idl,
}

/// A field from [`OpenOptions::open_any`].
#[derive(Clone, Debug)]
pub enum AnyField {
    /// All components at the same points: nodes, or the centres of cells.
    Points(VectorField<'static>),
    /// Each component on the faces that it crosses.
    Faces(StaggeredField<'static>),
}

impl AnyField {
    /// The grid that the field is on.
    pub fn grid(&self) -> &Grid {
        match self {
            Self::Points(b) => b.grid(),
            Self::Faces(b) => b.grid(),
        }
    }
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
    pub(super) is_in_code_units: bool,
    pub(super) max_bytes: u64,
    pub(super) raw: Option<(Encoding, [usize; 3])>,
    pub(super) skipped: u64,
    pub(super) ghosts: Option<[usize; 3]>,
    pub(super) step: Option<usize>,
    pub(super) is_cell_centred: bool,
    pub(super) is_spherical: bool,
    pub(super) periodic: [bool; 3],
    pub(super) periods: [Option<f64>; 3],
    pub(super) walls: [Option<[f64; 2]>; 3],
    pub(super) sampling: Option<Sampling>,
}

impl Default for OpenOptions {
    fn default() -> Self {
        Self {
            spacing: None,
            axes: None,
            names: None,
            length_unit: None,
            field_unit: None,
            is_in_code_units: false,
            max_bytes: 16 << 30,
            raw: None,
            skipped: 0,
            ghosts: None,
            step: None,
            is_cell_centred: false,
            is_spherical: false,
            periodic: [false; 3],
            periods: [None; 3],
            walls: [None; 3],
            sampling: None,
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

    /// Sets the unit of the coordinates or the spacing, such as `Mm`, `Rsun` or `arcsec`.
    pub fn length_unit(self, unit: impl Into<String>) -> Self {
        Self { length_unit: Some(unit.into()), ..self }
    }

    /// Sets the unit of the field, such as `G`, `mT` or `Mx/cm^2`.
    pub fn field_unit(self, unit: impl Into<String>) -> Self {
        Self { field_unit: Some(unit.into()), ..self }
    }

    /// Takes the field and the lengths as they are stored, for [`Units::Code`](crate::Units::Code).
    /// No unit of theirs in the file is used, and an option that gives one is an error.
    ///
    /// ```no_run
    /// let cube = magenergy::io::OpenOptions::new().code_units().open("data.0012.vtk")?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn code_units(self) -> Self {
        Self { is_in_code_units: true, ..self }
    }

    /// Sets the most memory that the field may take, at 24 bytes for each node, or 12 where it
    /// is kept in single precision. A gzip file may unpack to no more.
    pub fn max_bytes(self, max_bytes: u64) -> Self {
        Self { max_bytes, ..self }
    }

    /// Reads the file as bare numbers, or Fortran records of them, for `[nx, ny, nz]` nodes.
    /// It also needs [`axes`](Self::axes), with the place of the components.
    ///
    /// Components with one more plane across their own axis are on the faces of that many cells.
    pub fn raw(self, encoding: Encoding, shape: [usize; 3]) -> Self {
        Self { raw: Some((encoding, shape)), ..self }
    }

    /// Passes over a header of so many bytes at the start of each [`raw`](Self::raw) file.
    ///
    /// ```no_run
    /// use magenergy::io::{Encoding, OpenOptions};
    ///
    /// let options = OpenOptions::new().raw(Encoding::F32Le, [64; 3]).axes("czyx".parse()?);
    /// let cube = options.skip(12).spacing([1e8; 3]).open("sizes and field.dat")?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn skip(self, bytes: u64) -> Self {
        Self { skipped: bytes, ..self }
    }

    /// Leaves out so many layers at both ends of x, y and z, whatever number the file declares.
    ///
    /// ```no_run
    /// let cube = magenergy::io::OpenOptions::new().ghosts([2; 3]).cell_centred().open("dump.nc")?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn ghosts(self, layers: [usize; 3]) -> Self {
        Self { ghosts: Some(layers), ..self }
    }

    /// Chooses a step of a time series, counted from 0. For one that the file lacks, the error is
    /// [`UnclearStep`](ErrorKind::UnclearStep), which tells their number. Only the header is then read.
    pub fn step(self, step: usize) -> Self {
        Self { step: Some(step), ..self }
    }

    /// Says that the values are at the centres of cells. Coordinates of the corners imply it.
    pub fn cell_centred(self) -> Self {
        Self { is_cell_centred: true, ..self }
    }

    /// Says that the values are at the centres of cells, and gives the low and the high wall of an axis.
    ///
    /// They are in the unit of [`spacing`](Self::spacing), which puts the first centre at 0, or in
    /// radians. A file that has the corners of its cells takes no walls.
    ///
    /// ```no_run
    /// use magenergy::{Direction, io::OpenOptions};
    ///
    /// let cube = OpenOptions::new().length_unit("Mm").walls(Direction::Z, [0.0, 40.0]).open("b.nc")?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn walls(mut self, axis: Direction, walls: [f64; 2]) -> Self {
        self.walls[axis.index()] = Some(walls);
        self.cell_centred()
    }

    /// Says that the file holds `br`, `bt` and `bp` on `r`, `theta` and `phi`.
    pub fn spherical(self) -> Self {
        Self { is_spherical: true, ..self }
    }

    /// Says that the ends of some axes join.
    pub fn periodic(mut self, axes: impl IntoIterator<Item = Direction>) -> Self {
        axes.into_iter().for_each(|axis| self.periodic[axis.index()] = true);
        self
    }

    /// Says that the ends of an axis join after a `period`, in the unit of [`spacing`](Self::spacing)
    /// or in radians. It is needed where the axis is stretched, has one point, or repeats its first.
    ///
    /// ```no_run
    /// use magenergy::{Direction, io::OpenOptions};
    ///
    /// let slab = OpenOptions::new().length_unit("Mm").period(Direction::Y, 1.0).open("xz.nc")?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn period(mut self, axis: Direction, period: f64) -> Self {
        self.periods[axis.index()] = Some(period);
        self.periodic([axis])
    }

    /// Says [what the values stand for](Grid::with_sampling), in cells or on faces.
    ///
    /// ```no_run
    /// use magenergy::{Sampling, io::OpenOptions};
    ///
    /// let cube = OpenOptions::new().cell_centred().sampling(Sampling::Means).open("step.h5")?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sampling(self, sampling: Sampling) -> Self {
        Self { sampling: Some(sampling), ..self }
    }

    /// Reads a file, or a folder that holds `Bout.bin`.
    pub fn open(&self, path: impl AsRef<Path>) -> std::result::Result<Cube, Error> {
        let path = path.as_ref();
        let mut cube = self.resolve(&[path])?;
        if cube.field.is_on_faces {
            return Err(Error::at(path)(ErrorKind::Staggered));
        }
        let b = self.load(&mut cube.field, false).map_err(Error::at(path))?;
        Ok(cube.with(|_| b))
    }

    /// As [`open`](Self::open), but it also reads a staggered field, and keeps single precision.
    ///
    /// ```no_run
    /// use magenergy::io::{AnyField, OpenOptions};
    /// use magenergy::{Direction, EnergyDecomposition};
    ///
    /// let options = OpenOptions::new().spherical().periodic([Direction::Z]).length_unit("Rsun");
    /// let energy = match options.open_any("pfss.npz")?.field {
    ///     AnyField::Points(b) => EnergyDecomposition::compute(&b)?,
    ///     AnyField::Faces(b) => EnergyDecomposition::compute(&b)?,
    /// };
    ///
    /// let options = OpenOptions::new().cell_centred().step(2);
    /// let cube = options.open_components(["Bx.fits", "By.fits", "Bz.fits"])?;
    /// println!("{:?}", cube.field.grid().shape());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn open_any(&self, path: impl AsRef<Path>) -> std::result::Result<Cube<AnyField>, Error> {
        self.read_any(&[path.as_ref()])
    }

    /// As [`open_any`](Self::open_any), from one file for each component, in any formats.
    pub fn open_components(
        &self,
        paths: [impl AsRef<Path>; 3],
    ) -> std::result::Result<Cube<AnyField>, Error> {
        self.read_any(&paths.each_ref().map(AsRef::as_ref))
    }

    fn read_any(&self, paths: &[&Path]) -> std::result::Result<Cube<AnyField>, Error> {
        let mut cube = self.resolve(paths)?;
        let resolved = &mut cube.field;
        let is_single = resolved.fits_single();
        let b = match resolved.is_on_faces {
            true => self.load(resolved, is_single).map(AnyField::Faces),
            false => self.load(resolved, is_single).map(AnyField::Points),
        };
        let b = b.map_err(Error::at(paths[0]))?;
        Ok(cube.with(|_| b))
    }

    fn load<P: Placement>(
        &self,
        resolved: &mut Resolved,
        is_single: bool,
    ) -> Result<Field<'static, P>> {
        resolved.check_size(if is_single { 4 } else { 8 }, self.max_bytes)?;
        resolved.verify()?;
        let whole = resolved.shapes().map(|shape| shape.map(|n| 0..n));
        let components = match is_single {
            true => resolved.read::<f32>(&whole)?.map(|values| Held::Single(values.into())),
            false => resolved.read::<f64>(&whole)?.map(Held::from),
        };
        Ok(Field::checked(&resolved.grid, components)?)
    }

    /// What lengths are in, once they are read.
    pub(super) fn length_symbol(&self) -> &'static str {
        if self.is_in_code_units { "code units" } else { "cm" }
    }

    /// Finds the field in one file or three.
    pub(super) fn resolve(&self, paths: &[&Path]) -> std::result::Result<Cube<Resolved>, Error> {
        let components = |n: usize| if paths.len() == 1 { 0..3 } else { n..n + 1 };
        let opened = (0..paths.len())
            .map(|n| formats::open(paths[n], self, components(n)).map_err(Error::at(paths[n])))
            .collect::<std::result::Result<Vec<_>, _>>()?;
        let format = opened[0].format;
        let buffer_width = opened[0].buffer_width;
        let files: Vec<PathBuf> = opened.iter().flat_map(|opened| opened.files.clone()).collect();
        let containers = opened.into_iter().map(|opened| opened.container).collect();
        let mut remarks = Remarks::default();
        let field = resolve(containers, self, &mut remarks)
            .map_err(|kind| Error::at(paths[0])(kind).with_passed_over(remarks.passed_over))?;
        let mut assumptions = Vec::new();
        if let Some(width @ 1..) = buffer_width {
            assumptions.push(format!(
                "the buffer zone, {width} nodes wide at the sides and the top, is included"
            ));
        }
        let mut time = field.time;
        if time.is_none() && !field.is_series() {
            // Every file of Wiegelmann's code has the same name, and a folder of its own.
            let named =
                if format == Format::Wiegelmann { files[0].parent() } else { Some(paths[0]) };
            let name = named.and_then(Path::file_name).unwrap_or_default();
            time = Time::within_name(&name.to_string_lossy());
            assumptions.extend(time.map(|_| "the time is from the date in the name".to_owned()));
        }
        Ok(Cube {
            time,
            field,
            format,
            assumptions,
            warnings: Vec::new(),
            guesses: Vec::new(),
            buffer_width,
            files,
        })
    }
}

impl Cube<Resolved> {
    /// The same cube, with all that was remarked so far and what `field` makes of the rest.
    pub(super) fn with<F>(self, field: impl FnOnce(Resolved) -> F) -> Cube<F> {
        let remarks = &self.field.remarks;
        Cube {
            assumptions: [&remarks.notes[..], &self.assumptions].concat(),
            warnings: remarks.warnings.clone(),
            guesses: remarks.guesses.clone(),
            field: field(self.field),
            format: self.format,
            buffer_width: self.buffer_width,
            files: self.files,
            time: self.time,
        }
    }
}
