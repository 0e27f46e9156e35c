//! The helicity of the solenoidal part of a field, by one scheme, in the gauge along each axis.

use super::vector_potential::{DeVore, linkage};
use crate::{
    Result, VectorField,
    axis::Start,
    clean::uniform_divergence,
    energy::{Fluxes, route::Route},
    grid::per_axis,
};

/// H_J and H_PJ in one gauge.
#[derive(Clone, Copy)]
pub(super) struct Parts {
    pub(super) current: f64,
    pub(super) mixed: f64,
}

impl Parts {
    pub(super) fn total(self) -> f64 {
        self.current + self.mixed
    }
}

/// The parts in the gauges whose vector potential has no component along each of `axes`.
pub(super) fn helicities(route: &Route, b: &VectorField, axes: &[usize]) -> Result<Vec<Parts>> {
    let operators = &route.operators;
    let potential = route.potential_field(b)?;
    let (psi, _) = route.divergence_potential(b)?;
    let current = b.derive("B_J,s", |a| {
        Ok(b.expression(a) - potential.expression(a) - operators.gradient(a, psi.view())?)
    })?;
    drop(psi);
    let leak = uniform_divergence(b.grid(), Fluxes::of(operators, b.numbers()).net);
    let reference = b.derive("B_p", |a| Ok(potential.expression(a) - leak.component(b, a)))?;
    drop(potential);

    let normed = per_axis(|c| operators.normed(c, current.numbers()[c]))?;
    let in_gauge = |&up: &usize| {
        let gauge = DeVore { up, start: Start::HighWall, across: Start::HighWall };
        let with = |field: &VectorField| linkage(operators, field.numbers(), gauge, &normed);
        Ok(Parts { current: with(&current)?, mixed: 2.0 * with(&reference)? })
    };
    axes.iter().map(in_gauge).collect()
}
