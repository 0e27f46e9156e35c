//! Each spline behind the bars of real fields, against NumPy. Users see only their differences.

use ndarray::s;
use serde_json::Value;

use crate::{
    Direction::{X, Y, Z},
    EnergyDecomposition, Field, Grid, Placement, Result,
    Sampling::Means,
    StaggeredField, Units, VectorField, Workspace,
    axis::spline::Fit,
    energy::planned::{
        Discretisation::{LowerSpline, Spline},
        Planned,
    },
    io::{AnyField, OpenOptions},
};

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/data");
const CUBE: &str = "ar11158.npy, spacing 1,1.3,0.7";

fn expected(case: &str) -> Value {
    let text = std::fs::read(format!("{DATA}/expected-sampling.json")).unwrap();
    serde_json::from_slice::<Value>(&text).unwrap()[case].take()
}

fn active_region() -> VectorField<'static> {
    OpenOptions::new().spacing([1.0, 1.3, 0.7]).open(format!("{DATA}/ar11158.npy")).unwrap().field
}

#[track_caller]
fn assert_energy(energy: &EnergyDecomposition, expected: &Value) {
    let found = serde_json::to_value(energy).unwrap();
    for (key, value) in expected.as_object().unwrap() {
        let error = (found[key].as_f64().unwrap() - value.as_f64().unwrap()) / energy.total();
        assert!(error.abs() < 1e-11, "{key} is off by {error:e} of E");
    }
}

fn assert_both_splines<P: Placement>(b: &Field<P>, case: &str, degrees: [&str; 2]) -> Result<()> {
    let fit = Fit::of(b.grid(), P::KIND);
    let planned = Planned::new(b.grid().clone());
    for (how, degree) in [Spline(fit), LowerSpline(fit)].into_iter().zip(degrees) {
        let energy = planned.decomposer(how)?.decompose(b, Units::Cgs, &mut Workspace::new())?;
        assert_energy(&energy, &expected(case)[degree]);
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
