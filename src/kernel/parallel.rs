//! The one place where work is handed to rayon.

use std::sync::{Mutex, PoisonError};

use bytemuck::Pod;
use rayon::prelude::*;

/// Below this many nodes, waking a second thread costs more than it saves.
const SERIAL_BELOW: usize = 1 << 16;
/// Enough batches to even out the load.
const BATCHES_PER_THREAD: usize = 8;

/// Runs every task in the caller's pool, and returns the results in task order.
///
/// `nodes` is the size of the whole job. Callers add the results up in order, which keeps sums
/// independent of the thread count.
pub(crate) fn map_with<T: Send, S: Send, R: Send>(
    nodes: usize,
    tasks: impl IntoIterator<Item = T>,
    scratch: impl Fn() -> S + Send + Sync,
    work: impl Fn(&mut S, T) -> R + Send + Sync,
) -> Vec<R> {
    if is_serial(nodes) {
        let mut scratch = scratch();
        return tasks.into_iter().map(|task| work(&mut scratch, task)).collect();
    }
    let tasks: Vec<T> = tasks.into_iter().collect();
    let batch = tasks.len().div_ceil(BATCHES_PER_THREAD * rayon::current_num_threads());
    // Batches hand their scratch on, since fresh memory for long lines costs more than the work.
    let spare = Mutex::new(Vec::new());
    let spare = || spare.lock().unwrap_or_else(PoisonError::into_inner);
    let run = |tasks: Vec<T>| {
        let used = spare().pop();
        let mut own = used.unwrap_or_else(&scratch);
        let results = Vec::from_iter(tasks.into_iter().map(|task| work(&mut own, task)));
        spare().push(own);
        results
    };
    tasks.into_par_iter().chunks(batch.max(1)).with_max_len(1).flat_map_iter(run).collect()
}

/// [`map_with`] for work that needs no scratch.
pub(crate) fn map<T: Send, R: Send>(
    nodes: usize,
    tasks: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Send + Sync,
) -> Vec<R> {
    map_with(nodes, tasks, || (), |(), task| work(task))
}

/// Runs two parts of one job side by side.
pub(crate) fn join<A: Send, B: Send>(
    nodes: usize,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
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
