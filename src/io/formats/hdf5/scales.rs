//! The dimension scales of datasets.

use std::collections::HashMap;

use hdf5_reader::Dataset;

use crate::io::description::{Value, Variable, split_path};

/// For each dimension, the path of its first scale, or else its label.
pub(super) fn dimensions(
    dataset: &Dataset,
    variable: &Variable,
    addresses: &HashMap<u64, String>,
) -> Vec<String> {
    let size = dataset.vlen_reference_size() - 8;
    let scale = |n: usize| {
        let list = dataset.attribute("DIMENSION_LIST").ok()?;
        let references = dataset
            .resolve_vlen_reference_bytes(list.raw_data.chunks(size + 8).nth(n)?, size)
            .ok()?;
        let address =
            hdf5_reader::reference::resolve_object_reference(references.get(..size)?, size as u8)
                .ok()?;
        addresses.get(&address).cloned()
    };
    let label = |n: usize| match variable.attribute("DIMENSION_LABELS") {
        Some(Value::Texts(labels)) => labels.get(n).cloned(),
        _ => (variable.text("CLASS") == Some("DIMENSION_SCALE") && n == 0)
            .then(|| variable.name.clone()),
    };
    (0..variable.shape.len()).map(|n| scale(n).or_else(|| label(n)).unwrap_or_default()).collect()
}

/// A Fortran code that counts its own dimensions attaches their scales in reverse. That shows in
/// their lengths, or where those are symmetric, in the names that POT3D and MAS use.
pub(super) fn mend_reversed(variables: &mut [Variable]) {
    let lines = variables.iter().filter(|variable| variable.shape.len() == 1);
    let lengths =
        HashMap::<String, usize>::from_iter(lines.map(|line| (line.name.clone(), line.shape[0])));
    for variable in variables.iter_mut().filter(|variable| variable.shape.len() == 3) {
        let of_scales: Option<Vec<usize>> =
            variable.dimensions.iter().map(|scale| lengths.get(scale).copied()).collect();
        let Some(of_scales) = of_scales else { continue };
        let scales = variable.dimensions.iter().map(|scale| split_path(scale).1);
        let is_numbered = scales.eq(["dim1", "dim2", "dim3"]);
        let is_symmetric = of_scales == variable.shape;
        let fits_in_reverse = of_scales.iter().rev().eq(&variable.shape);
        if fits_in_reverse && (!is_symmetric || is_numbered && variable.split_name().1 == "Data") {
            variable.dimensions.reverse();
            if is_numbered {
                variable.attributes.push(("axis_order".into(), "zyx".into()));
            }
        }
    }
}
