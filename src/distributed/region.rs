//! How regions are dealt out to ranks.

use std::ops::Range;

pub(super) use crate::kernel::region::Region;

impl Region {
    pub(super) const EMPTY: Self = Self([0..0, 0..0, 0..0]);

    /// Whether some `parts` are slabs across an axis that fill this region.
    pub(super) fn is_cut_only_along(&self, axis: usize, parts: &[Self]) -> bool {
        let is_slab = |part: &Self| part.len() == self.with(axis, part[axis].clone()).len();
        parts.iter().all(is_slab) && parts.iter().map(Self::len).sum::<usize>() == self.len()
    }

    /// One of so many `parts` along an axis.
    pub(super) fn part(&self, axis: usize, part: usize, parts: usize) -> Self {
        let Range { start, end } = self[axis];
        let boundary = |part: usize| start + (end - start) * part / parts;
        self.with(axis, boundary(part)..boundary(part + 1))
    }

    /// All those parts.
    pub(super) fn cut(&self, axis: usize, parts: usize) -> Vec<Self> {
        (0..parts).map(|part| self.part(axis, part, parts)).collect()
    }
}
