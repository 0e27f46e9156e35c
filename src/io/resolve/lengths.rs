//! The positions along each axis, from coordinates or from a spacing.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::{
    geometry::Stated,
    layout::Layout,
    names::{self, Role},
    spacing::is_close,
    statements::{File, Origin},
    unit::Unit,
};
use crate::{
    Direction, Error, GridAxis,
    grid::Ends,
    io::{
        description::{Variable, count},
        error::{ErrorKind, Result, malformed},
        units::Quantity,
    },
};

/// The nodes that a file gives for one axis. There may be one more of them than there are values.
#[derive(Clone)]
pub(super) struct Line {
    pub(super) nodes: GridAxis,
    /// Whether the values are stored in the order of decreasing position.
    pub(super) is_descending: bool,
    /// The ends of the outermost cells, if the file has them beside the centres.
    pub(super) walls: Option<[f64; 2]>,
}

/// A coordinate as it is stored, made to increase.
struct Coordinate {
    index: usize,
    positions: Vec<f64>,
    is_descending: bool,
    walls: Option<[f64; 2]>,
    unit: Result<Option<Unit>>,
}

impl File<'_> {
    /// The lines of an array with `points` on each axis, or with that many cells if `is_on_faces`.
    pub(super) fn lines(
        &mut self,
        field: usize,
        layout: &Layout,
        stated: &Stated,
        points: [usize; 3],
        is_on_faces: bool,
    ) -> Result<[Line; 3]> {
        let is_lone = |a: usize| points[a] == 1 && stated.ends[a] == Ends::Joined;
        let candidates = [0, 1, 2].map(|a| self.coordinates_for(field, layout, a, is_lone(a)));
        let len = |index: usize| self.variables()[index].shape.iter().copied().max().unwrap_or(0);
        let fitting = |a: usize| {
            let lengths = if is_on_faces {
                [points[a] + 1, if self.options.periodic[a] { points[a] } else { 0 }]
            } else {
                [points[a], points[a] + 1]
            };
            lengths.into_iter().find_map(|wanted| {
                candidates[a].iter().copied().find(|&index| len(index) == wanted)
            })
        };
        let chosen = [0, 1, 2].map(fitting);
        if let Some(a) = (0..3).find(|&a| chosen[a].is_none() && !candidates[a].is_empty()) {
            let lengths =
                candidates.each_ref().map(|found| found.first().map_or(0, |&index| len(index)));
            let problem = format!("at odds with the coordinates x, y, z, of lengths {lengths:?}");
            if self.options.spacing.is_none() && candidates.iter().all(|found| !found.is_empty()) {
                return Err(ErrorKind::UnclearAxes { shape: points.to_vec(), problem });
            }
            let name = &self.variables()[candidates[a][0]].name;
            self.remarks
                .warn(format!("{name} does not have the length of its axis, and is not used"));
        }
        let mut coordinates = Vec::new();
        for (a, index) in chosen.into_iter().enumerate() {
            coordinates.push(index.map(|index| self.coordinate(index, a)).transpose()?);
        }
        let spacing = self.spacing(field);
        let spacing = if coordinates
            .iter()
            .all(|found| found.as_ref().is_some_and(|found| matches!(found.unit, Ok(Some(_)))))
        {
            spacing.unwrap_or_default()
        } else {
            spacing?
        };
        let has_corners = is_on_faces
            || coordinates
                .iter()
                .zip(points)
                .any(|(found, n)| found.as_ref().is_some_and(|found| found.positions.len() > n));

        let mut coordinates = coordinates.into_iter();
        let lines = crate::grid::per_axis(|a| {
            let coordinate = coordinates.next().flatten();
            let nodes = points[a] + usize::from(has_corners);
            if is_lone(a) && coordinate.as_ref().is_none_or(|found| found.positions.len() == 1) {
                let period = stated.periods[a].or(spacing.as_ref().map(|found| found.0[a]));
                return self.lone_line(a, coordinate, period, nodes);
            }
            self.line(field, a, coordinate, spacing.as_ref(), nodes, stated.ends[a])
        })?;
        if let Some(([dx, dy, dz], source)) =
            spacing.filter(|_| chosen.contains(&None) || self.options.spacing.is_some())
        {
            let unit = self.options.length_symbol();
            self.remarks
                .note(format!("the spacing is {dx:.6e}, {dy:.6e}, {dz:.6e} {unit}, from {source}"));
        }
        Ok(lines)
    }

    /// The arrays that could be the coordinate of an axis, the likeliest first.
    fn coordinates_for(
        &mut self,
        field: usize,
        layout: &Layout,
        a: usize,
        is_lone: bool,
    ) -> Vec<usize> {
        let (variables, is_spherical) = (self.variables(), self.options.is_spherical);
        let (own, place) = (&variables[field], layout.spatial()[a]);
        let is_near = |other: &Variable| {
            let group = other.split_name().0;
            own.name.starts_with(group)
                || ["grid/", "coords/", "coordinates/", "mesh/"].contains(&&*group.to_lowercase())
        };
        // `nx` alone is a count, and no coordinate.
        let is_named = |other: &Variable| {
            is_near(other)
                && count(&other.shape) > 1
                && names::role(&other.name, is_spherical) == Some(Role::Space(a))
        };
        let is_line = |other: &Variable| {
            let is_series = other.shape.len() == 2
                && other
                    .dimensions
                    .first()
                    .is_some_and(|name| names::role(name, false) == Some(Role::Time));
            let is_one_value = is_lone && other.shape == [1];
            is_series || is_one_value || other.shape.iter().filter(|&&n| n > 1).count() == 1
        };
        // The option can overrule the name of a dimension, and its coordinate then belongs elsewhere.
        let mut found =
            Vec::from_iter(self.scale_of(own, place).filter(|&index| is_line(&variables[index])));
        let mut named =
            Vec::from_iter((0..variables.len()).filter(|&index| is_named(&variables[index])));
        named.sort_by_key(|&index| {
            (std::cmp::Reverse(variables[index].split_name().0.len()), variables[index].name.len())
        });
        // A dimension that only counts gives way to a coordinate with a unit.
        let at = usize::from(
            found.first().is_some_and(|&index| variables[index].attribute("units").is_some()),
        );
        found.splice(at..at, named.iter().copied().filter(|&index| is_line(&variables[index])));
        if let Some(&index) = named.first().filter(|_| found.is_empty()) {
            let name = variables[index].name.clone();
            self.remarks
                .warn(format!("{name} is not one-dimensional, and is not used as a coordinate"));
        }
        found
    }

    fn coordinate(&mut self, index: usize, a: usize) -> Result<Coordinate> {
        let (variable, is_angle) =
            (self.variables()[index].clone(), self.options.is_spherical && a > 0);
        let (mut positions, len) =
            (self.values(index)?, variable.shape.iter().copied().max().unwrap_or(0));
        if positions.len() > len {
            let step = positions.chunks(variable.shape[1]).nth(self.options.step.unwrap_or(0));
            positions = step
                .ok_or_else(|| ErrorKind::UnclearStep {
                    name: variable.name.clone(),
                    steps: variable.shape[0],
                })?
                .to_vec();
        }
        let bounds = variable
            .text("bounds")
            .and_then(|name| self.find(name))
            .map(|bounds| self.values(bounds))
            .transpose()?;
        let mut walls = bounds.map(|bounds| {
            [f64::min, f64::max].map(|pick| bounds.iter().copied().fold(f64::NAN, pick))
        });
        let unit =
            self.unit(index, true, if is_angle { Quantity::Angle } else { Quantity::Length });
        let unit = unit.map(|unit| unit.or(is_angle.then(|| Unit::guess(1.0, "radians", None))));

        let is_latitude = is_angle && a == 1 && names::is_latitude(&variable);
        let is_depth = !is_angle
            && variable
                .text("positive")
                .map_or(a == 2 && names::plain(&variable.name) == "depth", |way| {
                    way.eq_ignore_ascii_case("down")
                });
        if let (true, Ok(Some(Unit { size, .. }))) = (is_latitude, &unit) {
            positions
                .iter_mut()
                .chain(walls.iter_mut().flatten())
                .for_each(|angle| *angle = FRAC_PI_2 / size - *angle);
            self.remarks.note(format!(
                "{} is a latitude, and was turned into a colatitude; B_θ points south",
                variable.name
            ));
        } else if is_depth {
            positions
                .iter_mut()
                .chain(walls.iter_mut().flatten())
                .for_each(|depth| *depth = -*depth);
            self.remarks.warn(format!("{} counts downwards, and was turned into a height; the vertical component is taken to point up", variable.name));
        }
        let is_descending = positions.first() > positions.last();
        if is_descending {
            positions.reverse();
            self.remarks.note(format!(
                "{} decreases in the file, so that axis was reversed",
                Direction::ALL[a]
            ));
        }
        self.report_unused_on(index);
        Ok(Coordinate {
            index,
            positions,
            is_descending,
            walls: walls.map(|[a, b]| [a.min(b), a.max(b)]),
            unit,
        })
    }

    fn report_unused_on(&mut self, index: usize) {
        let Variable { name, attributes, .. } = &self.variables()[index];
        let unused = attributes.iter().map(|(key, _)| format!("{name}:{key}")).filter(|place| {
            names::plain(place).contains("unit")
                && !names::plain(name).contains("unit")
                && !self.used.contains(place)
        });
        for place in Vec::from_iter(unused) {
            self.remarks.warn(format!("{place} is not used"));
        }
    }

    /// The unit of lengths for which the file has none of their own.
    fn customary_unit(&self) -> Option<Unit> {
        let is_ours = self
            .container
            .description()
            .attributes
            .contains(&("title".to_owned(), "magenergy".into()));
        let isee =
            self.find("Bx_pot").map(|_| Unit::guess(1e8, "Mm", Some("as in the ISEE database")));
        isee.or(is_ours.then(|| Unit::guess(1.0, "cm", Some("as magenergy wrote it"))))
    }

    /// A periodic axis of one point, or of the two corners around it. No coordinate tells its period.
    fn lone_line(
        &self,
        a: usize,
        coordinate: Option<Coordinate>,
        period: Option<f64>,
        nodes: usize,
    ) -> Result<Line> {
        let axis = Direction::ALL[a];
        let mut origin = 0.0;
        let mut walls = None;
        if let Some(found) = coordinate.filter(|_| self.options.spacing.is_none())
            && let Some(Unit { size, .. }) = found.unit?.or_else(|| self.customary_unit())
        {
            origin = found.positions[0] * size;
            walls = found.walls.map(|walls| walls.map(|wall| wall * size));
        }
        let full_turn = (self.options.is_spherical && a == 2).then_some(TAU);
        let period = period.or(walls.map(|[low, high]| high - low)).or(full_turn);
        let period = period.ok_or(Error::UnknownPeriod { axis })?;
        let nodes = GridAxis::uniform_for(Ends::Joined, axis, nodes, period)?;
        Ok(Line { nodes: nodes.starting_at(axis, origin)?, is_descending: false, walls: None })
    }

    /// One axis from its coordinate, or else as `nodes` that are a spacing apart.
    fn line(
        &mut self,
        field: usize,
        a: usize,
        coordinate: Option<Coordinate>,
        spacing: Option<&([f64; 3], String)>,
        nodes: usize,
        ends: Ends,
    ) -> Result<Line> {
        let direction = Direction::ALL[a];
        let even = |nodes, is_descending| match spacing {
            Some((spacing, _)) => Ok(Line {
                nodes: GridAxis::uniform_for(ends, direction, nodes, spacing[a])?,
                is_descending,
                walls: None,
            }),
            None => Err(ErrorKind::MissingSpacing),
        };
        let Some(Coordinate { index, positions, is_descending, walls, unit }) = coordinate else {
            if self.options.is_spherical {
                return Err(malformed(
                    &self.variables()[field].name,
                    format!("a spherical grid needs the coordinate {}", ["r", "theta", "phi"][a]),
                ));
            }
            return even(nodes, false);
        };
        let name = self.variables()[index].name.clone();
        // Without a unit it may count pixels, or be in any unit that the spacing is round in.
        let possible_sizes = |spacing: f64| match &unit {
            Ok(Some(Unit { size, origin: Origin::File, .. })) => vec![*size],
            _ => vec![spacing, 1.0, 1e2, 1e5, 1e8, 6.957e10],
        };
        let possible_sizes = spacing.map_or(Vec::new(), |(spacing, _)| possible_sizes(spacing[a]));
        let unit = if self.options.spacing.is_some() {
            None
        } else {
            unit?.or_else(|| self.customary_unit().filter(|_| spacing.is_none()))
        };
        let Some(unit @ Unit { size, .. }) = unit else {
            let (spacing, source) = spacing.ok_or(ErrorKind::MissingUnit { name: name.clone() })?;
            let steps = Vec::from_iter(positions.windows(2).map(|x| x[1] - x[0]));
            let agrees = |step: &f64| {
                is_close(*step, steps[0])
                    && possible_sizes.iter().any(|unit| is_close(step * unit, spacing[a]))
            };
            if !steps.iter().all(agrees) {
                let remark = format!(
                    "the coordinate {name} does not agree with the spacing from {source}, and is not used"
                );
                self.remarks.overrule(self.options.spacing.is_some(), remark);
            }
            return even(positions.len(), is_descending);
        };

        let stored = GridAxis::from_coordinates_for(
            ends,
            direction,
            &Vec::from_iter(positions.iter().map(|x| x * size)),
        )?;
        let nodes = stored.evened_as_singles(&positions);
        let is_angle = self.options.is_spherical && a > 0;
        let base = if is_angle { "rad" } else { self.options.length_symbol() };
        let kind = match (stored.spacing(), nodes.spacing()) {
            (_, None) => "stretched".to_owned(),
            (Some(_), Some(spacing)) => format!("spacing {spacing:.6e} {base}"),
            (None, Some(spacing)) => {
                format!("spacing {spacing:.6e} {base}, uniform up to single-precision rounding")
            }
        };
        let axis =
            if self.options.is_spherical { ["r", "θ", "φ"][a] } else { ["x", "y", "z"][a] };
        self.remarks.tell(&[unit.origin], format!("{axis} is in {unit}: {kind}"));
        if let Some((_, source)) = spacing.filter(|(spacing, _)| {
            !nodes.steps().into_iter().all(|step| is_close(step, spacing[a]))
        }) {
            self.remarks.warn(format!(
                "the spacing from {source} does not agree with the coordinate {name}, which is used"
            ));
        }
        Ok(Line { nodes, is_descending, walls: walls.map(|walls| walls.map(|wall| wall * size)) })
    }
}
