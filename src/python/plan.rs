//! The plans for one grid, each made when it is first needed.

use std::sync::{Mutex, OnceLock};

use numpy::{IntoPyArray, PyReadonlyArray2};
use pyo3::{IntoPyObjectExt, exceptions::PyValueError, prelude::*};
use serde_json::json;

use super::{
    arrays::{Borrowed, Owned, Triple, triple},
    grid::Keywords,
    pool, reports,
};
use crate::{
    EnergyDecomposition, EnergyPlan, Face, Field, Grid, NeumannData, Placement, PoissonSolver,
    Result, Scheme, StaggeredField, Units, VectorField, Workspace,
    analysis::{
        self, Density, Diagnosis, Distribution, FreeEnergyPlan, SolenoidalHelicity, Warning,
        warning,
    },
    clean::{self, Anchor, Imbalance, RecurrenceCleaner},
    kernel::numbers::Numbers,
    support::{MOST_ACCURATE, PlacementKind},
};

#[pyclass(frozen, module = "magenergy._native")]
pub(super) struct Plan {
    grid: Grid,
    placement: PlacementKind,
    scheme: Option<Scheme>,
    units: Units,
    energy: OnceLock<EnergyPlan>,
    free: OnceLock<FreeEnergyPlan>,
    solver: OnceLock<PoissonSolver>,
    workspace: Mutex<Workspace>,
}

type Arrays<'py> = [Borrowed<'py>; 3];
/// A result, with the warnings about its field.
type Told<T> = PyResult<(T, Vec<String>)>;

enum Any<'a> {
    Points(VectorField<'a>),
    Faces(StaggeredField<'a>),
}

/// A closure for either kind of field.
macro_rules! either {
    (|$b:ident| $body:expr) => {
        |b| match b {
            Any::Points($b) => $body,
            Any::Faces($b) => $body,
        }
    };
}

pub(super) fn units_named(name: &str) -> PyResult<Units> {
    serde_json::from_value(name.into()).map_err(|error| PyValueError::new_err(error.to_string()))
}

/// What a diagnosis is to hold.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Wanted {
    free_energy: bool,
    helicity: bool,
    metrics: bool,
    distribution: bool,
}

/// The lines of a distribution, its bottom, and the profile and the map of each density.
fn distribution_as_arrays(py: Python<'_>, found: Distribution) -> PyResult<Bound<'_, PyAny>> {
    let [first, second] = found.positions;
    let lines = [found.heights, found.weights, first, second].map(|line| line.into_pyarray(py));
    let densities = [found.total, found.potential, found.free, found.divergence]
        .map(|Density { profile, map }| (profile.into_pyarray(py), map.into_pyarray(py)));
    (lines, found.bottom.into_pyarray(py), densities).into_bound_py_any(py)
}

/// It never waits for another thread, which may be this one within a stolen job.
fn kept<T>(cell: &OnceLock<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    cell.get().map_or_else(|| make().map(|made| cell.get_or_init(|| made)), Ok)
}

impl Plan {
    fn field<'a>(&self, b: [Numbers<'a>; 3]) -> Result<Any<'a>> {
        Ok(match self.placement {
            PlacementKind::Points => Any::Points(Field::checked(&self.grid, b)?),
            PlacementKind::Faces => Any::Faces(Field::checked(&self.grid, b)?),
        })
    }

    /// Does some work that also gives the energies, from which the warnings follow.
    fn run_with_energy<T: Send>(
        &self,
        py: Python,
        b: &Arrays,
        work: impl FnOnce(&Any) -> Result<(T, EnergyDecomposition)> + Send,
    ) -> Told<T> {
        let numbers = b.each_ref().map(Borrowed::numbers);
        pool::run(py, || -> Result<_> {
            let b = self.field(numbers)?;
            let (result, energy) = work(&b)?;
            let warnings = match &b {
                Any::Points(b) => warning::confirmed(b, &energy),
                Any::Faces(b) => warning::confirmed(b, &energy),
            };
            Ok((result, warnings.into_iter().map(|warning| warning.message).collect()))
        })
    }

    fn run<T: Send>(
        &self,
        py: Python,
        b: &Arrays,
        work: impl FnOnce(&Any) -> Result<T> + Send,
    ) -> Told<T> {
        self.run_with_energy(py, b, |b| Ok((work(b)?, self.energy_of(b)?)))
    }

    fn energy_of(&self, b: &Any) -> Result<EnergyDecomposition> {
        self.with_workspace(|workspace| match b {
            Any::Points(b) => self.energy()?.compute_with(b, workspace),
            Any::Faces(b) => self.energy()?.compute_with(b, workspace),
        })
    }

    fn planned(&self, grid: &Grid, scheme: Option<Scheme>) -> Result<EnergyPlan> {
        let mut builder = EnergyPlan::builder(grid).units(self.units);
        if let Some(scheme) = scheme {
            builder = builder.scheme(scheme);
        }
        builder.build()
    }

    fn energy(&self) -> Result<&EnergyPlan> {
        kept(&self.energy, || self.planned(&self.grid, self.scheme))
    }

    fn scheme(&self) -> Scheme {
        self.scheme.unwrap_or(self.placement.default_scheme(&self.grid))
    }

    /// A call that finds the workspace in use makes its own.
    fn with_workspace<T>(&self, work: impl FnOnce(&mut Workspace) -> T) -> T {
        match self.workspace.try_lock() {
            Ok(mut workspace) => work(&mut workspace),
            Err(_) => work(&mut Workspace::new()),
        }
    }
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
        shapes: [[usize; 3]; 3],
        keywords: Keywords,
        scheme: Option<&str>,
        units: &str,
    ) -> PyResult<Self> {
        let (grid, is_on_faces) = keywords.grid_for(shapes)?;
        Ok(Self {
            grid,
            placement: if is_on_faces { PlacementKind::Faces } else { PlacementKind::Points },
            scheme: scheme.map(str::parse).transpose()?,
            units: units_named(units)?,
            energy: OnceLock::new(),
            free: OnceLock::new(),
            solver: OnceLock::new(),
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
        let builder = Diagnosis::builder()
            .scheme(self.scheme())
            .units(self.units)
            .free_energy(wanted.free_energy)
            .helicity(wanted.helicity)
            .metrics(wanted.metrics)
            .distribution(wanted.distribution);
        let numbers = b.each_ref().map(Borrowed::numbers);
        let found =
            pool::run(py, || self.field(numbers).and_then(either!(|b| builder.compute(&b))))?;
        let file_warnings: Vec<Warning> = serde_json::from_str(file_warnings)
            .map_err(|error| PyValueError::new_err(error.to_string()))?;
        let found = found.with_file_warnings(&file_warnings);
        let report = reports::diagnosis(&found).to_string();
        Ok((report, found.distribution.map(|found| distribution_as_arrays(py, found)).transpose()?))
    }

    fn decompose(&self, py: Python, b: Arrays) -> Told<String> {
        self.run_with_energy(py, &b, |b| {
            self.energy_of(b).map(|energy| (reports::energy(&energy).to_string(), energy))
        })
    }

    fn free_energy(&self, py: Python, b: Arrays) -> Told<String> {
        let planned =
            || Ok(FreeEnergyPlan::for_placement(&self.grid, self.placement)?.units(self.units));
        self.run_with_energy(
            py,
            &b,
            either!(|b| {
                let free = self.with_workspace(|workspace| {
                    kept(&self.free, planned)?.compute_with(b, workspace)
                })?;
                Ok((reports::free_energy(&free).to_string(), free.energy))
            }),
        )
    }

    fn potential_field(&self, py: Python, b: Arrays) -> Told<Triple> {
        self.run(py, &b, either!(|b| self.energy()?.potential_field(b).map(triple)))
    }

    fn component_fields(&self, py: Python, b: Arrays) -> Told<([Triple; 6], String)> {
        self.run_with_energy(
            py,
            &b,
            either!(|b| {
                let parts = self.energy()?.component_fields(b)?;
                let fields = [
                    parts.potential,
                    parts.current,
                    parts.potential_solenoidal,
                    parts.current_solenoidal,
                    parts.potential_nonsolenoidal,
                    parts.current_nonsolenoidal,
                ];
                let report = reports::energy(&parts.energy).to_string();
                Ok(((fields.map(triple), report), parts.energy))
            }),
        )
    }

    fn project(&self, py: Python, b: Arrays) -> Told<(Triple, String)> {
        self.run(py, &b, either!(|b| clean::project(self.energy()?, b).map(with_report)))
    }

    fn clean(&self, py: Python, b: Arrays, is_anchored_on_top: bool) -> Told<(Triple, String)> {
        let anchor = if is_anchored_on_top { Anchor::Top } else { Anchor::Bottom };
        let cleaner = RecurrenceCleaner::new().anchor(anchor).units(self.units);
        self.run(py, &b, |b| match b {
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
            either!(|b| {
                let (balanced, report) =
                    clean::balance_flux_with(b, Imbalance::SurfaceFlux, self.scheme())?;
                Ok((triple(balanced), json!(report).to_string()))
            }),
        )
    }

    /// Unlike a diagnosis, it takes the scheme that was named, and has no other to fall back on.
    fn helicity(&self, py: Python, b: Arrays) -> Told<String> {
        self.run(py, &b, |b| {
            let helicity = match b {
                Any::Points(b) => {
                    let plan = self.planned(b.grid(), self.scheme.or(Some(MOST_ACCURATE)))?;
                    SolenoidalHelicity::with_plan(&plan, b)?
                }
                Any::Faces(b) => SolenoidalHelicity::compute_faces(b, self.units)?,
            };
            Ok(reports::printable(&helicity).to_string())
        })
    }

    /// Those of a diagnosis, whose summary has their keys.
    fn metrics(&self, py: Python, b: Arrays) -> Told<String> {
        let builder = Diagnosis::builder().scheme(self.scheme()).units(self.units).metrics(true);
        self.run_with_energy(
            py,
            &b,
            either!(|b| {
                let found = builder.compute(b)?;
                let summary = json!(found.summary()).to_string();
                Ok((summary, found.energy))
            }),
        )
    }

    /// The warnings are those of the model.
    fn compare(&self, py: Python, reference: Arrays, model: Arrays) -> Told<String> {
        let reference = reference.each_ref().map(Borrowed::numbers);
        self.run(
            py,
            &model,
            either!(|model| {
                let found = analysis::compare(&Field::checked(&self.grid, reference)?, model)?;
                Ok(reports::printable(&found).to_string())
            }),
        )
    }

    fn distribution<'py>(&self, py: Python<'py>, b: Arrays) -> Told<Bound<'py, PyAny>> {
        let (found, warnings) =
            self.run(py, &b, either!(|b| analysis::distribution(self.energy()?, b)))?;
        Ok((distribution_as_arrays(py, found)?, warnings))
    }

    fn solve_poisson(
        &self,
        py: Python,
        source: Borrowed,
        outward: [Option<PyReadonlyArray2<f64>>; 6],
    ) -> PyResult<(Owned, f64)> {
        let given = Face::ALL
            .into_iter()
            .zip(&outward)
            .filter_map(|(face, values)| Some((face, values.as_ref()?)));
        let boundary = given
            .fold(NeumannData::new(), |data, (face, values)| data.with(face, values.as_array()));
        let source = source.numbers();
        pool::run(py, || -> Result<_> {
            let solver = kept(&self.solver, || {
                PoissonSolver::builder(&self.grid).scheme(self.scheme()).build()
            })?;
            let mut values = source.copied()?;
            let report = solver.solve_in_place_with(&mut values, &boundary)?;
            Ok((Owned(values.into()), report.mean_removed))
        })
    }
}
