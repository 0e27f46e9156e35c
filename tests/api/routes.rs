//! A quantity has one value, however it is asked for.

use magenergy::{
    Direction::{X, Z},
    EnergyDecomposition, EnergyPlan, Error, Field, Grid, OnFaces, OnNodes, Placement,
    PoissonSolver, Result,
    Sampling::{Means, Points},
    Scheme, Units, Workspace,
    analysis::{Diagnosis, FreeEnergy, SolenoidalHelicity},
    clean,
    models::{LowLou, Model, TwistedDipole},
};

use crate::common::*;

fn agree<P: Placement>(b: &Field<P>, schemes: &[Scheme]) -> Result<()> {
    let workspace = &mut Workspace::new();
    let diagnosis = Diagnosis::compute(b)?;
    assert_eq!(diagnosis.energy, EnergyDecomposition::compute(b)?);
    assert_eq!(diagnosis.free_energy, Some(FreeEnergy::compute(b)?));
    assert_eq!(diagnosis.helicity, SolenoidalHelicity::compute(b).ok());
    assert_eq!(diagnosis, Diagnosis::builder().units(Units::Cgs).compute(b)?);
    assert_eq!(diagnosis, EnergyPlan::new(b.grid())?.diagnose(b, workspace)?);

    for &scheme in schemes {
        let plan = plan(b.grid(), scheme);
        let by_scheme = Diagnosis::builder().scheme(scheme).compute(b)?;
        // The second round finds all planned, by the clone of the first.
        for plan in [plan.clone(), plan] {
            assert_eq!(plan.helicity(b, workspace).ok(), diagnosis.helicity);
            let free = plan.free_energy(b, workspace)?;
            assert_eq!(Some(&free), diagnosis.free_energy.as_ref());
            assert_eq!(plan.diagnose(b, workspace)?, by_scheme);
            assert_eq!(plan.compute(b)?, by_scheme.energy);
            assert_eq!((plan.scheme(b), by_scheme.energy.scheme()), (scheme, scheme));
            assert_eq!(scheme == free.energy.scheme(), by_scheme.energy == free.energy);
        }
    }
    Ok(())
}

#[test]
fn every_route_gives_the_same_bits() -> Result<()> {
    let closed = stretched_grid([11, 9, 10], [1.0, 1.0, 2.0]);
    let shell = TwistedDipole::grid([8, 9, 6])?;
    agree(&random_field::<OnNodes>(&closed, 1), &ALL_NODE_SCHEMES)?;
    for corners in [closed.clone().with_periodic([X])?, closed, shell] {
        let stated = [Points, Means].map(|sampling| corners.clone().with_sampling(sampling));
        for grid in stated.into_iter().chain([corners]) {
            agree(&random_field::<OnNodes>(&grid.cells()?, 1), &[Scheme::Spline])?;
            agree(&random_field::<OnFaces>(&grid, 1), &[Scheme::Staggered, Scheme::Spline])?;
        }
    }

    // Faces that show themselves to be means.
    let corners = LowLou::grid(14)?;
    let means = LowLou::new().sample_faces(&corners.clone().with_sampling(Means))?;
    agree(&moved(&means, &corners)?, &[Scheme::Staggered, Scheme::Spline])?;

    // Grids that the spline refuses.
    let even = line(9, [0.0, 1.0], 0.0);
    let sharp = Vec::from_iter((0..12).map(|k| (2.4_f64.powi(k) - 1.0) / 8000.0));
    for grid in [Grid::from_coordinates(&even, &even, &sharp)?, uniform_grid([7, 3, 8])] {
        agree(&random_field::<OnNodes>(&grid, 1), &[Scheme::Valori])?;
        agree(&random_field::<OnFaces>(&grid, 1), &[Scheme::Staggered])?;
    }
    Ok(())
}

#[test]
fn the_spline_gives_numbers_on_faces_and_names_the_scheme_for_fields() -> Result<()> {
    let b = LowLou::new().sample_faces(&LowLou::grid(33)?.with_sampling(Means))?;
    let spline = plan(b.grid(), Scheme::Spline);
    assert!((spline.compute(&b)?.current_solenoidal() - 10.648775).abs() < 1e-6);
    let text = spline.diagnose(&b, &mut Workspace::new())?.to_string();
    assert!(text.starts_with("The faces of 32 × 32 × 32 cells"), "{text}");
    for error in [spline.potential_field(&b).err(), clean::project(&spline, &b).err()] {
        assert!(matches!(error, Some(Error::Unsupported { instead: "the staggered scheme", .. })));
    }
    assert_eq!(EnergyPlan::new(b.grid())?.scheme(&b), Scheme::Staggered);
    Ok(())
}

#[test]
fn a_solver_outlives_the_one_it_was_cloned_from() -> Result<()> {
    let grid = uniform_grid([6, 7, 8]).with_periodic([Z])?;
    let mut sources = [(); 2].map(|()| random_array(grid.shape(), 1));
    let solver = PoissonSolver::new(&grid)?;
    let clone = solver.clone();
    solver.solve_in_place(&mut sources[0])?;
    drop(solver);
    clone.solve_in_place(&mut sources[1])?;
    assert_eq!(sources[0], sources[1]);
    Ok(())
}
