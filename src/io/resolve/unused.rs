//! What a file says about the field, and no rule has used.

use super::{
    Source,
    decoding::Decoding,
    file::{Attribute, File},
    names,
    placement::Coordinates,
    remarks::Origin,
};
use crate::io::{Choice, description::Value, units::Quantity};

/// What an attribute may be about, by its name.
#[derive(Clone, Copy, PartialEq)]
enum Topic {
    FieldUnit,
    LengthUnit,
    /// Such as that of density, which gives the field's own in most codes.
    OtherUnit,
    Order,
    Ghosts,
    Placement,
    /// A packing or a rotation, in a place where no convention defines it.
    Transform,
}

impl Topic {
    fn of(name: &str) -> Option<Self> {
        let has = |words: &[&str]| words.iter().any(|word| name.contains(word));
        let is_matrix_entry = name.strip_prefix("pc").or(name.strip_prefix("cd")).is_some_and(
            |indices| matches!(indices.as_bytes(), [i @ b'1'..=b'9', j @ b'1'..=b'9'] if i != j),
        );
        let is_unit = name.starts_with("unit") || name.ends_with("unit") || name.ends_with("units");
        Some(match &*name.replacen("unit", "", 1) {
            // A FITS header's own units are on the coordinates that were made from it.
            _ if has(&["time"]) || name.starts_with("cunit") || name.starts_with("tunit") => {
                return None;
            }
            "" | "s" | "b" | "bs" | "sb" | "b0" | "si" | "system" | "dimension" if is_unit => {
                Self::FieldUnit
            }
            _ if is_unit && has(&["mag", "field"]) => Self::FieldUnit,
            _ if is_unit && has(&["len", "distance"]) => Self::LengthUnit,
            _ if is_unit => Self::OtherUnit,
            "order" | "axes" | "axisorder" | "axesorder" => Self::Order,
            _ if has(&["ghost", "nguard"]) => Self::Ghosts,
            _ if has(&["stagger"]) => Self::Placement,
            "scale" | "offset" | "validrange" | "validmin" | "validmax" => Self::Transform,
            _ if is_matrix_entry || has(&["scalefactor", "addoffset", "crota"]) => Self::Transform,
            _ => return None,
        })
    }
}

impl File<'_> {
    /// Doubts the reading wherever such an attribute could have changed it.
    pub(super) fn doubt_unused(&mut self, source: &Source, coordinates: &Coordinates) {
        let options = self.options;
        let own = self.variables()[source.index].name.clone();
        let is_unit_guessed = matches!(source.unit_origin, Origin::Guess(_));
        // A number is the size of a code's unit. An array that names its own unit is not in that.
        let has_field_unit = source.unit_origin == Origin::Option || self.has_own_unit(&own);
        let has_length_unit = options.states_lengths()
            || coordinates.iter().all(|x| x.as_ref().is_some_and(|x| self.has_own_unit(&x.name)));

        let unused = self.attributes_about(source.index, &|name| Topic::of(name).is_some());
        for Attribute { place, name, value, .. } in unused {
            let is_number = value.numbers().is_some();
            let may_be_size = is_number || value == Value::Undecodable;
            let is_decoded = is_number
                && place.starts_with(&format!("{own}:"))
                && Decoding::ATTRIBUTES.iter().any(|known| names::plain(known) == name);
            if self.used.contains(&place) || is_decoded || changes_nothing(&name, &value) {
                continue;
            }
            let mut choices = match Topic::of(&name) {
                Some(Topic::FieldUnit) if is_unit_guessed || may_be_size && !has_field_unit => {
                    vec![Quantity::Field.choice()]
                }
                Some(Topic::OtherUnit) if is_unit_guessed && may_be_size => {
                    vec![Quantity::Field.choice()]
                }
                Some(Topic::LengthUnit) if may_be_size && !has_length_unit => {
                    vec![Quantity::Length.choice()]
                }
                Some(Topic::Order)
                    if !is_number && matches!(source.layout.origin, Origin::Guess(_)) =>
                {
                    vec![Choice::new("the axes have an order", "axes", "ORDER")]
                }
                Some(Topic::Ghosts) => {
                    vec![Choice::new("the arrays hold ghost layers", "ghosts", "N")]
                }
                Some(Topic::Placement) if !options.states_placement() => Choice::of_faces(),
                Some(Topic::Transform) => Vec::new(),
                _ => continue,
            };
            choices.push(Choice::to_ignore(&place));
            let text = match (value.text(), value.numbers()) {
                (Some(text), _) => format!("{place} is {text:?}, which is not used"),
                (None, Some(numbers)) => format!("{place} is {numbers:?}, which is not used"),
                (None, None) => format!("{place} cannot be decoded"),
            };
            self.remarks.doubt(text, choices);
        }
    }

    /// Whether the unit that was used for an array is an attribute of that array itself.
    fn has_own_unit(&self, array: &str) -> bool {
        let own = self.used.iter().filter_map(|place| place.strip_prefix(array)?.strip_prefix(':'));
        own.map(names::plain).any(|key| key.contains("unit"))
    }
}

/// Whether an attribute is blank, or says what is taken anyway.
fn changes_nothing(name: &str, value: &Value) -> bool {
    let is_factor = name.contains("unit") || name.contains("scale");
    match (value.numbers(), value.text()) {
        (Some(numbers), _) => numbers.iter().all(|&x| x == 0.0 || is_factor && x == 1.0),
        (None, Some(text)) => {
            ["f", "false", "no", "none", "cgs", "gaussian"].contains(&&*names::plain(text))
                && !name.contains("order")
        }
        (None, None) => *value != Value::Undecodable,
    }
}
