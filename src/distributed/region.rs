//! Boxes of nodes on the global grid.

use std::{array::from_fn, ops::Range};

/// The nodes on each axis.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Region(pub(super) [Range<usize>; 3]);

impl Region {
    pub(super) const EMPTY: Self = Self([0..0, 0..0, 0..0]);

    pub(super) fn whole(shape: [usize; 3]) -> Self {
        Self(shape.map(|n| 0..n))
    }

    pub(super) fn shape(&self) -> [usize; 3] {
        self.0.each_ref().map(|range| range.len())
    }

    pub(super) fn nodes(&self) -> usize {
        self.shape().iter().product()
    }

    pub(super) fn first_node(&self) -> [usize; 3] {
        self.0.each_ref().map(|range| range.start)
    }

    /// The same region, with other nodes on one axis.
    pub(super) fn with(&self, axis: usize, nodes: Range<usize>) -> Self {
        let mut region = self.clone();
        region.0[axis] = nodes;
        region
    }

    pub(super) fn intersection(&self, other: &Self) -> Self {
        let (a, b) = (&self.0, &other.0);
        Self(from_fn(|n| {
            let start = a[n].start.max(b[n].start);
            start..a[n].end.min(b[n].end).max(start)
        }))
    }

    /// The indices of this region in an array that covers `outer`.
    pub(super) fn within(&self, outer: &Self) -> [Range<usize>; 3] {
        from_fn(|a| self.0[a].start - outer.0[a].start..self.0[a].end - outer.0[a].start)
    }

    /// Whether some `parts` are slabs across an axis that fill this region.
    pub(super) fn is_cut_only_along(&self, axis: usize, parts: &[Self]) -> bool {
        let is_slab = |part: &Self| part.nodes() == self.with(axis, part.0[axis].clone()).nodes();
        parts.iter().all(is_slab) && parts.iter().map(Self::nodes).sum::<usize>() == self.nodes()
    }

    /// One share along an axis for each of `ranks`.
    pub(super) fn cut(&self, axis: usize, ranks: usize) -> Vec<Self> {
        (0..ranks)
            .map(|rank| self.with(axis, nth_part(self.0[axis].clone(), rank, ranks)))
            .collect()
    }
}

/// The part of a range that falls to one of `parts`.
pub(super) fn nth_part(range: Range<usize>, part: usize, parts: usize) -> Range<usize> {
    range.start + range.len() * part / parts..range.start + range.len() * (part + 1) / parts
}
