//! The cookbook's projection step, on every kind of grid.

use std::f64::consts::{PI, TAU};

use magenergy::{
    Direction::{X, Y, Z},
    Error, Grid, PoissonSolver, Result, Sampling, ScalarField, Scheme, StaggeredField, calculus,
};

use crate::common::*;

fn corners() -> Result<[Grid; 5]> {
    let x = line(9, [1.0, 2.0], 0.4);
    let stretched = Grid::from_coordinates(&x, &line(8, [0.0, 1.0], 0.0), &x)?;
    let shell = Grid::spherical(&x, &line(8, [0.0, PI], 0.2), &line(11, [0.0, TAU], 0.0))?;
    Ok([
        uniform_grid([7, 9, 8]).with_periodic([X, Y, Z])?,
        stretched.clone().with_period(X, 1.0)?.with_periodic_points(Y, 1, 1.0)?,
        stretched.with_sampling(Sampling::Means),
        Grid::spherical(&x, &x, &x)?,
        shell.with_periodic([Z])?,
    ])
}

#[test]
fn a_projection_step_leaves_only_the_net_flux() -> Result<()> {
    for corners in corners()? {
        let b: StaggeredField = random_field(&corners, 3);
        let before = ScalarField::new(&corners.cells()?, calculus::cell_divergence(&b)?)?;
        let net_flux = calculus::face_fluxes(&b, Scheme::Staggered)?.net();
        assert!((calculus::volume_integral(&before, Scheme::Staggered)? - net_flux).abs() < 1e-12);

        let solver = PoissonSolver::builder(&corners).scheme(Scheme::Staggered).build()?;
        let gradient = calculus::face_gradient(&solver.solve(&before)?.0)?;
        assert_eq!(gradient.grid(), &corners);
        let [bx, by, bz] = [0, 1, 2].map(|c| &b.components()[c] - &gradient.components()[c]);
        let after = calculus::cell_divergence(&StaggeredField::new(&corners, bx, by, bz)?)?;
        let left = peak(&(after - net_flux / corners.volume()));
        assert!(left < 1e-13 * peak(&before.values()), "{left:e} on {corners:?}");
    }
    Ok(())
}

#[test]
fn centres_and_walls_tell_the_faces_if_cells_fill_the_box() -> Result<()> {
    let u = |grid: &Grid| ScalarField::from_fn(grid, |[x, y, z]| x * z + y);
    let x = line(9, [1.0, 2.0], 0.4);
    let cells = Grid::from_coordinates(&x, &x, &line(7, [1.0, 2.0], 0.0))?.cells()?;
    let [x, y, z] = coordinates(&cells);
    let centres = Grid::from_coordinates(&x, &y, &z)?;
    let walled = centres.clone().with_walls([[1.0, 2.0]; 3])?;
    for axes in [vec![], vec![X, Z]] {
        let found = calculus::face_gradient(&u(&walled.clone().with_periodic(axes.clone())?)?)?;
        let expected = calculus::face_gradient(&u(&cells.clone().with_periodic(axes)?)?)?;
        assert_same_grid(found.grid(), expected.grid(), "the corners");
        assert!(distance(&found, &expected) < 1e-12);
    }

    let refusal = |error: Error, remedy: &str| {
        assert!(matches!(error, Error::SchemeMismatch { .. }));
        assert!(error.to_string().contains(remedy), "{error}");
    };
    let unfilled = centres.clone().with_walls([[1.01, 2.0]; 3])?;
    refusal(calculus::face_gradient(&u(&unfilled)?).unwrap_err(), "`cells`");
    refusal(calculus::volume_integral(&u(&centres)?, Scheme::Staggered).unwrap_err(), "nodes");
    refusal(calculus::gradient(&u(&cells)?, Scheme::Staggered).unwrap_err(), "`face_gradient`");
    Ok(())
}
