//! The positions along each axis, from coordinates or from a spacing.

use std::f64::consts::TAU;

use super::{
    coordinates::{Coordinate, StatedUnit},
    file::File,
    geometry::{Line, Stated},
    placement::{Coordinates, Location, Placed},
    remarks::Origin,
    spacing::is_close,
    sphere,
    unit::Unit,
};
use crate::{
    Direction, Error, GridAxis,
    grid::{Ends, per_axis},
    io::{
        Choice,
        error::{ErrorKind, Result, malformed},
        units::SOLAR_RADIUS,
    },
};

/// A spacing in cm, and where it came from.
type Spacing = ([f64; 3], String);

impl File<'_> {
    /// The lines of a field that has these `coordinates` in this file.
    pub(super) fn lines(
        &mut self,
        field: usize,
        coordinates: &Coordinates,
        stated: &Stated,
        placed: &Placed,
    ) -> Result<[Line; 3]> {
        let points = placed.points;
        let has_unit = |found: &Option<Coordinate>| {
            found.as_ref().is_some_and(|found| matches!(found.unit, StatedUnit::Known(_)))
        };
        // A spacing that cannot be used does no harm where the coordinates tell all.
        let spacing = match self.spacing(field) {
            Err(_) if coordinates.iter().all(has_unit) => None,
            spacing => spacing?,
        };
        let has_one_more =
            |a: usize| coordinates[a].as_ref().is_some_and(|found| found.len() > points[a]);
        let has_corners = placed.location == Location::Faces || (0..3).any(has_one_more);

        let lines = per_axis(|a| {
            let coordinate = coordinates[a].as_ref();
            let nodes = points[a] + usize::from(has_corners);
            let is_lone = points[a] == 1 && stated.ends[a] == Ends::Joined;
            if is_lone && coordinate.is_none_or(|found| found.len() == 1) {
                let period = stated.periods[a].or(spacing.as_ref().map(|found| found.0[a]));
                return self.lone_line(a, coordinate, period, nodes);
            }
            match coordinate {
                Some(coordinate) => self.line(a, coordinate, spacing.as_ref(), stated.ends[a]),
                None if self.options.is_spherical => Err(malformed(
                    &self.variables()[field].name,
                    format!("a spherical grid needs the coordinate {}", ["r", "theta", "phi"][a]),
                )),
                None => even(a, nodes, spacing.as_ref(), stated.ends[a]),
            }
        })?;
        let is_used = coordinates.iter().any(Option::is_none) || self.options.spacing.is_some();
        if is_used && let Some(([dx, dy, dz], source)) = spacing {
            let unit = self.options.length_symbol();
            self.remarks
                .note(format!("the spacing is {dx:.6e}, {dy:.6e}, {dz:.6e} {unit}, from {source}"));
        }
        Ok(lines)
    }

    /// The unit of lengths for which the file has none of their own.
    fn customary_unit(&self) -> Option<Unit> {
        let isee =
            self.find("Bx_pot").map(|_| Unit::guess(1e8, "Mm", Some("as in the ISEE database")));
        isee.or(self.is_ours().then(|| Unit::guess(1.0, "cm", Some("as magenergy wrote it"))))
    }

    /// A periodic axis of one point, or of the two corners around it. No coordinate tells its period.
    fn lone_line(
        &self,
        a: usize,
        coordinate: Option<&Coordinate>,
        period: Option<f64>,
        nodes: usize,
    ) -> Result<Line> {
        let axis = Direction::ALL[a];
        let mut origin = 0.0;
        let mut walls = None;
        if self.options.spacing.is_none()
            && let Some(found) = coordinate
            && let Some(Unit { size, .. }) = found.unit.known()?.or_else(|| self.customary_unit())
        {
            origin = found.positions[0] * size;
            walls = found.walls.map(|walls| walls.map(|wall| wall * size));
        }
        let full_turn = (self.options.is_spherical && a == 2).then_some(TAU);
        let period = period.or(walls.map(|[low, high]| high - low)).or(full_turn);
        let period = period.ok_or(Error::UnknownPeriod { axis })?;
        let nodes = GridAxis::uniform_for(Ends::Joined, axis, nodes, period)?;
        Ok(Line { nodes: nodes.starting_at(axis, origin)?, walls: None })
    }

    /// One axis from its coordinate, or from the spacing if that overrules it or it has no unit.
    fn line(
        &mut self,
        a: usize,
        coordinate: &Coordinate,
        spacing: Option<&Spacing>,
        ends: Ends,
    ) -> Result<Line> {
        let direction = Direction::ALL[a];
        let Coordinate { name, walls, .. } = coordinate;
        let positions = coordinate.increasing();
        let unit = match (self.options.spacing, spacing) {
            (Some(_), _) => None,
            (None, Some(_)) => coordinate.unit.known()?,
            (None, None) => coordinate.unit.known()?.or_else(|| self.customary_unit()),
        };
        let Some(unit @ Unit { size, .. }) = unit else {
            let (steps, source) = spacing.ok_or(ErrorKind::MissingUnit { name: name.clone() })?;
            if !has_steps_of(coordinate, steps[a]) {
                let remark = format!(
                    "the coordinate {name} does not agree with the spacing from {source}, and is not used"
                );
                let is_settled = self.options.spacing.is_some();
                self.remarks.doubt_unless(is_settled, remark, vec![Choice::of_spacing()]);
            }
            return even(a, positions.len(), spacing, ends);
        };

        // An axis that is uniform but for the rounding of the file is made uniform.
        let is_angle = self.options.is_spherical && a > 0;
        let mut scaled = Vec::from_iter(positions.iter().map(|x| x * size));
        let is_printed = is_angle && sphere::mend_last_angle(a, &mut scaled);
        let stored = GridAxis::from_coordinates_for(ends, direction, &scaled)?;
        let nodes = match is_printed {
            true => stored.evened(sphere::PRINTED),
            false => stored.evened_as_singles(&positions),
        };

        // Tell how it was read, and of a spacing that says otherwise.
        let base = if is_angle { "rad" } else { self.options.length_symbol() };
        let rounding = if is_printed { "decimal" } else { "single-precision" };
        let kind = match (stored.spacing(), nodes.spacing()) {
            (_, None) => "stretched".to_owned(),
            (Some(_), Some(spacing)) => format!("spacing {spacing:.6e} {base}"),
            (None, Some(spacing)) => {
                format!("spacing {spacing:.6e} {base}, uniform up to {rounding} rounding")
            }
        };
        let axis =
            if self.options.is_spherical { ["r", "θ", "φ"][a] } else { ["x", "y", "z"][a] };
        self.remarks.tell(&[unit.origin], format!("{axis} is in {unit}: {kind}"));
        if let Some((spacing, source)) = spacing
            && !nodes.steps().into_iter().all(|step| is_close(step, spacing[a]))
        {
            let text =
                format!("the coordinate {name} does not agree with the spacing from {source}");
            self.remarks.doubt(text, vec![Choice::of_spacing(), Choice::to_ignore(source)]);
        }
        Ok(Line { nodes, walls: walls.map(|walls| walls.map(|wall| wall * size)) })
    }
}

/// So many `nodes` that are a spacing apart.
fn even(a: usize, nodes: usize, spacing: Option<&Spacing>, ends: Ends) -> Result<Line> {
    let (steps, _) = spacing.ok_or(ErrorKind::MissingSpacing)?;
    Ok(Line {
        nodes: GridAxis::uniform_for(ends, Direction::ALL[a], nodes, steps[a])?,
        walls: None,
    })
}

/// Whether a coordinate could have this spacing. Without a unit of its own it may count pixels, or
/// be in any usual unit.
fn has_steps_of(coordinate: &Coordinate, spacing: f64) -> bool {
    let sizes = match coordinate.unit {
        StatedUnit::Known(Unit { size, origin: Origin::File, .. }) => vec![size],
        _ => vec![spacing, 1.0, 1e2, 1e5, 1e8, SOLAR_RADIUS],
    };
    let steps = Vec::from_iter(coordinate.increasing().windows(2).map(|x| x[1] - x[0]));
    steps.iter().all(|&step| {
        is_close(step, steps[0]) && sizes.iter().any(|size| is_close(step * size, spacing))
    })
}
