//! The gradient, the divergence and the curl, planned once and written into given arrays.

use std::{fmt, sync::Arc};

use ndarray::{Array3, ArrayViewMut3, Axis};

use super::Operators;
use crate::{
    Face, Field, Grid, Placement, Result, ScalarField, Scheme, Workspace,
    field::{ErasedField, check_shape},
    grid::{across, per_axis},
    kernel::{
        finite::{self, Named},
        memory::{Arrival, Order},
        product::{self, Product},
    },
};

const NAMES: [&str; 3] = [
    "the array for the x component",
    "the array for the y component",
    "the array for the z component",
];

/// The gradient, the divergence and the curl of one scheme on one grid, for use in a loop.
///
/// Each goes into the caller's arrays, in any memory order, and is fastest in that of its input. Only the
/// spline on a sphere needs the workspace, for one volume. A plan is `Send` and `Sync`.
///
/// With [`Scheme::Staggered`] the grid is that of the corners, and they are those of
/// [`face_gradient`](super::face_gradient), [`cell_divergence`](super::cell_divergence) and
/// [`edge_curl`](super::edge_curl).
///
/// They fail if the input is on another grid or does not suit the scheme, if an array has the wrong
/// shape, or if the result could overflow. The arrays are then unchanged.
///
/// ```
/// use magenergy::{Grid, Scheme, VectorField, Workspace, calculus::Derivatives, ndarray::Array3};
///
/// let grid = Grid::uniform([8; 3], [0.5; 3])?;
/// let derivatives = Derivatives::new(&grid, Scheme::Valori)?;
/// let mut workspace = Workspace::new();
/// let mut current = [(); 3].map(|()| Array3::zeros(grid.shape()));
/// let mut divergence = Array3::zeros(grid.shape());
/// for twist in [1.0, 2.0] {
///     let b = VectorField::from_fn(&grid, |[x, y, z]| [-twist * y, twist * x, z])?;
///     derivatives.curl(&b, current.each_mut(), &mut workspace)?;
///     derivatives.divergence(&b, &mut divergence, &mut workspace)?;
///     assert_eq!((current[2][[3, 4, 5]], divergence[[0, 0, 0]]), (2.0 * twist, 1.0));
/// }
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone)]
pub struct Derivatives {
    operators: Arc<Operators>,
}

impl Derivatives {
    /// Plans the operators.
    ///
    /// # Errors
    /// If the scheme cannot work on the grid.
    pub fn new(grid: &Grid, scheme: Scheme) -> Result<Self> {
        Operators::new(grid, scheme).map(Self::of)
    }

    /// Writes ∇u.
    pub fn gradient<'a>(
        &self,
        u: &ScalarField,
        out: [impl Into<ArrayViewMut3<'a, f64>>; 3],
        workspace: &mut Workspace,
    ) -> Result<()> {
        self.write_gradient(u, out.map(Into::into), workspace)
    }

    /// Writes ∇·B. On a sub-box from [`Field::crop_with_halo`], finite differences give that of the whole
    /// cube.
    pub fn divergence<'a, P: Placement>(
        &self,
        b: &Field<P>,
        out: impl Into<ArrayViewMut3<'a, f64>>,
        workspace: &mut Workspace,
    ) -> Result<()> {
        self.write_divergence(&b.erased(), out.into(), workspace)
    }

    /// Writes ∇×B.
    pub fn curl<'a, P: Placement>(
        &self,
        b: &Field<P>,
        out: [impl Into<ArrayViewMut3<'a, f64>>; 3],
        workspace: &mut Workspace,
    ) -> Result<()> {
        self.write_curl(&b.erased(), out.map(Into::into), workspace)
    }

    pub(super) fn of(operators: Operators) -> Self {
        Self { operators: operators.into() }
    }

    pub(super) fn new_gradient(&self, u: &ScalarField) -> Result<[Array3<f64>; 3]> {
        let mut out =
            per_axis(|c| Order::of(&u.values()).zeros(self.operators.component_shape(c)))?;
        self.gradient(u, out.each_mut(), &mut Workspace::new()).map(|()| out)
    }

    pub(super) fn new_divergence<P: Placement>(&self, b: &Field<P>) -> Result<Array3<f64>> {
        let mut out = b.order().zeros(self.operators.shape())?;
        self.divergence(b, &mut out, &mut Workspace::new()).map(|()| out)
    }

    pub(super) fn new_curl<P: Placement>(&self, b: &Field<P>) -> Result<[Array3<f64>; 3]> {
        let shape = |c| self.operators.curl_terms(c, b.numbers())[0].shape();
        let mut out = per_axis(|c| b.order().zeros(shape(c)))?;
        self.curl(b, out.each_mut(), &mut Workspace::new()).map(|()| out)
    }

    fn write_gradient(
        &self,
        u: &ScalarField,
        out: [ArrayViewMut3<f64>; 3],
        workspace: &mut Workspace,
    ) -> Result<()> {
        self.operators.check_scalar_grid(u.grid())?;
        self.check_size("the gradient", &u.named(), u.peak()?)?;
        let terms = [0, 1, 2].map(|c| [self.operators.derivative_term(c, c, u.values().into())]);
        self.write(terms, out, workspace)
    }

    fn write_divergence(
        &self,
        b: &ErasedField,
        out: ArrayViewMut3<f64>,
        workspace: &mut Workspace,
    ) -> Result<()> {
        let operators = &*self.operators;
        self.check_field("the divergence", b)?;
        check_shape("the array for the divergence", out.shape(), &operators.shape())?;
        if !operators.is_lumped() {
            return self.write([operators.divergence_terms(b.numbers())], [out], workspace);
        }
        // The peak of the field is not that of its halos.
        let is_finite = operators.divergence_with_halo(b)?.write_checked(out);
        if is_finite { Ok(()) } else { Err(b.overflow("the divergence")) }
    }

    fn write_curl(
        &self,
        b: &ErasedField,
        mut out: [ArrayViewMut3<f64>; 3],
        workspace: &mut Workspace,
    ) -> Result<()> {
        self.check_field("the curl", b)?;
        let terms = [0, 1, 2].map(|c| self.operators.curl_terms(c, b.numbers()));
        self.write(terms, out.each_mut().map(|values| values.view_mut()), workspace)?;

        // No path goes round an edge that lies in a wall.
        let axes = &self.operators.grid.axes;
        let is_wall = |face: &Face| self.operators.is_staggered() && !axes[face.axis()].is_periodic;
        for face in Face::ALL.into_iter().filter(is_wall) {
            let plane = face.plane(axes[face.axis()].nodes());
            for c in across(face.axis()) {
                out[c].index_axis_mut(Axis(face.axis()), plane).fill(0.0);
            }
        }
        Ok(())
    }

    fn check_field(&self, quantity: &'static str, b: &ErasedField) -> Result<()> {
        b.placement.check_derivatives(self.operators.scheme)?;
        self.operators.grid.check_congruent(b.grid())?;
        self.check_size(quantity, &b.named(), b.peak()?)
    }

    /// What was written cannot be undone, so overflow is ruled out first.
    fn check_size(&self, quantity: &'static str, inputs: &[Named], peak: f64) -> Result<()> {
        if self.operators.can_differentiate(peak) {
            Ok(())
        } else {
            Err(finite::overflow(quantity, inputs))
        }
    }

    /// Writes a sum of `T` terms to each of `N` arrays.
    fn write<const T: usize, const N: usize>(
        &self,
        terms: [[Product; T]; N],
        out: [ArrayViewMut3<f64>; N],
        workspace: &mut Workspace,
    ) -> Result<()> {
        for ((name, terms), out) in NAMES.into_iter().zip(&terms).zip(&out) {
            check_shape(name, out.shape(), &terms[0].shape())?;
        }
        let operators = &*self.operators;
        let needs_spare = T > 1 && operators.grid.is_spherical();
        let spare = workspace.take(if needs_spare { operators.len_of_product() } else { 0 })?;
        let sums = terms.iter().map(|terms| &terms[..]).zip(out).collect();
        product::deliver_sums(sums, Arrival::Replaces, spare);
        Ok(())
    }
}

impl fmt::Debug for Derivatives {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Operators { grid, scheme, .. } = &*self.operators;
        f.debug_struct("Derivatives")
            .field("grid", grid)
            .field("scheme", scheme)
            .finish_non_exhaustive()
    }
}
