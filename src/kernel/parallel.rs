//! The one place where work is handed to rayon.

use std::{
    ops::Range,
    sync::{Mutex, PoisonError},
};

use bytemuck::Pod;
#[cfg(not(trace_tasks))]
use rayon::{current_num_threads, prelude::*};

#[cfg(trace_tasks)]
use super::trace::{current_num_threads, run_all};

/// Below this many nodes, waking a second thread costs more than it saves.
const SERIAL_BELOW: usize = 1 << 16;
/// Where the tasks decide the order of a sum, their number cannot follow the threads.
const ENOUGH_TASKS: usize = 128;
/// Enough batches to even out the load.
const BATCHES_PER_THREAD: usize = 12;

/// Runs every task in the caller's pool, and returns the results in task order.
///
/// `nodes` is the size of the whole job. Callers add the results up in order, which keeps sums
/// independent of the thread count.
#[cfg_attr(trace_tasks, track_caller)]
pub(crate) fn map_with<T: Send, S: Send, R: Send>(
    nodes: usize,
    tasks: impl IntoIterator<Item = T>,
    scratch: impl Fn() -> S + Send + Sync,
    work: impl Fn(&mut S, T) -> R + Send + Sync,
) -> Vec<R> {
    // Batches hand their scratch on, since fresh memory for long lines costs more than the work.
    let spare = Mutex::new(Vec::new());
    let spare = || spare.lock().unwrap_or_else(PoisonError::into_inner);
    let run = |batch: Vec<T>| {
        let used = spare().pop();
        let mut own = used.unwrap_or_else(&scratch);
        let mut results = Vec::with_capacity(batch.len());
        for task in batch {
            results.push(work(&mut own, task));
        }
        spare().push(own);
        results
    };
    let tasks = Vec::from_iter(tasks);
    if is_serial(nodes) { run(tasks) } else { in_batches(tasks, &run) }
}

/// Cuts the tasks into batches, runs those side by side, and joins their results in order.
#[cfg_attr(trace_tasks, track_caller)]
fn in_batches<T: Send, R: Send>(tasks: Vec<T>, run: &(dyn Fn(Vec<T>) -> Vec<R> + Sync)) -> Vec<R> {
    let length = (tasks.len() / (BATCHES_PER_THREAD * current_num_threads())).max(1);
    let mut results = Vec::new();
    results.resize_with(tasks.len().div_ceil(length), Vec::new);

    let mut tasks = tasks.into_iter();
    let mut jobs: Vec<Job> = Vec::new();
    for results in &mut results {
        let batch = tasks.by_ref().take(length).collect();
        jobs.push(Box::new(move || *results = run(batch)));
    }
    run_all(jobs);
    results.into_iter().flatten().collect()
}

pub(super) type Job<'a> = Box<dyn FnOnce() + Send + 'a>;

/// Not generic, so that rayon's iterators are compiled once, and not for each caller.
#[cfg(not(trace_tasks))]
fn run_all(jobs: Vec<Job>) {
    jobs.into_par_iter().with_max_len(1).for_each(|job| job());
}

/// [`map_with`] for work that needs no scratch.
#[cfg_attr(trace_tasks, track_caller)]
pub(crate) fn map<T: Send, R: Send>(
    nodes: usize,
    tasks: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Send + Sync,
) -> Vec<R> {
    map_with(nodes, tasks, || (), |(), task| work(task))
}

/// Runs two parts of one job side by side.
#[cfg_attr(trace_tasks, track_caller)]
pub(crate) fn join<A: Send, B: Send>(
    nodes: usize,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if is_serial(nodes) {
        return (first(), second());
    }
    let mut results = (None, None);
    run_all(vec![Box::new(|| results.0 = Some(first())), Box::new(|| results.1 = Some(second()))]);
    results.0.zip(results.1).expect("both have run")
}

/// Whether a job in so few tasks would leave threads idle. Each task then shares out its own work, which
/// must not change a bit of the result.
pub(crate) fn are_too_few(nodes: usize, tasks: usize) -> bool {
    !is_serial(nodes) && tasks < 2 * current_num_threads()
}

/// Each of so many `planes` with each run of its `rows`, which makes tasks enough for any pool. Runs are a
/// multiple of `least` long.
pub(crate) fn runs_of_rows(
    planes: usize,
    rows: usize,
    least: usize,
) -> impl Iterator<Item = (usize, Range<usize>)> {
    let length = run_length(planes, rows, least);
    let runs = move |i: usize| {
        (0..rows).step_by(length).map(move |first| (i, first..rows.min(first + length)))
    };
    (0..planes).flat_map(runs)
}

pub(super) fn run_length(planes: usize, rows: usize, least: usize) -> usize {
    rows.div_ceil(ENOUGH_TASKS.div_ceil(planes.max(1))).max(1).next_multiple_of(least)
}

fn is_serial(nodes: usize) -> bool {
    nodes < SERIAL_BELOW || current_num_threads() == 1
}

/// An array or a struct that holds nothing but sums in `f64`.
pub(crate) trait Sums: Pod {
    fn entries(&mut self) -> &mut [f64] {
        bytemuck::must_cast_slice_mut(std::slice::from_mut(self))
    }

    /// Adds another, entry by entry.
    fn add(&mut self, mut other: Self) {
        for (sum, term) in self.entries().iter_mut().zip(other.entries()) {
            *sum += *term;
        }
    }
}

impl<const N: usize> Sums for [f64; N] {}

/// Adds up the results of tasks, in their order.
pub(crate) fn add_up<S: Sums>(parts: impl IntoIterator<Item = S>) -> S {
    let mut total = S::zeroed();
    for part in parts {
        total.add(part);
    }
    total
}
