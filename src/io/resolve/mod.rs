//! From the descriptions of files to a field in gauss on a grid in centimetres.
//!
//! Everything that the headers can tell is settled here, before a volume is allocated.

mod coordinates;
mod decoding;
mod ends;
mod extent;
mod file;
mod found;
mod geometry;
mod ghosts;
#[cfg(feature = "python")]
pub(crate) mod in_memory;
mod layout;
mod lengths;
mod load;
mod locate;
mod mesh_blocks;
mod meshgrids;
mod names;
pub(crate) mod origin;
mod placement;
mod remarks;
mod restated;
mod slab;
mod source;
mod spacing;
pub(crate) mod sphere;
mod time;
mod unit;
mod unused;
mod variable_names;

use std::collections::BTreeSet;

pub(crate) use self::remarks::Remarks;
#[cfg(feature = "python")]
pub(crate) use self::{decoding::Decoding, names::is_latitude};
use self::{
    file::File, found::Found, names::AxisKind, placement::Location, restated::Restated,
    source::Source,
};
use super::{
    OpenOptions, Time,
    description::{Container, Variable},
    error::{ErrorKind, Result, malformed},
    part::count,
};
use crate::Grid;

/// A field that has been found, and is yet to be read.
pub(super) struct Resolved {
    containers: Vec<Box<dyn Container>>,
    sources: [Source; 3],
    pub(super) grid: Grid,
    pub(super) is_on_faces: bool,
    pub(super) time: Option<Time>,
    pub(super) remarks: Remarks,
    /// The user's options, with what the file adds to them.
    pub(super) options: OpenOptions,
    /// If it is the file that states the ends, the axes that it calls periodic.
    pub(super) claimed: Option<[bool; 3]>,
}

/// Finds the field in one container, or a component in each of three. A failure leaves `remarks`.
pub(super) fn resolve(
    containers: Vec<Box<dyn Container>>,
    options: &OpenOptions,
    remarks: &mut Remarks,
) -> Result<Resolved> {
    let mut found = find_field(containers, options, remarks)?;
    let (options, claimed) = found.complete(options, remarks);
    let (grid, is_on_faces) = found.grid(&options, remarks)?;
    let time = (0..found.containers.len()).find_map(|c| {
        let (mut file, source) = found.file_of(c, &options, remarks);
        file.time(source.index, &source.layout)
    });
    let Found { containers, sources, .. } = found;
    let remarks = std::mem::take(remarks);
    Ok(Resolved { containers, sources, grid, is_on_faces, time, remarks, options, claimed })
}

fn find_field(
    containers: Vec<Box<dyn Container>>,
    options: &OpenOptions,
    remarks: &mut Remarks,
) -> Result<Found> {
    let restate = |file: Box<dyn Container>| {
        let mut description = file.description().clone();
        variable_names::attach(&mut description);
        let named = Box::new(Restated::new(file, description));
        meshgrids::reduce(mesh_blocks::join(named, options, remarks), options)
    };
    let mut containers = Vec::from_iter(containers.into_iter().map(restate));
    let is_split = containers.len() > 1;
    let mut sources: Vec<Source> = Vec::new();
    let mut used = vec![BTreeSet::new(); containers.len()];
    for (n, container) in containers.iter_mut().enumerate() {
        if container.description().is_curvilinear && !options.is_spherical {
            return Err(ErrorKind::NotCartesian {
                evidence: "the points do not lie on a rectilinear grid".into(),
            });
        }
        let mut file = File { container: &mut **container, options, remarks, used: &mut used[n] };
        let indices = if is_split { vec![file.locate_component(n)?] } else { file.locate()? };
        for &index in &indices {
            sources.extend(file.sources(n, index, indices.len() == 1 && !is_split)?);
        }
    }
    let orientation = options.orientation.unwrap_or([0, 1, 2].map(|c| (c, 1.0)));
    let sources = orientation.map(|(stored, sign)| {
        let mut source = sources[stored].clone();
        source.decoding.factor *= sign;
        source
    });
    Ok(Found { containers, used, sources })
}

impl Found {
    /// The grid, and whether the values are on its faces.
    fn grid(&mut self, options: &OpenOptions, remarks: &mut Remarks) -> Result<(Grid, bool)> {
        self.leave_out_ghosts(options, remarks)?;
        let placed = self.place(options, remarks)?;
        self.check_masks(options, remarks)?;
        let mut grids = Vec::new();
        for (c, coordinates) in placed.coordinates.iter().enumerate() {
            let (mut file, source) = self.file_of(c, options, remarks);
            file.check_for_angles(coordinates);
            let stated = file.stated(source.index)?;
            match file.lines(source.index, coordinates, &stated, &placed) {
                // Of three files, one may give the lengths for all.
                Err(ErrorKind::MissingSpacing) => file.tell_of_other_coordinates(source.index),
                lines => grids.push(file.grid(&stated, &lines?, &placed)?),
            }
        }

        // Whatever the files say that has not been used by now is a doubt.
        let side = options.faces.filter(|_| placed.location != Location::Faces);
        let is_on_faces = placed.location == Location::Faces || side.is_some();
        for c in 0..3 {
            let (mut file, source) = self.file_of(c, options, remarks);
            if is_on_faces {
                file.take(source.index, &["stagger", "staggered", "isstaggered"]);
            }
            file.doubt_unused(source, &placed.coordinates[c % placed.coordinates.len()]);
        }

        let mut grids = grids.into_iter();
        let mut grid = grids.next().ok_or(ErrorKind::MissingSpacing)?;
        grids.try_for_each(|other| grid.check_congruent(&other))?;
        if let Some(side) = side {
            grid = self.onto_faces(&grid, side, options, remarks)?;
        }
        let turned = self.sources.iter().filter(|source| source.needs_turning).count();
        if turned > 0 && (turned < 3 || is_on_faces) {
            return Err(malformed(
                "the field",
                "Cartesian components on a shell must be three, at the same points",
            ));
        }
        Ok((grid, is_on_faces))
    }
}

impl File<'_> {
    /// Keeps a file that has some coordinates from being said to have none.
    fn tell_of_other_coordinates(&mut self, field: usize) {
        let variables = &self.container.description().variables;
        let is_coordinate = |other: &&Variable| {
            let is_named = matches!(names::axis_kind(&other.name, false), Some(AxisKind::Space(_)));
            let is_attached = variables[field].dimensions.contains(&other.name);
            (is_named || is_attached) && count(&other.shape) > 1
        };
        let found =
            Vec::from_iter(variables.iter().filter(is_coordinate).take(9).map(|one| &*one.name));
        if self.remarks.passed_over.is_empty() && !found.is_empty() {
            let reason = format!(
                "there is {}, but not one for each axis beside the field",
                found.join(", ")
            );
            self.remarks.passed_over.push(reason);
        }
    }
}
