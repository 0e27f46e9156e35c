//! Units, as products of powers of prefixed symbols: `Mx / cm2`, `1e-4 T`, `Wb m**-2`.

use std::f64::consts::PI;

use super::error::{ErrorKind, Result};

// In cm.
pub(super) const AU: f64 = 1.495_978_707e13;
pub(super) const SOLAR_RADIUS: f64 = 6.957e10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Quantity {
    Length,
    Field,
    Angle,
}

/// A size in cm and gauss, and the powers of length, field and angle.
#[derive(Clone, Copy)]
struct Unit(f64, [i32; 3]);

const LENGTH: [i32; 3] = [1, 0, 0];
const FIELD: [i32; 3] = [0, 1, 0];
const FLUX: [i32; 3] = [2, 1, 0];
const ANGLE: [i32; 3] = [0, 0, 1];

/// Symbols, whose letter case matters, and names, in which it does not.
const UNITS: &[(&[&str], &[&str], Unit)] = &[
    (&["m"], &["meter", "metre"], Unit(100.0, LENGTH)),
    (&[], &["cm"], Unit(1.0, LENGTH)),
    (&[], &["km"], Unit(1e5, LENGTH)),
    (
        &[],
        &["rsun", "r_sun", "r☉", "solrad", "solar_radius", "solar_radii"],
        Unit(SOLAR_RADIUS, LENGTH),
    ),
    (&[], &["au"], Unit(AU, LENGTH)),
    (&["G", "Gs", "Oe"], &["gauss", "oersted"], Unit(1.0, FIELD)),
    (&["T"], &["tesla"], Unit(1e4, FIELD)),
    (&["Mx", "mx", "MX"], &["maxwell"], Unit(1.0, FLUX)),
    (&["Wb"], &["weber"], Unit(1e8, FLUX)),
    (&["rad"], &["radian"], Unit(1.0, ANGLE)),
    (&["°"], &["deg", "degree"], Unit(PI / 180.0, ANGLE)),
    (&[], &["arcmin", "arcminute"], Unit(PI / 10_800.0, ANGLE)),
    (&[], &["arcsec", "arcsecond"], Unit(PI / 648_000.0, ANGLE)),
];

const PREFIXES: &[(&str, &str, f64)] = &[
    ("", "", 1.0),
    ("p", "pico", 1e-12),
    ("n", "nano", 1e-9),
    ("u", "micro", 1e-6),
    ("µ", "micro", 1e-6),
    ("μ", "micro", 1e-6),
    ("m", "milli", 1e-3),
    ("c", "centi", 1e-2),
    ("d", "deci", 1e-1),
    ("h", "hecto", 1e2),
    ("k", "kilo", 1e3),
    ("M", "mega", 1e6),
    ("G", "giga", 1e9),
];

impl Quantity {
    pub(crate) fn name(self) -> &'static str {
        ["length", "field", "angle"][self as usize]
    }

    /// The size of a unit in cm, gauss or radians.
    pub(crate) fn size_of(self, unit: &str) -> Result<f64> {
        let size = match (self, parse(unit), unit.trim().to_lowercase().as_str()) {
            (Self::Length, _, "si" | "mks") => Some(100.0),
            (Self::Field, _, "si" | "mks") => Some(1e4),
            (Self::Length, _, "cgs") | (Self::Field, _, "cgs" | "g") => Some(1.0),
            (Self::Length, Some(Unit(size, ANGLE)), _) if is_on_the_sky(unit) => Some(size * AU),
            (_, Some(Unit(size, powers)), _) => {
                (powers == [LENGTH, FIELD, ANGLE][self as usize]).then_some(size)
            }
            _ => None,
        };
        size.filter(|size| size.is_normal() && *size > 0.0).ok_or_else(|| self.unknown(unit))
    }

    /// The error for a unit that is none of this quantity.
    pub(super) fn unknown(self, unit: &str) -> ErrorKind {
        let known = ["cm, m, km, Mm, Rsun, arcsec", "G, T, Mx/cm^2", "rad, deg"][self as usize];
        ErrorKind::UnknownUnit {
            quantity: self.name(),
            found: unit.to_owned(),
            known: format!("{known}, with any prefix or factor"),
        }
    }
}

/// Whether a length is given as an angle, which needs a distance.
pub(crate) fn is_on_the_sky(unit: &str) -> bool {
    unit.to_lowercase().contains("arc")
}

fn parse(text: &str) -> Option<Unit> {
    let mut plain = String::new();
    for c in text.trim_matches(|c: char| c.is_whitespace() || "[]\0".contains(c)).chars().take(200)
    {
        match "⁰¹²³⁴⁵⁶⁷⁸⁹⁻−·×{}".chars().position(|special| special == c) {
            Some(n) => plain.extend("0123456789--**()".chars().nth(n)),
            None => plain.push(c),
        }
    }
    for (phrase, word) in [
        ("**", "^"),
        (" per ", "/"),
        ("olar rad", "olar_rad"),
        ("olar Rad", "olar_rad"),
        ("OLAR RAD", "olar_rad"),
    ] {
        plain = plain.replace(phrase, word);
    }
    // The CF conventions name the direction of an angle in its unit.
    let plain = if plain.to_lowercase().starts_with("degree") { "deg" } else { &plain };
    let mut rest = plain;
    let whole = product(&mut rest);
    if rest.is_empty() { whole } else { None }
}

fn product(rest: &mut &str) -> Option<Unit> {
    let mut unit = Unit(1.0, [0; 3]);
    loop {
        *rest = rest.trim_start_matches([' ', '*']);
        if rest.is_empty() || rest.starts_with(')') {
            return Some(unit);
        }
        let sign = if skip(rest, "/") { -1 } else { 1 };
        let Unit(size, powers) = factor(rest)?;
        let power = sign * exponent(rest)?;
        unit = Unit(
            unit.0 * size.powi(power),
            [0, 1, 2].map(|n| unit.1[n].saturating_add(powers[n].saturating_mul(power))),
        );
        skip(rest, ".");
    }
}

fn skip(rest: &mut &str, start: &str) -> bool {
    let Some(after) = rest.strip_prefix(start) else { return false };
    *rest = after;
    true
}

/// The longest start of `rest` whose characters all belong.
fn take<'a>(rest: &mut &'a str, belongs: impl Fn(char) -> bool) -> &'a str {
    let word;
    (word, *rest) = rest.split_at(rest.find(|c| !belongs(c)).unwrap_or(rest.len()));
    word
}

fn factor(rest: &mut &str) -> Option<Unit> {
    *rest = rest.trim_start();
    if skip(rest, "(") {
        let inner = product(rest)?;
        return skip(rest, ")").then_some(inner);
    }
    if rest.starts_with(|c: char| c.is_ascii_digit()) {
        return take(rest, |c| c.is_ascii_digit() || ".eE+-".contains(c))
            .parse()
            .ok()
            .map(|size| Unit(size, [0; 3]));
    }
    let word = take(rest, |c| c.is_alphabetic() || "_°☉".contains(c));
    let lower = word.to_lowercase();
    PREFIXES.iter().find_map(|&(short, long, scale)| {
        let is_named = |name: &&str| {
            lower
                .strip_prefix(long)
                .is_some_and(|bare| bare == *name || bare.strip_suffix('s') == Some(name))
        };
        let is_symbol = |symbol: &&str| word.strip_prefix(short) == Some(symbol);
        let (.., Unit(size, powers)) = UNITS.iter().find(|(symbols, names, _)| {
            symbols.iter().any(is_symbol) || names.iter().any(is_named)
        })?;
        Some(Unit(size * scale, *powers))
    })
}

/// A power after `^`, or straight after a symbol. Without one it is 1.
fn exponent(rest: &mut &str) -> Option<i32> {
    let is_marked = skip(rest, "^");
    let is_bracketed = is_marked && skip(rest, "(");
    let digits = take(rest, |c| c.is_ascii_digit() || "+-".contains(c));
    let power = if digits.is_empty() && !is_marked { 1 } else { digits.parse::<i8>().ok()? };
    (!is_bracketed || skip(rest, ")")).then_some(power.into())
}

#[cfg(test)]
mod tests {
    use super::{Quantity::*, *};

    #[test]
    fn prefixes_products_and_powers() {
        let fields = [
            "G",
            "g",
            "[Gauss]",
            "Mx / cm2",
            "Mx cm-2",
            "MX/CM^2",
            "Mx.cm**-2",
            "Mx cm⁻²",
            "Mx cm^{-2}",
            "1e-4 T",
            "10**(-4) Tesla",
            "10^-4 Wb/(m m)",
            "100 µT",
            "0.1 millitesla",
            "1e3mG",
            "maxwells per cm2",
            "cgs",
        ];
        let lengths = [
            "cm",
            "CM",
            "10 mm",
            "1e-8 Mm",
            "1e-5 kilometres",
            "Rsun/6.957e10",
            "Solar Radii / 6.957e10",
            "arcsec / 7.25270944e7",
        ];
        for (quantity, unit) in
            fields.map(|unit| (Field, unit)).into_iter().chain(lengths.map(|unit| (Length, unit)))
        {
            assert!((quantity.size_of(unit).unwrap() - 1.0).abs() < 1e-8, "{unit}");
        }
        assert_eq!(Angle.size_of("degrees_north").unwrap(), PI / 180.0);
        for unit in [
            "MM",
            "M",
            "G",
            "",
            "deg",
            "m2",
            "m/",
            "(m",
            "m)",
            "m^",
            "0 m",
            "pixel",
            "code units",
            "m^999",
        ] {
            assert!(Length.size_of(unit).is_err(), "{unit}");
        }
    }
}
