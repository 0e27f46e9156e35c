//! The B-splines of odd degree that interpolate on the points of an axis, and their slopes.

use crate::kernel::stencil::Stencil;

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
pub(super) struct BSplines {
    degree: usize,
    len: usize,
    knots: Vec<f64>,
    /// Added to the index of its first knot, this gives that of a function, up to whole periods.
    shift: usize,
}

impl BSplines {
    pub(super) fn new(degree: usize, points: &[f64], [low, high]: [f64; 2]) -> Self {
        let inner = &points[degree.div_ceil(2)..points.len() - degree.div_ceil(2)];
        let knots = [&vec![low; degree + 1], inner, &vec![high; degree + 1]].concat();
        Self { degree, len: points.len(), knots, shift: 0 }
    }

    pub(super) fn periodic(degree: usize, points: &[f64], period: f64) -> Self {
        let len = points.len() as isize;
        let beyond = degree as isize + 1;
        let knot =
            |i: isize| points[i.rem_euclid(len) as usize] + i.div_euclid(len) as f64 * period;
        let knots = (-beyond..=len + beyond).map(knot).collect();
        // Each function then peaks on its own point, which keeps the diagonal dominant.
        let shift = (-1 - degree as isize / 2).rem_euclid(len) as usize;
        Self { degree, len: points.len(), knots, shift }
    }

    /// The splines that the slopes of these are made of. There is one for each cell.
    pub(super) fn of_slopes(&self, is_periodic: bool) -> Self {
        Self {
            degree: self.degree - 1,
            len: self.len - usize::from(!is_periodic),
            knots: self.knots[1..self.knots.len() - 1].to_vec(),
            shift: self.shift,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// The values and the slopes of the functions, with a row for each place.
    pub(super) fn sample(&self, places: &[Place]) -> [Stencil; 2] {
        let samples = Vec::from_iter(places.iter().map(|&place| self.at(place)));
        let [values, slopes] = [0, 1].map(|kind| {
            Stencil::from_rows(samples.iter().map(|(first, found)| {
                (first + self.shift..).map(|n| n % self.len).zip(found[kind]).take(self.degree + 1)
            }))
        });
        // A lone function is the constant, whose slope must not be left to rounding.
        [values, if self.len == 1 { slopes.scaled(|_| 0.0) } else { slopes }]
    }

    /// The first function that is not zero at a place, and the values and slopes from it on.
    ///
    /// This is the recurrence of Cox and de Boor. No knot may lie between the base and the place.
    fn at(&self, Place { base, offset }: Place) -> (usize, [[f64; ORDER]; 2]) {
        let degree = self.degree;
        let knots = &self.knots;
        let span =
            knots.partition_point(|&knot| knot <= base).clamp(degree + 1, knots.len() - degree - 1)
                - 1;
        let mut values = [0.0; ORDER];
        let mut slopes = [0.0; ORDER];
        values[0] = 1.0;
        for order in 1..=degree {
            let mut rising = 0.0;
            let mut below = 0.0;
            for n in 0..order {
                let start = knots[span + 1 + n - order];
                let end = knots[span + 1 + n];
                let scaled = values[n] / (end - start);
                values[n] = rising + (end - base - offset) * scaled;
                slopes[n] = order as f64 * (below - scaled);
                rising = (base - start + offset) * scaled;
                below = scaled;
            }
            values[order] = rising;
            slopes[order] = order as f64 * below;
        }
        (span - degree, [values, slopes])
    }
}
