//! What a file says of its geometry, and angles that were written with few digits.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::{
    coordinates::{Coordinate, StatedUnit},
    file::File,
    names,
    placement::Coordinates,
    remarks::Origin,
    unit::Unit,
};
use crate::io::{
    description::Value,
    error::{ErrorKind, Result, malformed},
};

/// The error of an angle that was printed to three decimals, or of the difference of two.
pub(super) const PRINTED: f64 = 1e-3;
/// What Idefix means by each `GEOMETRY`.
const NUMBERED: [&str; 4] = ["cartesian", "polar", "spherical", "cylindrical"];

impl File<'_> {
    /// Refuses a geometry that is not read, or that was not asked for.
    pub(super) fn check_geometry(&mut self, field: usize) -> Result<()> {
        let names = ["geometry", "coordinates", "coordsystem", "coordinatesystem", "coordsys"];
        for attribute in self.take(field, &names) {
            let place = &attribute.place;
            let text = match &attribute.value {
                Value::Numbers(code) if place == "GEOMETRY" && code.len() == 1 => {
                    NUMBERED.get(code[0] as usize).copied()
                }
                value => value.text(),
            };
            // In the CF conventions, `coordinates` lists arrays.
            let names_an_array = |text: &&str| {
                text.split_whitespace().next().is_some_and(|first| self.find(first).is_some())
            };
            let Some(text) = text.filter(|text| !names_an_array(text)) else { continue };
            let is_among =
                |starts: &[&str]| starts.iter().any(|start| names::plain(text).starts_with(start));
            let evidence = format!("{place} says that the grid is {text}");
            if is_among(&["spher"]) && !self.options.is_spherical {
                return Err(ErrorKind::NotCartesian { evidence });
            } else if is_among(&["cylind", "polar", "thetamode", "kerr", "schwarzschild"]) {
                return Err(malformed(
                    "the field",
                    format!("{evidence}; resample it to a box or a shell"),
                ));
            } else if is_among(&["cart"]) && self.options.is_spherical {
                self.remarks.warn(format!("{evidence}, which is not used"));
            }
        }
        Ok(())
    }

    /// Whether an array holds Cartesian components on points that are given by their Cartesian
    /// positions. The vectors of VTK do, unless their `labels` say otherwise.
    pub(super) fn is_cartesian_on_shell(
        &mut self,
        name: &str,
        is_stacked: bool,
        labels: Option<&[String]>,
    ) -> bool {
        let is_cartesian = |name: &str| {
            names::component(name, false, is_stacked).is_some()
                && names::component(name, true, is_stacked).is_none()
        };
        let (is_so, origin) = match labels {
            _ if !self.container.description().is_curvilinear => return false,
            Some(labels) => (labels.iter().all(|label| is_cartesian(label)), Origin::File),
            None if is_stacked => (true, Origin::Guess(None)),
            None => (is_cartesian(name), Origin::File),
        };
        if is_so {
            let remark = format!(
                "the components are Cartesian ({origin}), and were turned into B_r, B_θ and B_φ"
            );
            self.remarks.tell(&[origin], remark);
        }
        is_so
    }

    /// The user chooses which ends join, since that changes what the potential field is.
    pub(super) fn check_periodicity(&mut self, field: usize) {
        for attribute in self.take(field, &["periodicity", "periodic", "isperiodic", "lperi"]) {
            let Some(flags) = attribute.value.numbers().filter(|flags| flags.len() == 3) else {
                continue;
            };
            let is_closed = |&a: &usize| flags[a] != 0.0 && !self.options.periodic[a];
            let axes = Vec::from_iter((0..3).filter(is_closed).map(|a| ["x", "y", "z"][a]));
            if !axes.is_empty() {
                self.remarks.warn(format!(
                    "{} says that the ends of {} join, but they are read as walls unless you set \
                     `periodic`",
                    attribute.place,
                    axes.join(", ")
                ));
            }
        }
    }

    /// Warns of a box whose second and third coordinates look like a colatitude and a longitude.
    pub(super) fn check_for_angles(&mut self, coordinates: &Coordinates) {
        let [Some(r), Some(theta), Some(phi)] = coordinates else { return };
        let is_length = |line: &Coordinate| {
            matches!(line.unit, StatedUnit::Known(Unit { origin: Origin::File, .. }))
        };
        if self.options.is_spherical || is_length(theta) || is_length(phi) {
            return;
        }
        // The values may be on nodes, or half a step within the walls.
        let is_so = |margin: f64, half_turn: f64| {
            let [inner, _] = walls(r, margin);
            let [north, south] = walls(theta, margin).map(|angle| angle * PI / half_turn);
            let [west, east] = walls(phi, margin).map(|angle| angle * PI / half_turn);
            let is_near = |angle: f64, to: f64| (angle - to).abs() <= PRINTED;
            let fits = inner > PRINTED * r.increasing()[0].abs()
                && north >= -PRINTED
                && south <= PI + PRINTED
                && east - west <= TAU + PRINTED;
            let is_round = is_near(east - west, TAU) || is_near(south, PI);
            let is_wedge = is_near(south, FRAC_PI_2)
                || is_near(north.midpoint(south), FRAC_PI_2)
                || is_near(east - west, PI);
            fits && (is_round || is_wedge && half_turn == PI)
        };
        if [0.0, 0.5].into_iter().any(|margin| is_so(margin, PI) || is_so(margin, 180.0)) {
            let [r, theta, phi] = [r, theta, phi].map(|line| &line.name);
            self.remarks.warn(format!(
                "{r}, {theta} and {phi} look like a radius and two angles, but are read as a box; \
                 if they are, set `spherical`"
            ));
        }
    }
}

/// The ends of a line, moved out by some fraction of the steps there.
fn walls(line: &Coordinate, margin: f64) -> [f64; 2] {
    let at = line.increasing();
    let last = at.len() - 1;
    [
        at[0] - margin * (at[last.min(1)] - at[0]),
        at[last] + margin * (at[last] - at[last.saturating_sub(1)]),
    ]
}

/// Moves a last colatitude such as 3.1416 onto the pole, or a last longitude such as 6.2832 to a
/// full turn from the first. Returns whether it was further off than single precision explains.
pub(super) fn mend_last_angle(a: usize, angles: &mut [f64]) -> bool {
    let [first, .., before, last] = angles else { return false };
    // A grid may stop just short of a pole on purpose.
    let (end, short) = if a == 1 { (PI, 1e-5) } else { (*first + TAU, PRINTED) };
    let beyond = *last - end;
    let is_printed = beyond.abs() > 1e-6
        && (-short..=PRINTED).contains(&beyond)
        && beyond.abs() < 0.05 * (*last - *before);
    if is_printed {
        *last = end;
    }
    is_printed
}
