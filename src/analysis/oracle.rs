//! Each spline behind the bars of real fields, against NumPy. Users see only their differences.

use std::f64::consts::{PI, TAU};

use ndarray::{Array1, s};
use serde_json::Value;

use super::{SolenoidalHelicity, linkage::linkage};
use crate::{
    Direction::{X, Y, Z},
    EnergyDecomposition, EnergyPlan, Field, Grid, Placement, Result,
    Sampling::{Means, Points},
    Scheme, StaggeredField, Units, VectorField, Workspace,
    axis::spline::Fit,
    clean,
    energy::planned::{
        Discretisation::{LowerSpline, Spline},
        Planned,
    },
    io::{AnyField, OpenOptions},
};

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/data");
const CUBE: &str = "ar11158.npy, spacing 1,1.3,0.7";

fn expected(case: &str) -> Value {
    expected_in("sampling", case)
}

fn expected_in(file: &str, case: &str) -> Value {
    let text = std::fs::read(format!("{DATA}/expected-{file}.json")).unwrap();
    serde_json::from_slice::<Value>(&text).unwrap()[case].take()
}

fn active_region() -> VectorField<'static> {
    OpenOptions::new().spacing([1.0, 1.3, 0.7]).open(format!("{DATA}/ar11158.npy")).unwrap().field
}

#[track_caller]
fn assert_energy(energy: &EnergyDecomposition, expected: &Value, tolerance: f64) {
    let found = serde_json::to_value(energy).unwrap();
    for (key, value) in expected.as_object().unwrap() {
        let error = (found[key].as_f64().unwrap() - value.as_f64().unwrap()) / energy.total();
        assert!(error.abs() < tolerance, "{key} is off by {error:e} of E");
    }
}

fn assert_both_splines<P: Placement>(b: &Field<P>, case: &str, degrees: [&str; 2]) -> Result<()> {
    let fit = Fit::of(b.grid(), P::KIND);
    let planned = Planned::new(b.grid().clone());
    for (how, degree) in [Spline(fit), LowerSpline(fit)].into_iter().zip(degrees) {
        let energy = planned.decomposer(how)?.decompose(b, Units::Cgs, &mut Workspace::new())?;
        assert_energy(&energy, &expected(case)[degree], 1e-11);
    }
    Ok(())
}

#[test]
#[ignore = "needs ../shared/data"]
fn means_over_cells_and_faces_match() -> Result<()> {
    let cube = active_region();
    let [bx, by, bz] = cube.components();
    let degrees = ["degree 5", "degree 3"];
    let means = cube.grid().clone().with_sampling(Means);
    let cells = means.clone().cell_centred();
    let sides: Grid = cells.clone().with_periodic([X, Y])?;
    for (grid, name) in [(cells, "cell means"), (sides, "cell means, periodic x,y")] {
        let b = VectorField::new(&grid, bx, by, bz)?;
        assert_both_splines(&b, &format!("{CUBE}, {name}"), degrees)?;
    }

    let faces =
        [bx.slice(s![.., 1.., 1..]), by.slice(s![1.., .., 1..]), bz.slice(s![1.., 1.., ..])];
    let b = StaggeredField::new(&means, faces[0], faces[1], faces[2])?;
    let name = "face means: each component without its first plane along the other two axes";
    assert_both_splines(&b, &format!("{CUBE}, {name}"), degrees)
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_flux_spline_of_the_whole_sun_matches() -> Result<()> {
    let options = OpenOptions::new().spherical().periodic([Z]).length_unit("cm").sampling(Means);
    let AnyField::Faces(b) = options.open_any(format!("{DATA}/pfss_cr2131.npz")).unwrap().field
    else {
        panic!("it is staggered")
    };
    let case = "pfss_cr2131.npz, lengths as stored, face means";
    assert_both_splines(&b, case, ["degrees (5, 3, 5)", "degrees (3, 1, 3)"])
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_projection_matches() -> Result<()> {
    let b = active_region();
    let case = expected(&format!("{CUBE}, nodes"));
    let plan = EnergyPlan::builder(b.grid()).scheme(Scheme::Spline).build()?;
    assert_energy(
        &plan.compute(&clean::project(&plan, &b)?.0)?,
        &case["after the projection"],
        1e-11,
    );
    Ok(())
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_helicity_and_its_bars_match_on_every_grid() -> Result<()> {
    let cube = active_region();
    let mut cases = Vec::new();
    for (name, axes) in [("", &[][..]), ("y", &[Y]), ("xy", &[X, Y]), ("xyz", &[X, Y, Z])] {
        let case = format!("on nodes, spacing 1,1.3,0.7, periodic in '{name}'");
        cases.push((case, cube.grid().clone().with_periodic(axes.iter().copied())?));
    }
    for (name, theta, turn) in
        [("wedge", [0.9, 1.9], 1.1), ("ring", [0.5, 2.4], TAU), ("shell", [0.0, PI], TAU)]
    {
        let walls = [[1.0, 2.5], theta, [0.0, turn]];
        let [r, theta, phi] = [0, 1, 2].map(|a| {
            Array1::linspace(walls[a][0], walls[a][1], cube.grid().shape()[a] + 1).to_vec()
        });
        let cells = Grid::spherical(&r, &theta, &phi)?.cells()?.with_sampling(Points);
        let walls = walls.map(|[low, high]| format!("({low}, {high})")).join(", ");
        let case =
            format!("in even cells of a {name}, as (r, theta, phi), with the walls [{walls}]");
        cases.push((case, cells.with_periodic((turn == TAU).then_some(Z))?));
    }

    let [bx, by, bz] = cube.components();
    for (case, grid) in cases {
        let b = VectorField::new(&grid, bx, by, bz)?;
        let helicity = SolenoidalHelicity::compute(&b)?;
        let field = b.erased();
        let plan = EnergyPlan::builder(&grid).scheme(Scheme::Spline).build()?;
        let mut workspace = Workspace::new();
        let field = plan
            .in_memory(&field, &mut Workspace::new())?
            .pointwise()
            .map(|field| linkage(&field, &mut workspace, None))??;
        let expected = expected_in("helicity", &format!("ar11158.npy, point values {case}"));
        for (key, found) in [
            ("total", helicity.total),
            ("current", helicity.current),
            ("uncertainty", helicity.uncertainty),
            ("current_uncertainty", helicity.current_uncertainty.unwrap()),
            ("norm", field.norm),
            ("current_norm", field.current_norm),
        ] {
            let error = found / expected[key].as_f64().unwrap() - 1.0;
            assert!(error.abs() < 1e-9, "{case}: {key} is off by {error:e}");
        }
    }
    Ok(())
}

#[test]
#[ignore = "needs ../shared/data"]
#[cfg(feature = "hdf5")]
fn the_faces_of_a_real_run_are_recovered() -> Result<()> {
    let options = OpenOptions::new().code_units().periodic([X, Y]);
    let b = options.open(format!("{DATA}/runs/athena-bcc-only/out.athdf")).unwrap().field;
    let found = super::Diagnosis::compute(&b)?.energy;
    assert!(found.divergence_fraction() < Some(1e-6) && found.reading().unwrap().is_from_two_faces);
    let case =
        "runs/athena-bcc-only, periodic in x and y, by the flux spline of its recovered faces";
    // The oracle takes its smoothest faces from one seam, and the values are in single precision.
    assert_energy(&found, &expected_in("helicity", case), 1e-8);
    Ok(())
}
