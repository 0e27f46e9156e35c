//! A record of the tasks that would run side by side, from which `benches/compare` simulates many cores.
//!
//! Only a build with `--cfg trace_tasks` has it. There every task runs on the calling thread.

use std::{
    cell::{Cell, RefCell},
    panic::Location,
    time::Instant,
};

use super::parallel::Job;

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

thread_local! {
    static THREADS: Cell<usize> = const { Cell::new(1) };
    static EVENTS: RefCell<Vec<(Event, Instant)>> = RefCell::default();
}

/// The events of some work that is cut up for so many threads.
pub fn events_of(threads: usize, work: impl FnOnce()) -> Vec<(Event, Instant)> {
    THREADS.set(threads);
    record(Event::Task);
    work();
    record(Event::Join);
    THREADS.set(1);
    EVENTS.take()
}

pub(super) fn current_num_threads() -> usize {
    THREADS.get()
}

#[track_caller]
pub(super) fn run_all(jobs: Vec<Job>) {
    record(Event::Fork(Location::caller()));
    for job in jobs {
        record(Event::Task);
        job();
    }
    record(Event::Join);
}

fn record(event: Event) {
    EVENTS.with_borrow_mut(|events| events.push((event, Instant::now())));
}
