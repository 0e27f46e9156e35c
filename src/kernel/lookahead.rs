//! Fetching the planes that come next, a little at a time, while these are worked on.
//!
//! A transform reads its plane in an order that the processor cannot foresee, and then computes for
//! long without touching memory. Asking for a few cache lines between its steps hides the wait for
//! the next plane behind that arithmetic.

use std::ops::Range;

use ndarray::{ArrayRef2, ArrayRef3};

use super::hardware::{CACHE_LINE, prefetch_line};

/// Where a plane lies in memory: runs of bytes at a fixed distance. Nothing is ever read through it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Footprint {
    start: usize,
    len: usize,
    stride: isize,
    runs: usize,
}

impl Footprint {
    /// That of a plane across the first axis, which may lie beyond the last.
    pub(crate) fn of_plane<T>(volume: &ArrayRef3<T>, index: usize) -> Self {
        let offset = volume.strides()[0].wrapping_mul(index as isize);
        volume.outer_iter().next().map_or_else(Self::default, |first| Self::beyond(&first, offset))
    }

    /// That of some of its rows.
    pub(crate) fn of_rows(self, rows: Range<usize>) -> Self {
        let start = self.start.wrapping_add_signed(self.stride.wrapping_mul(rows.start as isize));
        Self { start, runs: rows.end.min(self.runs).saturating_sub(rows.start), ..self }
    }

    /// As one run, if no cache line lies between its runs. Fetching then seldom meets an end.
    fn joined(self) -> Self {
        match usize::try_from(self.stride) {
            Ok(stride) if stride < self.len + CACHE_LINE => {
                Self { len: (self.runs - 1) * stride + self.len, runs: 1, ..self }
            }
            _ => self,
        }
    }

    /// That of the plane which lies `offset` entries beyond this one.
    pub(crate) fn beyond<T>(plane: &ArrayRef2<T>, offset: isize) -> Self {
        let along = usize::from(plane.strides()[1].abs() <= plane.strides()[0].abs());
        let step = plane.strides()[along];
        // Interleaved components have a step of 3. With a longer one, most of a run would be wasted.
        if plane.is_empty() || step.abs() > 3 {
            return Self::default();
        }
        let span = step * plane.shape()[along] as isize;
        Self {
            start: plane.as_ptr().wrapping_offset(offset.wrapping_add(span.min(0))).addr(),
            len: span.unsigned_abs() * size_of::<T>(),
            stride: plane.strides()[1 - along].wrapping_mul(size_of::<T>() as isize),
            runs: plane.shape()[1 - along],
        }
    }
}

/// What is yet to be fetched. It saves 10 to 17% of the paper's energies, and up to a fifth of a solve, on two
/// cores of a Zen 5 from 129³ to 257³.
#[derive(Default)]
pub(crate) struct Lookahead {
    /// The rest of the run that is under way.
    next: usize,
    end: usize,
    planes: Vec<Footprint>,
    /// The work since it was last aimed.
    work: usize,
    /// The work from one burst of fetches to the next, and that at which the next is due. They count
    /// in [`TICKS`].
    interval: usize,
    due: usize,
}

/// So many cache lines are asked for at once.
const BURST: usize = 8;
/// Work is counted in so many parts of its unit, since a burst may be due more than once in a unit.
const TICKS: usize = 16;

impl Lookahead {
    /// Starts on a task. Tasks are alike, so the `planes` are spread over as much work as the last had.
    /// They are fetched from the last to the first.
    pub(crate) fn aim(&mut self, planes: impl IntoIterator<Item = Footprint>) {
        self.planes.clear();
        self.planes
            .extend(planes.into_iter().filter(|plane| plane.runs > 0).map(Footprint::joined));
        let bytes: usize =
            self.planes.iter().map(|plane| plane.runs * (plane.len + CACHE_LINE)).sum();
        self.interval = self.work / bytes.div_ceil(BURST * CACHE_LINE).max(1);
        self.due = if self.work == 0 { usize::MAX } else { 0 };
        self.work = 0;
        self.end = self.next;
    }

    /// Fetches the part that goes with so much `work`. The unit is about four vector operations.
    #[inline(always)]
    pub(crate) fn advance(&mut self, work: usize) {
        self.work += work * TICKS;
        while self.work > self.due {
            self.due += self.interval;
            self.fetch_burst();
        }
    }

    #[inline(always)]
    fn fetch_burst(&mut self) {
        let mut next = self.next;
        // Most bursts lie within one run, and need no check between their lines.
        if next + BURST * CACHE_LINE <= self.end {
            for line in 0..BURST {
                prefetch_line(next + line * CACHE_LINE);
            }
            self.next = next + BURST * CACHE_LINE;
            return;
        }
        for _ in 0..BURST {
            if next >= self.end {
                next = self.start_run();
            }
            prefetch_line(next);
            next = next.wrapping_add(CACHE_LINE);
        }
        self.next = next;
    }

    /// Returns its first address.
    #[inline(always)]
    fn start_run(&mut self) -> usize {
        let Some(plane) = self.planes.last_mut() else {
            self.due = usize::MAX;
            return self.next;
        };
        let first = plane.start / CACHE_LINE * CACHE_LINE;
        self.end = plane.start.wrapping_add(plane.len);
        plane.start = plane.start.wrapping_add_signed(plane.stride);
        plane.runs -= 1;
        if plane.runs == 0 {
            self.planes.pop();
        }
        first
    }
}
