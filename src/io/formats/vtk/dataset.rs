//! What either syntax says: pieces of a grid, each with its arrays.

use std::array::from_fn;

use super::{arrays::Array, damage::damaged};
use crate::io::{
    description::{Attributes, SMALL},
    error::Result,
    limits::Budget,
    part::count,
};

#[derive(Default)]
pub(super) struct Dataset {
    pub(super) pieces: Vec<Piece>,
    /// The arrays that belong to no piece.
    pub(super) field_data: Vec<DataArray>,
    pub(super) attributes: Attributes,
    pub(super) image: Option<Image>,
    /// What all the pieces should cover.
    pub(super) whole: Option<Extent>,
    pub(super) budget: Budget,
}

/// An even lattice, with its origin at the index 0.
#[derive(Clone, Copy)]
pub(super) struct Image {
    pub(super) origin: [f64; 3],
    pub(super) spacing: [f64; 3],
}

impl Default for Image {
    fn default() -> Self {
        Self { origin: [0.0; 3], spacing: [1.0; 3] }
    }
}

pub(super) struct Piece {
    pub(super) extent: Extent,
    pub(super) arrays: Vec<DataArray>,
}

/// A box of points, by x, y and z.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Extent {
    pub(super) first: [i64; 3],
    pub(super) points: [usize; 3],
}

impl Extent {
    /// From the first and the last index on each axis.
    pub(super) fn new(ends: [f64; 6]) -> Result<Self> {
        let points: [f64; 3] = from_fn(|a| ends[2 * a + 1] - ends[2 * a] + 1.0);
        let is_index = |end: &f64| end.fract() == 0.0 && end.abs() <= f64::from(i32::MAX);
        if !ends.iter().all(is_index) || !points.iter().all(|n| (1.0..=SMALL as f64).contains(n)) {
            return Err(damaged(format!("its dimensions are {points:?}")));
        }
        Ok(Self { first: from_fn(|a| ends[2 * a] as i64), points: points.map(|n| n as usize) })
    }

    /// The least that holds both.
    pub(super) fn with(self, other: Self) -> Result<Self> {
        let last = |extent: Self, a: usize| extent.first[a] + extent.points[a] as i64 - 1;
        let ends = [0, 1, 2]
            .map(|a| [self.first[a].min(other.first[a]), last(self, a).max(last(other, a))]);
        Self::new(from_fn(|n| ends[n / 2][n % 2] as f64))
    }

    /// The tuples of an array along one axis.
    pub(super) fn len(self, association: Association, axis: usize) -> usize {
        if association == Association::Cells {
            self.points[axis].max(2) - 1
        } else {
            self.points[axis]
        }
    }

    /// Those along each stored dimension.
    pub(super) fn shape(self, association: Association) -> Vec<usize> {
        association.axes().iter().map(|&axis| self.len(association, axis)).collect()
    }

    pub(super) fn tuples(self, association: Association) -> usize {
        usize::try_from(count(&self.shape(association))).unwrap_or(usize::MAX)
    }
}

/// What an array has one tuple for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Association {
    Points,
    Cells,
    /// Each point, of which it gives the position.
    Positions,
    /// Each point of one axis, likewise.
    Line(usize),
    Dataset,
}

impl Association {
    /// The axis of each stored dimension. x is fastest.
    pub(super) fn axes(self) -> Vec<usize> {
        match self {
            Self::Points | Self::Cells | Self::Positions => vec![2, 1, 0],
            Self::Line(axis) => vec![axis],
            Self::Dataset => Vec::new(),
        }
    }
}

pub(super) struct DataArray {
    pub(super) name: String,
    pub(super) association: Association,
    pub(super) tuples: usize,
    pub(super) components: usize,
    pub(super) attributes: Attributes,
    pub(super) values: Array,
}
