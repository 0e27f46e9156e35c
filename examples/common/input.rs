//! The flags that say how to read a cube.

use std::{error::Error, ops::Range, path::Path};

use magenergy::{
    VectorField,
    io::{self, AxisOrder, Cube, Encoding, ErrorKind, OpenOptions},
};

#[path = "values.rs"]
mod values;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading (each flag overrides the file)")]
pub struct Input {
    /// The distance between nodes, in cm or in --length-unit. Needed if the file stores none
    #[arg(long, value_name = "DX[,DY,DZ]", value_parser = values::spacing, allow_hyphen_values = true)]
    spacing: Option<[f64; 3]>,

    /// The values are at the centres of cells, and the box reaches half a step beyond the end ones
    #[arg(long)]
    cell_centred: bool,

    /// Analyse only these nodes: counted from 0, the end left out, an empty bound for the edge
    #[arg(long, value_name = "X0:X1,Y0:Y1,Z0:Z1", value_parser = crop)]
    crop: Option<Crop>,

    /// The stored order of the axes, with c for the components: cxyz, zyxc, zyx, ...
    #[arg(long, value_name = "ORDER")]
    axes: Option<AxisOrder>,

    /// The array that holds the field, or the three that hold its components
    #[arg(long, value_name = "B|BX,BY,BZ", value_delimiter = ',')]
    names: Option<Vec<String>>,

    /// Read bare numbers, or Fortran records of them: f32le, f32be, f64le or f64be
    #[arg(long, value_name = "TYPE", requires_all = ["shape", "axes"])]
    raw: Option<Encoding>,

    /// The numbers of nodes in a raw file, always in the order x, y, z
    #[arg(long, value_name = "NX,NY,NZ", value_parser = shape, requires = "raw")]
    shape: Option<[usize; 3]>,

    /// The unit of the coordinates or the spacing: mm, cm, m, km, Mm or Rsun
    #[arg(long, value_name = "UNIT")]
    length_unit: Option<String>,

    /// The unit of the field: G, kG, T, mT or nT
    #[arg(long, value_name = "UNIT")]
    field_unit: Option<String>,

    /// Refuse a field that would take more memory than this [default: 16 GiB]
    #[arg(long, value_name = "BYTES")]
    max_bytes: Option<u64>,
}

type Crop = [[Option<usize>; 2]; 3];

impl Input {
    pub fn open(&self, path: &Path) -> Result<Cube, Box<dyn Error>> {
        let mut options = OpenOptions::new();
        options = self.spacing.into_iter().fold(options, OpenOptions::spacing);
        options = self.axes.into_iter().fold(options, OpenOptions::axes);
        options = self.names.iter().fold(options, OpenOptions::names);
        options = self.length_unit.iter().fold(options, OpenOptions::length_unit);
        options = self.field_unit.iter().fold(options, OpenOptions::field_unit);
        options = self.max_bytes.into_iter().fold(options, OpenOptions::max_bytes);
        if let (Some(encoding), Some(shape)) = (self.raw, self.shape) {
            options = options.raw(encoding, shape);
        }
        let mut cube = options.open(path).map_err(|error| with_flag(&error))?;
        if self.cell_centred {
            let grid = cube.field.grid().clone().cell_centred();
            let [bx, by, bz] = cube.field.into_components();
            cube.field = VectorField::new(&grid, bx, by, bz)?;
        }
        Ok(cube)
    }

    /// The part to analyse. Its divergence uses the nodes beyond the cuts, as in the paper.
    pub fn cropped<'a>(&self, b: &'a VectorField) -> magenergy::Result<VectorField<'a>> {
        let (bounds, shape) = (self.crop.unwrap_or_default(), b.grid().shape());
        let nodes: [Range<usize>; 3] =
            std::array::from_fn(|a| bounds[a][0].unwrap_or(0)..bounds[a][1].unwrap_or(shape[a]));
        if self.crop.is_some() { b.crop_with_halo(nodes) } else { b.crop(nodes) }
    }
}

/// The cause of an error, with the flag that mends it.
fn with_flag(error: &io::Error) -> String {
    let flag = match error.kind() {
        ErrorKind::MissingSpacing => "--spacing",
        ErrorKind::UnknownFormat => "--raw, --shape, --axes",
        ErrorKind::UnclearAxes { .. } => "--axes",
        ErrorKind::FieldNotFound { .. } => "--names",
        ErrorKind::TooLarge { .. } => "--max-bytes",
        ErrorKind::UnknownUnit { quantity: "field", .. } => "--field-unit",
        ErrorKind::UnknownUnit { .. } | ErrorKind::MissingUnit { .. } => "--length-unit",
        kind => return kind.to_string(),
    };
    format!("{} ({flag})", error.kind())
}

fn shape(text: &str) -> Result<[usize; 3], String> {
    values::list(text)?.try_into().map_err(|_| "expected NX,NY,NZ".to_owned())
}

fn crop(text: &str) -> Result<Crop, String> {
    let bound = |text: &str| if text.is_empty() { Some(None) } else { text.parse().ok().map(Some) };
    let range = |text: &str| {
        text.split_once(':').and_then(|(low, high)| Some([bound(low.trim())?, bound(high.trim())?]))
    };
    let ranges: Option<Vec<_>> = text.split(',').map(range).collect();
    ranges
        .and_then(|ranges| ranges.try_into().ok())
        .ok_or_else(|| "expected X0:X1,Y0:Y1,Z0:Z1".to_owned())
}
