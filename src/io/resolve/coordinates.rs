//! Finding and reading the coordinates of one component.

use std::{cmp::Reverse, f64::consts::FRAC_PI_2, ops::Range};

use super::{
    Source,
    file::File,
    names::{self, AxisKind, Centring},
    unit::Unit,
};
use crate::io::{
    Choice,
    description::{Content, Variable, split_path},
    error::{ErrorKind, Result},
    part::count,
    units::Quantity,
};

/// Positions that differ by less than this fraction of a step are the same.
const SAME: f64 = 1e-3;
/// A centre lies at least this fraction of its cell from either side.
const INSIDE: f64 = 0.1;

#[derive(Clone)]
pub(super) struct Coordinate {
    pub(super) name: String,
    /// In the order of storage. A latitude has become a colatitude, and a depth a height.
    pub(super) positions: Vec<f64>,
    /// The ends of the outermost cells, the lower first, if the file has them beside the centres.
    pub(super) walls: Option<[f64; 2]>,
    pub(super) unit: StatedUnit,
}

/// A spacing from the option makes it harmless that a unit is not known.
#[derive(Clone)]
pub(super) enum StatedUnit {
    Known(Unit),
    Unknown(Quantity, String),
    Missing,
}

impl StatedUnit {
    pub(super) fn known(&self) -> Result<Option<Unit>> {
        match self {
            Self::Known(unit) => Ok(Some(unit.clone())),
            Self::Unknown(quantity, name) => Err(quantity.unknown(name)),
            Self::Missing => Ok(None),
        }
    }
}

impl Coordinate {
    pub(super) fn len(&self) -> usize {
        self.positions.len()
    }

    pub(super) fn span(&self) -> f64 {
        (self.positions[self.len() - 1] - self.positions[0]).abs()
    }

    pub(super) fn centring(&self) -> Centring {
        names::centring(&self.name)
    }

    pub(super) fn is_descending(&self) -> bool {
        self.positions.first() > self.positions.last()
    }

    pub(super) fn increasing(&self) -> Vec<f64> {
        let mut positions = self.positions.clone();
        if self.is_descending() {
            positions.reverse();
        }
        positions
    }

    pub(super) fn keep(&mut self, entries: Range<usize>) {
        if entries.len() < self.len() {
            self.positions = self.positions[entries].to_vec();
            self.walls = None;
        }
    }

    /// Its increasing positions in the unit of `other`. If either has none, they share one.
    pub(super) fn beside(&self, other: &Self) -> Vec<f64> {
        let factor = match (&self.unit, &other.unit) {
            (StatedUnit::Known(own), StatedUnit::Known(other)) => own.size / other.size,
            _ => 1.0,
        };
        self.increasing().into_iter().map(|position| factor * position).collect()
    }

    /// Whether the two have the same positions, in either order.
    pub(super) fn matches(&self, other: &Self) -> bool {
        let own = self.increasing();
        let other = other.beside(self);
        let is_same = |i: usize| {
            let neighbour = if i == 0 { 1 } else { i - 1 };
            let rounding = 2.0 * f64::from(f32::EPSILON) * own[i].abs();
            let step = (own[i] - own[neighbour]).abs();
            (own[i] - other[i]).abs() <= (SAME * step).max(rounding.min(INSIDE * step))
        };
        own.len() == other.len() && (own.len() == 1 || (0..own.len()).all(is_same))
    }

    /// The run of stored entries that has one inside each cell between some `corners`. Those before
    /// and after it may hold anything.
    pub(super) fn within(&self, corners: &Self) -> Option<Range<usize>> {
        let corners = corners.beside(self);
        let walls = *corners.first()?..*corners.last()?;
        let first = self.positions.iter().position(|&at| walls.start < at && at < walls.end)?;
        let run = first..first + corners.len() - 1;
        let mut centres = self.positions.get(run.clone())?.to_vec();
        if centres.first() > centres.last() {
            centres.reverse();
        }
        let is_inside = |(centre, ends): (&f64, &[f64])| {
            (INSIDE..=1.0 - INSIDE).contains(&((centre - ends[0]) / (ends[1] - ends[0])))
        };
        centres.iter().zip(corners.windows(2)).all(is_inside).then_some(run)
    }

    /// Whether each of these centres lies half-way between two `corners`.
    pub(super) fn halves(&self, corners: &Self) -> bool {
        self.matches(&corners.midpoints())
    }

    pub(super) fn midpoints(&self) -> Self {
        let positions = self.positions.windows(2).map(|ends| ends[0].midpoint(ends[1])).collect();
        Self { name: format!("the centres of {}", self.name), positions, ..self.clone() }
    }
}

/// An array that could be a coordinate, and its length.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub(super) index: usize,
    pub(super) len: usize,
}

fn is_series(variable: &Variable) -> bool {
    let is_time = |name: &String| names::axis_kind(name, false) == Some(AxisKind::Time);
    variable.shape.len() == 2 && variable.dimensions.first().is_some_and(is_time)
}

/// The length of an array that is one line, or one for each step.
fn line_len(variable: &Variable) -> Option<usize> {
    match Vec::from_iter(variable.shape.iter().filter(|&&len| len != 1))[..] {
        _ if is_series(variable) => Some(variable.shape[1]),
        [&len] if len > 0 => Some(len),
        _ => None,
    }
}

/// Whether an array lies in a group around the field, or in a group of coordinates within one.
pub(super) fn is_near(field: &Variable, other: &Variable) -> bool {
    let group = other.split_name().0;
    let outer = split_path(group.trim_end_matches('/')).0;
    field.name.starts_with(group)
        || names::is_among_coordinates(&other.name) && field.name.starts_with(outer)
}

impl File<'_> {
    /// The arrays that could be the coordinate of a component on axis `a`, the likeliest first.
    pub(super) fn candidates_for(&mut self, source: &Source, a: usize) -> Vec<Candidate> {
        let variables = self.container.description().variables.as_slice();
        let field = &variables[source.index];
        let candidate = |index: usize| {
            let is_lone = variables[index].shape == [1] && source.stored_shape[a] == 1;
            Some(Candidate { index, len: line_len(&variables[index]).or(is_lone.then_some(1))? })
        };
        let scale = self.scale_of(field, source.layout.spatial()[a]).and_then(candidate);

        // `nx` alone is a count, and no coordinate.
        let is_named = |other: &Variable| {
            is_near(field, other)
                && count(&other.shape) > 1
                && !(other.shape.len() >= 3 && names::is_field(&names::group(&other.name)))
                && names::axis_kind(&other.name, self.options.is_spherical)
                    == Some(AxisKind::Space(a))
        };
        let mut named = Vec::from_iter((0..variables.len()).filter(|&n| is_named(&variables[n])));
        named.sort_by_key(|&n| {
            (Reverse(variables[n].split_name().0.len()), variables[n].name.len())
        });
        let mut found = Vec::from_iter(named.iter().copied().filter_map(candidate));

        let Some(scale) = scale else {
            if found.is_empty()
                && let Some(&n) = named.first()
            {
                let name = &variables[n].name;
                self.remarks
                    .pass_over(self.options, format!("{name} does not vary along one axis alone"));
            }
            return found;
        };
        found.retain(|other| other.index != scale.index);
        // A dimension's coordinate gives way if it only counts, or lacks a unit that another has.
        let has_unit =
            |candidate: &Candidate| variables[candidate.index].attribute("units").is_some();
        let is_plain = names::centring(&variables[scale.index].name) == Centring::Unstated;
        let may_give_way = !found.is_empty() && !has_unit(&scale);
        // So does a formula, which can only hold the mean step, to positions that are spelt out.
        let gives_way = self.is_formula(&scale) && !found.iter().all(|one| self.is_formula(one))
            || may_give_way
                && (is_plain && found.iter().any(has_unit) || self.only_counts(scale.index));
        found.insert(if gives_way { found.len() } else { 0 }, scale);
        found
    }

    /// Leaves out those that cannot be read, if a spacing from the option can stand in for them.
    pub(super) fn without_unreadable(&mut self, mut candidates: Vec<Candidate>) -> Vec<Candidate> {
        candidates.retain(|candidate| {
            let Variable { name, content, .. } =
                &self.container.description().variables[candidate.index];
            match content {
                Content::Unreadable(reason) if self.options.spacing.is_some() => {
                    self.remarks
                        .pass_over(self.options, format!("{name} cannot be read ({reason})"));
                    false
                }
                _ => true,
            }
        });
        candidates
    }

    fn only_counts(&mut self, index: usize) -> bool {
        self.values(index).is_ok_and(|values| {
            [0.0, 1.0]
                .into_iter()
                .any(|first| (0..).zip(&values).all(|(n, &at)| at == first + f64::from(n)))
        })
    }

    /// Reads an array as a coordinate on axis `a`.
    pub(super) fn coordinate(&mut self, index: usize, a: usize) -> Result<Coordinate> {
        let variable = self.variables()[index].clone();
        let is_angle = self.options.is_spherical && a > 0;
        let mut coordinate = Coordinate {
            name: variable.name.clone(),
            positions: self.positions(index)?,
            walls: self.bounds(&variable)?,
            unit: self
                .stated_unit(index, if is_angle { Quantity::Angle } else { Quantity::Length })?,
        };

        // A latitude or a depth runs the other way, so it is mirrored.
        let name = &variable.name;
        let is_depth = match variable.text("positive") {
            Some(way) => way.eq_ignore_ascii_case("down"),
            None => a == 2 && names::plain(name) == "depth",
        };
        let mut turned_about = None;
        if let StatedUnit::Known(unit) = &coordinate.unit
            && is_angle
            && a == 1
            && names::is_latitude(&variable)
        {
            turned_about = Some(FRAC_PI_2 / unit.size);
            self.remarks.note(format!(
                "{name} is a latitude, and was turned into a colatitude; B_θ points south"
            ));
        } else if is_depth && !is_angle {
            turned_about = Some(0.0);
            self.remarks.guess(format!(
                "{name} counts downwards, and was turned into a height; the vertical component is \
                 taken to point up"
            ));
        }
        if let Some(zero) = turned_about {
            coordinate.positions.iter_mut().for_each(|position| *position = zero - *position);
            coordinate.walls = coordinate.walls.map(|[low, high]| [zero - high, zero - low]);
        }
        self.doubt_other_units(index);
        Ok(coordinate)
    }

    /// Those of the chosen step, if they change with time.
    fn positions(&mut self, index: usize) -> Result<Vec<f64>> {
        let all = self.values(index)?;
        let variable = &self.variables()[index];
        let (true, &[steps @ (2..), len]) = (is_series(variable), &variable.shape[..]) else {
            return Ok(all);
        };
        match all.chunks(len.max(1)).nth(self.options.step.unwrap_or(0)) {
            Some(positions) => Ok(positions.to_vec()),
            None => {
                Err(ErrorKind::UnclearStep { name: variable.name.clone(), steps, is_time: true })
            }
        }
    }

    /// The least and the greatest of the bounds of its cells, as CF gives them.
    fn bounds(&mut self, coordinate: &Variable) -> Result<Option<[f64; 2]>> {
        let Some(index) = coordinate.text("bounds").and_then(|name| self.find(name)) else {
            return Ok(None);
        };
        let bounds = self.values(index)?;
        Ok(Some([f64::min, f64::max].map(|pick| bounds.iter().copied().fold(f64::NAN, pick))))
    }

    fn stated_unit(&mut self, index: usize, quantity: Quantity) -> Result<StatedUnit> {
        Ok(match self.unit(index, true, quantity) {
            Ok(Some(unit)) => StatedUnit::Known(unit),
            Ok(None) if quantity == Quantity::Angle => {
                StatedUnit::Known(Unit::guess(1.0, "radians", None))
            }
            Ok(None) => StatedUnit::Missing,
            Err(ErrorKind::UnknownUnit { found, .. }) => StatedUnit::Unknown(quantity, found),
            Err(other) => return Err(other),
        })
    }

    /// Whether a coordinate is a start and a step, and not a list of positions.
    pub(super) fn is_formula(&self, candidate: &Candidate) -> bool {
        matches!(self.variables()[candidate.index].content, Content::Progression(_))
    }

    /// Doubts a coordinate whose attributes about a unit have all gone unused.
    fn doubt_other_units(&mut self, index: usize) {
        let Variable { name, attributes, .. } = &self.container.description().variables[index];
        let of_units = attributes.iter().filter(|(key, _)| names::plain(key).contains("unit"));
        let places = Vec::from_iter(of_units.map(|(key, _)| format!("{name}:{key}")));
        if places.iter().all(|place| !self.used.contains(place)) {
            for place in places.iter().filter(|place| !self.options.ignores(place)) {
                let choices = vec![Quantity::Length.choice(), Choice::to_ignore(place)];
                let text = format!("{place} is not used");
                self.remarks.doubt_unless(self.options.states_lengths(), text, choices);
            }
        }
    }
}
