//! Decomposes a .npy cube across MPI ranks, of which each reads only its own block.
//!
//! ```sh
//! cargo build --release --features mpi --example distributed
//! mpirun -n 4 target/release/examples/distributed cube.npy --spacing 2e8
//! ```

#[path = "common/output.rs"]
mod output;
#[path = "common/values.rs"]
mod values;

use std::{error::Error, path::PathBuf, process::ExitCode, time::Instant};

use clap::Parser;
use magenergy::{
    Direction, Grid, Sampling, Scheme,
    analysis::{self, Diagnosis, Warning},
    distributed::{
        self, Block, DistributedPlan,
        mpi::{self, collective::SystemOperation, topology::SimpleCommunicator, traits::*},
    },
    io::{AxisOrder, NpyBlocks},
    ndarray::Array3,
};
use output::Timed;

/// Splits the magnetic energy of a cube across MPI ranks. Start it with mpirun.
#[derive(Parser)]
#[command(name = "distributed")]
struct Arguments {
    /// A .npy file of shape (3, nx, ny, nz) or (nx, ny, nz, 3), in gauss
    file: PathBuf,

    /// The distance between nodes, in cm
    #[arg(long, value_name = "DX[,DY,DZ]", value_parser = values::per_axis::<f64>, allow_hyphen_values = true)]
    spacing: [f64; 3],

    /// valori, fourth-order or spline [default: valori, or spline on cell centres]
    #[arg(long)]
    scheme: Option<Scheme>,

    /// The values are at the centres of cells, and the box reaches half a step beyond the end ones
    #[arg(long)]
    cell_centred: bool,

    /// What the values in the cells stand for. Without it, the error bar covers both
    #[arg(long, value_name = "points|means")]
    sampling: Option<Sampling>,

    /// The axes whose ends join
    #[arg(long, value_name = "AXES", value_delimiter = ',', value_parser = values::axis)]
    periodic: Vec<Direction>,

    /// Also give the free energy with an error bar
    #[arg(long)]
    assess: bool,

    /// The stored order of the axes, with c for the components: cxyz, zyxc, ...
    #[arg(long, value_name = "ORDER")]
    axes: Option<AxisOrder>,

    /// The axis along which the cube is shared out
    #[arg(long, default_value = "x", value_name = "x|y|z", value_parser = values::axis)]
    split: Direction,

    /// Print JSON
    #[arg(long)]
    json: bool,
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
    grid: Grid,
    offset: [usize; 3],
    components: [Array3<f64>; 3],
    /// Those of the ends and the orientation. Only the first rank, which prints, looks for them.
    warnings: Vec<Warning>,
}

fn read_block(arguments: &Arguments, world: &SimpleCommunicator) -> Result<Own, Box<dyn Error>> {
    let mut file = NpyBlocks::open(&arguments.file, arguments.axes)?;
    let mut grid = Grid::uniform(file.shape(), arguments.spacing)?;
    if arguments.cell_centred {
        grid = grid.cell_centred();
    }
    if let Some(sampling) = arguments.sampling {
        grid = grid.with_sampling(sampling);
    }
    let grid = grid.with_periodic(arguments.periodic.clone())?;

    let rank = world.rank() as usize;
    let ranks = world.size() as usize;
    let len = grid.axis(arguments.split).nodes();
    let mut nodes = grid.shape().map(|n| 0..n);
    nodes[arguments.split.index()] = len * rank / ranks..len * (rank + 1) / ranks;
    let warnings = match rank {
        0 => analysis::check_in_blocks(&grid, arguments.split, |nodes| file.read(nodes))?,
        _ => Vec::new(),
    };
    let offset = nodes.clone().map(|range| range.start);
    Ok(Own { grid, offset, components: file.read(nodes)?, warnings })
}

fn decompose(
    arguments: &Arguments,
    world: &SimpleCommunicator,
    own: Own,
) -> Result<Timed, Box<dyn Error>> {
    let Own { grid, offset, components: [bx, by, bz], warnings } = own;
    let block = Block::new(offset, &bx, &by, &bz);
    let start = Instant::now();
    let mut builder = DistributedPlan::builder(&grid);
    if let Some(scheme) = arguments.scheme {
        builder = builder.scheme(scheme);
    }
    let plan = builder.build(world)?;

    let mut diagnosis = Diagnosis::of_energies(&grid, plan.compute(world, &block)?);
    diagnosis.warnings.splice(0..0, warnings);
    diagnosis.fractional_flux = Some(distributed::fractional_flux(world, &grid, &block)?);
    if arguments.assess {
        diagnosis.free_energy = Some(plan.free_energy(world, &block)?);
    }
    Ok(Timed { diagnosis, seconds: start.elapsed().as_secs_f64() })
}
