//! VTK's image, rectilinear and structured grids, in the legacy and the XML format.
//!
//! They are parsed here so that arrays can be read in boxes, and sizes checked first.

mod arrays;
mod damage;
mod dataset;
mod elements;
mod join;
mod legacy;
mod xml;

use std::{
    fs::File,
    io::BufReader,
    ops::Range,
    path::{Path, PathBuf},
};

use self::{arrays::Array, damage::damaged, dataset::Dataset};
use crate::io::{
    description::{Container, Description, Variable},
    error::{ErrorKind, Result},
    part::{Sink, view_of},
    tiles::Tile,
};

pub(super) struct Vtk {
    files: Files,
    description: Description,
    /// Where the values of each variable are, unless they are known.
    parts: Vec<Vec<Part>>,
}

/// The values of a variable in one piece.
struct Part {
    array: Array,
    shape: Vec<usize>,
    tile: Tile,
}

/// The file that was named, and those of its pieces. They may be thousands, so none is kept open.
struct Files {
    main: BufReader<File>,
    pieces: Vec<PathBuf>,
    /// The most that a compressed block may unpack to.
    max_bytes: u64,
}

/// VTK's two ways to write a file.
#[derive(Clone, Copy)]
pub(super) enum Syntax {
    Legacy,
    Xml,
}

impl Syntax {
    /// `None` if the file does not start as VTK's do.
    pub(super) fn of(start: &[u8]) -> Option<Self> {
        let text = String::from_utf8_lossy(start);
        let text = text.trim_start_matches(['\u{feff}', ' ', '\r', '\n', '\t']);
        let has_title =
            text.get(..14).is_some_and(|title| title.eq_ignore_ascii_case("# vtk DataFile"));
        if has_title && (text.contains('\n') || !text.contains('\r')) {
            return Some(Self::Legacy);
        }
        (text.starts_with('<') && text.contains("<VTKFile")).then_some(Self::Xml)
    }
}

/// Opens a file that came from `path`.
pub(super) fn open(file: File, path: &Path, syntax: Syntax, max_bytes: u64) -> Result<Vtk> {
    let mut files = Files { main: BufReader::new(file), pieces: Vec::new(), max_bytes };
    let dataset: Dataset = match syntax {
        Syntax::Legacy => legacy::parse(&mut files.main)?,
        Syntax::Xml => xml::parse(&mut files, path)?,
    };
    let mut vtk = Vtk { files, description: Description::default(), parts: Vec::new() };
    vtk.describe(dataset)?;
    Ok(vtk)
}

fn unsupported(dataset: &str) -> ErrorKind {
    let is_refined = dataset.contains("AMR")
        || dataset.contains("Hierarchical")
        || dataset.contains("HyperTree");
    let what = if is_refined { "a refined mesh" } else { "a dataset" };
    damaged(format!(
        "it holds {what} of the type {dataset}; resample it to an image or a rectilinear grid"
    ))
}

impl Vtk {
    pub(super) fn files_of_pieces(&self) -> &[PathBuf] {
        &self.files.pieces
    }

    fn add(&mut self, variable: Variable, parts: Vec<Part>) {
        self.description.variables.push(variable);
        self.parts.push(parts);
    }
}

impl Files {
    fn check(&self, part: &Part) -> Result<()> {
        let metadata = match part.array.file {
            Some(piece) => self.pieces[piece].metadata()?,
            None => self.main.get_ref().metadata()?,
        };
        part.array.check(&part.shape, metadata.len())
    }

    fn read(&mut self, array: &Array, shape: &[usize], sink: Sink) -> Result<()> {
        let file = match array.file {
            Some(piece) => &mut BufReader::new(File::open(&self.pieces[piece])?),
            None => &mut self.main,
        };
        array.read(file, shape, self.max_bytes, sink)
    }

    fn read_parts(&mut self, parts: &[Part], sink: Sink) -> Result<()> {
        for Part { array, shape, tile } in parts {
            self.read(array, shape, &mut |part, values| {
                tile.relay(0, part, view_of(part, values)?, sink)
            })?;
        }
        Ok(())
    }
}

impl Container for Vtk {
    fn description(&self) -> &Description {
        &self.description
    }

    fn check(&mut self, index: usize) -> Result<()> {
        self.parts[index].iter().try_for_each(|part| self.files.check(part))
    }

    fn read(&mut self, index: usize, _: &[Range<usize>], sink: Sink) -> Result<()> {
        self.files.read_parts(&self.parts[index], sink)
    }
}
