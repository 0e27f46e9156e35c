//! What a file says about an array, wherever it says it, and a record of what was used.

use std::collections::BTreeSet;

use super::{Remarks, decoding::Decoding, names};
use crate::io::{
    Choice, OpenOptions,
    description::{Container, Content, SMALL, Value, Variable, split_path},
    error::{Result, malformed},
    part::{count, for_each_entry},
};

/// An attribute, or an array so small that it serves as one.
#[derive(Clone)]
pub(super) struct Attribute {
    /// Where it is, for messages and for the record.
    pub(super) place: String,
    pub(super) name: String,
    pub(super) value: Value,
    /// The array that it is, if any.
    pub(super) index: Option<usize>,
}

/// One file, while its field is being found.
pub(super) struct File<'a> {
    pub(super) container: &'a mut dyn Container,
    pub(super) options: &'a OpenOptions,
    pub(super) remarks: &'a mut Remarks,
    /// The places of the attributes that have been used.
    pub(super) used: &'a mut BTreeSet<String>,
}

impl File<'_> {
    pub(super) fn variables(&self) -> &[Variable] {
        &self.container.description().variables
    }

    /// The array with this name, or else the only one that differs from it in letter case.
    pub(super) fn find(&self, name: &str) -> Option<usize> {
        let names = || self.variables().iter().map(|variable| &variable.name).enumerate();
        let name = name.trim_start_matches('/');
        let alike: Vec<_> = names().filter(|(_, found)| found.eq_ignore_ascii_case(name)).collect();
        let only = if alike.len() == 1 { alike.first() } else { None };
        alike.iter().find(|(_, found)| *found == name).or(only).map(|(index, _)| *index)
    }

    /// All the values of a small array, unpacked.
    pub(super) fn values(&mut self, index: usize) -> Result<Vec<f64>> {
        let variable = self.variables()[index].clone();
        let number = match &variable.content {
            _ if count(&variable.shape) > SMALL => {
                return Err(malformed(
                    &variable.name,
                    "it is too long for a coordinate or a spacing",
                ));
            }
            Content::Known(value) => {
                return value.numbers().ok_or_else(|| malformed(&variable.name, "it holds text"));
            }
            Content::Progression(positions) => {
                return Ok((0..variable.shape[0]).map(|index| positions.at(index)).collect());
            }
            Content::Unreadable(reason) => return Err(malformed(&variable.name, reason)),
            Content::Stored(number) => *number,
        };
        // Its parts may come in any order.
        let mut values = vec![f64::NAN; count(&variable.shape) as usize];
        self.container.read_whole(index, &mut |part, found| {
            for_each_entry(part, found, |at, value| {
                let entry =
                    at.iter().zip(&variable.shape).fold(0, |entry, (i, len)| entry * len + i);
                values[entry] = value;
            });
            Ok(())
        })?;
        let decoding = Decoding::new(&variable, number, 1.0);
        match values.iter().position(|&value| decoding.is_missing(value)) {
            Some(entry) => Err(malformed(
                &variable.name,
                format!("entry {entry} holds the fill value, or is outside its valid range"),
            )),
            None => Ok(values.into_iter().map(|value| decoding.unpack(value)).collect()),
        }
    }

    /// The attributes that cover an array and have a name that is `wanted`, the nearest first: its
    /// own attributes, and then those of each group around it, with the small arrays there.
    pub(super) fn attributes_about(
        &mut self,
        about: usize,
        wanted: &dyn Fn(&str) -> bool,
    ) -> Vec<Attribute> {
        let description = self.container.description();
        let own = &description.variables[about];
        let attribute = |place, name: &str, value: &Value| Attribute {
            place,
            name: names::plain(name),
            value: value.clone(),
            index: None,
        };
        let mut found = Vec::from_iter(
            own.attributes
                .iter()
                .filter(|(key, _)| wanted(&names::plain(key)))
                .map(|(key, value)| (0, attribute(format!("{}:{key}", own.name), key, value))),
        );
        // A group of metadata speaks for the whole file.
        let distance = |path: &str| match split_path(path) {
            (_, name) if !wanted(&names::plain(name)) => None,
            (group, _) if own.name.starts_with(group) => {
                Some(1 + own.name[group.len()..].matches('/').count())
            }
            (group, _) => ["metadata/", "header/", "settings/"]
                .contains(&&*group.to_lowercase())
                .then_some(usize::MAX),
        };
        found.extend(
            description.attributes.iter().filter_map(|(key, value)| {
                Some((distance(key)?, attribute(key.clone(), key, value)))
            }),
        );

        // The small arrays are listed first, since reading them borrows the container.
        let mut small = Vec::new();
        for (index, variable) in description.variables.iter().enumerate() {
            let is_small = index != about && (1..=6).contains(&count(&variable.shape));
            if is_small && let Some(distance) = distance(&variable.name) {
                small.push((distance, index, variable.clone()));
            }
        }
        for (distance, index, variable) in small {
            let value = match variable.content {
                Content::Known(value) => value,
                _ => self.values(index).map_or(Value::Undecodable, Value::Numbers),
            };
            let unplaced = attribute(variable.name.clone(), &variable.name, &value);
            found.push((distance, Attribute { index: Some(index), ..unplaced }));
        }
        found.retain(|(_, attribute)| !self.options.ignores(&attribute.place));
        found.sort_by_key(|(distance, _)| *distance);
        found.into_iter().map(|(_, attribute)| attribute).collect()
    }

    /// [`attributes_about`](Self::attributes_about) by their plain names, which count as used from now on.
    pub(super) fn take(&mut self, about: usize, names: &[&str]) -> Vec<Attribute> {
        let found = self.attributes_about(about, &|name| names.contains(&name));
        for Attribute { place, value, .. } in &found {
            self.used.insert(place.clone());
            if *value == Value::Undecodable {
                self.remarks
                    .doubt(format!("{place} cannot be decoded"), vec![Choice::to_ignore(place)]);
            }
        }
        found
    }

    /// Whether this crate wrote the file, whose grid was then its user's own statement.
    pub(super) fn is_ours(&self) -> bool {
        self.container.description().attributes.contains(&("title".to_owned(), "magenergy".into()))
    }
}
