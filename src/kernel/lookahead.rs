//! Fetching the tile that comes next, a little at a time, while this one is worked on.
//!
//! The rows of a tile are too short for the processor to see a stream. Asking for a few cache lines
//! between the steps of an operation hides the wait behind its arithmetic.

use ndarray::ArrayView2;

use super::hardware::{CACHE_LINE, prefetch_line};

/// No operation works on more at once, so an older one is out of date.
const MOST_TILES: usize = 3;

/// What is yet to be fetched. It holds addresses, and nothing is ever read through them.
#[derive(Default)]
pub(crate) struct Lookahead {
    /// The rest of the run of bytes that is under way.
    next: usize,
    end: usize,
    tiles: Vec<Runs>,
}

/// Runs of bytes at a fixed distance.
struct Runs {
    start: usize,
    len: usize,
    stride: isize,
    count: usize,
}

impl Lookahead {
    /// Adds the tile whose columns follow those of this one.
    pub(crate) fn aim_after<T>(&mut self, mut tile: ArrayView2<T>) {
        let offset = tile.strides()[1].wrapping_mul(tile.ncols() as isize);
        if tile.strides()[0] == 1 {
            tile.swap_axes(0, 1);
        }
        if self.tiles.len() == MOST_TILES {
            self.tiles.remove(0);
        }
        if let &[stride, 1] = tile.strides() {
            self.tiles.push(Runs {
                start: tile.as_ptr().wrapping_offset(offset).addr(),
                len: tile.ncols() * size_of::<T>(),
                stride: stride.wrapping_mul(size_of::<T>() as isize),
                count: tile.nrows(),
            });
        }
    }

    /// Asks for so many more cache lines.
    #[inline(always)]
    pub(crate) fn fetch(&mut self, lines: usize) {
        if self.next >= self.end && !self.start_run() {
            return;
        }
        let stop = self.end.min(self.next.wrapping_add(lines * CACHE_LINE));
        let mut address = self.next;
        while address < stop {
            prefetch_line(address);
            address += CACHE_LINE;
        }
        self.next = address;
    }

    #[inline(always)]
    fn start_run(&mut self) -> bool {
        let Some(runs) = self.tiles.last_mut() else { return false };
        self.next = runs.start / CACHE_LINE * CACHE_LINE;
        self.end = runs.start.wrapping_add(runs.len);
        runs.start = runs.start.wrapping_add_signed(runs.stride);
        runs.count = runs.count.saturating_sub(1);
        if runs.count == 0 {
            self.tiles.pop();
        }
        true
    }
}
