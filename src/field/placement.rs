//! Where the components of a vector field sit.

use crate::{Grid, Scheme, support::Site};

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
pub trait Placement: sealed::Sealed + Copy + std::fmt::Debug + Send + Sync + 'static {
    /// The scheme that is used on a Cartesian grid of nodes when none is chosen.
    const DEFAULT_SCHEME: Scheme;
}

/// The placement of a [`VectorField`](crate::VectorField): all components on the nodes.
#[derive(Clone, Copy, Debug)]
pub enum OnNodes {}

/// The placement of a [`StaggeredField`](crate::StaggeredField): each component on the cell
/// faces that it crosses.
#[derive(Clone, Copy, Debug)]
pub enum OnFaces {}

impl Placement for OnNodes {
    const DEFAULT_SCHEME: Scheme = Site::Points.papers_scheme();
}

impl Placement for OnFaces {
    const DEFAULT_SCHEME: Scheme = Site::Faces.papers_scheme();
}

mod sealed {
    use super::Site;

    pub trait Sealed {
        const SITE: Site;
    }

    impl Sealed for super::OnNodes {
        const SITE: Site = Site::Points;
    }

    impl Sealed for super::OnFaces {
        const SITE: Site = Site::Faces;
    }
}

/// Whether a component sits between the nodes of an axis.
pub(super) fn is_centred<P: Placement>(component: usize, axis: usize) -> bool {
    P::SITE == Site::Faces && component != axis
}

pub(super) fn component_shape<P: Placement>(grid: &Grid, component: usize) -> [usize; 3] {
    std::array::from_fn(|a| {
        if is_centred::<P>(component, a) { grid.axes[a].cell_count() } else { grid.axes[a].nodes() }
    })
}
