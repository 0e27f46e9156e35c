//! The energy decomposition.
//!
//! There are two. The [`weak`] form serves every scheme whose gradient and divergence are adjoint.
//! The paper's scheme, in [`valori`], overwrites its faces and has to correct for that. One
//! [`pipeline`] drives both, and `docs/architecture.md` follows a field through it.

pub(crate) mod banded_source;
pub(crate) mod decomposer;
pub(crate) mod decompositions;
pub(crate) mod integrals;
pub(crate) mod modes;
mod parts;
pub(crate) mod pipeline;
mod plan;
pub(crate) mod planned;
mod potentials;
mod report;
pub(crate) mod slab;
pub(crate) mod source;
mod term;
mod valori;
mod wall_sources;
pub(crate) mod walls;
mod weak;

pub(crate) use integrals::{Fluxes, Integrals, ratio};
pub use parts::ComponentFields;
pub use plan::{EnergyPlan, EnergyPlanBuilder};
pub use report::EnergyDecomposition;
pub use term::Term;
