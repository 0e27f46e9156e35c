//! A decomposition as it is serialised.
//!
//! Version 2 appends two fields to version 1, and version 3 one more. Version 4 lets that one be
//! absent, and appends another. A report takes the lowest version that holds it.
//! This is written out, and not derived, so that a format without field names
//! can tell from the version how many follow.

use std::fmt;

use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{Error, IgnoredAny, MapAccess, SeqAccess, Visitor},
    ser::SerializeStruct,
};

use super::{Added, EnergyDecomposition};

const NAME: &str = "EnergyDecomposition";

/// The numbers of a later version may mean something else.
fn known<E: Error>(version: u32) -> Result<u32, E> {
    match version {
        1..=4 => Ok(version),
        _ => {
            Err(E::custom(format!("format_version is {version}, but this magenergy reads 1 to 4")))
        }
    }
}

/// A field that a report has from the version `since` on.
fn field_since<T, E: Error>(
    since: u32,
    version: u32,
    name: &str,
    read: impl FnOnce() -> Result<Option<T>, E>,
) -> Result<Option<T>, E> {
    if version < since {
        return Ok(None);
    }
    let missing = || E::custom(format!("format_version is {version}, but {name} is missing"));
    read()?.map(Some).ok_or_else(missing)
}

fn added(mean_field: Option<f64>, rounding: Option<f64>) -> Option<Added> {
    Some(Added { mean_field: mean_field?, rounding: rounding? })
}

struct Reader;

macro_rules! stored_fields {
    ($($field:ident),* ; $optional:ident) => {
        const FIELDS: &[&str] =
            &["format_version", $(stringify!($field),)* stringify!($optional), "mean_field", "rounding", "reading", "repeated_plane"];

        impl Serialize for EnergyDecomposition {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let (version, lacking) = match (self.added, self.reading, self.repeated_plane) {
                    (None, ..) => (1_u32, 4),
                    (Some(_), None, None) => (2, 2),
                    (Some(_), Some(_), None) => (3, 1),
                    (Some(_), _, Some(_)) => (4, 0),
                };
                let mut fields = serializer.serialize_struct(NAME, FIELDS.len() - lacking)?;
                fields.serialize_field("format_version", &version)?;
                $(fields.serialize_field(stringify!($field), &self.$field)?;)*
                fields.serialize_field(stringify!($optional), &self.$optional)?;
                if let Some(Added { mean_field, rounding }) = &self.added {
                    fields.serialize_field("mean_field", mean_field)?;
                    fields.serialize_field("rounding", rounding)?;
                }
                if let Some(axis) = &self.repeated_plane {
                    fields.serialize_field("reading", &self.reading)?;
                    fields.serialize_field("repeated_plane", axis)?;
                } else if let Some(reading) = &self.reading {
                    fields.serialize_field("reading", reading)?;
                }
                fields.end()
            }
        }

        impl<'de> Visitor<'de> for Reader {
            type Value = EnergyDecomposition;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "struct {NAME}")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Self::Value, A::Error> {
                let missing = A::Error::missing_field;
                let version = known(seq.next_element()?.ok_or_else(|| missing(FIELDS[0]))?)?;
                Ok(EnergyDecomposition {
                    $($field: seq.next_element()?.ok_or_else(|| missing(stringify!($field)))?,)*
                    $optional: seq.next_element()?.ok_or_else(|| missing(stringify!($optional)))?,
                    added: added(
                        field_since(2, version, "mean_field", || seq.next_element())?,
                        field_since(2, version, "rounding", || seq.next_element())?,
                    ),
                    reading: match version {
                        4 => seq.next_element()?.ok_or_else(|| missing("reading"))?,
                        _ => field_since(3, version, "reading", || seq.next_element())?,
                    },
                    repeated_plane: field_since(4, version, "repeated_plane", || seq.next_element())?,
                })
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
                let mut version = None;
                let mut $optional = None;
                let mut mean_field = None;
                let mut rounding = None;
                let mut reading = None;
                let mut repeated_plane = None;
                $(let mut $field = None;)*
                while let Some(key) = map.next_key::<Key>()? {
                    match key {
                        Key::format_version => version = Some(known(map.next_value()?)?),
                        $(Key::$field => $field = Some(map.next_value()?),)*
                        Key::$optional => $optional = map.next_value()?,
                        Key::mean_field => mean_field = Some(map.next_value()?),
                        Key::rounding => rounding = Some(map.next_value()?),
                        Key::reading => reading = map.next_value()?,
                        Key::repeated_plane => repeated_plane = Some(map.next_value()?),
                        Key::Other => drop(map.next_value::<IgnoredAny>()?),
                    }
                }
                let missing = A::Error::missing_field;
                let version = version.ok_or_else(|| missing(FIELDS[0]))?;
                Ok(EnergyDecomposition {
                    $($field: $field.ok_or_else(|| missing(stringify!($field)))?,)*
                    $optional,
                    added: added(
                        field_since(2, version, "mean_field", || Ok(mean_field))?,
                        field_since(2, version, "rounding", || Ok(rounding))?,
                    ),
                    reading: match version {
                        4 => reading,
                        _ => field_since(3, version, "reading", || Ok(reading))?,
                    },
                    repeated_plane: field_since(4, version, "repeated_plane", || Ok(repeated_plane))?,
                })
            }
        }

        #[derive(Deserialize)]
        #[serde(field_identifier)]
        #[allow(non_camel_case_types, reason = "the variants are named as the fields")]
        enum Key {
            format_version, $($field,)* $optional, mean_field, rounding, reading, repeated_plane,
            #[serde(other)]
            Other,
        }
    };
}

stored_fields!(
    scheme, units, total, potential, current, potential_solenoidal, current_solenoidal,
    potential_nonsolenoidal, current_nonsolenoidal, mixed, mixed_terms, net_flux;
    flux_imbalance
);

impl<'de> Deserialize<'de> for EnergyDecomposition {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_struct(NAME, FIELDS, Reader)
    }
}
