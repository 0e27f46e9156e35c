//! Putting the boxes of a stored array into components.

use std::ops::Range;

use ndarray::{Array3, ArrayViewD, Axis, Ix3, s};

use super::{
    AxisOrder,
    error::{Result, malformed},
};
use crate::kernel::memory::Order;

/// One component or three, kept in the order of the file so that nothing is transposed.
pub(super) struct Assembly {
    axes: AxisOrder,
    components: Vec<Array3<f64>>,
}

impl Assembly {
    pub(super) fn new(axes: AxisOrder, stored_shape: &[usize]) -> Result<Self> {
        let count = if axes.component.is_some() { 3 } else { 1 };
        let zeros = |_| Order::Z_FASTEST.zeros(axes.spatial_part(stored_shape));
        Ok(Self { axes, components: (0..count).map(zeros).collect::<crate::Result<_>>()? })
    }

    pub(super) fn put(&mut self, part: &[Range<usize>], values: &[f64]) -> Result<()> {
        let bad = |error| malformed("a part of the array", error);
        let shape: Vec<usize> = part.iter().map(|range| range.len()).collect();
        let values = ArrayViewD::from_shape(shape, values).map_err(bad)?;
        let [a, b, c] = self.axes.spatial_part(part);
        let (place, values, components) = match self.axes.component {
            Some(place) => (place, values, part[place].clone()),
            None => (0, values.insert_axis(Axis(0)), 0..1),
        };
        for (out, values) in
            self.components[components].iter_mut().zip(values.axis_iter(Axis(place)))
        {
            let values = values.into_dimensionality::<Ix3>().map_err(bad)?;
            out.slice_mut(s![a.clone(), b.clone(), c.clone()]).assign(&values);
        }
        Ok(())
    }

    /// The components, indexed `[x, y, z]`.
    pub(super) fn finish(self) -> Vec<Array3<f64>> {
        let to_xyz = Order(self.axes.spatial).inverse();
        self.components.into_iter().map(|values| values.permuted_axes(to_xyz)).collect()
    }
}
