//! Every public function on every kind of grid, against the table in the manual.

use magenergy::{
    Direction::{self, X, Y, Z},
    EnergyPlan, Error, Face, Field, Grid, NeumannData, OnFaces, PoissonSolver, Result, ScalarField,
    Scheme, Units, VectorField,
    analysis::{self, DivergenceModel, FreeEnergy, Gauge, ParametricStudy, SolenoidalHelicity},
    calculus,
    clean::{self, Anchor, Imbalance, RecurrenceCleaner},
    models::LinearForceFree,
    ndarray::Array2,
};

use crate::common::*;

/// A number that must change with the kind of grid, if the call is not refused.
type Call = fn(&VectorField) -> Result<f64>;

fn scalar<'a>(b: &'a VectorField) -> Result<ScalarField<'a>> {
    ScalarField::new(b.grid(), b.components()[0])
}

fn size(b: &VectorField) -> f64 {
    b.components().iter().flatten().map(|value| value * value).sum()
}

fn spline(b: &VectorField) -> EnergyPlan {
    plan(b.grid(), Scheme::Spline)
}

fn by(scheme: Scheme, b: &VectorField) -> Result<f64> {
    let refusals = [
        calculus::gradient(&scalar(b)?, scheme).err(),
        calculus::divergence(b, scheme).err(),
        calculus::curl(b, scheme).err(),
        calculus::laplacian(&scalar(b)?, scheme).err(),
        calculus::volume_integral(&scalar(b)?, scheme).err(),
        calculus::face_fluxes(b, scheme).err(),
        analysis::force_free_quality(b, scheme).err(),
        PoissonSolver::builder(b.grid()).scheme(scheme).build().err(),
    ];
    let plan = EnergyPlan::builder(b.grid()).scheme(scheme).build();
    assert!(refusals.iter().all(|refusal| refusal.as_ref() == plan.as_ref().err()));
    Ok(plan?.compute(b)?.potential())
}

fn on_faces<'a>(b: &VectorField) -> Result<Field<'a, OnFaces>> {
    Field::from_fn(b.grid(), |[x, y, z]| [x * y, y * z, z * x])
}

/// The start of a row of the table, and a call that it covers.
const CALLS: &[(&str, Call)] = &[
    ("the spline", |b| by(Scheme::Spline, b)),
    ("the paper's scheme", |b| by(Scheme::Valori, b)),
    ("the fourth-order", |b| by(Scheme::FourthOrder, b)),
    ("staggered fields", |b| Ok(EnergyPlan::new(b.grid())?.compute(&on_faces(b)?)?.potential())),
    ("staggered fields", |b| Ok(calculus::cell_divergence(&on_faces(b)?)?.sum())),
    ("staggered fields", |b| Ok(calculus::edge_curl(&on_faces(b)?)?[2].sum())),
    ("staggered fields", |b| Ok(calculus::at_centres(&on_faces(b)?)?.grid().volume())),
    ("staggered fields", |b| Ok(b.grid().cells()?.volume())),
    ("`FreeEnergy`", |b| Ok(FreeEnergy::compute(b)?.value)),
    ("potential and", |b| Ok(size(&spline(b).potential_field(b)?))),
    ("potential and", |b| Ok(size(&spline(b).component_fields(b)?.current_solenoidal))),
    ("the projection", |b| Ok(size(&clean::project(&spline(b), b)?.0))),
    ("the projection", |b| {
        Ok(size(&clean::balance_flux(&spline(b), b, Imbalance::SurfaceFlux)?.0))
    }),
    ("the Poisson", |b| Ok(PoissonSolver::new(b.grid())?.solve(&scalar(b)?)?.0.values()[[1; 3]])),
    ("the Poisson", |b| calculus::volume_integral(&scalar(b)?, Scheme::Spline)),
    ("comparison", |b| Ok(analysis::compare(b, b)?.energy_ratio.unwrap() * b.grid().volume())),
    ("comparison", |b| Ok(analysis::distribution(&spline(b), b)?.free.profile[0])),
    ("comparison", |b| Ok(analysis::boundary_stress(&spline(b), b)?.force[0])),
    ("the Poisson", |b| Ok(calculus::face_fluxes(b, Scheme::Spline)?.net())),
    ("⟨\\|f_i\\|⟩", |b| Ok(analysis::fractional_flux(b)?.mean.unwrap() * b.grid().volume())),
    ("⟨\\|f_i\\|⟩", |b| {
        let parts = spline(b).component_fields(b)?;
        Ok(analysis::fractional_flux_of_parts(b, &parts)?.potential.mean.unwrap())
    }),
    ("⟨\\|f_i\\|⟩", |b| Ok(analysis::power_spectrum(b, Z, 0)?.power[0] * b.grid().volume())),
    ("⟨\\|f_i\\|⟩", |b| {
        LinearForceFree::new(1.0, [1.0, 2.0], 0.5)?.energy(b.grid(), Units::Cgs)
    }),
    ("helicity", |b| Ok(SolenoidalHelicity::compute(b)?.total)),
    ("the vector", |b| Ok(size(&analysis::vector_potential(b, Scheme::Spline, Gauge::Top)?))),
    ("the recurrence", |b| Ok(size(&RecurrenceCleaner::new().clean(b)?.0))),
    ("the recurrence", |b| {
        let [bx, by, bz] = b.components();
        Ok(RecurrenceCleaner::new()
            .clean_in_place(b.grid(), &bx, &by, &mut bz.to_owned())?
            .rms_curl)
    }),
    ("the recurrence", |b| {
        let study = ParametricStudy::new(&spline(b), b, DivergenceModel::Vertical, Anchor::Top)?;
        Ok(size(&study.field_at(0.0)?))
    }),
    ("a `PlaneFeed`", |b| {
        let faces = on_faces(b)?;
        let [bx, by, bz] = faces.components();
        let mut feed = EnergyPlan::builder(b.grid()).scheme(Scheme::Staggered).feed(Z)?;
        feed.push(&bx, &by, &bz)?;
        Ok(feed.finish()?.0.potential())
    }),
];

#[test]
fn each_call_works_or_is_refused_as_the_manual_says() -> Result<()> {
    let nodes = line(9, [1.0, 2.0], 0.0);
    let closed = Grid::from_coordinates(&nodes, &nodes, &nodes)?;
    let kinds = [
        closed.clone().cell_centred(),
        closed.clone().with_periodic([X, Y])?,
        Grid::spherical(&nodes, &nodes, &nodes)?,
    ];
    let reference = random_field(&closed, 1);
    let [bx, by, bz] = reference.components();
    for (name, call) in CALLS {
        let manual = include_str!("../../docs/grids.md");
        let row =
            manual.lines().find_map(|row| row.strip_prefix("| ")?.strip_prefix(name)).expect(name);
        let (cells, in_box) = (Vec::from_iter(row.split(" | ")), call(&reference)?);
        for (grid, cell) in kinds.iter().zip(&cells[2..]) {
            match call(&VectorField::new(grid, bx, by, bz)?) {
                Ok(found) => {
                    assert!(cell.starts_with("yes") && found != in_box, "{name}: {grid:?}")
                }
                Err(error @ Error::Unsupported { .. }) => {
                    assert!(cell.starts_with("no"), "{error}")
                }
                Err(error) => panic!("{name}: {error}"),
            }
        }
    }
    Ok(())
}

#[test]
fn a_periodic_axis_has_no_faces_and_a_plan_keeps_to_its_kind() -> Result<()> {
    let closed = unit_cube(7).with_origin([1.0; 3])?;
    let b: VectorField = random_field(&closed.clone().with_periodic([X])?, 1);
    let error = calculus::surface_integral(&scalar(&b)?, Face::XLow, Scheme::Valori).unwrap_err();
    assert!(matches!(error, Error::Unsupported { .. }));
    let data = NeumannData::new().with(Face::XHigh, Array2::ones([7, 7]));
    let error =
        PoissonSolver::new(b.grid())?.solve_in_place_with(&mut random_array([7; 3], 1), &data);
    assert!(matches!(error, Err(Error::Unsupported { .. })));

    let [x, y, z] = coordinates(&closed);
    let sphere = Grid::spherical(&x, &y, &z)?;
    assert!(
        sphere.clone().with_periodic([Y]).is_err()
            && sphere.clone().with_origin([-1.0; 3]).is_err()
    );
    let grids = [
        b.grid().clone(),
        closed.clone().cell_centred(),
        sphere.clone().with_origin([2.0, 1.0, 1.0])?,
        sphere,
        closed,
    ];
    for planned in &grids {
        for other in grids.iter().filter(|&other| other != planned) {
            let found =
                EnergyPlan::new(planned)?.compute(&random_field::<magenergy::OnNodes>(other, 1));
            assert!(matches!(found, Err(Error::GridMismatch { .. })));
        }
    }
    Ok(())
}

/// Takes the advice in a refusal, as a user would.
fn follow(instead: &str, refused: Call, b: &VectorField) -> Result<f64> {
    let [x, y, z] = coordinates(b.grid());
    let closed_box = Grid::from_coordinates(&x, &y, &z)?;
    match instead {
        "the spline scheme" => by(Scheme::Spline, b),
        "the projection" => Ok(size(&clean::project(&EnergyPlan::new(b.grid())?, b)?.0)),
        "E_div" | "a decomposition of its samples" | "the whole field" => {
            Ok(EnergyPlan::new(b.grid())?.compute(b)?.divergence_error())
        }
        "the grid of the cells' corners" | "a Cartesian box" | "a closed Cartesian box" => {
            refused(&moved(b, &closed_box)?)
        }
        "the fourth-order scheme" => fed(b.grid(), Scheme::FourthOrder, Z),
        "the planes across a closed one" => fed(b.grid(), Scheme::Staggered, Z),
        _ => panic!("nobody has tried {instead:?}"),
    }
}

fn fed(grid: &Grid, scheme: Scheme, axis: Direction) -> Result<f64> {
    EnergyPlan::builder(grid).scheme(scheme).feed(axis).map(|_| 0.0)
}

#[test]
fn the_remedy_in_each_refusal_works() -> Result<()> {
    let nodes = line(9, [1.0, 2.0], 0.0);
    let closed = Grid::from_coordinates(&nodes, &nodes, &nodes)?;
    let wedge = Grid::spherical(&nodes, &nodes, &nodes)?;
    let feeds: [Call; 3] = [
        |b| fed(b.grid(), Scheme::Valori, Z),
        |b| fed(b.grid(), Scheme::FourthOrder, Z),
        |b| fed(b.grid(), Scheme::Staggered, X),
    ];
    let mut refusals = 0;
    for nodes in
        [closed.clone().with_periodic([X, Y])?, wedge.clone().with_periodic([Z])?, closed, wedge]
    {
        for grid in [nodes.clone().cell_centred(), nodes] {
            let b = random_field(&grid, 1);
            for call in CALLS.iter().map(|row| row.1).chain(feeds) {
                if let Err(error @ Error::Unsupported { instead, .. }) = call(&b) {
                    assert_eq!(follow(instead, call, &b).err(), None, "{error}: {grid:?}");
                    refusals += 1;
                }
            }
        }
    }
    assert!(refusals > 50);
    Ok(())
}
