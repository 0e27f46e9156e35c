//! What one rank holds of a field.

use std::array::from_fn;

use ndarray::{ArrayRef3, ArrayView3};

use crate::{
    field::COMPONENT_NAMES,
    kernel::{finite::Named, numbers::Numbers},
    support::PlacementKind,
};

/// The part of a field that one rank holds, borrowed in any memory order and without ghost cells.
///
/// The blocks of all ranks must cover the grid exactly once. That is checked collectively.
///
/// ```
/// use magenergy::{distributed::Block, ndarray::Array3};
///
/// // Cells 8 to 11 in x, with both faces of each.
/// let [bx, by, bz] = [[5, 6, 6], [4, 7, 6], [4, 6, 7]].map(Array3::<f32>::zeros);
/// let block = Block::new_f32([8, 0, 0], &bx, &by, &bz).on_faces();
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Block<'a> {
    pub(super) offset: [usize; 3],
    pub(super) components: [Numbers<'a>; 3],
    pub(super) placement: PlacementKind,
}

impl<'a> Block<'a> {
    /// A block whose first point has the global index `offset`.
    pub fn new(
        offset: [usize; 3],
        bx: &'a ArrayRef3<f64>,
        by: &'a ArrayRef3<f64>,
        bz: &'a ArrayRef3<f64>,
    ) -> Self {
        Self::from_views(offset, bx.view(), by.view(), bz.view())
    }

    /// As [`new`](Self::new), in single precision. Nothing is copied.
    pub fn new_f32(
        offset: [usize; 3],
        bx: &'a ArrayRef3<f32>,
        by: &'a ArrayRef3<f32>,
        bz: &'a ArrayRef3<f32>,
    ) -> Self {
        Self::from_views_f32(offset, bx.view(), by.view(), bz.view())
    }

    /// As [`new`](Self::new), for views by value. The block then lives as long as their arrays.
    ///
    /// ```
    /// use magenergy::distributed::Block;
    /// use magenergy::ndarray::{Array3, s};
    ///
    /// fn without_ghosts(offset: [usize; 3], b: &[Array3<f64>; 3]) -> Block<'_> {
    ///     let inside = s![2..-2, 2..-2, 2..-2];
    ///     Block::from_views(offset, b[0].slice(inside), b[1].slice(inside), b[2].slice(inside))
    /// }
    /// ```
    pub fn from_views(
        offset: [usize; 3],
        bx: ArrayView3<'a, f64>,
        by: ArrayView3<'a, f64>,
        bz: ArrayView3<'a, f64>,
    ) -> Self {
        Self {
            offset,
            components: [bx, by, bz].map(Numbers::from),
            placement: PlacementKind::Points,
        }
    }

    /// As [`from_views`](Self::from_views), in single precision.
    pub fn from_views_f32(
        offset: [usize; 3],
        bx: ArrayView3<'a, f32>,
        by: ArrayView3<'a, f32>,
        bz: ArrayView3<'a, f32>,
    ) -> Self {
        Self {
            offset,
            components: [bx, by, bz].map(Numbers::from),
            placement: PlacementKind::Points,
        }
    }

    /// Says that the components lie on the faces of cells, and that the offset counts cells.
    ///
    /// A block owns the low face of each of its cells, and on a high wall the last face too. It may
    /// hold its high faces elsewhere as well. Those belong to its neighbour, and are not read.
    #[must_use]
    pub fn on_faces(self) -> Self {
        Self { placement: PlacementKind::Faces, ..self }
    }

    /// The block of a rank that holds nothing. Such a rank still shares the work.
    pub fn empty() -> Self {
        let nothing = ArrayView3::<f64>::from_shape([0; 3], &[]).expect("no nodes need no values");
        Self::from_views([0; 3], nothing, nothing, nothing)
    }

    pub(super) fn named(&self) -> [Named<'a>; 3] {
        from_fn(|c| (COMPONENT_NAMES[c], self.components[c]))
    }
}
