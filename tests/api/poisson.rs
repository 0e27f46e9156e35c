//! The solver's residual and its order of convergence, apart.

use std::{
    array::from_fn,
    f64::consts::{PI, TAU},
};

use approx::assert_abs_diff_eq;
use magenergy::{
    Direction, DirichletData, Face, Grid, NeumannData, PoissonSolver, ScalarField, Scheme,
    calculus,
    models::TwistedDipole,
    ndarray::{Array2, Array3, ArrayRef3, Axis, ShapeBuilder, s},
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

/// Each of the 64 choices of Dirichlet walls.
fn choices_of_walls() -> impl Iterator<Item = Vec<Face>> {
    (0..64).map(|bits| Face::ALL.into_iter().filter(|&face| bits >> face as u8 & 1 == 1).collect())
}

/// Solves with `data` as the values on the `dirichlet` walls, and as the outward derivative on the others.
fn solve(
    (grid, scheme): (&Grid, Scheme),
    dirichlet: &[Face],
    source: &mut ArrayRef3<f64>,
    data: impl Fn(Face) -> Array2<f64>,
) -> f64 {
    let mut outward = NeumannData::new();
    let mut values = DirichletData::new();
    for face in Face::ALL.into_iter().filter(|face| grid.axis(face.normal()).period().is_none()) {
        match dirichlet.contains(&face) {
            true => values = values.with(face, data(face)),
            false => outward = outward.with(face, data(face)),
        }
    }
    let options = PoissonSolver::builder(grid).scheme(scheme).dirichlet(dirichlet.iter().copied());
    let report = options.build().unwrap().solve_in_place_with_values(source, &outward, &values);
    report.unwrap().mean_removed
}

fn wall(values: &ArrayRef3<f64>, face: Face) -> Array2<f64> {
    let axis = Axis(face.normal().index());
    values.index_axis(axis, face as usize % 2 * (values.len_of(axis) - 1)).to_owned()
}

/// The largest residual of a random problem, over the largest term of the Laplacian.
fn relative_residual(grid: &Grid, scheme: Scheme, dirichlet: &[Face]) -> f64 {
    let axes = control_volumes(grid, scheme);
    let shape = from_fn(|a| axes[a].0.len());
    let source = random_array(shape, 1) + 0.5;
    let data = random_array(shape, 2);
    let faces = Face::ALL.map(|face| wall(&data, face));
    let mut u = source.clone();
    let mean = solve((grid, scheme), dirichlet, &mut u, |face| faces[face as usize].clone());

    let (mut worst, mut integral, mut stiffest) = (0.0_f64, 0.0, 0.0_f64);
    'nodes: for ((i, j, k), &value) in u.indexed_iter() {
        let (node, mut laplacian) = ([i, j, k], 0.0);
        for (a, (x, widths)) in axes.iter().enumerate() {
            stiffest = stiffest.max(widths[node[a]].powi(-2));
            for side in 0..2 {
                let mut neighbour = node;
                neighbour[a] = (node[a] + 2 * side).wrapping_sub(1);
                let given = || faces[2 * a + side][[[j, k], [i, k], [i, j]][a]];
                let outward = match u.get(neighbour) {
                    Some(other) => (other - value) / (x[neighbour[a]] - x[node[a]]).abs(),
                    None if !dirichlet.contains(&Face::ALL[2 * a + side]) => given(),
                    None if scheme == Scheme::Staggered => {
                        2.0 * (given() - value) / widths[node[a]]
                    }
                    None => {
                        assert_eq!(value, given());
                        continue 'nodes;
                    }
                };
                laplacian += outward / widths[node[a]];
            }
        }
        worst = worst.max((laplacian - source[node] + mean).abs());
        integral += value * axes[0].1[i] * axes[1].1[j] * axes[2].1[k];
    }
    match dirichlet {
        [] => assert!(integral.abs() < 1e-13 * peak(&u) * grid.volume(), "the mean is not zero"),
        _ => assert_eq!(mean, 0.0),
    }
    worst / (peak(&u) * stiffest)
}

#[test]
fn each_choice_of_walls_has_a_residual_at_rounding() {
    let shapes = [[3; 3], [4, 5, 6], [33, 18, 65]];
    let stretched = stretched_grid([12, 9, 17], [30.0, 0.1, 1.0]);
    for grid in shapes.map(uniform_grid).into_iter().chain([stretched]) {
        for walls in choices_of_walls() {
            for scheme in [Scheme::Valori, Scheme::Staggered] {
                let residual = relative_residual(&grid, scheme, &walls);
                assert!(residual < 5e-14, "{grid:?} {scheme} {walls:?}: {residual:e}");
            }
        }
    }
}

#[test]
fn the_residual_is_rounding_on_tiny_prime_and_unequal_sizes() {
    let shapes =
        [[3; 3], [3, 4, 5], [7, 11, 13], [31, 3, 37], [65, 48, 41], [128, 5, 129], [1500, 3, 1301]];
    for shape in shapes {
        // The residual takes its steps from the coordinates, so those must not be rounded.
        let grid = Grid::uniform(shape, [1.0, 1.25, 0.75]).unwrap();
        for scheme in [Scheme::Valori, Scheme::Staggered] {
            for walls in [&[][..], &Face::ALL] {
                let residual = relative_residual(&grid, scheme, walls);
                assert!(residual < 5e-14, "{shape:?} {scheme} {walls:?}: {residual:e}");
            }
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
            for walls in [&[][..], &[Face::XLow], &Face::ALL] {
                let residual = relative_residual(&grid, scheme, walls);
                assert!(residual < 5e-14, "{grid:?} {scheme} {walls:?}: {residual:e}");
            }
        }
    }
}

#[test]
fn the_fourth_order_residual_is_rounding_off_the_faces() {
    let scheme = Scheme::FourthOrder;
    for grid in [uniform_grid([8, 11, 37]), stretched_grid([40, 33, 47], [100.0, 0.01, 100.0])] {
        let steps = coordinates(&grid).map(|x| Vec::from_iter(x.windows(2).map(|x| x[1] - x[0])));
        let finest = steps.concat().into_iter().fold(1.0, f64::min);
        let [source, data] = [1, 2].map(|seed| random_array(grid.shape(), seed));
        for walls in choices_of_walls() {
            let mut u = source.clone();
            let mean = solve((&grid, scheme), &walls, &mut u, |face| wall(&data, face));
            assert!(walls.iter().all(|&face| wall(&u, face) == wall(&data, face)));
            let laplacian = calculus::laplacian(&ScalarField::new(&grid, &u).unwrap(), scheme);
            let residual = peak(&interior(&(laplacian.unwrap().into_values() - &source + mean)));
            assert!(residual < 5e-14 * peak(&u) / finest.powi(2), "{walls:?}: {residual:e}");
        }
    }
}

/// A solution with its outward derivatives and its Laplacian, all in closed form.
struct Known<'a> {
    u: &'a (dyn Fn([f64; 3]) -> f64 + Sync),
    gradient: &'a dyn Fn([f64; 3]) -> [f64; 3],
    laplacian: &'a (dyn Fn([f64; 3]) -> f64 + Sync),
}

impl Known<'_> {
    /// The largest error of a solve, up to a constant if no wall settles that.
    fn error(&self, grid: &Grid, scheme: Scheme, dirichlet: &[Face]) -> f64 {
        let points = if scheme == Scheme::Staggered { grid.cells().unwrap() } else { grid.clone() };
        let sample = |f| ScalarField::from_fn(&points, f).unwrap().into_values();
        let lines = coordinates(&points);
        let data = |face: Face| {
            let a = face.normal().index();
            let side = face as usize % 2;
            let [rows, columns] = [[1, 2], [0, 2], [0, 1]][a];
            Array2::from_shape_fn([lines[rows].len(), lines[columns].len()], |(i, j)| {
                let mut place = [grid.axis(face.normal()).walls()[side]; 3];
                place[rows] = lines[rows][i];
                place[columns] = lines[columns][j];
                match dirichlet.contains(&face) {
                    true => (self.u)(place),
                    false => (self.gradient)(place)[a] * [-1.0, 1.0][side],
                }
            })
        };
        let mut u = sample(self.laplacian);
        solve((grid, scheme), dirichlet, &mut u, data);
        let error = u - sample(self.u);
        peak(&(&error - if dirichlet.is_empty() { error[[0, 0, 0]] } else { 0.0 }))
    }
}

#[test]
fn each_choice_of_walls_gives_a_polynomial_of_the_scheme_to_rounding() {
    let box_of = |bend| {
        let [x, y, z] = [9, 8, 12].map(|count| line(count, [0.2, 1.0], bend));
        Grid::from_coordinates(&x, &y, &z).unwrap()
    };
    for (grid, scheme, n) in [
        (box_of(0.0), Scheme::FourthOrder, 2),
        (box_of(0.0), Scheme::Spline, 5),
        (box_of(0.3), Scheme::Spline, 5),
        (box_of(0.0).cells().unwrap(), Scheme::Spline, 5),
        (box_of(0.2).cells().unwrap(), Scheme::Spline, 5),
    ] {
        let slope = |x: f64| f64::from(n) * x.powi(n - 1);
        let bend = |x: f64| f64::from(n * (n - 1)) * x.powi(n - 2);
        let terms = |r: [f64; 3], derivative: &dyn Fn(f64) -> f64| -> [f64; 3] {
            from_fn(|a| derivative(r[a]) * (r[(a + 1) % 3] * r[(a + 2) % 3]).powi(n))
        };
        let known = Known {
            u: &|[x, y, z]| (x * y * z).powi(n) + 1.0,
            gradient: &|r| terms(r, &slope),
            laplacian: &|r| terms(r, &bend).iter().sum(),
        };
        for walls in choices_of_walls() {
            let error = known.error(&grid, scheme, &walls);
            assert!(error < 2e-12, "{grid:?} {scheme} {walls:?}: {error:e}");
        }
    }
}

/// The error for u = e^x sin(2y + 1) + x z³ on a box of unequal sides.
fn error(shape: [usize; 3], scheme: Scheme, stretch: f64, dirichlet: &[Face]) -> f64 {
    let [x, y, z] = from_fn(|a| {
        let t = (0..shape[a]).map(|i| i as f64 / (shape[a] - 1) as f64);
        Vec::from_iter(t.map(|t| [1.0, 0.8, 1.2][a] * (t + stretch * (PI * t).sin())))
    });
    let wave = |x: f64, y: f64| x.exp() * (2.0 * y + 1.0).sin();
    let known = Known {
        u: &|[x, y, z]| wave(x, y) + x * z.powi(3),
        gradient: &|[x, y, z]| {
            [wave(x, y) + z.powi(3), 2.0 * x.exp() * (2.0 * y + 1.0).cos(), 3.0 * x * z * z]
        },
        laplacian: &|[x, y, z]| -3.0 * wave(x, y) + 6.0 * x * z,
    };
    known.error(&Grid::from_coordinates(&x, &y, &z).unwrap(), scheme, dirichlet)
}

#[test]
fn with_dirichlet_walls_the_error_falls_at_the_order_of_the_scheme() {
    let orders = [
        (Scheme::Valori, 1.9),
        (Scheme::Staggered, 1.8),
        (Scheme::FourthOrder, 2.5),
        (Scheme::Spline, 5.5),
    ];
    for (scheme, least) in orders {
        for walls in [&Face::ALL[..], &[Face::XLow, Face::YHigh, Face::ZHigh]] {
            for stretch in [0.0, 0.1] {
                let [coarse, fine] =
                    [[17, 19, 21], [33, 37, 41]].map(|n| error(n, scheme, stretch, walls));
                let order = (coarse / fine).log2();
                assert!(order > least, "{scheme} {walls:?} {stretch}: {order}");
            }
        }
    }
}

#[test]
fn dirichlet_walls_converge_on_spheres_and_beside_periodic_axes() {
    let order = |known: &Known, grid: &dyn Fn(usize) -> Grid, scheme, walls: &[Face]| {
        (known.error(&grid(16), scheme, walls) / known.error(&grid(32), scheme, walls)).log2()
    };
    // u = r sin θ cos φ + cos θ / r² + r².
    let on_sphere = Known {
        u: &|[r, t, p]| r * t.sin() * p.cos() + t.cos() / (r * r) + r * r,
        gradient: &|[r, t, p]| {
            let radial = t.sin() * p.cos() - 2.0 * t.cos() / r.powi(3) + 2.0 * r;
            [radial, t.cos() * p.cos() - t.sin() / r.powi(3), -p.sin()]
        },
        laplacian: &|_| 6.0,
    };
    let sphere = |n: usize, theta, phi| {
        let [r, theta, phi] = [[1.0, 2.0], theta, phi].map(|ends| line(n + 1, ends, 0.0));
        Grid::spherical(&r, &theta, &phi).unwrap()
    };
    let wedge = |n| sphere(n, [0.6, 1.7], [0.2, 1.5]);
    let shell = |n| sphere(n, [0.0, PI], [0.0, TAU]).with_period(Direction::Z, TAU).unwrap();
    let in_channel = Known {
        u: &|[x, y, z]| (TAU * x).sin() * (y * z).exp(),
        gradient: &|[x, y, z]| [0.0, z, y].map(|factor| factor * (TAU * x).sin() * (y * z).exp()),
        laplacian: &|[x, y, z]| (y * y + z * z - TAU * TAU) * (TAU * x).sin() * (y * z).exp(),
    };
    let channel = |n| unit_cube(n + 1).with_period(Direction::X, 1.0).unwrap();

    for (scheme, least) in [(Scheme::Staggered, 1.7), (Scheme::Spline, 5.2)] {
        for found in [
            order(&on_sphere, &wedge, scheme, &Face::ALL),
            order(&on_sphere, &wedge, scheme, &[Face::YLow, Face::ZHigh]),
            order(&on_sphere, &shell, scheme, &[Face::XHigh]),
            order(&in_channel, &channel, scheme, &[Face::YLow, Face::YHigh, Face::ZLow]),
        ] {
            assert!(found > least, "{scheme}: {found}");
        }
    }
}

#[test]
fn a_wall_with_values_has_its_edges() {
    let grid = uniform_grid([8, 9, 10]);
    for scheme in ALL_NODE_SCHEMES {
        let solver =
            PoissonSolver::builder(&grid).scheme(scheme).dirichlet(Face::ALL).build().unwrap();
        let values = DirichletData::new()
            .with(Face::XLow, Array2::from_elem([9, 10], 1.0))
            .with(Face::YLow, Array2::from_elem([8, 10], 2.0));
        let mut u = Array3::zeros(grid.shape());
        solver.solve_in_place_with_values(&mut u, &NeumannData::new(), &values).unwrap();
        assert_eq!([u[[0, 1, 0]], u[[0, 0, 3]], u[[7, 0, 9]], u[[1, 1, 0]]], [1.0, 2.0, 2.0, 0.0]);
    }
}

#[test]
fn walls_and_data_that_do_not_fit_are_refused() {
    let refusal = |grid: &Grid, face| {
        PoissonSolver::builder(grid).dirichlet([face]).build().unwrap_err().to_string()
    };
    let ring = unit_cube(5).with_periodic([Direction::X]).unwrap();
    assert!(
        refusal(&ring, Face::XLow).contains("Dirichlet wall is not defined on a periodic axis")
    );
    assert!(refusal(&TwistedDipole::grid([8; 3]).unwrap(), Face::YHigh).contains("on a pole"));

    let solver = PoissonSolver::builder(&unit_cube(5)).dirichlet([Face::ZLow]).build().unwrap();
    let source = random_array([5; 3], 1);
    let refusal = |outward: Option<Face>, face, values: Array2<f64>| {
        let outward = outward.map(|face| NeumannData::new().with(face, Array2::zeros([5; 2])));
        let mut u = source.clone();
        let values = DirichletData::new().with(face, values);
        let found =
            solver.solve_in_place_with_values(&mut u, &outward.unwrap_or_default(), &values);
        assert_eq!(u, source);
        found.unwrap_err().to_string()
    };
    let all = |value| Array2::from_elem([5; 2], value);
    assert!(refusal(Some(Face::ZLow), Face::ZLow, all(0.0)).contains("ZLow is a Dirichlet wall"));
    assert!(refusal(None, Face::XHigh, all(0.0)).contains("XHigh has values, but is not among"));
    assert!(
        refusal(None, Face::ZLow, all(f64::NAN)).contains("low z face is NaN at node (0, 0, 0)")
    );
    assert!(refusal(None, Face::ZLow, all(1e300)).contains("overflows"));
    assert!(refusal(None, Face::ZLow, Array2::zeros([5, 4])).contains("has shape [5, 4]"));
}

#[test]
fn the_error_falls_at_the_order_of_the_scheme() {
    let order = |shape: [usize; 3], scheme, stretch| {
        let finer = shape.map(|n| 2 * n - 1);
        (error(shape, scheme, stretch, &[]) / error(finer, scheme, stretch, &[])).log2()
    };
    assert_abs_diff_eq!(order([3, 4, 5], Scheme::Valori, 0.0), 2.0, epsilon = 0.15);
    for stretch in [0.0, 0.2] {
        assert_abs_diff_eq!(order([17, 23, 29], Scheme::Valori, stretch), 2.0, epsilon = 0.03);
        // The second-order rows on the faces leave close to third order in the largest error.
        assert!(order([17, 23, 29], Scheme::FourthOrder, stretch) > 2.6);
    }
    // From a dense NumPy solve of the same discrete problem.
    assert_abs_diff_eq!(
        error([17, 23, 29], Scheme::FourthOrder, 0.0, &[]),
        4.69251439e-4,
        epsilon = 1e-11
    );
}

#[test]
fn any_memory_order_gives_the_same_solution() {
    let shape = [19, 42, 35];
    let source = random_array(shape, 1);
    for walls in [&[][..], &Face::ALL[1..]] {
        let options = PoissonSolver::builder(&uniform_grid(shape)).dirichlet(walls.iter().copied());
        let solver = options.build().unwrap();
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
}
