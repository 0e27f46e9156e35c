//! The values of a function at the points of a grid.

use std::array::from_fn;

use ndarray::Array3;

use crate::{
    Grid, GridAxis, Result,
    grid::per_axis,
    kernel::{memory::Order, parallel},
    support::PlacementKind,
};

/// A function of the position. Behind a reference, its loop is compiled in this crate.
pub(crate) type Function<'a, T> = &'a (dyn Fn([f64; 3]) -> T + Sync);

pub(super) fn scalar(grid: &Grid, function: Function<f64>) -> Result<Array3<f64>> {
    let nodes = grid.axes.each_ref().map(GridAxis::coordinates);
    sampled(nodes, |position| [function(position)]).map(|[values]| values)
}

pub(crate) fn vectors(
    grid: &Grid,
    placement: PlacementKind,
    function: Function<[f64; 3]>,
) -> Result<[Array3<f64>; 3]> {
    let nodes = grid.axes.each_ref().map(GridAxis::coordinates);
    if placement == PlacementKind::Points {
        return sampled(nodes, function);
    }
    per_axis(|c| {
        let centres = |a: usize| grid.axes[a].cells().coordinates();
        let points = from_fn(|a| if a == c { nodes[a].clone() } else { centres(a) });
        sampled(points, |position| [function(position)[c]]).map(|[values]| values)
    })
}

/// `N` arrays of the values of `function` at all combinations of the coordinates.
pub(crate) fn sampled<T: Copy + Send + Sync, const N: usize>(
    [x, y, z]: [Vec<T>; 3],
    function: impl Fn([T; 3]) -> [f64; N] + Sync,
) -> Result<[Array3<f64>; N]> {
    let shape = [x.len(), y.len(), z.len()];
    let mut arrays: [Array3<f64>; N] = from_fn(|_| Array3::zeros([0; 3]));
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
