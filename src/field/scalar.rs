//! One value on each node.

use std::{ops::Range, sync::OnceLock};

use ndarray::{Array3, ArrayView3, CowArray, Ix3};

use super::{Layout, Values, repeats, sampling, seam};
use crate::{
    Grid, Result,
    kernel::{
        finite::{self, Named},
        numbers::{Held, Numbers},
    },
    support::PlacementKind,
};

const NAME: &str = "the scalar field";

/// One finite value on each node of a grid, owned or borrowed, in any memory order.
///
/// Every constructor fails if the shape is not the grid's, a value is NaN or infinite, or a plane
/// would be [counted twice](Grid::with_periodic).
///
/// ```
/// use magenergy::{Grid, Layout, ScalarField};
///
/// let grid = Grid::uniform([3, 4, 5], [1.0; 3])?;
/// let height = ScalarField::from_fn(&grid, |[_, _, z]| z)?;
/// assert_eq!(height.crop([0..3, 0..4, 2..5])?.values()[[0, 0, 0]], 2.0);
///
/// let flat: Vec<f64> = (0..60).map(f64::from).collect();
/// let borrowed = ScalarField::from_slice(&grid, &flat, Layout::XFastest)?;
/// assert_eq!(borrowed.values()[[1, 1, 0]], 4.0);
///
/// assert_eq!(height.into_values().sum(), 120.0);
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ScalarField<'a> {
    grid: Grid,
    values: Values<'a>,
    /// The largest size of a value, once that is known.
    peak: OnceLock<f64>,
}

impl<'a> ScalarField<'a> {
    /// Takes an owned array, or borrows a view or a reference, indexed `[x, y, z]`.
    pub fn new(grid: &Grid, values: impl Into<CowArray<'a, f64, Ix3>>) -> Result<Self> {
        PlacementKind::Points.check_grid(grid)?;
        let mut values = Held::Double(values.into());
        repeats::fit(grid, NAME, &mut values, grid.shape())?;
        let field = Self::trusted(grid, values.widened()?);
        field.peak()?;
        seam::check_arrays(grid, PlacementKind::Points, [field.values().into()])?;
        Ok(field)
    }

    /// Borrows a flat slice.
    pub fn from_slice(grid: &Grid, values: &'a [f64], layout: Layout) -> Result<Self> {
        Self::new(grid, layout.view(NAME, grid.shape(), values)?)
    }

    /// Stores a function of the position `[x, y, z]` of each point. Nothing is averaged.
    pub fn from_fn(grid: &Grid, function: impl Fn([f64; 3]) -> f64 + Sync) -> Result<Self> {
        Self::new(grid, sampling::scalar(grid, &function)?)
    }

    /// The grid that the values are on.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The values, indexed `[x, y, z]`.
    pub fn values(&self) -> ArrayView3<'_, f64> {
        self.values.view()
    }

    /// The values, copied only if they were borrowed.
    pub fn into_values(self) -> Array3<f64> {
        self.values.into_owned()
    }

    /// Borrows a sub-box, as [`Field::crop`](crate::Field::crop) does.
    pub fn crop(&self, nodes: [Range<usize>; 3]) -> Result<ScalarField<'_>> {
        let grid = self.grid.crop(nodes.clone())?;
        let values = Numbers::from(self.values()).part_around(&nodes)?.widened()?;
        Ok(ScalarField::trusted(&grid, values))
    }

    /// Wraps values that are known to be finite and of the right shape.
    pub(crate) fn trusted(grid: &Grid, values: impl Into<Values<'a>>) -> Self {
        Self { grid: grid.clone(), values: values.into(), peak: OnceLock::new() }
    }

    /// The largest size of a value. To find it checks that all are finite.
    pub(crate) fn peak(&self) -> Result<f64> {
        finite::remembered(&self.peak, &self.named())
    }

    pub(crate) fn named(&self) -> [Named<'_>; 1] {
        [(NAME, self.values().into())]
    }
}
