//! The error type.

use std::ops::Range;

use crate::{Direction, Face, Scheme};

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call was refused. The caller's data is as it was before the call.
///
/// ```
/// use magenergy::{Direction, Error, Grid};
///
/// let error = Grid::uniform([8, 2, 8], [1.0; 3]).unwrap_err();
/// assert!(matches!(error, Error::TooFewNodes { axis: Direction::Y, .. }));
/// assert_eq!(error.to_string(), "axis y has 2 nodes, but needs at least 3");
/// ```
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum Error {
    /// An axis is too short for its derivative.
    #[error("axis {axis} has {found} nodes, but needs at least {needed}")]
    #[non_exhaustive]
    TooFewNodes { axis: Direction, found: usize, needed: usize },

    /// An axis is longer than its method can plan for.
    #[error("axis {axis} has {found} nodes, but at most {limit} are supported")]
    #[non_exhaustive]
    TooManyNodes { axis: Direction, found: usize, limit: usize },

    /// A spacing is not positive, or would make volumes overflow or underflow.
    #[error("the spacing of axis {axis} is {found:e}, but must lie between 1e-50 and 1e50")]
    #[non_exhaustive]
    InvalidSpacing { axis: Direction, found: f64 },

    /// A coordinate is not finite, or does not lie above the one before it.
    #[error(
        "coordinate {node} of axis {axis} is {found:e}, but coordinates must be finite and \
         increase by steps between 1e-50 and 1e50"
    )]
    #[non_exhaustive]
    InvalidCoordinate { axis: Direction, node: usize, found: f64 },

    /// A wall is not just outside the centres.
    #[error(
        "a wall of axis {axis} is at {found:e}, but must lie beyond the end centre at {centre:e}, \
         by a step at most; `with_origin` moves the centres, and `with_period` or `with_periodic` \
         may drop the last"
    )]
    #[non_exhaustive]
    InvalidWall { axis: Direction, found: f64, centre: f64 },

    /// A stretched axis, or one of a single node, was made periodic without its period.
    #[error(
        "axis {axis} is stretched or has one node, so its period does not follow from its nodes; \
         give the period (`with_period`, `with_periodic_points`), or first the cells (`cells`, \
         `cell_centred`, `with_walls`)"
    )]
    #[non_exhaustive]
    UnknownPeriod { axis: Direction },

    /// The nodes do not fit in the period, or a longitude's period exceeds the circle.
    #[error(
        "the period of axis {axis} is {found:e}, but must be finite, no less than the {span:e} \
         that its nodes span, and for a longitude at most 2π"
    )]
    #[non_exhaustive]
    InvalidPeriod { axis: Direction, found: f64, span: f64 },

    /// The walls, the corners or the faces of an axis do not fill its period.
    #[error(
        "axis {axis} has the period {period:e}, which `with_period` sets, but {what} span {span:e}"
    )]
    #[non_exhaustive]
    PeriodMismatch { axis: Direction, period: f64, what: &'static str, span: f64 },

    /// An array has one plane more than its periodic axis, and that plane is not the first again.
    #[error(
        "{array} has a plane one period beyond its first on axis {axis}, but at node ({}, {}, {}) \
         it holds {found:e}, and the first holds {expected:e}", node[0], node[1], node[2]
    )]
    #[non_exhaustive]
    NotPeriodic {
        array: &'static str,
        axis: Direction,
        node: [usize; 3],
        found: f64,
        expected: f64,
    },

    /// An axis was made [periodic](crate::Grid::with_periodic) with one point too many.
    #[error(
        "the last plane of the periodic axis {axis} repeats the first, and would be counted twice; \
         give the period, {period:e}, to leave it out (`with_period`)"
    )]
    #[non_exhaustive]
    RepeatedPlane { axis: Direction, period: f64 },

    /// The operation has no meaning on this kind of grid.
    #[error("{operation} is not defined on {grid}; use {instead}")]
    #[non_exhaustive]
    Unsupported { operation: &'static str, grid: &'static str, instead: &'static str },

    /// The spacing jumps so sharply that the fourth-order metric is not positive.
    #[error(
        "the spacing of axis {axis} changes too abruptly at node {node} for the fourth-order \
         scheme; use the valori scheme"
    )]
    #[non_exhaustive]
    AbruptSpacing { axis: Direction, node: usize },

    /// The spacing changes so quickly that even the cubic spline would magnify the energy of noise
    /// 10⁴ times.
    #[error(
        "axis {axis} is stretched too sharply near node {node} for the spline scheme; use {instead}"
    )]
    #[non_exhaustive]
    SharpStretch { axis: Direction, node: usize, instead: &'static str },

    /// The operation is defined on evenly spaced nodes only.
    #[error("{operation} needs evenly spaced nodes, but axis {axis} is stretched")]
    #[non_exhaustive]
    StretchedAxis { axis: Direction, operation: &'static str },

    /// The eigensolver did not converge.
    #[error("no eigenbasis was found for the Laplacian of axis {axis}")]
    #[non_exhaustive]
    NoEigenbasis { axis: Direction },

    /// The number of bytes in a field would overflow.
    #[error("a grid of {shape:?} nodes overflows the address space")]
    #[non_exhaustive]
    GridTooLarge { shape: [usize; 3] },

    /// The allocator refused a volume.
    #[error("cannot allocate {bytes} bytes")]
    #[non_exhaustive]
    OutOfMemory { bytes: usize },

    /// An array or slice does not fit the grid. A [feed](crate::PlaneFeed::push) also gives the cause.
    #[error(
        "{array} has shape {found:?}, but the grid needs {expected:?}{}",
        cause.as_ref().map_or(String::new(), |cause| format!(": {cause}"))
    )]
    #[non_exhaustive]
    ShapeMismatch {
        array: &'static str,
        expected: Vec<usize>,
        found: Vec<usize>,
        cause: Option<String>,
    },

    /// A range of nodes is reversed, or leaves the grid.
    #[error("nodes {range:?} are not within the {nodes} nodes of axis {axis}")]
    #[non_exhaustive]
    OutOfRange { axis: Direction, range: Range<usize>, nodes: usize },

    /// A field lives on another grid than the one that was planned for.
    #[error("the field is on another grid: expected {expected} on axis {axis}, found {found}")]
    #[non_exhaustive]
    GridMismatch { axis: Direction, expected: String, found: String },

    /// The scheme is for fields on nodes and the field is on faces, or the reverse.
    #[error("the {scheme} scheme does not apply to a field on {placement}")]
    #[non_exhaustive]
    SchemeMismatch { scheme: Scheme, placement: &'static str },

    /// A solve has data for a wall that was planned for the other kind.
    #[error("the wall {face:?} {}", match is_dirichlet {
        true => "is a Dirichlet wall, and so takes values, and no normal derivative",
        false => "has values, but is not among the solver's `dirichlet` walls",
    })]
    #[non_exhaustive]
    WallMismatch { face: Face, is_dirichlet: bool },

    /// A name is not that of a [`Scheme`].
    #[error("unknown scheme {found:?}; expected valori, fourth-order, staggered or spline")]
    #[non_exhaustive]
    UnknownScheme { found: String },

    /// A name is not that of a [`Sampling`](crate::Sampling).
    #[error("unknown sampling {found:?}; expected points or means")]
    #[non_exhaustive]
    UnknownSampling { found: String },

    /// A plan is for another [`Sampling`](crate::Sampling) than that of the field's grid.
    #[error("the field is on another grid: its sampling is {found}, and the other's is {expected}")]
    #[non_exhaustive]
    SamplingMismatch { expected: String, found: String },

    /// An input holds NaN or infinity. The node is the first in `[x, y, z]` order.
    #[error("{array} is {value} at node ({}, {}, {})", node[0], node[1], node[2])]
    #[non_exhaustive]
    NotFinite { array: &'static str, node: [usize; 3], value: f64 },

    /// The input is finite, but the result is beyond the range of `f64`.
    #[error(
        "{quantity} overflows: {array} reaches {value:e} at node ({}, {}, {}); \
         rescale the values or the lengths", node[0], node[1], node[2]
    )]
    #[non_exhaustive]
    Overflow { quantity: &'static str, array: &'static str, node: [usize; 3], value: f64 },

    /// The input is so small that the result would lose its digits.
    #[error(
        "{quantity} underflows: the largest value is {peak:e}, but on this grid must be at least \
         {least:.0e}; rescale the values or the lengths"
    )]
    #[non_exhaustive]
    Underflow { quantity: &'static str, peak: f64, least: f64 },

    /// An option or a model parameter is outside its range.
    #[error("{name} is {found}, but must be {expected}")]
    #[non_exhaustive]
    InvalidParameter { name: &'static str, found: f64, expected: &'static str },
}

/// What a parameter may be, besides finite.
#[derive(Clone, Copy)]
pub(crate) enum Domain {
    Any,
    NonNegative,
    Positive,
}

impl Domain {
    pub(crate) fn check(self, name: &'static str, found: f64) -> Result<f64> {
        let (allowed, expected) = match self {
            Self::Any => (true, "finite"),
            Self::NonNegative => (found >= 0.0, "finite and not negative"),
            Self::Positive => (found > 0.0, "finite and positive"),
        };
        if allowed && found.is_finite() {
            Ok(found)
        } else {
            Err(Error::InvalidParameter { name, found, expected })
        }
    }
}

impl Error {
    /// Whether it says only that a method does not suit the grid, so that another might.
    pub(crate) fn is_unsuited_grid(&self) -> bool {
        matches!(
            self,
            Self::Unsupported { .. }
                | Self::SchemeMismatch { .. }
                | Self::SharpStretch { .. }
                | Self::AbruptSpacing { .. }
                | Self::TooFewNodes { .. }
                | Self::TooManyNodes { .. }
        )
    }
}
