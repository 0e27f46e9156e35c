//! Runs itself under `mpirun`, on this machine's shared memory, and compares with the serial code.

use std::{array::from_fn, ops::Range, process::Command};

use magenergy::{
    EnergyPlan, Grid, Scheme, Term, VectorField, analysis,
    distributed::{
        self, Block, DistributedPlan, Error,
        mpi::{self, topology::SimpleCommunicator, traits::*},
    },
    io::OpenOptions,
    ndarray::{Array3, ShapeBuilder, s},
};

type Region = [Range<usize>; 3];

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let has = |flag: &str| arguments.iter().any(|word| word == flag);
    if has("--list") {
        return;
    }
    // As with ignored tests, these flags ask for the case that needs ../shared.
    let with_real_cube = has("--ignored") || has("--include-ignored");
    if has("--as-rank") {
        return as_rank(with_real_cube);
    }
    for ranks in ["1", "2", "3", "4", "7"] {
        let status = Command::new("mpirun")
            .args(["-n", ranks, "--timeout", "120", "--oversubscribe", "--bind-to", "none"])
            .args([
                "--mca",
                "pml",
                "ob1",
                "--mca",
                "btl",
                "self,vader",
                "--mca",
                "oob_tcp_if_include",
                "lo",
            ])
            .args(&arguments)
            .arg("--as-rank")
            .status()
            .expect("mpirun is installed");
        assert!(status.success(), "{ranks} ranks failed");
        println!("test {ranks} ranks ... ok");
    }
}

fn as_rank(with_real_cube: bool) {
    let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled).unwrap();
    let world = universe.world();
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        SimpleCommunicator::world().abort(1);
    }));

    for shape in [[3, 4, 5], [8, 9, 8], [23, 17, 12], [70, 61, 67]] {
        matches_serial(&world, &rough_field(shape));
    }
    if with_real_cube {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/data/ar11158.npy");
        matches_serial(
            &world,
            &OpenOptions::new().spacing([2.1864e8; 3]).open(path).unwrap().field,
        );
    }
    errors_are_collective(&world);
}

fn rough_field(shape: [usize; 3]) -> VectorField<'static> {
    let grid = Grid::uniform(shape, [1.0, 1.3, 0.7]).unwrap();
    let rough =
        |[x, y, z]: [f64; 3]| [1.0, 2.0, 3.0].map(|c| (c * x * y + y * z * z + c + x).sin() + 0.2);
    VectorField::from_fn(&grid, rough).unwrap()
}

/// Cuts unevenly along each of `axes` in turn. Blocks come out empty where nodes run short.
fn tiling(region: Region, ranks: usize, axes: &[usize]) -> Vec<Region> {
    if ranks == 1 {
        return vec![region];
    }
    let (axis, lower_ranks) = (axes[0], ranks / 2);
    let cut = region[axis].start + region[axis].len() * lower_ranks / (ranks + 1);
    let (mut lower, mut upper) = (region.clone(), region);
    (lower[axis].end, upper[axis].start) = (cut, cut);
    let next = [&axes[1..], &axes[..1]].concat();
    [tiling(upper, ranks - lower_ranks, &next), tiling(lower, lower_ranks, &next)].concat()
}

fn matches_serial(world: &SimpleCommunicator, b: &VectorField) {
    let (rank, ranks) = (world.rank() as usize, world.size() as usize);
    let whole = b.grid().shape().map(|n| 0..n);
    let mut tilings = Vec::from(
        [&[0][..], &[2], &[1, 2], &[0, 1, 2]].map(|axes| tiling(whole.clone(), ranks, axes)),
    );
    if ranks > 1 {
        tilings
            .push([vec![[0..0, 0..0, 0..0]], tiling(whole.clone(), ranks - 1, &[1, 0])].concat());
    }
    let schemes = [Scheme::Valori, Scheme::FourthOrder];
    for (case, blocks) in tilings.iter().enumerate() {
        let [x, y, z] = blocks[rank].clone();
        // The memory order changes from case to case, and in some from rank to rank.
        let is_x_fastest = case == 1 || case == 3 && rank % 2 == 1;
        let [bx, by, bz] = b.components().map(|values| {
            let part = values.slice(s![x.clone(), y.clone(), z.clone()]);
            Array3::from_shape_fn(part.dim().set_f(is_x_fastest), |node| part[node])
        });
        let block = Block::new([x.start, y.start, z.start], &bx, &by, &bz);

        for scheme in schemes {
            let Ok(serial) = EnergyPlan::builder(b.grid()).scheme(scheme).build() else { continue };
            let expected = serial.compute(b).unwrap();
            let plan = DistributedPlan::builder(b.grid()).scheme(scheme).build(world).unwrap();
            let found = plan.compute(world, &block).unwrap();
            for term in [Term::Total, Term::Potential]
                .into_iter()
                .chain(Term::PARTS)
                .chain(Term::MIXED_PARTS)
            {
                let error = (found.get(term) - expected.get(term)).abs();
                assert!(error < 1e-13 * expected.total(), "{term} by {scheme} on {blocks:?}");
            }
            assert!(
                (found.flux_imbalance().unwrap() - expected.flux_imbalance().unwrap()).abs()
                    < 1e-12
            );
            assert_same_everywhere(world, &found);
        }
        let found = distributed::fractional_flux(world, b.grid(), &block).unwrap();
        let expected = analysis::fractional_flux(b).unwrap();
        assert!((found.mean.unwrap() / expected.mean.unwrap() - 1.0).abs() < 1e-12);
        assert_eq!(found.null_nodes, expected.null_nodes);
    }
}

fn assert_same_everywhere(world: &SimpleCommunicator, value: &impl std::fmt::Debug) {
    let own = format!("{value:?}");
    let mut first: [u8; 4096] = from_fn(|n| own.as_bytes().get(n).copied().unwrap_or(0));
    let own = first;
    world.process_at_rank(0).broadcast_into(&mut first[..]);
    assert!(own == first, "{value:?} differs between ranks");
}

fn errors_are_collective(world: &SimpleCommunicator) {
    let (rank, last) = (world.rank() as usize, world.size() as usize - 1);
    let nx = 8 * (last + 1);
    let grid = Grid::uniform([nx, 8, 8], [1.0; 3]).unwrap();
    let plan = DistributedPlan::builder(&grid).build(world).unwrap();
    let good = Array3::ones([8; 3]);
    let expect = |error: Error, words: &str| {
        assert!(error.to_string().contains(words), "{error} lacks {words}");
        assert_same_everywhere(world, &error.to_string());
    };
    // Only the last rank is at fault.
    let with_fault = |start: usize, [bx, by, bz]: [&Array3<f64>; 3], words: &str| {
        let block = if rank == last {
            Block::new([start, 0, 0], bx, by, bz)
        } else {
            Block::new([8 * rank, 0, 0], &good, &good, &good)
        };
        expect(plan.compute(world, &block).unwrap_err(), words);
        expect(distributed::fractional_flux(world, &grid, &block).unwrap_err(), words);
    };
    let holding = |value: f64| {
        Array3::from_shape_fn([8; 3], |node| if node == (1, 2, 3) { value } else { 1.0 })
    };
    let short = Array3::ones([8, 7, 8]);
    with_fault(
        nx - 8,
        [&good, &holding(f64::NAN), &good],
        &format!("By is NaN at node ({}, 2, 3)", nx - 7),
    );
    with_fault(
        nx - 8,
        [&good, &good, &holding(1e200)],
        &format!("overflows: Bz reaches 1e200 at node ({}, 2, 3)", nx - 7),
    );
    with_fault(nx - 8, [&short; 3], &format!("no rank holds node [{}, 7, 0]", nx - 8));
    with_fault(nx - 8, [&good, &short, &good], &format!("on rank {last}"));
    with_fault(usize::MAX, [&good; 3], &format!("of rank {last} leaves the grid"));

    let planning = |grid: &Grid, scheme| {
        DistributedPlan::builder(grid).scheme(scheme).build(world).unwrap_err()
    };
    let stretched =
        Grid::from_coordinates(&[0.0, 1.0, 2.0], &[0.0, 1.0, 3.0], &[0.0, 1.0, 2.0]).unwrap();
    expect(planning(&grid, Scheme::Staggered), "not supported");
    expect(planning(&stretched, Scheme::Valori), "axis y is stretched");
    expect(
        planning(&Grid::uniform([8, 8, 7], [1.0; 3]).unwrap(), Scheme::FourthOrder),
        "axis z has 7 nodes",
    );
    if last == 0 {
        return;
    }

    with_fault(
        nx - 9,
        [&good; 3],
        &format!("ranks {} and {last} overlap at node [{}, 0, 0]", last - 1, nx - 9),
    );
    for (other, what) in [
        (Grid::uniform([nx, 8, 7], [1.0; 3]), "shape"),
        (Grid::uniform([nx, 8, 8], [1.0, 2.0, 1.0]), "spacing"),
    ] {
        let own = if rank == last { other.unwrap() } else { grid.clone() };
        expect(
            planning(&own, Scheme::FourthOrder),
            &format!("rank {last} disagrees with rank 0 on the {what}"),
        );
    }
    expect(
        planning(&grid, if rank == last { Scheme::Staggered } else { Scheme::Valori }),
        "on the scheme",
    );
}
