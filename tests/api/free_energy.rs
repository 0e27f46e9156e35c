//! The error bar of the free energy, against analytic fields.

use std::f64::consts::PI;

use magenergy::{
    Grid, Result, Sampling, VectorField,
    analysis::FreeEnergy,
    models::{LowLou, Model, TwistedDipole},
};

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
        for (grid, most) in [(corners.clone().with_sampling(Sampling::Points), 0.1), (corners, 0.4)]
        {
            let free = FreeEnergy::compute(&TwistedDipole::new().sample_faces(&grid)?)?;
            assert!((free.value - 0.104).abs() < free.uncertainty, "{free}");
            assert!(free.uncertainty < most * free.value, "{free}");
        }
    }
    Ok(())
}
