//! The checks of the ends and of the orientation speak when they should, and only then.

use std::f64::consts::TAU;

use magenergy::{
    Direction::{self, X, Y, Z},
    EnergyDecomposition, Field, Grid, OnFaces, OnNodes, Placement, Result, Sampling, VectorField,
    analysis::{self, PeriodicityWarning::LooksPeriodic},
    models::{Dipoles, LowLou, Model, TitovDemoulin},
};

use crate::common::*;

#[test]
fn a_monopole_on_a_wedge_is_in_the_right_order() -> Result<()> {
    for bend in [0.0, 0.3] {
        let r = line(14, [1.0, 2.5], bend);
        let wedge = Grid::spherical(&r, &line(12, [0.6, 1.9], 0.0), &line(10, [0.2, 1.3], 0.0))?;
        let monopole = |[r, ..]: [f64; 3]| [r.powi(-2), 0.0, 0.0];
        let on_nodes = VectorField::from_fn(&wedge, monopole)?;
        let [br, bt, bp] = on_nodes.components().map(|values| values.mapv(|value| value as f32));
        let in_cells = wedge.cells()?.with_sampling(Sampling::Points);
        for b in [
            VectorField::new_f32(&wedge, br, bt, bp)?,
            VectorField::from_fn(&in_cells, monopole)?,
            on_nodes,
        ] {
            assert_eq!(analysis::check_orientation(&b), None);
            assert_eq!(analysis::check_periodicity(&b), []);
        }
    }
    Ok(())
}

#[test]
fn rounding_is_no_divergence_and_no_gain_is_printed_as_infinite() -> Result<()> {
    let grid = unit_cube(12);
    let rounded = |[x, ..]: [f64; 3]| [1.0 + 1e-15 * noise(1, [x; 3]), 0.0, 1.0];
    assert_eq!(analysis::check_orientation(&VectorField::from_fn(&grid, rounded)?), None);

    let swapped = VectorField::from_fn(&grid, |[x, y, _]| [x, -2.0 * y, 1.0])?;
    let warning = analysis::check_orientation(&swapped).unwrap().to_string();
    assert!(warning.starts_with("the divergence vanishes if"), "{warning}");
    Ok(())
}

/// A twisted tube in a uniform field, and a ring. Neither reaches the sides of the box.
fn isolated_ropes<P: Placement>(grid: &Grid, width: f64) -> Result<[Field<'static, P>; 2]> {
    let tube = |[x, y, _]: [f64; 3]| {
        let twist = (-(x * x + y * y) / width.powi(2)).exp();
        [-y * twist, x * twist, 1.0]
    };
    let ring = |[x, y, z]: [f64; 3]| {
        let strength = (-(x * x + y * y + (z - 1.0).powi(2)) / width.powi(2)).exp();
        [-y * strength, x * strength, 0.0]
    };
    Ok([Field::from_fn(grid, tube)?, Field::from_fn(grid, ring)?])
}

#[test]
fn an_isolated_flux_rope_does_not_look_periodic() -> Result<()> {
    for nodes in [8, 12, 17, 32, 65] {
        let grid = LowLou::grid(nodes)?;
        for width in [0.2, 0.3, 0.4] {
            for b in isolated_ropes::<OnNodes>(&grid, width)? {
                assert_eq!(analysis::check_periodicity(&b), [], "{nodes}, {width}");
            }
            for b in isolated_ropes::<OnFaces>(&grid, width)? {
                assert_eq!(analysis::check_periodicity(&b), [], "{nodes}, {width}");
            }
        }
    }
    Ok(())
}

#[test]
fn the_ends_make_no_difference_to_such_a_rope() -> Result<()> {
    let closed = LowLou::grid(33)?;
    let periodic = Direction::ALL
        .into_iter()
        .try_fold(closed.clone(), |grid, axis| grid.with_period(axis, 2.0))?;
    let [closed, periodic] = [closed, periodic].map(|grid| isolated_ropes::<OnFaces>(&grid, 0.2));
    for (closed, periodic) in closed?.iter().zip(&periodic?) {
        let free = |b| EnergyDecomposition::compute(b).map(|energy| energy.current_solenoidal());
        assert!((free(closed)? / free(periodic)? - 1.0).abs() < 1e-5);
    }
    Ok(())
}

#[test]
fn a_coarse_box_that_is_periodic_throughout_is_warned_of_each_axis() -> Result<()> {
    type Formula = fn([f64; 3]) -> [f64; 3];
    let abc: Formula = |[x, y, z]| [z.sin() + y.cos(), x.sin() + z.cos(), y.sin() + x.cos()];
    let finer_across_y: Formula = |[x, y, z]| {
        [(2.0 * z).sin() + y.cos(), (2.0 * x).sin() + (2.0 * z).cos(), y.sin() + (2.0 * x).cos()]
    };
    let vortex: Formula =
        |[x, y, z]| [-y.sin() * z.cos(), (2.0 * x).sin() * z.cos(), (x + y).sin()];
    for (formula, coarsest) in [(abc, 5), (finer_across_y, 6), (vortex, 6)] {
        for points in (coarsest..=12).chain([16, 40]) {
            let grid = Grid::uniform([points; 3], [TAU / points as f64; 3])?;
            let warnings = analysis::check_periodicity(&VectorField::from_fn(&grid, formula)?);
            assert_eq!(warnings, [X, Y, Z].map(LooksPeriodic), "{coarsest}, {points}");
        }
    }
    Ok(())
}

#[test]
fn closed_fields_do_not_look_periodic_however_coarse() -> Result<()> {
    let models: [&dyn Model; 3] =
        [&LowLou::new(), &Dipoles::double_dipole(), &TitovDemoulin::new()];
    for nodes in (3..=12).chain([16, 40]) {
        let sides = [24.0, 37.92, 15.96].map(|side| side / (nodes - 1) as f64);
        let wide = Grid::uniform([nodes; 3], sides)?.with_origin([-12.0, -18.96, 0.0])?;
        let grid = LowLou::grid(nodes)?;
        let others = [
            Dipoles::double_dipole().sample(&wide)?,
            random_field(&grid, 1),
            VectorField::from_fn(&grid, |_| [1.0; 3])?,
            VectorField::from_fn(&grid, |[x, y, _]| [-y, x, 1.0])?,
        ];
        for (n, b) in
            models.map(|model| model.sample(&grid).unwrap()).iter().chain(&others).enumerate()
        {
            assert_eq!(analysis::check_periodicity(b), [], "field {n} on {nodes} nodes");
        }
    }
    Ok(())
}
