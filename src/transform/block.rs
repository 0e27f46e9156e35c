//! Eight lines side by side, where they lie: in the caller's array or in a panel.

use ndarray::{ArrayView2, ArrayViewMut2, Axis, ShapeBuilder};
use pulp::Simd;

use crate::kernel::{
    hardware::prefetch_line_to_level_1,
    lanes::{LANES, Lanes, flat, flat_mut},
    vector::Vector,
};

/// Stands in a table of rows for one that is read as zeros, and is not written.
pub(super) const NO_ROW: usize = usize::MAX;

/// Whether some lines can be a block as they are.
#[inline(always)]
pub(super) fn is_block(lines: ArrayView2<f64>) -> bool {
    lines.ncols() == LANES && lines.strides()[1] == 1
}

#[derive(Clone, Copy)]
pub(super) struct Block<'a>(ArrayView2<'a, f64>);

pub(super) struct BlockMut<'a>(ArrayViewMut2<'a, f64>);

impl<'a> Block<'a> {
    pub(super) fn new(lines: ArrayView2<'a, f64>) -> Self {
        Self(lines)
    }

    /// So many `rows` of a panel, which are `width` blocks apart.
    pub(super) fn in_panel(values: &'a [Lanes], rows: usize, width: usize) -> Self {
        let shape = [rows, LANES].strides([width * LANES, 1]);
        Self(ArrayView2::from_shape(shape, flat(values)).expect("the panel has those rows"))
    }

    /// Lets the compiler drop the checks of the layout from each access that follows.
    #[inline(always)]
    pub(super) fn checked(self) -> Self {
        assert!(is_block(self.0) && self.0.row(0).to_slice().is_some());
        self
    }

    #[inline(always)]
    pub(super) fn row(self, row: usize) -> &'a [f64; LANES] {
        if row >= self.0.nrows() {
            seldom();
            return &[0.0; LANES];
        }
        let values = self.0.index_axis_move(Axis(0), row).to_slice();
        values.and_then(<[f64]>::first_chunk).expect("a row is one block")
    }
}

impl<'a> BlockMut<'a> {
    pub(super) fn new(lines: ArrayViewMut2<'a, f64>) -> Self {
        Self(lines)
    }

    pub(super) fn in_panel(values: &'a mut [Lanes], rows: usize, width: usize) -> Self {
        let shape = [rows, LANES].strides([width * LANES, 1]);
        Self(ArrayViewMut2::from_shape(shape, flat_mut(values)).expect("the panel has those rows"))
    }

    pub(super) fn view(&self) -> Block<'_> {
        Block(self.0.view())
    }

    /// As [`Block::checked`].
    #[inline(always)]
    pub(super) fn checked(&mut self) -> BlockMut<'_> {
        let lines = self.0.view_mut();
        Block(lines.view()).checked();
        BlockMut(lines)
    }

    /// It also fetches the end of this row in the next block, whose first layer would wait for it.
    #[inline(always)]
    pub(super) fn row(&mut self, row: usize) -> Option<&mut [f64; LANES]> {
        if row >= self.0.nrows() {
            seldom();
            return None;
        }
        let values = self.0.view_mut().index_axis_move(Axis(0), row).into_slice();
        let values = values.and_then(<[f64]>::first_chunk_mut).expect("a row is one block");
        prefetch_line_to_level_1(values.as_ptr().wrapping_add(2 * LANES - 1).addr());
        Some(values)
    }

    /// Writes one part of a row, if the block has that row.
    #[inline(always)]
    pub(super) fn store<S: Simd>(&mut self, row: usize, values: Vector<S>, part: usize) {
        if let Some(row) = self.row(row) {
            values.store(row, part);
        }
    }
}

/// Moves the branch that calls it out of the way.
#[cold]
#[inline(always)]
fn seldom() {}
