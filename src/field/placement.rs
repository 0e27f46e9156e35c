//! Where the components of a vector field sit.

use crate::{Grid, support::PlacementKind};

/// Where the components of a [`Field`](crate::Field) sit: [`OnNodes`] or [`OnFaces`].
///
/// It lets one function take both kinds of field, and cannot be implemented elsewhere.
///
/// ```
/// use magenergy::{EnergyDecomposition, Field, Placement, Result};
///
/// fn free_energy<P: Placement>(b: &Field<P>) -> Result<f64> {
///     Ok(EnergyDecomposition::compute(b)?.current_solenoidal())
/// }
/// ```
pub trait Placement: sealed::Sealed + Copy + std::fmt::Debug + Send + Sync + 'static {}

/// The placement of a [`VectorField`](crate::VectorField): all components on the nodes.
#[derive(Clone, Copy, Debug)]
pub enum OnNodes {}

/// The placement of a [`StaggeredField`](crate::StaggeredField): each component on the cell
/// faces that it crosses.
#[derive(Clone, Copy, Debug)]
pub enum OnFaces {}

impl Placement for OnNodes {}
impl Placement for OnFaces {}

mod sealed {
    use super::PlacementKind;

    pub trait Sealed {
        const KIND: PlacementKind;
    }

    impl Sealed for super::OnNodes {
        const KIND: PlacementKind = PlacementKind::Points;
    }

    impl Sealed for super::OnFaces {
        const KIND: PlacementKind = PlacementKind::Faces;
    }
}

impl PlacementKind {
    /// Whether a component sits between the nodes of an axis.
    pub(super) fn is_centred(self, component: usize, axis: usize) -> bool {
        self == Self::Faces && component != axis
    }

    pub(crate) fn component_shape(self, grid: &Grid, component: usize) -> [usize; 3] {
        std::array::from_fn(|a| match self.is_centred(component, a) {
            true => grid.axes[a].cell_count(),
            false => grid.axes[a].nodes(),
        })
    }
}

/// The cells on each axis, from the shape of a component that lies across it.
pub(crate) fn cell_counts(shapes: [[usize; 3]; 3]) -> [usize; 3] {
    std::array::from_fn(|a| shapes[(a + 1) % 3][a])
}

/// From the shapes of three components: the points or cells on each axis, and whether they are
/// those of faces.
#[cfg(feature = "io")]
pub(crate) fn placement_of(
    shapes: [[usize; 3]; 3],
    periodic: [bool; 3],
) -> crate::Result<([usize; 3], bool)> {
    let cells = cell_counts(shapes);
    for axis in crate::Direction::ALL {
        // Two cells are enough for faces, so only the grid can call an axis too short.
        crate::GridAxis::uniform(axis, cells[axis.index()].max(3), 1.0)?;
    }
    let is_face = |c: usize, a: usize| {
        shapes[c][a] == cells[a] + usize::from(c == a) || periodic[a] && shapes[c][a] == cells[a]
    };
    if shapes != [cells; 3] && (0..9).all(|n| is_face(n / 3, n % 3)) {
        return Ok((cells, true));
    }
    (0..3)
        .try_for_each(|c| super::check_shape(super::COMPONENT_NAMES[c], &shapes[c], &shapes[0]))?;
    Ok((cells, false))
}
