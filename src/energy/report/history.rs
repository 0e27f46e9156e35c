//! The formats in which a decomposition has been stored, and what only stored ones hold.

use super::EnergyDecomposition;
use crate::Direction;

#[cfg(feature = "serde")]
crate::stored::versioned!(EnergyDecomposition 5 {
    scheme,
    units,
    total,
    potential,
    current,
    potential_solenoidal,
    current_solenoidal,
    potential_nonsolenoidal,
    current_nonsolenoidal,
    mixed,
    mixed_terms,
    net_flux,
    flux_imbalance,
    mean_field since 2 = 0.0,
    rounding since 2 = 1e-13 * total,
    reading since 3 bare in 3 = None,
    repeated_plane since 4 bare in 4 = None,
    is_on_faces since 5 = scheme == crate::Scheme::Staggered,
    unsigned_fluxes since 5 = None,
});

impl EnergyDecomposition {
    /// In a report that was stored in format version 4, the periodic axis whose first plane it counted
    /// twice. Such a field is [refused](crate::Error::RepeatedPlane), so a new report has none.
    pub fn repeated_plane(&self) -> Option<Direction> {
        self.repeated_plane
    }
}
