//! Magnetic energy.

pub mod analysis;
pub mod calculus;
pub mod clean;
#[cfg(feature = "mpi")]
pub mod distributed;
mod energy;
mod error;
mod field;
mod grid;
#[cfg(feature = "io")]
pub mod io;
mod kernel;
pub mod models;
mod poisson;
mod scheme;
mod transform;
mod units;

pub use ndarray;

pub use crate::{
    energy::{
        ComponentFields, EnergyDecomposition, EnergyPlan, EnergyPlanBuilder, HelmholtzSplit, Term,
        Workspace,
    },
    error::{Error, Result},
    field::{Field, Layout, OnFaces, OnNodes, Placement, ScalarField, StaggeredField, VectorField},
    grid::{Direction, Face, Grid, GridAxis},
    poisson::{NeumannData, PoissonSolver, PoissonSolverBuilder, SolveReport},
    scheme::Scheme,
    units::Units,
};
