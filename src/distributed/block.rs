//! What one rank holds of a field.

use std::array::from_fn;

use ndarray::ArrayView3;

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
    /// A block whose first point has the global index `offset`. It borrows references or views.
    ///
    /// ```
    /// use magenergy::distributed::Block;
    /// use magenergy::ndarray::{Array3, s};
    ///
    /// fn without_ghosts(offset: [usize; 3], b: &[Array3<f64>; 3]) -> Block<'_> {
    ///     let inside = s![2..-2, 2..-2, 2..-2];
    ///     Block::new(offset, b[0].slice(inside), b[1].slice(inside), b[2].slice(inside))
    /// }
    /// ```
    pub fn new(
        offset: [usize; 3],
        bx: impl Into<ArrayView3<'a, f64>>,
        by: impl Into<ArrayView3<'a, f64>>,
        bz: impl Into<ArrayView3<'a, f64>>,
    ) -> Self {
        let components = [bx.into(), by.into(), bz.into()].map(Numbers::from);
        Self { offset, components, placement: PlacementKind::Points }
    }

    /// As [`new`](Self::new), in single precision. Nothing is copied.
    pub fn new_f32(
        offset: [usize; 3],
        bx: impl Into<ArrayView3<'a, f32>>,
        by: impl Into<ArrayView3<'a, f32>>,
        bz: impl Into<ArrayView3<'a, f32>>,
    ) -> Self {
        let components = [bx.into(), by.into(), bz.into()].map(Numbers::from);
        Self { offset, components, placement: PlacementKind::Points }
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
        Self::new([0; 3], nothing, nothing, nothing)
    }

    pub(super) fn named(&self) -> [Named<'a>; 3] {
        from_fn(|c| (COMPONENT_NAMES[c], self.components[c]))
    }
}
