//! Where the components of a vector field sit.

use crate::{Error, Grid, Result, Scheme};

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
    /// The scheme that is used when none is chosen.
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
    const DEFAULT_SCHEME: Scheme = Scheme::Valori;
}

impl Placement for OnFaces {
    const DEFAULT_SCHEME: Scheme = Scheme::Staggered;
}

mod sealed {
    pub trait Sealed {}

    impl Sealed for super::OnNodes {}
    impl Sealed for super::OnFaces {}
}

fn is_staggered<P: Placement>() -> bool {
    P::DEFAULT_SCHEME == Scheme::Staggered
}

/// Whether a component sits between the nodes of an axis.
pub(super) fn is_centred<P: Placement>(component: usize, axis: usize) -> bool {
    is_staggered::<P>() && component != axis
}

pub(super) fn component_shape<P: Placement>(grid: &Grid, component: usize) -> [usize; 3] {
    std::array::from_fn(|a| grid.axes[a].nodes() - usize::from(is_centred::<P>(component, a)))
}

pub(super) fn check_scheme<P: Placement>(scheme: Scheme) -> Result<()> {
    if (scheme == Scheme::Staggered) == is_staggered::<P>() {
        return Ok(());
    }
    let placement = if is_staggered::<P>() { "cell faces" } else { "nodes" };
    Err(Error::SchemeMismatch { scheme, placement })
}
