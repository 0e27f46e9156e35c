//! The three-dimensional operators, as expressions that are yet to be evaluated.

use std::array::from_fn;

use ndarray::{ArrayView3, Axis};

use crate::{
    Direction, Field, Grid, Reading, Result, Scheme, VectorField, Workspace,
    axis::{
        AxisOperators, Factors,
        spline::{self, Fit},
    },
    grid::per_axis,
    kernel::{
        expression::Expression,
        memory::{Values, copy_of, shape_of},
        numbers::{Held, Numbers},
        operator::Operator,
        parallel,
        product::{self, Product},
        reduce::{Weights, integrate},
    },
    support::{self, PlacementKind, Task},
};

/// Bx, By and Bz.
pub(crate) type Components<'a> = [Numbers<'a>; 3];

/// A scheme on a grid.
#[derive(Clone, Debug)]
pub(crate) struct Operators {
    pub(crate) grid: Grid,
    pub(crate) scheme: Scheme,
    pub(crate) placement: PlacementKind,
    /// `None` for a scheme of differences.
    pub(crate) reading: Option<Reading>,
    pub(crate) axes: [AxisOperators; 3],
}

impl Operators {
    pub(crate) fn new(grid: &Grid, scheme: Scheme) -> Result<Self> {
        support::check_scheme(scheme, grid)?;
        Self::unchecked(grid, scheme)
    }

    /// As [`new`](Self::new), on any grid. The schemes of differences know where any points lie.
    pub(crate) fn unchecked(grid: &Grid, scheme: Scheme) -> Result<Self> {
        if scheme == Scheme::Spline {
            return Self::spline(grid, Fit::of(grid, PlacementKind::Points));
        }
        Self::from_axes(grid, scheme, |direction| AxisOperators::new(grid, direction, scheme))
    }

    /// The spline of the highest degree that each axis suits.
    pub(crate) fn spline(grid: &Grid, fit: Fit) -> Result<Self> {
        Self::fitted(grid, fit, |direction| spline::axis(grid, direction, fit))
    }

    /// A spline to check another scheme against. The axes must suit its `degrees`.
    pub(crate) fn of_degrees(grid: &Grid, fit: Fit, degrees: [usize; 3]) -> Result<Self> {
        Self::fitted(grid, fit, |axis| {
            Ok(spline::lower_axis(grid, axis, fit, degrees[axis.index()]))
        })
    }

    /// Those of the spline, or zero in a scheme of differences.
    pub(crate) fn degrees(&self) -> [usize; 3] {
        self.axes.each_ref().map(|axis| axis.degree.unwrap_or(0))
    }

    fn fitted(
        grid: &Grid,
        fit: Fit,
        axis: impl Fn(Direction) -> Result<AxisOperators> + Sync,
    ) -> Result<Self> {
        fit.placement().check_grid(grid)?;
        let operators = Self::from_axes(grid, Scheme::Spline, axis)?;
        let reading = Reading {
            sampling: fit.sampling(),
            is_stated: fit.placement().knows_sampling(grid),
            degrees: operators.degrees(),
            is_from_two_faces: false,
        };
        Ok(Self { reading: Some(reading), placement: fit.placement(), ..operators })
    }

    fn from_axes(
        grid: &Grid,
        scheme: Scheme,
        axis: impl Fn(Direction) -> Result<AxisOperators> + Sync,
    ) -> Result<Self> {
        let points = grid.shape().iter().product();
        let mut built = parallel::map(points, Direction::ALL, &axis).into_iter();
        let axes = per_axis(|_| built.next().expect("one result for each axis"))?;
        let placement = PlacementKind::of(scheme);
        Ok(Self { grid: grid.clone(), scheme, placement, reading: None, axes })
    }

    pub(crate) fn for_field<P>(b: &Field<P>, scheme: Scheme) -> Result<Self> {
        b.placement.check_derivatives(scheme)?;
        Self::new(b.grid(), scheme)
    }

    /// For a `task` that is defined by the paper's differences, or on faces those across a cell.
    pub(crate) fn for_task(grid: &Grid, placement: PlacementKind, task: &Task) -> Result<Self> {
        task.check(grid)?;
        Self::unchecked(grid, placement.papers_scheme())
    }

    /// The shape of a scalar.
    pub(crate) fn shape(&self) -> [usize; 3] {
        self.axes.each_ref().map(AxisOperators::points)
    }

    pub(crate) fn points(&self) -> usize {
        self.shape().iter().product()
    }

    /// Whether the gradient and the divergence are adjoint, so that the weak form applies.
    pub(crate) fn is_adjoint(&self) -> bool {
        self.axes[0].is_adjoint
    }

    pub(crate) fn is_staggered(&self) -> bool {
        self.axes[0].is_staggered()
    }

    /// Whether ∫u v dV is a weighted sum over the points.
    pub(crate) fn is_lumped(&self) -> bool {
        self.axes[0].coordinates.is_none()
    }

    /// The coordinates of the points of a scalar.
    pub(crate) fn positions(&self, axis: usize) -> Vec<f64> {
        let nodes = &self.grid.axes[axis];
        if self.is_staggered() { nodes.cells().coordinates() } else { nodes.coordinates() }
    }

    pub(crate) fn weights(&self) -> Weights<'_> {
        self.axes.each_ref().map(|axis| &axis.weights[..])
    }

    /// One thing from each axis about a component.
    pub(crate) fn factors<'a, T>(&'a self, c: usize, pick: impl Fn(&'a Factors) -> T) -> [T; 3] {
        from_fn(|a| pick(&self.axes[a].factors[c]))
    }

    pub(crate) fn component_weights(&self, component: usize) -> Weights<'_> {
        self.factors(component, |factors| &factors.weights[..])
    }

    pub(crate) fn component_shape(&self, component: usize) -> [usize; 3] {
        self.component_weights(component).map(<[f64]>::len)
    }

    /// Checks that a scalar is on the points of the scheme.
    pub(crate) fn check_scalar_grid(&self, grid: &Grid) -> Result<()> {
        match self.is_staggered() {
            true => self.grid.cells()?.check_congruent(grid),
            false => self.grid.check_congruent(grid),
        }
    }

    /// Whether values of this size leave room for any derivative, a spline's beside a pole included.
    pub(crate) fn can_differentiate(&self, peak: f64) -> bool {
        let [smallest, _] = self.grid.scales();
        peak / smallest.min(1.0) < 1e290
    }

    /// One operator from each axis, on a component.
    fn product<'a, 'v>(
        &'a self,
        c: usize,
        pick: impl Fn(&'a Factors) -> &'a Operator,
        values: Numbers<'v>,
    ) -> Product<'a, 'v> {
        Product { scale: 1.0, operators: self.factors(c, pick), values }
    }

    /// The derivative along `axis` of a component. A scalar passes for the one along that axis.
    pub(crate) fn derivative_term<'v>(
        &self,
        axis: usize,
        c: usize,
        of: Numbers<'v>,
    ) -> Product<'_, 'v> {
        self.product(c, |factors| &factors.derivatives[axis], of)
    }

    /// A component of ∇u, for u with zero normal derivative.
    pub(crate) fn gradient_term<'v>(&self, c: usize, u: impl Into<Numbers<'v>>) -> Product<'_, 'v> {
        self.product(c, |factors| &factors.gradient, u.into())
    }

    pub(crate) fn gradient<'a>(&self, c: usize, u: ArrayView3<'a, f64>) -> Result<Expression<'a>> {
        self.gradient_term(c, u).expression()
    }

    /// A component of what a projection adds for −∇u.
    pub(crate) fn projection_term<'v>(&self, c: usize, u: ArrayView3<'v, f64>) -> Product<'_, 'v> {
        self.product(c, |own| own.projection.as_ref().unwrap_or(&own.gradient), u.into()).negated()
    }

    pub(crate) fn divergence_terms<'v>(&self, b: Components<'v>) -> [Product<'_, 'v>; 3] {
        from_fn(|c| self.product(c, |factors| &factors.divergence, b[c]))
    }

    /// The term that one component adds to ∇·B.
    pub(crate) fn divergence_term<'a>(
        &self,
        component: usize,
        values: Numbers<'a>,
    ) -> Result<Expression<'a>> {
        self.product(component, |factors| &factors.divergence, values).expression()
    }

    /// ∇·B from the values within the box alone.
    pub(crate) fn divergence<'a>(&self, b: Components<'a>) -> Result<Expression<'a>> {
        product::sum(&self.divergence_terms(b))
    }

    /// One term of ∇·B, reaching beyond the faces where the field knows its surroundings.
    pub(crate) fn divergence_term_with_halo<'a, P>(
        &self,
        axis: usize,
        b: &'a Field<P>,
    ) -> Result<Expression<'a>> {
        let inside = b.numbers()[axis];
        // Only a local derivative is settled by a few planes.
        let is_local = self.axes[axis].own().divergence.stencil().is_some();
        let halo = match &b.halos[axis] {
            Some(halo) if is_local => halo,
            _ => return self.divergence_term(axis, inside),
        };
        let extended = AxisOperators::new(&halo.extended, Direction::ALL[axis], self.scheme)?;
        let start = halo.below.len_of(Axis(axis));
        let rows = start..start + inside.shape()[axis];
        let piece = |start: usize, values: Numbers<'a>| {
            let columns = start..start + values.shape()[axis];
            Expression::along(
                axis,
                &extended.local_derivative().window(rows.clone(), columns).into(),
                values,
            )
        };
        Ok(piece(start, inside)
            + piece(0, halo.below.view().into())
            + piece(rows.end, halo.above.view().into()))
    }

    pub(crate) fn divergence_with_halo<'a, P>(&self, b: &'a Field<P>) -> Result<Expression<'a>> {
        let [x, y, z] = per_axis(|a| self.divergence_term_with_halo(a, b))?;
        Ok(x + y + z)
    }

    /// A component of ∇×B: on the points, or for a field on faces on the edges of the cells.
    pub(crate) fn curl_terms<'v>(&self, axis: usize, b: Components<'v>) -> [Product<'_, 'v>; 2] {
        let next = (axis + 1) % 3;
        let last = (axis + 2) % 3;
        [
            self.derivative_term(next, last, b[last]),
            self.derivative_term(last, next, b[next]).negated(),
        ]
    }

    pub(crate) fn curl<'a>(&self, axis: usize, b: Components<'a>) -> Result<Expression<'a>> {
        product::sum(&self.curl_terms(axis, b))
    }

    /// A component on the points of scalars: as it is, or the mean of a cell's two faces.
    pub(crate) fn centred<'a>(&self, axis: usize, b: Components<'a>) -> Result<Expression<'a>> {
        let same = Operator::default();
        let operators = from_fn(|a| if a == axis { &self.axes[a].centring } else { &same });
        Expression::product(operators, b[axis])
    }

    /// The spline of a field at the nodes, or at the centres of the cells. What it does not borrow is from
    /// the workspace.
    pub(crate) fn point_values<'a, P>(
        &self,
        b: &'a Field<P>,
        workspace: &mut Workspace,
    ) -> Result<VectorField<'a>> {
        let component = |c: usize| -> Result<Held<'a>> {
            let at_points = self.product(c, |factors| &factors.to_points, b.numbers()[c]);
            if at_points.operators.iter().all(|operator| operator.is_identity()) {
                return Ok(b.numbers()[c].into());
            }
            if !self.can_differentiate(b.peak()?) {
                return Err(b.overflow("the field"));
            }
            let mut values = workspace.volume(b.order(), at_points.shape())?;
            at_points.write(values.view_mut());
            Ok(values.into())
        };
        Ok(Field::trusted(&b.placement.grid_of_points(&self.grid)?, per_axis(component)?))
    }

    /// The values that a product of these operators needs to be [summed in](product::sum_in).
    pub(crate) fn len_of_product(&self) -> usize {
        if self.is_lumped() { 0 } else { self.points() }
    }

    /// A component in the coordinates in which [`inner`](Self::inner) takes it.
    pub(crate) fn normed<'a>(&self, c: usize, values: impl Into<Held<'a>>) -> Result<Values<'a>> {
        let mut values = values.into().widened()?;
        for (a, axis) in self.axes.iter().enumerate() {
            if let Some(coordinates) = &axis.coordinates {
                coordinates.to_norm[c].in_place(a, owned(&mut values)?.view_mut());
            }
        }
        Ok(values)
    }

    /// ∫u v dV for two [`normed`](Self::normed) components.
    pub(crate) fn inner(&self, c: usize, u: ArrayView3<f64>, v: ArrayView3<f64>) -> f64 {
        let ones = shape_of(&u).map(|len| vec![1.0; len]);
        let [product] = integrate(
            [Expression::of(u.view()), Expression::of(v.view())],
            if self.is_lumped() {
                self.component_weights(c)
            } else {
                ones.each_ref().map(Vec::as_slice)
            },
            #[inline(always)]
            |[u, v]| [u * v],
        );
        product
    }

    /// ∫B² dV.
    pub(crate) fn square_integral(&self, b: Components) -> Result<f64> {
        let of_component =
            |c: usize| self.normed(c, b[c]).map(|b| self.inner(c, b.view(), b.view()));
        (0..3).map(of_component).sum()
    }
}

/// The values, copied if they were borrowed.
fn owned<'a, 'b>(values: &'b mut Values<'a>) -> Result<&'b mut Values<'a>> {
    if values.is_view() {
        *values = copy_of(values)?.into();
    }
    Ok(values)
}

/// Weights under which no square integrates to less than zero.
pub(crate) fn sizes(weights: &[f64]) -> Vec<f64> {
    weights.iter().map(|weight| weight.abs()).collect()
}
