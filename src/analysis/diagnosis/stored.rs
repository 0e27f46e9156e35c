//! A diagnosis as it is serialised.
//!
//! Version 2 appends the grid to version 1. This is written out, and not derived, so that a format
//! without field names can tell from the version whether a grid follows.

use std::fmt;

use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{Error, IgnoredAny, MapAccess, SeqAccess, Visitor, value::UnitDeserializer},
    ser::SerializeStruct,
};

use super::Diagnosis;
use crate::analysis::stored::required;

const NAME: &str = "Diagnosis";

/// Whether a report of this version holds its grid.
fn has_grid<E: Error>(version: u32) -> Result<bool, E> {
    match version {
        1 | 2 => Ok(version == 2),
        _ => {
            Err(E::custom(format!("format_version is {version}, but this magenergy reads 1 and 2")))
        }
    }
}

struct Reader;

macro_rules! stored_fields {
    ($($field:ident),*) => {
        const FIELDS: &[&str] = &["format_version", $(stringify!($field),)* "grid"];

        impl Serialize for Diagnosis {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let lacking = usize::from(self.grid.is_none());
                let mut fields = serializer.serialize_struct(NAME, FIELDS.len() - lacking)?;
                fields.serialize_field("format_version", &(2 - lacking as u32))?;
                $(fields.serialize_field(stringify!($field), &self.$field)?;)*
                if let Some(grid) = &self.grid {
                    fields.serialize_field("grid", grid)?;
                }
                fields.end()
            }
        }

        #[derive(Deserialize)]
        #[serde(field_identifier)]
        #[allow(non_camel_case_types, reason = "the variants are named as the fields")]
        enum Key {
            format_version, $($field,)* grid,
            #[serde(other)]
            Other,
        }

        impl<'de> Visitor<'de> for Reader {
            type Value = Diagnosis;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "struct {NAME}")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Diagnosis, A::Error> {
                let has_grid = has_grid(required(seq.next_element()?, FIELDS[0])?)?;
                Ok(Diagnosis {
                    $($field: required(seq.next_element()?, stringify!($field))?,)*
                    grid: if has_grid { Some(required(seq.next_element()?, "grid")?) } else { None },
                })
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Diagnosis, A::Error> {
                let mut needs_grid = None;
                $(let mut $field = None;)*
                let mut grid = None;
                while let Some(key) = map.next_key()? {
                    match key {
                        Key::format_version => needs_grid = Some(has_grid(map.next_value()?)?),
                        $(Key::$field => $field = Some(map.next_value()?),)*
                        Key::grid => grid = Some(map.next_value()?),
                        Key::Other => drop(map.next_value::<IgnoredAny>()?),
                    }
                }
                let needs_grid = required(needs_grid, FIELDS[0])?;
                Ok(Diagnosis {
                    $($field: or_none($field, stringify!($field))?,)*
                    grid: if needs_grid { Some(required(grid, "grid")?) } else { None },
                })
            }
        }
    };
}

stored_fields!(
    energy,
    fractional_flux,
    free_energy,
    helicity,
    force_free,
    stress,
    distribution,
    warnings,
    left_out
);

/// A field that was found, or else `None` if that is a value of it. TOML writes no key for `None`.
fn or_none<'de, T: Deserialize<'de>, E: Error>(
    found: Option<T>,
    name: &'static str,
) -> Result<T, E> {
    let none = || T::deserialize(UnitDeserializer::<E>::new()).ok();
    required(found.or_else(none), name)
}

impl<'de> Deserialize<'de> for Diagnosis {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_struct(NAME, FIELDS, Reader)
    }
}
