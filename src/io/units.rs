//! The names of units.

use super::error::{ErrorKind, Result};

pub(super) const CM_PER_MEGAMETRE: f64 = 1e8;
/// The nominal solar radius.
pub(super) const CM_PER_SOLAR_RADIUS: f64 = 6.957e10;

/// A symbol, whose letter case matters, other names, in which it does not, and the size.
type Unit = (&'static str, &'static [&'static str], f64);

const LENGTHS: &[Unit] = &[
    ("mm", &["millimeter", "millimetre"], 0.1),
    ("cm", &["cm", "centimeter", "centimetre"], 1.0),
    ("m", &["meter", "metre"], 100.0),
    ("km", &["km", "kilometer", "kilometre"], 1e5),
    ("Mm", &["megameter", "megametre"], CM_PER_MEGAMETRE),
    ("Rsun", &["rsun", "r_sun", "solrad", "solar radius", "solar radii"], CM_PER_SOLAR_RADIUS),
];

const FIELDS: &[Unit] = &[
    ("G", &["g", "gauss", "mx/cm^2", "mx/cm2", "mx cm-2"], 1.0),
    ("kG", &["kilogauss"], 1e3),
    ("T", &["tesla"], 1e4),
    ("mT", &["millitesla"], 10.0),
    ("nT", &["nanotesla"], 1e-5),
];

pub(super) fn in_cm(name: &str) -> Result<f64> {
    look_up("length", LENGTHS, name)
}

pub(super) fn in_gauss(name: &str) -> Result<f64> {
    look_up("field", FIELDS, name)
}

fn look_up(quantity: &'static str, units: &[Unit], found: &str) -> Result<f64> {
    let text = found.trim_matches(|c: char| c.is_whitespace() || "[]\0".contains(c));
    let lower = text.to_ascii_lowercase();
    let is_named = |name: &&str| *name == lower || Some(*name) == lower.strip_suffix('s');
    match units.iter().find(|(symbol, names, _)| *symbol == text || names.iter().any(is_named)) {
        Some(&(.., size)) => Ok(size),
        None => Err(ErrorKind::UnknownUnit {
            quantity,
            found: found.to_owned(),
            known: Vec::from_iter(units.iter().map(|unit| unit.0)).join(", "),
        }),
    }
}
