//! The B-splines of odd degree that interpolate on the points of an axis.

use std::f64::consts::PI;

use crate::{GridAxis, kernel::stencil::Stencil};

/// The greatest degree, and one more.
const ORDER: usize = 6;

/// A position on an axis, in units of its mean step and counted from its first node.
///
/// The offset is kept apart, so that rounding does not grow along the axis.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) base: f64,
    pub(super) offset: f64,
}

/// Not-a-knot splines: the knots are the points, less those next to each end. The end pieces reach
/// the walls, where only the first and the last function are not zero. Periodic ones have a knot at
/// each point.
#[derive(Clone)]
pub(super) struct BSplines {
    degree: usize,
    pub(super) points: Vec<f64>,
    knots: Vec<f64>,
    /// Added to the index of its first knot, this gives that of a function, up to whole periods.
    shift: usize,
}

impl BSplines {
    pub(super) fn new(degree: usize, points: Vec<f64>, [low, high]: [f64; 2]) -> Self {
        let inner = &points[degree.div_ceil(2)..points.len() - degree.div_ceil(2)];
        let knots = [&vec![low; degree + 1], inner, &vec![high; degree + 1]].concat();
        Self { degree, points, knots, shift: 0 }
    }

    pub(super) fn periodic(degree: usize, points: Vec<f64>, period: f64) -> Self {
        let (len, beyond) = (points.len() as isize, degree as isize + 1);
        let knot =
            |i: isize| points[i.rem_euclid(len) as usize] + i.div_euclid(len) as f64 * period;
        let knots = (-beyond..=len + beyond).map(knot).collect();
        // Each function then peaks on its own point, which keeps the diagonal dominant.
        Self { degree, shift: points.len() - degree.div_ceil(2), points, knots }
    }

    pub(super) fn len(&self) -> usize {
        self.points.len()
    }

    /// The values and the slopes of the functions, with a row for each place.
    pub(super) fn sample(&self, places: impl IntoIterator<Item = Place>) -> [Stencil; 2] {
        let samples = Vec::from_iter(places.into_iter().map(|place| self.at(place)));
        [0, 1].map(|kind| {
            Stencil::from_rows(samples.iter().map(|(first, found)| {
                (first + self.shift..)
                    .map(|n| n % self.len())
                    .zip(found[kind])
                    .take(self.degree + 1)
            }))
        })
    }

    /// [`sample`](Self::sample) at some of the points of the axis.
    pub(super) fn sample_at(&self, points: &[f64]) -> [Stencil; 2] {
        self.sample(points.iter().map(|&base| Place { base, offset: 0.0 }))
    }

    /// The first function that is not zero at a place, and the values and slopes from it on.
    ///
    /// This is the recurrence of Cox and de Boor. No knot may lie between the base and the place.
    fn at(&self, Place { base, offset }: Place) -> (usize, [[f64; ORDER]; 2]) {
        let (degree, knots) = (self.degree, &self.knots);
        let span =
            knots.partition_point(|&knot| knot <= base).clamp(degree + 1, knots.len() - degree - 1)
                - 1;
        let (mut values, mut slopes) = ([0.0; ORDER], [0.0; ORDER]);
        values[0] = 1.0;
        for order in 1..=degree {
            let (mut rising, mut below) = (0.0, 0.0);
            for n in 0..order {
                let (start, end) = (knots[span + 1 + n - order], knots[span + 1 + n]);
                let share = values[n] / (end - start);
                (values[n], slopes[n]) =
                    (rising + (end - base - offset) * share, order as f64 * (below - share));
                (rising, below) = ((base - start + offset) * share, share);
            }
            (values[order], slopes[order]) = (rising, order as f64 * below);
        }
        (span - degree, [values, slopes])
    }
}

/// The positions of the nodes of an axis in the given unit. On a uniform axis they are exact.
pub(super) fn positions(axis: &GridAxis, unit: f64) -> Vec<f64> {
    let position =
        |node| if axis.spacing().is_some() { node as f64 } else { axis.distance(0, node) / unit };
    (0..axis.nodes()).map(position).collect()
}

/// Gauss-Legendre places and weights, `count` of them between each cut and the next.
pub(super) fn gauss(cuts: &[f64], count: usize) -> (Vec<Place>, Vec<f64>) {
    let rule = Vec::from_iter((0..count).map(|n| legendre_root(count, n)));
    let between = |cut: &[f64]| {
        let (base, half) = (cut[0], (cut[1] - cut[0]) / 2.0);
        rule.iter().map(move |(x, w)| (Place { base, offset: half * (1.0 - x) }, half * w))
    };
    cuts.windows(2).flat_map(between).unzip()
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
