//! Each call of a report, in solves of the faster of MKL and ducc0.

use magenergy::{
    EnergyPlan, PoissonSolver, Scheme, VectorField, Workspace,
    analysis::{self, Diagnosis},
    ndarray::s,
};

use crate::{
    Result, SIZES, energies, name,
    peers::{Peers, Walls},
    problem, race, seconds,
};

const CALLS: [&str; 8] = [
    "a solve",
    "the paper's energies",
    "the same, with planning",
    "the fourth-order energies",
    "the free energy with its bar",
    "`distribution`",
    "the helicity with its bars",
    "`Diagnosis::compute`, with planning",
];

/// The times at one size, in ns per node.
struct Times {
    ducc: f64,
    mkl: f64,
    calls: [f64; CALLS.len()],
    /// Between our solution and that of either peer, over the range of the solution.
    difference: f64,
}

pub fn table() -> Result<()> {
    let Some(mut peers) = Peers::start()? else { return Ok(()) };
    let sizes: Vec<Times> =
        SIZES.into_iter().map(|shape| measure(shape, &mut peers)).collect::<Result<_>>()?;

    header("one solve, in ns per node");
    row("ducc0", 1, sizes.iter().map(|size| size.ducc));
    row("MKL", 1, sizes.iter().map(|size| size.mkl));
    row("magenergy", 1, sizes.iter().map(|size| size.calls[0]));

    header("in solves of the faster peer");
    for (n, call) in CALLS.into_iter().enumerate() {
        row(call, 2, sizes.iter().map(|size| size.calls[n] / size.ducc.min(size.mkl)));
    }

    let difference = sizes.iter().map(|size| size.difference).fold(0.0, f64::max);
    println!("\nThe solutions differ by at most {difference:.0e} of their range.");
    Ok(())
}

fn measure(shape: [usize; 3], peers: &mut Peers) -> Result<Times> {
    let (grid, b) = problem(shape)?;
    let [bx, by, bz] = b.components();
    let checked = || VectorField::new(&grid, bx, by, bz);
    // The peers treat an incompatible source differently, so this one has zero mean.
    let source = &bx - &bx.slice(s![..;-1, .., ..]);
    let source = source.as_standard_layout().into_owned();
    peers.load(&source, Walls::Neumann)?;

    let solver = PoissonSolver::new(&grid)?;
    let paper = EnergyPlan::builder(&grid).scheme(Scheme::Valori).build()?;
    let fourth = EnergyPlan::builder(&grid).scheme(Scheme::FourthOrder).build()?;
    let mut solution = source.clone();
    let mut workspace = Workspace::new();
    let [ducc, mkl, calls @ ..] =
        race::<{ CALLS.len() + 2 }>(shape, |contestant| match contestant {
            0 => peers.solve("ducc0"),
            1 => peers.solve("mkl"),
            2 => {
                solution.assign(&source);
                seconds(|| solver.solve_in_place(&mut solution))
            }
            3 => seconds(|| paper.compute_with(&checked()?, &mut workspace)),
            4 => energies(&b, Scheme::Valori),
            5 => seconds(|| fourth.compute_with(&checked()?, &mut workspace)),
            6 => seconds(|| paper.free_energy(&checked()?, &mut workspace)),
            7 => seconds(|| analysis::distribution(&paper, &checked()?)),
            8 => seconds(|| paper.helicity(&checked()?, &mut workspace)),
            _ => seconds(|| Diagnosis::compute(&checked()?)),
        })?;
    let difference = peers.difference(&solution)?;
    Ok(Times { ducc, mkl, calls, difference })
}

fn header(title: &str) {
    let sizes = SIZES.map(name).join(" | ");
    println!("\n| {title} | {sizes} | geometric mean |\n|{}", "---|".repeat(SIZES.len() + 2));
}

fn row(label: &str, decimals: usize, values: impl Iterator<Item = f64>) {
    let mut values = Vec::from_iter(values);
    values.push(values.iter().product::<f64>().powf(1.0 / values.len() as f64));
    let cells = Vec::from_iter(values.iter().map(|value| format!("{value:.decimals$}")));
    println!("| {label} | {} |", cells.join(" | "));
}
