//! The result of a decomposition.

mod history;
mod table;

use super::{Integrals, Term, ratio};
use crate::{Direction, Reading, Scheme, Units, calculus::Operators, support::PlacementKind};

/// The energy of a field, split as in Valori et al. 2013:
///
/// E = E_p,s + E_J,s + E_p,ns + E_J,ns + E_mix
///
/// The last three terms vanish for a solenoidal field, so they measure how far its divergence
/// corrupts the energies. Every term is accurate to rounding relative to E, within
/// [the limits](crate::manual::conventions#rounding).
///
/// It prints as a table, which with `{:#}` has the six parts of E_mix.
///
/// ```
/// use magenergy::models::{LowLou, Model};
/// use magenergy::{EnergyDecomposition, Term};
///
/// let b = LowLou::new().sample(&LowLou::grid(32)?)?;
/// let energy = EnergyDecomposition::compute(&b)?;
/// println!("{energy}");
///
/// // The free energy differs from E − E_p by no more than the divergence error allows.
/// let free = energy.current_solenoidal();
/// assert!((free - energy.total_minus_potential()).abs() < 2.0 * energy.divergence_error());
/// assert!(energy.divergence_fraction().is_some_and(|fraction| fraction < 0.05));
/// assert!(energy.fraction(Term::Potential) < Some(1.0) && !energy.is_below_potential());
///
/// // Most of the error is in the cross terms, and the boundary flux nearly balances.
/// assert!(energy.mixed_terms().iter().any(|term| term.abs() > energy.current_nonsolenoidal()));
/// assert!(energy.flux_imbalance().is_some_and(|imbalance| imbalance.abs() < 0.01));
/// println!("{} Mx leave the box", energy.net_flux());
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct EnergyDecomposition {
    scheme: Scheme,
    units: Units,
    total: f64,
    potential: f64,
    current: f64,
    potential_solenoidal: f64,
    current_solenoidal: f64,
    potential_nonsolenoidal: f64,
    current_nonsolenoidal: f64,
    mixed: f64,
    mixed_terms: [f64; 6],
    net_flux: f64,
    flux_imbalance: Option<f64>,
    unsigned_fluxes: Option<[f64; 2]>,
    mean_field: f64,
    rounding: f64,
    reading: Option<Reading>,
    repeated_plane: Option<Direction>,
    pub(crate) is_on_faces: bool,
}

impl EnergyDecomposition {
    /// `None` if a number has overflowed.
    pub(crate) fn new(integrals: Integrals, operators: &Operators, units: Units) -> Option<Self> {
        // `max` would turn NaN into zero.
        let of_square = |square: f64| units.energy(if square < 0.0 { 0.0 } else { square });
        let total = of_square(integrals.total);
        let mixed_terms = integrals.mixed.map(|product| 2.0 * units.energy(product));
        let fluxes = integrals.fluxes;
        let energy = Self {
            scheme: operators.scheme,
            units,
            total,
            potential: of_square(integrals.potential),
            current: of_square(integrals.current),
            potential_solenoidal: of_square(integrals.potential_solenoidal),
            current_solenoidal: of_square(integrals.current_solenoidal),
            potential_nonsolenoidal: of_square(integrals.potential_nonsolenoidal),
            current_nonsolenoidal: of_square(integrals.current_nonsolenoidal),
            mixed: mixed_terms.iter().sum(),
            mixed_terms,
            net_flux: fluxes.net,
            flux_imbalance: fluxes.imbalance(),
            unsigned_fluxes: Some(fluxes.unsigned),
            mean_field: units.energy(integrals.mean_square),
            rounding: operators.grid.rounding() * total,
            is_on_faces: operators.placement == PlacementKind::Faces,
            reading: operators.reading,
            repeated_plane: None,
        };
        let others = [energy.total, energy.potential, energy.current, energy.divergence_error()];
        let parts = Term::PARTS.map(|term| energy.get(term));
        others
            .iter()
            .chain(&parts)
            .chain([&fluxes.net])
            .chain(&fluxes.unsigned)
            .all(|x| x.is_finite())
            .then_some(energy)
    }

    /// The scheme that was used.
    pub fn scheme(&self) -> Scheme {
        self.scheme
    }

    /// How the spline read the values. It is `None` for the other schemes.
    pub fn reading(&self) -> Option<Reading> {
        self.reading
    }

    /// The units of the field, and so of the energies.
    pub fn units(&self) -> Units {
        self.units
    }

    /// Any of the energies.
    pub fn get(&self, term: Term) -> f64 {
        match term {
            Term::Total => self.total,
            Term::Potential => self.potential,
            Term::Current => self.current,
            Term::PotentialSolenoidal => self.potential_solenoidal,
            Term::CurrentSolenoidal => self.current_solenoidal,
            Term::PotentialNonsolenoidal => self.potential_nonsolenoidal,
            Term::CurrentNonsolenoidal => self.current_nonsolenoidal,
            Term::Mixed => self.mixed,
            Term::MixedPsPns => self.mixed_terms[0],
            Term::MixedJsJns => self.mixed_terms[1],
            Term::MixedPsJns => self.mixed_terms[2],
            Term::MixedJsPns => self.mixed_terms[3],
            Term::MixedPnsJns => self.mixed_terms[4],
            Term::MixedPsJs => self.mixed_terms[5],
        }
    }

    /// An energy over E, or `None` for a field that is zero everywhere.
    pub fn fraction(&self, term: Term) -> Option<f64> {
        ratio(self.get(term), self.total)
    }

    /// E, the energy of B.
    pub fn total(&self) -> f64 {
        self.total
    }

    /// E_p, the energy of the potential field with the same normal component on the faces.
    pub fn potential(&self) -> f64 {
        self.potential
    }

    /// The part of E_p that is the mean field along the periodic axes. It is zero in a closed box.
    ///
    /// That mean carries no current, and is conserved while the walls hold. On a shell without
    /// poles it is the part along B_φ = 1 / (r sin θ), and a shell with a pole has none.
    ///
    /// ```
    /// use magenergy::{Direction, EnergyDecomposition, Grid, VectorField};
    ///
    /// let grid = Grid::uniform([8; 3], [1.0; 3])?.with_periodic([Direction::X])?;
    /// let energy = EnergyDecomposition::compute(&VectorField::from_fn(&grid, |_| [3.0, 0.0, 4.0])?)?;
    /// assert!((energy.mean_field() / energy.potential() - 0.36).abs() < 1e-14);
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    pub fn mean_field(&self) -> f64 {
        self.mean_field
    }

    /// E_J, the energy of B_J = B − B_p.
    pub fn current(&self) -> f64 {
        self.current
    }

    /// E_p,s, the energy of the solenoidal part of B_p.
    pub fn potential_solenoidal(&self) -> f64 {
        self.potential_solenoidal
    }

    /// E_J,s, the energy of the solenoidal part of B_J. It is the free energy, and is never negative.
    pub fn current_solenoidal(&self) -> f64 {
        self.current_solenoidal
    }

    /// E_p,ns, the energy of the non-solenoidal part of B_p.
    pub fn potential_nonsolenoidal(&self) -> f64 {
        self.potential_nonsolenoidal
    }

    /// E_J,ns, the energy of the non-solenoidal part of B_J.
    pub fn current_nonsolenoidal(&self) -> f64 {
        self.current_nonsolenoidal
    }

    /// E_mix, the sum of the cross terms. It can have either sign.
    pub fn mixed(&self) -> f64 {
        self.mixed
    }

    /// The six cross terms, in the order of [`Term::MIXED_PARTS`]. Each is twice an inner product.
    pub fn mixed_terms(&self) -> [f64; 6] {
        self.mixed_terms
    }

    /// E − E_p. For a solenoidal field it equals the free energy,
    /// [`current_solenoidal`](Self::current_solenoidal), but divergence can make it negative.
    pub fn total_minus_potential(&self) -> f64 {
        self.total - self.potential
    }

    /// E_div = E_p,ns + E_J,ns + |E_mix|.
    pub fn divergence_error(&self) -> f64 {
        self.potential_nonsolenoidal + self.current_nonsolenoidal + self.mixed.abs()
    }

    /// E_div / E, or `None` for a field that is zero everywhere. A customary limit is 0.05.
    pub fn divergence_fraction(&self) -> Option<f64> {
        ratio(self.divergence_error(), self.total)
    }

    /// E / E_p, unless E_p is only rounding.
    pub(crate) fn total_over_potential(&self) -> Option<f64> {
        (self.potential > self.rounding).then(|| self.total / self.potential)
    }

    /// |E_mix| / E_J,s, unless E_J,s is only rounding.
    pub(crate) fn mixed_over_free(&self) -> Option<f64> {
        (self.current_solenoidal > self.rounding)
            .then(|| self.mixed.abs() / self.current_solenoidal)
    }

    /// Whether E < E_p by more than rounding, which no solenoidal field allows.
    pub fn is_below_potential(&self) -> bool {
        self.total_minus_potential() < -self.rounding()
    }

    /// The energy that [rounding](crate::manual::conventions#rounding) on this grid can explain. A term
    /// that is smaller cannot be told from zero.
    ///
    /// ```
    /// use magenergy::{EnergyDecomposition, Grid, VectorField};
    ///
    /// let uniform = VectorField::from_fn(&Grid::uniform([9; 3], [0.1; 3])?, |_| [1.0, 2.0, 3.0])?;
    /// let energy = EnergyDecomposition::compute(&uniform)?;
    /// assert!(energy.current_solenoidal() < energy.rounding());
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    pub fn rounding(&self) -> f64 {
        self.rounding
    }

    /// The flux that leaves the box. The potential field spreads it evenly over the volume.
    pub fn net_flux(&self) -> f64 {
        self.net_flux
    }

    /// The net flux over half the unsigned flux through the bottom, or `None` if that is zero.
    pub fn flux_imbalance(&self) -> Option<f64> {
        self.flux_imbalance
    }

    /// ∫|B·n| dS over the bottom and over the top, or the inner and the outer sphere. It is `None` only
    /// in a report that was stored without it.
    pub fn unsigned_fluxes(&self) -> Option<[f64; 2]> {
        self.unsigned_fluxes
    }
}
