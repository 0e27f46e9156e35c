//! How much a spline can magnify the energy of noise, which limits the stretching of its axis.

use super::{quadrature::Quadrature, space::Space};
use crate::{
    axis::half_sums,
    kernel::{operator::Operator, stencil::Stencil},
};

const LIMIT: f64 = 1e4;

/// The largest eigenvalue of a spline's mass against the sizes of the cells of its values.
pub(super) struct Magnification {
    factor: f64,
    /// Where the worst noise peaks.
    pub(super) node: usize,
}

impl Magnification {
    pub(super) fn is_acceptable(&self) -> bool {
        self.factor <= LIMIT
    }
}

/// That of the spline through some points, against the trapezoid weights.
pub(super) fn at_points(quadrature: &Quadrature, space: &Space) -> Magnification {
    let points = Vec::from_iter(space.samples.places.iter().map(|place| place.base));
    let last = points.len() - 1;
    let steps = Vec::from_iter(points.windows(2).map(|x| x[1] - x[0]));
    let mut widths = half_sums(&steps, false);
    widths[0] += points[0] - quadrature.walls[0];
    widths[last] += quadrature.walls[1] - points[last];
    widths.iter_mut().for_each(|width| *width *= quadrature.unit);
    by_power_iteration(space, space.mass(quadrature, 0), &widths)
}

/// That of a spline that is fitted to means between the nodes, against the volumes of those cells.
pub(super) fn of_means(quadrature: &Quadrature, space: &Space) -> Magnification {
    let power = quadrature.nodes.metric.volume_power();
    let cells = quadrature.cell_means(power).into_iter().zip(quadrature.nodes.steps());
    let volumes = Vec::from_iter(cells.map(|(mean, width)| mean * width));
    by_power_iteration(space, space.mass(quadrature, power), &volumes)
}

fn by_power_iteration(space: &Space, mass: Stencil, sizes: &[f64]) -> Magnification {
    let scale = Stencil::diagonal(sizes.iter().map(|size| size.sqrt().recip()));
    let operator = Operator::from(scale.clone())
        .then(&space.interpolate)
        .then(mass)
        .then(&space.spread)
        .then(scale);

    let mut noise = Vec::from_iter((0..sizes.len()).map(|i| ((i * i) as f64).cos()));
    let mut found = Magnification { factor: 1.0, node: 0 };
    for _ in 0..12 {
        noise = operator.times(&noise);
        let peak = (0..noise.len()).max_by(|&i, &j| noise[i].abs().total_cmp(&noise[j].abs()));
        let node = peak.unwrap_or(0);
        found = Magnification { factor: noise[node].abs(), node };
        noise.iter_mut().for_each(|value| *value /= found.factor);
    }
    found
}
