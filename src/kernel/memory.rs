//! Memory order, and the allocation of volumes.

use std::cmp::Reverse;

use bytemuck::Pod;
use ndarray::{
    Array3, ArrayBase, ArrayRef3, ArrayView3, ArrayViewMut2, ArrayViewMut3, CowRepr, Ix3, Zip,
};

use super::{hardware, parallel};
use crate::{Error, Result};

/// A `CowArray` for the fields of structs, where that alias would make `'a` invariant.
pub(crate) type Values<'a, D = Ix3> = ArrayBase<CowRepr<'a, f64>, D, f64>;

/// The axes of an array from the slowest in memory to the fastest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Order(pub(crate) [usize; 3]);

impl Order {
    pub(crate) const Z_FASTEST: Self = Self([0, 1, 2]);

    #[cfg(any(test, feature = "io"))]
    pub(crate) const ALL: [Self; 6] = [
        Self([0, 1, 2]),
        Self([0, 2, 1]),
        Self([1, 0, 2]),
        Self([1, 2, 0]),
        Self([2, 0, 1]),
        Self([2, 1, 0]),
    ];

    pub(crate) fn of<T>(array: &ArrayRef3<T>) -> Self {
        let mut axes = [0, 1, 2];
        // An axis that is broadcast or has one entry makes a poor inner loop.
        axes.sort_by_key(|&a| match array.strides()[a].unsigned_abs() {
            stride if stride == 0 || array.shape()[a] <= 1 => Reverse(usize::MAX),
            stride => Reverse(stride),
        });
        Self(axes)
    }

    /// Per-axis values, slowest axis first.
    pub(crate) fn arrange<T: Clone>(self, values: &[T; 3]) -> [T; 3] {
        self.0.map(|axis| values[axis].clone())
    }

    /// The permutation that takes arranged axes back to `[x, y, z]`.
    pub(crate) fn inverse(self) -> [usize; 3] {
        let mut places = [0; 3];
        for (place, axis) in self.0.into_iter().enumerate() {
            places[axis] = place;
        }
        places
    }

    /// An array of zeros in this order.
    pub(crate) fn zeros(self, shape: [usize; 3]) -> Result<Array3<f64>> {
        self.zeros_of(shape)
    }

    pub(crate) fn zeros_of<T: Pod>(self, shape: [usize; 3]) -> Result<Array3<T>> {
        Ok(self.wrap(shape, zeros(shape.iter().product())?))
    }

    /// An array in this order that owns `values`.
    pub(crate) fn wrap<T>(self, shape: [usize; 3], values: Vec<T>) -> Array3<T> {
        Array3::from_shape_vec(self.arrange(&shape), values)
            .expect("callers size the values from the shape")
            .permuted_axes(self.inverse())
    }

    /// An array in this order on the start of `buffer`.
    pub(crate) fn view(self, shape: [usize; 3], buffer: &[f64]) -> ArrayView3<'_, f64> {
        ArrayView3::from_shape(self.arrange(&shape), buffer)
            .expect("callers size the buffer from the shape")
            .permuted_axes(self.inverse())
    }

    /// An array in this order on the start of `buffer`.
    pub(crate) fn view_mut(self, shape: [usize; 3], buffer: &mut [f64]) -> ArrayViewMut3<'_, f64> {
        ArrayViewMut3::from_shape(self.arrange(&shape), buffer)
            .expect("callers size the buffer from the shape")
            .permuted_axes(self.inverse())
    }
}

/// What a value does where it arrives.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Arrival {
    Replaces,
    Adds,
}

/// A plane to write to, and how.
pub(crate) type Target<'a> = (ArrayViewMut2<'a, f64>, Arrival);

pub(crate) fn shape_of<T>(array: &ArrayRef3<T>) -> [usize; 3] {
    array.dim().into()
}

/// Zeros whose pages are still untouched, so that the threads that fill them share that cost.
pub(crate) fn zeros<T: Pod>(len: usize) -> Result<Vec<T>> {
    let bytes = len.saturating_mul(size_of::<T>());
    let mut values =
        bytemuck::allocation::try_zeroed_vec(len).map_err(|()| Error::OutOfMemory { bytes })?;
    hardware::prefer_large_pages(&mut values);
    Ok(values)
}

/// Zeros whose pages all threads have touched, for a first pass that may cut across them. One of its
/// tasks would otherwise touch them all.
pub(crate) fn touched_zeros(len: usize) -> Result<Vec<f64>> {
    const PAGE: usize = 4096 / size_of::<f64>();
    let mut values = zeros(len)?;
    parallel::map(len, values.chunks_mut(512 * PAGE), |pages| {
        pages.iter_mut().step_by(PAGE).for_each(|value| *value = std::hint::black_box(0.0));
    });
    Ok(values)
}

/// An `f64` copy in the same memory order.
pub(crate) fn copy_of<T: Copy + Into<f64> + Sync>(values: &ArrayRef3<T>) -> Result<Array3<f64>> {
    let mut copy = Order::of(values).zeros(shape_of(values))?;
    update(&mut copy, values, |out, value| *out = value.into());
    Ok(copy)
}

/// Calls `change` in parallel on each entry of `out`, with the matching entry of `from`.
pub(crate) fn update<T: Copy + Sync>(
    out: &mut ArrayRef3<f64>,
    from: &ArrayRef3<T>,
    change: impl Fn(&mut f64, T) + Sync,
) {
    let order = Order::of(out).0;
    let mut out = out.view_mut().permuted_axes(order);
    let from = from.view().permuted_axes(order);
    parallel::map(from.len(), out.outer_iter_mut().zip(from.outer_iter()), |(mut out, from)| {
        Zip::from(&mut out).and(&from).for_each(|out, &value| change(out, value));
    });
}
