//! A real extrapolation on every kind of grid, against NumPy.

use magenergy::{
    Direction::{X, Y, Z},
    EnergyDecomposition, Grid, Sampling, Scheme, VectorField,
    analysis::{FreeEnergy, SolenoidalHelicity},
    clean,
    io::{AnyField, OpenOptions},
    ndarray::Axis,
};
use serde_json::Value;

use crate::{
    common::*,
    shared_data::{SPACING, active_region, data},
};

const UNEQUAL: [f64; 3] = [1.0, 1.3, 0.7];

fn expected(case: &str) -> Value {
    let text = std::fs::read(data("expected-geometry.json")).unwrap();
    serde_json::from_slice::<Value>(&text).unwrap()[case].take()
}

/// Every number of `expected` is in `found`, to 1e-11 of `scale`.
#[track_caller]
fn assert_numbers(found: &Value, expected: &Value, scale: f64) {
    match expected {
        Value::Object(all) => {
            all.iter().for_each(|(key, all)| assert_numbers(&found[key], all, scale))
        }
        Value::Array(all) => (0..all.len()).for_each(|n| assert_numbers(&found[n], &all[n], scale)),
        _ => {
            let error = (found.as_f64().unwrap() - expected.as_f64().unwrap()).abs() / scale;
            assert!(error < 1e-11, "{found} is not {expected}");
        }
    }
}

fn assert_energy(energy: &EnergyDecomposition, case: &Value) {
    let found = serde_json::to_value(energy).unwrap();
    assert_numbers(&found, &case[energy.scheme().to_string()], energy.total());
}

#[test]
#[ignore = "needs ../shared/data"]
fn every_cartesian_case_matches() {
    let (cube, nodes) = (active_region(UNEQUAL), Grid::uniform([124, 62, 56], UNEQUAL).unwrap());
    let sides = nodes.clone().with_periodic([X, Y]).unwrap();
    for (name, grid) in [
        ("nodes", nodes.clone()),
        ("cell-centred", nodes.clone().cell_centred()),
        ("periodic x,y", sides.clone()),
        ("cell-centred, periodic x,y", sides.cell_centred()),
        ("periodic x,y,z", nodes.with_periodic([X, Y, Z]).unwrap()),
    ] {
        let case = expected(&format!("ar11158.npy, spacing 1,1.3,0.7, {name}"));
        let [bx, by, bz] = cube.components();
        let b = VectorField::new(&grid, bx, by, bz).unwrap();
        let schemes = [Scheme::Spline, Scheme::Valori];
        for scheme in schemes.into_iter().filter(|scheme| case.get(scheme.to_string()).is_some()) {
            assert_energy(&decompose(&b, scheme), &case);
            assert_energy(&plan(&grid, scheme).component_fields(&b).unwrap().energy, &case);
        }
        let stated = VectorField::new(&grid.with_sampling(Sampling::Points), bx, by, bz).unwrap();
        let free = FreeEnergy::compute(&stated).unwrap();
        let found = serde_json::to_value(&free).unwrap();
        assert_numbers(&found, &case["free_energy"], free.energy.total());
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_helicity_does_not_depend_on_which_axis_is_up() {
    let b = active_region(SPACING);
    for order in [[0, 1, 2], [1, 2, 0], [2, 0, 1]] {
        let grid = Grid::uniform(order.map(|a| b.grid().shape()[a]), SPACING).unwrap();
        let [bx, by, bz] = order.map(|c| b.components()[c].permuted_axes(order));
        let found =
            SolenoidalHelicity::compute(&VectorField::new(&grid, bx, by, bz).unwrap()).unwrap();
        assert!((found.total / 6.25e42 - 1.0).abs() < 0.01, "{found}");
        // Its free energy is known only to 62%.
        assert!((0.4..1.0).contains(&(found.uncertainty / found.total)), "{found}");
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_whole_sun_matches() {
    let options = OpenOptions::new().spherical().periodic([Z]).length_unit("cm");
    let AnyField::Faces(b) = options.open_any(data("pfss_cr2131.npz")).unwrap().field else {
        panic!("it is staggered")
    };
    assert_energy(
        &EnergyDecomposition::compute(&b).unwrap(),
        &expected("pfss_cr2131.npz, lengths as stored"),
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_bar_of_a_potential_field_of_the_whole_sun_holds_zero() {
    let options = OpenOptions::new().spherical().periodic([Z]).length_unit("Rsun");
    for options in [options.clone(), options.sampling(Sampling::Means)] {
        let AnyField::Faces(b) = options.open_any(data("pfss_cr2131.npz")).unwrap().field else {
            panic!("it is staggered")
        };
        let free = FreeEnergy::compute(&b).unwrap();
        let total = free.energy.total();
        assert!(free.value <= free.uncertainty, "{free}");
        // The gross resolution of the oracle's two splines.
        assert!((free.uncertainty / total - 0.057406).abs() < 1e-6, "{free}");
        assert!(free.divergence < 1e-13 * total, "{free}");
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn twenty_projections_of_the_real_cube_keep_its_walls_and_converge() {
    let original = active_region(SPACING);
    let plan = plan(original.grid(), Scheme::Spline);
    let mut b = original.clone();
    let mut energy = plan.compute(&b).unwrap();
    for _ in 0..20 {
        b = clean::project(&plan, &b).unwrap().0;
        let next = plan.compute(&b).unwrap();
        assert!(next.current_nonsolenoidal() < energy.current_nonsolenoidal());
        energy = next;
    }
    assert!(energy.divergence_error() < 1e-5 * energy.total(), "{energy}");
    for a in 0..3 {
        let change = &b.components()[a] - &original.components()[a];
        let on_walls = change.select(Axis(a), &[0, b.grid().shape()[a] - 1]);
        assert!(peak(&on_walls) < 1e-10);
    }
}
