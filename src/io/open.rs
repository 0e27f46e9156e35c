//! Reading a file, and what comes of it.

use std::{
    array::from_fn,
    path::{Path, PathBuf},
};

use super::{
    Error, Level, Note, OpenOptions, Time,
    error::{ErrorKind, Result},
    part::Points,
    resolve::Resolved,
    settle,
};
use crate::{
    Field, Grid, Placement, StaggeredField, Units, VectorField, analysis::Warning,
    kernel::numbers::Held,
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
    /// What was taken from the file and what was assumed, to show to the user.
    pub assumptions: Vec<Note>,
    /// The doubts among them, for a [report](crate::analysis::Diagnosis::with_file_warnings). There are
    /// none unless [`anyway`](OpenOptions::anyway) is set.
    pub warnings: Vec<Warning>,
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

impl OpenOptions {
    /// Reads a file, or a folder that holds `Bout.bin`.
    pub fn open(&self, path: impl AsRef<Path>) -> std::result::Result<Cube, Error> {
        self.open_points(path.as_ref())
    }

    fn open_points(&self, path: &Path) -> std::result::Result<Cube, Error> {
        let mut cube = self.reader(&[path])?.resolve()?;
        if cube.field.is_on_faces {
            return Err(Error::at(path)(ErrorKind::Staggered));
        }
        let b = self
            .load(&mut cube.field, false, VectorField::crop_with_halo)
            .map_err(Error::at(path))?;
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
        self.reader(&[path])?.read()
    }

    /// As [`open_any`](Self::open_any), from one file for each component, in any formats.
    pub fn open_components(
        &self,
        paths: [impl AsRef<Path>; 3],
    ) -> std::result::Result<Cube<AnyField>, Error> {
        self.reader(&paths)?.read()
    }

    pub(super) fn load_any(&self, resolved: &mut Resolved) -> Result<AnyField> {
        let is_single = resolved.fits_single();
        match resolved.is_on_faces {
            true => self.load(resolved, is_single, StaggeredField::crop).map(AnyField::Faces),
            false => {
                self.load(resolved, is_single, VectorField::crop_with_halo).map(AnyField::Points)
            }
        }
    }

    fn load<P: Placement>(
        &self,
        resolved: &mut Resolved,
        is_single: bool,
        crop: for<'a> fn(&'a Field<'static, P>, Points) -> crate::Result<Field<'a, P>>,
    ) -> Result<Field<'static, P>> {
        resolved.check_size(if is_single { 4 } else { 8 }, self.size_limit())?;
        resolved.verify()?;
        resolved.remarks.stop_at_doubts(self)?;
        let whole = resolved.shapes().map(|shape| shape.map(|n| 0..n));
        let components = match is_single {
            true => resolved.read::<f32>(&whole)?.map(|values| Held::Single(values.into())),
            false => resolved.read::<f64>(&whole)?.map(Held::from),
        };
        // Damage would only pass for another fault below.
        resolved.remarks.stop_at_doubts(self)?;

        let numbers = components.each_ref().map(Held::view);
        let grid =
            settle::without_repeats::<P>(resolved.grid.clone(), numbers, &mut resolved.remarks)?;
        let mut b = Field::<P>::checked(&grid, components)?;
        if self.crop != [None; 3] {
            b = crop(&b, self.nodes_to_keep(&grid, resolved))?.into_owned();
        }

        let units = if self.is_in_code_units { Units::Code } else { Units::Cgs };
        let axes = resolved.axes();
        let Resolved { options, claimed, remarks, .. } = resolved;
        settle::doubt_values(&b, Some(axes), *claimed, options, units, remarks)?;
        Ok(b)
    }

    fn nodes_to_keep(&self, grid: &Grid, stored: &Resolved) -> Points {
        from_fn(|a| {
            // The stored box may end on a node that a periodic grid has left out. Faces always do.
            let edge = match stored.is_on_faces {
                true => grid.axes[a].cell_count() + 1,
                false if grid.is_cell_centred() => grid.axes[a].nodes(),
                false => stored.shapes()[(a + 1) % 3][a],
            };
            match self.crop[a].unwrap_or((0, None)) {
                (0, None) => 0..grid.axes[a].nodes(),
                (start, end) => start..end.unwrap_or(edge),
            }
        })
    }
}

impl Cube<Resolved> {
    /// The same cube, with all that was remarked so far and what `field` makes of the rest.
    pub(super) fn with<F>(self, field: impl FnOnce(Resolved) -> F) -> Cube<F> {
        let notes = self.field.remarks.notes.clone();
        let doubts = notes.iter().filter(|note| note.level == Level::Doubt);
        Cube {
            warnings: doubts.map(Note::as_warning).collect(),
            assumptions: notes,
            field: field(self.field),
            format: self.format,
            buffer_width: self.buffer_width,
            files: self.files,
            time: self.time,
        }
    }
}
