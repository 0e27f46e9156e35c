//! The same rules for labelled arrays that the Python package holds. Nothing of the field is read.

use std::ops::Range;

use super::{Remarks, find_field, layout::Dimension, remarks::Origin};
use crate::{
    Grid,
    field::placement_of,
    io::{
        Level, Note, OpenOptions,
        description::{Container, Description},
        error::{ErrorKind, Result, malformed},
        part::Sink,
    },
};

/// How the arrays of a description make a field.
pub(crate) struct Arrangement {
    pub(crate) components: [Component; 3],
    /// `None` if it was not asked for, or nothing gives the lengths.
    pub(crate) grid: Option<Grid>,
    pub(crate) is_on_faces: bool,
    pub(crate) periodic: [bool; 3],
    /// If it is the labels that state the ends, the axes that they call periodic.
    pub(crate) claimed: Option<[bool; 3]>,
    /// That arrays are indexed `[x, y, z]` and in gauss is not among them.
    pub(crate) notes: Vec<Note>,
}

/// Where one component is.
pub(crate) struct Component {
    pub(crate) variable: usize,
    /// For each dimension of that, the entry to take, or `None` for all.
    pub(crate) entries: Vec<Option<usize>>,
    /// Which of the dimensions that remain is x, y and z.
    pub(crate) axes: [usize; 3],
    /// On x, y and z, the first entry to take and the one after the last.
    pub(crate) kept: [[usize; 2]; 3],
    pub(crate) is_descending: [bool; 3],
    pub(crate) sign: f64,
    /// The size in gauss of a unit that is stated.
    pub(crate) unit: Option<f64>,
}

/// Its small arrays are all known.
struct InMemory(Description);

impl Container for InMemory {
    fn description(&self) -> &Description {
        &self.0
    }

    fn check(&mut self, _: usize) -> Result<()> {
        Ok(())
    }

    fn read(&mut self, index: usize, _: &[Range<usize>], _: Sink) -> Result<()> {
        Err(malformed(
            &self.0.variables[index].name,
            "beside an array, only lines and small arrays are read",
        ))
    }
}

/// Finds the field among some arrays, and their grid if the caller has none.
pub(crate) fn arrange(
    description: Description,
    options: &OpenOptions,
    wants_grid: bool,
) -> Result<Arrangement> {
    let mut remarks = Remarks::default();
    let mut found = find_field(vec![Box::new(InMemory(description))], options, &mut remarks)?;
    remarks.notes.retain(|note| note.level != Level::Guess);
    let (options, claimed) = found.complete(options, &mut remarks);
    let (grid, is_on_faces) = match wants_grid.then(|| found.grid(&options, &mut remarks)) {
        None | Some(Err(ErrorKind::MissingSpacing)) => {
            (None, placement_of(found.shapes(), options.periodic)?.1)
        }
        Some(outcome) => outcome.map(|(grid, is_on_faces)| (Some(grid), is_on_faces))?,
    };
    if grid.is_none() {
        for c in 0..3 {
            let (mut file, source) = found.file_of(c, &options, &mut remarks);
            file.doubt_unused(source, &Default::default());
        }
    }
    remarks.stop_at_doubts(&options)?;
    if found.sources.iter().any(|source| source.resampling.is_some() || source.needs_turning) {
        return Err(malformed(
            "the arrays",
            "they have to be turned or moved onto their grid; give the files to `open`",
        ));
    }

    let components = found.sources.map(|source| {
        let entry = |dimension: &Dimension| match *dimension {
            Dimension::Fixed(at) => Some(at),
            _ => None,
        };
        let factor = source.decoding.factor;
        Component {
            variable: source.index,
            entries: source.layout.dimensions.iter().map(entry).collect(),
            axes: source.order().inverse(),
            kept: source.kept.clone().map(|kept| [kept.start, kept.end]),
            is_descending: source.is_descending,
            sign: factor.signum(),
            unit: (source.unit_origin == Origin::File).then_some(factor.abs()),
        }
    });
    Ok(Arrangement {
        components,
        grid,
        is_on_faces,
        periodic: options.periodic,
        claimed,
        notes: remarks.notes,
    })
}
