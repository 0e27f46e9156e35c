//! The three-dimensional operators, as expressions that are yet to be evaluated.

use std::{ops::Range, sync::Arc};

use ndarray::{ArrayView2, ArrayView3, Axis};

use super::AxisOperators;
use crate::{
    Direction, Face, Field, Grid, Placement, Result, Scheme,
    grid::{across, per_axis},
    kernel::{
        expression::Expression,
        reduce::{Weights, integrate},
        stencil::Stencil,
    },
};

/// Bx, By and Bz.
pub(crate) type Components<'a> = [ArrayView3<'a, f64>; 3];

/// A scheme on a grid.
#[derive(Clone, Debug)]
pub(crate) struct Operators {
    pub(crate) grid: Grid,
    pub(crate) scheme: Scheme,
    pub(crate) axes: [AxisOperators; 3],
}

impl Operators {
    pub(crate) fn new(grid: &Grid, scheme: Scheme) -> Result<Self> {
        let axes = per_axis(|a| AxisOperators::new(Direction::ALL[a], &grid.axes[a], scheme))?;
        Ok(Self { grid: grid.clone(), scheme, axes })
    }

    pub(crate) fn for_field<P: Placement>(b: &Field<P>, scheme: Scheme) -> Result<Self> {
        b.check_scheme(scheme)?;
        Self::new(b.grid(), scheme)
    }

    /// Checks that these operators apply to `b`.
    pub(crate) fn check<P: Placement>(&self, b: &Field<P>) -> Result<()> {
        b.check_scheme(self.scheme)?;
        self.grid.check_congruent(b.grid())
    }

    /// The shape of a scalar.
    pub(crate) fn shape(&self) -> [usize; 3] {
        self.axes.each_ref().map(AxisOperators::points)
    }

    pub(crate) fn points(&self) -> usize {
        self.shape().iter().product()
    }

    pub(crate) fn weights(&self) -> Weights<'_> {
        self.axes.each_ref().map(|axis| &axis.weights[..])
    }

    pub(crate) fn component_weights(&self, component: usize) -> Weights<'_> {
        let mut weights = self.weights();
        weights[component] = &self.axes[component].flux_weights;
        weights
    }

    pub(crate) fn derivative<'a>(&self, axis: usize, of: ArrayView3<'a, f64>) -> Expression<'a> {
        Expression::along(axis, &self.axes[axis].derivative, of)
    }

    /// A component of ∇u, for u with zero normal derivative.
    pub(crate) fn gradient<'a>(&self, axis: usize, u: ArrayView3<'a, f64>) -> Expression<'a> {
        Expression::along(axis, &self.axes[axis].gradient, u)
    }

    /// ∇·B from the values within the box alone.
    pub(crate) fn divergence<'a>(&self, b: Components<'a>) -> Expression<'a> {
        Expression::sum_over_axes(|a| self.derivative(a, b[a]))
    }

    /// One term of ∇·B, reaching beyond the faces where the field knows its surroundings.
    pub(crate) fn derivative_with_halo<'a, P: Placement>(
        &self,
        axis: usize,
        b: &'a Field<P>,
    ) -> Result<Expression<'a>> {
        let inside = b.components()[axis];
        let Some(halo) = &b.halos[axis] else { return Ok(self.derivative(axis, inside)) };
        let extended = AxisOperators::new(Direction::ALL[axis], &halo.extended, self.scheme)?;
        let start = halo.below.len_of(Axis(axis));
        let rows = start..start + inside.len_of(Axis(axis));
        let pieces = [halo.below.view(), inside, halo.above.view()];
        Ok(across_pieces(axis, &extended.derivative, rows, pieces))
    }

    pub(crate) fn divergence_with_halo<'a, P: Placement>(
        &self,
        b: &'a Field<P>,
    ) -> Result<Expression<'a>> {
        let [x, y, z] = per_axis(|a| self.derivative_with_halo(a, b))?;
        Ok(x + y + z)
    }

    /// A component of ∇×B on the nodes.
    pub(crate) fn curl<'a>(&self, axis: usize, b: Components<'a>) -> Expression<'a> {
        let (next, last) = ((axis + 1) % 3, (axis + 2) % 3);
        self.derivative(next, b[last]) - self.derivative(last, b[next])
    }

    /// ∫ `integrand`(values) dS over a plane normal to `axis`.
    pub(crate) fn over_plane(
        &self,
        axis: usize,
        plane: ArrayView2<f64>,
        integrand: impl Fn(f64) -> f64,
    ) -> f64 {
        let [outer, inner] = across(axis).map(|a| &self.axes[a].weights);
        let row_sum = |row: ndarray::ArrayView1<f64>| -> f64 {
            row.iter().zip(inner).map(|(&value, w)| w * integrand(value)).sum()
        };
        plane.outer_iter().zip(outer).map(|(row, w)| w * row_sum(row)).sum()
    }

    /// The outward flux through each face.
    pub(crate) fn fluxes(&self, b: Components) -> [f64; 6] {
        Face::ALL.map(|face| {
            face.outward() * self.over_plane(face.axis(), on_face(b[face.axis()], face), |b| b)
        })
    }

    /// ∫|Bz| dS over the bottom.
    pub(crate) fn unsigned_bottom_flux(&self, b: Components) -> f64 {
        self.over_plane(2, on_face(b[2], Face::ZLow), f64::abs)
    }

    /// A component on the points of scalars: as it is, or the mean of a cell's two faces.
    pub(crate) fn centred<'a>(&self, axis: usize, b: Components<'a>) -> Expression<'a> {
        if self.scheme != Scheme::Staggered {
            return Expression::of(b[axis]);
        }
        let mean = Stencil::from_rows((0..self.shape()[axis]).map(|i| [(i, 0.5), (i + 1, 0.5)]));
        Expression::along(axis, &mean.into(), b[axis])
    }

    /// ∫B² dV.
    pub(crate) fn square_integral(&self, b: Components) -> f64 {
        let of_component = |c: usize| {
            let [square] = integrate(
                [Expression::of(b[c])],
                self.component_weights(c),
                #[inline(always)]
                |[b]| [b * b],
            );
            square
        };
        (0..3).map(of_component).sum()
    }
}

pub(crate) fn on_face(values: ArrayView3<'_, f64>, face: Face) -> ArrayView2<'_, f64> {
    let axis = Axis(face.axis());
    values.index_axis_move(axis, face.plane(values.len_of(axis)))
}

/// Some `rows` of a stencil, applied to an array that comes in three pieces along `axis`.
///
/// The middle piece lies on `rows`. The other two adjoin it, and hold all that the rows reach.
pub(crate) fn across_pieces<'a>(
    axis: usize,
    stencil: &Stencil,
    rows: Range<usize>,
    [below, inside, above]: [ArrayView3<'a, f64>; 3],
) -> Expression<'a> {
    let piece = |start: usize, values: ArrayView3<'a, f64>| {
        let columns = start..start + values.len_of(Axis(axis));
        Expression::along(axis, &Arc::new(stencil.window(rows.clone(), columns)), values)
    };
    piece(rows.start, inside)
        + piece(rows.start - below.len_of(Axis(axis)), below)
        + piece(rows.end, above)
}
