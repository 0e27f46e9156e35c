//! The comparison metrics, the stress on the walls, and the profiles, against closed forms.

use std::f64::consts::PI;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use magenergy::{
    Direction::{X, Y},
    Error, Field, Grid, OnFaces, OnNodes, Placement, Result, Scheme, StaggeredField, VectorField,
    analysis,
    models::{Arcade, Dipoles, LowLou, Model, TwistedDipole},
};

use crate::common::*;

#[test]
fn the_comparison_matches_sums_by_hand() -> Result<()> {
    // On the planes x = 0, 1, 2 the reference is 0, 3 and 6 along x, and the model is (3, 4, 0).
    let grid = Grid::uniform([3, 4, 11], [1.0; 3])?;
    let reference = VectorField::from_fn(&grid, |[x, ..]| [3.0 * x, 0.0, 0.0])?;
    let found = analysis::compare(&reference, &VectorField::from_fn(&grid, |_| [3.0, 4.0, 0.0])?)?;
    for (found, expected) in [
        (found.vector_correlation, 27.0 / (45.0_f64 * 75.0).sqrt()),
        (found.cauchy_schwarz, 0.6),
        (found.normalised_vector_error, (5.0 + 4.0 + 5.0) / 9.0),
        (found.mean_vector_error, (4.0 / 3.0 + 5.0 / 6.0) / 2.0),
        (found.energy_ratio, 75.0 / 45.0),
    ] {
        assert_relative_eq!(found.unwrap(), expected, max_relative = 1e-14);
    }
    assert_eq!((found.null_points, found.null_reference_points), (44, 44));

    let faces: StaggeredField =
        TwistedDipole::new().sample_faces(&TwistedDipole::grid([5, 6, 7])?)?;
    let same = analysis::compare(&faces, &faces)?;
    assert!(
        (same.cauchy_schwarz.unwrap() - 1.0).abs() < 1e-15 && same.mean_vector_error == Some(0.0)
    );
    let zero = VectorField::from_fn(&grid, |_| [0.0; 3])?;
    assert_eq!(analysis::compare(&zero, &reference)?.energy_ratio, None);
    assert!(matches!(
        analysis::compare(&zero, &random_field(&unit_cube(3), 1)),
        Err(Error::GridMismatch { .. })
    ));
    Ok(())
}

#[test]
fn low_and_lou_loses_its_force_and_torque_at_the_order_of_each_scheme() {
    for (scheme, order) in
        [(Scheme::Valori, 1.9), (Scheme::FourthOrder, 3.7), (Scheme::Spline, 5.0)]
    {
        let [coarse, fine] = [65, 129].map(|nodes| {
            let b = LowLou::new().sample(&LowLou::grid(nodes).unwrap()).unwrap();
            let found = analysis::boundary_stress(&plan(b.grid(), scheme), &b).unwrap();
            [found.force_imbalance, found.torque_imbalance, found.virial_energy].map(Option::unwrap)
        });
        assert!(
            (0..2).all(|n| (coarse[n] / fine[n]).log2() > order),
            "{scheme} {coarse:?} {fine:?}"
        );
        assert_relative_eq!(
            fine[2],
            41.638086,
            max_relative = if scheme == Scheme::Valori { 3e-3 } else { 2e-5 }
        );
    }
}

#[test]
fn a_field_that_is_not_force_free_has_its_known_force() -> Result<()> {
    // B = (z, 0, 1) has J × B = (1, 0, −z) / 4π.
    for grid in [unit_cube(9), unit_cube(9).cells()?, unit_cube(9).cells()?.with_periodic([X, Y])?]
    {
        let b = VectorField::from_fn(&grid, |[_, _, z]| [z, 0.0, 1.0])?;
        let found = analysis::boundary_stress(&plan(&grid, Scheme::Spline), &b)?;
        assert_abs_diff_eq!(
            found.force.map(|force| 4.0 * PI * force)[..],
            [1.0, 0.0, -0.5][..],
            epsilon = 1e-13
        );
        let is_closed = grid.axis(X).period().is_none();
        let pressure = (3.0 + if is_closed { 16.0 / 3.0 } else { 0.0 }) / 2.0;
        assert_relative_eq!(
            found.force_imbalance.unwrap(),
            1.25_f64.sqrt() / pressure,
            max_relative = 1e-13
        );
        // The virial falls short of E = 4/3 by the moment of the force, 2 ∫(z − ½) z dV.
        assert_eq!(found.virial_energy.is_some(), is_closed);
        found.virial_energy.inspect(|virial| {
            assert_relative_eq!(8.0 * PI * virial, 4.0 / 3.0 + 1.0 / 6.0, max_relative = 1e-13)
        });
    }
    // B = (z², 0, 1) has J × B = (2z, 0, −2z³) / 4π, whose torque is ∫(z − ½) 2z dV along y.
    let b = VectorField::from_fn(&unit_cube(9), |[_, _, z]| [z * z, 0.0, 1.0])?;
    let torque = analysis::boundary_stress(&plan(b.grid(), Scheme::Spline), &b)?.torque.unwrap();
    assert_abs_diff_eq!(
        torque.map(|torque| 4.0 * PI * torque)[..],
        [0.0, 1.0 / 6.0, 0.0][..],
        epsilon = 1e-13
    );

    let b = Dipoles::new()
        .with([0.1, 0.0, 0.2], [0.6, 0.0, 0.8])?
        .sample(&TwistedDipole::grid([40, 41, 64])?)?;
    let (shell, found) = (
        decompose(&b, Scheme::Spline),
        analysis::boundary_stress(&plan(b.grid(), Scheme::Spline), &b)?,
    );
    assert!(
        found.force_imbalance.unwrap() < 1e-6 && found.torque_imbalance.unwrap() < 1e-6,
        "{found}"
    );
    assert_relative_eq!(found.virial_energy.unwrap(), shell.total(), max_relative = 1e-5);
    Ok(())
}

#[test]
fn on_faces_the_stress_converges_at_second_order() -> Result<()> {
    let errors = |nodes: usize| -> Result<[f64; 2]> {
        let b = LowLou::new().sample_faces(&LowLou::grid(nodes)?)?;
        let found = analysis::boundary_stress(&plan(b.grid(), Scheme::Staggered), &b)?;
        Ok([found.force_imbalance.unwrap(), (found.virial_energy.unwrap() / 41.638086 - 1.0).abs()])
    };
    let (coarse, fine) = (errors(65)?, errors(129)?);
    assert!((0..2).all(|n| coarse[n] > 3.3 * fine[n] && fine[n] < 3e-2), "{coarse:?} {fine:?}");
    Ok(())
}

fn integrates<P: Placement>(b: &Field<P>, scheme: Scheme, tolerance: f64) {
    let (energy, found) =
        (decompose(b, scheme), analysis::distribution(&plan(b.grid(), scheme), b).unwrap());
    for (density, expected) in [
        (&found.total, energy.total()),
        (&found.potential, energy.potential()),
        (&found.free, energy.current_solenoidal()),
    ] {
        let integral: f64 =
            density.profile.iter().zip(&found.weights).map(|(value, w)| value * w).sum();
        assert!(
            (integral - expected).abs() < tolerance * energy.total(),
            "{scheme}: {integral} {expected}"
        );
    }
}

#[test]
fn profiles_integrate_to_their_energies() -> Result<()> {
    let grid = stretched_grid([9, 10, 12], [1.0, 2.0, 3.0]);
    NODE_SCHEMES
        .into_iter()
        .for_each(|scheme| integrates(&random_field::<OnNodes>(&grid, 1), scheme, 1e-13));
    for grid in [grid.with_periodic([X])?, TwistedDipole::grid([6, 7, 8])?] {
        integrates(&random_field::<OnFaces>(&grid, 1), Scheme::Staggered, 1e-13);
    }
    integrates(&LowLou::new().sample(&LowLou::grid(64)?)?, Scheme::Spline, 1e-4);
    integrates(&Arcade::new().sample(&Arcade::grid(24)?.cell_centred())?, Scheme::Spline, 1e-5);
    Ok(())
}

#[test]
fn profiles_and_maps_have_their_closed_forms() -> Result<()> {
    let b = VectorField::from_fn(&uniform_grid([6, 7, 8]), |[x, _, _]| [3.0 * x, 0.0, 2.0])?;
    let found = analysis::distribution(&plan(b.grid(), Scheme::Spline), &b)?;
    assert_relative_eq!(found.total.map[[2, 3]], 40.0 * 4.9 / (8.0 * PI), max_relative = 1e-13);
    assert_relative_eq!(found.divergence.profile[5], 3.0 * 5.0 * 7.8, max_relative = 1e-13);
    assert!(found.bottom.iter().all(|&bz| bz == 2.0));

    // The twist has the energy 1 / 3r⁴ for each unit of radius.
    let b = TwistedDipole::new().sample(&TwistedDipole::grid([32, 33, 48])?)?;
    let found = analysis::distribution(&plan(b.grid(), Scheme::Spline), &b)?;
    for (r, free) in found.heights.iter().zip(&found.free.profile) {
        assert_relative_eq!(*free, 1.0 / (3.0 * r.powi(4)), max_relative = 1e-5);
    }
    Ok(())
}

#[test]
fn a_plan_whose_grid_starts_elsewhere_gives_the_torque_and_the_heights_of_the_field() -> Result<()>
{
    let b = random_field::<OnNodes>(&unit_cube(9).with_origin([2.0, -1.0, 5.0])?, 1);
    let [own, other] = [b.grid(), &unit_cube(9)].map(|grid| plan(grid, Scheme::Spline));
    let [expected, found] = [&own, &other].map(|plan| analysis::boundary_stress(plan, &b).unwrap());
    assert_abs_diff_eq!(found.torque.unwrap()[..], expected.torque.unwrap()[..], epsilon = 1e-14);
    assert_eq!(analysis::distribution(&other, &b)?.heights, line(9, [5.0, 6.0], 0.0));
    Ok(())
}
