//! Decomposing a cube that is never in memory whole.

use std::{io::Write, ops::Range, sync::mpsc, thread};

use magenergy::{
    EnergyPlan, Scheme,
    analysis::Diagnosis,
    io::{Blocks, Cube, ErrorKind, Reader},
};

use crate::{Arguments, Result, input::with_flag};

/// From this many nodes on, a file is streamed without being asked.
const LARGE: usize = 1 << 24;
/// Small planes come several at a time, up to this many nodes.
const BATCH: usize = 1 << 16;
/// So many batches are read ahead, while the feed computes.
const AHEAD: usize = 4;

/// The file, if it is to be streamed.
pub fn open(arguments: &Arguments, reader: &Reader) -> Result<Option<Cube<Blocks>>> {
    let Arguments { assess, metrics, compare, input, stream, .. } = arguments;
    let needs_whole = *assess
        || *metrics
        || compare.is_some()
        || input.value("crop").is_some()
        || !arguments.outputs().is_empty()
        || arguments.fields()[0].len() > 1;
    let is_possible = !needs_whole && (*stream || arguments.scheme == Some(Scheme::FourthOrder));
    let cube = is_possible.then(|| reader.blocks());
    let cube = match cube.transpose() {
        // The whole field may settle what two slabs leave in doubt.
        Err(error) if !stream && matches!(error.kind(), ErrorKind::Doubtful { .. }) => None,
        cube => cube.map_err(|error| with_flag(&error))?,
    };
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

pub fn diagnose(arguments: &Arguments, mut file: Blocks, log: &mut dyn Write) -> Result<Diagnosis> {
    let grid = file.grid().clone();
    let axis = file.slowest_axis();

    let mut builder = EnergyPlan::builder(&grid).units(arguments.input.units());
    if let Some(scheme) = arguments.scheme {
        builder = builder.scheme(scheme);
    }
    let mut feed = builder.feed(axis)?;
    let len = grid.axis(axis).nodes();
    let step = (BATCH * len / grid.shape().iter().product::<usize>()).max(1);
    let batches = (0..len).step_by(step).map(|first| first..len.min(first + step));
    thread::scope(|scope| -> Result<()> {
        // The reader stops once nothing listens, as after an error.
        let (sender, read) = mpsc::sync_channel(AHEAD);
        let to_read = batches.clone();
        let shape = grid.shape();
        scope.spawn(move || {
            to_read
                .map(|planes| {
                    let mut nodes = shape.map(|n| 0..n);
                    nodes[axis.index()] = planes;
                    file.read(nodes)
                })
                .try_for_each(|batch| sender.send(batch).ok())
        });
        for (Range { start, end }, batch) in batches.zip(read) {
            let [bx, by, bz] = batch.map_err(|error| with_flag(&error))?;
            feed.push(&bx, &by, &bz)?;
            if 10 * end / len > 10 * start / len {
                writeln!(log, "progress: {end} of {len} planes, {}%", 100 * end / len)?;
            }
        }
        Ok(())
    })?;

    let (energy, fractional_flux) = feed.finish()?;
    let mut diagnosis = Diagnosis::of_energies(&grid, energy);
    diagnosis.fractional_flux = Some(fractional_flux);
    Ok(diagnosis)
}
