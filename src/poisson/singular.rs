//! The singular line, on which both transformed axes have their constant mode.
//!
//! Its matrix maps a constant to zero. Every solve and every sum deals with that in one way: the
//! source loses its mean, and an infinite pivot pins one unknown at zero. The line is known by its
//! index, never by the size of a pivot.

use std::sync::Arc;

use ndarray::ArrayViewMut1;

use crate::{
    axis::Laplacian,
    kernel::lanes::{LANES, Lanes},
};

/// What the first of some lines is.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum FirstLine {
    Regular,
    Singular,
    /// Singular, with a mean that is not known yet. All its unknowns are pinned, so it adds nothing
    /// to a sum until it is solved on its own.
    Postponed,
}

impl FirstLine {
    pub(crate) fn singular_if(is_singular: bool) -> Self {
        if is_singular { Self::Singular } else { Self::Regular }
    }
}

/// What the pivots of a block of lines lose: −∞ in the first lane, if its unknown is pinned.
#[inline(always)]
pub(crate) fn pin(is_pinned: bool) -> Lanes {
    // Adding −0 changes nothing, so the compiler drops it where no lane can be pinned.
    const FREE: Lanes = Lanes::new([-0.0; LANES]);
    const PINNED: Lanes = Lanes::new([f64::NEG_INFINITY, -0.0, -0.0, -0.0, -0.0, -0.0, -0.0, -0.0]);
    *if is_pinned { &PINNED } else { &FREE }
}

/// The means along the singular line.
pub(crate) struct SingularLine {
    cells: Arc<[f64]>,
    source_weights: Arc<[f64]>,
}

impl SingularLine {
    pub(super) fn new(laplacian: &Laplacian) -> Self {
        let Laplacian { cells, source_weights, .. } = laplacian;
        Self { cells: Arc::clone(cells), source_weights: Arc::clone(source_weights) }
    }

    /// The mean of a source, from its value at each point.
    pub(crate) fn mean_of_source(&self, source: impl Fn(usize) -> f64) -> f64 {
        self.mean(&self.source_weights, source)
    }

    /// Takes its mean from a source, and returns that.
    pub(super) fn balance(&self, mut source: ArrayViewMut1<f64>) -> f64 {
        let mean = self.mean_of_source(|i| source[i]);
        for (i, value) in source.iter_mut().enumerate() {
            *value -= mean * (self.cells[i] / self.source_weights[i]);
        }
        mean
    }

    /// Of all the solutions, chooses the one with zero mean.
    pub(super) fn centre(&self, mut solution: ArrayViewMut1<f64>) {
        solution -= self.mean(&self.cells, |i| solution[i]);
    }

    fn mean(&self, weights: &[f64], value: impl Fn(usize) -> f64) -> f64 {
        let integral: f64 = weights.iter().enumerate().map(|(i, w)| value(i) * w).sum();
        integral / self.cells.iter().sum::<f64>()
    }
}
