//! What the user says of a file.

use super::{
    AxisOrder, Encoding,
    error::{ErrorKind, Result},
};
use crate::{Direction, Sampling};

/// What a file does not say, or says wrongly. Each option overrides the file.
///
/// ```no_run
/// use magenergy::Direction::{X, Y, Z};
/// use magenergy::io::{Encoding, OpenOptions};
///
/// let raw = OpenOptions::new().raw(Encoding::F32Le, [256, 128, 64]).axes("czyx".parse()?).skip(12);
/// let cube = raw.spacing([0.36; 3]).length_unit("Mm").open("b3d.dat")?;
///
/// let potential = OpenOptions::new().names(["Bx_pot", "By_pot", "Bz_pot"]).field_unit("G");
/// let cube = potential.max_bytes(64 << 30).open("11158_20110215_020000.nc")?;
///
/// let slab = OpenOptions::new().code_units().ghosts([2; 3]).periodic([X]).period(Y, 1.0);
/// let cube = slab.walls(Z, [0.0, 40.0]).set("sampling", "means")?.open("dump.nc")?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct OpenOptions {
    pub(super) spacing: Option<[f64; 3]>,
    pub(super) axes: Option<AxisOrder>,
    pub(super) names: Option<Vec<String>>,
    pub(super) length_unit: Option<String>,
    pub(super) field_unit: Option<String>,
    pub(super) is_in_code_units: bool,
    pub(super) max_bytes: Option<u64>,
    pub(super) encoding: Option<Encoding>,
    pub(super) shape: Option<[usize; 3]>,
    pub(super) skipped: u64,
    pub(super) ghosts: Option<[usize; 3]>,
    pub(super) step: Option<usize>,
    pub(super) is_cell_centred: bool,
    pub(super) is_spherical: bool,
    pub(super) is_on_nodes: bool,
    pub(super) faces: Option<Side>,
    pub(super) is_cartesian: bool,
    pub(super) has_cartesian_components: bool,
    pub(super) periodic: [bool; 3],
    /// Whether the axes that are not `periodic` are said to have walls.
    pub(super) lists_periodic_axes: bool,
    /// For each component, the stored one and its sign.
    pub(crate) orientation: Option<[(usize, f64); 3]>,
    pub(super) ignored: Vec<String>,
    pub(super) goes_on_anyway: bool,
    pub(super) periods: [Option<f64>; 3],
    pub(super) walls: [Option<[f64; 2]>; 3],
    pub(super) sampling: Option<Sampling>,
    /// The first node to keep, and the one after the last.
    pub(super) crop: [Option<(usize, Option<usize>)>; 3],
}

/// Which face of its cell holds each component: the one towards the start of the array, or its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    /// Entry i lies at i − ½.
    Low,
    /// Entry i lies at i + ½.
    High,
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
    pub fn code_units(self) -> Self {
        Self { is_in_code_units: true, ..self }
    }

    /// Sets the most memory that the field may take, at 24 bytes for each node, or 12 where it
    /// is kept in single precision. A gzip file may unpack to no more.
    pub fn max_bytes(self, max_bytes: u64) -> Self {
        Self { max_bytes: Some(max_bytes), ..self }
    }

    /// Reads the file as bare numbers, or Fortran records of them, for `[nx, ny, nz]` nodes.
    /// It also needs [`axes`](Self::axes), with the place of the components.
    ///
    /// Components with one more plane across their own axis are on the faces of that many cells.
    pub fn raw(self, encoding: Encoding, shape: [usize; 3]) -> Self {
        Self { encoding: Some(encoding), shape: Some(shape), ..self }
    }

    /// Passes over a header of so many bytes at the start of each [`raw`](Self::raw) file.
    pub fn skip(self, bytes: u64) -> Self {
        Self { skipped: bytes, ..self }
    }

    /// Leaves out so many layers at both ends of x, y and z, whatever number the file declares.
    pub fn ghosts(self, layers: [usize; 3]) -> Self {
        Self { ghosts: Some(layers), ..self }
    }

    /// Chooses a step of a time series, counted from 0. For one that the file lacks, the error is
    /// [`UnclearStep`](ErrorKind::UnclearStep), which tells their number. Only the header is then read.
    pub fn step(self, step: usize) -> Self {
        Self { step: Some(step), ..self }
    }

    /// Says that the values are on nodes, so that the box ends on the outermost ones.
    pub fn nodes(self) -> Self {
        Self { is_on_nodes: true, ..self }
    }

    /// Says that the values are at the centres of cells. Coordinates of the corners imply it.
    pub fn cell_centred(self) -> Self {
        Self { is_cell_centred: true, ..self }
    }

    /// Says that arrays of equal shape lie on one face of each cell. The coordinates are those of the
    /// centres or the corners. An axis with walls loses the layer that lacks its other face.
    pub fn faces(self, side: Side) -> Self {
        Self { faces: Some(side), ..self }
    }

    /// Says that the values are at the centres of cells, and gives the low and the high wall of an axis.
    ///
    /// They are in the unit of [`spacing`](Self::spacing), which puts the first centre at 0, or in
    /// radians. A file that has the corners of its cells takes no walls.
    pub fn walls(mut self, axis: Direction, walls: [f64; 2]) -> Self {
        self.walls[axis.index()] = Some(walls);
        self.cell_centred()
    }

    /// Says that the file holds `br`, `bt` and `bp` on `r`, `theta` and `phi`.
    pub fn spherical(self) -> Self {
        Self { is_spherical: true, ..self }
    }

    /// Says that the file holds Bx, By and Bz on a spherical grid. They are turned into those of the grid.
    pub fn cartesian_components(self) -> Self {
        Self { has_cartesian_components: true, ..self.spherical() }
    }

    /// Says that the grid is a box, though its coordinates look like angles.
    pub fn cartesian(self) -> Self {
        Self { is_cartesian: true, ..self }
    }

    /// Says that the ends of some axes join, and that the others have walls. The list may be empty.
    pub fn periodic(mut self, axes: impl IntoIterator<Item = Direction>) -> Self {
        axes.into_iter().for_each(|axis| self.periodic[axis.index()] = true);
        Self { lists_periodic_axes: true, ..self }
    }

    /// Says that the ends of an axis join after a `period`, in the unit of [`spacing`](Self::spacing)
    /// or in radians. It is needed where the axis is stretched or has one point.
    pub fn period(mut self, axis: Direction, period: f64) -> Self {
        self.periods[axis.index()] = Some(period);
        self.periodic[axis.index()] = true;
        self
    }

    /// Says [what the values stand for](crate::Grid::with_sampling), in cells or on faces.
    pub fn sampling(self, sampling: Sampling) -> Self {
        Self { sampling: Some(sampling), ..self }
    }

    /// Keeps the nodes of an axis from `start` up to `end`, or else to the edge of the stored box. Values
    /// on points are cut [with a halo](crate::VectorField::crop_with_halo).
    pub fn crop(mut self, axis: Direction, start: usize, end: Option<usize>) -> Self {
        self.crop[axis.index()] = Some((start, end));
        self
    }

    /// Says which of the stored `components` are Bx, By and Bz, and which of those then change sign.
    pub fn orientation(self, components: [Direction; 3], negated: &[Direction]) -> Self {
        let sign = |own: Direction| if negated.contains(&own) { -1.0 } else { 1.0 };
        let orientation = Direction::ALL.map(|own| (components[own.index()].index(), sign(own)));
        Self { orientation: Some(orientation), ..self }
    }

    /// Passes over some attributes or masks, by the names that a doubt gives them.
    pub fn ignore(mut self, places: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.ignored.extend(places.into_iter().map(Into::into));
        self
    }

    /// Goes on where the reading is [doubtful](ErrorKind::Doubtful), with a warning.
    pub fn anyway(self) -> Self {
        Self { goes_on_anyway: true, ..self }
    }

    /// Whether the user has said where values that share their points lie.
    pub(crate) fn states_placement(&self) -> bool {
        self.is_on_nodes || self.is_cell_centred || self.faces.is_some()
    }

    /// Whether no unit of length in the file can matter.
    pub(super) fn states_lengths(&self) -> bool {
        self.is_in_code_units || self.length_unit.is_some() || self.spacing.is_some()
    }

    pub(crate) fn states_ends(&self) -> bool {
        self.lists_periodic_axes || self.periods != [None; 3]
    }

    pub(super) fn ignores(&self, place: &str) -> bool {
        self.ignored.iter().any(|ignored| ignored == place)
    }

    pub(super) fn size_limit(&self) -> u64 {
        self.max_bytes.unwrap_or(16 << 30)
    }

    /// What lengths are in, once they are read.
    pub(super) fn length_symbol(&self) -> &'static str {
        if self.is_in_code_units { "code units" } else { "cm" }
    }

    /// Refuses options that do not go together.
    pub(crate) fn check(&self) -> Result<()> {
        let is_raw = self.encoding.is_some();
        let names = self.names.as_ref().map_or(1, Vec::len);
        let problem = if names != 1 && names != 3 {
            "give one name, or three for Bx, By and Bz"
        } else if is_raw && self.shape.is_none() {
            "a raw file needs its shape"
        } else if !is_raw && (self.shape.is_some() || self.skipped > 0) {
            "leave out the shape and the header to skip, unless the file is raw"
        } else if self.is_in_code_units && (self.length_unit.is_some() || self.field_unit.is_some())
        {
            "give no unit where the numbers are taken in code units"
        } else if self.is_on_nodes && (self.is_cell_centred || self.faces.is_some()) {
            "the values are said to be both on nodes and in cells"
        } else if self.is_cartesian && self.is_spherical {
            "the grid is said to be both Cartesian and spherical"
        } else if self
            .orientation
            .is_some_and(|[(x, _), (y, _), (z, _)]| x == y || y == z || z == x)
        {
            "the orientation must name each component once"
        } else {
            return Ok(());
        };
        Err(ErrorKind::ConflictingOptions { problem })
    }
}
