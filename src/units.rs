//! The conversion from ∫B² dV to energy.

use std::f64::consts::PI;

/// The units of a field and its grid, and so of its energy.
///
/// ```
/// use magenergy::{EnergyPlan, Grid, Units, VectorField};
///
/// // One tesla throughout a cubic metre.
/// let grid = Grid::uniform([5; 3], [0.25; 3])?;
/// let b = VectorField::from_fn(&grid, |_| [0.0, 0.0, 1.0])?;
/// let energy = EnergyPlan::builder(&grid).units(Units::Si).build()?.compute(&b)?;
/// assert!((energy.total() - 397_887.36).abs() < 0.01);
/// assert_eq!(energy.units().energy_symbol(), "J");
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum Units {
    /// Gauss and centimetres. The energy ∫B² dV / 8π is in erg.
    #[default]
    Cgs,
    /// Tesla and metres. The energy ∫B² dV / 2μ₀ is in joule, with μ₀ = 4π × 10⁻⁷.
    Si,
    /// The units of most MHD codes, in which μ₀ = 1 and the energy is ∫B² dV / 2.
    Code,
}

impl Units {
    /// `"erg"`, `"J"` or `"code units"`.
    pub fn energy_symbol(self) -> &'static str {
        match self {
            Self::Cgs => "erg",
            Self::Si => "J",
            Self::Code => "code units",
        }
    }

    pub(crate) fn helicity_symbol(self) -> &'static str {
        match self {
            Self::Cgs => "Mx²",
            Self::Si => "Wb²",
            Self::Code => "code units",
        }
    }

    /// The energy of a field with this value of ∫B² dV.
    pub(crate) fn energy(self, square_integral: f64) -> f64 {
        match self {
            Self::Cgs => square_integral / (8.0 * PI),
            Self::Si => square_integral / (8.0e-7 * PI),
            Self::Code => square_integral / 2.0,
        }
    }
}
