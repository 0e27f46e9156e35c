//! Errors that every rank returns alike.

use std::ops::Range;

use crate::{Direction, Scheme};

/// Why a collective call failed. Every rank gets the same value.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum Error {
    /// An error that the serial call would give too. Nodes are counted on the global grid.
    #[error(transparent)]
    Field(#[from] crate::Error),

    /// A rank differs from rank 0 in the grid, the options or the function that it called.
    #[error("rank {rank} disagrees with rank 0 on {what}")]
    #[non_exhaustive]
    Disagreement { rank: usize, what: &'static str },

    /// The components of a block differ in shape.
    #[error(
        "on rank {rank}, Bx, By and Bz have the shapes {shapes:?}, which are not those of one block"
    )]
    #[non_exhaustive]
    UnequalComponents { rank: usize, shapes: [[usize; 3]; 3] },

    /// A block reaches beyond the grid.
    #[error("the block {block:?} of rank {rank} leaves the grid of {shape:?} nodes")]
    #[non_exhaustive]
    OutsideGrid { rank: usize, block: [Range<usize>; 3], shape: [usize; 3] },

    /// Two ranks hold the same node.
    #[error("the blocks of ranks {} and {} overlap at node {node:?}; leave out ghost cells and shared nodes", ranks[0], ranks[1])]
    #[non_exhaustive]
    Overlap { ranks: [usize; 2], node: [usize; 3] },

    /// No rank holds a node.
    #[error(
        "the blocks leave a gap: no rank holds node {node:?}; if that repeats the first of a periodic axis, make the grid `with_period`"
    )]
    #[non_exhaustive]
    Gap { node: [usize; 3] },

    /// The scheme has no distributed form. Every scheme has one today.
    #[error("the {scheme} scheme is not supported across ranks")]
    #[non_exhaustive]
    UnsupportedScheme { scheme: Scheme },

    /// A block of faces ends on a wall, and lacks the face there.
    #[error(
        "the block of rank {rank} ends on the high {axis} wall, so its B{axis} needs one face more than it has cells"
    )]
    #[non_exhaustive]
    MissingFace { rank: usize, axis: Direction },

    /// The communicator joins two groups of ranks.
    #[error(
        "an inter-communicator is not supported; pass the communicator of the ranks that hold the field"
    )]
    InterCommunicator,
}

pub(super) type Result<T> = std::result::Result<T, Error>;
