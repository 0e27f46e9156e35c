//! The spacing that a file or an option states.

use super::file::{Attribute, File};
use crate::grid::per_axis;
use crate::io::{
    Choice,
    error::{ErrorKind, Result, malformed},
    units::{Quantity, SOLAR_RADIUS},
};

/// What NF2 calls its spacing, in HDF5 and in FITS.
pub(super) const NF2: [&str; 2] = ["mmperpixel", "mmppix"];

impl File<'_> {
    /// The spacing in cm from the option or the file, and where it came from.
    pub(super) fn spacing(&mut self, field: usize) -> Result<Option<([f64; 3], String)>> {
        let mut alone = self.take(field, &[NF2[0], NF2[1], "spacing", "pixelsize", "dxyz"]);
        // `dr` is a spacing where its unit is known: by an attribute, or in the corona of pyAMPP.
        let is_in_corona = self.variables()[field].split_name().0 == "corona/";
        let dr = self.attributes_about(field, &|name| name == "dr");
        alone.extend(dr.into_iter().filter(|dr| is_in_corona || self.has_unit(dr)));

        // A set is one attribute for all axes, or one for each.
        let mut sets = Vec::from_iter(alone.into_iter().map(|one| vec![one]));
        let steps = Vec::from_iter(
            ["dx", "dy", "dz"]
                .into_iter()
                .filter_map(|name| self.take(field, &[name]).into_iter().next()),
        );
        match &steps[..] {
            [] => {}
            [_, _, _] => sets.push(steps),
            [only, ..] => {
                let text =
                    format!("{} is not used, since dx, dy and dz are not all there", only.place);
                let choices = vec![Choice::of_spacing(), Choice::to_ignore(&only.place)];
                // Without another spacing, the lengths are those of the coordinates.
                let is_settled = sets.is_empty() || self.options.spacing.is_some();
                self.remarks.doubt_unless(is_settled, text, choices);
            }
        }
        if self.options.is_spherical {
            return match self.options.spacing {
                None => Ok(None),
                Some(spacing) => Err(ErrorKind::InvalidOption {
                    option: "the spacing",
                    found: format!("{spacing:?}"),
                    expected: "left out on a spherical grid, which needs r, theta and phi",
                }),
            };
        }

        // The option comes first, and any that differs from the first is told of.
        let mut found = Vec::new();
        for set in sets {
            let places = Vec::from_iter(set.iter().map(|attribute| attribute.place.as_str()));
            let place = places.join(",");
            found.push((self.spacing_in_cm(field, &set, &place), place));
        }
        if let Some(spacing) = self.options.spacing {
            let unit = self.unit_by_option(Quantity::Length)?.map_or(1.0, |unit| unit.size);
            found.insert(0, (Ok(spacing.map(|h| h * unit)), "the option".to_owned()));
        }
        let mut found = found.into_iter();
        let Some((spacing, source)) = found.next() else { return Ok(None) };
        let spacing = spacing?;
        for (other, place) in found {
            if !other.is_ok_and(|other| (0..3).all(|a| is_close(other[a], spacing[a]))) {
                let remark = format!("the spacing in {place} is not used, but that from {source}");
                let choices = vec![Choice::of_spacing(), Choice::to_ignore(&place)];
                self.remarks.doubt_unless(self.options.spacing.is_some(), remark, choices);
            }
        }
        Ok(Some((spacing, source)))
    }

    fn has_unit(&self, attribute: &Attribute) -> bool {
        attribute.index.is_some_and(|index| self.variables()[index].attribute("units").is_some())
    }

    /// The spacing that one set of attributes gives.
    fn spacing_in_cm(&mut self, field: usize, set: &[Attribute], place: &str) -> Result<[f64; 3]> {
        let first = &set[0];
        let customary = match &*first.name {
            name if NF2.contains(&name) => Some(1e8),
            "dr" => Some(SOLAR_RADIUS),
            _ => None,
        };
        let size = match customary {
            Some(size) if !self.has_unit(first) => {
                self.unit_by_option(Quantity::Length)?.map_or(size, |unit| unit.size)
            }
            _ => {
                let about = first.index.unwrap_or(field);
                let unit = self.unit(about, first.index.is_some(), Quantity::Length)?;
                unit.ok_or_else(|| ErrorKind::MissingUnit { name: place.to_owned() })?.size
            }
        };

        let numbers =
            set.iter().flat_map(|attribute| attribute.value.numbers().unwrap_or_default());
        match Vec::from_iter(numbers)[..] {
            [h] if set.len() == 1 => Ok([h * size; 3]),
            [dx, dy, dz] => per_axis(|a| {
                // The others of a set have the unit of the first, unless they have their own.
                let own = match set.get(a).and_then(|attribute| attribute.index) {
                    Some(index) if a > 0 => self.unit(index, true, Quantity::Length)?,
                    _ => None,
                };
                Ok([dx, dy, dz][a] * own.map_or(size, |unit| unit.size))
            }),
            _ => Err(malformed(place, "it must hold one number or three; give the spacing")),
        }
    }
}

/// Files print their lengths to few digits.
pub(super) fn is_close(a: f64, b: f64) -> bool {
    (a / b - 1.0).abs() < 1e-3
}
