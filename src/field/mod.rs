//! Values on a grid, owned or borrowed.

mod halo;
mod layout;
mod placement;
pub(crate) mod repeats;
pub(crate) mod sampling;
mod scalar;
pub(crate) mod seam;
mod size;
mod vector;

pub(crate) use halo::Halo;
pub use layout::Layout;
pub(crate) use placement::cell_counts;
#[cfg(feature = "io")]
pub(crate) use placement::placement_of;
pub use placement::{OnFaces, OnNodes, Placement};
pub use scalar::ScalarField;
pub(crate) use size::Power;
pub(crate) use vector::ErasedField;
pub use vector::{Field, StaggeredField, VectorField};

use crate::{Error, Result, kernel::memory::Values};

pub(crate) const COMPONENT_NAMES: [&str; 3] = ["Bx", "By", "Bz"];

pub(crate) fn check_shape(array: &'static str, found: &[usize], expected: &[usize]) -> Result<()> {
    if found == expected {
        return Ok(());
    }
    Err(Error::ShapeMismatch {
        array,
        expected: expected.to_vec(),
        found: found.to_vec(),
        cause: None,
    })
}
