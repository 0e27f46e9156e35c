//! The spacing that a file or an option states.

use super::file::File;
use crate::io::{
    error::{ErrorKind, Result, malformed},
    units::{Quantity, SOLAR_RADIUS},
};

/// What NF2 calls its spacing, in HDF5 and in FITS.
pub(super) const NF2: [&str; 2] = ["mmperpixel", "mmppix"];

impl File<'_> {
    /// The spacing in cm from the option or the file, and where it came from.
    pub(super) fn spacing(&mut self, field: usize) -> Result<Option<([f64; 3], String)>> {
        // GX Simulator has `dr` in its box, and pyAMPP in its corona.
        let has_dr = ["box/", "corona/"].contains(&self.variables()[field].split_name().0);
        let mut sets = Vec::from_iter(
            self.take(field, &[NF2[0], NF2[1], "spacing", "pixelsize", "dxyz"])
                .into_iter()
                .map(|one| vec![one]),
        );
        sets.extend(
            self.take(field, if has_dr { &["dr"] } else { &[] }).into_iter().map(|one| vec![one]),
        );
        let steps = Vec::from_iter(
            ["dx", "dy", "dz"]
                .into_iter()
                .filter_map(|name| self.take(field, &[name]).into_iter().next()),
        );
        match &steps[..] {
            [] => {}
            [_, _, _] => sets.push(steps),
            [only, ..] => self
                .remarks
                .warn(format!("{} is not used, since dx, dy and dz are not all there", only.place)),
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

        let mut found = Vec::new();
        for set in sets {
            let first = &set[0];
            let place =
                Vec::from_iter(set.iter().map(|attribute| attribute.place.as_str())).join(", ");
            let customary = if NF2.contains(&&*first.name) {
                Some(1e8)
            } else {
                (first.name == "dr").then_some(SOLAR_RADIUS)
            };
            let stored = match customary {
                Some(size)
                    if first.index.is_none_or(|index| {
                        self.variables()[index].attribute("units").is_none()
                    }) =>
                {
                    let given = self.unit_by_option(Quantity::Length);
                    given.map(|given| Some(given.map_or(size, |unit| unit.size)))
                }
                _ => self
                    .unit(first.index.unwrap_or(field), first.index.is_some(), Quantity::Length)
                    .map(|unit| unit.map(|unit| unit.size)),
            };
            // The others of a set have the unit of the first, unless they have their own.
            let size = |file: &mut Self, n: usize, first: f64| match set
                .get(n)
                .and_then(|attribute| attribute.index)
                .filter(|_| n > 0)
            {
                Some(index) => file
                    .unit(index, true, Quantity::Length)
                    .map(|unit| unit.map_or(first, |unit| unit.size)),
                None => Ok(first),
            };
            let numbers = Vec::from_iter(
                set.iter().flat_map(|attribute| attribute.value.numbers().unwrap_or_default()),
            );
            let spacing = match (&numbers[..], stored) {
                (_, Err(error)) => Err(error),
                (_, Ok(None)) => Err(ErrorKind::MissingUnit { name: place.clone() }),
                (&[h], Ok(Some(first))) if set.len() == 1 => Ok([h * first; 3]),
                (&[_, _, _], Ok(Some(first))) => {
                    crate::grid::per_axis(|a| Ok(numbers[a] * size(self, a, first)?))
                }
                _ => Err(malformed(&place, "it must hold one number or three; give the spacing")),
            };
            found.push((spacing, place));
        }
        if let Some(spacing) = self.options.spacing {
            let unit = self.unit_by_option(Quantity::Length)?.map_or(1.0, |unit| unit.size);
            found.insert(0, (Ok(spacing.map(|h| h * unit)), "the option".to_owned()));
        }
        let mut found = found.into_iter();
        let Some((spacing, source)) = found.next() else { return Ok(None) };
        let spacing = spacing?;
        for (_, place) in found.filter(|(other, _)| {
            !other.as_ref().is_ok_and(|other| (0..3).all(|a| is_close(other[a], spacing[a])))
        }) {
            let remark = format!("the spacing in {place} is not used, but that from {source}");
            self.remarks.overrule(self.options.spacing.is_some(), remark);
        }
        Ok(Some((spacing, source)))
    }
}

/// Files print their lengths to few digits.
pub(super) fn is_close(a: f64, b: f64) -> bool {
    (a / b - 1.0).abs() < 1e-3
}
