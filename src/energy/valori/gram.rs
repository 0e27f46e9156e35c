//! The inner products from which every energy follows.

use crate::energy::{Fluxes, Integrals};

/// A field as its coefficients on B, B_p,s, ∇ζ and ∇ψ.
type Combination = [f64; 4];

const B: Combination = [1.0, 0.0, 0.0, 0.0];
const P: Combination = [0.0, 1.0, 1.0, 0.0];
const J: Combination = [1.0, -1.0, -1.0, 0.0];
const PS: Combination = [0.0, 1.0, 0.0, 0.0];
const JS: Combination = [1.0, -1.0, -1.0, -1.0];
const PNS: Combination = [0.0, 0.0, 1.0, 0.0];
const JNS: Combination = [0.0, 0.0, 0.0, 1.0];

/// The pairs of those four fields, in the order in which [`Gram`] holds their products.
pub(super) const PAIRS: [(usize, usize); 10] =
    [(0, 0), (0, 1), (0, 2), (0, 3), (1, 1), (1, 2), (1, 3), (2, 2), (2, 3), (3, 3)];

/// ∫U·V dV for each of the [`PAIRS`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Gram(pub(super) [f64; 10]);

impl Gram {
    /// ∫U·V dV.
    fn product(&self, u: Combination, v: Combination) -> f64 {
        let factor = |(m, n): (usize, usize)| u[m] * v[n] + if m == n { 0.0 } else { u[n] * v[m] };
        PAIRS.into_iter().zip(self.0).fold(0.0, |sum, (pair, value)| sum + factor(pair) * value)
    }

    pub(super) fn integrals(&self, mean_square: f64, fluxes: Fluxes) -> Integrals {
        let pairs = [(PS, PNS), (JS, JNS), (PS, JNS), (JS, PNS), (PNS, JNS), (PS, JS)];
        Integrals {
            squares: [B, P, J, PS, JS, PNS, JNS].map(|u| self.product(u, u)),
            products: pairs.map(|(u, v)| self.product(u, v)),
            mean_square,
            fluxes,
        }
    }
}
