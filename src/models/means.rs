//! The means of a field over cells or faces, by Gauss quadrature.

use std::array::from_fn;

use ndarray::Array3;

use crate::{
    Grid, GridAxis, Result, field::sampling::sampled, grid::per_axis, support::PlacementKind,
};

/// The four Gauss-Legendre points on [0, 1], each with its weight.
const GAUSS: [(f64, f64); 4] = [
    (0.069_431_844_202_973_71, 0.173_927_422_568_726_92),
    (0.330_009_478_207_571_87, 0.326_072_577_431_273_05),
    (0.669_990_521_792_428_1, 0.326_072_577_431_273_05),
    (0.930_568_155_797_026_3, 0.173_927_422_568_726_92),
];

/// Positions along one axis, with weights that add up to one.
type Rule = Vec<(f64, f64)>;

pub(super) fn of(
    grid: &Grid,
    placement: PlacementKind,
    field: impl Fn([f64; 3]) -> [f64; 3] + Sync,
) -> Result<[Array3<f64>; 3]> {
    if placement == PlacementKind::Points {
        let rules = grid.axes.each_ref().map(|axis| in_cells(axis, axis.metric.volume_power()));
        return sampled(borrowed(&rules), |rules| mean(rules, &field));
    }
    let component = |c: usize| {
        let rules = from_fn(|a| match &grid.axes[a] {
            axis if a == c => axis.coordinates().into_iter().map(|x| vec![(x, 1.0)]).collect(),
            axis => in_cells(&axis.cells(), axis.metric.area_power(c)),
        });
        sampled(borrowed(&rules), |rules| [mean(rules, &field)[c]]).map(|[values]| values)
    };
    per_axis(component)
}

/// The rule of each cell, with the weight ρ^`power` of the metric.
fn in_cells(centres: &GridAxis, power: i32) -> Vec<Rule> {
    let rule = |(centre, [below, above]): (f64, [f64; 2])| {
        let points = GAUSS.map(|(t, weight)| {
            let x = centre - below + t * (below + above);
            (x, weight * centres.metric.rho(x).powi(power))
        });
        let size: f64 = points.iter().map(|(_, weight)| weight).sum();
        points.map(|(x, weight)| (x, weight / size)).to_vec()
    };
    centres.coordinates().into_iter().zip(centres.cell_extents()).map(rule).collect()
}

fn borrowed(rules: &[Vec<Rule>; 3]) -> [Vec<&Rule>; 3] {
    rules.each_ref().map(Vec::from_iter)
}

fn mean(rules: [&Rule; 3], field: impl Fn([f64; 3]) -> [f64; 3]) -> [f64; 3] {
    let mut sums = [0.0; 3];
    for &(x, x_weight) in rules[0] {
        for &(y, y_weight) in rules[1] {
            for &(z, z_weight) in rules[2] {
                let b = field([x, y, z]);
                sums = from_fn(|c| sums[c] + x_weight * y_weight * z_weight * b[c]);
            }
        }
    }
    sums
}
