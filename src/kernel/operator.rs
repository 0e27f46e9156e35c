//! Linear maps along one axis, as chains of banded products and substitutions.
//!
//! A finite difference is one product. The derivative of a spline is dense, but it is a product
//! after the two substitutions that interpolate.

use std::sync::Arc;

use ndarray::{Array3, ArrayView1, ArrayView2, ArrayViewMut2, ArrayViewMut3, Axis, s};

use super::{
    banded::{self, Substitution},
    memory::Arrival,
    numbers::{Numbers, Real, each},
    panel::{self, Panel},
    stencil::Stencil,
};
use crate::Result;

/// The default is the identity.
#[derive(Clone, Debug, Default)]
pub(crate) struct Operator {
    steps: Vec<Step>,
}

#[derive(Clone, Debug)]
enum Step {
    Product(Arc<Stencil>),
    Substitution(Arc<Substitution>),
}

impl From<Stencil> for Operator {
    fn from(stencil: Stencil) -> Self {
        Arc::new(stencil).into()
    }
}

impl From<Arc<Stencil>> for Operator {
    fn from(stencil: Arc<Stencil>) -> Self {
        Self { steps: vec![Step::Product(stencil)] }
    }
}

impl Operator {
    /// The inverse of a triangular matrix.
    pub(crate) fn substitution(triangle: &Stencil) -> Self {
        Self { steps: vec![Step::Substitution(Substitution::new(triangle).into())] }
    }

    /// This operator, and then `next`.
    pub(crate) fn then(&self, next: impl Into<Self>) -> Self {
        let mut steps = self.steps.clone();
        for step in next.into().steps {
            match (steps.last_mut(), step) {
                (Some(Step::Product(first)), Step::Product(second)) => {
                    *first = second.after(first).into();
                }
                (_, step) => steps.push(step),
            }
        }
        Self { steps }
    }

    /// What is left of this operator, which was built on `start`.
    pub(crate) fn after_its(&self, start: &Self) -> Self {
        let is_shared = |pair: (&Step, &Step)| match pair {
            (Step::Substitution(own), Step::Substitution(other)) => Arc::ptr_eq(own, other),
            _ => false,
        };
        assert!(self.steps.iter().zip(&start.steps).all(is_shared));
        Self { steps: self.steps[start.steps.len()..].to_vec() }
    }

    /// The transpose, for an input of length `len`.
    pub(crate) fn transposed(&self, mut len: usize) -> Self {
        let mut transposed = Self::default();
        for step in &self.steps {
            let own = match step {
                Step::Product(stencil) => stencil.transposed(len).into(),
                Step::Substitution(solve) => Self::substitution(&solve.triangle().transposed(len)),
            };
            transposed = own.then(transposed);
            len = step.rows();
        }
        transposed
    }

    pub(crate) fn is_identity(&self) -> bool {
        self.steps.is_empty()
    }

    /// The steps before a final product, and that product.
    pub(crate) fn split(&self) -> (Self, Option<&Arc<Stencil>>) {
        match self.steps.split_last() {
            Some((Step::Product(last), head)) => (Self { steps: head.to_vec() }, Some(last)),
            _ => (self.clone(), None),
        }
    }

    /// The matrix, if the operator is a single product.
    pub(crate) fn stencil(&self) -> Option<&Arc<Stencil>> {
        match &self.steps[..] {
            [Step::Product(stencil)] => Some(stencil),
            _ => None,
        }
    }

    /// The length of the result, for an input of length `len`.
    pub(crate) fn rows(&self, len: usize) -> usize {
        self.steps.last().map_or(len, Step::rows)
    }

    /// Applies the operator to every line in the panel.
    pub(crate) fn apply(&self, panel: &mut Panel) {
        for step in &self.steps {
            panel.reserve(step.rows());
            match step {
                Step::Product(stencil) => banded::multiply(stencil, panel),
                Step::Substitution(substitution) => substitution.solve(panel),
            }
        }
    }

    pub(crate) fn times(&self, values: &[f64]) -> Vec<f64> {
        let mut panel = Panel::default();
        panel.load(ArrayView1::from(values).insert_axis(Axis(1)));
        self.apply(&mut panel);
        panel.values[..self.rows(values.len())].iter().map(|block| block[0]).collect()
    }

    /// Writes the image of each column of `from` to `to`.
    pub(crate) fn map_columns<T: Real>(
        &self,
        from: ArrayView2<T>,
        mut to: ArrayViewMut2<f64>,
        arrival: Arrival,
        panel: &mut Panel,
    ) {
        for columns in panel::tiles(from.ncols()) {
            panel.load(from.slice(s![.., columns.clone()]));
            self.apply(panel);
            panel.deliver(to.slice_mut(s![.., columns]), arrival);
        }
    }

    /// Applies a square operator to each column of a plane.
    pub(crate) fn update_columns(&self, plane: ArrayViewMut2<f64>, panel: &mut Panel) {
        if !self.is_identity() {
            panel.update(plane, |panel| self.apply(panel));
        }
    }

    /// The image of every line of `values` along `axis`, in the same memory order.
    pub(crate) fn along(&self, axis: usize, values: Numbers) -> Result<Array3<f64>> {
        let mut shape = values.shape();
        shape[axis] = self.rows(shape[axis]);
        let mut image = values.order().zeros(shape)?;
        self.write(axis, values, image.view_mut());
        Ok(image)
    }

    /// [`along`](Self::along) into a given array.
    pub(crate) fn write(&self, axis: usize, values: Numbers, image: ArrayViewMut3<f64>) {
        self.deliver(axis, values, image, Arrival::Replaces);
    }

    /// As [`write`](Self::write), but it may add instead.
    pub(crate) fn deliver(
        &self,
        axis: usize,
        values: Numbers,
        image: ArrayViewMut3<f64>,
        arrival: Arrival,
    ) {
        each!(values, view => panel::for_line_pairs(view, image, axis, |panel, from, to| {
            self.map_columns(from, to, arrival, panel);
        }));
    }

    /// Applies a square operator to every line of `values` along `axis`.
    pub(crate) fn in_place(&self, axis: usize, values: ArrayViewMut3<f64>) {
        if !self.is_identity() {
            panel::for_lines(values, axis, |panel, plane| self.update_columns(plane, panel));
        }
    }
}

impl From<&Operator> for Operator {
    fn from(operator: &Operator) -> Self {
        operator.clone()
    }
}

impl Step {
    fn rows(&self) -> usize {
        match self {
            Self::Product(stencil) => stencil.rows(),
            Self::Substitution(substitution) => substitution.triangle().rows(),
        }
    }
}
