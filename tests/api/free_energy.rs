//! The error bar of the free energy, against analytic fields.

use std::{array::from_fn, f64::consts::PI};

use magenergy::{
    Grid, Result, StaggeredField, VectorField,
    analysis::FreeEnergy,
    models::{Dipoles, LinearForceFree, LowLou, Model, TitovDemoulin},
};

pub const RESOLUTIONS: [usize; 22] =
    [8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 23, 24, 28, 32, 40, 48, 57, 64, 96];

/// A model, the origin and the sides of its box, and its true free energy.
type Case = (Box<dyn Model>, [f64; 3], [f64; 3], f64);

/// Dipoles have no free energy. The other values are from a NumPy code: the rope's on 200³ nodes,
/// and the rest extrapolated from quintic splines on 110³ and 150³ stretched nodes.
pub fn cases() -> Result<Vec<Case>> {
    let (origin, sides) = ([-1.0, -1.0, 0.0], [2.0; 3]);
    Ok(vec![
        (Box::new(LowLou::new()), origin, sides, 10.649666172),
        (Box::new(LowLou::with_source(2, 0.5, 0.3)?), origin, sides, 3.536072156),
        (Box::new(Dipoles::double_dipole()), [-6.0, -8.0, 0.0], [12.0, 16.0, 8.0], 0.0),
        (
            Box::new(Dipoles::new().with([0.4, 0.5, -0.3], [0.3, 0.0, 1.0])?),
            [0.0; 3],
            [1.0; 3],
            0.0,
        ),
        (Box::new(TitovDemoulin::new()), [-3.0, -4.0, 0.0], [6.0, 8.0, 4.0], 0.137032),
        (Box::new(LinearForceFree::new(1.0, [3.0, 2.0], 2.0)?), origin, sides, 1.5801237366e-3),
        (Box::new(LinearForceFree::new(1.0, [3.0, 0.0], 1.0)?), origin, sides, 1.0439215811e-3),
        (Box::new(LinearForceFree::new(1.0, [6.0, 5.0], 0.5)?), origin, sides, 9.15777310e-6),
    ])
}

fn corners(cells: usize, origin: [f64; 3], sides: [f64; 3]) -> Result<Grid> {
    Grid::uniform([cells + 1; 3], sides.map(|side| side / cells as f64))?.with_origin(origin)
}

#[test]
fn the_bar_holds_the_truth_at_nodes_centres_and_faces() -> Result<()> {
    let (mut misses, mut worst) = (Vec::new(), 0.0_f64);
    for (case, (model, origin, sides, truth)) in cases()?.into_iter().enumerate() {
        for points in RESOLUTIONS {
            let (nodes, cells) =
                (corners(points - 1, origin, sides)?, corners(points, origin, sides)?);
            let found = [
                ("nodes", FreeEnergy::compute(&model.sample(&nodes)?)?),
                ("centres", FreeEnergy::compute(&model.sample(&cells.cells()?)?)?),
                ("faces", FreeEnergy::compute(&StaggeredField::from_fn(&cells, |r| model.at(r))?)?),
            ];
            for (site, free) in found {
                worst = worst.max((free.value - truth).abs() / free.uncertainty);
                if (free.value - truth).abs() > free.uncertainty {
                    misses.push((case, site, points));
                }
            }
        }
    }
    // There the two splines happen to have the same error. NumPy has that miss too.
    assert_eq!(misses, [(5, "nodes", 48)]);
    assert!(worst < 1.14, "{worst}");
    Ok(())
}

/// Constrained transport keeps the mean over each face, which is not the value at its centre.
#[test]
fn the_bar_holds_the_truth_for_averages_over_faces() -> Result<()> {
    let gauss = [(-0.6_f64.sqrt(), 5.0 / 18.0), (0.0, 8.0 / 18.0), (0.6_f64.sqrt(), 5.0 / 18.0)];
    for (case, (model, origin, sides, truth)) in cases()?.into_iter().enumerate() {
        for cells in [12, 24, 40] {
            let mean = |r: [f64; 3], c: usize| -> f64 {
                let pairs = gauss.iter().flat_map(|first| gauss.map(|second| (*first, second)));
                let at = |((u, wu), (v, wv)): ((f64, f64), (f64, f64))| {
                    let shift =
                        |a: usize| [0.0, u, v][(a + 3 - c) % 3] * sides[a] / (2 * cells) as f64;
                    wu * wv * model.at(from_fn(|a| r[a] + shift(a)))[c]
                };
                pairs.map(at).sum()
            };
            let b = StaggeredField::from_fn(&corners(cells, origin, sides)?, |r| {
                from_fn(|c| mean(r, c))
            })?;
            let free = FreeEnergy::compute(&b)?;
            assert!(
                (free.value - truth).abs() < free.uncertainty,
                "case {case} at {cells}: {free}"
            );
        }
    }
    Ok(())
}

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
        let free =
            FreeEnergy::compute(&magenergy::models::TwistedDipole::new().sample_faces(&corners)?)?;
        assert!(
            (free.value - 0.104).abs() < free.uncertainty && free.uncertainty < 0.1 * free.value,
            "{free}"
        );
    }
    Ok(())
}
