//! Boxes of nodes on the global grid.

use std::{array::from_fn, ops::Range};

use ndarray::{AxisDescription, Slice};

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
        Self(from_fn(|n| a[n].start.max(b[n].start)..a[n].end.min(b[n].end)))
    }

    /// Cuts this region out of an array that covers `outer`.
    pub(super) fn within(&self, outer: &Self) -> impl Fn(AxisDescription) -> Slice {
        |description| {
            let (inner, start) = (&self.0[description.axis.0], outer.0[description.axis.0].start);
            Slice::from(inner.start - start..inner.end - start)
        }
    }
}

/// The part of `len` items that falls to one of `ranks`.
pub(super) fn share(len: usize, rank: usize, ranks: usize) -> Range<usize> {
    len * rank / ranks..len * (rank + 1) / ranks
}
