//! The extension module beneath the Python package in `magenergy/`. It only moves data.

mod arrays;
mod files;
mod grid;
mod labels;
mod models;
mod notes;
mod plan;
mod pool;
mod reports;
mod settle;

use pyo3::{
    exceptions::{PyMemoryError, PyValueError},
    prelude::*,
};

use crate::Error;

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        match error {
            Error::OutOfMemory { .. } => PyMemoryError::new_err(error.to_string()),
            // Only a source comes here. A field has lost that plane already.
            Error::RepeatedPlane { axis, .. } => PyValueError::new_err(format!(
                "the last plane of axis {axis} repeats the first, and would be counted twice; \
                 leave it out"
            )),
            _ => PyValueError::new_err(error.to_string()),
        }
    }
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<plan::Plan>()?;
    module.add_function(wrap_pyfunction!(files::open, module)?)?;
    module.add_function(wrap_pyfunction!(files::unit_size, module)?)?;
    module.add_function(wrap_pyfunction!(labels::arrange, module)?)?;
    module.add_function(wrap_pyfunction!(labels::is_latitude, module)?)?;
    module.add_function(wrap_pyfunction!(labels::unpack, module)?)?;
    module.add_function(wrap_pyfunction!(settle::orientation, module)?)?;
    module.add_function(wrap_pyfunction!(settle::settled, module)?)?;
    module.add_function(wrap_pyfunction!(models::sample, module)?)
}
