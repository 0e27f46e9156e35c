//! From the descriptions of files to a field in gauss on a grid in centimetres.
//!
//! Everything that the headers can tell is settled here, before a volume is allocated.

mod decoding;
mod geometry;
#[cfg(feature = "python")]
pub(crate) mod in_memory;
mod layout;
mod lengths;
mod load;
mod locate;
mod names;
mod spacing;
mod statements;
mod time;
mod unit;

use std::collections::BTreeSet;

pub(crate) use self::decoding::Decoding;
#[cfg(feature = "python")]
pub(crate) use self::names::is_latitude;
pub(super) use self::statements::Remarks;
use self::{
    layout::{Dimension, Layout},
    statements::{File, Origin},
    unit::Unit,
};
use super::{
    OpenOptions, Time,
    description::{Container, Content},
    error::{ErrorKind, Result, malformed},
    units::Quantity,
};
use crate::{
    Grid,
    field::{COMPONENT_NAMES, placement_of},
};

/// A field that has been found, and is yet to be read.
pub(super) struct Resolved {
    containers: Vec<Box<dyn Container>>,
    sources: [Source; 3],
    pub(super) grid: Grid,
    pub(super) is_on_faces: bool,
    is_descending: [bool; 3],
    pub(super) time: Option<Time>,
    pub(super) remarks: Remarks,
}

/// Where one component is.
struct Source {
    container: usize,
    index: usize,
    /// What messages call it.
    name: String,
    /// With the component's own place along a stacked dimension.
    layout: Layout,
    shape: [usize; 3],
    decoding: Decoding,
    #[cfg_attr(not(feature = "python"), expect(dead_code))]
    unit_origin: Origin,
    fits_single: bool,
}

/// The arrays of a field, before their grid is looked for.
struct Found {
    containers: Vec<Box<dyn Container>>,
    /// The statements of each container that have been used.
    used: Vec<BTreeSet<String>>,
    sources: [Source; 3],
    /// The points or the cells on each axis.
    points: [usize; 3],
    is_on_faces: bool,
}

/// Finds the field in one container, or a component in each of three.
pub(super) fn resolve(
    containers: Vec<Box<dyn Container>>,
    options: &OpenOptions,
) -> Result<Resolved> {
    let mut remarks = Remarks::default();
    let mut found = find_field(containers, options, &mut remarks)?;
    let (grid, is_descending) = found.grid(options, &mut remarks)?;
    let time = found.time(options, &mut remarks);
    let Found { containers, sources, is_on_faces, .. } = found;
    Ok(Resolved { containers, sources, grid, is_on_faces, is_descending, time, remarks })
}

fn find_field(
    mut containers: Vec<Box<dyn Container>>,
    options: &OpenOptions,
    remarks: &mut Remarks,
) -> Result<Found> {
    if let Some(names) = options.names.as_ref().filter(|names| !matches!(names.len(), 1 | 3)) {
        let (found, expected) = (names.join(","), "one name, or three for Bx, By and Bz");
        return Err(ErrorKind::InvalidOption { option: "the list of names", found, expected });
    }
    let is_split = containers.len() > 1;
    let mut sources = Vec::new();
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
    let sources: [Source; 3] =
        sources.try_into().ok().expect("one array of three components, or three of one");
    let (points, is_on_faces) =
        placement_of(sources.each_ref().map(|source| source.shape), options.periodic)?;
    Ok(Found { containers, used, sources, points, is_on_faces })
}

impl Found {
    /// The grid, and which of its axes are stored in decreasing order.
    fn grid(&mut self, options: &OpenOptions, remarks: &mut Remarks) -> Result<(Grid, [bool; 3])> {
        let Self { ref sources, points, is_on_faces, .. } = *self;
        let mut found: Vec<Result<(Grid, [bool; 3])>> = Vec::new();
        for (n, (container, used)) in self.containers.iter_mut().zip(&mut self.used).enumerate() {
            let mut file = File { container: &mut **container, options, remarks, used };
            let Source { index, layout, .. } = &sources[n];
            found.push(file.stated(*index).and_then(|stated| {
                let lines = file.lines(*index, layout, &stated, points, is_on_faces)?;
                let grid = file.grid(&stated, &lines, points, is_on_faces)?;
                Ok((grid, lines.map(|line| line.is_descending)))
            }));
            for source in sources.iter().filter(|source| source.container == n) {
                file.report_unused(source.index);
            }
        }

        // Of three files, one may give the lengths for all.
        let gives_lengths =
            |outcome: &Result<_>| !matches!(outcome, Err(ErrorKind::MissingSpacing));
        let (grid, is_descending) =
            found.remove(found.iter().position(gives_lengths).unwrap_or(0))?;
        for other in found.into_iter().filter(gives_lengths) {
            let (other, its_direction) = other?;
            grid.check_congruent(&other)?;
            if its_direction != is_descending {
                return Err(malformed(
                    "the three files",
                    "their coordinates run in different directions",
                ));
            }
        }
        Ok((grid, is_descending))
    }

    /// The time in the first container that has one.
    fn time(&mut self, options: &OpenOptions, remarks: &mut Remarks) -> Option<Time> {
        self.containers.iter_mut().zip(&self.sources).find_map(|(container, source)| {
            let used = &mut BTreeSet::new();
            let mut file = File { container: &mut **container, options, remarks, used };
            file.time(source.index, &source.layout)
        })
    }
}

impl File<'_> {
    /// The component, or the three, in an array.
    fn sources(&mut self, container: usize, index: usize, is_stacked: bool) -> Result<Vec<Source>> {
        let variable = self.variables()[index].clone();
        let number = match &variable.content {
            Content::Stored(number) => *number,
            Content::Unreadable(reason) => return Err(malformed(&variable.name, reason)),
            Content::Known(_) | Content::Progression(_) => {
                return Err(malformed(&variable.name, "it is no array of the field's values"));
            }
        };
        let layout = self.layout(index, is_stacked)?;
        self.container.check(index)?;
        for doubt in &variable.doubts {
            self.remarks.warn(doubt.clone());
        }
        let unit =
            self.unit(index, true, Quantity::Field)?.unwrap_or(Unit::guess(1.0, "gauss", None));
        let remark = format!(
            "{} has the axes {} ({}), and is in {unit}",
            variable.name, layout.axes, layout.origin
        );
        self.remarks.tell(&[layout.origin, unit.origin], remark);

        let stacked = layout.place(Dimension::Component);
        let own_sign = names::component(&variable.name, self.options.is_spherical, false)
            .map_or(1.0, |found| found.1);
        let parts = stacked
            .map_or(vec![(0, own_sign)], |place| self.component_order(index, place).to_vec());
        let source = |(c, (at, sign)): (usize, (usize, f64))| {
            let (mut dimensions, decoding) =
                (layout.dimensions.clone(), Decoding::new(&variable, number, unit.size * sign));
            stacked.inspect(|&place| dimensions[place] = Dimension::Fixed(at));
            Source {
                container,
                index,
                name: if is_stacked {
                    COMPONENT_NAMES[c].to_owned()
                } else {
                    variable.name.clone()
                },
                shape: layout.spatial().map(|place| variable.shape[place]),
                layout: Layout { dimensions, ..layout },
                fits_single: number.fits_single() && decoding.is_plain(),
                decoding,
                unit_origin: unit.origin,
            }
        };
        Ok(parts.into_iter().enumerate().map(source).collect())
    }
}
