//! Decomposes a cube across MPI ranks, of which each reads only its own block.
//!
//! ```sh
//! cargo build --release --features mpi,io --example distributed
//! mpirun -n 4 target/release/examples/distributed cube.npy --spacing 2e8
//! ```

#[allow(dead_code, reason = "no rank reads a whole file")]
#[path = "../src/bin/decompose/input.rs"]
mod input;
#[path = "../src/bin/decompose/output.rs"]
mod output;

use std::{error::Error, path::PathBuf, process::ExitCode, time::Instant};

use clap::Parser;
use magenergy::{
    Scheme,
    analysis::Diagnosis,
    distributed::{
        self, Block, DistributedPlan,
        mpi::{self, collective::SystemOperation, topology::SimpleCommunicator, traits::*},
    },
    io::{Blocks, Cube},
    ndarray::Array3,
};
use output::Timed;

/// Splits the magnetic energy of a cube across MPI ranks. Start it with mpirun.
#[derive(Parser)]
#[command(name = "distributed")]
struct Arguments {
    /// A .npy, raw or FITS file
    file: PathBuf,

    /// valori, fourth-order or spline [default: valori, or spline on cell centres]
    #[arg(long)]
    scheme: Option<Scheme>,

    /// Also give the free energy with an error bar
    #[arg(long)]
    assess: bool,

    /// The axis along which the cube is shared out
    #[arg(long, default_value = "x", value_parser = ["x", "y", "z"])]
    split: String,

    /// Print JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    input: input::Input,
}

fn main() -> ExitCode {
    sigpipe::reset();
    let arguments = Arguments::parse();
    let Some((universe, _)) = mpi::initialize_with_threading(mpi::Threading::Funneled) else {
        eprintln!("error: MPI did not start");
        return ExitCode::FAILURE;
    };
    let world = universe.world();

    // Reading can fail on one rank alone, and the others must not go on without it.
    let own = read_block(&arguments, &world);
    let mut first_failure = 0;
    let failure = if own.is_ok() { world.size() } else { world.rank() };
    world.all_reduce_into(&failure, &mut first_failure, SystemOperation::min());
    let (speaker, outcome) = match own {
        Ok(own) if first_failure == world.size() => (0, decompose(&arguments, &world, own)),
        own => (first_failure, own.and(Err("another rank could not read".into()))),
    };
    if world.rank() == speaker {
        match &outcome {
            Ok(report) => print(&arguments, report),
            Err(error) => eprintln!("error: {error}"),
        }
    }
    if outcome.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn print(arguments: &Arguments, report: &Timed) {
    for warning in &report.diagnosis.warnings {
        eprintln!("warning: {warning}");
    }
    if arguments.json {
        println!("{:#}", report.as_json());
    } else {
        println!("{report}");
    }
}

/// What one rank reads.
struct Own {
    cube: Cube<Blocks>,
    offset: [usize; 3],
    components: [Array3<f64>; 3],
}

fn read_block(arguments: &Arguments, world: &SimpleCommunicator) -> Result<Own, Box<dyn Error>> {
    if arguments.input.value("step") == Some("all") {
        return Err("the ranks take one step".into());
    }
    let cube =
        arguments.input.options.reader(&[&arguments.file]).and_then(|reader| reader.blocks());
    let mut cube = cube.map_err(|error| input::with_flag(&error))?.ok_or(
        "ranks read a .npy, raw or FITS file of values on points, with no crop and no repeated plane",
    )?;

    let rank = world.rank() as usize;
    let ranks = world.size() as usize;
    let split = "xyz".find(&arguments.split).unwrap_or(0);
    let mut nodes = cube.field.grid().shape().map(|n| 0..n);
    let len = nodes[split].end;
    nodes[split] = len * rank / ranks..len * (rank + 1) / ranks;
    let offset = nodes.clone().map(|range| range.start);
    Ok(Own { components: cube.field.read(nodes)?, cube, offset })
}

fn decompose(
    arguments: &Arguments,
    world: &SimpleCommunicator,
    own: Own,
) -> Result<Timed, Box<dyn Error>> {
    let Own { cube, offset, components: [bx, by, bz] } = own;
    let grid = cube.field.grid();
    let block = Block::new(offset, &bx, &by, &bz);
    let start = Instant::now();
    let mut builder = DistributedPlan::builder(grid).units(arguments.input.units());
    if let Some(scheme) = arguments.scheme {
        builder = builder.scheme(scheme);
    }
    let plan = builder.build(world)?;

    let energy = plan.compute(world, &block)?;
    let free = arguments.assess.then(|| plan.free_energy(world, &block)).transpose()?;
    // The limits go by the spline, if there is one.
    let judged = free.as_ref().map_or(&energy, |free| &free.energy);
    let mut diagnosis =
        Diagnosis::of_energies(grid, judged.clone()).with_file_warnings(&cube.warnings);
    diagnosis.energy = energy;
    diagnosis.free_energy = free;
    diagnosis.fractional_flux = Some(distributed::fractional_flux(world, grid, &block)?);
    Ok(Timed { diagnosis, seconds: start.elapsed().as_secs_f64() })
}
