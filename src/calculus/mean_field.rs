//! The part of a field that goes round a periodic axis. It carries no current, and is no gradient.
//!
//! It is the multiple ⟨B, h⟩ / ⟨h, h⟩ of one field h for each such axis. In a box h is the unit
//! vector, and on a shell without poles it is φ̂ / (r sin θ).

use std::array::from_fn;

use super::Operators;
use crate::kernel::{
    expression::Expression,
    numbers::Numbers,
    reduce::{Weights, integrate},
};

impl Operators {
    /// The weights that give ⟨B, h⟩ from a component, if it has a mean field.
    pub(crate) fn circulation_weights(&self, c: usize) -> Option<Weights<'_>> {
        // h is one over the scale factor, which turns the element of volume into that of area.
        let weights = |a: usize| {
            let factors = &self.axes[a].factors[c];
            if a == c { &factors.weights[..] } else { &factors.areas[..] }
        };
        self.grid.has_mean_field(c).then(|| from_fn(weights))
    }

    /// ⟨B, h⟩ over the `values` of a component from the point `first` on.
    pub(crate) fn circulation(&self, c: usize, values: Numbers, first: [usize; 3]) -> f64 {
        let Some(weights) = self.circulation_weights(c) else { return 0.0 };
        let weights = from_fn(|a| &weights[a][first[a]..][..values.shape()[a]]);
        integrate([Expression::of(values)], weights, |b| b)[0]
    }

    /// ∫M² dV of the mean field M, from the circulation of each component.
    pub(crate) fn mean_square(&self, circulations: [f64; 3]) -> f64 {
        let square = |c: usize| circulations[c] / self.square_of_h(c) * circulations[c];
        (0..3).filter(|&c| self.grid.has_mean_field(c)).fold(0.0, |sum, c| sum + square(c))
    }

    /// The mean field of a component that has one.
    pub(crate) fn mean_field(&self, c: usize, values: Numbers) -> Expression<'static> {
        let amplitude = self.circulation(c, values, [0; 3]) / self.square_of_h(c);
        let profile = |a: usize| {
            let ones = vec![1.0; values.shape()[a]];
            // Across its own axis, a component of a gradient is only divided by its scale factor.
            if a == c { ones } else { self.axes[a].factors[c].gradient.times(&ones) }
        };
        Expression::separable(from_fn(profile)) * amplitude
    }

    /// ⟨h, h⟩. The masses of the Laplacian hold the volume over the square of the scale factor.
    fn square_of_h(&self, c: usize) -> f64 {
        let along = |a: usize| -> f64 {
            let mass = &self.axes[a].laplacian.masses[c];
            mass.each_row().flatten().map(|&(_, entry)| entry).sum()
        };
        (0..3).map(along).product()
    }
}
