//! Rectilinear grids.

mod axis;
mod cells;
mod congruence;
mod crop;
mod direction;
mod given;
mod metric;
mod periodic;
mod rounding;
mod sampling;
mod spherical;
#[cfg(feature = "serde")]
mod stored;

pub(crate) use axis::Ends;
pub use axis::GridAxis;
pub(crate) use direction::across;
pub use direction::{Direction, Face};
pub(crate) use metric::Metric;
pub use sampling::Sampling;

use crate::{Error, Result};

/// The points on which a field is given, and the box around them. It is cheap to clone.
///
/// Each axis is uniform or stretched, and has at least 3 nodes. The box runs from the first node to
/// the last, unless the grid is [cell-centred](Self::cell_centred). The grid may be
/// [spherical](Self::spherical). An axis may be [periodic](Self::with_periodic), and then
/// [one point](Self::with_periodic_points) is enough.
///
/// The builders may come [in nearly any order](crate::manual::grids#the-order-of-the-builders). With the
/// feature `serde`, a grid serialises.
///
/// Equal grids behave alike. So one that was given its period, its walls or its corners is not equal to
/// one that assumed them, though a plan for either serves both.
///
/// ```
/// use magenergy::{Direction, Grid};
///
/// let grid = Grid::uniform([11, 11, 5], [0.1, 0.1, 0.25])?.with_origin([-0.5, -0.5, 0.0])?;
/// assert_eq!(grid.shape(), [11, 11, 5]);
/// assert_eq!(grid.volume(), 1.0);
///
/// let upper = grid.crop([0..11, 0..11, 2..5])?;
/// assert_eq!(upper.origin(), [-0.5, -0.5, 0.5]);
///
/// let even = [0.0, 1.0, 2.0];
/// let stretched = Grid::from_coordinates(&even, &even, &[0.0, 0.1, 0.3, 0.7])?;
/// assert_eq!(stretched.axis(Direction::X).spacing(), Some(1.0));
/// assert_eq!(stretched.spacing(), None);
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    pub(crate) axes: [GridAxis; 3],
    is_cell_centred: bool,
    sampling: Option<Sampling>,
}

impl Grid {
    /// Evenly spaced nodes, with the first at the origin.
    ///
    /// # Errors
    /// If an axis has fewer than 3 nodes, a spacing is outside 1e-50 to 1e50, or the size
    /// overflows.
    pub fn uniform(shape: [usize; 3], spacing: [f64; 3]) -> Result<Self> {
        Self::from_axes(|a| GridAxis::uniform(Direction::ALL[a], shape[a], spacing[a]))
    }

    /// Nodes at any strictly increasing coordinates.
    ///
    /// An axis that is evenly spaced up to rounding becomes uniform, even if that is the rounding of
    /// `f32`. No node then moves by more than 1% of a step.
    ///
    /// # Errors
    /// As [`uniform`](Self::uniform), and if a coordinate is not finite or does not increase.
    pub fn from_coordinates(x: &[f64], y: &[f64], z: &[f64]) -> Result<Self> {
        Self::from_axes(|a| {
            let positions = [x, y, z][a];
            Ok(GridAxis::from_coordinates(Direction::ALL[a], positions)?
                .evened_as_singles(positions))
        })
    }

    /// Moves the grid, with its walls, so that its first node is at `origin`. No energy depends on
    /// this, unless the grid is spherical.
    ///
    /// # Errors
    /// If the origin is not finite, or takes a spherical grid out of range.
    pub fn with_origin(self, origin: [f64; 3]) -> Result<Self> {
        self.with_axes(|a| match self.is_cell_centred {
            true => self.axes[a].centres_starting_at(Direction::ALL[a], origin[a]),
            false => self.axes[a].clone().starting_at(Direction::ALL[a], origin[a]),
        })
    }

    /// One of the axes.
    pub fn axis(&self, direction: Direction) -> &GridAxis {
        &self.axes[direction.index()]
    }

    /// The number of nodes on each axis.
    pub fn shape(&self) -> [usize; 3] {
        self.axes.each_ref().map(GridAxis::nodes)
    }

    /// The three spacings, or `None` if an axis is stretched.
    pub fn spacing(&self) -> Option<[f64; 3]> {
        let [x, y, z] = self.axes.each_ref().map(GridAxis::spacing);
        Some([x?, y?, z?])
    }

    /// The position of the first node.
    pub fn origin(&self) -> [f64; 3] {
        self.axes.each_ref().map(|axis| axis.coordinate(0))
    }

    /// The volume of the box.
    pub fn volume(&self) -> f64 {
        self.axes.iter().map(GridAxis::measure).product()
    }

    pub(crate) fn from_axes(axis: impl FnMut(usize) -> Result<GridAxis>) -> Result<Self> {
        Self { axes: per_axis(axis)?, is_cell_centred: false, sampling: None }.addressable()
    }

    /// Passes a grid unless the bytes of a field on it would overflow.
    fn addressable(self) -> Result<Self> {
        let shape = self.shape();
        let bytes = shape.iter().try_fold(3 * size_of::<f64>(), |bytes, &n| bytes.checked_mul(n));
        match bytes {
            Some(bytes) if isize::try_from(bytes).is_ok() => Ok(self),
            _ => Err(Error::GridTooLarge { shape }),
        }
    }

    /// The same kind of grid on other axes, none of them longer.
    fn with_axes(&self, axis: impl FnMut(usize) -> Result<GridAxis>) -> Result<Self> {
        Self { axes: per_axis(axis)?, ..*self }.within_sphere()
    }

    /// The spacing of an axis that `operation` needs to be uniform.
    pub(crate) fn required_spacing(&self, axis: Direction, operation: &'static str) -> Result<f64> {
        self.axis(axis).spacing().ok_or(Error::StretchedAxis { axis, operation })
    }
}

/// One value for each axis, or the first error.
pub(crate) fn per_axis<T, E>(mut value: impl FnMut(usize) -> Result<T, E>) -> Result<[T; 3], E> {
    Ok([value(0)?, value(1)?, value(2)?])
}
