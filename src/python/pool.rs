//! The threads that do the work.

use std::sync::{Mutex, PoisonError};

use pyo3::{exceptions::PyOSError, prelude::*};
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Runs `work` without the GIL.
pub(super) fn run<T: Send, E: Send + Into<PyErr>>(
    py: Python,
    work: impl FnOnce() -> Result<T, E> + Send,
) -> PyResult<T> {
    let pool = of_this_process(py)?;
    py.detach(|| pool.install(work)).map_err(Into::into)
}

/// A forked child has none of its parent's threads, and would wait for rayon's global pool for
/// ever. The GIL keeps a fork from happening while the lock is held.
fn of_this_process(_: Python) -> PyResult<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &ThreadPool)>> = Mutex::new(None);
    let mut known = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    let process = std::process::id();
    if let Some((_, pool)) = known.filter(|(owner, _)| *owner == process) {
        return Ok(pool);
    }
    let pool =
        ThreadPoolBuilder::new().build().map_err(|error| PyOSError::new_err(error.to_string()))?;
    Ok(known.insert((process, Box::leak(Box::new(pool)))).1)
}
