//! Many cores, simulated from the times that the tasks of `kernel::parallel` take on one.
//!
//! The tasks of each call are laid on the cores in order, in the batches that they would have, and its
//! barrier takes 5 µs. A task that makes calls of its own has all cores for them, but no call ends before
//! its work over the cores. Memory is taken to serve every core as it serves one, so these are upper limits.

use std::{array::from_fn, collections::BTreeMap, panic::Location, time::Instant};

use magenergy::{
    EnergyPlan, PoissonSolver, Scheme, VectorField, Workspace,
    analysis::{Diagnosis, FreeEnergy},
    trace::{self, Event},
};

use crate::{Result, SIZES, header, name, problem};

const CORES: [usize; 3] = [1, 16, 64];
const BARRIER: f64 = 5e-6;
const ROUNDS: usize = 7;
const CALLS: [&str; 5] = [
    "a solve",
    "the paper's energies",
    "the fourth-order energies",
    "`FreeEnergy::compute`",
    "`Diagnosis::compute`",
];

/// Seconds on each number of cores.
type Times = [f64; CORES.len()];

/// Some work on one thread, and then perhaps a call with its tasks.
struct Step {
    serial: f64,
    call: Option<(&'static Location<'static>, Vec<Vec<Step>>)>,
}

pub fn table() -> Result<()> {
    header("call | speed-up on 16 cores | on 64 | what takes longest on 64");
    for shape in [SIZES[4], SIZES[2], [2049, 3, 2049]] {
        let (grid, b) = problem(shape)?;
        let [bx, by, bz] = b.components();
        let checked = || VectorField::new(&grid, bx, by, bz);
        let solver = PoissonSolver::new(&grid)?;
        let paper = EnergyPlan::new(&grid)?;
        let fourth = EnergyPlan::builder(&grid).scheme(Scheme::FourthOrder).build();
        let mut source = bx.to_owned();
        let workspace = &mut Workspace::new();
        for (n, call) in CALLS.into_iter().enumerate().filter(|&(n, _)| n != 2 || fourth.is_ok()) {
            let steps = least_of_rounds(|| match n {
                0 => solver.solve_in_place(&mut source).map(drop),
                1 => paper.compute_with(&checked()?, workspace).map(drop),
                2 => fourth.clone()?.compute_with(&checked()?, workspace).map(drop),
                3 => FreeEnergy::compute(&checked()?).map(drop),
                _ => Diagnosis::compute(&checked()?).map(drop),
            })?;
            let [one, few, many] = times(&steps);
            let longest = longest(&steps, many);
            println!(
                "| {} | {call} | {:.1} | {:.1} | {longest} |",
                name(shape),
                one / few,
                one / many
            );
        }
    }
    Ok(())
}

/// Each piece of work keeps its best time, or any pause of the machine would pass for a long task.
fn least_of_rounds(mut work: impl FnMut() -> magenergy::Result<()>) -> Result<Vec<Step>> {
    work()?;
    let mut least: Vec<(Event, f64)> = Vec::new();
    for _ in 0..ROUNDS {
        trace::take();
        let mut last = Instant::now();
        work()?;
        let end = (Event::Join, Instant::now());
        for (n, (event, at)) in trace::take().into_iter().chain([end]).enumerate() {
            let before = (at - std::mem::replace(&mut last, at)).as_secs_f64();
            match least.get_mut(n) {
                Some((_, best)) => *best = best.min(before),
                None => least.push((event, before)),
            }
        }
    }
    Ok(task(&mut least.into_iter()).0)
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

fn times(steps: &[Step]) -> Times {
    let mut sums = Times::default();
    for Step { serial, call } in steps {
        let of_call = call.as_ref().map_or(Times::default(), |(_, tasks)| side_by_side(tasks));
        sums = from_fn(|n| sums[n] + serial + of_call[n]);
    }
    sums
}

fn side_by_side(tasks: &[Vec<Step>]) -> Times {
    let tasks = Vec::from_iter(tasks.iter().map(|steps| times(steps)));
    let work: f64 = tasks.iter().map(|task| task[0]).sum();
    from_fn(|n| {
        let mut ends = vec![0.0_f64; CORES[n]];
        for batch in tasks.chunks(trace::batch_length(tasks.len(), CORES[n])) {
            ends.sort_by(f64::total_cmp);
            ends[0] += batch.iter().map(|task| task[n]).sum::<f64>();
        }
        ends.into_iter().fold(work / CORES[n] as f64, f64::max) + if n > 0 { BARRIER } else { 0.0 }
    })
}

/// The places of the calls that take most of the `whole` time on most cores, each with its own speed-up.
fn longest(steps: &[Step], whole: f64) -> String {
    let mut places = BTreeMap::<String, [f64; 2]>::new();
    for Step { serial, call } in steps {
        let mut add = |place: String, [one, many]: [f64; 2]| {
            let sums = places.entry(place).or_default();
            *sums = [sums[0] + one, sums[1] + many];
        };
        add("one thread".into(), [*serial; 2]);
        if let Some((place, tasks)) = call {
            let [one, _, many] = side_by_side(tasks);
            add(
                format!("{}:{}", place.file().trim_start_matches("src/"), place.line()),
                [one, many],
            );
        }
    }
    let mut places = Vec::from_iter(places);
    places.sort_by(|a, b| b.1[1].total_cmp(&a.1[1]));
    let told = |(place, [one, many]): &(String, [f64; 2])| {
        format!("{place} {:.0}% ({:.0}×)", 100.0 * many / whole, one / many)
    };
    Vec::from_iter(places.iter().take(4).map(told)).join(", ")
}
