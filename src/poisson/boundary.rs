//! Neumann data.

use ndarray::{Array2, ArrayView2, ArrayViewMut3, Axis, CowArray, Ix2};

use crate::{
    Error, Face, Result,
    calculus::Operators,
    field::check_shape,
    grid::across,
    kernel::{memory::Values, panel::Panel},
    support,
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
pub struct NeumannData<'a> {
    faces: [Option<Values<'a, Ix2>>; 6],
}

impl<'a> NeumannData<'a> {
    /// Zero on every face.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets one face from an owned or borrowed array, indexed `[y, z]`, `[x, z]` or `[x, y]`.
    #[must_use]
    pub fn with(mut self, face: Face, outward: impl Into<CowArray<'a, f64, Ix2>>) -> Self {
        self.faces[face as usize] = Some(outward.into());
        self
    }

    pub(super) fn faces(&self) -> impl Iterator<Item = (Face, ArrayView2<'_, f64>)> {
        let faces = Face::ALL.into_iter().zip(&self.faces);
        faces.filter_map(|(face, data)| Some((face, data.as_ref()?.view())))
    }

    /// Checks each face, and that every term that it adds to the source `is_safe`.
    pub(super) fn check(&self, operators: &Operators, is_safe: impl Fn(f64) -> bool) -> Result<()> {
        let shape = operators.shape();
        for (face, data) in self.faces() {
            support::check_wall("a normal derivative", face, &operators.grid)?;
            let axis = face.axis();
            let array = NAMES[face as usize];
            check_shape(array, data.shape(), &across(axis).map(|a| shape[a]))?;
            let plane = face.plane(shape[axis]);
            let weight = operators.axes[axis].laplacian.source_weights[plane];
            let volume = data.insert_axis(Axis(axis));
            if let Some((node, &value)) = volume.indexed_iter().find(|(_, g)| !is_safe(*g / weight))
            {
                let mut node: [usize; 3] = node.into();
                node[axis] = plane;
                return Err(if value.is_finite() {
                    Error::Overflow { quantity: "the solution", array, node, value }
                } else {
                    Error::NotFinite { array, node, value }
                });
            }
        }
        Ok(())
    }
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
