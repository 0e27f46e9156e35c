//! A record of the tasks that would run side by side, from which `benches/compare` simulates many cores.
//!
//! Only a build with `--cfg trace_tasks` has it. There every task runs on the calling thread.

use std::{cell::RefCell, panic::Location, time::Instant};

pub use super::parallel::batch_length;

/// What begins at some time.
#[derive(Clone, Copy, Debug)]
pub enum Event {
    /// A call that hands out tasks, and where it is made.
    Fork(&'static Location<'static>),
    /// The next task of the innermost call.
    Task,
    /// The work after that call.
    Join,
}

thread_local!(static EVENTS: RefCell<Vec<(Event, Instant)>> = RefCell::default());

pub(super) fn record(event: Event) {
    EVENTS.with_borrow_mut(|events| events.push((event, Instant::now())));
}

/// The events of this thread since the last call.
pub fn take() -> Vec<(Event, Instant)> {
    EVENTS.take()
}
