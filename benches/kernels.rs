//! Criterion benchmarks of the cosine transform, the solver and the decomposition.

use criterion::{BenchmarkId, Criterion, Throughput};
use magenergy::{EnergyPlan, Grid, PoissonSolver, Scheme, VectorField, Workspace, ndarray::Array3};

fn cube(nodes: usize) -> VectorField<'static> {
    let grid = Grid::uniform([nodes; 3], [1.0; 3]).unwrap();
    VectorField::from_fn(&grid, |[x, y, z]| [(x * y).sin(), (y * z).sin(), (z * x).sin()]).unwrap()
}

fn time_solves(c: &mut Criterion, name: &str, shapes: &[[usize; 3]]) {
    let mut group = c.benchmark_group(name);
    for &shape in shapes {
        let solver = PoissonSolver::new(&Grid::uniform(shape, [1.0; 3]).unwrap()).unwrap();
        let source = Array3::from_shape_fn(shape, |(i, j, k)| ((i * j + k) as f64).sin());
        group.throughput(Throughput::Elements(source.len() as u64));
        group.bench_function(BenchmarkId::from_parameter(shape[0]), |bencher| {
            bencher.iter_batched_ref(
                || source.clone(),
                |values| solver.solve_in_place(values).unwrap(),
                criterion::BatchSize::LargeInput,
            );
        });
    }
}

/// The transform is private. A solve on n × 3 × n nodes is a DCT-I of length n and its inverse,
/// plus a sweep and a trivial axis that cost the same for every n.
fn dct(c: &mut Criterion) {
    let lengths = [128, 129, 134, 201, 256, 257, 317, 417, 513, 1025, 2049];
    time_solves(c, "dct", &lengths.map(|n| [n, 3, n]));
}

fn solver(c: &mut Criterion) {
    time_solves(c, "solver", &[32, 64, 128, 129].map(|n| [n; 3]));
}

fn decomposition(c: &mut Criterion) {
    let mut group = c.benchmark_group("decomposition");
    for nodes in [32, 64, 129] {
        let b = cube(nodes);
        group.throughput(Throughput::Elements(nodes.pow(3) as u64));
        for scheme in [Scheme::Valori, Scheme::FourthOrder, Scheme::Spline] {
            let plan = EnergyPlan::builder(b.grid()).scheme(scheme).build().unwrap();
            let mut workspace = Workspace::new();
            group.bench_function(
                BenchmarkId::new(format!("{scheme} energies"), nodes),
                |bencher| {
                    bencher.iter(|| plan.compute_with(&b, &mut workspace).unwrap());
                },
            );
            group.bench_function(BenchmarkId::new(format!("{scheme} fields"), nodes), |bencher| {
                bencher.iter(|| plan.component_fields(&b).unwrap());
            });
        }
    }
}

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    dct(&mut criterion);
    solver(&mut criterion);
    decomposition(&mut criterion);
    criterion.final_summary();
}
