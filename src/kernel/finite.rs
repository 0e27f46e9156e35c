//! Finding NaN, infinity and the cause of an overflow.

use std::sync::OnceLock;

use super::{dispatch::vectorised, numbers::Numbers, parallel, row};
use crate::{Error, Result};

/// An array, and what an error calls it.
pub(crate) type Named<'a> = (&'static str, Numbers<'a>);

/// The largest absolute value in the arrays, or an error at the first value that is not finite.
pub(crate) fn check<'a>(arrays: &[Named<'a>]) -> Result<f64> {
    let order = arrays[0].1.order();
    let views = Vec::from_iter(arrays.iter().map(|(_, view)| view.arranged(order)));
    let extent =
        |views: &[Numbers], a: usize| views.iter().map(|view| view.shape()[a]).max().unwrap_or(0);
    let planes = extent(&views, 0);
    let tasks = parallel::runs_of_rows(planes, extent(&views, 1), 64);
    let peaks = parallel::map_with(views[0].len(), tasks, Vec::new, |buffer, (i, run)| {
        let of_run = |view: &Numbers<'a>| {
            let end = run.end.min(view.shape()[1]);
            view.window(1, run.start.min(end)..end).with_rows_joined()
        };
        let views = Vec::from_iter(views.iter().map(of_run));
        // The arrays go row by row together, since interleaved ones share their cache lines.
        vectorised!({
            let mut peak = 0;
            for j in 0..extent(&views, 1) {
                for view in &views {
                    if i < view.shape()[0] && j < view.shape()[1] {
                        peak = peak.max(row::peak_bits_of(view, i, j, buffer));
                    }
                }
            }
            peak
        })
    });
    let peak = f64::from_bits(peaks.into_iter().max().unwrap_or(0));
    if peak.is_finite() {
        return Ok(peak);
    }
    let culprit = entries(arrays).find(|(.., value)| !value.is_finite());
    let (array, node, value) = culprit.expect("the scan met such a value");
    Err(Error::NotFinite { array, node, value })
}

/// As [`check`], unless the `peak` is known.
pub(crate) fn remembered(peak: &OnceLock<f64>, arrays: &[Named]) -> Result<f64> {
    match peak.get() {
        Some(&known) => Ok(known),
        // The scan uses rayon, which could bring this thread back here, so no lock is held.
        None => check(arrays).map(|found| *peak.get_or_init(|| found)),
    }
}

/// The error for a `quantity` that overflowed. It points at the largest input.
pub(crate) fn overflow(quantity: &'static str, inputs: &[Named]) -> Error {
    let (array, node, value) = largest(inputs).expect("grids are not empty");
    Error::Overflow { quantity, array, node, value }
}

/// The first entry of the largest magnitude.
pub(crate) fn largest(arrays: &[Named]) -> Option<(&'static str, [usize; 3], f64)> {
    entries(arrays).reduce(|best, next| if next.2.abs() > best.2.abs() { next } else { best })
}

fn entries(arrays: &[Named]) -> impl Iterator<Item = (&'static str, [usize; 3], f64)> {
    arrays.iter().flat_map(|(name, view)| view.entries().map(|(node, value)| (*name, node, value)))
}
