//! The derivatives and the antiderivative of a spline, as values of the kind that it was fitted to.

use std::array::from_fn;

use super::{Splines, quadrature::gauss};
use crate::{
    axis::{AxisOperators, Integration, scaling},
    kernel::{factor, operator::Operator, stencil::Stencil},
};

impl Splines<'_> {
    /// For a field whose components all have the splines of a scalar.
    pub(super) fn add_calculus(&self, axis: &mut AxisOperators) {
        let along = self.direction.index();
        let metric = self.quadrature.nodes.metric;
        for (c, factors) in axis.factors.iter_mut().enumerate() {
            factors.derivatives = from_fn(|a| match a == along {
                true => self.derivative(metric.scale_power(c)),
                false => self.over_scale(metric.scale_power(a)),
            });
            factors.gradient = factors.derivatives[c].clone();
            factors.projection = Some(self.projection(c));
            factors.divergence = match c == along {
                true => self.derivative(metric.volume_power()),
                false => factors.gradient.clone(),
            };
        }
        let scalar = &self.scalar;
        let from_points = match scalar.is_pointwise() {
            true => Operator::default(),
            false => self.through_nodes.interpolate.then(scalar.collocation.clone()),
        };
        let mass = match metric.is_flat() {
            true => axis.laplacian.masses[along].clone(),
            false => scalar.mass(&self.quadrature, 0).into(),
        };
        let mass = scalar.interpolate.then(mass).then(&scalar.spread);
        axis.integration = Integration::Spline { pieces: self.pieces(), from_points, mass };
    }

    /// This axis's factor in the spline that is nearest to a component of ∇u in the mean square,
    /// among those with no normal component on the walls.
    ///
    /// The gradient sampled at the points is no projection. It changes the normal component, and to
    /// subtract it again and again diverges.
    fn projection(&self, c: usize) -> Operator {
        let Self { direction, quadrature, scalar, .. } = self;
        let nodes = quadrature.nodes;
        let is_along = c == direction.index();
        if !is_along && nodes.metric.scale_power(c) == 0 {
            return Operator::default();
        }
        // Only the end functions reach the walls. No flux passes a pole, so that stays free.
        let len = scalar.len();
        let [low, high] = nodes.walls().map(|wall| nodes.metric.rho(wall) > 0.0);
        let is_held =
            |i: usize| is_along && !nodes.is_periodic && (i == 0 && low || i == len - 1 && high);
        let held = Stencil::diagonal((0..len).map(|i| f64::from(is_held(i))));
        let free = Stencil::diagonal((0..len).map(|i| f64::from(!is_held(i))));

        let mass = scalar.mass(quadrature, nodes.metric.volume_power());
        let mass = free.after(&mass).after(&free).plus(1.0, &held);
        let gradient = if is_along { &scalar.slopes } else { &scalar.values };
        let load = quadrature.products(&scalar.values, len, gradient, nodes.metric.area_power(c));
        let coefficients = scalar.interpolate.then(free.after(&load)).then(factor::inverse(&mass));
        coefficients.then(scalar.collocation.clone())
    }

    /// ρ^−`power` (ρ^`power` u)′.
    ///
    /// On a pole, this and [`over_scale`](Self::over_scale) are singular, but in a divergence or a
    /// curl their singular parts cancel. So each takes l'Hôpital's limit.
    fn derivative(&self, power: i32) -> Operator {
        let places = &self.scalar.samples.places;
        let rho = |i: usize| self.quadrature.rho(places[i]);
        let is_pole = |i: usize| rho(i) == 0.0;
        self.sampled(
            |i| if is_pole(i) { 0.0 } else { f64::from(power) * self.rho_slope(i) / rho(i) },
            |i| if is_pole(i) { f64::from(1 + power) } else { 1.0 },
        )
    }

    /// u / ρ^`power`, for a power of zero or one.
    fn over_scale(&self, power: i32) -> Operator {
        if power == 0 {
            return Operator::default();
        }
        let places = &self.scalar.samples.places;
        let inverses = Vec::from_iter(places.iter().map(|&x| self.quadrature.rho(x).recip()));
        let is_pole = |i: usize| inverses[i].is_infinite();
        if self.scalar.is_pointwise() && !(0..places.len()).any(is_pole) {
            return scaling(inverses);
        }
        self.sampled(
            |i| if is_pole(i) { 0.0 } else { inverses[i] },
            |i| if is_pole(i) { self.rho_slope(i).recip() } else { 0.0 },
        )
    }

    /// From the values of u to those of p u + q u′, with p and q given at each place of the samples.
    fn sampled(&self, p: impl Fn(usize) -> f64, q: impl Fn(usize) -> f64) -> Operator {
        let samples = &self.scalar.samples;
        let [values, slopes] = self.scalar.splines.sample(&samples.places);
        let at_places = slopes.scaled(|i| q(i) / self.quadrature.unit).plus(1.0, &values.scaled(p));
        self.scalar.interpolate.then(samples.weights.after(&at_places))
    }

    fn rho_slope(&self, place: usize) -> f64 {
        let x = self.quadrature.coordinate(self.scalar.samples.places[place]);
        self.quadrature.nodes.metric.rho_slope(x)
    }

    /// The integrals from the low wall to the first point, between points, and on to the high wall.
    fn pieces(&self) -> Operator {
        const EXACT: usize = 3;
        let quadrature = &self.quadrature;
        let [low, high] = quadrature.walls;
        let cuts = [&[low], &quadrature.node_points[..], &[high]].concat();
        let (places, weights) = gauss(&cuts, EXACT);
        let sum = |piece: usize| {
            (EXACT * piece..EXACT * (piece + 1)).map(|n| (n, weights[n] * quadrature.unit))
        };
        let [values, _] = self.scalar.splines.sample(&places);
        let sums = Stencil::from_rows((0..cuts.len() - 1).map(sum));
        self.scalar.interpolate.then(sums.after(&values))
    }
}
