//! Arrays in either precision. They are widened as they are read, so arithmetic is always `f64`.

use std::{array::from_fn, ops::Range};

use ndarray::{Array3, ArrayBase, ArrayView2, ArrayView3, Axis, CowRepr, Ix3, Slice, ViewRepr};

use super::memory::{self, Order, Values};
use crate::Result;

pub(crate) trait Real: Copy + Into<f64> + Send + Sync + 'static {
    /// The view, if the numbers have this precision.
    fn view_of(numbers: Numbers<'_>) -> Option<ArrayView3<'_, Self>>;

    /// The same tile, if it needs no widening.
    fn as_double(tile: ArrayView2<'_, Self>) -> Option<ArrayView2<'_, f64>>;
}

impl Real for f32 {
    #[inline(always)]
    fn view_of(numbers: Numbers<'_>) -> Option<ArrayView3<'_, Self>> {
        if let Numbers::Single(view) = numbers { Some(view) } else { None }
    }

    fn as_double(_: ArrayView2<'_, Self>) -> Option<ArrayView2<'_, f64>> {
        None
    }
}

impl Real for f64 {
    #[inline(always)]
    fn view_of(numbers: Numbers<'_>) -> Option<ArrayView3<'_, Self>> {
        if let Numbers::Double(view) = numbers { Some(view) } else { None }
    }

    fn as_double(tile: ArrayView2<'_, Self>) -> Option<ArrayView2<'_, f64>> {
        Some(tile)
    }
}

/// A view. The types are spelled out because the aliases would make `'a` invariant.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Numbers<'a> {
    Double(ArrayBase<ViewRepr<&'a f64>, Ix3, f64>),
    Single(ArrayBase<ViewRepr<&'a f32>, Ix3, f32>),
}

/// The same, owned or borrowed.
#[derive(Clone, Debug)]
pub(crate) enum Held<'a> {
    Double(Values<'a>),
    Single(ArrayBase<CowRepr<'a, f32>, Ix3, f32>),
}

/// Evaluates an expression for whichever view some [`Numbers`] are.
macro_rules! each {
    ($numbers:expr, $view:pat => $result:expr) => {
        match $numbers {
            $crate::kernel::numbers::Numbers::Double($view) => $result,
            $crate::kernel::numbers::Numbers::Single($view) => $result,
        }
    };
}
pub(crate) use each;

impl<'a> Numbers<'a> {
    pub(crate) fn shape(self) -> [usize; 3] {
        each!(self, view => view.dim().into())
    }

    pub(crate) fn len(self) -> usize {
        each!(self, view => view.len())
    }

    pub(crate) fn order(self) -> Order {
        each!(self, view => Order::of(&view))
    }

    pub(crate) fn at(self, index: [usize; 3]) -> f64 {
        match self {
            Self::Double(view) => view[index],
            Self::Single(view) => view[index].into(),
        }
    }

    /// Each index with its value, in `[x, y, z]` order.
    pub(crate) fn entries(self) -> impl Iterator<Item = ([usize; 3], f64)> {
        ndarray::indices(self.shape())
            .into_iter()
            .map(move |index| (index.into(), self.at(index.into())))
    }

    pub(crate) fn arranged(self, order: Order) -> Self {
        each!(self, view => view.permuted_axes(order.0).into())
    }

    /// The part on some planes normal to `axis`.
    pub(crate) fn window(self, axis: usize, planes: Range<usize>) -> Self {
        each!(self, view => view.slice_axis_move(Axis(axis), Slice::from(planes)).into())
    }

    /// The same values with each plane as one row, if that is contiguous.
    pub(crate) fn with_rows_joined(self) -> Self {
        each!(self, mut view => {
            if view.strides()[2] == 1 {
                view.merge_axes(Axis(1), Axis(2));
            }
            view.into()
        })
    }

    /// Whether both are the same view of the same memory.
    pub(crate) fn is_same(self, other: Self) -> bool {
        let start = |numbers| each!(numbers, view => view.as_ptr().addr());
        let strides = |numbers| each!(numbers, view => view.strides().to_vec());
        start(self) == start(other)
            && strides(self) == strides(other)
            && self.shape() == other.shape()
    }

    pub(crate) fn has_contiguous_planes(self) -> bool {
        each!(self, view => view.strides()[1..] == [view.dim().2 as isize, 1])
    }

    /// The part `[i, rows, ..]`. Several rows must be contiguous.
    #[inline(always)]
    pub(crate) fn as_one_row(self, i: usize, rows: Range<usize>) -> Self {
        each!(self, view => {
            let len = view.dim().2;
            let plane = view.index_axis_move(Axis(0), i);
            let row = match plane.to_slice() {
            Some(plane) if rows.len() > 1 => ndarray::aview1(&plane[rows.start * len..rows.end * len]),
            _ => plane.index_axis_move(Axis(0), rows.start),
            };
            row.insert_axis(Axis(0)).insert_axis(Axis(0)).into()
        })
    }

    pub(crate) fn part(self, ranges: &[Range<usize>; 3]) -> Self {
        (0..3).fold(self, |part, a| part.window(a, ranges[a].clone()))
    }

    /// As [`part`](Self::part), where a range may end with the first plane again. It is then a copy.
    pub(crate) fn part_around(self, ranges: &[Range<usize>; 3]) -> Result<Held<'a>> {
        let shape = self.shape();
        let within: [_; 3] = from_fn(|a| ranges[a].start..ranges[a].end.min(shape[a]));
        if within == *ranges {
            return Ok(self.part(ranges).into());
        }
        let mut copy = self.order().zeros(ranges.each_ref().map(Range::len))?;
        // Each axis has its planes within the array, and then perhaps the one beyond it.
        for piece in ndarray::indices([2; 3]) {
            let is_beyond = <[usize; 3]>::from(piece).map(|side| side == 1);
            let from: [_; 3] = from_fn(|a| match is_beyond[a] {
                true => 0..ranges[a].len() - within[a].len(),
                false => within[a].clone(),
            });
            let mut to = copy.slice_each_axis_mut(|along| {
                let a = along.axis.index();
                let seam = within[a].len();
                if is_beyond[a] { Slice::from(seam..) } else { Slice::from(..seam) }
            });
            self.part(&from).copy_to(&mut to);
        }
        Ok(copy.into())
    }

    /// An `f64` copy in the same memory order.
    pub(crate) fn copied(self) -> Result<Array3<f64>> {
        each!(self, view => memory::copy_of(&view))
    }

    /// Writes the values to an array of the same shape.
    pub(crate) fn copy_to(self, out: &mut ndarray::ArrayRef3<f64>) {
        match self {
            Self::Double(view) => memory::update(out, &view, |out, value| *out = value),
            Self::Single(view) => memory::update(out, &view, |out, value| *out = value.into()),
        }
    }

    /// Adds them to it instead.
    #[cfg(feature = "mpi")]
    pub(crate) fn add_to(self, out: &mut ndarray::ArrayRef3<f64>) {
        match self {
            Self::Double(view) => memory::update(out, &view, |out, value| *out += value),
            Self::Single(view) => memory::update(out, &view, |out, value| *out += f64::from(value)),
        }
    }

    /// Shortens the borrow.
    pub(crate) fn view(&self) -> Numbers<'_> {
        *self
    }
}

impl<'a> Held<'a> {
    #[inline(always)]
    pub(crate) fn view(&self) -> Numbers<'_> {
        match self {
            Self::Double(values) => values.view().into(),
            Self::Single(values) => values.view().into(),
        }
    }

    /// Keeps the first `len` planes normal to `axis`.
    pub(crate) fn truncate(&mut self, axis: usize, len: usize) {
        match self {
            Self::Double(values) => values.slice_axis_inplace(Axis(axis), Slice::from(..len)),
            Self::Single(values) => values.slice_axis_inplace(Axis(axis), Slice::from(..len)),
        }
    }

    pub(crate) fn into_owned(self) -> Held<'static> {
        match self {
            Self::Double(values) => Held::Double(values.into_owned().into()),
            Self::Single(values) => Held::Single(values.into_owned().into()),
        }
    }

    /// The values in `f64`, copied only if they are not so already.
    pub(crate) fn widened(self) -> Result<Values<'a>> {
        match self {
            Self::Double(values) => Ok(values),
            Self::Single(values) => Ok(memory::copy_of(&values)?.into()),
        }
    }
}

impl<'a> From<ArrayView3<'a, f64>> for Numbers<'a> {
    fn from(view: ArrayView3<'a, f64>) -> Self {
        Self::Double(view)
    }
}

impl<'a> From<ArrayView3<'a, f32>> for Numbers<'a> {
    fn from(view: ArrayView3<'a, f32>) -> Self {
        Self::Single(view)
    }
}

impl<'a> From<Numbers<'a>> for Held<'a> {
    fn from(numbers: Numbers<'a>) -> Self {
        match numbers {
            Numbers::Double(view) => Self::Double(view.into()),
            Numbers::Single(view) => Self::Single(view.into()),
        }
    }
}

impl<'a> From<ArrayView3<'a, f64>> for Held<'a> {
    fn from(view: ArrayView3<'a, f64>) -> Self {
        Self::Double(view.into())
    }
}

impl From<Array3<f64>> for Held<'_> {
    fn from(values: Array3<f64>) -> Self {
        Self::Double(values.into())
    }
}
