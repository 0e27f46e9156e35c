//! Flat slices as arrays.

use ndarray::{ArrayView3, ArrayView4, ShapeBuilder};

use super::check_shape;
use crate::Result;

/// The order of the nodes in a flat slice. See [`Field::from_slices`](crate::Field::from_slices).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// `b(i, j, k)` in Fortran or Julia, and `b[k][j][i]` in C.
    XFastest,
    /// `b[i][j][k]` in C or NumPy.
    ZFastest,
}

impl Layout {
    pub(super) fn view<'a>(
        self,
        array: &'static str,
        shape: [usize; 3],
        values: &'a [f64],
    ) -> Result<ArrayView3<'a, f64>> {
        check_shape(array, &[values.len()], &[shape.iter().product()])?;
        let view = ArrayView3::from_shape(shape.set_f(self == Self::XFastest), values);
        Ok(view.expect("the length was checked"))
    }

    /// A view `[component, x, y, z]` of values in which the component is fastest.
    pub(super) fn view_interleaved(
        self,
        [nx, ny, nz]: [usize; 3],
        values: &[f64],
    ) -> Result<ArrayView4<'_, f64>> {
        check_shape("the interleaved field", &[values.len()], &[3 * nx * ny * nz])?;
        let strides = match self {
            Self::XFastest => [1, 3, 3 * nx, 3 * nx * ny],
            Self::ZFastest => [1, 3 * ny * nz, 3 * nz, 3],
        };
        let view = ArrayView4::from_shape([3, nx, ny, nz].strides(strides), values);
        Ok(view.expect("the length was checked"))
    }
}
