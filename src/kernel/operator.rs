//! Linear maps along one axis, as chains of banded products and substitutions.
//!
//! A finite difference is one product. The derivative of a spline is dense, but it is a product
//! after the two substitutions that interpolate.

use std::sync::Arc;

use ndarray::{Array3, ArrayView1, ArrayView2, ArrayViewMut2, ArrayViewMut3, Axis};

use super::{
    dispatch::vectorised,
    lanes::{LANES, Lanes},
    numbers::{Numbers, Real, each},
    panel::{self, Panel, TILE},
    stencil::{Stencil, Tap},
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

/// The solution of a triangular system: x\[i\] = gains\[i\] · b\[i\] + Σ c · x\[j\] over `feedback`.
#[derive(Debug)]
struct Substitution {
    gains: Vec<f64>,
    feedback: Stencil,
    is_downward: bool,
}

impl Substitution {
    /// The matrix that it inverts.
    fn triangle(&self) -> Stencil {
        let identity = Stencil::diagonal(self.gains.iter().map(|_| 1.0));
        identity.plus(-1.0, &self.feedback).scaled(|i| self.gains[i].recip())
    }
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
        let gains = Vec::from_iter((0..triangle.rows()).map(|i| triangle.entry(i, i).recip()));
        let feedback = Stencil::from_rows(triangle.each_row().enumerate().map(|(i, taps)| {
            let gain = gains[i];
            taps.iter().filter(move |tap| tap.0 != i).map(move |&(j, c)| (j, -c * gain))
        }));
        let is_downward = (0..gains.len()).any(|i| feedback.row(i).iter().any(|tap| tap.0 > i));
        let substitution = Substitution { gains, feedback, is_downward };
        Self { steps: vec![Step::Substitution(substitution.into())] }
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
            let (width, input, out) = (panel.width, &panel.values[..], &mut panel.spare[..]);
            vectorised!({
                if width == TILE / LANES {
                    step.apply::<{ TILE / LANES }>(input, out, width);
                } else {
                    for block in 0..width {
                        step.apply::<1>(&input[block..], &mut out[block..], width);
                    }
                }
            });
            panel.swap();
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
        panel: &mut Panel,
    ) {
        for (from, (_, to)) in from.axis_chunks_iter(Axis(1), TILE).zip(panel::tiles(&mut to)) {
            panel.load(from);
            self.apply(panel);
            panel.store(to);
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
        each!(values, view => panel::for_line_pairs(view, image, axis, |panel, from, to| {
            self.map_columns(from, to, panel);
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
            Self::Substitution(substitution) => substitution.gains.len(),
        }
    }

    /// Works on the first `W` blocks of rows that are `width` blocks apart.
    #[inline(always)]
    fn apply<const W: usize>(&self, input: &[Lanes], out: &mut [Lanes], width: usize) {
        match self {
            Self::Product(stencil) => {
                for i in 0..stencil.rows() {
                    let sums = combine([Lanes::ZERO; W], stencil.row(i).iter(), input, width);
                    out[i * width..][..W].copy_from_slice(&sums);
                }
            }
            Self::Substitution(substitution) => {
                let Substitution { gains, feedback, is_downward } = &**substitution;
                for step in 0..gains.len() {
                    let i = if *is_downward { gains.len() - 1 - step } else { step };
                    let (mut sums, own) = ([Lanes::ZERO; W], &input[i * width..][..W]);
                    for block in 0..W {
                        sums[block] = own[block] * gains[i];
                    }
                    // The row that was found last comes last, which shortens the wait for it.
                    let taps = feedback.row(i).iter();
                    let sums = match is_downward {
                        true => combine(sums, taps.rev(), out, width),
                        false => combine(sums, taps, out, width),
                    };
                    out[i * width..][..W].copy_from_slice(&sums);
                }
            }
        }
    }
}

#[inline(always)]
fn combine<'a, const W: usize>(
    mut sums: [Lanes; W],
    taps: impl Iterator<Item = &'a Tap>,
    rows: &[Lanes],
    width: usize,
) -> [Lanes; W] {
    for &(row, coefficient) in taps {
        let row = &rows[row * width..][..W];
        for block in 0..W {
            sums[block] += row[block] * coefficient;
        }
    }
    sums
}
