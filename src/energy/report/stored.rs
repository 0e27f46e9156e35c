//! A decomposition as it is serialised.
//!
//! Version 2 appends two fields to version 1. This is written out, and not derived, so that a
//! format without field names can tell from the version how many follow.

use std::fmt;

use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{Error, IgnoredAny, MapAccess, SeqAccess, Visitor},
    ser::SerializeStruct,
};

use super::{Added, EnergyDecomposition};

const NAME: &str = "EnergyDecomposition";

/// Whether a version has the added fields. The numbers of a later one may mean something else.
fn has_added<E: Error>(version: u32) -> Result<bool, E> {
    match version {
        1 | 2 => Ok(version == 2),
        _ => {
            Err(E::custom(format!("format_version is {version}, but this magenergy reads 1 and 2")))
        }
    }
}

fn added<E: Error>(mean_field: Option<f64>, rounding: Option<f64>) -> Result<Option<Added>, E> {
    let added =
        mean_field.zip(rounding).map(|(mean_field, rounding)| Added { mean_field, rounding });
    added
        .map(Some)
        .ok_or_else(|| E::custom("format_version is 2, but mean_field or rounding is missing"))
}

struct Reader;

macro_rules! stored_fields {
    ($($field:ident),* ; $optional:ident) => {
        const FIELDS: &[&str] =
            &["format_version", $(stringify!($field),)* stringify!($optional), "mean_field", "rounding"];

        impl Serialize for EnergyDecomposition {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let (version, lacking) = if self.added.is_some() { (2_u32, 0) } else { (1, 2) };
                let mut fields = serializer.serialize_struct(NAME, FIELDS.len() - lacking)?;
                fields.serialize_field("format_version", &version)?;
                $(fields.serialize_field(stringify!($field), &self.$field)?;)*
                fields.serialize_field(stringify!($optional), &self.$optional)?;
                if let Some(Added { mean_field, rounding }) = &self.added {
                    fields.serialize_field("mean_field", mean_field)?;
                    fields.serialize_field("rounding", rounding)?;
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
                let has_added = has_added(seq.next_element()?.ok_or_else(|| missing(FIELDS[0]))?)?;
                Ok(EnergyDecomposition {
                    $($field: seq.next_element()?.ok_or_else(|| missing(stringify!($field)))?,)*
                    $optional: seq.next_element()?.ok_or_else(|| missing(stringify!($optional)))?,
                    added: if has_added { added(seq.next_element()?, seq.next_element()?)? } else { None },
                })
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
                let (mut is_new, mut mean_field, mut rounding, mut $optional) = (None, None, None, None);
                $(let mut $field = None;)*
                while let Some(key) = map.next_key::<Key>()? {
                    match key {
                        Key::format_version => is_new = Some(has_added(map.next_value()?)?),
                        $(Key::$field => $field = Some(map.next_value()?),)*
                        Key::$optional => $optional = map.next_value()?,
                        Key::mean_field => mean_field = Some(map.next_value()?),
                        Key::rounding => rounding = Some(map.next_value()?),
                        Key::Other => drop(map.next_value::<IgnoredAny>()?),
                    }
                }
                let missing = A::Error::missing_field;
                let is_new = is_new.ok_or_else(|| missing(FIELDS[0]))?;
                Ok(EnergyDecomposition {
                    $($field: $field.ok_or_else(|| missing(stringify!($field)))?,)*
                    $optional,
                    added: if is_new { added(mean_field, rounding)? } else { None },
                })
            }
        }

        #[derive(Deserialize)]
        #[serde(field_identifier)]
        #[allow(non_camel_case_types, reason = "the variants are named as the fields")]
        enum Key {
            format_version, $($field,)* $optional, mean_field, rounding,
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
