//! Nodes and corners that hold both ends of a period.

use std::f64::consts::TAU;

use magenergy::{
    Direction::{X, Y, Z},
    EnergyDecomposition, EnergyPlan, Error, Grid, OnNodes, PoissonSolver, Result, Sampling,
    ScalarField, Scheme, StaggeredField, VectorField,
    analysis::FreeEnergy,
    models::{Arcade, Model},
    ndarray::{Array3, Axis, s},
};

use crate::common::*;

/// The box of the arcade, with both ends of x and of y.
fn both_ends() -> Result<Grid> {
    Grid::uniform([13, 11, 10], [1.0 / 12.0, 0.2, 0.5 / 9.0])
}

fn faces() -> Result<(StaggeredField<'static>, [Array3<f64>; 3])> {
    let b = Arcade::new().sample_faces(&both_ends()?.with_period(X, 1.0)?.with_period(Y, 2.0)?)?;
    let mut arrays = b.clone().into_components();
    for (c, array) in arrays.iter_mut().enumerate().take(2) {
        let first = array.index_axis(Axis(c), 0).to_owned();
        array.push(Axis(c), first.view()).unwrap();
    }
    Ok((b, arrays))
}

#[test]
fn faces_never_change_the_period_of_their_grid() -> Result<()> {
    let (expected, [bx, by, bz]) = faces()?;
    let assumed = both_ends()?.with_periodic([X, Y])?;
    let mut feed = EnergyPlan::builder(&assumed).scheme(Scheme::Staggered).feed(Z)?;
    for error in [
        StaggeredField::new(&assumed, &bx, &by, &bz).unwrap_err(),
        feed.push(&bx, &by, &bz).unwrap_err(),
    ] {
        assert!(matches!(error, Error::PeriodMismatch { axis: X, span: 1.0, .. }), "{error}");
        assert!(error.to_string().contains("with_period"));
    }
    let b = StaggeredField::new(expected.grid(), bx, by, bz)?;
    assert_eq!(b.grid(), expected.grid());
    assert_eq!(EnergyDecomposition::compute(&b)?, EnergyDecomposition::compute(&expected)?);
    Ok(())
}

#[test]
fn grids_that_behave_differently_are_not_equal() -> Result<()> {
    // One refuses a repeated plane, and the other takes the caller's word.
    let assumed = unit_cube(5).with_periodic([X])?;
    assert_ne!(assumed, assumed.clone().with_period(X, 1.25)?);
    // One keeps its walls when it is given a period, and the other moves them.
    let centres = unit_cube(5).cell_centred();
    assert_ne!(centres, centres.clone().with_walls([[-0.125, 1.125]; 3])?);

    // A crop keeps the cells that it had, over which its means are taken.
    let centres = stretched_grid([8; 3], [4.0; 3]).cell_centred().with_sampling(Sampling::Means);
    let cropped = centres.crop([1..7, 1..7, 1..7])?;
    let [x, y, z] = coordinates(&cropped);
    let walls = [X, Y, Z].map(|axis| cropped.axis(axis).walls());
    let fresh =
        Grid::from_coordinates(&x, &y, &z)?.with_walls(walls)?.with_sampling(Sampling::Means);
    let refusal = EnergyPlan::new(&fresh)?.compute(&random_field::<OnNodes>(&cropped, 1));
    assert!(refusal.unwrap_err().to_string().contains("cell 0 that reaches"));
    Ok(())
}

#[test]
fn a_plane_that_would_be_counted_twice_is_refused() -> Result<()> {
    let nodes = both_ends()?.with_period(X, 1.0)?;
    let assumed = nodes.clone().with_periodic([Y])?;
    for error in [
        Arcade::new().sample(&assumed).unwrap_err(),
        Arcade::new().sample(&assumed.clone().cell_centred()).unwrap_err(),
        Arcade::new().sample_faces(&assumed).unwrap_err(),
    ] {
        assert!(matches!(error, Error::RepeatedPlane { axis: Y, period: 2.0, .. }), "{error}");
    }
    let mended = FreeEnergy::compute(&Arcade::new().sample(&nodes.with_period(Y, 2.0)?)?)?;
    assert!((mended.value - 2.98637738e-4).abs() < mended.uncertainty);
    Ok(())
}

#[test]
fn a_field_that_is_even_about_the_seam_repeats_no_plane() -> Result<()> {
    let even = |[x, ..]: [f64; 3]| [0.0, x.cos(), 1.0];
    let step = TAU / 16.0;
    let off_the_seam = Grid::uniform([16, 4, 4], [step; 3])?.with_origin([step / 2.0; 3])?;
    for grid in [off_the_seam.clone(), off_the_seam.cell_centred()] {
        VectorField::from_fn(&grid.with_periodic([X])?, even)?;
    }
    let on_the_seam = Grid::uniform([17, 4, 4], [step; 3])?.with_periodic([X])?;
    assert!(matches!(VectorField::from_fn(&on_the_seam, even), Err(Error::RepeatedPlane { .. })));
    Ok(())
}

#[test]
fn a_scalar_and_a_source_count_no_plane_twice() -> Result<()> {
    let step = TAU / 16.0;
    let both_ends = Grid::uniform([17, 4, 4], [step; 3])?;
    let assumed = both_ends.clone().with_periodic([X])?;
    for wave in [f64::sin, f64::cos] {
        let source = ScalarField::from_fn(&both_ends, |[x, ..]| wave(x))?.into_values();
        let mut solved = source.clone();
        for error in [
            ScalarField::new(&assumed, &source).unwrap_err(),
            PoissonSolver::new(&assumed)?.solve_in_place(&mut solved).unwrap_err(),
        ] {
            assert!(matches!(error, Error::RepeatedPlane { axis: X, period: TAU, .. }), "{error}");
        }
        assert_eq!(solved, source);
    }

    // The divergence of a symmetric run is noise, and its own mirror image.
    let grid = Grid::uniform([16, 12, 12], [step; 3])?.with_periodic([X])?;
    let noise: VectorField = random_field(&grid, 1);
    let noise = noise.component(X);
    let mut mirrored = &noise + &noise.slice(s![..;-1, .., ..]);
    let source = ScalarField::new(&grid, &mirrored)?;
    let (expected, _) = PoissonSolver::new(&grid.clone().with_period(X, TAU)?)?.solve(&source)?;
    PoissonSolver::new(&grid)?.solve_in_place(&mut mirrored)?;
    assert_eq!(mirrored, expected.values());
    Ok(())
}

#[test]
fn a_feed_counts_no_plane_twice() -> Result<()> {
    let assumed = both_ends()?.with_period(X, 1.0)?.with_periodic([Y])?;
    let stated = assumed.clone().with_period(Y, 2.2)?;
    let [bx, by, bz] = Arcade::new().sample_faces(&stated)?.into_components();
    let finish = |grid| {
        let mut feed = EnergyPlan::builder(grid).scheme(Scheme::Staggered).feed(Z)?;
        feed.push(&bx, &by, &bz)?;
        feed.finish()
    };
    assert!(matches!(finish(&assumed), Err(Error::RepeatedPlane { axis: Y, period: 2.0, .. })));
    finish(&stated).map(drop)
}

#[test]
fn a_feed_takes_the_repeated_faces_that_a_field_takes() -> Result<()> {
    let (b, [bx, by, bz]) = faces()?;
    let mut spoilt = by.clone();
    spoilt[[2, 10, 5]] += 1e-3;
    let mut feed = EnergyPlan::builder(b.grid()).scheme(Scheme::Staggered).feed(Z)?;
    let [low, high] = [s![.., .., ..4_usize], s![.., .., 4_usize..]];
    feed.push(&bx.slice(low), &by.slice(low), &bz.slice(low))?;
    let error = feed.push(&bx.slice(high), &spoilt.slice(high), &bz.slice(high)).unwrap_err();
    assert!(matches!(error, Error::NotPeriodic { array: "By", axis: Y, node: [2, 10, 5], .. }));
    feed.push(&bx.slice(high), &by.slice(high), &bz.slice(high))?;
    assert_energies(&feed.finish()?.0, 1.0, &EnergyDecomposition::compute(&b)?, 1e-13);
    Ok(())
}
