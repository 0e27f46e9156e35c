//! Times magenergy against MKL and ducc0, and against itself. `benches/compare/run` starts it.
//!
//! Contestants take turns, and each keeps its best time, so that a noisy machine hits all alike.
//! Arguments choose among the tables: peers, layouts, grids, kinds, threads, sizes, cleaner and extrapolation.
//! The table cores has a build of its own, and runs alone.

mod against_peers;
#[cfg(trace_tasks)]
mod cores;
mod extrapolation;
mod kinds;
mod peers;

use std::{hint::black_box, time::Instant};

use magenergy::{
    EnergyPlan, Field, Grid, Placement, PoissonSolver, Scheme, StaggeredField, VectorField,
    analysis::{Diagnosis, FreeEnergy},
    clean::RecurrenceCleaner,
    ndarray::{Array3, Array4, Axis, ShapeBuilder},
};
use peers::Result;
use rayon::ThreadPoolBuilder;

const SIZES: [[usize; 3]; 7] =
    [[128; 3], [129; 3], [201, 317, 134], [256; 3], [257; 3], [277, 417, 327], [513, 257, 257]];
const ROUNDS: usize = 9;

fn main() -> Result<()> {
    #[cfg(trace_tasks)]
    if std::env::args().any(|word| word == "cores") {
        return cores::table();
    }
    let chosen: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    type Table = fn() -> Result<()>;
    let tables: [(&str, Table); 8] = [
        ("peers", against_peers::table),
        ("layouts", layouts),
        ("grids", grids),
        ("kinds", kinds::table),
        ("threads", threads),
        ("sizes", sizes),
        ("cleaner", cleaner),
        ("extrapolation", extrapolation::tables),
    ];
    println!("Times are ns per node, on {} threads.", rayon::current_num_threads());
    for (name, table) in tables {
        if chosen.is_empty() || chosen.iter().any(|word| word == name) {
            table()?;
        }
    }
    Ok(())
}

fn layouts() -> Result<()> {
    header(
        "energies, z fastest | x fastest, ratio | interleaved, ratio | solve | x fastest, ratio",
    );
    for shape in [SIZES[1], SIZES[2], SIZES[4]] {
        let (grid, b) = problem(shape)?;
        let [nx, ny, nz] = shape;
        let mut reversed = Array4::zeros([nx, ny, nz, 3].f()).permuted_axes([3, 0, 1, 2]);
        let mut interleaved = Array4::zeros([nx, ny, nz, 3]).permuted_axes([3, 0, 1, 2]);
        for (c, component) in b.components().iter().enumerate() {
            reversed.index_axis_mut(Axis(0), c).assign(component);
            interleaved.index_axis_mut(Axis(0), c).assign(component);
        }
        let others = [
            VectorField::from_stacked(&grid, reversed.view())?,
            VectorField::from_stacked(&grid, interleaved.view())?,
        ];
        let [plain, x_fastest, mixed, solve, x_solve] =
            race(shape, |contestant| match contestant {
                0 => energies(&b, Scheme::Valori),
                1 | 2 => energies(&others[contestant - 1], Scheme::Valori),
                3 => solve(&b, Scheme::Valori),
                _ => solve(&others[0], Scheme::Valori),
            })?;
        row(shape, &[plain, x_fastest / plain, mixed / plain, solve, x_solve / solve]);
    }
    Ok(())
}

fn grids() -> Result<()> {
    header("stretched axes | solve | paper's energies | fourth-order | staggered | spline");
    let shape = SIZES[4];
    for count in [0, 3] {
        let [x, y, z] = std::array::from_fn(|a| {
            let growth: f64 = if a + count >= 3 { 1.01 } else { 1.0 };
            Vec::from_iter((1..=shape[a] as i32).map(|i| f64::from(i) * growth.powi(i)))
        });
        let grid = Grid::from_coordinates(&x, &y, &z)?;
        let (b, faces) =
            (VectorField::from_fn(&grid, noise)?, StaggeredField::from_fn(&grid, noise)?);
        let [solve, paper, fourth, staggered, spline] =
            race(shape, |contestant| match contestant {
                0 => solve(&b, Scheme::Valori),
                1 => energies(&b, Scheme::Valori),
                2 => energies(&b, Scheme::FourthOrder),
                3 => energies(&faces, Scheme::Staggered),
                _ => energies(&b, Scheme::Spline),
            })?;
        println!(
            "| {} | {count} | {solve:.1} | {paper:.1} | {fourth:.1} | {staggered:.1} | {spline:.1} |",
            name(shape)
        );
    }
    Ok(())
}

fn threads() -> Result<()> {
    header("solve, 2 threads | gain over 1 | energies, 2 threads | gain over 1 | memory pass");
    let [one, two] = [1, 2].map(|threads| ThreadPoolBuilder::new().num_threads(threads).build());
    let pools = [one?, two?];
    for shape in [[32; 3], [129; 3], [257; 3], [513; 3]] {
        let (_, b) = problem(shape)?;
        let times = race(shape, |contestant| {
            let time = pools[(contestant % 2).max(contestant / 4)].install(|| {
                let time = match contestant / 2 {
                    0 => solve(&b, Scheme::Valori),
                    1 => energies(&b, Scheme::Valori),
                    _ => memory_pass(b.components()[0].to_owned()),
                };
                time.map_err(|error| error.to_string())
            });
            Ok(time?)
        })?;
        let [solve_one, solve_two, energies_one, energies_two, pass] = times;
        row(
            shape,
            &[solve_two, solve_one / solve_two, energies_two, energies_one / energies_two, pass],
        );
    }
    Ok(())
}

fn sizes() -> Result<()> {
    header("solve | paper's energies | `FreeEnergy::compute` | `Diagnosis::compute`");
    for shape in [[200; 3], [430; 3]] {
        let (_, b) = problem(shape)?;
        let times: [f64; 4] = race(shape, |contestant| match contestant {
            0 => solve(&b, Scheme::Valori),
            1 => energies(&b, Scheme::Valori),
            2 => seconds(|| FreeEnergy::compute(&b)),
            _ => seconds(|| Diagnosis::compute(&b)),
        })?;
        row(shape, &times);
    }
    Ok(())
}

fn cleaner() -> Result<()> {
    header("clone | clean, ratio | clean in place, ratio | copy to used memory");
    for shape in [SIZES[1], SIZES[2], SIZES[4]] {
        let (grid, b) = problem(shape)?;
        let (cleaner, mut copies) = (RecurrenceCleaner::new(), b.clone().into_components());
        let [clone, clean, copy, in_place] = race(shape, |contestant| match contestant {
            0 => seconds(|| Ok(b.clone())),
            1 => seconds(|| cleaner.clean(&b)),
            2 => seconds(|| {
                copies.iter_mut().zip(b.components()).for_each(|(copy, from)| copy.assign(&from));
                Ok(())
            }),
            _ => {
                let [bx, by, bz] = &mut copies;
                seconds(|| cleaner.clean_in_place(&grid, bx, by, bz))
            }
        })?;
        row(shape, &[clone, clean / clone, in_place / clone, copy]);
    }
    Ok(())
}

/// The best time of each contestant, in ns per node.
fn race<const N: usize>(
    shape: [usize; 3],
    mut run: impl FnMut(usize) -> Result<f64>,
) -> Result<[f64; N]> {
    let nodes: usize = shape.iter().product();
    let mut best = [f64::INFINITY; N];
    for _ in 0..ROUNDS.max(ROUNDS * 4_000_000 / nodes) {
        for (contestant, best) in best.iter_mut().enumerate() {
            *best = best.min(run(contestant)? * 1e9 / nodes as f64);
        }
    }
    Ok(best)
}

fn seconds<T>(work: impl FnOnce() -> magenergy::Result<T>) -> Result<f64> {
    let start = Instant::now();
    drop(black_box(work()?));
    Ok(start.elapsed().as_secs_f64())
}

/// All that a caller pays: checking the arrays, planning, allocating and decomposing.
fn energies<P: Placement>(b: &Field<P>, scheme: Scheme) -> Result<f64> {
    let [bx, by, bz] = b.components();
    seconds(|| {
        let borrowed = Field::<P>::new(b.grid(), bx, by, bz)?;
        EnergyPlan::builder(b.grid()).scheme(scheme).build()?.compute(&borrowed)
    })
}

fn solve(b: &VectorField, scheme: Scheme) -> Result<f64> {
    let solver = PoissonSolver::builder(b.grid()).scheme(scheme).build()?;
    let mut source = b.components()[0].to_owned();
    seconds(|| solver.solve_in_place(&mut source))
}

/// Reading and writing every value once, which is the limit that memory sets.
fn memory_pass(mut values: Array3<f64>) -> Result<f64> {
    use rayon::prelude::*;
    let values = values.as_slice_mut().ok_or("not contiguous")?;
    seconds(|| {
        values.par_chunks_mut(1 << 16).for_each(|chunk| chunk.iter_mut().for_each(|x| *x += 1.0));
        Ok(black_box(values))
    })
}

fn problem(shape: [usize; 3]) -> Result<(Grid, VectorField<'static>)> {
    let grid = Grid::uniform(shape, [1.0; 3])?;
    let b = VectorField::from_fn(&grid, noise)?;
    Ok((grid, b))
}

fn noise([x, y, z]: [f64; 3]) -> [f64; 3] {
    [0.618, 0.414, 0.732].map(|seed| (seed * (x * x + 1.3 * y * z + 0.7 * x * z + y)).fract() - 0.5)
}

fn name([nx, ny, nz]: [usize; 3]) -> String {
    if nx == ny && ny == nz { format!("{nx}³") } else { format!("{nx}×{ny}×{nz}") }
}

fn header(columns: &str) {
    println!("\n| nodes | {columns} |\n|{}", "---|".repeat(columns.split('|').count() + 1));
}

fn row(shape: [usize; 3], cells: &[f64]) {
    let cells: Vec<String> = cells.iter().map(|cell| format!("{cell:.2}")).collect();
    println!("| {} | {} |", name(shape), cells.join(" | "));
}
