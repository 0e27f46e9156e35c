//! Boxes of points on a grid.

use std::{
    array::from_fn,
    ops::{Index, Range},
};

/// The points on each axis.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Region(pub(crate) [Range<usize>; 3]);

impl Region {
    pub(crate) fn whole(shape: [usize; 3]) -> Self {
        Self(shape.map(|n| 0..n))
    }

    pub(crate) fn shape(&self) -> [usize; 3] {
        self.0.each_ref().map(|range| range.len())
    }

    pub(crate) fn len(&self) -> usize {
        self.shape().iter().product()
    }

    pub(crate) fn first_point(&self) -> [usize; 3] {
        self.0.each_ref().map(|range| range.start)
    }

    /// The same region, with other points on one axis.
    pub(crate) fn with(&self, axis: usize, points: Range<usize>) -> Self {
        let mut region = self.clone();
        region.0[axis] = points;
        region
    }

    pub(crate) fn intersection(&self, other: &Self) -> Self {
        Self(from_fn(|a| {
            let start = self[a].start.max(other[a].start);
            start..self[a].end.min(other[a].end).max(start)
        }))
    }

    /// The indices of this region in an array that covers `outer`.
    pub(crate) fn within(&self, outer: &Self) -> [Range<usize>; 3] {
        from_fn(|a| self[a].start - outer[a].start..self[a].end - outer[a].start)
    }
}

impl Index<usize> for Region {
    type Output = Range<usize>;

    fn index(&self, axis: usize) -> &Range<usize> {
        &self.0[axis]
    }
}
