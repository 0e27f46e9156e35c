//! Reports that carry a `format_version`.
//!
//! Each version appends fields, and only the newest is written. Reading is not derived, because a
//! format without field names has to tell from the version how many follow.

use serde::{
    Deserialize,
    de::{Error, value::UnitDeserializer},
};

/// Implements `Serialize` and `Deserialize` for a report, from its fields in order.
///
/// A field that was added says `since` which version, and after `=` what it is in older reports. It
/// is `bare in` a version that always had it, and stored it without its `Option`.
macro_rules! versioned {
    ($report:ident $newest:literal {
        $($field:ident $(since $since:literal $(bare in $bare:literal)? = $older:expr)?),* $(,)?
    }) => { const _: () = {
        use serde::{
            Deserialize, Deserializer, Serialize, Serializer,
            de::{IgnoredAny, MapAccess, SeqAccess, Visitor},
            ser::SerializeStruct,
        };
        use $crate::stored::{known, or_none, required};

        const NAME: &str = stringify!($report);
        const FIELDS: &[&str] = &["format_version", $(stringify!($field)),*];

        impl Serialize for $report {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let mut fields = serializer.serialize_struct(NAME, FIELDS.len())?;
                fields.serialize_field::<u32>(FIELDS[0], &$newest)?;
                $(fields.serialize_field(stringify!($field), &self.$field)?;)*
                fields.end()
            }
        }

        #[derive(Deserialize)]
        #[serde(field_identifier)]
        #[allow(non_camel_case_types, reason = "the variants are named as the fields")]
        enum Key {
            format_version, $($field,)*
            #[serde(other)]
            Other,
        }

        struct Reader;

        impl<'de> Visitor<'de> for Reader {
            type Value = $report;

            fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                write!(f, "struct {NAME}")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<$report, A::Error> {
                let version = known(required(seq.next_element()?, FIELDS[0])?, $newest)?;
                $(let $field = match version {
                    $(
                        ..$since => $older,
                        $($bare => Some(required(seq.next_element()?, stringify!($field))?),)?
                    )?
                    _ => required(seq.next_element()?, stringify!($field))?,
                };)*
                Ok($report { $($field),* })
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<$report, A::Error> {
                let mut version = None;
                $(let mut $field = None;)*
                while let Some(key) = map.next_key()? {
                    match key {
                        Key::format_version => version = Some(known(map.next_value()?, $newest)?),
                        $(Key::$field => $field = Some(map.next_value()?),)*
                        Key::Other => drop(map.next_value::<IgnoredAny>()?),
                    }
                }
                let version = required(version, FIELDS[0])?;
                $(let $field = match version {
                    $(..$since => $older,)?
                    _ => or_none($field, stringify!($field))?,
                };)*
                Ok($report { $($field),* })
            }
        }

        impl<'de> Deserialize<'de> for $report {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_struct(NAME, FIELDS, Reader)
            }
        }
    }; };
}

pub(crate) use versioned;

/// The numbers of a later version may mean something else.
pub(crate) fn known<E: Error>(version: u32, newest: u32) -> Result<u32, E> {
    if (1..=newest).contains(&version) {
        return Ok(version);
    }
    Err(E::custom(format!("format_version is {version}, but this magenergy reads 1 to {newest}")))
}

pub(crate) fn required<T, E: Error>(value: Option<T>, name: &'static str) -> Result<T, E> {
    value.ok_or_else(|| E::missing_field(name))
}

/// A field that was found, or else `None` if that is a value of it. TOML writes no key for `None`.
pub(crate) fn or_none<'de, T: Deserialize<'de>, E: Error>(
    found: Option<T>,
    name: &'static str,
) -> Result<T, E> {
    let none = || T::deserialize(UnitDeserializer::<E>::new()).ok();
    required(found.or_else(none), name)
}
