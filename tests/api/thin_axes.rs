//! Periodic axes of one point or two.

use std::f64::consts::{PI, TAU};

use magenergy::{
    Direction::{self, X, Y, Z},
    EnergyPlan, Error, Field, Grid, OnFaces, OnNodes, Placement, PoissonSolver, Result, Sampling,
    ScalarField, Scheme, Units,
    analysis::{self, FreeEnergy, PeriodicityWarning},
    clean,
    models::Model,
    ndarray::Axis,
};

use crate::common::*;

/// A linear force-free field that does not vary along y.
struct Slab;

const DECAY: f64 = 1.2 * PI;

impl Model for Slab {
    fn at(&self, [x, _, z]: [f64; 3]) -> [f64; 3] {
        let (sin, cos) = (TAU * x).sin_cos();
        [0.6 * cos, 0.8 * cos, -sin].map(|b| b * (-DECAY * z).exp())
    }
}

/// Its free energy in the unit cube.
fn slab_free_energy() -> f64 {
    let q = (-DECAY).exp();
    let potential = ((1.0 + q * q) / TAU.tanh() - 2.0 * q / TAU.sinh()) / (4.0 * TAU);
    ((1.0 - q * q) / (4.0 * DECAY) - potential) / (4.0 * PI)
}

#[test]
fn a_field_in_two_and_a_half_dimensions_lies_inside_its_bar() -> Result<()> {
    let truth = slab_free_energy();
    for cells in [1, 2, 3] {
        let corners = unit_cube(33).with_period(X, 1.0)?.with_periodic_points(Y, cells, 1.0)?;
        let means = corners.clone().with_sampling(Sampling::Means);
        for (free, tightness) in [
            (FreeEnergy::compute(&Slab.sample(&corners)?)?, 1e-4),
            (FreeEnergy::compute(&Slab.sample(&means.cells()?)?)?, 1e-4),
            (FreeEnergy::compute(&Slab.sample_faces(&means)?)?, 1e-4),
            (FreeEnergy::compute(&Slab.sample(&corners.cells()?)?)?, 2e-2),
            (FreeEnergy::compute(&Slab.sample_faces(&corners)?)?, 2e-2),
        ] {
            assert!((free.value - truth).abs() < free.uncertainty, "{cells}: {free}");
            assert!(free.uncertainty < tightness * truth, "{cells}: {free}");
        }
    }
    Ok(())
}

#[test]
fn walls_on_an_axis_along_which_nothing_varies_draw_a_warning() -> Result<()> {
    let closed = unit_cube(17).with_period(X, 1.0)?;
    let warnings = |grid: &Grid| Slab.sample(grid).map(|b| analysis::check_periodicity(&b));
    assert_eq!(warnings(&closed)?, [PeriodicityWarning::Invariant(Y)]);
    for points in [1, 2, 16] {
        assert_eq!(warnings(&closed.clone().with_periodic_points(Y, points, 1.0)?)?, []);
    }
    Ok(())
}

const COPIES: usize = 6;

/// Every result on a thin axis is that of the same values over several periods, which is not thin.
fn matches_many_periods<P: Placement>(
    [thin, thick]: &[Grid; 2],
    axis: Direction,
    scheme: Scheme,
) -> Result<()> {
    let points = thin.axis(axis).nodes();
    let planes = Vec::from_iter((0..COPIES * points).map(|i| i % points));
    let repeated = |b: &Field<P>| {
        let [bx, by, bz] = b.components().map(|values| values.select(Axis(axis.index()), &planes));
        Field::<P>::new(thick, bx, by, bz)
    };
    let b = random_field::<P>(thin, 7);
    let whole = repeated(&b)?;
    let planned = |grid: &Grid| EnergyPlan::builder(grid).scheme(scheme).units(Units::Code).build();
    let (thin_plan, thick_plan) = (planned(thin)?, planned(thick)?);

    let parts = thin_plan.component_fields(&b)?;
    let expected = thick_plan.component_fields(&whole)?;
    assert_energies(&thin_plan.compute(&b)?, 1.0 / COPIES as f64, &expected.energy, 1e-11);
    assert!(distance(&repeated(&parts.current_solenoidal)?, &expected.current_solenoidal) < 1e-9);
    let projected = repeated(&clean::project(&thin_plan, &b)?.0)?;
    assert!(distance(&projected, &clean::project(&thick_plan, &whole)?.0) < 1e-9);

    let bar = FreeEnergy::compute(&b)?.uncertainty * COPIES as f64;
    assert!((bar / FreeEnergy::compute(&whole)?.uncertainty - 1.0).abs() < 1e-9);
    if !thin.is_spherical() {
        let mean = |b: &Field<P>| analysis::fractional_flux(b).map(|flux| flux.mean.unwrap());
        assert!((mean(&b)? / mean(&whole)? - 1.0).abs() < 1e-12);
    }
    analysis::distribution(&thin_plan, &b)?;
    analysis::boundary_stress(&thin_plan, &b)?;
    analysis::check_periodicity(&b);
    Ok(())
}

#[test]
fn a_thin_axis_is_like_many_periods_of_it() -> Result<()> {
    let shell =
        Grid::spherical(&line(8, [1.0, 2.0], 0.2), &line(9, [0.0, PI], 0.0), &[0.0, 0.1, 0.2])?;
    let all_periodic = uniform_grid([7, 8, 9]).with_periodic([X, Y, Z])?;
    let flat = [uniform_grid([7, 8, 9]), stretched_grid([7, 8, 9], [1.0, 1.0, 2.0]), all_periodic];
    for points in [1, 2] {
        let thinned = flat.iter().flat_map(|grid| Direction::ALL.map(|axis| (grid, axis)));
        for (grid, axis) in thinned.chain([(&shell, Z)]) {
            let thin = grid.clone().with_periodic_points(axis, points, 0.9)?;
            let thick =
                grid.clone().with_periodic_points(axis, COPIES * points, COPIES as f64 * 0.9)?;
            let both = [thin, thick];
            matches_many_periods::<OnNodes>(&both, axis, Scheme::Spline)?;
            matches_many_periods::<OnFaces>(&both, axis, Scheme::Staggered)?;
            if !grid.is_spherical() {
                matches_many_periods::<OnNodes>(&both, axis, Scheme::Valori)?;
            }
            let means = both.map(|grid| grid.with_sampling(Sampling::Means));
            let cells = [means[0].cells()?, means[1].cells()?];
            matches_many_periods::<OnNodes>(&cells, axis, Scheme::Spline)?;
            matches_many_periods::<OnFaces>(&means, axis, Scheme::Staggered)?;
        }
    }
    Ok(())
}

#[test]
fn a_line_or_a_single_point_can_be_solved_on() -> Result<()> {
    let line = unit_cube(9).with_periodic_points(X, 1, 1.0)?.with_periodic_points(Y, 2, 1.0)?;
    let source = ScalarField::from_fn(&line, |[_, _, z]| (PI * z).cos())?;
    let eigenvalue = (16.0 * (PI / 16.0).sin()).powi(2);
    let (solution, _) = PoissonSolver::new(&line)?.solve(&source)?;
    assert!(peak(&(&solution.values() * eigenvalue + source.values())) < 1e-13);

    let point = line.with_periodic_points(Y, 1, 1.0)?.with_periodic_points(Z, 1, 2.0)?;
    let b = Field::<OnNodes>::from_fn(&point, |_| [0.0, 3.0, 4.0])?;
    for scheme in [Scheme::Valori, Scheme::Spline] {
        assert!((decompose(&b, scheme).mean_field() - 50.0 / (8.0 * PI)).abs() < 1e-13);
    }
    assert_eq!(analysis::check_orientation(&b), None);
    Ok(())
}

#[test]
fn a_thin_axis_needs_a_point_and_a_period_and_cannot_be_cut() -> Result<()> {
    let thinned = |points, period| unit_cube(5).with_periodic_points(Y, points, period);
    assert!(matches!(thinned(0, 1.0), Err(Error::TooFewNodes { axis: Y, needed: 1, .. })));
    assert!(matches!(thinned(usize::MAX, 1.0), Err(Error::TooManyNodes { axis: Y, .. })));
    for period in [0.0, -1.0, f64::NAN, f64::INFINITY, 1e-60, 1e60] {
        assert!(thinned(1, period).is_err(), "{period}");
    }
    assert!(matches!(thinned(2, 1.0)?.crop([0..5, 0..1, 0..5]), Err(Error::TooFewNodes { .. })));

    let b = random_field::<OnNodes>(&thinned(1, 1.0)?, 1);
    let cut = b.crop_with_halo([1..4, 0..1, 0..5])?;
    assert!(analysis::fractional_flux(&cut)?.mean.is_some());
    Ok(())
}
