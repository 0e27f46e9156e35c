//! Fields, grids and comparisons that several tests share.

use std::array::from_fn;

use magenergy::{
    Direction, EnergyDecomposition, EnergyPlan, Field, Grid, Placement, Sampling, Scheme, Term,
    VectorField,
    clean::{self, BalanceReport, Imbalance},
    models::Model,
    ndarray::{Array3, ArrayRef3, Axis, s},
};
use proptest::test_runner::{Config, RngSeed};

pub const NODE_SCHEMES: [Scheme; 2] = [Scheme::Valori, Scheme::FourthOrder];

pub const ALL_NODE_SCHEMES: [Scheme; 3] = [Scheme::Valori, Scheme::FourthOrder, Scheme::Spline];

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2013), failure_persistence: None, ..Config::default() }
}

/// A number in [−1, 1) that depends on every bit of its arguments.
pub fn noise(seed: u64, position: [f64; 3]) -> f64 {
    let mix = |state: u64, word: u64| {
        let product =
            (state ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15).wrapping_mul(0xd6e8_feb8_6659_fd93);
        product ^ product >> 32
    };
    let bits = position.map(f64::to_bits).into_iter().chain([0, 0]).fold(mix(0, seed), mix);
    (bits >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
}

pub fn random_array(shape: [usize; 3], seed: u64) -> Array3<f64> {
    Array3::from_shape_fn(shape, |(i, j, k)| noise(seed, [i as f64, j as f64, k as f64]))
}

/// Noise with a mean, and so with a net flux and a large potential part.
pub fn random_field<P: Placement>(grid: &Grid, seed: u64) -> Field<'static, P> {
    Field::from_fn(grid, |r| from_fn(|c| 0.3 + noise(seed.wrapping_add(c as u64), r))).unwrap()
}

/// Unequal spacings, on which the largest step of each axis is `ratios` times its first.
pub fn stretched_grid(shape: [usize; 3], ratios: [f64; 3]) -> Grid {
    let [x, y, z] = from_fn(|a| {
        let step = |i: usize| [1.0, 1.3, 0.7][a] * ratios[a].powf(i as f64 / (shape[a] - 2) as f64);
        Vec::from_iter((0..shape[a]).map(|node| (0..node).map(step).sum::<f64>() + 0.0))
    });
    Grid::from_coordinates(&x, &y, &z).unwrap()
}

pub fn uniform_grid(shape: [usize; 3]) -> Grid {
    Grid::uniform(shape, [1.0, 1.3, 0.7]).unwrap()
}

pub fn unit_cube(nodes: usize) -> Grid {
    Grid::uniform([nodes; 3], [1.0 / (nodes - 1) as f64; 3]).unwrap()
}

pub fn coordinates(grid: &Grid) -> [Vec<f64>; 3] {
    Direction::ALL.map(|direction| grid.axis(direction).coordinates())
}

pub fn plan(grid: &Grid, scheme: Scheme) -> EnergyPlan {
    EnergyPlan::builder(grid).scheme(scheme).build().unwrap()
}

/// The schemes that the manual promises for a field on the points of a Cartesian grid.
pub fn node_schemes(grid: &Grid) -> Vec<Scheme> {
    let is_periodic = Direction::ALL.iter().any(|&axis| grid.axis(axis).period().is_some());
    let is_short = grid.shape().iter().any(|&nodes| nodes < 8);
    if grid.is_cell_centred() {
        vec![Scheme::Spline]
    } else if is_periodic || is_short {
        vec![Scheme::Valori, Scheme::Spline]
    } else {
        ALL_NODE_SCHEMES.into()
    }
}

/// Two reports both lack a flux imbalance, or have the same.
#[track_caller]
pub fn assert_same_imbalance(found: &EnergyDecomposition, expected: &EnergyDecomposition) {
    match (found.flux_imbalance(), expected.flux_imbalance()) {
        (Some(found), Some(expected)) => assert!((found - expected).abs() < 1e-12),
        (found, expected) => assert_eq!(found, expected),
    }
}

pub fn decompose<P: Placement>(b: &Field<P>, scheme: Scheme) -> EnergyDecomposition {
    plan(b.grid(), scheme).compute(b).unwrap()
}

pub fn all_terms() -> impl Iterator<Item = Term> {
    [Term::Total, Term::Potential, Term::Current]
        .into_iter()
        .chain(Term::PARTS)
        .chain(Term::MIXED_PARTS)
}

/// Every term of `found` is `scale` times that of `expected`, to `tolerance` of E.
#[track_caller]
pub fn assert_energies(
    found: &EnergyDecomposition,
    scale: f64,
    expected: &EnergyDecomposition,
    tolerance: f64,
) {
    for term in all_terms() {
        let error = (found.get(term) / scale - expected.get(term)).abs() / expected.total();
        assert!(error <= tolerance, "{term} is off by {error:e} of E\n{found}\n{expected}");
    }
}

pub fn peak(values: &ArrayRef3<f64>) -> f64 {
    assert!(values.iter().all(|value| value.is_finite()));
    values.fold(0.0, |peak, value| value.abs().max(peak))
}

pub fn distance<P: Placement>(a: &Field<P>, b: &Field<P>) -> f64 {
    (0..3).map(|c| peak(&(&a.components()[c] - &b.components()[c]))).fold(0.0, f64::max)
}

pub fn interior(values: &ArrayRef3<f64>) -> Array3<f64> {
    values.slice(s![1..-1, 1..-1, 1..-1]).to_owned()
}

/// The derivative of the parabola through three nodes, by divided differences.
pub fn naive_derivative(values: &ArrayRef3<f64>, axis: usize, x: &[f64]) -> Array3<f64> {
    let mut out = values.to_owned();
    for (mut out, u) in out.lanes_mut(Axis(axis)).into_iter().zip(values.lanes(Axis(axis))) {
        for i in 0..x.len() {
            let m = i.clamp(1, x.len() - 2);
            let slope = |a: usize| (u[a + 1] - u[a]) / (x[a + 1] - x[a]);
            let bend = (slope(m) - slope(m - 1)) / (x[m + 1] - x[m - 1]);
            out[i] = slope(m - 1) + bend * (2.0 * x[i] - x[m - 1] - x[m]);
        }
    }
    out
}

pub fn naive_divergence(b: &VectorField) -> Array3<f64> {
    let nodes = coordinates(b.grid());
    let [x, y, z] = from_fn(|a| naive_derivative(&b.components()[a], a, &nodes[a]));
    x + y + z
}

/// `count` values from `low` to `high`, with steps that grow by about 1 + 2 `bend`.
pub fn line(count: usize, [low, high]: [f64; 2], bend: f64) -> Vec<f64> {
    let even = (0..count).map(|i| i as f64 / (count - 1) as f64);
    even.map(|t| low + (high - low) * (t + bend * t * (t - 1.0))).collect()
}

/// The field moved by whole cells along a periodic axis.
pub fn shifted<P: Placement>(b: &Field<P>, axis: usize, cells: usize) -> Field<'static, P> {
    let len = b.grid().shape()[axis];
    let planes = Vec::from_iter((0..len).map(|i| (i + cells) % len));
    let [bx, by, bz] = b.components().map(|values| values.select(Axis(axis), &planes));
    Field::new(b.grid(), bx, by, bz).unwrap()
}

/// The same values on another grid.
pub fn moved<P: Placement>(b: &Field<P>, grid: &Grid) -> magenergy::Result<Field<'static, P>> {
    let [bx, by, bz] = b.components().map(|values| values.to_owned());
    Field::new(grid, bx, by, bz)
}

/// Two grids have the same kind, and to rounding the same points, walls and cells.
#[track_caller]
pub fn assert_same_grid(a: &Grid, b: &Grid, case: &str) {
    let kind = |grid: &Grid| {
        let periodic = Direction::ALL.map(|axis| grid.axis(axis).period().is_some());
        (grid.shape(), periodic, grid.is_cell_centred(), grid.is_spherical(), grid.sampling())
    };
    assert_eq!(kind(a), kind(b), "{case}");
    for axis in Direction::ALL {
        let positions =
            |grid: &Grid| [grid.axis(axis).coordinates(), grid.axis(axis).walls().into()].concat();
        let is_close = positions(a).iter().zip(positions(b)).all(|(a, b)| (a - b).abs() < 1e-13);
        assert!(is_close, "{case}: {:?} and {:?}", positions(a), positions(b));
    }
    if a.is_cell_centred() {
        let means = |grid: &Grid| Waves.sample(&grid.clone().with_sampling(Sampling::Means));
        assert!(distance(&means(a).unwrap(), &means(b).unwrap()) < 1e-12, "{case}: the cells");
    }
}

/// A smooth field whose means depend on where each cell ends.
pub struct Waves;

impl Model for Waves {
    fn at(&self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        [(2.0 * y + z).sin(), (3.0 * z - x).cos(), (x + 2.0 * y).sin()]
    }
}

/// By the default scheme.
pub fn balance<P: Placement>(b: &Field<P>, by: Imbalance) -> (Field<'static, P>, BalanceReport) {
    clean::balance_flux(&EnergyPlan::new(b.grid()).unwrap(), b, by).unwrap()
}
