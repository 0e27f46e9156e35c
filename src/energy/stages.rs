//! The energies from forward transforms alone, in steps between which MPI ranks can move data.

use ndarray::{ArrayViewMut2, ArrayViewMut3};

use super::{Integrals, source::Moments, walls::WallSource};
use crate::{
    Grid,
    calculus::Operators,
    kernel::{memory::Order, panel::Panel},
};

/// ∇·B is transformed plane by plane. It is then cut along its second axis, and each part gives
/// `N` sums over its modes.
pub(crate) trait Stages<const N: usize>: Sync {
    /// All that the sums need from the walls.
    type Boundary: Sync;

    /// The order in which to hold ∇·B, for a field in the given order. The other steps take it.
    fn order(&self, field: Order) -> Order;

    fn boundary(
        &self,
        operators: &Operators,
        order: Order,
        walls: &impl WallSource,
    ) -> Self::Boundary;

    /// Transforms one plane across the first axis, as far as that is needed.
    fn transform_plane(&self, order: Order, plane: ArrayViewMut2<f64>, panel: &mut Panel);

    /// The sums over a part that holds the modes of the second axis from `first_mode` on.
    fn sums(
        &self,
        order: Order,
        boundary: &Self::Boundary,
        part: ArrayViewMut3<f64>,
        first_mode: usize,
    ) -> [f64; N];

    /// The result, from the sums over all parts.
    fn integrals(
        &self,
        grid: &Grid,
        boundary: &Self::Boundary,
        moments: Moments,
        sums: [f64; N],
    ) -> Integrals;
}
