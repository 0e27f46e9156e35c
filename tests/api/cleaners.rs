//! The recurrence cleaner, the projection and flux balancing.

use std::f64::consts::PI;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use magenergy::{
    Face, Grid, OnFaces, OnNodes, Scheme, VectorField, calculus,
    clean::{self, Anchor, Imbalance, RecurrenceCleaner},
    ndarray::{ArrayView3, Axis, s},
};
use proptest::prelude::*;

use crate::common::*;

/// Checks both anchors against independent differences. `scale` is the size of B over a spacing.
pub fn assert_cleans(b: &VectorField, scale: f64) {
    let top = b.grid().shape()[2] - 1;
    let bits = |values: ArrayView3<f64>| values.mapv(f64::to_bits);
    for (anchor, plane) in [(Anchor::Bottom, top), (Anchor::Top, 0)] {
        let cleaner = RecurrenceCleaner::new().anchor(anchor);
        let (cleaned, report) = cleaner.clean(b).unwrap();
        let ([bx, by, bz], [new_x, new_y, new_z]) = (b.components(), cleaned.components());
        assert!(bits(bx) == bits(new_x) && bits(by) == bits(new_y));
        assert_eq!(bits(bz.slice(s![.., .., top..])), bits(new_z.slice(s![.., .., top..])));

        let mut divergence = naive_divergence(&cleaned);
        let residual = report.residual.unwrap();
        assert_eq!(residual.plane, plane);
        assert_abs_diff_eq!(
            residual.max_divergence,
            peak(&divergence.slice(s![.., .., plane..=plane])),
            epsilon = 1e-12 * scale
        );
        divergence.index_axis_mut(Axis(2), plane).fill(0.0);
        assert!(peak(&divergence) < 1e-12 * scale && report.after.max_divergence < 1e-12 * scale);
        assert_relative_eq!(
            report.before.max_divergence,
            peak(&naive_divergence(b)),
            max_relative = 1e-12
        );

        let mut in_place = bz.to_owned();
        assert_eq!(
            cleaner.clean_in_place(b.grid(), &bx, &by, &mut in_place).unwrap().residual,
            report.residual
        );
        assert_eq!(in_place, new_z);
    }
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn random_fields_come_out_solenoidal(shape in [3_usize..12, 3..40, 3..24], ratio in prop_oneof![Just(1.0), 0.3..3.0], seed: u64) {
        assert_cleans(&random_field(&stretched_grid(shape, [ratio, 1.0, ratio]), seed), 1.0);
    }
}

#[test]
fn the_report_of_a_uniform_divergence_follows_from_analysis() {
    // ∇·B = y, so Bz gains y (1 − z), and the curl gains (1 − z) along x.
    let b = VectorField::from_fn(&unit_cube(41), |[x, y, _]| [x * y, 0.0, -0.0]).unwrap();
    assert_cleans(&b, 40.0);
    let (cleaned, report) = RecurrenceCleaner::new().clean(&b).unwrap();
    assert!(
        distance(
            &cleaned,
            &VectorField::from_fn(b.grid(), |[x, y, z]| [x * y, 0.0, y * (1.0 - z)]).unwrap()
        ) < 1e-13
    );
    // The trapezoid rule for the square of a unit ramp.
    let third = 1.0 / 3.0 + 1.0 / (6.0 * 1600.0);
    let found = [
        report.before.energy,
        report.after.energy,
        report.after.bottom_flux,
        report.before.rms_divergence,
        report.rms_curl,
        report.rms_curl_change,
    ];
    let expected = [
        third * third / (8.0 * PI),
        third * third / (4.0 * PI),
        0.5,
        third.sqrt(),
        third.sqrt(),
        third.sqrt(),
    ];
    assert_abs_diff_eq!(found[..], expected[..], epsilon = 1e-13);
}

#[test]
fn the_residual_is_a_mean_over_the_area_of_its_plane() {
    let b = random_field::<OnNodes>(&uniform_grid([9, 10, 12]), 1);
    let (cleaned, report) = RecurrenceCleaner::new().clean(&b).unwrap();
    let residual = report.residual.unwrap();
    assert_eq!(residual.plane, 0, "the default anchor is the top");
    let divergence = naive_divergence(&cleaned).index_axis_move(Axis(2), residual.plane);

    let trapezoid = |i: usize, last: usize| if i == 0 || i == last { 0.5 } else { 1.0 };
    let square: f64 = divergence
        .indexed_iter()
        .map(|((i, j), value)| trapezoid(i, 8) * trapezoid(j, 9) * value * value)
        .sum();
    assert!(square > 1.0);
    assert_relative_eq!(residual.rms_divergence, (square / 72.0).sqrt(), max_relative = 1e-12);
}

#[test]
fn a_sub_box_is_cleaned_for_the_differences_of_its_cube() {
    let b = random_field::<OnNodes>(&uniform_grid([10, 11, 12]), 1);
    let (cleaned, _) =
        RecurrenceCleaner::new().clean(&b.crop_with_halo([2..8, 1..9, 0..9]).unwrap()).unwrap();
    let [bx, by, mut bz] = b.clone().into_components();
    bz.slice_mut(s![2..8, 1..9, 0..9]).assign(&cleaned.components()[2]);
    let pasted = naive_divergence(&VectorField::new(b.grid(), bx, by, bz).unwrap());
    assert!(peak(&pasted.slice(s![2..8, 1..9, 1..8])) < 1e-13);
    assert!(
        peak(&calculus::divergence(&cleaned, Scheme::Valori).unwrap().values().slice(s![
            ..,
            ..,
            1..
        ])) < 1e-13
    );
}

#[test]
fn the_projection_keeps_the_current_and_the_normal_field() {
    let grid = stretched_grid([25, 27, 29], [1.0, 1.0, 2.0]);
    let [lx, ..] = coordinates(&grid).map(|x| x[x.len() - 1]);
    let b = VectorField::from_fn(&grid, |[x, y, z]| {
        [(2.0 * PI * x / lx).sin() * (y / 9.0).cos(), (z / 9.0).sin(), 1.0]
    })
    .unwrap();
    for scheme in NODE_SCHEMES {
        let (cleaned, report) = clean::project(&plan(&grid, scheme), &b).unwrap();
        let [before, after] =
            [&b, &cleaned].map(|b| calculus::curl(b, scheme).unwrap().into_components());
        assert!((0..3).all(|c| peak(&interior(&(&before[c] - &after[c]))) < 1e-13));
        assert!(
            report.after.rms_divergence < 0.05 * report.before.rms_divergence
                && report.residual.is_none(),
            "{report}"
        );
        assert_relative_eq!(
            report.after.energy,
            decompose(&cleaned, scheme).total(),
            max_relative = 1e-13
        );
        if scheme == Scheme::FourthOrder {
            assert!(
                peak(&interior(&calculus::divergence(&cleaned, scheme).unwrap().values())) < 1e-13
            );
            continue;
        }
        for (a, n) in grid.shape().into_iter().enumerate() {
            for end in [0, n - 1] {
                assert_eq!(
                    b.components()[a].index_axis(Axis(a), end),
                    cleaned.components()[a].index_axis(Axis(a), end)
                );
            }
        }
    }
}

#[test]
fn the_staggered_projection_leaves_only_the_net_flux() {
    for grid in [uniform_grid([3, 9, 14]), stretched_grid([21, 9, 30], [100.0, 1.0, 0.01])] {
        let (b, plan) = (random_field::<OnFaces>(&grid, 1), plan(&grid, Scheme::Staggered));
        let mean = calculus::face_fluxes(&b, Scheme::Staggered).unwrap().net() / grid.volume();
        let (cleaned, report) = clean::project(&plan, &b).unwrap();
        let tolerance = 1e-14 * report.before.max_divergence;
        assert!(peak(&(calculus::cell_divergence(&cleaned).unwrap() - mean)) < tolerance);
        assert!(report.rms_curl_change < 1e-13 * report.rms_curl);
        assert_relative_eq!(
            report.before.energy,
            plan.compute(&b).unwrap().total(),
            max_relative = 1e-13
        );

        let (balanced, _) = balance(&b, Imbalance::SurfaceFlux);
        assert!(clean::project(&plan, &balanced).unwrap().1.after.max_divergence < tolerance);
    }
}

#[test]
fn balancing_brings_its_imbalance_to_rounding() {
    for grid in [uniform_grid([6, 9, 14]), stretched_grid([12, 9, 7], [9.0, 1.0, 0.2])] {
        let b = random_field::<OnNodes>(&grid, 1);
        let (balanced, report) = balance(&b, Imbalance::SurfaceFlux);
        let fluxes = calculus::face_fluxes(&balanced, Scheme::Valori).unwrap();
        assert!(
            report.imbalance_before.unwrap().abs() > 1e-3
                && report.imbalance_after.unwrap().abs() < 1e-14
        );
        assert!(fluxes.net().abs() < 1e-14 * fluxes.through(Face::ZLow).abs());

        let (balanced, report) = balance(&b, Imbalance::VolumeDivergence);
        let divergence = calculus::divergence(&balanced, Scheme::Valori).unwrap();
        assert!(
            calculus::volume_integral(&divergence, Scheme::Valori).unwrap().abs()
                < 1e-15 * grid.volume()
        );
        let kept =
            decompose(&b, Scheme::Valori).total() / decompose(&balanced, Scheme::Valori).total();
        assert_abs_diff_eq!(
            kept + report.correction_fraction.unwrap() + report.mixed_fraction.unwrap(),
            1.0,
            epsilon = 1e-14
        );
    }
}

#[test]
fn balancing_measures_r_from_the_centre() {
    let grid = Grid::uniform([5; 3], [0.5; 3]).unwrap().with_origin([3.0, 4.0, 5.0]).unwrap();
    let (balanced, _) =
        balance(&VectorField::from_fn(&grid, |r| r).unwrap(), Imbalance::SurfaceFlux);
    assert!(
        distance(&balanced, &VectorField::from_fn(&grid, |_| [4.0, 5.0, 6.0]).unwrap()) < 1e-14
    );
}
