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

/// The pairs of those four fields, in the order of the [entries](Gram::entries).
pub(super) const PAIRS: [(usize, usize); 10] =
    [(0, 0), (0, 1), (0, 2), (0, 3), (1, 1), (1, 2), (1, 3), (2, 2), (2, 3), (3, 3)];

/// ∫U·V dV for each pair of B, B_p,s, B_p,ns = ∇ζ and B_J,ns = ∇ψ.
#[derive(Clone, Copy, Default)]
pub(crate) struct Gram<T = f64> {
    pub(crate) b_b: T,
    pub(crate) b_ps: T,
    pub(crate) b_pns: T,
    pub(crate) b_jns: T,
    pub(crate) ps_ps: T,
    pub(crate) ps_pns: T,
    pub(crate) ps_jns: T,
    pub(crate) pns_pns: T,
    pub(crate) pns_jns: T,
    pub(crate) jns_jns: T,
}

impl<T> Gram<T> {
    #[inline(always)]
    pub(crate) fn entries(self) -> [T; 10] {
        let Self { b_b, b_ps, b_pns, b_jns, ps_ps, ps_pns, ps_jns, pns_pns, pns_jns, jns_jns } =
            self;
        [b_b, b_ps, b_pns, b_jns, ps_ps, ps_pns, ps_jns, pns_pns, pns_jns, jns_jns]
    }

    #[inline(always)]
    pub(crate) fn from_entries(entries: [T; 10]) -> Self {
        let [b_b, b_ps, b_pns, b_jns, ps_ps, ps_pns, ps_jns, pns_pns, pns_jns, jns_jns] = entries;
        Self { b_b, b_ps, b_pns, b_jns, ps_ps, ps_pns, ps_jns, pns_pns, pns_jns, jns_jns }
    }
}

impl Gram {
    /// ∫U·V dV.
    fn product(&self, u: Combination, v: Combination) -> f64 {
        let factor = |(m, n): (usize, usize)| u[m] * v[n] + if m == n { 0.0 } else { u[n] * v[m] };
        let terms = PAIRS.into_iter().zip(self.entries());
        terms.fold(0.0, |sum, (pair, entry)| sum + factor(pair) * entry)
    }

    pub(crate) fn integrals(&self, mean_square: f64, fluxes: Fluxes) -> Integrals {
        let mixed = [(PS, PNS), (JS, JNS), (PS, JNS), (JS, PNS), (PNS, JNS), (PS, JS)];
        Integrals {
            total: self.product(B, B),
            potential: self.product(P, P),
            current: self.product(J, J),
            potential_solenoidal: self.product(PS, PS),
            current_solenoidal: self.product(JS, JS),
            potential_nonsolenoidal: self.product(PNS, PNS),
            current_nonsolenoidal: self.product(JNS, JNS),
            mixed: mixed.map(|(u, v)| self.product(u, v)),
            mean_square,
            fluxes,
        }
    }
}
