//! The places on an axis at which splines are evaluated: for integrals, and to fit the data.
//!
//! Positions are in units of the mean step, and are counted from the first node.

use std::f64::consts::PI;

use super::b_splines::Place;
use crate::{GridAxis, kernel::stencil::Stencil};

/// The Gauss points of an axis.
pub(super) struct Quadrature<'a> {
    pub(super) nodes: &'a GridAxis,
    pub(super) degree: usize,
    /// The length that a position counts.
    pub(super) unit: f64,
    pub(super) node_points: Vec<f64>,
    /// The walls, or the ends of one period.
    pub(super) walls: [f64; 2],
    pub(super) places: Vec<Place>,
    weights: Vec<f64>,
}

/// What stored values are to a function: weighted sums of it over some places.
#[derive(Clone)]
pub(super) struct Samples {
    pub(super) places: Vec<Place>,
    pub(super) weights: Stencil,
}

impl<'a> Quadrature<'a> {
    /// It has degree + 2 points from each node to the next, or in each half of that.
    pub(super) fn new(nodes: &'a GridAxis, degree: usize, is_halved: bool) -> Self {
        let len = nodes.nodes();
        let unit = nodes.spacing().unwrap_or_else(|| nodes.span() / (len - 1) as f64);
        let position = |node: usize| match nodes.spacing() {
            Some(_) => node as f64,
            None => nodes.distance(0, node) / unit,
        };
        let node_points = Vec::from_iter((0..len).map(position));
        let [low, high] = nodes.margins().map(|margin| margin / unit);
        let walls = match nodes.is_periodic {
            true => [0.0, node_points[len - 1] + (low + high)],
            false => [-low, node_points[len - 1] + high],
        };
        let mut quadrature =
            Self { nodes, degree, unit, node_points, walls, places: vec![], weights: vec![] };

        let mut cuts = quadrature.corners();
        if is_halved {
            cuts.extend(quadrature.centres());
            cuts.sort_by(f64::total_cmp);
        }
        let (places, weights) = gauss(&cuts, degree + 2);
        quadrature.places = places;
        quadrature.weights = weights.iter().map(|weight| weight * unit).collect();
        quadrature
    }

    /// The walls, and the nodes that are not at an end.
    fn corners(&self) -> Vec<f64> {
        let inner = &self.node_points[1..self.nodes.cell_count()];
        [&self.walls[..1], inner, &self.walls[1..]].concat()
    }

    /// The centres of the cells between the nodes.
    pub(super) fn centres(&self) -> Vec<f64> {
        self.corners().windows(2).map(|x| x[0].midpoint(x[1])).collect()
    }

    /// The low end, the centre and the high end of each cell between the nodes.
    pub(super) fn cells_between_nodes(&self) -> Vec<[f64; 3]> {
        self.corners().windows(2).map(|x| [x[0], x[0].midpoint(x[1]), x[1]]).collect()
    }

    /// The same for the cells whose centres the nodes are.
    pub(super) fn cells_around_nodes(&self) -> Vec<[f64; 3]> {
        let cell = |(&centre, [below, above]): (&f64, [f64; 2])| {
            [centre - below / self.unit, centre, centre + above / self.unit]
        };
        self.node_points.iter().zip(self.nodes.cell_extents()).map(cell).collect()
    }

    /// The mean of ρ^`power` over each cell between the nodes.
    pub(super) fn cell_means(&self, power: i32) -> Vec<f64> {
        let cells = self.nodes.cells().coordinates().into_iter().zip(self.nodes.steps());
        cells
            .map(|(centre, width)| self.nodes.metric.integral(power, centre, width) / width)
            .collect()
    }

    pub(super) fn coordinate(&self, place: Place) -> f64 {
        self.nodes.coordinate(0) + (place.base + place.offset) * self.unit
    }

    /// The metric's ρ at a place.
    pub(super) fn rho(&self, place: Place) -> f64 {
        self.nodes.metric.rho(self.coordinate(place))
    }

    /// The weights of the Gauss points, times ρ^`power`.
    pub(super) fn measure(&self, power: i32) -> Vec<f64> {
        self.weighted(&self.places, &self.weights, power)
    }

    fn weighted(&self, places: &[Place], weights: &[f64], power: i32) -> Vec<f64> {
        let factor = |place: Place| if power == 0 { 1.0 } else { self.rho(place).powi(power) };
        places.iter().zip(weights).map(|(&place, weight)| weight * factor(place)).collect()
    }

    /// ∫u v ρ^`power` for each of `len` functions u and each v, from their values at the Gauss points.
    pub(super) fn products(&self, u: &Stencil, len: usize, v: &Stencil, power: i32) -> Stencil {
        let measure = self.measure(power);
        u.transposed(len).after(&v.scaled(|place| measure[place]))
    }
}

impl Samples {
    pub(super) fn points(points: &[f64]) -> Self {
        Self {
            places: points.iter().map(|&base| Place { base, offset: 0.0 }).collect(),
            weights: Stencil::diagonal(vec![1.0; points.len()]),
        }
    }

    /// The means over some cells, with the weight ρ^`power`. A knot may lie at a centre.
    pub(super) fn means(quadrature: &Quadrature, cells: &[[f64; 3]], power: i32) -> Self {
        let rule = legendre(quadrature.degree + 2);
        let mut places = Vec::new();
        let mut rows = Vec::new();
        for cuts in cells {
            let (in_cell, weights) = between(cuts, &rule);
            let weights = quadrature.weighted(&in_cell, &weights, power);
            let size: f64 = weights.iter().sum();
            rows.push(Vec::from_iter((places.len()..).zip(weights.iter().map(|w| w / size))));
            places.extend(in_cell);
        }
        Self { places, weights: Stencil::from_rows(rows) }
    }
}

/// Gauss-Legendre places and weights, `count` of them between each cut and the next.
pub(super) fn gauss(cuts: &[f64], count: usize) -> (Vec<Place>, Vec<f64>) {
    between(cuts, &legendre(count))
}

fn between(cuts: &[f64], rule: &[(f64, f64)]) -> (Vec<Place>, Vec<f64>) {
    let in_interval = |cut: &[f64]| {
        let base = cut[0];
        let half = (cut[1] - cut[0]) / 2.0;
        rule.iter().map(move |(x, w)| (Place { base, offset: half * (1.0 - x) }, half * w))
    };
    cuts.windows(2).flat_map(in_interval).unzip()
}

/// The Gauss-Legendre points on [−1, 1], each with its weight.
fn legendre(count: usize) -> Vec<(f64, f64)> {
    (0..count).map(|n| legendre_root(count, n)).collect()
}

/// A root of a Legendre polynomial by Newton's method, and its weight.
fn legendre_root(degree: usize, index: usize) -> (f64, f64) {
    let mut x = (PI * (index as f64 + 0.75) / (degree as f64 + 0.5)).cos();
    let mut slope = 0.0;
    for _ in 0..6 {
        let (before, value) = (1..degree).fold((1.0, x), |(before, value), k| {
            (value, ((2 * k + 1) as f64 * x * value - k as f64 * before) / (k + 1) as f64)
        });
        slope = degree as f64 * (x * value - before) / (x * x - 1.0);
        x -= value / slope;
    }
    (x, 2.0 / ((1.0 - x * x) * slope * slope))
}
