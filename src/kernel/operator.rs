//! Linear maps along one axis, as chains of banded products and substitutions.
//!
//! A finite difference is one product. The derivative of a spline is dense, but it is a product
//! after the two substitutions that interpolate.

use std::sync::Arc;

use ndarray::{Array3, ArrayView1, ArrayView2, ArrayViewMut2, ArrayViewMut3, Axis, s};

use super::{
    banded::{self, Substitution},
    copy,
    memory::{Arrival, Target},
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
        apply(&self.steps, panel);
    }

    /// Leaves the image of a tile in the panel.
    pub(crate) fn apply_from(&self, tile: ArrayView2<f64>, panel: &mut Panel) {
        let rest = load(&self.steps, tile, panel);
        apply(rest, panel);
    }

    /// Writes the image of the panel to a tile, and leaves the panel spent.
    pub(crate) fn apply_into(&self, panel: &mut Panel, to: Target) {
        finish(&self.steps, panel, to);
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
        to: ArrayViewMut2<f64>,
        arrival: Arrival,
        panel: &mut Panel,
    ) {
        panel.map_tiles(to, |panel, columns, tile| {
            let rest = load(&self.steps, from.slice(s![.., columns]), panel);
            finish(rest, panel, (tile, arrival));
        });
    }

    /// Applies a square operator to each column of a plane.
    pub(crate) fn update_columns(&self, plane: ArrayViewMut2<f64>, panel: &mut Panel) {
        if self.is_identity() {
            return;
        }
        panel.map_tiles(plane, |panel, _, tile| {
            let rest = load(&self.steps, tile.view(), panel);
            finish(rest, panel, (tile, Arrival::Replaces));
        });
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

/// Loads a tile, and returns the steps that are left to take.
///
/// A substitution reads the tile itself where it can, and so computes while it waits for memory.
fn load<'a, T: Real>(steps: &'a [Step], tile: ArrayView2<T>, panel: &mut Panel) -> &'a [Step] {
    match (steps, T::as_double(tile)) {
        ([Step::Substitution(first), rest @ ..], Some(tile)) if copy::has_rows_of_blocks(&tile) => {
            panel.start(tile.nrows(), tile.ncols());
            first.solve(Some(tile), panel, None);
            rest
        }
        _ => {
            panel.load(tile);
            steps
        }
    }
}

fn apply(steps: &[Step], panel: &mut Panel) {
    steps.iter().for_each(|step| step.take(panel, None));
}

/// Takes the steps, and writes the result. The last one writes it itself where it can.
fn finish(steps: &[Step], panel: &mut Panel, (tile, arrival): Target) {
    match steps {
        [head @ .., last] if copy::has_rows_of_blocks(&tile) => {
            apply(head, panel);
            last.take(panel, Some((tile, arrival)));
        }
        _ => {
            apply(steps, panel);
            panel.deliver(tile, arrival);
        }
    }
}

impl Step {
    fn take(&self, panel: &mut Panel, to: Option<Target>) {
        panel.reserve(self.rows());
        match self {
            Self::Product(stencil) => banded::multiply(stencil, panel, to),
            Self::Substitution(substitution) => substitution.solve(None, panel, to),
        }
    }

    fn rows(&self) -> usize {
        match self {
            Self::Product(stencil) => stencil.rows(),
            Self::Substitution(substitution) => substitution.len(),
        }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, ShapeBuilder};

    use super::*;
    use crate::kernel::factor;

    /// A band of five with a heavy diagonal.
    fn band(rows: usize, columns: usize) -> Stencil {
        Stencil::from_rows((0..rows).map(|i| {
            let entry = move |j| if i == j { 6.0 } else { ((2 * i + j) as f64).cos() };
            (i.saturating_sub(2)..columns.min(i + 3)).map(move |j| (j, entry(j)))
        }))
    }

    fn product(stencil: &Stencil, columns: &Array2<f64>) -> Array2<f64> {
        Array2::from_shape_fn([stencil.rows(), columns.ncols()], |(i, line)| {
            stencil.row(i).iter().map(|&(j, entry)| entry * columns[[j, line]]).sum()
        })
    }

    #[test]
    fn every_kind_of_tile_gets_its_image() {
        let matrix = band(11, 11);
        let inverse = factor::inverse(&matrix);
        for lines in [3, 8, 24, 33, 40, 64, 75] {
            let x = Array2::from_shape_fn([11, lines], |(i, j)| ((i * i + 3 * j) as f64).sin());
            let b = product(&matrix, &x);
            let mut cases = vec![(inverse.clone(), x.clone())];
            for last in [band(10, 11), band(11, 11), band(12, 11)] {
                cases.push((inverse.then(last.clone()), product(&last, &x)));
                cases.push((last.clone().into(), product(&last, &b)));
            }
            for (operator, image) in cases {
                for (arrival, kept) in [(Arrival::Replaces, 0.0), (Arrival::Adds, 1.0)] {
                    for is_transposed in [false, true] {
                        let mut from = Array2::zeros(b.dim().set_f(is_transposed));
                        from.assign(&b);
                        let mut to = Array2::ones(image.dim().set_f(is_transposed));
                        operator.map_columns(
                            from.view(),
                            to.view_mut(),
                            arrival,
                            &mut Panel::default(),
                        );
                        assert!((to - kept - &image).iter().all(|error| error.abs() < 1e-13));
                    }
                }
            }
        }
    }
}
