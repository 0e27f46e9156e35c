//! The formats in which the analyses have been stored.
//!
//! Two reports carry no version, and have gained optional fields. In a binary format nothing says how
//! many fields follow. So there the longer layout starts with a NaN, which the first field of the
//! shorter one never is.

use std::fmt;

use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{IgnoredAny, MapAccess, SeqAccess, Visitor},
    ser::SerializeStruct,
};

use super::{Diagnosis, FreeEnergy, SolenoidalHelicity};
use crate::stored::{required, versioned};

versioned!(Diagnosis 2 {
    energy,
    fractional_flux,
    free_energy,
    helicity,
    force_free,
    stress,
    distribution,
    warnings,
    left_out,
    grid since 2 = None,
});

macro_rules! grown {
    ($report:ident { $first:ident, $($old:ident),* } adds { $($added:ident),* }) => { const _: () = {
        const NAME: &str = stringify!($report);
        const FIELDS: &[&str] =
            &[stringify!($first), $(stringify!($old),)* $(stringify!($added),)* "has_grown"];

        impl Serialize for $report {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let is_marked = !serializer.is_human_readable();
                let mut fields = serializer.serialize_struct(NAME, FIELDS.len() - usize::from(!is_marked))?;
                if is_marked {
                    fields.serialize_field("has_grown", &f64::NAN)?;
                }
                fields.serialize_field(stringify!($first), &self.$first)?;
                $(fields.serialize_field(stringify!($old), &self.$old)?;)*
                $(fields.serialize_field(stringify!($added), &self.$added)?;)*
                fields.end()
            }
        }

        #[derive(Deserialize)]
        #[serde(field_identifier)]
        #[allow(non_camel_case_types, reason = "the variants are named as the fields")]
        enum Key {
            $first, $($old,)* $($added,)*
            #[serde(other)]
            Other,
        }

        struct Reader {
            is_text: bool,
        }

        impl<'de> Visitor<'de> for Reader {
            type Value = $report;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "struct {NAME}")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<$report, A::Error> {
                let lead: f64 = required(seq.next_element()?, FIELDS[0])?;
                let is_marked = lead.is_nan();
                let may_go_on = is_marked || self.is_text;
                Ok($report {
                    $first: if is_marked { required(seq.next_element()?, FIELDS[0])? } else { lead },
                    $($old: required(seq.next_element()?, stringify!($old))?,)*
                    $($added: if may_go_on { seq.next_element()?.flatten() } else { None },)*
                })
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<$report, A::Error> {
                let mut $first = None;
                $(let mut $old = None;)*
                $(let mut $added = None;)*
                while let Some(key) = map.next_key()? {
                    match key {
                        Key::$first => $first = Some(map.next_value()?),
                        $(Key::$old => $old = Some(map.next_value()?),)*
                        $(Key::$added => $added = map.next_value()?,)*
                        Key::Other => drop(map.next_value::<IgnoredAny>()?),
                    }
                }
                Ok($report {
                    $first: required($first, FIELDS[0])?,
                    $($old: required($old, stringify!($old))?,)*
                    $($added,)*
                })
            }
        }

        impl<'de> Deserialize<'de> for $report {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let is_text = deserializer.is_human_readable();
                deserializer.deserialize_struct(NAME, FIELDS, Reader { is_text })
            }
        }
    }; };
}

grown!(FreeEnergy { value, uncertainty, resolution, divergence, energy } adds { reading });
grown!(
    SolenoidalHelicity { total, current, mixed, uncertainty, units }
    adds { current_uncertainty, ratio, ratio_uncertainty, reading }
);
