//! Quadratics, and the ranges on which they are negative.

use std::ops::RangeInclusive;

/// An energy as a function of δ, from [`ParametricStudy::curve`](super::ParametricStudy::curve).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quadratic(pub(super) [f64; 3]);

/// Ranges in increasing order. An end may be infinite.
pub(super) type Ranges = Vec<RangeInclusive<f64>>;

impl Quadratic {
    /// `[c₀, c₁, c₂]` of c₀ + c₁ δ + c₂ δ².
    pub fn coefficients(&self) -> [f64; 3] {
        self.0
    }

    /// The value at δ.
    pub fn at(&self, delta: f64) -> f64 {
        let [c0, c1, c2] = self.0;
        c0 + delta * (c1 + delta * c2)
    }

    /// The δ of the minimum, or `None` if there is no single one.
    pub fn minimum_at(&self) -> Option<f64> {
        let [_, c1, c2] = self.0;
        Some(-c1 / (2.0 * c2)).filter(|delta| c2 > 0.0 && delta.is_finite())
    }

    /// self + `factor` · `other`.
    pub(super) fn plus(self, factor: f64, other: Self) -> Self {
        Self(std::array::from_fn(|n| self.0[n] + factor * other.0[n]))
    }

    /// Where the value is negative, with the roots as ends.
    pub(super) fn negative_ranges(self) -> Ranges {
        // Energies in erg can overflow when squared.
        let scale = self.0.iter().fold(f64::MIN_POSITIVE, |scale, c| c.abs().max(scale));
        let [c, b, a] = self.0.map(|coefficient| coefficient / scale);
        let discriminant = b * b - 4.0 * a * c;
        if discriminant <= 0.0 {
            let everywhere = a < 0.0 || c < 0.0;
            return Vec::from_iter(everywhere.then_some(f64::NEG_INFINITY..=f64::INFINITY));
        }
        // This form has no cancellation. For a = 0 it puts one root at infinity, as for a small a > 0.
        let q = -(b + discriminant.sqrt().copysign(b)) / 2.0;
        let roots = [q / (a + 0.0), c / q];
        let low = roots[0].min(roots[1]);
        let high = roots[0].max(roots[1]);
        if a >= 0.0 {
            vec![low..=high]
        } else {
            vec![f64::NEG_INFINITY..=low, high..=f64::INFINITY]
        }
    }
}

/// What is left of the whole line outside all of the ranges.
pub(super) fn outside(mut ranges: Ranges) -> Ranges {
    ranges.sort_by(|a, b| a.start().total_cmp(b.start()));
    ranges.push(f64::INFINITY..=f64::INFINITY);
    let mut gaps = Vec::new();
    let mut reached = f64::NEG_INFINITY;
    for range in ranges {
        if *range.start() > reached {
            gaps.push(reached..=*range.start());
        }
        reached = reached.max(*range.end());
    }
    gaps
}

#[cfg(test)]
mod tests {
    use super::*;

    const INF: f64 = f64::INFINITY;

    #[test]
    fn every_shape_of_quadratic_has_its_ranges() {
        let ranges = |coefficients| Quadratic(coefficients).negative_ranges();
        assert_eq!(ranges([-2.0, -1.0, 1.0]), [-1.0..=2.0]);
        assert_eq!(ranges([2e300, 1e300, -1e300]), [-INF..=-1.0, 2.0..=INF]);
        assert_eq!(ranges([1.0, 2.0, 0.0]), [-INF..=-0.5]);
        assert_eq!(ranges([1.0, -2.0, -0.0]), [0.5..=INF]);
        assert_eq!(ranges([-1.0, 0.0, 0.0]), [-INF..=INF]);
        assert_eq!(ranges([-1.0, 0.0, -1.0]), [-INF..=INF]);
        assert_eq!(ranges([1.0, 0.0, 1.0]), []);
        assert_eq!(ranges([0.0; 3]), []);
    }

    #[test]
    fn the_outside_of_overlapping_ranges() {
        assert_eq!(outside(vec![3.0..=INF, -INF..=1.0, 0.0..=2.0]), [2.0..=3.0]);
        assert_eq!(outside(vec![]), [-INF..=INF]);
    }
}
