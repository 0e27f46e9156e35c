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
    distributed::{
        self, Block, DistributedPlan, DistributedPlanBuilder,
        mpi::{self, collective::SystemOperation, topology::SimpleCommunicator, traits::*},
    },
    io::{AxisOrder, NpyBlocks},
    ndarray::Array3,
};

/// Splits the magnetic energy of a cube across MPI ranks. Start it with mpirun.
#[derive(Parser)]
#[command(name = "distributed")]
struct Arguments {
    /// A .npy file of shape (3, nx, ny, nz) or (nx, ny, nz, 3), in gauss
    file: PathBuf,

    /// The distance between nodes, in cm
    #[arg(long, value_name = "DX[,DY,DZ]", value_parser = values::spacing, allow_hyphen_values = true)]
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
    #[arg(long, default_value = "x", value_parser = ["x", "y", "z"])]
    split: String,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

fn main() -> ExitCode {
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
            Ok(text) => println!("{text}"),
            Err(error) => eprintln!("error: {error}"),
        }
    }
    if outcome.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

type Own = (Grid, [usize; 3], [Array3<f64>; 3]);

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
    let (rank, ranks) = (world.rank() as usize, world.size() as usize);
    let (mut nodes, axis) = (grid.shape().map(|n| 0..n), "xyz".find(&arguments.split).unwrap_or(0));
    nodes[axis] = nodes[axis].end * rank / ranks..nodes[axis].end * (rank + 1) / ranks;
    Ok((grid, nodes.clone().map(|range| range.start), file.read(nodes)?))
}

fn decompose(
    arguments: &Arguments,
    world: &SimpleCommunicator,
    (grid, offset, [bx, by, bz]): Own,
) -> Result<String, Box<dyn Error>> {
    let block = Block::new(offset, &bx, &by, &bz);
    let start = Instant::now();
    let plan = arguments
        .scheme
        .into_iter()
        .fold(DistributedPlan::builder(&grid), DistributedPlanBuilder::scheme)
        .build(world)?;
    let energy = plan.compute(world, &block)?;
    let seconds = start.elapsed().as_secs_f64();

    let metric = Some(distributed::fractional_flux(world, &grid, &block)?);
    let free = arguments.assess.then(|| plan.free_energy(world, &block)).transpose()?;
    let summary = output::Summary { energy, metric, seconds, free_energy: free.map(Into::into) };
    Ok(if arguments.json { format!("{:#}", summary.as_json()) } else { summary.to_string() })
}
