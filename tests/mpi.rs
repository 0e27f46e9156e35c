//! Runs itself under `mpirun`, on this machine's shared memory, and compares with the serial code.

use std::{any::TypeId, array::from_fn, ops::Range, process::Command};

use magenergy::{
    Direction::{X, Y, Z},
    EnergyPlan, Field, Grid, OnFaces, OnNodes, Placement, Sampling,
    Scheme::{self, FourthOrder, Spline, Staggered, Valori},
    Term,
    analysis::{self, FreeEnergy},
    distributed::{
        self, Block, DistributedPlan, Error,
        mpi::{self, topology::SimpleCommunicator, traits::*},
    },
    io::OpenOptions,
    ndarray::{Array3, ShapeBuilder},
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

    for (grid, on_points) in grids() {
        if !on_points.is_empty() {
            matches_serial(&world, &rough_field::<OnNodes>(&grid), on_points);
        }
        if !grid.is_cell_centred() {
            let is_too_short = on_points == [Valori];
            let on_faces = if is_too_short { &[Staggered][..] } else { &[Staggered, Spline] };
            matches_serial(&world, &rough_field::<OnFaces>(&grid), on_faces);
        }
    }
    if with_real_cube {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/data/ar11158.npy");
        matches_serial(
            &world,
            &OpenOptions::new().spacing([2.1864e8; 3]).open(path).unwrap().field,
            &[Valori, FourthOrder, Spline],
        );
    }
    errors_are_collective(&world);
}

/// Each grid, with the schemes that must take a field on its points across ranks.
fn grids() -> Vec<(Grid, &'static [Scheme])> {
    let uniform = |shape| Grid::uniform(shape, [1.0, 1.3, 0.7]).unwrap();
    let line = |nodes: i32, growth: f64| {
        Vec::from_iter((0..nodes).map(|i| 0.3 + 0.1 * f64::from(i) * growth.powi(i)))
    };
    let stretched =
        Grid::from_coordinates(&line(15, 1.0), &line(12, 1.0), &line(19, 1.02)).unwrap();
    let shell = Grid::spherical(&line(9, 1.02), &line(11, 1.0), &line(14, 1.0)).unwrap();
    vec![
        (uniform([3, 4, 5]), &[Valori]),
        (uniform([8, 9, 8]), &[Valori, FourthOrder, Spline]),
        (uniform([70, 61, 67]), &[Valori, FourthOrder, Spline]),
        (uniform([23, 17, 12]).with_periodic([X, Z]).unwrap(), &[Valori, Spline]),
        (uniform([9, 10, 8]).with_periodic([X, Y, Z]).unwrap(), &[Valori, Spline]),
        (stretched.clone().with_periodic([X, Y]).unwrap(), &[Spline]),
        (stretched.clone().cell_centred().with_periodic([X, Y]).unwrap(), &[Spline]),
        (stretched.cells().unwrap().with_sampling(Sampling::Means), &[Spline]),
        (stretched.clone().with_periodic([X]).unwrap().with_sampling(Sampling::Means), &[]),
        (stretched.clone().with_periodic_points(Y, 1, 1.0).unwrap(), &[Spline]),
        (uniform([9, 8, 10]).with_periodic_points(X, 2, 1.0).unwrap(), &[Valori, Spline]),
        (stretched, &[FourthOrder, Spline]),
        (shell.clone().with_periodic([Z]).unwrap().with_sampling(Sampling::Means), &[]),
        (shell.with_periodic([Z]).unwrap(), &[Spline]),
    ]
}

/// Its values are exact in single precision.
fn rough_field<P: Placement>(grid: &Grid) -> Field<'static, P> {
    let rough =
        |[x, y, z]: [f64; 3]| [1.0, 2.0, 3.0].map(|c| (c * x * y + y * z * z + c + x).sin() + 0.2);
    Field::from_fn(grid, |r| rough(r).map(|value| f64::from(value as f32))).unwrap()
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

fn matches_serial<P: Placement>(world: &SimpleCommunicator, b: &Field<P>, schemes: &[Scheme]) {
    let (rank, ranks, grid) = (world.rank() as usize, world.size() as usize, b.grid());
    let is_on_faces = TypeId::of::<P>() == TypeId::of::<OnFaces>();
    let whole: Region = from_fn(|a| 0..b.components()[(a + 1) % 3].shape()[a]);
    let mut tilings = Vec::from(
        [&[0][..], &[2], &[1, 2], &[0, 1, 2]].map(|axes| tiling(whole.clone(), ranks, axes)),
    );
    if ranks > 1 {
        tilings
            .push([vec![[0..0, 0..0, 0..0]], tiling(whole.clone(), ranks - 1, &[1, 0])].concat());
    }
    let planned = Vec::from_iter(schemes.iter().map(|&scheme| {
        let serial = EnergyPlan::builder(grid).scheme(scheme).build().unwrap();
        let plan = DistributedPlan::builder(grid).scheme(scheme).build(world).unwrap();
        (plan, serial.compute(b).unwrap())
    }));
    let unnamed = DistributedPlan::builder(grid).build(world).unwrap();
    // Four splines are dear, so the largest field goes without. The smallest is too short for one.
    let has_bar = (100..100_000).contains(&b.components()[0].len());
    let free = has_bar.then(|| FreeEnergy::compute(b).unwrap());

    for (case, blocks) in tilings.iter().enumerate() {
        // The memory order changes from case to case, and in some from rank to rank.
        let (own, is_x_fastest) = (&blocks[rank], case == 1 || case == 3 && rank % 2 == 1);
        let doubles: [_; 3] = from_fn(|c| {
            let (values, mut shape) = (b.components()[c], own.clone().map(|range| range.len()));
            // A face that belongs to the neighbour is held in some cases, and must not be read.
            let is_on_wall = values.shape()[c] > whole[c].end && own[c].end == whole[c].end;
            shape[c] += usize::from(is_on_wall || is_on_faces && case % 2 == 0);
            Array3::from_shape_fn(shape.set_f(is_x_fastest), |index| {
                let node: [usize; 3] = from_fn(|a| own[a].start + <[usize; 3]>::from(index)[a]);
                if node[c] < own[c].end || is_on_wall { values[node] } else { f64::NAN }
            })
        });
        let singles = doubles.each_ref().map(|values| values.mapv(|value| value as f32));
        let offset = own.clone().map(|range| range.start);
        let block = match case {
            2 => Block::new_f32(offset, &singles[0], &singles[1], &singles[2]),
            3 => Block::new(offset, doubles[0].view(), doubles[1].view(), doubles[2].view()),
            _ => Block::new(offset, &doubles[0], &doubles[1], &doubles[2]),
        };
        let block = if is_on_faces { block.on_faces() } else { block };

        for (plan, expected) in &planned {
            let found = plan.compute(world, &block).unwrap();
            for term in [Term::Total, Term::Potential]
                .into_iter()
                .chain(Term::PARTS)
                .chain(Term::MIXED_PARTS)
            {
                let error = (found.get(term) - expected.get(term)).abs();
                assert!(
                    error < 2e-13 * expected.total(),
                    "{term} on {blocks:?}\n{found}\n{expected}"
                );
            }
            assert!((found.mean_field() - expected.mean_field()).abs() < 1e-13 * expected.total());
            match (found.flux_imbalance(), expected.flux_imbalance()) {
                (Some(found), Some(expected)) => assert!((found - expected).abs() < 1e-12),
                (found, expected) => assert_eq!(found, expected),
            }
            assert_same_everywhere(world, &found);
        }
        if let Some(expected) = &free {
            let found = unnamed.free_energy(world, &block).unwrap();
            let error = (found.value - expected.value).abs()
                + (found.uncertainty - expected.uncertainty).abs();
            assert!(error < 1e-12 * expected.energy.total(), "{found}\n{expected}");
        }
        let found = distributed::fractional_flux(world, grid, &block);
        let expected = analysis::fractional_flux(b);
        if grid.is_spherical() {
            assert_eq!(found.unwrap_err(), expected.unwrap_err().into());
        } else {
            let found = found.unwrap();
            let expected = expected.unwrap();
            assert!((found.mean.unwrap() / expected.mean.unwrap() - 1.0).abs() < 1e-12);
            assert_eq!(found.null_nodes, expected.null_nodes);
        }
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

    let ring = DistributedPlan::builder(&grid.clone().with_periodic([X]).unwrap()).build(world);
    let wave = Array3::from_shape_fn([8; 3], |(i, ..)| {
        (std::f64::consts::TAU * (8 * rank + i) as f64 / (nx - 1) as f64).sin()
    });
    let repeating = Block::new([8 * rank, 0, 0], &good, &wave, &good);
    expect(ring.unwrap().compute(world, &repeating).unwrap_err(), "axis x repeats the first");

    let planning = |grid: &Grid, scheme| {
        DistributedPlan::builder(grid).scheme(scheme).build(world).unwrap_err()
    };
    let stretched =
        Grid::from_coordinates(&[0.0, 1.0, 2.0], &[0.0, 1.0, 3.0], &[0.0, 1.0, 2.0]).unwrap();
    let corners = DistributedPlan::builder(&Grid::uniform([nx + 1, 9, 9], [1.0; 3]).unwrap())
        .build(world)
        .unwrap();
    let [by, bz] = [[8, 9, 8], [8, 8, 9]].map(Array3::ones);
    let faces = Block::new([8 * rank, 0, 0], &good, &by, &bz).on_faces();
    expect(
        corners.compute(world, &faces).unwrap_err(),
        &format!("rank {last} ends on the high x wall"),
    );
    expect(planning(&stretched, Valori), "axis y is stretched");
    expect(planning(&stretched.clone().cell_centred(), Staggered), "cell-centred");
    // These nodes may be the corners of faces that hold means, so only a field on them is refused.
    let of_means = DistributedPlan::builder(&grid.clone().with_sampling(Sampling::Means));
    let on_nodes = Block::new([8 * rank, 0, 0], &good, &good, &good);
    let of_means = of_means.scheme(Spline).build(world).unwrap();
    expect(of_means.compute(world, &on_nodes).unwrap_err(), "a mean");
    // No field can be planned for on these centres, so not even the scheme has to be named.
    let unnamed = DistributedPlan::builder(&stretched.cell_centred()).build(world);
    expect(unnamed.unwrap_err(), "axis x has 3 nodes");
    expect(
        planning(&Grid::uniform([8, 8, 7], [1.0; 3]).unwrap(), FourthOrder),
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
        (grid.clone().with_periodic([Y]), "kind"),
        (Grid::uniform([nx, 8, 8], [1.0, 2.0, 1.0]), "spacing"),
    ] {
        let own = if rank == last { other.unwrap() } else { grid.clone() };
        expect(
            planning(&own, FourthOrder),
            &format!("rank {last} disagrees with rank 0 on the {what}"),
        );
    }
    expect(planning(&grid, if rank == last { Staggered } else { Valori }), "on the scheme");
}
