//! Reports that earlier releases computed. They can be read from storage, and nothing makes them now.

use crate::EnergyDecomposition;

/// A stored estimate of the free energy by two schemes of differences.
/// [`FreeEnergy`](super::FreeEnergy) takes its place.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Assessment {
    /// E_J,s of the fourth-order scheme.
    pub free_energy: f64,
    /// Its E_div, plus the difference from the paper's scheme.
    pub uncertainty: f64,
    /// The main source of that uncertainty.
    pub limited_by: Limitation,
    /// The limit on E_div / E that was asked for.
    pub max_divergence_fraction: f64,
    /// The limit on E_div / E_J,s that was asked for.
    pub max_divergence_over_free: f64,
    /// The decomposition by the fourth-order scheme, to which the limits apply.
    pub fourth_order: EnergyDecomposition,
    /// The decomposition by the paper's scheme.
    pub valori: EnergyDecomposition,
}

/// What held back the accuracy of an [`Assessment`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum Limitation {
    /// More divergence than truncation can explain.
    Divergence,
    /// A field that varies too quickly for the grid.
    Resolution,
}

/// A stored relative helicity, in the gauge anchored at the top, of a field with its divergence left
/// in. [`SolenoidalHelicity`](super::SolenoidalHelicity) takes its place.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Helicity {
    /// H = ∫(A + A_p)·B_J dV, the sum of the next two.
    pub total: f64,
    /// H_J = ∫(A − A_p)·B_J dV.
    pub current: f64,
    /// H_PJ = 2 ∫A_p·B_J dV.
    pub mixed: f64,
    /// H in this gauge, minus H in the gauge anchored at the bottom.
    pub gauge_difference: f64,
}
