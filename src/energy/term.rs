//! The names of the energies.

use std::fmt;

/// One of the energies in an [`EnergyDecomposition`](crate::EnergyDecomposition).
///
/// ```
/// use magenergy::{EnergyDecomposition, Grid, Term, VectorField};
///
/// let b = VectorField::from_fn(&Grid::uniform([9; 3], [1.0; 3])?, |[x, y, z]| [-y, x, z])?;
/// let energy = EnergyDecomposition::compute(&b)?;
/// let sum: f64 = Term::PARTS.iter().filter_map(|&term| energy.fraction(term)).sum();
/// assert!((sum - 1.0).abs() < 1e-14);
/// let mixed: f64 = Term::MIXED_PARTS.iter().map(|&term| energy.get(term)).sum();
/// assert_eq!(mixed, energy.mixed());
/// assert_eq!(Term::CurrentSolenoidal.to_string(), "E_J,s");
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Term {
    /// E, the energy of B.
    Total,
    /// E_p, the energy of the potential field B_p.
    Potential,
    /// E_J, the energy of B_J = B − B_p.
    Current,
    /// E_p,s, the energy of the solenoidal part of B_p.
    PotentialSolenoidal,
    /// E_J,s, the energy of the solenoidal part of B_J.
    CurrentSolenoidal,
    /// E_p,ns, the energy of ∇ζ.
    PotentialNonsolenoidal,
    /// E_J,ns, the energy of ∇ψ.
    CurrentNonsolenoidal,
    /// E_mix, the sum of the six cross terms.
    Mixed,
    /// The cross term of B_p,s and ∇ζ.
    MixedPsPns,
    /// The cross term of B_J,s and ∇ψ.
    MixedJsJns,
    /// The cross term of B_p,s and ∇ψ. It is usually the largest.
    MixedPsJns,
    /// The cross term of B_J,s and ∇ζ.
    MixedJsPns,
    /// The cross term of ∇ζ and ∇ψ.
    MixedPnsJns,
    /// The cross term of B_p,s and B_J,s.
    MixedPsJs,
}

impl Term {
    /// The five terms that add up to E, in the order of Table 1 of Valori et al. 2013.
    pub const PARTS: [Self; 5] = [
        Self::PotentialSolenoidal,
        Self::CurrentSolenoidal,
        Self::PotentialNonsolenoidal,
        Self::CurrentNonsolenoidal,
        Self::Mixed,
    ];

    /// The six terms that add up to E_mix, in the order of its Table 2.
    pub const MIXED_PARTS: [Self; 6] = [
        Self::MixedPsPns,
        Self::MixedJsJns,
        Self::MixedPsJns,
        Self::MixedJsPns,
        Self::MixedPnsJns,
        Self::MixedPsJs,
    ];
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Total => "E",
            Self::Potential => "E_p",
            Self::Current => "E_J",
            Self::PotentialSolenoidal => "E_p,s",
            Self::CurrentSolenoidal => "E_J,s",
            Self::PotentialNonsolenoidal => "E_p,ns",
            Self::CurrentNonsolenoidal => "E_J,ns",
            Self::Mixed => "E_mix",
            Self::MixedPsPns => "E_p,s/p,ns",
            Self::MixedJsJns => "E_J,s/J,ns",
            Self::MixedPsJns => "E_p,s/J,ns",
            Self::MixedJsPns => "E_J,s/p,ns",
            Self::MixedPnsJns => "E_p,ns/J,ns",
            Self::MixedPsJs => "E_p,s/J,s",
        })
    }
}
