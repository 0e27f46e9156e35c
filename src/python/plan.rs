//! The library's plan, with a workspace that outlasts each call.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, PoisonError},
};

use ndarray::ArrayView2;
use numpy::{IntoPyArray, PyReadonlyArray2};
use pyo3::{IntoPyObjectExt, exceptions::PyValueError, prelude::*};
use serde_json::json;

use super::{
    arrays::{Borrowed, Owned, Triple, triple},
    grid::Keywords,
    pool, reports,
};
use crate::{
    DirichletData, EnergyDecomposition, EnergyPlan, EnergyPlanBuilder, Face, Field, NeumannData,
    Placement, PoissonSolver, Result, StaggeredField, Units, VectorField, Workspace,
    analysis::{
        self, Density, Distribution, SolenoidalHelicity, Warning, diagnosis::steps::Wanted,
        free_energy::Estimate, warning,
    },
    clean::{self, Anchor, Imbalance, RecurrenceCleaner},
    field::ErasedField,
    kernel::numbers::Numbers,
    potential_from_bottom,
    support::PlacementKind,
};

#[pyclass(frozen, module = "magenergy._native")]
pub(super) struct Plan {
    plan: EnergyPlan,
    placement: PlacementKind,
    /// One for each choice of Dirichlet walls.
    solvers: Mutex<HashMap<Vec<Face>, Arc<PoissonSolver>>>,
    workspace: Mutex<Workspace>,
}

type Arrays<'py> = [Borrowed<'py>; 3];
/// The data on each wall, if it has any.
type Walls<'py> = [Option<PyReadonlyArray2<'py, f64>>; 6];
/// A result, with the warnings about its field.
type Told<T> = PyResult<(T, Vec<String>)>;

enum Any<'a> {
    Points(VectorField<'a>),
    Faces(StaggeredField<'a>),
}

impl Any<'_> {
    fn erased(&self) -> ErasedField<'_> {
        match self {
            Self::Points(b) => b.erased(),
            Self::Faces(b) => b.erased(),
        }
    }
}

/// A closure for either kind of field, and a workspace.
macro_rules! either {
    (|$b:ident, $workspace:pat_param| $body:expr) => {
        |b, $workspace| match b {
            Any::Points($b) => $body,
            Any::Faces($b) => $body,
        }
    };
}

pub(super) fn units_named(name: &str) -> PyResult<Units> {
    serde_json::from_value(name.into()).map_err(|error| PyValueError::new_err(error.to_string()))
}

/// The lines of a distribution, its bottom, and the profile and the map of each density.
fn distribution_as_arrays(py: Python<'_>, found: Distribution) -> PyResult<Bound<'_, PyAny>> {
    let [first, second] = found.positions;
    let lines = [found.heights, found.weights, first, second].map(|line| line.into_pyarray(py));
    let densities = [found.total, found.potential, found.free, found.divergence]
        .map(|Density { profile, map }| (profile.into_pyarray(py), map.into_pyarray(py)));
    (lines, found.bottom.into_pyarray(py), densities).into_bound_py_any(py)
}

impl Plan {
    /// Does some work on a field, in the pool. A call that finds the workspace in use makes its own.
    fn on_field<T: Send>(
        &self,
        py: Python,
        b: &Arrays,
        work: impl FnOnce(&Any, &mut Workspace) -> Result<T> + Send,
    ) -> PyResult<T> {
        let numbers: [Numbers; 3] = b.each_ref().map(Borrowed::numbers);
        pool::run(py, || {
            let b = match self.placement {
                PlacementKind::Points => Any::Points(Field::checked(self.plan.grid(), numbers)?),
                PlacementKind::Faces => Any::Faces(Field::checked(self.plan.grid(), numbers)?),
            };
            match self.workspace.try_lock() {
                Ok(mut workspace) => work(&b, &mut workspace),
                Err(_) => work(&b, &mut Workspace::new()),
            }
        })
    }

    /// The same with the warnings. They follow from the energies, which the work may have found.
    fn run_with_energy<T: Send>(
        &self,
        py: Python,
        b: &Arrays,
        work: impl FnOnce(&Any, &mut Workspace) -> Result<(T, Option<EnergyDecomposition>)> + Send,
    ) -> Told<T> {
        self.on_field(py, b, |b, workspace| {
            let (result, energy) = work(b, workspace)?;
            let warnings =
                warning::confirmed(&mut self.plan.in_memory(&b.erased(), workspace)?, energy)?;
            Ok((result, warnings.into_iter().map(|warning| warning.message).collect()))
        })
    }

    /// Planning uses rayon, which could bring this thread back here, so it holds no lock.
    fn solver(&self, dirichlet: Vec<Face>) -> Result<Arc<PoissonSolver>> {
        let solvers = || self.solvers.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(solver) = solvers().get(&dirichlet) {
            return Ok(Arc::clone(solver));
        }
        let scheme = self.plan.options.scheme_at(self.placement);
        let options = PoissonSolver::builder(self.plan.grid()).scheme(scheme);
        let solver = options.dirichlet(dirichlet.clone()).build()?;
        Ok(Arc::clone(solvers().entry(dirichlet).or_insert(solver.into())))
    }

    fn run<T: Send>(
        &self,
        py: Python,
        b: &Arrays,
        work: impl FnOnce(&Any, &mut Workspace) -> Result<T> + Send,
    ) -> Told<T> {
        self.run_with_energy(py, b, |b, workspace| Ok((work(b, workspace)?, None)))
    }
}

fn given<'a>(walls: &'a Walls) -> impl Iterator<Item = (Face, ArrayView2<'a, f64>)> {
    Face::ALL
        .into_iter()
        .zip(walls)
        .filter_map(|(face, data)| Some((face, data.as_ref()?.as_array())))
}

fn with_report<P: Placement>(
    (b, report): (Field<'static, P>, clean::CleaningReport),
) -> (Triple, String) {
    (triple(b), reports::printable(&report).to_string())
}

#[pymethods]
impl Plan {
    #[new]
    fn new(
        py: Python,
        shapes: [[usize; 3]; 3],
        keywords: Keywords,
        scheme: Option<&str>,
        units: &str,
    ) -> PyResult<Self> {
        let (grid, is_on_faces) = keywords.grid_for(shapes)?;
        let scheme = scheme.map(str::parse).transpose()?;
        let options = EnergyPlanBuilder { grid, scheme, units: units_named(units)? };
        Ok(Self {
            plan: pool::run(py, || options.build())?,
            placement: if is_on_faces { PlacementKind::Faces } else { PlacementKind::Points },
            solvers: Mutex::default(),
            workspace: Mutex::default(),
        })
    }

    /// The report, and its distribution. The report holds the warnings.
    fn diagnose<'py>(
        &self,
        py: Python<'py>,
        b: Arrays,
        wanted: Wanted,
        file_warnings: &str,
    ) -> PyResult<(String, Option<Bound<'py, PyAny>>)> {
        let found = self
            .on_field(py, &b, |b, workspace| wanted.diagnose(&self.plan, &b.erased(), workspace))?;
        let file_warnings: Vec<Warning> = serde_json::from_str(file_warnings)
            .map_err(|error| PyValueError::new_err(error.to_string()))?;
        let found = found.with_file_warnings(&file_warnings);
        let report = reports::diagnosis(&found).to_string();
        Ok((report, found.distribution.map(|found| distribution_as_arrays(py, found)).transpose()?))
    }

    fn decompose(&self, py: Python, b: Arrays) -> Told<String> {
        self.run_with_energy(
            py,
            &b,
            either!(|b, workspace| {
                let energy = self.plan.compute_with(b, workspace)?;
                Ok((reports::energy(&energy).to_string(), Some(energy)))
            }),
        )
    }

    fn free_energy(&self, py: Python, b: Arrays) -> Told<String> {
        self.run_with_energy(
            py,
            &b,
            either!(|b, workspace| {
                let free = self.plan.free_energy(b, workspace)?;
                Ok((reports::free_energy(&free).to_string(), Some(free.energy)))
            }),
        )
    }

    /// Its warnings go by the free energy behind its bars.
    fn helicity(&self, py: Python, b: Arrays) -> Told<String> {
        self.run_with_energy(py, &b, |b, workspace| {
            self.plan.with_best_values(&b.erased(), workspace, |found| {
                let report = reports::printable(&SolenoidalHelicity::of(found)?);
                Ok((report.to_string(), Some(Estimate::of(found)?.free.energy)))
            })
        })
    }

    fn potential_field(&self, py: Python, b: Arrays) -> Told<Triple> {
        self.run(py, &b, either!(|b, _| self.plan.potential_field(b).map(triple)))
    }

    fn component_fields(&self, py: Python, b: Arrays) -> Told<([Triple; 6], String)> {
        self.run_with_energy(
            py,
            &b,
            either!(|b, _| {
                let parts = self.plan.component_fields(b)?;
                let fields = [
                    parts.potential,
                    parts.current,
                    parts.potential_solenoidal,
                    parts.current_solenoidal,
                    parts.potential_nonsolenoidal,
                    parts.current_nonsolenoidal,
                ];
                let report = reports::energy(&parts.energy).to_string();
                Ok(((fields.map(triple), report), Some(parts.energy)))
            }),
        )
    }

    fn project(&self, py: Python, b: Arrays) -> Told<(Triple, String)> {
        self.run(py, &b, either!(|b, _| clean::project(&self.plan, b).map(with_report)))
    }

    fn clean(&self, py: Python, b: Arrays, is_anchored_on_top: bool) -> Told<(Triple, String)> {
        let anchor = if is_anchored_on_top { Anchor::Top } else { Anchor::Bottom };
        let cleaner = RecurrenceCleaner::new().anchor(anchor).units(self.plan.units());
        self.run(py, &b, |b, _| match b {
            Any::Points(b) => cleaner.clean(b).map(with_report),
            Any::Faces(_) => Err(crate::Error::Unsupported {
                operation: "the recurrence cleaner",
                grid: "a staggered field",
                instead: "the projection",
            }),
        })
    }

    fn balance_flux(&self, py: Python, b: Arrays) -> Told<(Triple, String)> {
        self.run(
            py,
            &b,
            either!(|b, _| {
                let (balanced, report) =
                    clean::balance_flux(&self.plan, b, Imbalance::SurfaceFlux)?;
                Ok((triple(balanced), json!(report).to_string()))
            }),
        )
    }

    /// Those of a diagnosis, whose summary has their keys.
    fn metrics(&self, py: Python, b: Arrays) -> Told<String> {
        let wanted = Wanted { free_energy: false, helicity: false, ..Wanted::USUAL };
        self.run_with_energy(py, &b, |b, workspace| {
            let found = wanted.diagnose(&self.plan, &b.erased(), workspace)?;
            let summary = json!(found.summary()).to_string();
            Ok((summary, Some(found.energy)))
        })
    }

    /// The warnings are those of the model.
    fn compare(&self, py: Python, reference: Arrays, model: Arrays) -> Told<String> {
        let reference = reference.each_ref().map(Borrowed::numbers);
        self.run(
            py,
            &model,
            either!(|model, _| {
                let found =
                    analysis::compare(&Field::checked(self.plan.grid(), reference)?, model)?;
                Ok(reports::printable(&found).to_string())
            }),
        )
    }

    fn distribution<'py>(&self, py: Python<'py>, b: Arrays) -> Told<Bound<'py, PyAny>> {
        let (found, warnings) =
            self.run(py, &b, either!(|b, _| analysis::distribution(&self.plan, b)))?;
        Ok((distribution_as_arrays(py, found)?, warnings))
    }

    fn potential_from_bottom(&self, py: Python, bz: PyReadonlyArray2<f64>) -> PyResult<Triple> {
        if self.placement == PlacementKind::Faces {
            return Err(PyValueError::new_err(
                "the field of a magnetogram is on points, not faces",
            ));
        }
        let bz = bz.as_array();
        pool::run(py, || potential_from_bottom(self.plan.grid(), &bz).map(triple))
    }

    fn solve_poisson(
        &self,
        py: Python,
        source: Borrowed,
        outward: Walls,
        values: Walls,
    ) -> PyResult<(Owned, f64)> {
        let dirichlet = given(&values).map(|(face, _)| face).collect();
        let outward =
            given(&outward).fold(NeumannData::new(), |all, (face, data)| all.with(face, data));
        let values =
            given(&values).fold(DirichletData::new(), |all, (face, data)| all.with(face, data));
        let source = source.numbers();
        pool::run(py, || -> Result<_> {
            let mut u = source.copied()?;
            let report =
                self.solver(dirichlet)?.solve_in_place_with_values(&mut u, &outward, &values)?;
            Ok((Owned(u.into()), report.mean_removed))
        })
    }
}
