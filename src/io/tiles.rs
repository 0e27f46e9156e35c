//! An array that is stored in pieces, which may have ghost layers.

use std::ops::Range;

use ndarray::{ArrayViewD, Slice};

use super::{
    error::Result,
    part::{Sink, for_each_entry},
};

/// Where one piece lies in the whole array.
#[derive(Clone)]
pub(super) struct Tile {
    /// For each dimension that is cut, the index of its first entry.
    pub(super) start: Vec<usize>,
    /// The entries that are its own, and no ghosts of another piece's.
    pub(super) own: Vec<Range<usize>>,
}

impl Tile {
    /// Passes on a `part` of the piece, as a part of the whole. The dimensions that are cut start
    /// with `first_cut`.
    pub(super) fn relay(
        &self,
        first_cut: usize,
        part: &[Range<usize>],
        mut values: ArrayViewD<f64>,
        sink: Sink,
    ) -> Result<()> {
        let mut placed = part.to_vec();
        for (n, (start, own)) in self.start.iter().zip(&self.own).enumerate() {
            let d = first_cut + n;
            let first = start + part[d].start;
            placed[d] = own.start.max(first)..own.end.min(start + part[d].end);
            if placed[d].is_empty() {
                return Ok(());
            }
            let kept = placed[d].start - first..placed[d].end - first;
            values.slice_axis_inplace(ndarray::Axis(d), Slice::from(kept));
        }
        let values = values.as_standard_layout();
        sink(&placed, values.as_slice().expect("that layout is contiguous"))
    }
}

/// Whether boxes leave no gap in an array of this shape. False if they cut it too finely to tell.
pub(super) fn fill(boxes: &[[Range<usize>; 3]], shape: [usize; 3]) -> bool {
    const MOST_PARTS: usize = 1 << 24;
    // The sides of the boxes cut the array into parts, each of which is covered or not as a whole.
    let cuts: [Vec<usize>; 3] = std::array::from_fn(|d| {
        let sides = boxes.iter().flat_map(|ranges| [ranges[d].start, ranges[d].end]);
        let mut cuts = Vec::from_iter(sides.chain([0, shape[d]]));
        cuts.sort_unstable();
        cuts.dedup();
        cuts
    });
    let parts = cuts.each_ref().map(|cuts| cuts.len() - 1);
    if parts.iter().fold(1_usize, |count, &n| count.saturating_mul(n)) > MOST_PARTS {
        return false;
    }
    let mut is_covered = ndarray::Array3::from_elem(parts, false);
    for ranges in boxes {
        let mut covered = is_covered.slice_each_axis_mut(|along| {
            let d = along.axis.index();
            let place = |side: usize| cuts[d].partition_point(|&cut| cut < side);
            Slice::from(place(ranges[d].start)..place(ranges[d].end))
        });
        covered.fill(true);
    }
    is_covered.iter().all(|&is_covered| is_covered)
}

/// The least box around the entries of a 3-D array of flags that are no ghosts. `None` if all are.
pub(super) fn interior(
    is_ghost: impl Fn(f64) -> bool,
    read: impl FnOnce(Sink) -> Result<()>,
) -> Result<Option<[Range<usize>; 3]>> {
    let mut first = [usize::MAX; 3];
    let mut end = [0; 3];
    read(&mut |part, flags| {
        for_each_entry(part, flags, |index, flag| {
            if !is_ghost(flag) {
                for d in 0..3 {
                    first[d] = first[d].min(index[d]);
                    end[d] = end[d].max(index[d] + 1);
                }
            }
        });
        Ok(())
    })?;
    Ok((first[0] < end[0]).then(|| std::array::from_fn(|d| first[d]..end[d])))
}

/// Whether a flag in `vtkGhostType` marks a copy of a point or a cell that another piece owns.
pub(super) fn is_duplicate(flag: f64) -> bool {
    flag as u8 & 1 != 0
}
