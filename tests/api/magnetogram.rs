//! The potential field of a magnetogram, against closed forms and a direct sum.

use std::{array::from_fn, f64::consts::TAU};

use magenergy::{
    Direction::{X, Y, Z},
    Grid, Sampling, VectorField,
    models::TwistedDipole,
    ndarray::{Array2, Axis},
    potential_from_bottom,
};

use crate::common::*;

#[test]
fn the_axis_of_a_gaussian_has_its_known_field() {
    // z, and 1 − √π (z / w) erfcx(z / w) for w = 0.2, by SciPy.
    let known = [
        (0.0, 1.0),
        (0.05, 0.6586490737356061),
        (0.1, 0.4543586392349531),
        (0.125, 0.38317068288022726),
        (0.25, 0.1850635691033935),
        (0.5, 0.0658886205610898),
        (1.0, 0.018905692684612285),
        (2.0, 0.004926812175530371),
    ];
    let x = line(65, [-1.0, 1.0], 0.0);
    let grid = Grid::from_coordinates(&x, &x, &known.map(|(z, _)| z)).unwrap();
    let bottom =
        Array2::from_shape_fn([65; 2], |(i, j)| (-(x[i] * x[i] + x[j] * x[j]) / 0.04).exp());
    let b = potential_from_bottom(&grid, &bottom).unwrap();
    for (k, (z, expected)) in known.into_iter().enumerate() {
        let error = b.component(Z)[[32, 32, k]] - expected;
        assert!(error.abs() < 4e-6, "at {z}: {error:e}");
    }
}

#[test]
fn well_above_the_pixels_the_open_field_is_the_sum_of_their_point_sources() {
    let grid = Grid::from_coordinates(
        &line(7, [3.0, 9.0], 0.0),
        &line(10, [0.0, 4.5], 0.0),
        &[2.0, 7.0, 9.0, 40.0],
    );
    let grid = grid.unwrap();
    let bottom = random_array([7, 10, 1], 1).remove_axis(Axis(2)) + 0.3;
    let expected = VectorField::from_fn(&grid, |[x, y, z]| {
        let of_pixel = |((i, j), bz): ((usize, usize), &f64), c: usize| {
            let r = [x - 3.0 - i as f64, y - 0.5 * j as f64, (z - 2.0).max(1.0)];
            0.5 * bz * r[c] / (TAU * r.iter().map(|x| x * x).sum::<f64>().powf(1.5))
        };
        from_fn(|c| bottom.indexed_iter().map(|pixel| of_pixel(pixel, c)).sum())
    });
    let above = [0..7, 0..10, 1..4];
    let expected = expected.unwrap();
    let b = potential_from_bottom(&grid, &bottom).unwrap();
    assert!(distance(&b.crop(above.clone()).unwrap(), &expected.crop(above).unwrap()) < 1e-15);
}

#[test]
fn periodic_sides_give_each_mode_its_decay_and_keep_the_mean() {
    let kx = TAU / 3.0;
    let ky = 2.0 * TAU / 5.0;
    let field = |[x, y, z]: [f64; 3]| {
        let k = kx.hypot(ky);
        let (sin, cos) = (kx * x - ky * y).sin_cos();
        let decay = (-k * (z - 1.0)).exp();
        [kx / k * sin * decay, -ky / k * sin * decay, cos * decay + 0.2]
    };
    let corners = Grid::from_coordinates(
        &line(13, [0.0, 3.0], 0.0),
        &line(12, [0.0, 5.0], 0.0),
        &line(6, [1.0, 2.0], 0.4),
    );
    let corners = corners.unwrap().with_period(X, 3.0).unwrap().with_period(Y, 5.0).unwrap();
    for (grid, repeats) in
        [(corners.clone(), 0), (corners.clone(), 1), (corners.cells().unwrap(), 0)]
    {
        let [x, y, _] = coordinates(&grid);
        let bottom =
            Array2::from_shape_fn([12 + repeats, 11], |(i, j)| field([x[i % 12], y[j], 1.0])[2]);
        let b = potential_from_bottom(&grid, &bottom).unwrap();
        assert!(distance(&b, &VectorField::from_fn(&grid, field).unwrap()) < 1e-14);
    }
}

#[test]
fn the_field_does_not_depend_on_the_threads_or_the_unit_of_length() {
    let bottom = random_array([70, 41, 1], 1).remove_axis(Axis(2));
    let on = |threads, step| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let grid = Grid::uniform([70, 41, 30], [step; 3]).unwrap();
        pool.install(|| potential_from_bottom(&grid, &bottom).unwrap().into_components())
    };
    assert_eq!(on(1, 1.0), on(3, 2.0_f64.powi(150)));
}

#[test]
fn grids_and_values_that_do_not_suit_are_refused_by_name() {
    let refusal = |grid: Grid, bottom: &Array2<f64>| {
        potential_from_bottom(&grid, bottom).unwrap_err().to_string()
    };
    let mut bottom = random_array([8, 8, 1], 1).remove_axis(Axis(2));
    for (grid, expected) in [
        (stretched_grid([8; 3], [1.0, 2.0, 1.0]), "axis y is stretched"),
        (TwistedDipole::grid([8; 3]).unwrap(), "a spherical grid"),
        (unit_cube(8).with_periodic([X]).unwrap(), "one periodic side"),
        (unit_cube(8).with_periodic([X, Y, Z]).unwrap(), "periodic in z"),
        (unit_cube(8).cell_centred().with_sampling(Sampling::Means), "a grid of means"),
        (unit_cube(9), "the magnetogram has shape [8, 8, 1]"),
    ] {
        assert!(refusal(grid, &bottom).contains(expected), "{expected}");
    }
    let ring = Array2::from_shape_fn([8, 8], |(i, _)| (TAU * i as f64 / 7.0).sin());
    assert!(
        refusal(unit_cube(8).with_periodic([X, Y]).unwrap(), &ring).contains("repeats the first")
    );
    bottom[[2, 3]] = f64::NAN;
    assert!(refusal(unit_cube(8), &bottom).contains("the magnetogram is NaN at node (2, 3, 0)"));
    let steep = Array2::from_shape_fn([8, 8], |(i, _)| if i < 4 { f64::MAX } else { -f64::MAX });
    assert!(refusal(unit_cube(8), &steep).contains("overflows"));
}
