//! Cropping commutes with taking cells, and with sampling a model.

use std::{
    array::from_fn,
    f64::consts::{PI, TAU},
    ops::Range,
};

use magenergy::{
    Direction::{X, Y, Z},
    Error, Grid, Result, Sampling, ScalarField, Scheme,
    analysis::FreeEnergy,
    calculus,
    models::{Arcade, LowLou, Model},
};
use proptest::prelude::*;

use crate::common::*;

type Ranges = [Range<usize>; 3];

/// Grids of ten nodes on each axis, or nine and a repeat.
pub fn nodes() -> Result<Vec<Grid>> {
    let mut grids = Vec::new();
    for bend in [0.0, 0.4] {
        let x = line(10, [1.0, 2.0], bend);
        let uneven = Vec::from_iter(x.iter().map(|x| x + 0.02 * bend * (40.0 * x).sin()));
        let cube = Grid::from_coordinates(&x, &uneven, &x)?;
        let shell = Grid::spherical(&x, &line(10, [0.0, PI], bend), &line(10, [0.0, TAU], bend))?;
        grids.extend([
            cube.clone().with_origin([0.3, -2.0, 5.0])?,
            cube.clone().with_period(X, 1.0)?.with_period(Z, 1.0)?,
            cube,
            Grid::spherical(&x, &uneven, &x)?,
            shell.with_periodic([Z])?,
        ]);
    }
    Ok(grids)
}

/// Those as corners, as centres, and as centres with walls; and centres that are even in cos θ.
pub fn centres() -> Result<Vec<Grid>> {
    let mut grids = Vec::new();
    for grid in nodes()? {
        let cells = grid.cells()?;
        let [x, y, z] = coordinates(&cells);
        let walls = [X, Y, Z].map(|axis| cells.axis(axis).walls());
        let bare = match grid.is_spherical() {
            true => Grid::spherical(&x, &y, &z)?,
            false => Grid::from_coordinates(&x, &y, &z)?,
        };
        grids.extend([cells, grid.cell_centred(), bare.with_walls(walls)?]);
    }
    let theta = Vec::from_iter((0..9).map(|j| (1.0 - (f64::from(j) + 0.5) / 4.5).acos()));
    let r = line(9, [1.0, 2.0], 0.3);
    grids.push(Grid::spherical(&r, &theta, &r)?.cell_centred());
    Ok(grids)
}

/// At least three of nine cells.
fn cells() -> impl Strategy<Value = Ranges> {
    let range = || (0..4_usize, 0..4_usize).prop_map(|(low, high)| low..9 - high);
    [range(), range(), range()]
}

/// The corners around some cells. On a periodic axis, `0..9` means all of it, without walls.
fn corners_around(cells: &Ranges, grid: &Grid) -> Option<Ranges> {
    let is_periodic = [X, Y, Z].map(|axis| grid.axis(axis).period().is_some());
    if (0..3).any(|a| is_periodic[a] && cells[a] == (0..8)) {
        return None;
    }
    let is_whole = |a: usize| is_periodic[a] && cells[a] == (0..9);
    Some(from_fn(|a| cells[a].start..cells[a].end + usize::from(!is_whole(a))))
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn cropping_commutes_with_cells(cells in cells()) {
        for grid in nodes()? {
            let Some(corners) = corners_around(&cells, &grid) else { continue };
            let expected = grid.crop(corners)?.cells()?;
            prop_assert_eq!(&grid.cells()?.crop(cells.clone())?, &expected);

            // Centres and walls tell the corners too, as they do in a file.
            let [x, y, z] = coordinates(&grid.cells()?);
            if !grid.is_spherical() && grid.axis(X).period().is_none() {
                let walls = [X, Y, Z].map(|axis| grid.axis(axis).walls());
                let read = Grid::from_coordinates(&x, &y, &z)?.with_walls(walls)?;
                assert_same_grid(&read.crop(cells.clone())?, &expected, "walls");
            }
        }
    }

    #[test]
    fn cropping_commutes_with_sampling(cells in cells(), means: bool) {
        let sampling = if means { Sampling::Means } else { Sampling::Points };
        let on_points = centres()?.into_iter().map(|grid| grid.with_sampling(sampling));
        for grid in on_points.chain(nodes()?) {
            let whole = Waves.sample(&grid)?;
            let expected = Waves.sample(&grid.crop(cells.clone())?)?;
            prop_assert!(distance(&whole.crop(cells.clone())?, &expected) < 1e-13, "{grid:?}");
        }
        for grid in nodes()? {
            // The model has the period of a longitude, and no other.
            let is_apt = grid.is_spherical() || grid.axis(X).period().is_none();
            let Some(corners) = corners_around(&cells, &grid).filter(|_| is_apt) else { continue };
            let grid = grid.with_sampling(sampling);
            let whole = Waves.sample_faces(&grid)?;
            let expected = Waves.sample_faces(&grid.crop(corners.clone())?)?;
            prop_assert!(distance(&whole.crop(corners)?, &expected) < 1e-13, "{grid:?}");
        }
    }
}

#[test]
fn a_crop_of_stretched_cells_has_the_free_energy_of_its_box() -> Result<()> {
    let across = line(49, [-1.0, 1.0], 0.0);
    let corners = Grid::from_coordinates(&across, &across, &line(49, [0.0, 2.0], 0.6))?;
    let corners = corners.with_sampling(Sampling::Points);
    let whole = LowLou::new().sample(&corners.cells()?)?;
    let found = FreeEnergy::compute(&whole.crop([0..48, 0..48, 4..40])?)?;
    let nodes = corners.crop([0..49, 0..49, 4..41])?;
    let expected = FreeEnergy::compute(&LowLou::new().sample(&nodes)?)?;
    assert!((found.value - expected.value).abs() < found.uncertainty + expected.uncertainty);
    Ok(())
}

#[test]
fn a_crop_reaches_the_last_periodic_cell() -> Result<()> {
    let grid = Arcade::grid(8)?;
    let to_the_seam = [3..9, 0..9, 0..8];
    let closed = grid.crop(to_the_seam.clone())?;
    assert_eq!([X, Y].map(|axis| closed.axis(axis).walls()), [[0.375, 1.0], [0.0, 2.0]]);

    let model = Arcade::new();
    let faces = model.sample_faces(&grid)?;
    assert!(distance(&faces.crop(to_the_seam.clone())?, &model.sample_faces(&closed)?) < 1e-14);
    let b = model.sample(&grid)?;
    let part = b.crop_with_halo(to_the_seam.clone())?;
    assert!(distance(&part, &model.sample(&closed)?) < 1e-14);

    let whole: ScalarField = calculus::divergence(&b, Scheme::Valori)?;
    let of_part = calculus::divergence(&part, Scheme::Valori)?;
    assert!(peak(&(&whole.crop(to_the_seam)?.values() - &of_part.values())) < 1e-13);

    for (grid, beyond) in [(&grid, [3..10, 0..8, 0..8]), (&grid.cells()?, [3..9, 0..8, 0..7])] {
        assert!(matches!(grid.crop(beyond), Err(Error::OutOfRange { axis: X, .. })));
    }
    Ok(())
}
