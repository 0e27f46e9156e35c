//! The solver's residual and its order of convergence, apart.

use std::{array::from_fn, f64::consts::PI};

use approx::assert_abs_diff_eq;
use magenergy::{
    Face, Grid, NeumannData, PoissonSolver, ScalarField, Scheme, calculus,
    ndarray::{Array2, Array3, Axis, ShapeBuilder, s},
};

use crate::common::*;

/// The points of each axis and the widths of their control volumes.
fn control_volumes(grid: &Grid, scheme: Scheme) -> [(Vec<f64>, Vec<f64>); 3] {
    coordinates(grid).map(|x| {
        let middles = Vec::from_iter(x.windows(2).map(|x| (x[0] + x[1]) / 2.0));
        let walls = [&x[..1], &middles, &x[x.len() - 1..]].concat();
        let (points, walls) = if scheme == Scheme::Staggered { (middles, x) } else { (x, walls) };
        (points, walls.windows(2).map(|x| x[1] - x[0]).collect())
    })
}

/// The largest residual of a random problem, over the largest term of the Laplacian.
fn relative_residual(grid: &Grid, scheme: Scheme) -> f64 {
    let axes = control_volumes(grid, scheme);
    let shape = from_fn(|a| axes[a].0.len());
    let source = random_array(shape, 1) + 0.5;
    let faces = Face::ALL.map(|face| {
        random_array(shape, 2 + face as u64).index_axis_move(Axis(face.normal().index()), 0)
    });
    let data = Face::ALL
        .into_iter()
        .zip(&faces)
        .fold(NeumannData::new(), |data, (face, g)| data.with(face, g));
    let mut u = source.clone();
    let report = PoissonSolver::builder(grid)
        .scheme(scheme)
        .build()
        .unwrap()
        .solve_in_place_with(&mut u, &data)
        .unwrap();

    let (mut worst, mut integral, mut stiffest) = (0.0_f64, 0.0, 0.0_f64);
    for ((i, j, k), &value) in u.indexed_iter() {
        let (node, mut laplacian) = ([i, j, k], 0.0);
        for (a, (x, widths)) in axes.iter().enumerate() {
            for side in 0..2 {
                let mut neighbour = node;
                neighbour[a] = (node[a] + 2 * side).wrapping_sub(1);
                let outward = match u.get(neighbour) {
                    Some(other) => (other - value) / (x[neighbour[a]] - x[node[a]]).abs(),
                    None => faces[2 * a + side][[[j, k], [i, k], [i, j]][a]],
                };
                laplacian += outward / widths[node[a]];
            }
            stiffest = stiffest.max(widths[node[a]].powi(-2));
        }
        worst = worst.max((laplacian - source[node] + report.mean_removed).abs());
        integral += value * axes[0].1[i] * axes[1].1[j] * axes[2].1[k];
    }
    assert!(integral.abs() < 1e-13 * peak(&u) * grid.volume(), "the mean is not zero");
    worst / (peak(&u) * stiffest)
}

#[test]
fn the_residual_is_rounding_on_tiny_prime_and_unequal_sizes() {
    let shapes =
        [[3; 3], [3, 4, 5], [7, 11, 13], [31, 3, 37], [65, 48, 41], [128, 5, 129], [1500, 3, 1301]];
    for shape in shapes {
        for scheme in [Scheme::Valori, Scheme::Staggered] {
            let residual = relative_residual(&uniform_grid(shape), scheme);
            assert!(residual < 5e-14, "{shape:?} {scheme}: {residual:e}");
        }
    }
}

#[test]
fn the_residual_is_rounding_on_extreme_spacings() {
    let flat = [[1e4, 1e4, 1.0], [1.0, 1e6, 1e3], [1e-9, 1e-9, 1e-9], [1e22; 3]];
    let grids = flat.map(|spacing| Grid::uniform([17, 12, 20], spacing).unwrap()).into_iter();
    let ratios = [[100.0, 1.0, 1.0], [100.0, 0.01, 100.0]];
    for grid in grids.chain(ratios.map(|ratios| stretched_grid([60, 41, 47], ratios))) {
        for scheme in [Scheme::Valori, Scheme::Staggered] {
            let residual = relative_residual(&grid, scheme);
            assert!(residual < 5e-14, "{grid:?} {scheme}: {residual:e}");
        }
    }
}

#[test]
fn the_fourth_order_residual_is_rounding_off_the_faces() {
    for grid in [uniform_grid([8, 11, 37]), stretched_grid([40, 33, 47], [100.0, 0.01, 100.0])] {
        let source = ScalarField::new(&grid, random_array(grid.shape(), 1)).unwrap();
        let solver = PoissonSolver::builder(&grid).scheme(Scheme::FourthOrder).build().unwrap();
        let (u, report) = solver.solve(&source).unwrap();
        let laplacian = calculus::laplacian(&u, Scheme::FourthOrder).unwrap().into_values();
        let finest = coordinates(&grid)
            .iter()
            .flat_map(|x| x.windows(2))
            .map(|x| x[1] - x[0])
            .fold(1.0, f64::min);
        let residual = peak(&interior(&(laplacian - source.values() + report.mean_removed)));
        assert!(residual < 5e-14 * peak(&u.values()) / finest.powi(2), "{residual:e}");
    }
}

/// The largest error, up to a constant, for u = e^x sin(2y + 1) + x z³ on a box of unequal sides.
fn error(shape: [usize; 3], scheme: Scheme, stretch: f64) -> f64 {
    let [x, y, z] = from_fn(|a| {
        let t = (0..shape[a]).map(|i| i as f64 / (shape[a] - 1) as f64);
        Vec::from_iter(t.map(|t| [1.0, 0.8, 1.2][a] * (t + stretch * (PI * t).sin())))
    });
    let grid = Grid::from_coordinates(&x, &y, &z).unwrap();
    let sample = |f: &(dyn Fn([f64; 3]) -> f64 + Sync)| {
        ScalarField::from_fn(&grid, f).unwrap().into_values()
    };
    let wave = |x: f64, y: f64| x.exp() * (2.0 * y + 1.0).sin();
    let gradient = [
        sample(&|[x, y, z]| wave(x, y) + z.powi(3)),
        sample(&|[x, y, _]| 2.0 * x.exp() * (2.0 * y + 1.0).cos()),
        sample(&|[x, _, z]| 3.0 * x * z * z),
    ];
    let outward = |face: Face| -> Array2<f64> {
        let (a, is_high) = (face.normal().index(), face as usize % 2 == 1);
        &gradient[a].index_axis(Axis(a), if is_high { shape[a] - 1 } else { 0 })
            * if is_high { 1.0 } else { -1.0 }
    };
    let data =
        Face::ALL.into_iter().fold(NeumannData::new(), |data, face| data.with(face, outward(face)));
    let mut u = sample(&|[x, y, z]| -3.0 * wave(x, y) + 6.0 * x * z);
    PoissonSolver::builder(&grid)
        .scheme(scheme)
        .build()
        .unwrap()
        .solve_in_place_with(&mut u, &data)
        .unwrap();
    let error = u - sample(&|[x, y, z]| wave(x, y) + x * z.powi(3));
    peak(&(&error - error[[0, 0, 0]]))
}

#[test]
fn the_error_falls_at_the_order_of_the_scheme() {
    let order = |shape: [usize; 3], scheme, stretch| {
        (error(shape, scheme, stretch) / error(shape.map(|n| 2 * n - 1), scheme, stretch)).log2()
    };
    assert_abs_diff_eq!(order([3, 4, 5], Scheme::Valori, 0.0), 2.0, epsilon = 0.15);
    for stretch in [0.0, 0.2] {
        assert_abs_diff_eq!(order([17, 23, 29], Scheme::Valori, stretch), 2.0, epsilon = 0.03);
        // The second-order rows on the faces leave close to third order in the largest error.
        assert!(order([17, 23, 29], Scheme::FourthOrder, stretch) > 2.6);
    }
    // From a dense NumPy solve of the same discrete problem.
    assert_abs_diff_eq!(
        error([17, 23, 29], Scheme::FourthOrder, 0.0),
        4.69251439e-4,
        epsilon = 1e-11
    );
}

#[test]
fn any_memory_order_gives_the_same_solution() {
    let shape = [19, 42, 35];
    let (solver, source) =
        (PoissonSolver::new(&uniform_grid(shape)).unwrap(), random_array(shape, 1));
    let mut expected = source.clone();
    solver.solve_in_place(&mut expected).unwrap();

    let mut x_fastest = Array3::zeros(shape.f());
    let mut y_fastest = Array3::zeros([19, 35, 42]).permuted_axes([0, 2, 1]);
    let mut padded = Array3::from_elem([21, 42, 105], f64::NAN);
    let mut backwards = source.clone();
    for mut view in [
        x_fastest.view_mut(),
        y_fastest.view_mut(),
        padded.slice_mut(s![1..20, .., ..;3]),
        backwards.slice_mut(s![..;-1, .., ..;-1]),
    ] {
        view.assign(&source);
        solver.solve_in_place(&mut view).unwrap();
        assert!(peak(&(&view - &expected)) < 1e-13 * peak(&expected));
    }
    assert_eq!(padded.iter().filter(|value| !value.is_nan()).count(), source.len());
}
