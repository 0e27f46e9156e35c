//! Many cores, simulated from the times that the tasks of `kernel::parallel` take on one.
//!
//! The work is cut up as it would be for so many threads. The batches of each call are laid on the cores in
//! order, and its barrier takes 5 µs. A batch that makes calls of its own has all cores for them, but no call
//! ends before its work over the cores. Memory is taken to serve many cores as it serves one, so these are
//! upper limits.

use std::{collections::BTreeMap, panic::Location};

use magenergy::{
    Direction::Y,
    EnergyPlan, Grid, PoissonSolver, Scheme, VectorField, Workspace,
    analysis::{Diagnosis, FreeEnergy},
    trace::{self, Event},
};

use crate::{Result, SIZES, header, name, noise};

const BARRIER: f64 = 5e-6;
const ROUNDS: usize = 4;
const CALLS: [&str; 7] = [
    "a solve",
    "the paper's energies",
    "the fourth-order energies",
    "the free energy with its bar",
    "a diagnosis",
    "`FreeEnergy::compute`, with planning",
    "`Diagnosis::compute`, with planning",
];

/// Some work on one thread, and then perhaps a call with its tasks.
struct Step {
    serial: f64,
    call: Option<(&'static Location<'static>, Vec<Vec<Step>>)>,
}

pub fn table() -> Result<()> {
    header("call | speed-up on 16 cores | on 64 | what takes longest on 64");
    for shape in [SIZES[4], SIZES[2], [1025, 1, 1025]] {
        let grid = match shape {
            [nx, 1, nz] => Grid::uniform([nx, 3, nz], [1.0; 3])?.with_periodic_points(Y, 1, 1.0)?,
            _ => Grid::uniform(shape, [1.0; 3])?,
        };
        let b = VectorField::from_fn(&grid, noise)?;
        let [bx, by, bz] = b.components();
        let checked = || VectorField::new(&grid, bx, by, bz);
        let solver = PoissonSolver::new(&grid)?;
        let paper = EnergyPlan::new(&grid)?;
        let fourth = EnergyPlan::builder(&grid).scheme(Scheme::FourthOrder).build();
        let mut source = bx.to_owned();
        let workspace = &mut Workspace::new();
        for (n, call) in CALLS.into_iter().enumerate().filter(|&(n, _)| n != 2 || fourth.is_ok()) {
            let mut work = || match n {
                0 => solver.solve_in_place(&mut source).map(drop),
                1 => paper.compute_with(&checked()?, workspace).map(drop),
                2 => fourth.clone()?.compute_with(&checked()?, workspace).map(drop),
                3 => paper.free_energy(&checked()?, workspace).map(drop),
                4 => paper.diagnose(&checked()?, workspace).map(drop),
                5 => FreeEnergy::compute(&checked()?).map(drop),
                _ => Diagnosis::compute(&checked()?).map(drop),
            };
            work()?;
            // What a finer cut costs is no part of the work.
            let [two, few, many] = traced([2, 16, 64], &mut || work().expect("it has just worked"));
            let [few_gain, many_gain] = [(&few, 16), (&many, 64)]
                .map(|(steps, cores)| time(&two, 1).min(time(steps, 1)) / time(steps, cores));
            println!(
                "| {} | {call} | {few_gain:.1} | {many_gain:.1} | {} |",
                name(shape),
                longest(&many, 64)
            );
        }
    }
    Ok(())
}

/// The steps for each number of threads. Each piece of work keeps its best time, or any pause of the machine
/// would pass for a long task.
fn traced(threads: [usize; 3], work: &mut dyn FnMut()) -> [Vec<Step>; 3] {
    let mut least = threads.map(|_| Vec::<(Event, f64)>::new());
    for _ in 0..ROUNDS {
        for (least, threads) in least.iter_mut().zip(threads) {
            for (n, pair) in trace::events_of(threads, &mut *work).windows(2).enumerate() {
                let before = (pair[1].1 - pair[0].1).as_secs_f64();
                match least.get_mut(n) {
                    Some((_, best)) => *best = best.min(before),
                    None => least.push((pair[1].0, before)),
                }
            }
        }
    }
    least.map(|events| task(&mut events.into_iter()).0)
}

/// Reads the steps of one task, from events with the time before each. It tells whether another follows.
fn task(events: &mut impl Iterator<Item = (Event, f64)>) -> (Vec<Step>, bool) {
    let mut steps = Vec::new();
    while let Some((event, serial)) = events.next() {
        let Event::Fork(place) = event else {
            steps.push(Step { serial, call: None });
            return (steps, matches!(event, Event::Task));
        };
        let mut tasks = Vec::new();
        let (_, mut has_more) = task(events);
        while has_more {
            let next;
            (next, has_more) = task(events);
            tasks.push(next);
        }
        steps.push(Step { serial, call: Some((place, tasks)) });
    }
    (steps, false)
}

/// The seconds on so many cores.
fn time(steps: &[Step], cores: usize) -> f64 {
    let of_call =
        |step: &Step| step.call.as_ref().map_or(0.0, |(_, tasks)| side_by_side(tasks, cores));
    steps.iter().map(|step| step.serial + of_call(step)).sum()
}

fn side_by_side(tasks: &[Vec<Step>], cores: usize) -> f64 {
    let work: f64 = tasks.iter().map(|steps| time(steps, 1)).sum();
    if cores == 1 {
        return work;
    }
    let mut ends = vec![0.0_f64; cores];
    for steps in tasks {
        ends.sort_by(f64::total_cmp);
        ends[0] += time(steps, cores);
    }
    ends.into_iter().fold(work / cores as f64, f64::max) + BARRIER
}

/// Adds the time on one core and on many to each place in the code. A call that waits for one task gives
/// way to the places within that.
fn add_places(steps: &[Step], within: &str, cores: usize, places: &mut BTreeMap<String, [f64; 2]>) {
    let add = |places: &mut BTreeMap<_, [f64; 2]>, place: String, [one, many]: [f64; 2]| {
        let sums = places.entry(place).or_default();
        *sums = [sums[0] + one, sums[1] + many];
    };
    for Step { serial, call } in steps {
        let Some((place, tasks)) = call else {
            add(places, format!("the end of {within}"), [*serial; 2]);
            continue;
        };
        let place = format!("{}:{}", place.file().trim_start_matches("src/"), place.line());
        add(places, format!("before {place}"), [*serial; 2]);
        let [one, many] = [1, cores].map(|cores| side_by_side(tasks, cores));
        match tasks.iter().find(|steps| steps.len() > 1 && time(steps, cores) > 0.9 * many) {
            Some(slowest) => add_places(slowest, &place, cores, places),
            None => add(places, place, [one, many]),
        }
    }
}

/// The places that take most of the time on so many cores, each with its own speed-up.
fn longest(steps: &[Step], cores: usize) -> String {
    let whole = time(steps, cores);
    let mut places = BTreeMap::new();
    add_places(steps, "the call", cores, &mut places);
    let mut places = Vec::from_iter(places);
    places.sort_by(|a, b| b.1[1].total_cmp(&a.1[1]));
    let told = |(place, [one, many]): &(String, [f64; 2])| {
        format!("{place} {:.0}% ({:.0}×)", 100.0 * many / whole, one / many)
    };
    Vec::from_iter(places.iter().take(4).map(told)).join(", ")
}
