//! Boxes whose ends join.

use std::f64::consts::{PI, TAU};

use approx::{assert_abs_diff_eq, assert_relative_eq};
use magenergy::{
    Direction::{self, X, Y, Z},
    EnergyDecomposition, EnergyPlan, Error, Grid, OnFaces, OnNodes, PoissonSolver, Result,
    ScalarField, Scheme, StaggeredField, VectorField,
    analysis::{self, FreeEnergy},
    calculus,
    clean::{self, Imbalance},
    models::{Arcade, Model},
    ndarray::s,
};
use proptest::prelude::*;

use crate::{
    common::*,
    properties::{calls_agree, routes_agree},
};

const FREE: f64 = 2.98637738e-4;

#[test]
fn the_arcade_has_its_exact_energies() -> Result<()> {
    let energy = decompose(&Arcade::new().sample(&Arcade::grid(48)?)?, Scheme::Spline);
    assert_relative_eq!(energy.total(), 8.29905614e-3, max_relative = 2e-9);
    assert_relative_eq!(energy.potential(), 8.00041841e-3, max_relative = 2e-9);
    assert_relative_eq!(energy.current_solenoidal(), FREE, max_relative = 3e-9);
    assert_relative_eq!(energy.mean_field(), 0.09 / (8.0 * PI), max_relative = 1e-13);
    Ok(())
}

#[test]
fn the_arcade_converges_at_the_order_of_each_scheme() -> Result<()> {
    let error = |scheme, nodes| {
        let (model, grid) = (Arcade::new(), Arcade::grid(nodes).unwrap());
        let energy = match scheme {
            Scheme::Staggered => decompose(&model.sample_faces(&grid).unwrap(), scheme),
            _ => decompose(&model.sample(&grid).unwrap(), scheme),
        };
        (energy.current_solenoidal() / FREE - 1.0).abs()
    };
    assert!(error(Scheme::Spline, 16) < 3.4e-7 && error(Scheme::Valori, 16) < 8.6e-4);
    assert!((error(Scheme::Spline, 16) / error(Scheme::Spline, 24)).log(1.5) > 5.5);
    // The error of the paper's scheme changes sign near 22³, so its order shows late.
    for scheme in [Scheme::Valori, Scheme::Staggered] {
        assert_abs_diff_eq!((error(scheme, 96) / error(scheme, 192)).log2(), 2.0, epsilon = 0.25);
    }
    Ok(())
}

#[test]
fn a_period_may_be_stretched_and_cell_centred() -> Result<()> {
    let wavy = |nodes: usize| {
        Vec::from_iter(line(nodes, [0.0, 1.0], 0.0).iter().map(|t| t + 0.05 * (TAU * t).sin()))
    };
    let closed =
        Grid::from_coordinates(&wavy(34), &line(31, [0.0, 2.0], 0.0), &line(30, [0.0, 0.5], 0.4))?;
    assert!(matches!(closed.clone().with_periodic([X]), Err(Error::UnknownPeriod { axis: X, .. })));
    assert!(matches!(closed.clone().with_period(X, 0.9), Err(Error::InvalidPeriod { .. })));
    let grid = closed.clone().with_period(X, 1.0)?.with_period(Y, 2.0)?;
    for points in [&grid, &grid.cells()?, &closed.cells()?.with_periodic([X, Y])?] {
        let free = FreeEnergy::compute(&Arcade::new().sample(points)?)?;
        assert!((free.value - FREE).abs() < free.uncertainty.min(2e-7 * FREE), "{free}");
    }
    let faces = FreeEnergy::compute(&Arcade::new().sample_faces(&grid)?)?;
    assert!(
        (faces.value - FREE).abs() < faces.uncertainty && faces.uncertainty < 0.1 * FREE,
        "{faces}"
    );
    routes_agree(&random_field::<OnNodes>(&grid, 1), Scheme::Valori);
    routes_agree(&random_field::<OnFaces>(&grid, 1), Scheme::Staggered);
    Ok(())
}

/// Boxes with at least one periodic axis, and that axis.
fn boxes() -> impl Strategy<Value = (Grid, usize)> {
    ([6_usize..14, 6..14, 6..50], any::<[bool; 3]>(), 0_usize..3, prop_oneof![Just(1.0), Just(2.5)])
        .prop_map(|(shape, mut joined, axis, ratio)| {
            joined[axis] = true;
            let grid = stretched_grid(shape, joined.map(|joined| if joined { 1.0 } else { ratio }));
            (
                grid.with_periodic(Direction::ALL.into_iter().filter(|a| joined[a.index()]))
                    .unwrap(),
                axis,
            )
        })
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_shift_along_the_period_changes_nothing((grid, axis) in boxes(), seed: u64, cells in 1_usize..50) {
        let (nodes, faces) = (random_field::<OnNodes>(&grid, seed), random_field::<OnFaces>(&grid, seed));
        let centres = random_field::<OnNodes>(&grid.cell_centred(), seed);
        for (b, scheme) in [(&nodes, Scheme::Valori), (&nodes, Scheme::Spline), (&centres, Scheme::Spline)] {
            let moved = shifted(b, axis, cells);
            assert_energies(&decompose(&moved, scheme), 1.0, &decompose(b, scheme), 1e-13);
            let [before, after] = [b, &moved].map(|b| analysis::fractional_flux(b).unwrap().mean.unwrap());
            assert_relative_eq!(before, after, max_relative = 1e-13);
            calls_agree(b, scheme);
        }
        routes_agree(&nodes, Scheme::Valori);
        let moved = decompose(&shifted(&faces, axis, cells), Scheme::Staggered);
        assert_energies(&moved, 1.0, &decompose(&faces, Scheme::Staggered), 1e-13);
        routes_agree(&faces, Scheme::Staggered);

        let (balanced, _) = balance(&faces, Imbalance::SurfaceFlux);
        let (_, report) = clean::project(&plan(faces.grid(), Scheme::Staggered), &balanced).unwrap();
        prop_assert!(report.after.max_divergence < 1e-12 && report.rms_curl_change < 1e-13);
    }
}

#[test]
fn a_wave_is_an_eigenfunction_of_the_solver_at_any_length() -> Result<()> {
    for (nodes, closed) in
        [(3, 1), (4, 1), (37, 1), (96, 1), (105, 0), (127, 0), (2048, 1), (2039, 0)]
    {
        let grid = Grid::uniform([nodes, 4, 5], [0.5; 3])?
            .with_periodic([X, Y, Z].into_iter().take(3 - closed))?;
        let k = TAU * (nodes / 3) as f64 / (0.5 * nodes as f64);
        let wave = ScalarField::from_fn(&grid, |[x, y, _]| (k * x + PI * y + 1.0).sin())?;
        let source = calculus::laplacian(&wave, Scheme::Valori)?.into_values();
        let eigenvalue = (4.0 * (k / 4.0).sin()).powi(2) + 8.0;
        assert!(peak(&(&source + &wave.values() * eigenvalue)) < 1e-10);
        let mut u = source + 2.0;
        assert_relative_eq!(
            PoissonSolver::new(&grid)?.solve_in_place(&mut u)?.mean_removed,
            2.0,
            epsilon = 1e-13
        );
        assert!(peak(&(u - wave.values())) < 1e-8, "{nodes}");
    }
    Ok(())
}

#[test]
fn a_repeated_plane_is_dropped_where_the_shapes_show_it_and_refused_elsewhere() -> Result<()> {
    let (model, grid) = (Arcade::new(), Arcade::grid(12)?);
    let repeating = Grid::uniform([13, 13, 12], grid.spacing().unwrap())?;
    let [bx, by, mut bz] = model.sample(&repeating)?.into_components();
    let expected = EnergyDecomposition::compute(&model.sample(&grid)?)?;
    assert_energies(
        &EnergyDecomposition::compute(&VectorField::new(&grid, &bx, &by, &bz)?)?,
        1.0,
        &expected,
        1e-14,
    );

    let mistaken = repeating.clone().with_periodic([X, Y])?;
    let error = VectorField::new(&mistaken, &bx, &by, &bz).unwrap_err();
    assert!(matches!(error, Error::RepeatedPlane { axis: X, .. }));
    bz[[12, 3, 4]] += 0.01;
    let error = VectorField::new(&grid, &bx, &by, &bz).unwrap_err();
    assert!(matches!(error, Error::NotPeriodic { array: "Bz", axis: X, node: [12, 3, 4], .. }));

    let [bx, by, bz] = model.sample_faces(&repeating)?.into_components();
    let expected = EnergyDecomposition::compute(&model.sample_faces(&grid)?)?;
    let found = EnergyDecomposition::compute(&StaggeredField::new(&grid, &bx, &by, &bz)?)?;
    assert_energies(&found, 1.0, &expected, 1e-14);
    Ok(())
}

#[test]
fn a_halo_reaches_round_the_period() -> Result<()> {
    let b = random_field::<OnNodes>(&uniform_grid([9, 7, 6]).with_periodic([X, Y])?, 1);
    let part = b.crop_with_halo([0..5, 0..7, 1..6])?;
    assert!(part.grid().axis(X).period().is_none() && part.grid().axis(Y).period().is_some());
    let [whole, part] = [&b, &part].map(|b| calculus::divergence(b, Scheme::Valori).unwrap());
    assert!(peak(&(&whole.values().slice(s![..5, .., 1..]) - &part.values())) < 1e-14);
    Ok(())
}

#[test]
fn the_bottom_of_a_periodic_height_is_its_first_plane() -> Result<()> {
    fn check<P: magenergy::Placement>(grid: &Grid) -> Result<()> {
        let b = random_field::<P>(grid, 1);
        let found = analysis::distribution(&EnergyPlan::new(grid)?, &b)?;
        assert_eq!(found.bottom, b.component(Z).slice(s![.., .., 0]));
        Ok(())
    }
    let grid = uniform_grid([9, 7, 6]).with_periodic([Z])?;
    check::<OnNodes>(&grid)?;
    check::<OnNodes>(&grid.cells()?)?;
    check::<OnFaces>(&grid)
}
