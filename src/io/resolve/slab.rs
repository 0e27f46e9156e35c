//! The part of a stored array that one thread reads.

use std::{array::from_fn, ops::Range};

use ndarray::{ArrayViewMut3, Axis};

use super::{Source, load::Target};
use crate::io::{
    error::Result,
    part::{Points, Sink},
};

/// The points in a slab, unless one plane has more.
const SLAB: usize = 1 << 18;

/// Some components of one stored array, each with a box of stored points and the place for their values.
pub(super) struct Slab<'a, T>(pub(super) Vec<(&'a Source, Points, ArrayViewMut3<'a, T>)>);

impl<T: Target> Slab<'_, T> {
    pub(super) fn len(&self) -> usize {
        self.0.iter().map(|(.., out)| out.len()).sum()
    }

    /// The least box of the array that holds them all.
    pub(super) fn hull(&self) -> Vec<Range<usize>> {
        let of_each = self.0.iter().map(|(source, points, _)| source.ranges(points));
        let both = |(a, b): (Range<usize>, Range<usize>)| a.start.min(b.start)..a.end.max(b.end);
        of_each.reduce(|a, b| a.into_iter().zip(b).map(both).collect()).unwrap_or_default()
    }

    /// The same in thinner slabs, across the slowest axis.
    pub(super) fn cut(self) -> Vec<Self> {
        let (source, _, first) = &self.0[0];
        let axis = source.order().0[0];
        let thickness = (SLAB * first.len_of(Axis(axis))).div_ceil(first.len().max(1)).max(1);
        let mut slabs = Vec::new();
        for (source, points, out) in self.0 {
            for (n, part) in out.into_axis_chunks_iter_mut(Axis(axis), thickness).enumerate() {
                let mut points = points.clone();
                let start = points[axis].start + n * thickness;
                points[axis] = start..start + part.len_of(Axis(axis));
                if n == slabs.len() {
                    slabs.push(Self(Vec::new()));
                }
                slabs[n].0.push((source, points, part));
            }
        }
        slabs
    }

    /// Takes the values from `read`, and tells whether any that it passed was zero.
    pub(super) fn fill(
        &mut self,
        read: impl FnOnce(&[Range<usize>], Sink) -> Result<()>,
    ) -> Result<bool> {
        let mut has_zero = false;
        read(&self.hull(), &mut |part, values| {
            has_zero |= values.contains(&0.0);
            for (source, points, out) in &mut self.0 {
                if let Some((found, first)) = source.select(part, values, &source.ranges(points))? {
                    source.refuse_missing(found, first)?;
                    source.unpack(found, out, from_fn(|a| first[a] - points[a].start));
                }
            }
            Ok(())
        })?;
        Ok(has_zero)
    }
}
