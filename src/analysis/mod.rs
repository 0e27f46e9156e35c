//! Further measures of a field: its quality, its free energy, its helicity and its spectra.
//!
//! [`Diagnosis`] is the one call for most of them, with the warnings that they need.
//!
//! Every function here fails if the scheme or plan does not suit the field, or if its result
//! overflows. Further errors are listed where they arise.

mod comparison;
pub(crate) mod diagnosis;
mod digits;
mod distribution;
mod force_free;
mod fractional_flux;
pub(crate) mod free_energy;
mod linkage;
#[cfg(all(test, feature = "io", feature = "serde"))]
mod oracle;
pub(crate) mod orientation;
#[cfg(feature = "io")]
pub(crate) mod other_ends;
mod parametric;
pub(crate) mod periodicity;
mod quadratic;
mod retired;
mod solenoidal_helicity;
mod spectrum;
#[cfg(feature = "serde")]
mod stored;
mod stress;
mod vector_potential;
pub(crate) mod warning;

pub use comparison::{Comparison, compare};
pub use diagnosis::{Diagnosis, DiagnosisBuilder, Omission, Quantity};
pub use distribution::{Density, Distribution, distribution};
pub use force_free::{ForceFreeQuality, force_free_quality};
pub use fractional_flux::{FractionalFlux, PartFluxes, fractional_flux, fractional_flux_of_parts};
pub use free_energy::FreeEnergy;
pub use orientation::{Misorientation, check_orientation};
pub use parametric::{DivergenceModel, ParametricStudy};
pub use periodicity::{PeriodicityWarning, check_periodicity};
pub use quadratic::Quadratic;
pub use retired::{Assessment, Helicity, Limitation};
pub use solenoidal_helicity::SolenoidalHelicity;
pub use spectrum::{PowerSpectrum, power_spectrum};
pub use stress::{BoundaryStress, boundary_stress};
pub use vector_potential::{Gauge, vector_potential};
pub use warning::{Warning, WarningKind};
