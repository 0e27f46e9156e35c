//! The potential field above a magnetogram.

mod convolution;
mod response;

use ndarray::{ArrayRef2, ArrayView2, ArrayViewMut2, Axis, Zip};
use num_complex::Complex64;

use self::{
    convolution::{Convolution, Scratch},
    response::{Part, Response},
};
use crate::{
    Direction, Error, Grid, Result, VectorField,
    field::{repeats, seam},
    grid::per_axis,
    kernel::{
        finite,
        memory::Order,
        numbers::{Held, Numbers},
        parallel,
    },
    support::{self, PlacementKind},
};

const OPERATION: &str = "the potential field of a magnetogram";
const ARRAY: &str = "the magnetogram";

/// The potential field that has the given Bz on the bottom of the box, and decays upwards. An
/// extrapolation starts from it.
///
/// | x and y | the field |
/// |---|---|
/// | both closed | that of the open half space, with no flux beyond the pixels; any net flux spreads out |
/// | both periodic | that of the Fourier modes; the mean stays as a uniform Bz |
///
/// `bz` is indexed `[x, y]`. The heights may be stretched. On cell centres, the magnetogram lies on the
/// wall below the first. The components come in standard order, with z fastest.
///
/// It is not the B_p of the energies, which has the normal field on all six walls. So it is
/// [no reference for the free energy](crate::manual::conventions#other-potential-fields).
///
/// # Errors
/// If x or y is stretched, or only one is periodic; if the grid is spherical, is periodic in z, or holds
/// means; or if `bz` has the wrong shape or is not finite.
///
/// ```
/// use magenergy::{Direction, Grid, ndarray::Array2, potential_from_bottom};
///
/// // One mode, on a plane that repeats: Bz = cos x · exp(−z).
/// let step = std::f64::consts::TAU / 16.0;
/// let grid = Grid::uniform([16, 4, 9], [step, 1.0, 0.25])?.with_periodic([Direction::X, Direction::Y])?;
/// let bottom = Array2::from_shape_fn([16, 4], |(i, _)| (step * i as f64).cos());
/// let b = potential_from_bottom(&grid, &bottom)?;
/// assert!((b.component(Direction::Z)[[0, 0, 4]] - (-1.0_f64).exp()).abs() < 1e-15);
/// # Ok::<(), magenergy::Error>(())
/// ```
pub fn potential_from_bottom(grid: &Grid, bz: &ArrayRef2<f64>) -> Result<VectorField<'static>> {
    support::check_magnetogram(OPERATION, grid)?;
    let spacing = [spacing(grid, Direction::X)?, spacing(grid, Direction::Y)?];
    let bz = checked(grid, bz)?;

    // Zeros beside the pixels keep the images of the transform away.
    let is_open = !grid.has_periodic_axis();
    let shape = [bz.nrows(), bz.ncols()].map(|len| if is_open { 2 * len } else { len });
    let convolution = Convolution::new(bz, shape);
    let response = Response::new(shape, spacing, is_open);

    let up = grid.axis(Direction::Z);
    let heights = (0..up.nodes()).map(|k| up.margins()[0] + up.distance(0, k));
    let mut components = per_axis(|_| Order::Z_FASTEST.zeros(grid.shape()))?;
    let [bx, by, bz_above] = components.each_mut().map(|values| values.axis_iter_mut(Axis(2)));
    let levels = heights.zip(bx.zip(by).zip(bz_above));
    let points = grid.shape().iter().product();
    parallel::map_with(points, levels, Scratch::default, |scratch, (height, ((bx, by), bz))| {
        let horizontal = convolution.apply(&response.at(height, Part::Horizontal), scratch);
        write(bx, horizontal, |value| value.re);
        write(by, horizontal, |value| value.im);
        write(bz, convolution.apply(&response.at(height, Part::Vertical), scratch), |value| {
            value.re
        });
    });
    let overflow = |_| finite::overflow("the field", &[(ARRAY, bz.insert_axis(Axis(2)).into())]);
    let b = VectorField::trusted(grid, components);
    b.peak().map_err(overflow)?;
    Ok(b)
}

fn spacing(grid: &Grid, axis: Direction) -> Result<f64> {
    grid.axis(axis).spacing().ok_or(Error::StretchedAxis { axis, operation: OPERATION })
}

/// The magnetogram, without any row or column that repeats the first.
fn checked<'a>(grid: &Grid, bz: &'a ArrayRef2<f64>) -> Result<ArrayView2<'a, f64>> {
    let [nx, ny, _] = grid.shape();
    let mut plane = Held::from(bz.view().insert_axis(Axis(2)));
    repeats::fit(grid, ARRAY, &mut plane, [nx, ny, 1])?;
    let plane: Numbers = plane.view();
    finite::check(&[(ARRAY, plane)])?;
    seam::check_arrays(grid, PlacementKind::Points, [plane])?;
    Ok(bz.slice(ndarray::s![..nx, ..ny]))
}

fn write(out: ArrayViewMut2<f64>, from: ArrayView2<Complex64>, pick: impl Fn(Complex64) -> f64) {
    Zip::from(out).and(from).for_each(|out, &value| *out = pick(value));
}
