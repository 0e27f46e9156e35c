//! The inner products from which every energy follows.

/// A field as its coefficients on B, B_p,s, ∇ζ and ∇ψ.
pub(crate) type Combination = [f64; 4];

pub(crate) const B: Combination = [1.0, 0.0, 0.0, 0.0];
pub(crate) const P: Combination = [0.0, 1.0, 1.0, 0.0];
pub(crate) const J: Combination = [1.0, -1.0, -1.0, 0.0];
pub(crate) const PS: Combination = [0.0, 1.0, 0.0, 0.0];
pub(crate) const JS: Combination = [1.0, -1.0, -1.0, -1.0];
pub(crate) const PNS: Combination = [0.0, 0.0, 1.0, 0.0];
pub(crate) const JNS: Combination = [0.0, 0.0, 0.0, 1.0];

/// The pairs of those four fields, in the order in which [`Gram`] holds their products.
pub(crate) const PAIRS: [(usize, usize); 10] =
    [(0, 0), (0, 1), (0, 2), (0, 3), (1, 1), (1, 2), (1, 3), (2, 2), (2, 3), (3, 3)];

/// ∫U·V dV for each of the [`PAIRS`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gram(pub(crate) [f64; 10]);

impl Gram {
    /// ∫U·V dV.
    pub(crate) fn product(&self, u: Combination, v: Combination) -> f64 {
        let factor = |(m, n): (usize, usize)| u[m] * v[n] + if m == n { 0.0 } else { u[n] * v[m] };
        PAIRS.into_iter().zip(self.0).fold(0.0, |sum, (pair, value)| sum + factor(pair) * value)
    }

    /// ∫U² dV. It is accurate relative to ∫B² dV, so rounding could take it below zero.
    pub(crate) fn square(&self, u: Combination) -> f64 {
        let square = self.product(u, u);
        if square < 0.0 { 0.0 } else { square }
    }
}
