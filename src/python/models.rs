//! The analytic models.

use pyo3::{exceptions::PyValueError, prelude::*};

use super::{
    arrays::{Triple, triple},
    grid::Keywords,
    pool,
};
use crate::{
    Grid, Result,
    models::{Arcade, Dipoles, LinearForceFree, LowLou, Model, TitovDemoulin, TwistedDipole},
};

/// A model on the given grid, or else in its own box with `nodes` on each axis.
#[pyfunction]
pub(super) fn sample(
    py: Python,
    name: &str,
    parameters: Vec<f64>,
    nodes: usize,
    keywords: Option<Keywords>,
) -> PyResult<(Triple, Keywords)> {
    let own_box = |origin, sides: [f64; 3]| {
        Grid::uniform([nodes; 3], sides.map(|side| side / (nodes as f64 - 1.0)))?
            .with_origin(origin)
    };
    let (model, own_grid): (Box<dyn Model>, _) = match (name, &parameters[..]) {
        ("low_lou", &[mode, depth, tilt]) => {
            (Box::new(LowLou::with_source(mode as u32, depth, tilt)?), LowLou::grid(nodes))
        }
        ("linear_force_free", &[amplitude, kx, ky, alpha]) => {
            (Box::new(LinearForceFree::new(amplitude, [kx, ky], alpha)?), LowLou::grid(nodes))
        }
        ("titov_demoulin", &[major, minor, depth, charge, offset, current]) => {
            let rope =
                TitovDemoulin::builder().radii(major, minor).depth(depth).charges(charge, offset);
            (
                Box::new(rope.line_current(current).build()?),
                own_box([-3.0, -4.0, 0.0], [6.0, 8.0, 4.0]),
            )
        }
        ("dipoles", sources) => {
            let (vectors, _) = sources.as_chunks();
            let add =
                |all: Dipoles, &[position, moment]: &[[f64; 3]; 2]| all.with(position, moment);
            let dipoles = match vectors.as_chunks().0 {
                [] => Dipoles::double_dipole(),
                pairs => pairs.iter().try_fold(Dipoles::new(), add)?,
            };
            (Box::new(dipoles), own_box([-12.0, -18.96, 0.0], [24.0, 37.92, 15.96]))
        }
        ("arcade", []) => (Box::new(Arcade::new()), Arcade::grid(nodes)),
        ("twisted_dipole", []) => (Box::new(TwistedDipole::new()), TwistedDipole::grid([nodes; 3])),
        _ => return Err(PyValueError::new_err(format!("{name} does not take {parameters:?}"))),
    };
    let model = &*model;
    let is_on_faces = keywords.as_ref().is_some_and(|keywords| keywords.staggered);
    let grid =
        keywords.map_or_else(|| Ok(own_grid?), |keywords| keywords.grid(None, is_on_faces))?;
    let sampled = || -> Result<_> {
        Ok(if is_on_faces {
            triple(model.sample_faces(&grid)?)
        } else {
            triple(model.sample(&grid)?)
        })
    };
    Ok((pool::run(py, sampled)?, Keywords::of(&grid, is_on_faces)))
}
