//! The metrics, the vector potential, helicity and spectra.

use std::f64::consts::PI;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use magenergy::{
    Direction, Grid, OnNodes, Scheme, VectorField,
    analysis::{self, Gauge},
    calculus,
    clean::RecurrenceCleaner,
    models::{Dipoles, LowLou, Model, TitovDemoulin},
};
use num_complex::Complex64;

use crate::common::*;

#[test]
fn the_fractional_flux_uses_each_nodes_full_cell() {
    let grid =
        Grid::from_coordinates(&[0.0, 1.0, 4.0], &[0.0, 2.0, 4.0], &[0.0, 0.5, 1.0]).unwrap();
    let metric =
        analysis::fractional_flux(&VectorField::from_fn(&grid, |[x, ..]| [x, 0.0, 0.0]).unwrap())
            .unwrap();
    // At x = 1 the cell is 2 wide, and at x = 4 it is 3 wide.
    let flux = |x: f64, width: f64| width / (2.0 * (2.0 * width + 0.5 * width + 1.0)) / x;
    assert_relative_eq!(
        metric.mean.unwrap(),
        (flux(1.0, 2.0) + flux(4.0, 3.0)) / 2.0,
        max_relative = 1e-14
    );
    assert_eq!(metric.null_nodes, 9);
}

#[test]
fn cw_sin_is_the_sine_of_a_known_angle() {
    // J = (−B_x, −B_y, 0) for a field that turns with height, so a vertical part tilts B from J.
    for grid in [unit_cube(33), stretched_grid([9; 3], [3.0, 2.0, 1.0])] {
        let rate = 0.01 / grid.axis(Direction::Z).length();
        let b = VectorField::from_fn(&grid, |[_, _, z]| {
            [(rate * z).cos(), (rate * z).sin(), (PI / 6.0).tan()]
        })
        .unwrap();
        for scheme in NODE_SCHEMES {
            let quality = analysis::force_free_quality(&b, scheme).unwrap().unwrap();
            assert_abs_diff_eq!(quality.cw_sin, 0.5, epsilon = 1e-10);
            assert_abs_diff_eq!(quality.angle_degrees, 30.0, epsilon = 1e-8);
        }
    }
}

#[test]
fn the_curl_of_the_vector_potential_converges_to_the_cleaned_field() {
    let error = |nodes| {
        let b = VectorField::from_fn(&unit_cube(nodes), |[x, y, z]| {
            [(x + z).sin() * y, (x * y).cos() + z * z, (x - y + z).exp()]
        })
        .unwrap();
        let a = analysis::vector_potential(&b, Scheme::Valori, Gauge::Top).unwrap();
        assert_eq!(peak(&a.component(Direction::Z)), 0.0);
        distance(
            &calculus::curl(&a, Scheme::Valori).unwrap(),
            &RecurrenceCleaner::new().clean(&b).unwrap().0,
        )
    };
    assert_abs_diff_eq!((error(21) / error(41)).log2(), 2.0, epsilon = 0.1);
}

#[test]
fn the_helicity_of_a_closed_field_in_a_uniform_one() {
    // B = 2ẑ + ∇×(sin 2πy sin πz, 0, sin πx sin πy), whose potential has no tangential part on the faces.
    let field = |[x, y, z]: [f64; 3]| {
        let [(sin_x, cos_x), (sin_y, cos_y), (sin_2y, cos_2y), (sin_z, cos_z)] =
            [x, y, 2.0 * y, z].map(|t| (PI * t).sin_cos());
        [PI * sin_x * cos_y, PI * (sin_2y * cos_z - cos_x * sin_y), 2.0 - 2.0 * PI * cos_2y * sin_z]
    };
    let nodes = Vec::from_iter((0..64).map(|i| (f64::from(i) / 63.0).exp_m1() / 1_f64.exp_m1()));
    for grid in [unit_cube(64), Grid::from_coordinates(&nodes, &nodes, &nodes).unwrap()] {
        let b = VectorField::from_fn(&grid, field).unwrap();
        let helicity = analysis::SolenoidalHelicity::compute(&b).unwrap();
        assert_relative_eq!(helicity.current, 32.0 / (3.0 * PI * PI), max_relative = 1e-6);
        assert_relative_eq!(helicity.mixed, 16.0 / (PI * PI), max_relative = 1e-6);
    }
}

#[test]
fn the_spectrum_is_the_two_dimensional_one_summed_over_ky() {
    for shape in [[12, 7, 3], [9, 8, 4]] {
        let (b, [nx, ny, _]) =
            (random_field::<OnNodes>(&stretched_grid(shape, [1.0, 1.0, 2.0]), 1), shape);
        let spectrum = analysis::power_spectrum(&b, Direction::Y, 2).unwrap();
        assert_eq!(spectrum.power.len(), nx / 2 + 1);
        for (kx, power) in spectrum.power.iter().enumerate() {
            let coefficient = |ky: usize| -> Complex64 {
                let turns =
                    |i: usize, j: usize| (kx * i) as f64 / nx as f64 + (ky * j) as f64 / ny as f64;
                let term = |n: usize| {
                    Complex64::from_polar(
                        b.components()[1][[n / ny, n % ny, 2]],
                        2.0 * PI * turns(n / ny, n % ny),
                    )
                };
                (0..nx * ny).map(term).sum::<Complex64>() / (nx * ny) as f64
            };
            assert_relative_eq!(
                *power,
                (0..ny).map(|ky| coefficient(ky).norm_sqr()).sum(),
                max_relative = 1e-12
            );
        }
    }
}

#[test]
fn wrong_orders_are_noticed_and_right_ones_are_not() {
    let grid = Grid::uniform([30, 24, 20], [0.1, 0.15, 0.08])
        .unwrap()
        .with_origin([-1.3, -1.7, 0.0])
        .unwrap();
    let models: [&dyn Model; 3] =
        [&LowLou::new(), &TitovDemoulin::new(), &Dipoles::double_dipole()];
    for b in models.map(|model| model.sample(&grid).unwrap()) {
        assert_eq!(analysis::check_orientation(&b), None);
        let [bx, by, bz] = b.components();
        let suggestion = |b: VectorField| {
            analysis::check_orientation(&b).unwrap().components.map(Direction::index)
        };
        assert_eq!(suggestion(VectorField::new(&grid, by, bz, bx).unwrap()), [2, 0, 1]);
        let [bx, by, bz] = [bx, by, bz].map(|values| values.permuted_axes([1, 0, 2]));
        let transposed = Grid::uniform([24, 30, 20], grid.spacing().unwrap()).unwrap();
        assert_eq!(suggestion(VectorField::new(&transposed, bx, by, bz).unwrap()), [1, 0, 2]);
    }
    assert_eq!(analysis::check_orientation(&random_field(&grid, 1)), None);
}

#[test]
fn parts_that_vanish_by_symmetry_do_not_swamp_their_fractional_flux() {
    let grid =
        Grid::uniform([21, 31, 14], [0.5; 3]).unwrap().with_origin([-5.0, -7.5, 0.0]).unwrap();
    let b = Dipoles::double_dipole().sample(&grid).unwrap();
    let parts = plan(&grid, Scheme::Valori).component_fields(&b).unwrap();
    let fluxes = analysis::fractional_flux_of_parts(&b, &parts).unwrap();
    // ∇ζ is zero on the 8 corners, and midway along the 4 edges that run in x.
    assert_eq!(fluxes.potential_nonsolenoidal.null_nodes, 12);
    assert!(fluxes.potential_nonsolenoidal.mean.unwrap() < 1.0);
    assert_eq!(fluxes.total, analysis::fractional_flux(&b).unwrap());

    // What counts as zero must not depend on the unit of the field.
    for unit in [1e-20, 1e20] {
        let [bx, by, bz] = b.components().map(|values| &values * unit);
        let scaled = VectorField::new(&grid, bx, by, bz).unwrap();
        let parts = plan(&grid, Scheme::Valori).component_fields(&scaled).unwrap();
        let fluxes = analysis::fractional_flux_of_parts(&scaled, &parts).unwrap();
        assert_eq!(fluxes.potential_nonsolenoidal.null_nodes, 12, "{unit}");
    }
}
