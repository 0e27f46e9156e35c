//! The driver for every operation along lines: transforms, sweeps and recurrences.
//!
//! A few dozen neighbouring lines are copied side by side into a [`Panel`], which stays in
//! cache. An operation then treats a row of the panel as it would treat a number, and so is
//! vectorised across lines, whichever axis they run along.

use std::ops::Range;

use ndarray::{ArrayView2, ArrayView3, ArrayViewMut2, ArrayViewMut3, Axis};
use num_complex::Complex64;

use super::{
    copy,
    dispatch::vectorised,
    lanes::{LANES, Lanes},
    lookahead::{Footprint, Lookahead},
    memory::{Arrival, Order},
    numbers::Real,
    parallel,
};

/// The width of a full panel, in blocks and in lines. The last of the [`tiles`] may have a block more.
pub(crate) const BLOCKS: usize = 4;
pub(crate) const TILE: usize = BLOCKS * LANES;
/// The lines of one task, where they are not cut by planes.
const STRIP: usize = 4 * TILE;

/// Evaluates an expression with the width of a panel as a constant, so that a row fits registers.
macro_rules! with_blocks {
    ($width:expr, |$blocks:ident| $body:expr) => {
        with_blocks!($width, $blocks, $body, 1 2 3 4 5)
    };
    ($width:expr, $blocks:ident, $body:expr, $($value:literal)*) => {
        match $width {
            $($value => {
                const $blocks: usize = $value;
                $body
            })*
            _ => unreachable!("a panel holds a tile"),
        }
    };
}
pub(crate) use with_blocks;

/// Lines side by side: row r holds point r of each of them.
#[derive(Default)]
pub(crate) struct Panel {
    /// Blocks in a row. Lanes beyond the last line hold zeros.
    pub(crate) width: usize,
    pub(crate) values: Vec<Lanes>,
    /// As large as `values`, for operations that cannot work in place.
    pub(crate) spare: Vec<Lanes>,
    pub(crate) scratch: Scratch,
    /// Whether its task is one of [too few](parallel::are_too_few), and so shares out its tiles.
    shares_work: bool,
}

/// What an operation on a panel may need besides.
#[derive(Default)]
pub(crate) struct Scratch {
    pub(crate) ahead: Lookahead,
    /// What lies between the two layers of a transform, and between the steps within one.
    pub(crate) between: Vec<Lanes>,
    pub(crate) folded: Vec<Lanes>,
    pub(crate) spectrum: Vec<Lanes>,
    pub(crate) complex: Vec<Complex64>,
    /// For rows of an expression.
    pub(crate) rows: [Vec<f64>; 2],
}

impl Scratch {
    pub(crate) fn reserve(&mut self, len: usize) {
        if self.between.len() < len {
            self.between.resize(len, Lanes::splat(f64::NAN));
            self.folded.resize(len, Lanes::splat(f64::NAN));
        }
    }
}

impl Panel {
    /// Starts on so many `lines`, with room for `rows` rows.
    pub(crate) fn start(&mut self, rows: usize, lines: usize) {
        self.width = lines.div_ceil(LANES);
        self.reserve(rows);
    }

    /// Makes room for an operation that needs `rows` rows.
    pub(crate) fn reserve(&mut self, rows: usize) {
        let len = rows * self.width;
        if self.values.len() < len {
            // NaN makes a read of a row that was never written show in the result.
            self.values.resize(len, Lanes::splat(f64::NAN));
            self.spare.resize(len, Lanes::splat(f64::NAN));
        }
    }

    /// Takes `spare` as the result of an operation.
    pub(crate) fn swap(&mut self) {
        std::mem::swap(&mut self.values, &mut self.spare);
    }

    /// Runs `work` on each part of a task: with this panel, or side by side if threads are idle.
    #[cfg_attr(trace_tasks, track_caller)]
    pub(crate) fn map<T: Send, R: Send>(
        &mut self,
        parts: impl Iterator<Item = T>,
        work: impl Fn(&mut Self, T) -> R + Sync,
    ) -> Vec<R> {
        match self.shares_work {
            true => parallel::map_with(usize::MAX, parts, Self::default, &work),
            false => parts.map(|part| work(self, part)).collect(),
        }
    }

    /// Runs `work` on each of the [`tiles`] of a plane, with its columns.
    #[cfg_attr(trace_tasks, track_caller)]
    pub(crate) fn map_tiles<R: Send>(
        &mut self,
        plane: ArrayViewMut2<f64>,
        work: impl Fn(&mut Self, Range<usize>, ArrayViewMut2<f64>) -> R + Sync,
    ) -> Vec<R> {
        let columns = tiles(plane.ncols());
        self.map(cut(plane, columns), |panel, (columns, tile)| work(panel, columns, tile))
    }

    /// Replaces each column of `plane` by what `operation` leaves in the panel.
    pub(crate) fn update(
        &mut self,
        plane: ArrayViewMut2<f64>,
        operation: impl Fn(&mut Self) + Sync,
    ) {
        self.map_tiles(plane, |panel, _, tile| {
            panel.load(tile.view());
            operation(panel);
            panel.store(tile);
        });
    }

    /// Copies `tile[[p, line]]` to row p.
    pub(crate) fn load<T: Real>(&mut self, tile: ArrayView2<T>) {
        let (points, lines) = tile.dim();
        self.start(points, lines);
        vectorised!(|simd| copy::load(simd, tile, &mut self.values, self.width));
    }

    /// Copies row p to `tile[[p, line]]`.
    pub(crate) fn store(&self, tile: ArrayViewMut2<f64>) {
        self.copy_or_add::<false>(tile);
    }

    /// As [`store`](Self::store), but it may add instead.
    pub(crate) fn deliver(&self, tile: ArrayViewMut2<f64>, arrival: Arrival) {
        match arrival {
            Arrival::Replaces => self.copy_or_add::<false>(tile),
            Arrival::Adds => self.copy_or_add::<true>(tile),
        }
    }

    fn copy_or_add<const ADDS: bool>(&self, tile: ArrayViewMut2<f64>) {
        vectorised!(|simd| copy::store::<_, ADDS>(simd, &self.values, self.width, tile));
    }
}

/// The parts of a plane on some ranges of `columns`, which follow one another from the first.
fn cut<'a>(
    plane: ArrayViewMut2<'a, f64>,
    columns: impl Iterator<Item = Range<usize>>,
) -> impl Iterator<Item = (Range<usize>, ArrayViewMut2<'a, f64>)> {
    columns.scan(Some(plane), |rest, columns| {
        let (part, after) = rest.take()?.split_at(Axis(1), columns.len());
        *rest = Some(after);
        Some((columns, part))
    })
}

/// So many lines in groups that fit a panel.
pub(crate) fn tiles(lines: usize) -> impl Iterator<Item = Range<usize>> {
    groups(lines, TILE)
}

/// So many lines in groups of a `size`. A last block joins the group before it, since on its own it
/// would wait for each of its results, and take as long as a full panel.
pub(crate) fn groups(lines: usize, size: usize) -> impl Iterator<Item = Range<usize>> {
    let count = lines.saturating_sub(LANES).div_ceil(size).max(lines.min(1));
    (1..=count).map(move |n| (n - 1) * size..if n == count { lines } else { n * size })
}

/// Runs the `tasks` of a job on so many `nodes` in parallel, each with a panel.
#[cfg_attr(trace_tasks, track_caller)]
pub(crate) fn map<T: Send, R: Send>(
    nodes: usize,
    tasks: impl IntoIterator<Item = T>,
    work: impl Fn(&mut Panel, T) -> R + Send + Sync,
) -> Vec<R> {
    let tasks = Vec::from_iter(tasks);
    let shares_work = parallel::are_too_few(nodes, tasks.len());
    parallel::map_with(nodes, tasks, || Panel { shares_work, ..Panel::default() }, work)
}

/// Runs `work` in parallel on planes whose columns are the lines of `volume` along `axis`.
#[cfg_attr(trace_tasks, track_caller)]
pub(crate) fn for_lines(
    volume: ArrayViewMut3<f64>,
    axis: usize,
    work: impl Fn(&mut Panel, ArrayViewMut2<f64>) + Sync,
) {
    if volume.is_empty() {
        return;
    }
    let axes = line_axes(Order::of(&volume), axis);
    let mut volume = volume.permuted_axes(axes);
    // Where the planes join up, tiles can run across them, and none is left partly empty.
    if volume.merge_axes(Axis(0), Axis(2)) {
        let mut plane = volume.index_axis_move(Axis(0), 0);
        let nodes = plane.len();
        let offset = plane.strides()[1].wrapping_mul(STRIP as isize);
        let strips = plane.axis_chunks_iter_mut(Axis(1), STRIP);
        map(nodes, strips, |panel, strip| {
            panel.scratch.ahead.aim([Footprint::beyond(&strip, offset)]);
            work(panel, strip);
        });
    } else {
        map_planes(volume, |panel, _, plane| work(panel, plane));
    }
}

/// Runs `work` in parallel on each plane across the first axis, with its index.
#[cfg_attr(trace_tasks, track_caller)]
pub(crate) fn map_planes<R: Send>(
    mut volume: ArrayViewMut3<f64>,
    work: impl Fn(&mut Panel, usize, ArrayViewMut2<f64>) -> R + Sync,
) -> Vec<R> {
    let nodes = volume.len();
    let offset = volume.strides()[0];
    let planes = volume.outer_iter_mut().enumerate();
    map(nodes, planes, |panel, (index, plane)| {
        panel.scratch.ahead.aim([Footprint::beyond(&plane, offset)]);
        work(panel, index, plane)
    })
}

/// As [`for_lines`], for a volume that is read and one that is written.
#[cfg_attr(trace_tasks, track_caller)]
pub(crate) fn for_line_pairs<T: Real>(
    from: ArrayView3<T>,
    to: ArrayViewMut3<f64>,
    axis: usize,
    work: impl Fn(&mut Panel, ArrayView2<T>, ArrayViewMut2<f64>) + Sync,
) {
    let axes = line_axes(Order::of(&to), axis);
    let from = from.permuted_axes(axes);
    let mut to = to.permuted_axes(axes);
    let offsets = [from.strides()[0], to.strides()[0]];
    let planes = from.outer_iter().zip(to.outer_iter_mut());
    map(from.len(), planes, |panel, (from, to)| {
        let next = [Footprint::beyond(&from, offsets[0]), Footprint::beyond(&to, offsets[1])];
        panel.scratch.ahead.aim(next);
        work(panel, from, to)
    });
}

/// The axis that counts the planes, `axis` itself, and the one along which its lines lie side by side.
pub(super) fn line_axes(Order([slowest, middle, fastest]): Order, axis: usize) -> [usize; 3] {
    let outer = if axis == slowest { middle } else { slowest };
    [outer, axis, if axis == fastest { middle } else { fastest }]
}

/// Replaces every line of `volume` along `axis` by what `operation` leaves in the panel.
pub(crate) fn transform_lines(
    volume: ArrayViewMut3<f64>,
    axis: usize,
    operation: impl Fn(&mut Panel) + Sync,
) {
    for_lines(volume, axis, |panel, plane| panel.update(plane, &operation));
}
