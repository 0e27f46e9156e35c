//! From the descriptions of files to a field in gauss on a grid in centimetres.
//!
//! Everything that the headers can tell is settled here, before a volume is allocated.

mod decoding;
mod layout;
mod lengths;
mod load;
mod locate;
mod names;
mod spacing;
mod statements;

use std::array::from_fn;

pub(super) use self::statements::Remarks;
use self::{
    decoding::Decoding,
    layout::{Dimension, Layout},
    lengths::Line,
    statements::File,
};
use super::{
    OpenOptions,
    description::{Container, Content},
    error::{ErrorKind, Result, malformed},
    units::Quantity,
};
use crate::{
    Direction, Grid,
    field::{COMPONENT_NAMES, placement_of},
    grid::per_axis,
};

/// A field that has been found, and is yet to be read.
pub(super) struct Resolved {
    containers: Vec<Box<dyn Container>>,
    sources: [Source; 3],
    pub(super) grid: Grid,
    pub(super) is_on_faces: bool,
    is_descending: [bool; 3],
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
    fits_single: bool,
}

/// Finds the field in one container, or a component in each of three.
pub(super) fn resolve(
    mut containers: Vec<Box<dyn Container>>,
    options: &OpenOptions,
) -> Result<Resolved> {
    if let Some(names) = options.names.as_ref().filter(|names| !matches!(names.len(), 1 | 3)) {
        let (found, expected) = (names.join(","), "one name, or three for Bx, By and Bz");
        return Err(ErrorKind::InvalidOption { option: "the list of names", found, expected });
    }
    let (mut remarks, mut sources, is_split) =
        (Remarks::default(), Vec::new(), containers.len() > 1);
    let mut used = Vec::new();
    for (n, container) in containers.iter_mut().enumerate() {
        if container.description().is_curvilinear && !options.is_spherical {
            return Err(ErrorKind::NotCartesian {
                evidence: "the points do not lie on a rectilinear grid".into(),
            });
        }
        let mut file = File {
            container: &mut **container,
            options,
            remarks: &mut remarks,
            used: Default::default(),
        };
        let indices = if is_split { vec![file.locate_component(n)?] } else { file.locate()? };
        for &index in &indices {
            sources.extend(file.sources(n, index, indices.len() == 1 && !is_split)?);
        }
        used.push(file.used);
    }
    let sources: [Source; 3] =
        sources.try_into().ok().expect("one array of three components, or three of one");
    let (points, is_on_faces) =
        placement_of(sources.each_ref().map(|source| source.shape), options.periodic)?;

    let mut found: Vec<Result<(Grid, [bool; 3])>> = Vec::new();
    for (n, (container, used)) in containers.iter_mut().zip(used).enumerate() {
        let mut file = File { container: &mut **container, options, remarks: &mut remarks, used };
        let Source { index, layout, .. } = &sources[n];
        found.push(file.lines(*index, layout, points, is_on_faces).and_then(|lines| {
            Ok((
                file.grid(*index, &lines, points, is_on_faces)?,
                lines.map(|line| line.is_descending),
            ))
        }));
        sources
            .iter()
            .filter(|source| source.container == n)
            .for_each(|source| file.report_unused(source.index));
    }
    // Of three files, one may give the lengths for all.
    let gives_lengths = |outcome: &Result<_>| !matches!(outcome, Err(ErrorKind::MissingSpacing));
    let (grid, is_descending) = found.remove(found.iter().position(gives_lengths).unwrap_or(0))?;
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
    Ok(Resolved { containers, sources, grid, is_on_faces, is_descending, remarks })
}

impl File<'_> {
    /// The component, or the three, in an array.
    fn sources(&mut self, container: usize, index: usize, is_stacked: bool) -> Result<Vec<Source>> {
        let variable = self.variables()[index].clone();
        let number = match &variable.content {
            Content::Stored(number) => *number,
            Content::Unreadable(reason) => return Err(malformed(&variable.name, reason)),
            Content::Known(_) => {
                return Err(malformed(&variable.name, "it is no array of the field's values"));
            }
        };
        let layout = self.layout(index, is_stacked)?;
        self.container.check(index)?;
        let (size, unit) =
            self.unit(index, true, Quantity::Field)?.unwrap_or((1.0, "gauss (assumed)".to_owned()));
        self.remarks
            .note(format!("{} has the axes {}, and is in {unit}", variable.name, layout.in_words));

        let stacked = layout.place(Dimension::Component);
        let own_sign = names::component(&variable.name, self.options.is_spherical, false)
            .map_or(1.0, |found| found.1);
        let parts = stacked
            .map_or(vec![(0, own_sign)], |place| self.component_order(index, place).to_vec());
        let source = |(c, (at, sign)): (usize, (usize, f64))| {
            let (mut dimensions, decoding) =
                (layout.dimensions.clone(), Decoding::new(&variable, number, size * sign));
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
                layout: Layout { dimensions, in_words: String::new() },
                fits_single: number.fits_single() && decoding.is_plain(),
                decoding,
            }
        };
        Ok(parts.into_iter().enumerate().map(source).collect())
    }

    /// The grid, with its centres, periods and geometry.
    fn grid(
        &mut self,
        field: usize,
        lines: &[Line; 3],
        points: [usize; 3],
        is_on_faces: bool,
    ) -> Result<Grid> {
        let has_corners: [bool; 3] = from_fn(|a| lines[a].nodes.nodes() > points[a]);
        if !is_on_faces && has_corners != [has_corners[0]; 3] {
            let lengths = lines.each_ref().map(|line| line.nodes.nodes());
            let problem = format!("at odds with the coordinates x, y, z, of lengths {lengths:?}");
            return Err(ErrorKind::UnclearAxes { shape: points.to_vec(), problem });
        }
        let mut grid = Grid::from_axes(|a| Ok(lines[a].nodes.clone()))?;
        if self.options.is_spherical {
            grid = grid.into_spherical()?;
        }
        // What our own VTK files add.
        let mut stated = |name: &str, len: usize| {
            self.take(field, &[name])
                .first()?
                .value
                .numbers()
                .filter(|numbers| numbers.len() == len)
        };
        let (walls, periods) = (stated("magenergywalls", 6), stated("magenergyperiods", 3));
        let unit = |a: usize| {
            if self.options.is_spherical && a > 0 {
                Ok(1.0)
            } else {
                self.options
                    .length_unit
                    .as_deref()
                    .map_or(Ok(1.0), |unit| Quantity::Length.size_of(unit))
            }
        };
        let (units, is_stored) = (per_axis(unit)?, self.options.spacing.is_none());

        let stated_period = |a: usize| {
            periods
                .as_ref()
                .map(|periods| periods[a] * units[a])
                .filter(|&period| period > 0.0 && is_stored)
        };
        let periodic = self.options.periodic;
        let join = |grid: Grid| {
            let mut joining = (0..3).filter(|&a| periodic[a] || stated_period(a).is_some());
            joining.try_fold(grid, |grid, a| {
                grid.joined(Direction::ALL[a], stated_period(a), is_on_faces && has_corners[a])
            })
        };

        if is_on_faces {
            self.remarks.note(
                "the components have the shapes of cell faces, so the field is staggered"
                    .to_owned(),
            );
        } else if has_corners[0] {
            self.remarks.note(
                "the coordinates are the corners of cells, so the values are cell-centred"
                    .to_owned(),
            );
            grid = grid.cells()?;
        } else if let Some(walls) = walls.filter(|_| is_stored) {
            // A repeated longitude has to go before it gets a cell.
            grid = if periods.is_some() { join(grid)? } else { grid };
            grid =
                grid.with_walls(from_fn(|a| [0, 1].map(|side| walls[2 * a + side] * units[a])))?;
        } else if self.options.is_cell_centred {
            let centred = grid.cell_centred();
            grid = centred
                .clone()
                .with_walls(from_fn(|a| lines[a].walls.unwrap_or(centred.axes[a].walls())))?;
        } else if lines.iter().any(|line| line.walls.is_some()) {
            self.remarks.warn("the coordinates have the bounds of cells, which are not used unless the values are said to be cell-centred".to_owned());
        }
        Ok(join(grid)?)
    }
}
