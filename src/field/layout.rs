//! Flat slices as arrays.

use ndarray::{
    ArrayBase, ArrayView3, ArrayView4, ArrayViewMut3, Ix3, RawData, Shape, ShapeBuilder, Slice,
};

use super::check_shape;
use crate::{Error, Result};

const GHOSTED: &str = "the slice with its ghost cells";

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
    /// The interior of a flat slice that has ghost cells, as a view indexed `[x, y, z]`.
    ///
    /// `shape` is that of the interior, and `ghosts` counts the cells below and above it on each
    /// axis. They are never read.
    ///
    /// # Errors
    /// If the slice has another length.
    ///
    /// ```
    /// use magenergy::{EnergyPlan, Grid, Layout, PoissonSolver, Units, VectorField};
    ///
    /// let grid = Grid::uniform([9, 5, 3], [0.5; 3])?;
    /// let ghosts = [[2, 2]; 3];
    /// let mut flat = vec![1.0; 13 * 9 * 7];
    /// let inside = Layout::XFastest.interior(&flat, grid.shape(), ghosts)?;
    /// let b = VectorField::new(&grid, inside, inside, inside)?;
    /// let energy = EnergyPlan::builder(&grid).units(Units::Code).build()?.compute(&b)?;
    /// assert_eq!(energy.total(), 1.5 * grid.volume());
    ///
    /// let mut source = Layout::XFastest.interior_mut(&mut flat, grid.shape(), ghosts)?;
    /// PoissonSolver::new(&grid)?.solve_in_place(&mut source)?;
    /// assert_eq!(flat.iter().filter(|&&value| value != 1.0).count(), 9 * 5 * 3);
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    pub fn interior<T>(
        self,
        values: &[T],
        shape: [usize; 3],
        ghosts: [[usize; 2]; 3],
    ) -> Result<ArrayView3<'_, T>> {
        Ok(without(ghosts, self.view(GHOSTED, with(ghosts, shape), values)?))
    }

    /// As [`interior`](Self::interior), for the source of a solve in place.
    pub fn interior_mut<T>(
        self,
        values: &mut [T],
        shape: [usize; 3],
        ghosts: [[usize; 2]; 3],
    ) -> Result<ArrayViewMut3<'_, T>> {
        let whole = self.checked(GHOSTED, with(ghosts, shape), values.len())?;
        Ok(without(
            ghosts,
            ArrayViewMut3::from_shape(whole, values).expect("the length was checked"),
        ))
    }

    pub(super) fn view<'a, T>(
        self,
        array: &'static str,
        shape: [usize; 3],
        values: &'a [T],
    ) -> Result<ArrayView3<'a, T>> {
        let view = ArrayView3::from_shape(self.checked(array, shape, values.len())?, values);
        Ok(view.expect("the length was checked"))
    }

    fn checked(self, array: &'static str, shape: [usize; 3], len: usize) -> Result<Shape<Ix3>> {
        let room =
            shape.iter().try_fold(1_isize, |room, &n| room.checked_mul(n.max(1).try_into().ok()?));
        room.ok_or(Error::GridTooLarge { shape })?;
        check_shape(array, &[len], &[shape.iter().product()])?;
        Ok(shape.set_f(self == Self::XFastest))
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

fn with(ghosts: [[usize; 2]; 3], shape: [usize; 3]) -> [usize; 3] {
    std::array::from_fn(|a| shape[a].saturating_add(ghosts[a][0]).saturating_add(ghosts[a][1]))
}

fn without<S: RawData>(ghosts: [[usize; 2]; 3], mut whole: ArrayBase<S, Ix3>) -> ArrayBase<S, Ix3> {
    whole.slice_each_axis_inplace(|along| {
        let [below, above] = ghosts[along.axis.index()];
        Slice::from(below..along.len - above)
    });
    whole
}
