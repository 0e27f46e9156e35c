//! Decomposing a cube that is never in memory whole.

use std::{io::Write, path::Path, time::Instant};

use magenergy::{
    EnergyPlan, EnergyPlanBuilder, VectorField,
    analysis::{self, PeriodicityWarning},
    io::{Blocks, Cube},
};

use crate::{
    Arguments, Result,
    analyse::{warn_of_ends, warn_of_orientation},
    input::with_flag,
    output::Summary,
};

/// From this many nodes on, a file is streamed without being asked.
const LARGE: usize = 1 << 24;
/// The planes on which the orientation is checked.
const SAMPLE: usize = 4;

fn builder(arguments: &Arguments, file: &Blocks) -> EnergyPlanBuilder {
    arguments.scheme.into_iter().fold(EnergyPlan::builder(file.grid()), EnergyPlanBuilder::scheme)
}

/// The file, if it is to be streamed.
pub fn open(arguments: &Arguments, paths: &[&Path]) -> Result<Option<Cube<Blocks>>> {
    let Arguments { assess, metrics, compare, input, stream, .. } = arguments;
    let needs_whole = *assess
        || *metrics
        || compare.is_some()
        || input.crop.is_some()
        || !arguments.outputs().is_empty()
        || paths.len() > 1;
    let is_possible =
        !needs_whole && (*stream || arguments.scheme == Some(magenergy::Scheme::FourthOrder));
    let cube = is_possible
        .then(|| input.options().open_blocks(paths[0]))
        .transpose()
        .map_err(|error| with_flag(&error))?;
    match cube.flatten() {
        None if *stream => {
            Err("--stream takes one .npy, raw or FITS file, and no flag that needs the whole field"
                .into())
        }
        cube => Ok(cube.filter(|cube| {
            *stream || cube.field.grid().shape().iter().product::<usize>() >= LARGE
        })),
    }
}

pub fn decompose(arguments: &Arguments, mut file: Blocks, log: &mut dyn Write) -> Result<Summary> {
    let (axis, shape) = (file.slowest_axis(), file.grid().shape());
    let len = shape[axis.index()];
    let planes = |range: std::ops::Range<usize>| {
        std::array::from_fn(|a| if a == axis.index() { range.clone() } else { 0..shape[a] })
    };

    let middle = planes(len.saturating_sub(SAMPLE) / 2..(len + SAMPLE).div_ceil(2).min(len));
    let [bx, by, bz] = file.read(middle.clone()).map_err(|error| with_flag(&error))?;
    // A bad value is reported below, with its place in the whole cube.
    if let Ok(sample) = VectorField::new(&file.grid().crop(middle)?, bx, by, bz) {
        let across = analysis::check_periodicity(&sample)
            .into_iter()
            .filter(|warning| *warning != PeriodicityWarning::LooksPeriodic(axis));
        warn_of_ends(across.collect(), log)?;
        warn_of_orientation(&sample, log)?;
    }

    let start = Instant::now();
    let mut feed = builder(arguments, &file).feed(axis)?;
    // Small planes come several at a time.
    let step = ((1 << 16) * len / shape.iter().product::<usize>()).max(1);
    for first in (0..len).step_by(step) {
        let end = len.min(first + step);
        let [bx, by, bz] = file.read(planes(first..end)).map_err(|error| with_flag(&error))?;
        feed.push(&bx, &by, &bz)?;
        if 10 * end / len > 10 * first / len {
            writeln!(log, "progress: {end} of {len} planes, {}%", 100 * end / len)?;
        }
    }
    let (energy, metric) = feed.finish()?;
    Ok(Summary {
        energy,
        metric: Some(metric),
        seconds: start.elapsed().as_secs_f64(),
        free_energy: None,
    })
}
