//! Linear combinations of arrays and their stencils, evaluated a few rows at a time.
//!
//! A divergence, a component of a curl or a difference of two fields is an [`Expression`]. It
//! can be stored, or summed over, without a temporary volume.

mod deliver;
mod rows;

use std::{
    array::from_fn,
    ops::{Add, Mul, Range, Sub},
    sync::Arc,
};

use ndarray::{Array3, ArrayView3, ShapeBuilder};

use super::{
    lookahead::Footprint,
    memory::Order,
    numbers::{Held, Numbers, each},
    operator::Operator,
    stencil::Stencil,
};
use crate::Result;

#[derive(Debug)]
pub(crate) struct Expression<'a> {
    shape: [usize; 3],
    terms: Vec<Term<'a>>,
}

/// An array with a stencil, or none, along each axis.
#[derive(Debug)]
struct Term<'a> {
    scale: f64,
    values: Held<'a>,
    along: [Option<Arc<Stencil>>; 3],
}

impl<'a> Expression<'a> {
    pub(crate) fn zero(shape: [usize; 3]) -> Self {
        Self { shape, terms: Vec::new() }
    }

    /// The product of one function of each coordinate.
    pub(crate) fn separable(profiles: [Vec<f64>; 3]) -> Self {
        let shape = profiles.each_ref().map(Vec::len);
        let ones = ArrayView3::from_shape(shape.strides([0; 3]), &[1.0_f64]);
        let along = profiles.map(|profile| Some(Stencil::diagonal(profile).into()));
        Self::single(ones.expect("every index leads to the one value").into(), along)
    }

    pub(crate) fn of(values: impl Into<Held<'a>>) -> Self {
        Self::single(values.into(), Default::default())
    }

    /// `stencil` applied to every line of `values` along `axis`.
    pub(crate) fn along(
        axis: usize,
        stencil: &Arc<Stencil>,
        values: impl Into<Numbers<'a>>,
    ) -> Self {
        Self::single(values.into().into(), from_fn(|a| (a == axis).then(|| Arc::clone(stencil))))
    }

    /// One operator along each axis. Only those that are more than a stencil take a volume.
    pub(crate) fn product(
        operators: [&Operator; 3],
        values: impl Into<Numbers<'a>>,
    ) -> Result<Self> {
        let mut values = Held::from(values.into());
        let mut along = <[_; 3]>::default();
        for (axis, operator) in operators.into_iter().enumerate() {
            let (head, last) = operator.split();
            if !head.is_identity() {
                values = head.along(axis, values.view())?.into();
            }
            along[axis] = last.cloned();
        }
        Ok(Self::single(values, along))
    }

    pub(crate) fn single(values: Held<'a>, along: [Option<Arc<Stencil>>; 3]) -> Self {
        let shape =
            from_fn(|a| along[a].as_ref().map_or(values.view().shape()[a], |last| last.rows()));
        Self { shape, terms: vec![Term { scale: 1.0, values, along }] }
    }

    /// A function of one coordinate.
    pub(crate) fn profile(shape: [usize; 3], axis: usize, values: &'a [f64]) -> Self {
        let mut strides = [0; 3];
        strides[axis] = 1;
        let view = ArrayView3::from_shape(shape.strides(strides), values);
        Self::of(view.expect("a profile has a value for each point of its axis"))
    }

    /// The sum of one function of each coordinate, to be evaluated in the given order.
    ///
    /// Three [profiles](Self::profile) would go a row at a time. Here the two fast axes share a plane,
    /// and the slowest adds its multiple of a plane of ones, so that rows join.
    pub(crate) fn sum_of_profiles(profiles: &[Vec<f64>; 3], order: Order) -> Self {
        let [outer, middle, inner] = order.0.map(|a| &profiles[a]);
        let planes = Array3::from_shape_fn([2, middle.len(), inner.len()], |(plane, j, k)| {
            if plane == 0 { middle[j] + inner[k] } else { 1.0 }
        });
        let mut along = <[_; 3]>::default();
        let rows = outer.iter().map(|&value| [(0, 1.0), (1, value)]);
        along[order.0[0]] = Some(Stencil::from_rows(rows).into());
        Self::single(planes.permuted_axes(order.inverse()).into(), along)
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
        self.terms.first().map_or(Order::Z_FASTEST, |term| term.values.view().order())
    }

    /// The same expression with its axes in the given order.
    pub(crate) fn arranged(&self, order: Order) -> Expression<'_> {
        let terms = self.terms.iter().map(|term| Term {
            scale: term.scale,
            values: term.values.view().arranged(order).into(),
            along: order.arrange(&term.along),
        });
        Expression { shape: order.arrange(&self.shape), terms: terms.collect() }
    }

    /// The part that lies on some planes normal to `axis`.
    pub(crate) fn window(&self, axis: usize, planes: Range<usize>) -> Expression<'_> {
        let terms = self.terms.iter().map(|term| {
            let mut along = term.along.clone();
            let mut read = planes.clone();
            if let Some(stencil) = &mut along[axis] {
                read = stencil.reach(planes.clone());
                *stencil = stencil.window(planes.clone(), read.clone()).into();
            }
            let values = term.values.view().window(axis, read).into();
            Term { scale: term.scale, values, along }
        });
        let mut window = Expression { shape: self.shape, terms: terms.collect() };
        window.shape[axis] = planes.len();
        window
    }

    /// For each term, the last plane of its array that `[i, .., ..]` reads.
    pub(crate) fn footprints(&self, i: usize) -> impl Iterator<Item = Footprint> {
        self.terms.iter().filter(move |_| i < self.shape[0]).filter_map(move |term| {
            let plane = match &term.along[0] {
                Some(stencil) => stencil.row(i).last()?.0,
                None => i,
            };
            Some(each!(term.values.view(), view => Footprint::of_plane(&view, plane)))
        })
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
