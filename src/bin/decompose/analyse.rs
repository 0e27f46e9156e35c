//! All that is done with one cube.

use std::{fmt, io::Write, time::Instant};

use magenergy::{
    Direction, Field, Grid, Placement,
    analysis::{self, Comparison, Diagnosis, Quantity, Warning},
    io::{AnyField, Cube, Level, Note, Reader, Time},
};
use serde_json::{Value, json};

use crate::{Arguments, Result, figure, input, output::Timed, stream, write};

/// The low and the high end of each axis.
type Walls = [[f64; 2]; 3];

pub struct Outcome {
    pub report: Timed,
    pub walls: Walls,
    pub time: Option<Time>,
    pub comparison: Option<Comparison>,
}

/// What one cube passes on to the next.
pub struct Series<'a> {
    arguments: &'a Arguments,
    reference: Option<AnyField>,
    assumptions: Vec<Note>,
}

impl<'a> Series<'a> {
    pub fn new(arguments: &'a Arguments, log: &mut dyn Write) -> Result<Self> {
        let mut series = Self { arguments, reference: None, assumptions: Vec::new() };
        if let Some(path) = &arguments.compare {
            let cube = input::open(&arguments.input.options, path)?;
            series.admit(&cube, log)?;
            series.reference = Some(cube.field);
        }
        Ok(series)
    }

    /// Protects the files of a cube, and tells what was assumed of it, unless that is old news.
    fn admit<F>(&mut self, cube: &Cube<F>, log: &mut dyn Write) -> Result<()> {
        write::protect(self.arguments, &cube.files)?;
        for note in &cube.assumptions {
            if note.level == Level::Doubt || cube.assumptions != self.assumptions {
                writeln!(log, "{}", input::told(note))?;
            }
        }
        self.assumptions.clone_from(&cube.assumptions);
        Ok(())
    }

    pub fn analyse(&mut self, reader: &Reader, log: &mut dyn Write) -> Result<Outcome> {
        let arguments = self.arguments;
        if let Some(cube) = stream::open(arguments, reader)? {
            self.admit(&cube, log)?;
            let walls = walls_of(cube.field.grid());
            let start = Instant::now();
            let diagnosis = stream::diagnose(arguments, cube.field, log)?;
            let report = finish(diagnosis, &cube.warnings, start, log)?;
            return Ok(Outcome { report, walls, time: cube.time, comparison: None });
        }

        let cube = reader.read().map_err(|error| input::with_flag(&error))?;
        self.admit(&cube, log)?;
        let comparison = match (&self.reference, &cube.field) {
            (None, _) => None,
            (Some(AnyField::Points(reference)), AnyField::Points(b)) => {
                Some(compare(reference, b)?)
            }
            (Some(AnyField::Faces(reference)), AnyField::Faces(b)) => Some(compare(reference, b)?),
            _ => {
                return Err(
                    "one of the field and the reference is staggered, and the other is not".into(),
                );
            }
        };
        let report = match &cube.field {
            AnyField::Points(b) => {
                let report = self.diagnose(b, &cube, log)?;
                write::of_points(arguments, &report.diagnosis.energy, b, log)?;
                report
            }
            AnyField::Faces(b) => {
                let report = self.diagnose(b, &cube, log)?;
                write::of_faces(arguments, &report.diagnosis.energy, b, log)?;
                report
            }
        };
        Ok(Outcome { report, walls: walls_of(cube.field.grid()), time: cube.time, comparison })
    }

    /// Diagnoses the field `b` of a cube, and draws its page if that is asked for.
    fn diagnose<P: Placement>(
        &self,
        b: &Field<P>,
        cube: &Cube<AnyField>,
        log: &mut dyn Write,
    ) -> Result<Timed> {
        let arguments = self.arguments;
        let page = if arguments.is_series() { None } else { arguments.plot.as_ref() };
        let mut builder = Diagnosis::builder()
            .units(arguments.input.units())
            .free_energy(!arguments.no_bar)
            .helicity(arguments.metrics)
            .metrics(arguments.metrics)
            .distribution(page.is_some());
        if let Some(scheme) = arguments.scheme {
            builder = builder.scheme(scheme);
        }

        let start = Instant::now();
        let report = finish(builder.compute(b)?, &cube.warnings, start, log)?;
        // Scripts rely on it that `--assess` either gives a bar or fails.
        if let Some(omission) =
            report.diagnosis.left_out.iter().find(|one| one.quantity == Quantity::FreeEnergy)
            && arguments.assess
        {
            return Err(format!("{} (and leave out --assess)", omission.reason).into());
        }
        if let Some(path) = page {
            let svg = figure::page(&cube.files[0], cube.time, b.grid(), &report.diagnosis)?;
            write::picture(path, &svg, log)?;
        }
        Ok(report)
    }
}

fn walls_of(grid: &Grid) -> Walls {
    Direction::ALL.map(|axis| grid.axis(axis).walls())
}

fn compare<P: Placement>(reference: &Field<P>, b: &Field<P>) -> Result<Comparison> {
    Ok(analysis::compare(reference, b)
        .map_err(|error| format!("against the reference, {error}"))?)
}

/// Stops the clock, logs the warnings, and adds those of the file, which were logged as it opened.
fn finish(
    diagnosis: Diagnosis,
    of_file: &[Warning],
    start: Instant,
    log: &mut dyn Write,
) -> Result<Timed> {
    let seconds = start.elapsed().as_secs_f64();
    let diagnosis = diagnosis.with_file_warnings(of_file);
    for warning in &diagnosis.warnings[of_file.len()..] {
        writeln!(log, "warning: {warning}")?;
    }
    Ok(Timed { diagnosis, seconds })
}

impl Outcome {
    /// Whether two boxes share a whole face, as blocks of one mesh do, and no steps of a series.
    pub fn abuts(&self, other: &Self) -> bool {
        let (mut same, mut touching) = (0, 0);
        for ([low, high], [other_low, other_high]) in self.walls.into_iter().zip(other.walls) {
            let is_near = |a: f64, b: f64| (a - b).abs() < 1e-4 * (high - low);
            same += usize::from(is_near(low, other_low) && is_near(high, other_high));
            touching += usize::from(is_near(low, other_high) || is_near(high, other_low));
        }
        (same, touching) == (2, 1)
    }

    pub fn as_json(&self) -> Value {
        let mut json = self.report.as_json();
        if let Some(comparison) = self.comparison {
            json["comparison"] = json!(comparison);
        }
        json
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.report.fmt(f)?;
        self.comparison.iter().try_for_each(|comparison| write!(f, "\n\n{comparison}"))
    }
}
