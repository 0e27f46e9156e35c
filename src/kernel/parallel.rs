//! The one place where work is handed to rayon.

use rayon::prelude::*;

/// Below this many nodes, waking a second thread costs more than it saves.
const SERIAL_BELOW: usize = 1 << 16;
/// Enough batches to even out the load, and few enough for each to reuse its scratch.
const BATCHES_PER_THREAD: usize = 8;

/// Runs every task in the caller's pool, and returns the results in task order.
///
/// `nodes` is the size of the whole job. Callers add the results up in order, which keeps sums
/// independent of the thread count.
pub(crate) fn map_with<T: Send, S, R: Send>(
    nodes: usize,
    tasks: impl IntoIterator<Item = T>,
    scratch: impl Fn() -> S + Send + Sync,
    work: impl Fn(&mut S, T) -> R + Send + Sync,
) -> Vec<R> {
    if nodes < SERIAL_BELOW || rayon::current_num_threads() == 1 {
        let mut scratch = scratch();
        return tasks.into_iter().map(|task| work(&mut scratch, task)).collect();
    }
    let tasks: Vec<T> = tasks.into_iter().collect();
    let batch = tasks.len() / (BATCHES_PER_THREAD * rayon::current_num_threads());
    tasks.into_par_iter().with_max_len(batch.max(1)).map_init(scratch, work).collect()
}

/// [`map_with`] for work that needs no scratch.
pub(crate) fn map<T: Send, R: Send>(
    nodes: usize,
    tasks: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Send + Sync,
) -> Vec<R> {
    map_with(nodes, tasks, || (), |(), task| work(task))
}

/// Adds up the results of tasks, entry by entry.
pub(crate) fn add_up<const N: usize>(parts: impl IntoIterator<Item = [f64; N]>) -> [f64; N] {
    parts.into_iter().fold([0.0; N], |sum, part| std::array::from_fn(|n| sum[n] + part[n]))
}
