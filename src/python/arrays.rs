//! NumPy's arrays, borrowed and given back.

use numpy::{PyArray, PyReadonlyArray3};
use pyo3::prelude::*;

use crate::{
    Field, Placement,
    kernel::numbers::{Held, Numbers},
};

#[derive(FromPyObject)]
pub(super) enum Borrowed<'py> {
    Double(PyReadonlyArray3<'py, f64>),
    Single(PyReadonlyArray3<'py, f32>),
}

impl Borrowed<'_> {
    pub(super) fn numbers(&self) -> Numbers<'_> {
        match self {
            Self::Double(values) => values.as_array().into(),
            Self::Single(values) => values.as_array().into(),
        }
    }
}

/// An array whose memory passes to NumPy.
pub(super) struct Owned(pub(super) Held<'static>);

impl<'py> IntoPyObject<'py> for Owned {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        Ok(match self.0 {
            Held::Double(values) => PyArray::from_owned_array(py, values.into_owned()).into_any(),
            Held::Single(values) => PyArray::from_owned_array(py, values.into_owned()).into_any(),
        })
    }
}

pub(super) type Triple = (Owned, Owned, Owned);

pub(super) fn triple<P: Placement>(b: Field<'static, P>) -> Triple {
    b.into_held().map(Owned).into()
}
