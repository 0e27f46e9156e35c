//! The one place where work is handed to rayon.

use std::sync::{Mutex, PoisonError};

use bytemuck::Pod;
use rayon::prelude::*;

#[cfg(trace_tasks)]
use super::trace::{Event, record};

/// Below this many nodes, waking a second thread costs more than it saves.
const SERIAL_BELOW: usize = 1 << 16;
/// Enough batches to even out the load.
const BATCHES_PER_THREAD: usize = 8;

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
    #[cfg(trace_tasks)]
    if nodes >= SERIAL_BELOW {
        record(Event::Fork(std::panic::Location::caller()));
        let begun = tasks.into_iter().inspect(|_| record(Event::Task));
        let results = begun.flat_map(|task| run(vec![task])).collect();
        record(Event::Join);
        return results;
    }
    if is_serial(nodes) { run(tasks) } else { in_batches(tasks, &run) }
}

/// How many of so many tasks go into one batch.
pub fn batch_length(tasks: usize, threads: usize) -> usize {
    tasks.div_ceil(BATCHES_PER_THREAD * threads).max(1)
}

/// Cuts the tasks into batches, runs those side by side, and joins their results in order.
fn in_batches<T: Send, R: Send>(tasks: Vec<T>, run: &(dyn Fn(Vec<T>) -> Vec<R> + Sync)) -> Vec<R> {
    let length = batch_length(tasks.len(), rayon::current_num_threads());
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

type Job<'a> = Box<dyn FnOnce() + Send + 'a>;

/// Not generic, so that rayon's iterators are compiled once, and not for each caller.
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
    #[cfg(trace_tasks)]
    if nodes >= SERIAL_BELOW {
        record(Event::Fork(std::panic::Location::caller()));
        record(Event::Task);
        let first = first();
        record(Event::Task);
        let second = second();
        record(Event::Join);
        return (first, second);
    }
    if is_serial(nodes) { (first(), second()) } else { rayon::join(first, second) }
}

fn is_serial(nodes: usize) -> bool {
    nodes < SERIAL_BELOW || rayon::current_num_threads() == 1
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
