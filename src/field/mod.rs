//! Values on a grid, owned or borrowed.

mod halo;
mod layout;
mod placement;
pub(crate) mod repeats;
mod scalar;
pub(crate) mod seam;
mod size;
mod vector;

pub(crate) use halo::Halo;
pub use layout::Layout;
use ndarray::Array3;
pub(crate) use placement::cell_counts;
#[cfg(feature = "io")]
pub(crate) use placement::placement_of;
pub use placement::{OnFaces, OnNodes, Placement};
pub use scalar::ScalarField;
pub(crate) use size::Power;
pub(crate) use vector::ErasedField;
pub use vector::{Field, StaggeredField, VectorField};

use crate::{
    Error, Result,
    kernel::{
        memory::{Order, Values},
        parallel,
    },
};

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

/// `N` arrays of the values of `function` at all combinations of the coordinates.
pub(crate) fn sampled<T: Copy + Send + Sync, const N: usize>(
    [x, y, z]: [Vec<T>; 3],
    function: impl Fn([T; 3]) -> [f64; N] + Sync,
) -> Result<[Array3<f64>; N]> {
    let shape = [x.len(), y.len(), z.len()];
    let mut arrays: [Array3<f64>; N] = std::array::from_fn(|_| Array3::zeros([0; 3]));
    for array in &mut arrays {
        *array = Order::Z_FASTEST.zeros(shape)?;
    }
    let mut planes = arrays.each_mut().map(|array| array.outer_iter_mut());
    let tasks = x.iter().map(|&x| {
        (x, planes.each_mut().map(|planes| planes.next().expect("one plane for each x")))
    });
    parallel::map(shape.iter().product(), tasks, |(x, mut planes)| {
        for (j, &y) in y.iter().enumerate() {
            for (k, &z) in z.iter().enumerate() {
                for (plane, value) in planes.iter_mut().zip(function([x, y, z])) {
                    plane[[j, k]] = value;
                }
            }
        }
    });
    Ok(arrays)
}
