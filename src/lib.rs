//! How much of the energy of a numerical magnetic field is free, and how much is divergence error?
//!
//! `magenergy` is a library for authors of MHD and NLFFF codes. It runs the decomposition of
//! Valori et al. 2013 on your own arrays, in one process or across MPI ranks, and gives the free energy
//! with an error bar.
//!
//! ```
//! use magenergy::{Grid, VectorField, analysis::Diagnosis, ndarray::Array3};
//!
//! fn main() -> magenergy::Result<()> {
//!     // A twisted field in gauss, indexed [x, y, z], on nodes 1000 km apart.
//!     let grid = Grid::uniform([33, 33, 17], [1e8, 1e8, 1e8])?;
//!     let bx = Array3::from_shape_fn(grid.shape(), |(_, j, _)| 16.0 - j as f64);
//!     let by = Array3::from_shape_fn(grid.shape(), |(i, _, _)| i as f64 - 16.0);
//!     let bz = Array3::from_elem(grid.shape(), 20.0);
//!
//!     let b = VectorField::new(&grid, bx, by, bz)?; // views borrow, in any memory order
//!     let diagnosis = Diagnosis::compute(&b)?;
//!     println!("{diagnosis}"); // the energies in erg, error bars, helicity, metrics and warnings
//!     println!("E_mix / E = {:.1e}", diagnosis.energy.mixed() / diagnosis.energy.total());
//!     Ok(())
//! }
//! ```
//!
//! Arrays are indexed `[x, y, z]` in any memory order, and z is height. Energies are in erg for
//! gauss and centimetres, or in [SI](Units). Work runs in the caller's rayon pool, and results do
//! not depend on the number of threads. Bad input gets an [`Error`], never a panic or a NaN.
//!
//! | to | use |
//! |---|---|
//! | know what to quote, and what to doubt | [`analysis::Diagnosis`] |
//! | understand the terms | [the conventions](manual::conventions) |
//! | copy working code | [the cookbook](manual::cookbook) |
//! | work in a time loop | [`EnergyPlan`] |
//! | choose a [`Scheme`], or know what an error bar covers | [the page on accuracy](manual::accuracy) |
//! | get the free energy with an error bar | [`analysis::FreeEnergy`] |
//! | pass a cell-centred, staggered, periodic or spherical field | [the grids](manual::grids) |
//! | decompose a cube that is larger than memory | [`PlaneFeed`] |
//! | remove divergence | [`clean`] |
//! | measure helicity, CWsin, ⟨\|f_i\|⟩, forces, profiles or spectra, or compare fields | [`analysis`] |
//! | solve ∇²u = f | [`PoissonSolver`] |
//! | write an extrapolation | [`potential_from_bottom`] and [`calculus::Derivatives`] |
//! | test a code on a known field | [`models`] |
//!
//! | feature | adds |
//! |---|---|
//! | `serde` | serialisation of the reports and of [`Grid`] |
//! | `io` | `serde`, and the module `io`: NumPy, FITS, VTK, IDL, `Bout.bin` and raw files |
//! | `hdf5` | `io`, with HDF5 and netCDF |
//! | `mpi` | the module `distributed`; it needs an MPI library |
//! | `cli` | nothing for Rust; it builds the program `decompose` |
//! | `python` | nothing for Rust; it builds the Python package |

pub mod analysis;
mod axis;
pub mod calculus;
pub mod clean;
#[cfg(feature = "mpi")]
pub mod distributed;
mod energy;
mod error;
mod feed;
mod field;
mod grid;
#[cfg(feature = "io")]
pub mod io;
mod kernel;
mod magnetogram;
pub mod models;
mod poisson;
#[cfg(feature = "python")]
mod python;
mod reading;
mod scheme;
#[cfg(feature = "serde")]
mod stored;
mod support;
mod transform;
mod units;
mod workspace;

/// The version of `ndarray` whose arrays this crate takes and returns.
pub use ndarray;

#[cfg(trace_tasks)]
pub use crate::kernel::trace;
pub use crate::{
    energy::{ComponentFields, EnergyDecomposition, EnergyPlan, EnergyPlanBuilder, Term},
    error::{Error, Result},
    feed::PlaneFeed,
    field::{Field, Layout, OnFaces, OnNodes, Placement, ScalarField, StaggeredField, VectorField},
    grid::{Direction, Face, Grid, GridAxis, Sampling},
    magnetogram::potential_from_bottom,
    poisson::{DirichletData, NeumannData, PoissonSolver, PoissonSolverBuilder, SolveReport},
    reading::Reading,
    scheme::Scheme,
    units::Units,
    workspace::Workspace,
};

/// Pages of the manual. These modules hold no code.
#[cfg(any(doc, doctest))]
pub mod manual {
    #[doc = include_str!("../docs/accuracy.md")]
    pub mod accuracy {}
    #[doc = include_str!("../docs/conventions.md")]
    pub mod conventions {}
    #[doc = include_str!("../docs/cookbook.md")]
    pub mod cookbook {}
    #[doc = include_str!("../docs/grids.md")]
    pub mod grids {}
    #[doc = include_str!("../docs/method.md")]
    pub mod method {}
    #[cfg(feature = "io")]
    #[doc = include_str!("../docs/formats.md")]
    pub mod formats {}
    #[cfg(feature = "mpi")]
    #[doc = include_str!("../docs/distributed.md")]
    pub mod distributed {}
    #[cfg(doctest)]
    #[doc = include_str!("../README.md")]
    mod readme {}
}
