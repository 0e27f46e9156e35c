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
    /// The spline is that of ρ to this power times the component.
    pub(super) density_power: i32,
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

    /// The slopes of these splines, fitted to means over the cells between the nodes. Such a fit is
    /// the slope of the spline through the running sum.
    pub(super) fn of_slopes(&self, quadrature: &Quadrature) -> Self {
        let means = Samples::means(quadrature, &quadrature.cells_between_nodes(), 0);
        Self::new(quadrature, self.splines.of_slopes(quadrature.nodes.is_periodic), means)
    }

    /// The same splines for the flux density ρ^`power` B, where B is stored.
    pub(super) fn of_density(&self, quadrature: &Quadrature, power: i32) -> Self {
        if power == 0 {
            return self.clone();
        }
        let rho = self.samples.places.iter().map(|&place| quadrature.rho(place).powi(power));
        let factors = match self.is_pointwise() {
            true => Vec::from_iter(rho),
            false => quadrature.cell_means(power),
        };
        let density = Operator::from(Stencil::diagonal(factors));
        Self {
            interpolate: density.then(&self.interpolate),
            spread: self.spread.then(density),
            density_power: power,
            ..self.clone()
        }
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
            density_power: 0,
            splines,
            values,
            slopes,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.splines.len()
    }

    /// From stored values to those of the component at some points that are not on a pole.
    pub(super) fn at_points(&self, quadrature: &Quadrature, points: &[f64]) -> Operator {
        let places = Samples::points(points).places;
        let [values, _] = self.splines.sample(&places);
        self.interpolate
            .then(values.scaled(|i| quadrature.rho(places[i]).powi(-self.density_power)))
    }

    /// Whether the stored values are those at points.
    pub(super) fn is_pointwise(&self) -> bool {
        self.samples.places.len() == self.len()
    }

    /// Whether a coefficient means the same in both.
    pub(super) fn has_basis_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.splines, &other.splines) && self.density_power == other.density_power
    }

    /// The matrix that takes coefficients to ∫B² ρ^`power`.
    pub(super) fn mass(&self, quadrature: &Quadrature, power: i32) -> Stencil {
        quadrature.products(&self.values, self.len(), &self.values, power - 2 * self.density_power)
    }

    /// The weights that take stored values to ∫B ρ^`power`.
    pub(super) fn integrator(&self, quadrature: &Quadrature, power: i32) -> Vec<f64> {
        let measure = quadrature.measure(power - self.density_power);
        self.spread.times(&self.values.transposed(self.len()).times(&measure))
    }
}
