//! The loops that touch every node. They know nothing of grids, schemes or physics.
//!
//! Each walks its arrays in memory order, chooses its vector instructions at run time, and
//! splits its work in a way that does not depend on the number of threads.

pub(crate) mod banded;
#[cfg(any(feature = "io", feature = "mpi"))]
pub(crate) mod boxes;
mod copy;
mod diagonals;
pub(crate) mod dispatch;
pub(crate) mod expression;
pub(crate) mod factor;
pub(crate) mod finite;
pub(crate) mod hardware;
pub(crate) mod image;
pub(crate) mod lanes;
pub(crate) mod lookahead;
pub(crate) mod memory;
pub(crate) mod numbers;
pub(crate) mod operator;
pub(crate) mod packing;
pub(crate) mod panel;
pub(crate) mod parallel;
pub(crate) mod product;
pub(crate) mod reduce;
pub(crate) mod region;
pub(crate) mod row;
mod row_pairs;
pub(crate) mod sparse;
pub(crate) mod stencil;
pub(crate) mod symmetric;
mod taps;
#[cfg(trace_tasks)]
pub mod trace;
mod transpose;
pub(crate) mod unrolled;
pub(crate) mod vector;
