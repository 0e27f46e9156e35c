//! The spline scheme and cell-centred grids, against polynomials, which it holds exactly.

use std::f64::consts::PI;

use approx::assert_relative_eq;
use magenergy::{
    Direction, EnergyPlan, Error, Face, Grid, NeumannData, OnNodes, PoissonSolver, Result,
    Sampling, ScalarField,
    Scheme::Spline,
    Term, VectorField,
    analysis::{self, FreeEnergy, Gauge, SolenoidalHelicity},
    calculus, clean,
    models::{LowLou, Model, TwistedDipole},
    ndarray::Array2,
};

use crate::common::*;

type Formula = fn([f64; 3]) -> [f64; 3];

/// Grids that all fill the unit cube.
fn grids() -> Result<[Grid; 4]> {
    let line = |nodes, bend| line(nodes, [0.0, 1.0], bend);
    let uniform = Grid::from_coordinates(&line(7, 0.0), &line(12, 0.0), &line(37, 0.0))?;
    let stretched = Grid::from_coordinates(&line(11, 0.3), &line(8, 0.0), &line(19, -0.5))?;
    Ok([uniform.cells()?, stretched.cells()?, uniform, stretched])
}

#[test]
fn the_calculus_is_exact_for_quintics() -> Result<()> {
    for grid in grids()? {
        let vector = |f: Formula| VectorField::from_fn(&grid, f).unwrap();
        let u = ScalarField::from_fn(&grid, |[x, y, z]| x.powi(5) * y + z.powi(5))?;
        let gradient = calculus::gradient(&u, Spline)?;
        let exact = vector(|[x, y, z]| [5.0 * x.powi(4) * y, x.powi(5), 5.0 * z.powi(4)]);
        assert!(distance(&gradient, &exact) < 1e-11);
        let exact = ScalarField::from_fn(&grid, |[x, y, z]| 20.0 * (x.powi(3) * y + z.powi(3)))?;
        assert!(peak(&(calculus::laplacian(&u, Spline)?.into_values() - exact.values())) < 1e-9);
        let curl = calculus::curl(&vector(|[x, y, z]| [y.powi(5), z.powi(4), x.powi(3)]), Spline)?;
        let exact = vector(|[x, y, z]| [-4.0 * z.powi(3), -3.0 * x * x, -5.0 * y.powi(4)]);
        assert!(distance(&curl, &exact) < 1e-11);

        assert_relative_eq!(calculus::volume_integral(&u, Spline)?, 0.25, epsilon = 1e-13);
        let top = calculus::surface_integral(&u, Face::ZHigh, Spline)?;
        assert_relative_eq!(top, 13.0 / 12.0, epsilon = 1e-13);
        assert_relative_eq!(calculus::face_fluxes(&gradient, Spline)?.net(), 7.5, epsilon = 1e-11);
    }
    Ok(())
}

#[test]
fn the_solver_is_exact_for_quintics() -> Result<()> {
    for grid in grids()? {
        let [nx, ny, _] = grid.shape();
        let data = NeumannData::new().with(Face::ZHigh, Array2::from_elem([nx, ny], 5.0));
        let source = |[x, _, z]: [f64; 3]| 7.0 + 6.0 - 12.0 * x + 20.0 * z.powi(3);
        let mut u = ScalarField::from_fn(&grid, source)?.into_values();
        let solver = PoissonSolver::builder(&grid).scheme(Spline).build()?;
        assert_relative_eq!(
            solver.solve_in_place_with(&mut u, &data)?.mean_removed,
            7.0,
            epsilon = 1e-12
        );
        let exact = |[x, _, z]: [f64; 3]| x * x * (3.0 - 2.0 * x) + z.powi(5) - 2.0 / 3.0;
        assert!(peak(&(u - ScalarField::from_fn(&grid, exact)?.values())) < 1e-12);
    }
    Ok(())
}

fn potential([x, y, z]: [f64; 3]) -> [f64; 3] {
    [y * z + 2.0 * x, x * z, x * y - 2.0 * z]
}

/// The curl of x (1 − x) y (1 − y) ẑ, which has no normal component.
fn current([x, y, _]: [f64; 3]) -> [f64; 3] {
    [x * (1.0 - x) * (1.0 - 2.0 * y), (2.0 * x - 1.0) * y * (1.0 - y), 0.0]
}

fn charges([_, _, z]: [f64; 3]) -> [f64; 3] {
    [0.0, 0.0, z * (1.0 - z)]
}

#[test]
fn a_polynomial_field_falls_into_its_parts() -> Result<()> {
    for grid in grids()? {
        let sum = |parts: &[Formula]| {
            VectorField::from_fn(&grid, |r| [0, 1, 2].map(|c| parts.iter().map(|f| f(r)[c]).sum()))
        };
        let (b, plan) = (sum(&[potential, current, charges])?, plan(&grid, Spline));
        let parts = plan.component_fields(&b)?;
        assert!(distance(&parts.potential, &sum(&[potential])?) < 1e-11);
        assert!(distance(&parts.current_solenoidal, &sum(&[current])?) < 1e-11);
        assert!(distance(&parts.current_nonsolenoidal, &sum(&[charges])?) < 1e-11);
        assert!(distance(&clean::project(&plan, &b)?.0, &sum(&[potential, current])?) < 1e-11);
        for (term, square) in [
            (Term::Potential, 3.0),
            (Term::CurrentSolenoidal, 1.0 / 45.0),
            (Term::CurrentNonsolenoidal, 1.0 / 30.0),
            (Term::Mixed, -1.0 / 4.0),
        ] {
            assert_relative_eq!(8.0 * PI * parts.energy.get(term), square, epsilon = 1e-12);
        }

        let solenoidal = sum(&[potential, current])?;
        for gauge in [Gauge::Top, Gauge::Bottom] {
            let a = analysis::vector_potential(&solenoidal, Spline, gauge)?;
            assert!(distance(&calculus::curl(&a, Spline)?, &solenoidal) < 1e-11);
        }
    }
    Ok(())
}

#[test]
fn the_projection_keeps_the_walls_and_converges_on_every_grid() -> Result<()> {
    let wedge = Grid::spherical(
        &line(9, [1.0, 2.0], 0.2),
        &line(12, [0.6, 1.7], 0.0),
        &line(10, [-0.4, 0.9], 0.1),
    )?;
    let shell = TwistedDipole::grid([9, 12, 10])?;
    let periodic = uniform_grid([8, 9, 10]).with_periodic([Direction::X])?;
    let mut all = Vec::from(grids()?);
    for nodes in [wedge, shell, periodic] {
        all.extend([nodes.cells()?, nodes.cells()?.with_sampling(Sampling::Means), nodes]);
    }
    for grid in all {
        let plan = plan(&grid, Spline);
        let mut b: VectorField = random_field(&grid, 3);
        let before = plan.compute(&b)?;
        let mut charges = before.current_nonsolenoidal();
        for _ in 0..12 {
            b = clean::project(&plan, &b)?.0;
            // E_p depends on the normal component alone.
            let after = plan.compute(&b)?;
            assert_relative_eq!(after.potential(), before.potential(), max_relative = 1e-11);
            assert!(after.current_nonsolenoidal() < charges, "{grid:?}");
            charges = after.current_nonsolenoidal();
        }
        assert!(charges < 0.02 * before.current_nonsolenoidal(), "{grid:?}");
    }
    Ok(())
}

#[test]
fn the_helicity_of_low_and_lou_is_the_converged_one_whatever_gradient_is_added() -> Result<()> {
    let (model, grid) = (LowLou::new(), LowLou::grid(64)?);
    for added in [0.0, 3.0] {
        let b = VectorField::from_fn(&grid, |[x, y, z]| {
            let ([bx, by, bz], [cx, cy, cz]) =
                (model.at([x, y, z]), [x, y, z].map(|r| (PI * r).cos()));
            let [sx, sy, sz] = [x, y, z].map(|r| added * (PI * r).sin());
            [bx + sx * cy * cz, by + cx * sy * cz, bz + cx * cy * sz]
        })?;
        let helicity = SolenoidalHelicity::compute(&b)?;
        assert_relative_eq!(helicity.total, -125.4222, max_relative = 2e-5);
        assert_relative_eq!(helicity.current, -18.4296, max_relative = 2e-5);
        assert_eq!(helicity.uncertainty < 2e-4 * helicity.total.abs(), added == 0.0, "{helicity}");
    }
    Ok(())
}

#[test]
fn the_bars_of_helicity_hold_zero_where_only_rounding_is_left() -> Result<()> {
    for nodes in 7..30 {
        let grid = Grid::uniform([nodes, nodes + 1, 12], [0.3, 0.7, 1.1])?;
        let gradient = |[x, y, z]: [f64; 3]| [y + 2.0 * x + 5.0, x + z, y - 2.0 * z];
        let helicity = SolenoidalHelicity::compute(&VectorField::from_fn(&grid, gradient)?)?;
        assert!(helicity.total.abs() < helicity.uncertainty, "{nodes}: {helicity}");
        assert!(Some(helicity.current.abs()) < helicity.current_uncertainty);
        // The bar is the root of the energy's rounding, on the scale of ∫B² dV times a side.
        let energy = decompose(&VectorField::from_fn(&grid, gradient)?, Spline);
        let scale = 8.0 * PI * energy.total() * 20.0;
        assert!(helicity.uncertainty < 2e-6 * scale && helicity.ratio_uncertainty.is_none());
    }
    Ok(())
}

#[test]
fn an_axis_that_the_quintic_refuses_takes_the_cubic() -> Result<()> {
    // The polynomial field is at most quadratic along each axis, so a cubic holds it too.
    let steps = Vec::from_iter((0..20).map(|i| 1.4_f64.powi(i)));
    let length: f64 = steps.iter().sum();
    let z = Vec::from_iter((0..=20).map(|k| steps[..k].iter().sum::<f64>() / length + 0.0));
    let grid = Grid::from_coordinates(&line(4, [0.0, 1.0], 0.0), &line(6, [0.0, 1.0], 0.0), &z)?;
    let b = VectorField::from_fn(&grid, |r| [0, 1, 2].map(|c| potential(r)[c] + current(r)[c]))?;
    let free = FreeEnergy::compute(&b)?;
    assert_relative_eq!(8.0 * PI * free.value, 1.0 / 45.0, epsilon = 1e-11);
    Ok(())
}

#[test]
fn an_axis_that_does_not_suit_a_spline_is_refused() -> Result<()> {
    let grid = stretched_grid([6, 6, 20], [1.0, 1.0, 3.0_f64.powi(18)]);
    let error = EnergyPlan::builder(&grid).scheme(Spline).build().unwrap_err();
    assert!(matches!(error, Error::SharpStretch { axis: Direction::Z, .. }));
    assert!(error.to_string().ends_with("use the valori scheme"));

    let centres = uniform_grid([6, 3, 6]).cell_centred();
    let error = FreeEnergy::compute(&random_field::<OnNodes>(&centres, 1)).unwrap_err();
    assert_eq!(error.to_string(), "axis y has 3 nodes, but needs at least 4");
    for walls in [[0.1, 5.5], [-0.5, 6.5], [f64::NAN, 5.5]] {
        let error = Grid::uniform([6; 3], [1.0; 3])?.with_walls([[-0.5, 5.5], walls, [-0.5, 5.5]]);
        assert!(matches!(error, Err(Error::InvalidWall { axis: Direction::Y, .. })));
    }
    Ok(())
}
