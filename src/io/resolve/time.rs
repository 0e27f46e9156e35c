//! The time of the step that is read. It has no part in any energy, so it never fails a file.

use super::{
    file::{Attribute, File},
    layout::Layout,
    names,
};
use crate::io::{
    Time,
    description::{Content, Value, Variable},
    part::count,
};

/// What holds a time, the best first. `T_REC` is the even cadence of HMI.
const NAMES: [&str; 12] = [
    "time",
    "times",
    "timevalue",
    "t",
    "trec",
    "tobs",
    "dateobs",
    "dateavg",
    "datebeg",
    "obstime",
    "datetime",
    "date",
];

impl File<'_> {
    /// From an array with an entry for each step, or else from an attribute.
    pub(super) fn time(&mut self, field: usize, layout: &Layout) -> Option<Time> {
        let variable = self.variables()[field].clone();
        let steps = layout.time.map_or(1, |place| variable.shape[place]);
        let step = self.options.step.unwrap_or(0);

        // The coordinate of the dimension may only count the steps.
        let scale = layout.time.and_then(|place| self.scale_of(&variable, place));
        let mut arrays = Vec::from_iter(scale.filter(|&index| says_time(&self.variables()[index])));
        for name in NAMES {
            arrays.extend((0..self.variables().len()).filter(|&index| {
                let other = &self.variables()[index];
                names::plain(&other.name) == name && variable.name.starts_with(other.split_name().0)
            }));
        }
        arrays.retain(|&index| count(&self.variables()[index].shape) == steps as u64);
        for index in arrays {
            let place = self.variables()[index].name.clone();
            if let Some(time) = self.time_in_array(field, index, step) {
                return Some(self.found_time(time, &place));
            }
            self.remarks.note(format!("{place} is not understood as a time"));
        }
        if steps == 1 { self.time_in_attributes(field) } else { None }
    }

    fn time_in_array(&mut self, field: usize, index: usize, step: usize) -> Option<Time> {
        let array = self.variables()[index].clone();
        if let Content::Known(Value::Texts(texts)) = &array.content {
            return self.time_in_text(field, texts.get(step)?);
        }
        let value = *self.values(index).ok()?.get(step)?;
        let unit = array.text("units").map(str::to_owned).or_else(|| self.text(field, "timeunit"));
        Time::from_number(value, &unit.unwrap_or_default(), array.text("calendar"))
    }

    fn time_in_attributes(&mut self, field: usize) -> Option<Time> {
        for name in NAMES.into_iter().chain(["mjdobs"]) {
            let Some(Attribute { place, value, .. }) = self.nearest(field, name) else { continue };
            let time = match (&value, name) {
                (Value::Numbers(day), "mjdobs") if day.len() == 1 => {
                    Time::from_modified_julian_day(day[0])
                }
                (Value::Numbers(number), _) if number.len() == 1 => {
                    self.time_in_number(field, number[0])
                }
                _ => value.text().and_then(|text| self.time_in_text(field, text)),
            };
            match time {
                Some(time) => return Some(self.found_time(time, &place)),
                None => self.remarks.note(format!("{place} is not understood as a time")),
            }
        }
        None
    }

    /// A date, or a number with or without a unit.
    fn time_in_text(&mut self, field: usize, text: &str) -> Option<Time> {
        // Older FITS files keep the time of day apart.
        let time_of_day = self.text(field, "timeobs");
        let joined = time_of_day.and_then(|time| Time::from_date(&format!("{text}T{time}")));
        joined.or_else(|| Time::from_date(text)).or_else(|| match text.trim().split_once(' ') {
            Some((number, unit)) => Time::from_number(number.parse().ok()?, unit, None),
            None => self.time_in_number(field, text.trim().parse().ok()?),
        })
    }

    fn time_in_number(&mut self, field: usize, value: f64) -> Option<Time> {
        Time::from_number(value, &self.text(field, "timeunit").unwrap_or_default(), None)
    }

    fn found_time(&mut self, time: Time, place: &str) -> Time {
        self.remarks.note(format!("the time is from {place}"));
        time
    }

    /// The nearest attribute with a plain name, or with its plural.
    fn nearest(&mut self, field: usize, name: &str) -> Option<Attribute> {
        let is_named = |found: &str| found == name || found.strip_suffix('s') == Some(name);
        self.attributes_about(field, &is_named).into_iter().next()
    }

    fn text(&mut self, field: usize, name: &str) -> Option<String> {
        self.nearest(field, name)?.value.text().map(str::to_owned)
    }
}

/// Whether the attributes of a coordinate call it a time.
fn says_time(scale: &Variable) -> bool {
    scale.text("units").is_some_and(|unit| unit.contains(" since "))
        || scale.text("axis").is_some_and(|axis| axis.eq_ignore_ascii_case("T"))
        || scale.text("standard_name") == Some("time")
}
