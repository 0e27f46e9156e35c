//! What a file says of its geometry, and angles that were written with few digits.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::{
    Remarks,
    coordinates::{Coordinate, StatedUnit},
    file::File,
    names,
    placement::Coordinates,
    remarks::Origin,
    unit::Unit,
};
use crate::io::{
    Choice, OpenOptions,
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
                self.remarks.overrule(format!("{evidence}, which is not used"));
            }
        }
        Ok(())
    }

    /// Whether an array holds Cartesian components on a spherical grid. The vectors of VTK do where the
    /// points are Cartesian too, unless their `labels` say otherwise.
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
        let is_curvilinear = self.container.description().is_curvilinear;
        let (is_so, origin) = match labels {
            _ if self.options.has_cartesian_components => (true, Origin::Option),
            _ if !self.options.is_spherical => return false,
            None if is_stacked && !is_curvilinear => return false,
            // Bare letters stand for r, θ and φ, unless the points are Cartesian.
            Some(labels) => {
                let is_named =
                    |label: &String| is_cartesian(label) && (is_curvilinear || label.len() > 1);
                (labels.iter().all(is_named), Origin::File)
            }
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

    /// As [`doubt_angles`], unless the file has a unit of length for them.
    pub(super) fn check_for_angles(&mut self, coordinates: &Coordinates) {
        let [Some(r), Some(theta), Some(phi)] = coordinates else { return };
        let is_length = |line: &Coordinate| {
            matches!(line.unit, StatedUnit::Known(Unit { origin: Origin::File, .. }))
        };
        if !is_length(theta) && !is_length(phi) {
            doubt_angles(&[r, theta, phi].map(Coordinate::increasing), self.options, self.remarks);
        }
    }
}

/// Doubts a box whose second and third coordinates look like a colatitude and a longitude.
pub(crate) fn doubt_angles(lines: &[Vec<f64>; 3], options: &OpenOptions, remarks: &mut Remarks) {
    let [r, theta, phi] = lines;
    // The values may be on nodes, or half a step within the walls.
    let is_so = |margin: f64, half_turn: f64| {
        let [inner, _] = walls(r, margin);
        let [north, south] = walls(theta, margin).map(|angle| angle * PI / half_turn);
        let [west, east] = walls(phi, margin).map(|angle| angle * PI / half_turn);
        let is_near = |angle: f64, to: f64| (angle - to).abs() <= PRINTED;
        let fits = inner > PRINTED * r[0].abs()
            && north >= -PRINTED
            && south <= PI + PRINTED
            && east - west <= TAU + PRINTED;
        let is_round = is_near(east - west, TAU) || is_near(south, PI);
        let is_wedge = is_near(south, FRAC_PI_2)
            || is_near(north.midpoint(south), FRAC_PI_2)
            || is_near(east - west, PI);
        fits && (is_round || is_wedge && half_turn == PI)
    };
    let is_stated = options.is_spherical || options.is_cartesian;
    if !is_stated && [0.0, 0.5].into_iter().any(|margin| is_so(margin, PI) || is_so(margin, 180.0))
    {
        let choices = vec![
            Choice::new("the grid is spherical", "spherical", ""),
            Choice::new("it is a box", "cartesian", ""),
        ];
        remarks.doubt("the coordinates look like a radius and two angles".into(), choices);
    }
}

/// Whether increasing longitudes lack no more than a step of the whole circle.
pub(crate) fn goes_round(longitudes: &[f64], remarks: &mut Remarks) -> bool {
    // A little over half a step at each end allows for stretching.
    let [west, east] = walls(longitudes, 0.6);
    let is_round = east - west > TAU;
    if is_round {
        remarks.note("the longitudes go all the way round, so they are periodic".into());
    }
    is_round
}

/// The ends of an increasing line, moved out by some fraction of the steps there.
fn walls(at: &[f64], margin: f64) -> [f64; 2] {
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
