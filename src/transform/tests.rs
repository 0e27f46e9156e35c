use std::f64::consts::PI;

use ndarray::{Array1, Array2, ShapeBuilder};

use super::*;
use crate::{Direction, Grid, Scheme};

fn uniform(nodes: usize, scheme: Scheme) -> AxisOperators {
    AxisOperators::new(&Grid::uniform([nodes; 3], [0.7; 3]).unwrap(), Direction::X, scheme).unwrap()
}

fn stretched(nodes: usize, scheme: Scheme) -> AxisOperators {
    let positions: Vec<f64> = (0..nodes).map(|i| (2.0 * i as f64 / nodes as f64).exp()).collect();
    let grid = Grid::from_coordinates(&positions, &positions, &positions).unwrap();
    AxisOperators::new(&grid, Direction::X, scheme).unwrap()
}

/// The modes as columns, after checking that the forward transform undoes the inverse.
fn modes(basis: &Basis, lines_are_contiguous: bool) -> Array2<f64> {
    let n = basis.eigenvalues.len();
    let identity =
        Array2::from_shape_fn([n, n].set_f(lines_are_contiguous), |(i, j)| f64::from(i == j));
    let mut modes = identity.clone();
    let mut panel = Panel::default();
    basis.inverse(modes.view_mut(), &mut panel);
    let mut back = modes.clone();
    basis.forward(back.view_mut(), &mut panel);
    assert!((back - identity).iter().all(|error| error.abs() < 2e-14), "{n} points");
    modes
}

#[test]
fn every_cosine_method_matches_the_definition() {
    for nodes in (3..40).chain([64, 129, 134]) {
        for (scheme, shift) in [(Scheme::Valori, 0.0), (Scheme::Staggered, 0.5)] {
            let axis = uniform(nodes, scheme);
            let cells = nodes - 1;
            for method in Method::for_waves(&axis) {
                let basis = Basis::new(&axis, method).unwrap();
                let modes = modes(&basis, nodes % 2 == 0);
                for k in 0..axis.points() {
                    let angle = PI * k as f64 / cells as f64;
                    let eigenvalue = (2.0 * (angle / 2.0).sin() / 0.7).powi(2);
                    assert!((basis.eigenvalues[k] - eigenvalue).abs() <= 1e-14 * eigenvalue);
                    // On cells, the sign of a mode is free.
                    let sign = if shift == 0.0 { 1.0 } else { modes[[0, k]].signum() };
                    let wave = |j: usize| (angle * (j as f64 + shift)).cos();
                    let square: f64 =
                        (0..).zip(axis.weights.iter()).map(|(j, w)| w * wave(j).powi(2)).sum();
                    for j in 0..axis.points() {
                        let error = sign * modes[[j, k]] - wave(j) / square.sqrt();
                        assert!(error.abs() < 3e-14, "{method:?} {scheme} {nodes} {k} {j}");
                    }
                }
            }
        }
    }
}

#[test]
fn every_sine_method_matches_the_definition() {
    for nodes in (5..40).chain([64, 129, 134]) {
        for (scheme, first) in [(Scheme::Valori, 1.0), (Scheme::Staggered, 0.5)] {
            let mut axis = uniform(nodes, scheme);
            axis.laplacian = axis.laplacian_within([true; 2]);
            for method in Method::for_waves(&axis) {
                let basis = Basis::new(&axis, method).unwrap();
                for (k, mode) in (1..).zip(modes(&basis, nodes % 2 == 0).columns()) {
                    let angle = PI * k as f64 / (nodes - 1) as f64;
                    let eigenvalue = (2.0 * (angle / 2.0).sin() / 0.7).powi(2);
                    assert!((basis.eigenvalues[k - 1] - eigenvalue).abs() <= 1e-14 * eigenvalue);
                    let wave =
                        Array1::from_shape_fn(mode.len(), |j| (angle * (j as f64 + first)).sin());
                    let scale = mode[0].signum() / (0.7 * wave.dot(&wave)).sqrt();
                    let is_close = (&mode - wave * scale).iter().all(|error| error.abs() < 3e-14);
                    assert!(is_close, "{method:?} {scheme} {nodes} {k}");
                }
            }
        }
    }
}

#[test]
fn computed_modes_solve_the_eigenproblem() {
    for nodes in [8, 9, 23, 150] {
        let schemes = [Scheme::Valori, Scheme::FourthOrder, Scheme::Staggered];
        let axes = schemes.map(|scheme| stretched(nodes, scheme));
        for axis in axes.into_iter().chain([uniform(nodes, Scheme::FourthOrder)]) {
            let basis = Basis::new(&axis, Method::choose(&axis)).unwrap();
            let slopes = &axis.laplacian.slopes;
            let measure = &axis.laplacian.measure;
            let largest = basis.eigenvalues.iter().copied().fold(0.0, f64::max);
            assert_eq!(basis.eigenvalues[0], 0.0);
            for (mode, eigenvalue) in
                modes(&basis, true).columns().into_iter().zip(&basis.eigenvalues)
            {
                let mut residual = &mode * -*eigenvalue;
                for (row, m) in measure.iter().enumerate() {
                    let slope: f64 = slopes.row(row).iter().map(|&(j, c)| c * mode[j]).sum();
                    for &(j, c) in slopes.row(row) {
                        residual[j] += c * m * slope / axis.weights[j];
                    }
                }
                assert!(residual.iter().all(|r| r.abs() < 1e-13 * largest), "{nodes} nodes");
            }
        }
    }
}

#[test]
fn the_axis_chooses_the_method() {
    let choice = |nodes| Method::choose(&uniform(nodes, Scheme::Valori));
    assert_eq!(choice(128), Method::Dense, "254 = 2 · 127");
    assert_eq!(choice(129), Method::Layers([16, 16]));
    assert_eq!(choice(317), Method::Layers([79, 8]));
    let ring = Grid::uniform([257; 3], [1.0; 3]).unwrap().with_periodic([Direction::X]).unwrap();
    let prime = AxisOperators::new(&ring, Direction::X, Scheme::Valori).unwrap();
    assert!(matches!(Method::choose(&prime), Method::Layers([p, q]) if p * q == 256));
    assert_eq!(choice(16_385), Method::Fft);
    assert_eq!(choice(2040), Method::Fft, "2039 is prime");
    let fourth = Method::choose(&uniform(64, Scheme::FourthOrder));
    assert_eq!(fourth, Method::Eigenvectors { symmetric: true });
    let uneven = Method::choose(&stretched(64, Scheme::Staggered));
    assert_eq!(uneven, Method::Eigenvectors { symmetric: false });
}

#[test]
fn every_periodic_method_gives_the_eigenvectors() {
    for nodes in (3..40).chain([64, 105, 256, 257]) {
        let grid =
            Grid::uniform([nodes; 3], [0.7; 3]).unwrap().with_periodic([Direction::X]).unwrap();
        let axis = AxisOperators::new(&grid, Direction::X, Scheme::Valori).unwrap();
        for method in Method::for_waves(&axis) {
            let basis = Basis::new(&axis, method).unwrap();
            for (mode, lambda) in modes(&basis, true).columns().into_iter().zip(&basis.eigenvalues)
            {
                let curvature = |j: usize| {
                    mode[(j + nodes - 1) % nodes] - 2.0 * mode[j] + mode[(j + 1) % nodes]
                };
                assert!(
                    (0..nodes).all(|j| (curvature(j) / 0.49 + lambda * mode[j]).abs() < 1e-13),
                    "{method:?} {nodes}"
                );
            }
        }
    }
}
