//! Linear combinations of arrays and their stencils, evaluated a row at a time.
//!
//! A divergence, a component of a curl or a difference of two fields is an [`Expression`]. It
//! can be stored, or summed over, without a temporary volume.

use std::{
    ops::{Add, Mul, Sub},
    sync::Arc,
};

use ndarray::{
    Array2, Array3, ArrayView1, ArrayView3, ArrayViewMut2, ArrayViewMut3, Axis, ShapeBuilder,
};

use super::{
    lanes::vectorised,
    memory::{Order, View, shape_of},
    parallel, row,
    stencil::Stencil,
};
use crate::Result;

#[derive(Clone, Debug)]
pub(crate) struct Expression<'a> {
    shape: [usize; 3],
    terms: Vec<Term<'a>>,
}

#[derive(Clone, Debug)]
struct Term<'a> {
    scale: f64,
    values: View<'a>,
    along: Option<(usize, Arc<Stencil>)>,
}

impl<'a> Expression<'a> {
    pub(crate) fn zero(shape: [usize; 3]) -> Self {
        Self { shape, terms: Vec::new() }
    }

    pub(crate) fn of(values: ArrayView3<'a, f64>) -> Self {
        Self { shape: shape_of(&values), terms: vec![Term { scale: 1.0, values, along: None }] }
    }

    /// `stencil` applied to every line of `values` along `axis`.
    pub(crate) fn along(axis: usize, stencil: &Arc<Stencil>, values: ArrayView3<'a, f64>) -> Self {
        let mut shape = shape_of(&values);
        shape[axis] = stencil.rows();
        let along = Some((axis, Arc::clone(stencil)));
        Self { shape, terms: vec![Term { scale: 1.0, values, along }] }
    }

    /// A function of one coordinate.
    pub(crate) fn profile(shape: [usize; 3], axis: usize, values: &'a [f64]) -> Self {
        let mut strides = [0; 3];
        strides[axis] = 1;
        let view = ArrayView3::from_shape(shape.strides(strides), values);
        Self::of(view.expect("a profile has a value for each point of its axis"))
    }

    /// The sum of one expression for each axis.
    pub(crate) fn sum_over_axes(term: impl Fn(usize) -> Self) -> Self {
        term(0) + term(1) + term(2)
    }

    pub(crate) fn shape(&self) -> [usize; 3] {
        self.shape
    }

    /// The memory order of the first array, which results inherit.
    pub(crate) fn order(&self) -> Order {
        self.terms.first().map_or(Order::Z_FASTEST, |term| Order::of(&term.values))
    }

    /// The same expression with its axes in the given order.
    pub(crate) fn arranged(&self, order: Order) -> Self {
        let places = order.inverse();
        let arrange = |term: &Term<'a>| Term {
            scale: term.scale,
            values: term.values.permuted_axes(order.0),
            along: term.along.clone().map(|(axis, stencil)| (places[axis], stencil)),
        };
        Self { shape: order.arrange(&self.shape), terms: self.terms.iter().map(arrange).collect() }
    }

    /// Writes the values at `[i, j, ..]`.
    pub(crate) fn write_row(&self, i: usize, j: usize, out: &mut [f64], buffer: &mut Vec<f64>) {
        vectorised(
            #[inline(always)]
            || {
                // The one start that leaves every number as it is, the sign of zero included.
                out.fill(-0.0);
                for term in &self.terms {
                    term.add_row(i, j, out, buffer);
                }
            },
        );
    }

    /// Writes the values at `[i, .., ..]` to contiguous rows, and shows each row to `visit`.
    #[inline(always)]
    pub(crate) fn write_plane(
        &self,
        i: usize,
        mut plane: ArrayViewMut2<f64>,
        buffer: &mut Vec<f64>,
        mut visit: impl FnMut(usize, &[f64], &mut Vec<f64>),
    ) {
        for (j, row) in plane.outer_iter_mut().enumerate() {
            let row = row.into_slice().expect("volumes are allocated with contiguous rows");
            self.write_row(i, j, row, buffer);
            visit(j, row, buffer);
        }
    }

    /// Writes every value to a contiguous array, and tells whether all are finite.
    pub(crate) fn write(&self, out: ArrayViewMut3<f64>) -> bool {
        let order = Order::of(&out);
        let (arranged, mut out) = (self.arranged(order), out.permuted_axes(order.0));
        let (nodes, planes) = (out.len(), out.outer_iter_mut().enumerate());
        let peaks = parallel::map_with(nodes, planes, Vec::new, |buffer, (i, plane)| {
            let mut peak = 0;
            arranged.write_plane(i, plane, buffer, |_, row, _| {
                peak = peak.max(vectorised(
                    #[inline(always)]
                    || row::peak_bits(row),
                ));
            });
            peak
        });
        peaks.into_iter().all(|peak| f64::from_bits(peak).is_finite())
    }

    /// The values on one plane.
    pub(crate) fn plane(&self, axis: usize, index: usize) -> Array2<f64> {
        let cut = |term: &Term<'a>| {
            let mut term = term.clone();
            match &mut term.along {
                Some((along, stencil)) if *along == axis => {
                    *stencil = Stencil::from_rows([stencil.row(index).to_vec()]).into();
                }
                _ => term.values.collapse_axis(Axis(axis), index),
            }
            term
        };
        let mut plane = Self { shape: self.shape, terms: self.terms.iter().map(cut).collect() };
        plane.shape[axis] = 1;
        let mut values = Array3::zeros(plane.shape);
        plane.write(values.view_mut());
        values.remove_axis(Axis(axis))
    }

    /// The values in a new array, or `None` if one overflows.
    pub(crate) fn evaluate(&self, order: Order) -> Result<Option<Array3<f64>>> {
        let mut values = order.zeros(self.shape)?;
        Ok(self.write(values.view_mut()).then_some(values))
    }
}

impl Term<'_> {
    #[inline(always)]
    fn add_row(&self, i: usize, j: usize, out: &mut [f64], buffer: &mut Vec<f64>) {
        let (axis, taps) = match &self.along {
            None => (0, &[(i, 1.0)][..]),
            Some((0, stencil)) => (0, stencil.row(i)),
            Some((1, stencil)) => (1, stencil.row(j)),
            Some((_, stencil)) => {
                let values = row::contiguous(row::of(&self.values, i, j), buffer);
                row::prefetch_ahead(&self.values, i, j);
                return stencil.add_product(out, self.scale, values);
            }
        };
        let source = |column| if axis == 0 { (column, j) } else { (i, column) };
        if let Some(&(furthest, _)) = taps.last() {
            let (i, j) = source(furthest);
            row::prefetch_ahead(&self.values, i, j);
        }
        // Taps go in pairs, which halves the passes over `out`.
        let (pairs, rest) = taps.as_chunks();
        for &[(first, a), (second, b)] in pairs {
            let (a, b) = (self.scale * a, self.scale * b);
            let rows = [self.row(source(first)), self.row(source(second))];
            row::update(out, rows, |out, [u, v]| *out += a * u + b * v);
        }
        for &(column, a) in rest {
            let a = self.scale * a;
            row::update(out, [self.row(source(column))], |out, [u]| *out += a * u);
        }
    }

    #[inline(always)]
    fn row(&self, (i, j): (usize, usize)) -> ArrayView1<'_, f64> {
        row::of(&self.values, i, j)
    }
}

impl Add for Expression<'_> {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        assert_eq!(self.shape, other.shape);
        self.terms.extend(other.terms);
        self
    }
}

impl Sub for Expression<'_> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f64> for Expression<'_> {
    type Output = Self;

    fn mul(mut self, factor: f64) -> Self {
        self.terms.iter_mut().for_each(|term| term.scale *= factor);
        self
    }
}
