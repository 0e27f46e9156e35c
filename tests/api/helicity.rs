//! The helicity on periodic and spherical grids.

use std::f64::consts::{PI, TAU};

use magenergy::{
    Direction::{X, Y, Z},
    Field, Grid, OnFaces, OnNodes, Placement, Result,
    Sampling::{Means, Points},
    VectorField,
    analysis::SolenoidalHelicity,
    models::{Arcade, LowLou, Model, TwistedDipole},
};

use crate::common::*;

/// The truth is within both bars, and they are under a fraction `most` of H.
#[track_caller]
fn assert_holds<P: Placement>(b: &Field<P>, [total, current]: [f64; 2], most: f64) {
    let found = SolenoidalHelicity::compute(b).unwrap();
    let bars = [found.uncertainty, found.current_uncertainty.unwrap()];
    assert!((found.total - total).abs() < bars[0], "{found}");
    assert!((found.current - current).abs() < bars[1], "{found}");
    assert!(bars.iter().all(|&bar| bar < most * total.abs()), "{found}");
}

fn in_every_place(model: &impl Model, corners: &Grid, truth: [f64; 2], most: f64) -> Result<()> {
    assert_holds(&model.sample(corners)?, truth, most);
    for sampling in [Points, Means] {
        let stated = corners.clone().with_sampling(sampling);
        assert_holds(&model.sample(&stated.cells()?)?, truth, most);
        assert_holds(&model.sample_faces(&stated)?, truth, most);
    }
    Ok(())
}

#[test]
fn the_known_answers_hold_within_their_bars() -> Result<()> {
    in_every_place(&LowLou::new(), &LowLou::grid(41)?, [-125.4222, -18.4296], 0.02)?;
    in_every_place(&Arcade::new(), &Arcade::grid(24)?, [4.776971e-3, 2.267519e-4], 0.02)?;
    // Its nodes lie on both poles.
    let shell = TwistedDipole::grid([25, 25, 24])?;
    in_every_place(&TwistedDipole::new(), &shell, [2.24 * PI, 0.0], 0.02)?;

    // The bars would hide a wrong term on a wall or on a pole.
    let arcade = SolenoidalHelicity::compute(&Arcade::new().sample(&Arcade::grid(32)?)?)?;
    assert!((arcade.total - 4.776971e-3).abs() + (arcade.current - 2.267519e-4).abs() < 2e-9);
    let dipole = SolenoidalHelicity::compute(&TwistedDipole::new().sample(&shell)?)?;
    assert!((dipole.total - 2.24 * PI).abs() + dipole.current.abs() < 1e-4, "{dipole}");
    Ok(())
}

fn assert_no_seam<P: Placement>(b: &Field<P>, axes: &[usize]) -> Result<()> {
    let expected = SolenoidalHelicity::compute(b)?;
    for &axis in axes {
        let found = SolenoidalHelicity::compute(&shifted(b, axis, 3))?;
        for (found, expected, scale) in [
            (found.total, expected.total, expected.uncertainty),
            (found.current, expected.current, expected.uncertainty),
            (found.uncertainty, expected.uncertainty, expected.uncertainty),
        ] {
            assert!((found - expected).abs() < 1e-12 * scale, "{found} {expected} {:?}", b.grid());
        }
    }
    Ok(())
}

#[test]
fn nothing_depends_on_a_seam_or_on_a_turn_about_the_polar_axis() -> Result<()> {
    let nodes = uniform_grid([8, 9, 10]);
    let mut cases = Vec::new();
    for axes in [&[X][..], &[Z], &[X, Y], &[Y, Z], &[X, Y, Z]] {
        let indices = Vec::from_iter(axes.iter().map(|axis| axis.index()));
        cases.push((nodes.clone().with_periodic(axes.iter().copied())?, indices));
    }
    for colatitudes in [[0.5, 2.0], [0.0, 1.0], [2.0, PI], [0.0, PI]] {
        let [r, theta, phi] = [[1.0, 2.0], colatitudes, [0.0, TAU]].map(|ends| line(9, ends, 0.0));
        cases.push((Grid::spherical(&r, &theta, &phi)?.with_periodic([Z])?, vec![2]));
    }
    for (grid, axes) in cases {
        assert_no_seam(&random_field::<OnNodes>(&grid, 1), &axes)?;
        assert_no_seam(&random_field::<OnNodes>(&grid.cells()?.with_sampling(Means), 2), &axes)?;
        assert_no_seam(&random_field::<OnFaces>(&grid, 3), &axes)?;
    }
    Ok(())
}

/// The ABC field is its own vector potential, so H = ∫B² dV. A uniform field has none, and adds nothing.
#[test]
fn a_net_flux_across_periodic_axes_and_a_monopole_add_nothing() -> Result<()> {
    let grid = Grid::uniform([20; 3], [TAU / 20.0; 3])?.with_periodic([X, Y, Z])?;
    let b = VectorField::from_fn(&grid, |[x, y, z]| {
        [z.sin() + y.cos() + 0.5, x.sin() + z.cos(), y.sin() + x.cos() - 2.0]
    })?;
    let found = SolenoidalHelicity::compute(&b)?;
    assert!((found.total / (3.0 * TAU.powi(3)) - 1.0).abs() < 1e-6 && found.mixed.abs() < 1e-10);

    let shell = TwistedDipole::grid([25, 25, 24])?;
    let monopole = VectorField::from_fn(&shell, |[r, ..]| [r.powi(-2), 0.0, 0.0])?;
    let [br, bt, bp] = TwistedDipole::new().sample(&shell)?.into_components();
    let found = SolenoidalHelicity::compute(&VectorField::new(
        &shell,
        br + monopole.component(X),
        bt,
        bp,
    )?)?;
    assert!((found.total - 2.24 * PI).abs() < 1e-4, "{found}");
    Ok(())
}

#[test]
fn a_blob_of_divergence_widens_the_bar_to_hold_the_clean_value() -> Result<()> {
    let model = LowLou::new();
    let b = VectorField::from_fn(&LowLou::grid(48)?, |[x, y, z]| {
        let [bx, by, bz] = model.at([x, y, z]);
        [bx, by, bz + 5.0 * (-((x - 0.2).powi(2) + y * y + (z - 0.6).powi(2)) / 0.04).exp()]
    })?;
    let found = SolenoidalHelicity::compute(&b)?;
    assert!(
        (found.total + 125.4222).abs() < found.uncertainty && found.uncertainty < 2.0,
        "{found}"
    );
    Ok(())
}

/// The paper's scheme stands in, on periodic axes too.
#[test]
fn a_grid_that_the_spline_refuses_has_a_helicity() -> Result<()> {
    let [x, y, mut z] = coordinates(&Arcade::grid(48)?);
    z.splice(3..3, [1e-5, 2e-5, 3e-5].map(|step| z[2] + step));
    let grid = Grid::from_coordinates(&x, &y, &z)?.with_periodic([X, Y])?;
    let b = Arcade::new().sample(&grid)?;
    assert_holds(&b, [4.776971e-3, 2.267519e-4], 0.5);
    let found = SolenoidalHelicity::compute(&b)?;
    assert!(found.reading.is_none() && (found.total / 4.776971e-3 - 1.0).abs() < 0.01, "{found}");
    Ok(())
}
