//! A real extrapolation on every kind of grid, against NumPy.

use std::f64::consts::{PI, TAU};

use magenergy::{
    Direction::{X, Y, Z},
    EnergyDecomposition, Face, Grid, NeumannData, PoissonSolver, Result, Sampling, ScalarField,
    Scheme, VectorField,
    analysis::{FreeEnergy, SolenoidalHelicity},
    calculus, clean,
    io::{AnyField, OpenOptions},
    ndarray::{Array1, Axis},
    ndarray::{Array3, s},
};
use serde_json::Value;

use crate::{
    common::*,
    shared_data::{SPACING, active_region, data},
};

const UNEQUAL: [f64; 3] = [1.0, 1.3, 0.7];

fn expected(case: &str) -> Value {
    expected_in("geometry", case)
}

fn expected_in(file: &str, case: &str) -> Value {
    let text = std::fs::read(data(&format!("expected-{file}.json"))).unwrap();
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

/// With its lengths as they are stored.
fn whole_sun() -> magenergy::StaggeredField<'static> {
    let options = OpenOptions::new().spherical().periodic([Z]).length_unit("cm");
    let AnyField::Faces(b) = options.open_any(data("pfss_cr2131.npz")).unwrap().field else {
        panic!("it is staggered")
    };
    b
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_whole_sun_matches() {
    let b = whole_sun();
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

#[test]
#[ignore = "needs ../shared/data"]
fn the_projection_matches() -> Result<()> {
    let b = active_region(UNEQUAL);
    let plan = plan(b.grid(), Scheme::Spline);
    let energy = plan.compute(&clean::project(&plan, &b)?.0)?;
    let case = expected_in("sampling", "ar11158.npy, spacing 1,1.3,0.7, nodes");
    assert_numbers(
        &serde_json::to_value(&energy).unwrap(),
        &case["after the projection"],
        energy.total(),
    );
    Ok(())
}

/// Each bar is linear in one of the oracle's two norms, and so checks that too.
#[test]
#[ignore = "needs ../shared/data"]
fn the_helicity_and_its_bars_match_on_every_grid() -> Result<()> {
    let cube = active_region(UNEQUAL);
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
        let cells = Grid::spherical(&r, &theta, &phi)?.cells()?.with_sampling(Sampling::Points);
        let walls = walls.map(|[low, high]| format!("({low}, {high})")).join(", ");
        let case =
            format!("in even cells of a {name}, as (r, theta, phi), with the walls [{walls}]");
        cases.push((case, cells.with_periodic((turn == TAU).then_some(Z))?));
    }

    let [bx, by, bz] = cube.components();
    for (case, grid) in cases {
        let found = serde_json::to_value(SolenoidalHelicity::compute(&VectorField::new(
            &grid, bx, by, bz,
        )?)?)
        .unwrap();
        let expected = expected_in("helicity", &format!("ar11158.npy, point values {case}"));
        for key in ["total", "current", "uncertainty", "current_uncertainty"] {
            assert_numbers(&found[key], &expected[key], 100.0 * expected[key].as_f64().unwrap());
        }
    }
    Ok(())
}

#[test]
#[ignore = "needs ../shared/data"]
#[cfg(feature = "hdf5")]
fn the_faces_of_a_real_run_are_recovered() -> Result<()> {
    let options = OpenOptions::new().code_units().periodic([X, Y]);
    let b = options.open(data("runs/athena-bcc-only/out.athdf")).unwrap().field;
    let found = FreeEnergy::compute(&b)?.energy;
    assert!(found.divergence_fraction() < Some(1e-6) && found.reading().unwrap().is_from_two_faces);
    // The oracle's smoothest faces depend a little on the seam, so they agree only to 1e-8 of E.
    let case =
        "runs/athena-bcc-only, periodic in x and y, by the flux spline of its recovered faces";
    assert_numbers(
        &serde_json::to_value(&found).unwrap(),
        &expected_in("helicity", case),
        1e3 * found.total(),
    );
    Ok(())
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_source_surface_gives_the_field_of_the_whole_sun() {
    let b = whole_sun();
    let corners = b.grid();
    let radial = b.components()[0];
    let cells = corners.cells().unwrap();
    let solver = PoissonSolver::builder(corners).scheme(Scheme::Staggered).dirichlet([Face::XHigh]);
    let outward = NeumannData::new().with(Face::XLow, -&radial.slice(s![0, .., ..]));
    let mut u = Array3::zeros(cells.shape());
    solver.build().unwrap().solve_in_place_with(&mut u, &outward).unwrap();

    let found = calculus::face_gradient(&ScalarField::new(&cells, &u).unwrap()).unwrap();
    let inner = s![1..-1, .., ..];
    let difference = &found.components()[0].slice(inner) - &radial.slice(inner);
    let error = (difference.pow2().sum() / radial.slice(inner).pow2().sum()).sqrt();
    assert!((error - 0.007).abs() < 5e-4, "{error}");

    // The rings of this grid have equal areas.
    let half_cell = 2.5 - coordinates(&cells)[0][23];
    let open_flux = u.slice(s![-1, .., ..]).abs().sum() / half_cell;
    let ratio = open_flux / radial.slice(s![-1, .., ..]).abs().sum();
    assert!((ratio - 0.972).abs() < 5e-4, "{ratio}");
}
