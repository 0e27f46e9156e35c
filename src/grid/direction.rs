//! Names for the axes and the faces of the box.

use std::fmt;

/// One of the three axes, or the vector component along it.
///
/// ```
/// use magenergy::{Direction, Grid};
///
/// let grid = Grid::uniform([4, 5, 6], [1.0; 3])?;
/// assert_eq!(grid.shape()[Direction::Z.index()], 6);
/// assert_eq!(Direction::ALL.map(|direction| grid.axis(direction).nodes()), [4, 5, 6]);
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
pub enum Direction {
    /// The first index of an array. On a spherical grid it is the radius.
    X,
    /// The second index, or the colatitude.
    Y,
    /// The third index, which is height, or the longitude.
    Z,
}

impl Direction {
    /// The three directions, in index order.
    pub const ALL: [Self; 3] = [Self::X, Self::Y, Self::Z];

    /// The position of this axis in `[x, y, z]`.
    pub const fn index(self) -> usize {
        self as usize
    }
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["x", "y", "z"][self.index()])
    }
}

/// One of the six faces of the box. See [`face_fluxes`](crate::calculus::face_fluxes).
///
/// ```
/// use magenergy::{Direction, Face};
///
/// let sides = Face::ALL.into_iter().filter(|face| face.normal() != Direction::Z);
/// assert_eq!(sides.count(), 4);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Face {
    /// Where x is least.
    XLow,
    /// Where x is greatest.
    XHigh,
    /// Where y is least.
    YLow,
    /// Where y is greatest.
    YHigh,
    /// The bottom.
    ZLow,
    /// The top.
    ZHigh,
}

impl Face {
    /// The six faces, by axis, with the low one first.
    pub const ALL: [Self; 6] =
        [Self::XLow, Self::XHigh, Self::YLow, Self::YHigh, Self::ZLow, Self::ZHigh];

    /// The axis that is normal to the face.
    pub const fn normal(self) -> Direction {
        Direction::ALL[self.axis()]
    }

    pub(crate) const fn axis(self) -> usize {
        self as usize / 2
    }

    /// 0 on a low face and 1 on a high one.
    pub(crate) const fn side(self) -> usize {
        self as usize % 2
    }

    /// The sign of the outward normal along its axis.
    pub(crate) const fn outward(self) -> f64 {
        [-1.0, 1.0][self.side()]
    }

    /// The face's index on an axis of `len` points.
    pub(crate) const fn plane(self, len: usize) -> usize {
        self.side() * (len - 1)
    }
}

/// The two axes that span a plane normal to `axis`, in index order.
pub(crate) const fn across(axis: usize) -> [usize; 2] {
    [[1, 2], [0, 2], [0, 1]][axis]
}
