//! Each kind of bad input gets an error that names its cause and place.

use std::fmt::Debug;

use magenergy::{
    Direction, EnergyDecomposition, EnergyPlan, Face, Grid, Layout, NeumannData, OnFaces, OnNodes,
    PoissonSolver, Result, ScalarField, Scheme, StaggeredField, VectorField, Workspace,
    analysis::{self, Diagnosis, DivergenceModel, Gauge, ParametricStudy},
    calculus,
    clean::{self, Anchor, Imbalance, RecurrenceCleaner},
    models::{Dipoles, LinearForceFree, LowLou, Model, TitovDemoulin},
    ndarray::{Array2, Array3, ShapeBuilder},
};

use crate::common::*;

#[track_caller]
fn refused<T: Debug>(result: Result<T>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn bad_grids() {
    refused(Grid::uniform([3, 0, 3], [1.0; 3]), "axis y has 0 nodes");
    for spacing in [0.0, -1.0, f64::NAN, f64::INFINITY, 1e200, 1e-200] {
        refused(Grid::uniform([3; 3], [1.0, 1.0, spacing]), "spacing of axis z");
    }
    refused(Grid::uniform([usize::MAX, 3, 3], [1.0; 3]), "axis x has");
    refused(Grid::uniform([1 << 22; 3], [1.0; 3]), "overflows");
    refused(
        ScalarField::from_fn(&Grid::uniform([1 << 19; 3], [1.0; 3]).unwrap(), |_| 0.0),
        "cannot allocate",
    );
    refused(unit_cube(3).with_origin([0.0, f64::NAN, 0.0]), "axis y");

    let even = [0.0, 1.0, 2.0];
    for bad in [1.0, 0.5, f64::NAN, f64::INFINITY] {
        refused(Grid::from_coordinates(&even, &[0.0, 1.0, bad], &even), "coordinate 2 of axis y");
    }
    refused(unit_cube(5).crop([0..5, 2..6, 0..5]), "5 nodes of axis y");
    refused(unit_cube(5).crop([0..5, 0..5, 3..5]), "axis z has 2 nodes");
}

#[test]
fn grids_that_do_not_suit_the_method() {
    let fourth = |grid: Grid| EnergyPlan::builder(&grid).scheme(Scheme::FourthOrder).build();
    refused(fourth(uniform_grid([8, 7, 8])), "axis y has 7 nodes, but needs at least 8");
    refused(fourth(uniform_grid([8, 9000, 9000])), "at most 8192");
    let jump = Vec::from_iter((0..12).map(|i| f64::from(i) + if i > 6 { 100.0 } else { 0.0 }));
    refused(
        fourth(Grid::from_coordinates(&jump, &jump, &jump).unwrap()),
        "axis x changes too abruptly at node 5",
    );

    let b = random_field::<OnNodes>(&stretched_grid([5; 3], [1.0, 2.0, 1.0]), 1);
    refused(analysis::power_spectrum(&b, Direction::X, 0), "axis y is stretched");
    refused(analysis::power_spectrum(&random_field(&unit_cube(4), 1), Direction::X, 4), "axis z");
    refused(calculus::curl(&b, Scheme::Staggered), "field on nodes");
    refused(
        plan(b.grid(), Scheme::Valori).compute(&random_field::<OnFaces>(b.grid(), 1)),
        "field on cell faces",
    );
}

#[test]
fn mismatched_shapes_and_plans() {
    let (grid, good, bad) =
        (uniform_grid([4, 5, 6]), Array3::zeros([4, 5, 6]), Array3::zeros([4, 6, 5]));
    refused(
        VectorField::new(&grid, &good, &bad, &good),
        "By has shape [4, 6, 5], but the grid needs [4, 5, 6]",
    );
    refused(
        StaggeredField::new(&grid, &good, &good, &good),
        "Bx has shape [4, 5, 6], but the grid needs [4, 4, 5]",
    );
    refused(
        VectorField::from_slices(&grid, &[0.0; 120], &[0.0; 120], &[0.0; 7], Layout::XFastest),
        "Bz has shape [7]",
    );
    refused(VectorField::from_interleaved(&grid, &[0.0; 120], Layout::XFastest), "needs [360]");

    let (plan, solver) = (plan(&grid, Scheme::Valori), PoissonSolver::new(&grid).unwrap());
    refused(solver.solve_in_place(&mut bad.clone()), "the source has shape [4, 6, 5]");
    let others = [
        uniform_grid([4, 5, 7]),
        Grid::uniform([4, 5, 6], [1.0, 1.3, 0.8]).unwrap(),
        stretched_grid([4, 5, 6], [1.0, 1.0, 2.0]),
    ];
    for other in others {
        let b = random_field::<OnNodes>(&other, 1);
        refused(plan.compute(&b), "on axis z");
        refused(plan.component_fields(&b), "on axis z");
        refused(clean::project(&plan, &b), "on axis z");
        refused(plan.free_energy(&b, &mut Workspace::new()), "on axis z");
        refused(plan.helicity(&b, &mut Workspace::new()), "on axis z");
        refused(plan.diagnose(&b, &mut Workspace::new()), "on axis z");
        refused(solver.solve(&ScalarField::from_fn(&other, |_| 1.0).unwrap()), "on axis z");
    }
}

/// The check reads a plane in several streams, and then what they have left over.
#[test]
fn a_nan_is_found_wherever_it_lies() {
    let shape = [3, 7, 15];
    let grid = uniform_grid(shape);
    for (i, j, k) in magenergy::ndarray::indices(shape) {
        let mut values = Array3::ones(shape);
        values[[i, j, k]] = f64::NAN;
        refused(ScalarField::new(&grid, values), &format!("node ({i}, {j}, {k})"));
    }
}

#[test]
fn values_that_are_not_finite_leave_the_data_alone() {
    let (grid, good) = (uniform_grid([4, 5, 19]), random_array([4, 5, 19], 1));
    let solver = PoissonSolver::new(&grid).unwrap();
    for value in [f64::NAN, f64::NEG_INFINITY, 1e308] {
        let mut bad =
            Array3::from_shape_fn(
                [4, 5, 19].f(),
                |node| if node == (3, 1, 18) { value } else { 1.0 },
            );
        let before = bad.mapv(f64::to_bits);
        refused(solver.solve_in_place(&mut bad), "node (3, 1, 18)");
        refused(
            RecurrenceCleaner::new().clean_in_place(&grid, &good, &good, &mut bad),
            "node (3, 1, 18)",
        );
        refused(
            VectorField::new(&grid, &good, &bad, &good)
                .and_then(|b| EnergyDecomposition::compute(&b)),
            "By ",
        );
        assert_eq!(bad.mapv(f64::to_bits), before);

        let face = Array2::from_shape_fn([4, 19], |node| if node == (2, 7) { value } else { 1.0 });
        let data =
            NeumannData::new().with(Face::XLow, Array2::ones([5, 19])).with(Face::YHigh, face);
        let mut source = good.clone();
        refused(solver.solve_in_place_with(&mut source, &data), "node (2, 4, 7)");
        assert_eq!(source, good);
    }
    refused(
        solver.solve_in_place_with(
            &mut good.clone(),
            &NeumannData::new().with(Face::ZLow, Array2::ones([5, 4])),
        ),
        "low z face",
    );
    refused(Dipoles::new().with([0.0; 3], [1.0; 3]).unwrap().sample(&grid), "node (0, 0, 0)");
}

#[test]
fn no_overflow_passes_as_a_result() {
    for grid in [unit_cube(9), stretched_grid([9; 3], [1.0, 1.0, 2.0])] {
        let [bx, by, bz] = [1, 2, 3].map(|seed| random_array([9; 3], seed) * f64::MAX);
        let (u, b) = (
            ScalarField::new(&grid, &bx).unwrap(),
            VectorField::new(&grid, &bx, &by, &bz).unwrap(),
        );
        for scheme in NODE_SCHEMES {
            let plan = plan(&grid, scheme);
            let results = [
                plan.compute(&b).err(),
                plan.component_fields(&b).err(),
                plan.potential_field(&b).err(),
                calculus::gradient(&u, scheme).err(),
                calculus::laplacian(&u, scheme).err(),
                calculus::divergence(&b, scheme).err(),
                calculus::curl(&b, scheme).err(),
                clean::project(&plan, &b).err(),
                clean::balance_flux(&plan, &b, Imbalance::SurfaceFlux).err(),
                RecurrenceCleaner::new().clean(&b).err(),
                analysis::fractional_flux(&b).err(),
                analysis::force_free_quality(&b, scheme).err(),
                plan.helicity(&b, &mut Workspace::new()).err(),
                analysis::power_spectrum(&b, Direction::Z, 1).err(),
                ParametricStudy::new(&plan, &b, DivergenceModel::Isotropic, Anchor::Top).err(),
                plan.free_energy(&b, &mut Workspace::new()).err(),
            ];
            for (n, error) in results.into_iter().enumerate() {
                assert!(
                    matches!(error, Some(magenergy::Error::Overflow { .. })),
                    "call {n}: {error:?}"
                );
            }
        }
    }
    let huge =
        VectorField::from_fn(&Grid::uniform([3; 3], [1e50; 3]).unwrap(), |_| [0.0, 1e300, 0.0])
            .unwrap();
    refused(analysis::vector_potential(&huge, Scheme::Valori, Gauge::Top), "overflows: By");
    refused(calculus::face_fluxes(&huge, Scheme::Valori), "overflows: By");
}

#[test]
fn bad_parameters() {
    refused(LinearForceFree::new(1.0, [3.0, 4.0], 5.1), "alpha is 5.1");
    refused(LinearForceFree::new(1.0, [0.0; 2], 0.0), "wavenumber");
    refused(LowLou::with_source(0, 0.3, 0.0), "mode");
    refused(LowLou::grid(1), "axis x has 1 nodes");
    refused(TitovDemoulin::builder().radii(1.0, 1.0).build(), "minor radius");
    refused("sixth".parse::<Scheme>(), "fourth-order");
}

#[test]
fn a_zero_field_has_zero_energies_and_no_fractions() {
    let b = VectorField::from_fn(&unit_cube(8), |_| [0.0; 3]).unwrap();
    for scheme in NODE_SCHEMES {
        let energy = decompose(&b, scheme);
        assert!(all_terms().all(|term| energy.get(term) == 0.0 && energy.fraction(term).is_none()));
        assert_eq!(
            (energy.divergence_fraction(), energy.flux_imbalance(), energy.is_below_potential()),
            (None, None, false)
        );
    }
    let metric = analysis::fractional_flux(&b).unwrap();
    assert_eq!((metric.mean, metric.null_nodes), (None, 512));
    assert_eq!(analysis::force_free_quality(&b, Scheme::Valori), Ok(None));
    assert_eq!(analysis::power_spectrum(&b, Direction::X, 0).unwrap().normalized(), None);
    let study = ParametricStudy::new(
        &plan(b.grid(), Scheme::Valori),
        &b,
        DivergenceModel::Vertical,
        Anchor::Bottom,
    )
    .unwrap();
    assert_eq!(
        (study.below_potential(), study.curve(magenergy::Term::Total).minimum_at()),
        (vec![], None)
    );
    refused(study.field_at(f64::NAN), "delta");

    let diagnosis = Diagnosis::compute(&b).unwrap();
    let cleaning = RecurrenceCleaner::new().clean(&b).unwrap().1;
    let text = format!("{diagnosis:#} {cleaning} {:?}", balance(&b, Imbalance::SurfaceFlux).1);
    assert!(!text.contains("NaN"), "{text}");
}
