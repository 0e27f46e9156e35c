//! Splines that are fitted to stored values.

use std::sync::Arc;

use super::{
    b_splines::BSplines,
    quadrature::{Quadrature, Samples},
};
use crate::kernel::{factor, operator::Operator, stencil::Stencil};

/// It is cheap to clone.
#[derive(Clone)]
pub(super) struct Space {
    pub(super) splines: Arc<BSplines>,
    /// The values and the slopes at the Gauss points.
    pub(super) values: Arc<Stencil>,
    pub(super) slopes: Arc<Stencil>,
    /// What the stored values are.
    pub(super) samples: Arc<Samples>,
    /// From coefficients to stored values, its inverse, and the transpose of that.
    pub(super) collocation: Arc<Stencil>,
    pub(super) interpolate: Operator,
    pub(super) spread: Operator,
}

impl Space {
    /// The splines through values at some points.
    pub(super) fn through(quadrature: &Quadrature, points: &[f64]) -> Self {
        let splines = match quadrature.nodes.is_periodic {
            true => BSplines::periodic(quadrature.degree, points, quadrature.walls[1]),
            false => BSplines::new(quadrature.degree, points, quadrature.walls),
        };
        Self::new(quadrature, splines, Samples::points(points))
    }

    fn new(quadrature: &Quadrature, splines: BSplines, samples: Samples) -> Self {
        let [values, slopes] = splines.sample(&quadrature.places);
        let slopes = slopes.scaled(|_| quadrature.unit.recip());
        Self::fit(splines.into(), values.into(), slopes.into(), samples)
    }

    /// The same splines, fitted to other samples.
    pub(super) fn fitted_to(&self, samples: Samples) -> Self {
        let Self { splines, values, slopes, .. } = self.clone();
        Self::fit(splines, values, slopes, samples)
    }

    fn fit(
        splines: Arc<BSplines>,
        values: Arc<Stencil>,
        slopes: Arc<Stencil>,
        samples: Samples,
    ) -> Self {
        let [at_places, _] = splines.sample(&samples.places);
        let collocation = samples.weights.after(&at_places);
        Self {
            interpolate: factor::inverse(&collocation),
            spread: factor::inverse(&collocation.transposed(splines.len())),
            collocation: collocation.into(),
            samples: samples.into(),
            splines,
            values,
            slopes,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.splines.len()
    }

    /// From stored values to those of the spline at some points.
    pub(super) fn at_points(&self, points: &[f64]) -> Operator {
        let [values, _] = self.splines.sample(&Samples::points(points).places);
        self.interpolate.then(values)
    }

    /// Whether the stored values are those at points.
    pub(super) fn is_pointwise(&self) -> bool {
        self.samples.places.len() == self.len()
    }

    /// Whether the two have the same basis functions.
    pub(super) fn has_basis_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.splines, &other.splines)
    }

    /// ∫u v ρ^`power` over the basis functions.
    pub(super) fn mass(&self, quadrature: &Quadrature, power: i32) -> Stencil {
        quadrature.products(&self.values, self.len(), &self.values, power)
    }

    /// The weights that take stored values to ∫u ρ^`power`.
    pub(super) fn integrator(&self, quadrature: &Quadrature, power: i32) -> Arc<[f64]> {
        let integrals = self.values.transposed(self.len()).times(&quadrature.measure(power));
        self.spread.times(&integrals).into()
    }
}
