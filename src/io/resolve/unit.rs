//! The unit of an array, from the file or an option.

use std::fmt;

use super::{file::File, names, remarks::Origin};
use crate::io::{
    Choice,
    description::Variable,
    error::Result,
    units::{self, AU, Quantity, SOLAR_RADIUS},
};

/// The unit of an array. It prints as its name and its origin.
#[derive(Clone)]
pub(super) struct Unit {
    /// In cm, gauss or radians.
    pub(super) size: f64,
    pub(super) name: String,
    pub(super) origin: Origin,
}

impl Unit {
    pub(super) fn guess(size: f64, name: &str, reason: Option<&'static str>) -> Self {
        Self { size, name: name.to_owned(), origin: Origin::Guess(reason) }
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.name, self.origin)
    }
}

impl Quantity {
    /// The option that gives the unit of a length or of the field.
    pub(super) fn choice(self) -> Choice {
        let option = if self == Self::Field { "field_unit" } else { "length_unit" };
        Choice::new("you know the unit", option, "UNIT")
    }
}

impl File<'_> {
    /// The unit of an array that the file or an option gives.
    pub(super) fn unit(
        &mut self,
        about: usize,
        is_own: bool,
        quantity: Quantity,
    ) -> Result<Option<Unit>> {
        let variable = self.variables()[about].clone();
        let own = names::plain(&variable.name);
        let others: &[&str] = match quantity {
            Quantity::Field => &["b", "field", "magnetic", "magneticfield"],
            Quantity::Length => &["length", "spacing", "coordinate", "grid", "xyz"],
            Quantity::Angle => &["angle"],
        };
        let is_specific = |subject: &str| is_own && subject == own || others.contains(&subject);
        let subject = |name: &str| {
            ["units", "unit"]
                .iter()
                .find_map(|word| name.strip_suffix(word).or(name.strip_prefix(word)))
                .map(str::to_owned)
        };
        let is_wanted = |name: &str| {
            subject(name).is_some_and(|subject| subject.is_empty() || is_specific(&subject))
        };
        let mut stated = Vec::new();
        for attribute in self.attributes_about(about, &is_wanted) {
            let Some(text) = attribute.value.text() else { continue };
            let is_on_array = attribute.place.starts_with(&format!("{}:", variable.name));
            // A bare `units` on a group is for whichever quantity it fits.
            let is_bare = subject(&attribute.name).is_some_and(|subject| subject.is_empty());
            if is_bare
                && !(is_on_array && is_own)
                && (is_on_array || quantity.size_of(text).is_err())
            {
                continue;
            }
            self.used.insert(attribute.place.clone());
            stated.push((text.to_owned(), attribute.place));
        }

        // An option comes first, and then the nearest attribute. Any that differs is told of.
        let unit = match (self.unit_by_option(quantity)?, stated.first()) {
            (Some(given), _) => given,
            (None, Some((name, _))) => {
                let size = self.size_of(quantity, name, Some(&variable))?;
                Unit { size, name: name.clone(), origin: Origin::File }
            }
            (None, None) => return Ok(None),
        };
        let agrees = |other: &str| {
            other == unit.name
                || quantity.size_of(other).is_ok_and(|size| (size / unit.size - 1.0).abs() < 1e-9)
        };
        for (other, place) in stated.iter().filter(|(other, _)| !agrees(other)) {
            let remark = format!(
                "the {} unit {other:?} in {place} is not used, but {unit}",
                quantity.name()
            );
            let is_settled = unit.origin == Origin::Option
                || quantity == Quantity::Length && self.options.states_lengths();
            let mut choices = vec![Choice::to_ignore(place)];
            if quantity != Quantity::Angle {
                choices.insert(0, quantity.choice());
            }
            self.remarks.doubt_unless(is_settled, remark, choices);
        }
        Ok(Some(unit))
    }

    /// The unit that an option gives for a quantity.
    pub(super) fn unit_by_option(&mut self, quantity: Quantity) -> Result<Option<Unit>> {
        let options = self.options;
        let given = match quantity {
            Quantity::Length => &options.length_unit,
            Quantity::Field => &options.field_unit,
            Quantity::Angle => return Ok(None),
        };
        let (size, name) = match (given, self.options.is_in_code_units) {
            (None, false) => return Ok(None),
            (None, true) => (1.0, "code units".to_owned()),
            (Some(name), _) => (self.size_of(quantity, name, None)?, name.clone()),
        };
        Ok(Some(Unit { size, name, origin: Origin::Option }))
    }

    /// The size of a unit. An angle is a length on the sky, or on the surface of the Sun:
    /// arcseconds anywhere, and degrees by the name of their `coordinate`.
    fn size_of(
        &mut self,
        quantity: Quantity,
        unit: &str,
        coordinate: Option<&Variable>,
    ) -> Result<f64> {
        let (Quantity::Length, Ok(radians)) = (quantity, Quantity::Angle.size_of(unit)) else {
            return quantity.size_of(unit);
        };
        let name = coordinate.map_or(String::new(), |coordinate| names::plain(&coordinate.name));
        let distance = if name.ends_with("cea") {
            self.distance(unit, "rsunref", SOLAR_RADIUS, "as lying on a Sun of 6.957e10 cm")
        } else if units::is_on_the_sky(unit) || name.starts_with("hpl") || name.starts_with("solar")
        {
            self.distance(unit, "dsunobs", AU, "as seen from 1 au")
        } else {
            return quantity.size_of(unit);
        };
        Ok(radians * distance)
    }

    /// What turns an angle into centimetres: an attribute in metres, anywhere in the file, or else
    /// the `usual` distance.
    fn distance(&mut self, unit: &str, name: &str, usual: f64, assumption: &str) -> f64 {
        let description = self.container.description();
        let of_arrays = description.variables.iter().flat_map(|variable| &variable.attributes);
        let mut named =
            of_arrays.chain(&description.attributes).filter(|(key, _)| names::plain(key) == name);
        let stated = named.find_map(|(key, value)| match value.numbers()?[..] {
            [metres] if metres.is_normal() && metres > 0.0 => Some((key, 100.0 * metres)),
            _ => None,
        });
        let Some((key, distance)) = stated else {
            self.remarks.guess(format!("{unit} is taken {assumption}"));
            return usual;
        };
        self.remarks.note(format!("{unit} is taken at {distance:.6e} cm, from {key}"));
        distance
    }
}
