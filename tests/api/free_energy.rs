//! The error bar of the free energy, against analytic fields.

use std::f64::consts::PI;

use magenergy::{
    Grid, Result, Sampling, Scheme, VectorField,
    analysis::FreeEnergy,
    models::{LowLou, Model, TwistedDipole},
};

use crate::{calibration::cases, common::line};

#[test]
fn added_divergence_widens_the_bar_by_its_own_energy() -> Result<()> {
    let (model, grid) = (LowLou::new(), LowLou::grid(64)?);
    let clean = FreeEnergy::compute(&model.sample(&grid)?)?;
    assert!(clean.uncertainty < 2e-5 * clean.value);

    // A gradient with no normal component changes neither the boundary nor the current.
    let b = VectorField::from_fn(&grid, |[x, y, z]| {
        let [bx, by, bz] = model.at([x, y, z]);
        [bx, by, bz + 2.0 * (PI * z / 2.0).sin()]
    })?;
    let (found, added) = (FreeEnergy::compute(&b)?, 16.0 / (8.0 * PI));
    assert!((found.value - clean.value).abs() < 1e-9 && found.resolution < 2e-5 * found.value);
    assert!((found.divergence - found.energy.mixed().abs() - 3.0 * added).abs() < 1e-5);
    Ok(())
}

#[test]
fn faces_that_are_even_in_cos_theta_get_a_bar() -> Result<()> {
    let even = |cells: u32| (0..=cells).map(move |i| f64::from(i) / f64::from(cells));
    for cells in [16, 48] {
        let r = Vec::from_iter(even(cells).map(|t| 2.5_f64.powf(t)));
        let theta = Vec::from_iter(even(cells).map(|t| (1.0 - 2.0 * t).acos()));
        let phi = Vec::from_iter(even(8).map(|t| 2.0 * PI * t));
        let corners =
            Grid::spherical(&r, &theta, &phi)?.with_periodic([magenergy::Direction::Z])?;
        for (grid, most) in [(corners.clone().with_sampling(Sampling::Points), 0.1), (corners, 0.8)]
        {
            let free = FreeEnergy::compute(&TwistedDipole::new().sample_faces(&grid)?)?;
            assert!((free.value - 0.104).abs() < free.uncertainty, "{free}");
            assert!(free.uncertainty < most * free.value, "{free}");
        }
    }
    Ok(())
}

/// z has three steps that are a thousandth of the others, or steps that grow by 2.4 from the bottom.
#[test]
fn the_bar_holds_on_grids_that_the_spline_refuses() -> Result<()> {
    for case in cases()? {
        for cells in [8, 12, 20, 32, 48] {
            let [x, y, even] = [0, 1, 2]
                .map(|a| line(cells + 1, [case.origin[a], case.origin[a] + case.sides[a]], 0.0));
            let mut jump = even.clone();
            jump.splice(3..3, [1e-3, 2e-3, 3e-3].map(|part| even[2] + part * even[1]));
            let growing =
                (0..14).map(|k| case.sides[2] * (2.4_f64.powi(k) - 1.0) / (2.4_f64.powi(13) - 1.0));
            for z in [jump, growing.collect()] {
                let grid = Grid::from_coordinates(&x, &y, &z)?;
                let means = grid.clone().with_sampling(Sampling::Means);
                let mut all = vec![
                    FreeEnergy::compute(&case.model.sample(&grid)?)?,
                    FreeEnergy::compute(&case.model.sample_faces(&grid)?)?,
                ];
                if cells <= 20 {
                    all.push(FreeEnergy::compute(&case.model.sample_faces(&means)?)?);
                }
                for free in all {
                    assert_ne!(free.energy.scheme(), Scheme::Spline);
                    assert!((free.value - case.free_energy).abs() < free.uncertainty, "{free}");
                }
            }
        }
    }
    Ok(())
}
