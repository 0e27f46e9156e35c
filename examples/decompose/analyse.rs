//! All that is done with one cube.

use std::{fmt, io::Write, path::Path, time::Instant};

use magenergy::{
    EnergyPlan, EnergyPlanBuilder, Error, Field, Placement, Units, VectorField, Workspace,
    analysis::{self, Assessment, Comparison, FreeEnergy, PeriodicityWarning, SolenoidalHelicity},
    calculus,
    io::{AnyField, Cube},
};
use serde_json::{Value, json};

use crate::{
    Arguments, Result, figure,
    metrics::{self, Metrics, where_defined},
    output::{ErrorBar, Summary},
    stream, write,
};

pub struct Outcome {
    pub summary: Summary,
    /// The free energy and its bar, for a picture.
    pub bar: Option<[f64; 2]>,
    pub metrics: Option<Metrics>,
    pub comparison: Option<Comparison>,
}

/// What one file passes on to the next.
pub struct Series<'a> {
    arguments: &'a Arguments,
    reference: Option<AnyField>,
    plan: Option<EnergyPlan>,
    workspace: Workspace,
    assumptions: Vec<String>,
}

impl<'a> Series<'a> {
    pub fn new(arguments: &'a Arguments, log: &mut dyn Write) -> Result<Self> {
        let mut series = Self {
            arguments,
            reference: None,
            plan: None,
            workspace: Workspace::new(),
            assumptions: Vec::new(),
        };
        if let Some(path) = &arguments.compare {
            let cube = arguments
                .input
                .open(&[path])
                .map_err(|error| format!("{}: {error}", path.display()))?;
            series.admit(&cube, log)?;
            series.reference = Some(cube.field);
        }
        Ok(series)
    }

    /// Protects the files of a cube, and tells what was assumed of it, unless that is old news.
    fn admit<F>(&mut self, cube: &Cube<F>, log: &mut dyn Write) -> Result<()> {
        write::protect(self.arguments, &cube.files)?;
        for remark in &cube.assumptions {
            if cube.warnings.contains(remark) {
                writeln!(log, "warning: {remark}")?;
            } else if cube.assumptions != self.assumptions {
                writeln!(log, "note: {remark}")?;
            }
        }
        self.assumptions.clone_from(&cube.assumptions);
        Ok(())
    }

    pub fn analyse(&mut self, paths: &[&Path], log: &mut dyn Write) -> Result<Outcome> {
        let (arguments, input) = (self.arguments, &self.arguments.input);
        if let Some(cube) = stream::open(arguments, paths)? {
            self.admit(&cube, log)?;
            return Ok(Outcome {
                summary: stream::decompose(arguments, cube.field, log)?,
                bar: None,
                metrics: None,
                comparison: None,
            });
        }
        let cube = input.open(paths)?;
        self.admit(&cube, log)?;
        let comparison = match (&self.reference, &cube.field) {
            (None, _) => None,
            (Some(AnyField::Points(reference)), AnyField::Points(b)) => {
                Some(self.compare(reference, b)?)
            }
            (Some(AnyField::Faces(reference)), AnyField::Faces(b)) => {
                Some(self.compare(reference, b)?)
            }
            _ => {
                return Err(
                    "one of the field and the reference is staggered, and the other is not".into(),
                );
            }
        };
        let outcome = match &cube.field {
            AnyField::Points(b) => {
                let b = input.cropped(b)?;
                warn_of_ends(analysis::check_periodicity(&b), log)?;
                let outcome =
                    self.measure(&b, &b, |plan| metrics::helicity(plan, &b), paths[0], log)?;
                write::of_points(arguments, self.planned(&b)?, &b, log)?;
                outcome
            }
            AnyField::Faces(b) => {
                let b = b.crop(input.nodes(b.grid()))?;
                warn_of_ends(analysis::check_periodicity(&b), log)?;
                let centres = calculus::at_centres(&b)?;
                let helicity =
                    |_: &_| where_defined(SolenoidalHelicity::compute_faces(&b, Units::Cgs));
                let outcome = self.measure(&b, &centres, helicity, paths[0], log)?;
                write::of_faces(arguments, self.planned(&b)?, &b, log)?;
                outcome
            }
        };
        Ok(Outcome { comparison, ..outcome })
    }

    fn compare<P: Placement>(&self, reference: &Field<P>, b: &Field<P>) -> Result<Comparison> {
        let [reference, b] =
            [reference, b].map(|field| field.crop(self.arguments.input.nodes(field.grid())));
        Ok(analysis::compare(&reference?, &b?)
            .map_err(|error| format!("against the reference, {error}"))?)
    }

    fn planned<P: Placement>(&mut self, b: &Field<P>) -> Result<&EnergyPlan> {
        if self.plan.as_ref().is_none_or(|plan| plan.grid() != b.grid()) {
            let builder = EnergyPlan::builder(b.grid());
            self.plan = Some(
                self.arguments
                    .scheme
                    .into_iter()
                    .fold(builder, EnergyPlanBuilder::scheme)
                    .build()?,
            );
        }
        Ok(self.plan.as_ref().ok_or("there is no plan")?)
    }

    /// `points` is the field itself, or for one on faces, its mean in each cell.
    fn measure<P: Placement>(
        &mut self,
        b: &Field<P>,
        points: &VectorField,
        helicity: impl Fn(&EnergyPlan) -> Result<Option<SolenoidalHelicity>>,
        path: &Path,
        log: &mut dyn Write,
    ) -> Result<Outcome> {
        warn_of_orientation(points, log)?;
        let (arguments, mut workspace, start) =
            (self.arguments, std::mem::take(&mut self.workspace), Instant::now());
        let plan = self.planned(b)?;
        let energy = plan.compute_with(b, &mut workspace)?;
        let seconds = start.elapsed().as_secs_f64();

        let free_energy = arguments.assess.then(|| error_bar(b, points, log)).transpose()?;
        // A picture goes without its bar where there is none.
        let own_bar = (!arguments.assess && arguments.plot.is_some())
            .then(|| error_bar(b, points, log).ok())
            .flatten();
        let bar = free_energy.as_ref().or(own_bar.as_ref()).map(|bar| [bar.value, bar.uncertainty]);
        if let Some(out) = arguments.plot.as_ref().filter(|_| arguments.cubes().len() == 1) {
            write::text(
                out,
                &figure::page(path, b.grid(), &energy, bar, &analysis::distribution(plan, b)?)?,
                log,
            )?;
        }
        let metrics =
            arguments.metrics.then(|| Metrics::of(plan, b, points, helicity(plan)?)).transpose()?;
        let metric = where_defined(analysis::fractional_flux(b))?;
        self.workspace = workspace;
        Ok(Outcome {
            summary: Summary { energy, metric, seconds, free_energy },
            bar,
            metrics,
            comparison: None,
        })
    }
}

pub fn warn_of_orientation(b: &VectorField, log: &mut dyn Write) -> Result<()> {
    Ok(analysis::check_orientation(b)
        .iter()
        .try_for_each(|warning| writeln!(log, "warning: {warning} (--axes, --names)"))?)
}

pub fn warn_of_ends(warnings: Vec<PeriodicityWarning>, log: &mut dyn Write) -> Result<()> {
    for warning in warnings {
        let flag = match warning {
            PeriodicityWarning::LooksPeriodic(axis) | PeriodicityWarning::Invariant(axis) => {
                format!("--periodic {axis}")
            }
            PeriodicityWarning::FullCircle => "--periodic phi".to_owned(),
            PeriodicityWarning::RepeatedPlane(axis) => format!("--period {axis}=LENGTH"),
            _ => "--periodic".to_owned(),
        };
        writeln!(log, "warning: {warning} ({flag})")?;
    }
    Ok(())
}

/// The bar of the splines, or on an axis that they refuse, that of the finite differences.
fn error_bar<P: Placement>(
    b: &Field<P>,
    points: &VectorField,
    log: &mut dyn Write,
) -> Result<ErrorBar> {
    match FreeEnergy::compute(b) {
        Err(refusal @ Error::SharpStretch { axis, .. }) => {
            let found = Assessment::compute(points)
                .map_err(|_| format!("{refusal} (and leave out --assess)"))?;
            writeln!(
                log,
                "note: axis {axis} is stretched too sharply for a spline. The error bar falls back \
                 to the wider one of the two schemes of differences"
            )?;
            Ok(ErrorBar {
                value: found.free_energy,
                uncertainty: found.uncertainty,
                reading: None,
                in_words: found.to_string(),
            })
        }
        free => Ok(free?.into()),
    }
}

impl Outcome {
    pub fn as_json(&self) -> Value {
        let mut json = self.summary.as_json();
        self.metrics.iter().for_each(|metrics| metrics.add_to(&mut json));
        if let Some(found) = self.comparison {
            json["comparison"] = json!({
                "vector_correlation": found.vector_correlation,
                "cauchy_schwarz": found.cauchy_schwarz,
                "normalised_vector_error": found.normalised_vector_error,
                "mean_vector_error": found.mean_vector_error,
                "energy_ratio": found.energy_ratio,
            });
        }
        json
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.summary)?;
        self.metrics.iter().try_for_each(|metrics| write!(f, "\n{metrics}"))?;
        self.comparison.iter().try_for_each(|comparison| write!(f, "\n\n{comparison}"))
    }
}
