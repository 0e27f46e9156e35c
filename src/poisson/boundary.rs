//! The data on the walls.

use ndarray::{Array2, ArrayView2, ArrayViewMut3, Axis, CowArray, Ix2};

use crate::{
    Error, Face, Result,
    calculus::Operators,
    field::check_shape,
    grid::across,
    kernel::{memory::Values, panel::Panel},
};

const NAMES: [&str; 6] = [
    "the data on the low x face",
    "the data on the high x face",
    "the data on the low y face",
    "the data on the high y face",
    "the data on the low z face",
    "the data on the high z face",
];

/// The outward normal derivative ∂u/∂n on the faces of the box. It is zero where none is set.
///
/// ```
/// use magenergy::{Face, Grid, NeumannData, PoissonSolver, ndarray::{Array2, Array3}};
///
/// // u = z: the outward derivative is −1 on the bottom and +1 on the top.
/// let grid = Grid::uniform([4, 5, 3], [1.0; 3])?;
/// let data = NeumannData::new()
///     .with(Face::ZLow, Array2::from_elem([4, 5], -1.0))
///     .with(Face::ZHigh, Array2::from_elem([4, 5], 1.0));
/// let mut u = Array3::zeros(grid.shape());
/// PoissonSolver::new(&grid)?.solve_in_place_with(&mut u, &data)?;
/// assert!((u[[0, 0, 2]] - u[[3, 4, 0]] - 2.0).abs() < 1e-14);
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct NeumannData<'a>(pub(super) Planes<'a>);

/// The solution on the [Dirichlet walls](super::PoissonSolverBuilder::dirichlet). It is zero where none
/// is set.
///
/// On an edge between two such walls, one that is set goes before one that is not, and z before y
/// before x.
///
/// ```
/// use magenergy::ndarray::{Array2, Array3};
/// use magenergy::{DirichletData, Face, Grid, NeumannData, PoissonSolver};
///
/// // u = 3 + z: its outward derivative is −1 on the bottom, and it is 5 on the top.
/// let grid = Grid::uniform([4, 5, 3], [1.0; 3])?;
/// let solver = PoissonSolver::builder(&grid).dirichlet([Face::ZHigh]).build()?;
/// let outward = NeumannData::new().with(Face::ZLow, Array2::from_elem([4, 5], -1.0));
/// let values = DirichletData::new().with(Face::ZHigh, Array2::from_elem([4, 5], 5.0));
/// let mut u = Array3::zeros(grid.shape());
/// solver.solve_in_place_with_values(&mut u, &outward, &values)?;
/// assert!((u[[1, 2, 0]] - 3.0).abs() < 1e-14);
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct DirichletData<'a>(pub(super) Planes<'a>);

impl<'a> NeumannData<'a> {
    /// Zero on every face.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets one face from an owned or borrowed array, indexed `[y, z]`, `[x, z]` or `[x, y]`.
    #[must_use]
    pub fn with(self, face: Face, outward: impl Into<CowArray<'a, f64, Ix2>>) -> Self {
        Self(self.0.with(face, outward.into()))
    }
}

impl<'a> DirichletData<'a> {
    /// Zero on every Dirichlet wall.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets one wall, as [`NeumannData::with`] does.
    #[must_use]
    pub fn with(self, face: Face, values: impl Into<CowArray<'a, f64, Ix2>>) -> Self {
        Self(self.0.with(face, values.into()))
    }
}

/// An array on each of some faces.
#[derive(Clone, Debug, Default)]
pub(super) struct Planes<'a>([Option<Values<'a, Ix2>>; 6]);

impl<'a> Planes<'a> {
    fn with(mut self, face: Face, values: Values<'a, Ix2>) -> Self {
        self.0[face as usize] = Some(values);
        self
    }

    pub(super) fn on(&self, face: Face) -> Option<ArrayView2<'_, f64>> {
        self.0[face as usize].as_ref().map(|values| values.view())
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (Face, ArrayView2<'_, f64>)> {
        Face::ALL.into_iter().filter_map(|face| Some((face, self.on(face)?)))
    }
}

/// Checks the data on a wall of a scalar of this shape. A value beyond `largest` would overflow.
pub(super) fn check(
    face: Face,
    data: ArrayView2<f64>,
    shape: [usize; 3],
    largest: f64,
) -> Result<()> {
    let axis = face.axis();
    let array = NAMES[face as usize];
    check_shape(array, data.shape(), &across(axis).map(|a| shape[a]))?;
    let volume = data.insert_axis(Axis(axis));
    let is_safe = |value: f64| value.abs() < largest;
    let Some((node, &value)) = volume.indexed_iter().find(|(_, value)| !is_safe(**value)) else {
        return Ok(());
    };
    let mut node: [usize; 3] = node.into();
    node[axis] = face.plane(shape[axis]);
    Err(match value.is_finite() {
        true => Error::Overflow { quantity: "the solution", array, node, value },
        false => Error::NotFinite { array, node, value },
    })
}

/// Moves `outward` on a face into the source, as a mirrored ghost node would.
pub(crate) fn add_to_source(
    operators: &Operators,
    source: &mut ArrayViewMut3<f64>,
    face: Face,
    mut outward: Array2<f64>,
) {
    operators.to_wall_source(face, outward.view_mut(), &mut Panel::default());
    let weights = &operators.axes[face.axis()].laplacian.source_weights;
    let plane = face.plane(weights.len());
    source.index_axis_mut(Axis(face.axis()), plane).scaled_add(-1.0 / weights[plane], &outward);
}
