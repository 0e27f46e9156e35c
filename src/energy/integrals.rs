//! The integrals that a decomposition adds up, before they have units.

use bytemuck::{Pod, Zeroable};

use crate::kernel::parallel::Sums;

/// The integrals of the field itself.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Moments {
    /// ∫B² dV.
    pub(crate) square: f64,
    /// The [circulation](crate::calculus::Operators::circulation) of each component.
    pub(crate) circulations: [f64; 3],
}

impl Sums for Moments {}

/// The fluxes that a decomposition reports.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Fluxes {
    pub(crate) net: f64,
    /// Through the bottom and through the top.
    pub(super) unsigned: [f64; 2],
}

impl Fluxes {
    /// The net flux over half the unsigned flux through the bottom.
    pub(crate) fn imbalance(self) -> Option<f64> {
        ratio(self.net, self.unsigned[0] / 2.0)
    }
}

/// ∫U·V dV behind each energy. They are accurate relative to the first, so rounding can take a
/// square below zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Integrals {
    pub(crate) total: f64,
    pub(crate) potential: f64,
    pub(crate) current: f64,
    pub(crate) potential_solenoidal: f64,
    pub(crate) current_solenoidal: f64,
    pub(crate) potential_nonsolenoidal: f64,
    pub(crate) current_nonsolenoidal: f64,
    /// Of the pairs in [`Term::MIXED_PARTS`](super::Term::MIXED_PARTS).
    pub(crate) mixed: [f64; 6],
    /// Of the mean field with itself.
    pub(crate) mean_square: f64,
    pub(crate) fluxes: Fluxes,
}

/// A quotient, or `None` where it has no finite value.
pub(crate) fn ratio(numerator: f64, denominator: f64) -> Option<f64> {
    Some(numerator / denominator).filter(|quotient| quotient.is_finite())
}
