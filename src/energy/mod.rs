//! The energy decomposition.
//!
//! Two routes lead to the same inner products. The [`direct`] one solves for three potentials and
//! gives the component fields. The [`spectral`] one gives the energies alone, from a single
//! forward transform.

mod direct;
mod gram;
mod parts;
mod plan;
mod report;
pub(crate) mod spectral;
mod term;
#[cfg(feature = "serde")]
mod version;

pub(crate) use gram::Gram;
pub use parts::{ComponentFields, HelmholtzSplit};
pub use plan::{EnergyPlan, EnergyPlanBuilder, Workspace};
pub use report::EnergyDecomposition;
pub(crate) use report::{Fluxes, ratio};
pub use term::Term;
