//! The flags that say how to read a cube.

use std::{error::Error, ops::Range, path::Path, str::FromStr};

use magenergy::{
    Direction, Grid, Sampling, VectorField,
    io::{self, AnyField, AxisOrder, Cube, Encoding, ErrorKind, OpenOptions},
};

#[path = "values.rs"]
mod values;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading (each flag overrides the file)")]
pub struct Input {
    /// The distance between nodes, in cm or in --length-unit. Needed if the file stores none
    #[arg(long, value_name = "DX[,DY,DZ]", value_parser = values::per_axis::<f64>, allow_hyphen_values = true)]
    spacing: Option<[f64; 3]>,

    /// The values are at the centres of cells, and the box reaches half a step beyond the end ones
    #[arg(long)]
    cell_centred: bool,

    /// The walls around cell centres, in the unit of --spacing, which puts the first centre at 0.
    /// An axis with a bare colon keeps its own. It implies --cell-centred
    #[arg(long, value_name = "X0:X1,Y0:Y1,Z0:Z1", value_parser = walls, allow_hyphen_values = true)]
    walls: Option<Walls>,

    /// The ghost layers to leave out at each end, for a file that does not declare them
    #[arg(long, value_name = "N[,NY,NZ]", value_parser = values::per_axis::<usize>)]
    ghosts: Option<[usize; 3]>,

    /// What the values in cells or on faces stand for. Without it, the error bars cover both
    #[arg(long, value_name = "points|means")]
    sampling: Option<Sampling>,

    /// The axes whose ends join: any of x, y and z, or phi
    #[arg(long, value_name = "AXES", value_delimiter = ',', value_parser = values::axis)]
    periodic: Vec<Direction>,

    /// The period of an axis that is stretched, has one point, or repeats its first plane, in the
    /// unit of --spacing
    #[arg(long, value_name = "AXIS=LENGTH", value_delimiter = ',', value_parser = period)]
    period: Vec<(Direction, f64)>,

    /// The file holds br, bt and bp on r, theta and phi
    #[arg(long)]
    spherical: bool,

    /// The step of a time series, counted from 0. For decompose, all makes a series of the file
    #[arg(long, value_name = "N|all", value_parser = step)]
    pub step: Option<Step>,

    /// Analyse only these nodes: counted from 0, the end left out, an empty bound for the edge
    #[arg(long, value_name = "X0:X1,Y0:Y1,Z0:Z1", value_parser = bounds::<usize>)]
    pub crop: Option<Crop>,

    /// The stored order of the axes, with c for the components: cxyz, zyxc, zyx, ...
    #[arg(long, value_name = "ORDER")]
    axes: Option<AxisOrder>,

    /// The array that holds the field, or the three that hold its components
    #[arg(long, value_name = "B|BX,BY,BZ", value_delimiter = ',')]
    names: Option<Vec<String>>,

    /// Read bare numbers, or Fortran records of them: f32le, f32be, f64le or f64be
    #[arg(long, value_name = "TYPE", requires_all = ["shape", "axes"])]
    raw: Option<Encoding>,

    /// The numbers of nodes in a raw file, or of cells if it holds faces, in the order x, y, z
    #[arg(long, value_name = "NX,NY,NZ", value_parser = shape, requires = "raw")]
    shape: Option<[usize; 3]>,

    /// The length of a header in a raw file
    #[arg(long, value_name = "BYTES", requires = "raw")]
    skip: Option<u64>,

    /// The unit of the coordinates or the spacing, such as cm, Mm, Rsun or arcsec
    #[arg(long, value_name = "UNIT")]
    length_unit: Option<String>,

    /// The unit of the field, such as G, mT or Mx/cm^2
    #[arg(long, value_name = "UNIT")]
    field_unit: Option<String>,

    /// Refuse a field that would take more memory than this [default: 16 GiB]
    #[arg(long, value_name = "BYTES")]
    max_bytes: Option<u64>,
}

pub type Crop = [[Option<usize>; 2]; 3];
type Walls = [Option<[f64; 2]>; 3];

#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    One(usize),
    All,
}

impl Input {
    pub fn options(&self) -> OpenOptions {
        let mut options = OpenOptions::new().periodic(self.periodic.clone());
        for &(axis, period) in &self.period {
            options = options.period(axis, period);
        }
        for (axis, walls) in Direction::ALL.into_iter().zip(self.walls.unwrap_or_default()) {
            if let Some(walls) = walls {
                options = options.walls(axis, walls);
            }
        }
        if let Some(Step::One(step)) = self.step {
            options = options.step(step);
        }
        if let Some(spacing) = self.spacing {
            options = options.spacing(spacing);
        }
        if let Some(layers) = self.ghosts {
            options = options.ghosts(layers);
        }
        if let Some(axes) = self.axes {
            options = options.axes(axes);
        }
        if let Some(names) = &self.names {
            options = options.names(names);
        }
        if let Some(length_unit) = &self.length_unit {
            options = options.length_unit(length_unit);
        }
        if let Some(field_unit) = &self.field_unit {
            options = options.field_unit(field_unit);
        }
        if let Some(max_bytes) = self.max_bytes {
            options = options.max_bytes(max_bytes);
        }
        if let Some(sampling) = self.sampling {
            options = options.sampling(sampling);
        }
        if let (Some(encoding), Some(shape)) = (self.raw, self.shape) {
            options = options.raw(encoding, shape).skip(self.skip.unwrap_or(0));
        }
        if self.cell_centred {
            options = options.cell_centred();
        }
        if self.spherical {
            options = options.spherical();
        }
        options
    }

    #[allow(dead_code, reason = "only one of the programs asks")]
    pub fn has_periodic_axis(&self) -> bool {
        !self.periodic.is_empty() || !self.period.is_empty()
    }

    /// The nodes to analyse.
    pub fn nodes(&self, grid: &Grid) -> [Range<usize>; 3] {
        let bounds = self.crop.unwrap_or_default();
        let shape = grid.shape();
        std::array::from_fn(|a| bounds[a][0].unwrap_or(0)..bounds[a][1].unwrap_or(shape[a]))
    }

    /// The part to analyse. Its divergence uses the nodes beyond the cuts, as in the paper.
    pub fn cropped<'a>(&self, b: &'a VectorField) -> magenergy::Result<VectorField<'a>> {
        if self.crop.is_some() {
            b.crop_with_halo(self.nodes(b.grid()))
        } else {
            b.crop(self.nodes(b.grid()))
        }
    }
}

/// Reads one file, or one for each component.
pub fn read(options: &OpenOptions, paths: &[&Path]) -> Result<Cube<AnyField>, io::Error> {
    match *paths {
        [bx, by, bz] => options.open_components([bx, by, bz]),
        _ => options.open_any(paths[0]),
    }
}

/// The same, with an error that names the flag to mend it, and the file if that is not the first.
pub fn open(options: &OpenOptions, paths: &[&Path]) -> Result<Cube<AnyField>, Box<dyn Error>> {
    read(options, paths).map_err(|error| match error.path() == paths[0] {
        true => with_flag(&error).into(),
        false => format!("{}: {}", error.path().display(), with_flag(&error)).into(),
    })
}

/// The cause of an error, with the flag that mends it.
pub fn with_flag(error: &io::Error) -> String {
    let flag = match error.kind() {
        ErrorKind::MissingSpacing => "--spacing",
        ErrorKind::UnknownFormat => "--raw, --shape, --axes",
        ErrorKind::UnclearAxes { .. } => "--axes",
        ErrorKind::FieldNotFound { .. } => "--names",
        ErrorKind::TooLarge { .. } | ErrorKind::UnpacksTooLarge { .. } => "--max-bytes",
        ErrorKind::UnclearStep { .. } => "--step",
        ErrorKind::NotCartesian { .. } => "--spherical",
        ErrorKind::UnknownUnit { quantity: "field", .. } => "--field-unit",
        ErrorKind::UnknownUnit { quantity: "length", .. } | ErrorKind::MissingUnit { .. } => {
            "--length-unit"
        }
        ErrorKind::Field(magenergy::Error::UnknownPeriod { .. }) => "--period",
        _ => return error.message(),
    };
    format!("{} ({flag})", error.message())
}

/// A remark on a file, with the flag for the option that it names, if any.
#[allow(dead_code, reason = "only one of the programs asks")]
pub fn with_flag_of_remark(remark: &str) -> String {
    let options = ["cell_centred", "ghosts", "periodic", "spherical"];
    match options.into_iter().find(|option| remark.contains(&format!("`{option}`"))) {
        Some(option) => format!("{remark} (--{})", option.replace('_', "-")),
        None => remark.to_owned(),
    }
}

fn shape(text: &str) -> Result<[usize; 3], String> {
    values::list(text)?.try_into().map_err(|_| "expected NX,NY,NZ".to_owned())
}

fn period(text: &str) -> Result<(Direction, f64), String> {
    let expected = || "expected AXIS=LENGTH, such as y=1".to_owned();
    let (axis, length) = text.split_once('=').ok_or_else(expected)?;
    Ok((values::axis(axis.trim())?, length.trim().parse().map_err(|_| expected())?))
}

fn step(text: &str) -> Result<Step, String> {
    match text {
        "all" => Ok(Step::All),
        _ => text.parse().map(Step::One).map_err(|_| "expected a number from 0, or all".to_owned()),
    }
}

/// A low and a high bound for each axis, of which any may be empty.
fn bounds<T: FromStr>(text: &str) -> Result<[[Option<T>; 2]; 3], String> {
    let bound = |text: &str| if text.is_empty() { Some(None) } else { text.parse().ok().map(Some) };
    let range = |text: &str| {
        text.split_once(':').and_then(|(low, high)| Some([bound(low.trim())?, bound(high.trim())?]))
    };
    let ranges: Option<Vec<_>> = text.split(',').map(range).collect();
    ranges
        .and_then(|ranges| ranges.try_into().ok())
        .ok_or_else(|| "expected X0:X1,Y0:Y1,Z0:Z1".to_owned())
}

fn walls(text: &str) -> Result<Walls, String> {
    let bounds = bounds::<f64>(text)?;
    if bounds.iter().any(|[low, high]| low.is_some() != high.is_some()) {
        return Err("expected both walls of an axis, or neither".to_owned());
    }
    Ok(bounds.map(|[low, high]| Some([low?, high?])))
}
