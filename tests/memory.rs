//! Peak memory, in scalar volumes, as the allocator counts it. `--nocapture` prints the figures.
//!
//! It is one test in a binary of its own, because the count covers the whole process.

use std::array::from_fn;

use magenergy::{
    EnergyPlan, Field, Grid, OnFaces, OnNodes, Placement, PoissonSolver, Sampling, ScalarField,
    Scheme, StaggeredField, VectorField, Workspace,
    analysis::{self, Diagnosis, FreeEnergy},
    calculus::{self, Derivatives},
    clean,
    models::{LowLou, Model, TwistedDipole},
    ndarray::{Array3, s},
};
use peak_alloc::PeakAlloc;

#[global_allocator]
static ALLOCATOR: PeakAlloc = PeakAlloc;

const NODES: usize = 128;

fn assert_volumes<T>(what: &str, limit: f64, work: impl FnOnce() -> T) {
    assert_volumes_of(NODES, what, limit, work);
}

fn assert_volumes_of<T>(nodes: usize, what: &str, limit: f64, work: impl FnOnce() -> T) {
    let before = ALLOCATOR.current_usage();
    ALLOCATOR.reset_peak_usage();
    drop(work());
    let volumes = (ALLOCATOR.peak_usage() - before) as f64 / (8 * nodes.pow(3)) as f64;
    println!("{what}: {volumes:.3} volumes");
    assert!(volumes <= limit, "{what} took {volumes:.3} volumes");
}

fn measure_all() {
    let grid = Grid::uniform([NODES; 3], [1.0; 3]).unwrap();
    let b = VectorField::from_fn(&grid, |[x, y, z]| [y * z, x + z, x * x]).unwrap();
    let [bx, by, bz] = b.components().map(|values| values.reversed_axes());
    assert_volumes("borrowing", 0.01, || VectorField::new(&grid, bx, by, bz).unwrap());

    for (scheme, limit) in
        [(Scheme::Valori, 1.3), (Scheme::FourthOrder, 0.85), (Scheme::Spline, 2.25)]
    {
        let planned = || EnergyPlan::builder(&grid).scheme(scheme).build().unwrap();
        assert_volumes(&format!("{scheme} energies, with planning"), limit, || {
            planned().compute(&b).unwrap()
        });
        let (plan, mut workspace) = (planned(), Workspace::new());
        plan.compute_with(&b, &mut workspace).unwrap();
        assert_volumes("  with a used workspace", 0.28, || {
            plan.compute_with(&b, &mut workspace).unwrap()
        });
        assert_volumes("  the 18 components of the parts", 19.2, || {
            plan.component_fields(&b).unwrap()
        });
        let limit = if scheme == Scheme::Spline { 4.3 } else { 2.3 };
        assert_volumes("  profiles and maps", limit, || analysis::distribution(&plan, &b).unwrap());
    }
    assert_volumes("the helicity", 4.6, || analysis::SolenoidalHelicity::compute(&b).unwrap());
    for scheme in [Scheme::Valori, Scheme::Spline] {
        let all = Diagnosis::builder();
        assert_volumes(&format!("a whole diagnosis by the {scheme} scheme"), 4.6, || {
            all.scheme(scheme).distribution(true).compute(&b).unwrap()
        });
    }
    let mut source = bx.to_owned();
    assert_volumes("a solve, with planning", 0.05, || {
        PoissonSolver::new(&grid).unwrap().solve_in_place(&mut source)
    });

    #[cfg(feature = "io")]
    {
        let file = tempfile::NamedTempFile::new().unwrap();
        magenergy::io::write_npy(file.path(), &b).unwrap();
        let options = magenergy::io::OpenOptions::new().spacing([1.0; 3]);
        // Each thread has a mebibyte of buffers.
        assert_volumes("reading", 3.15, || options.open(file.path()).unwrap());
        assert_volumes("refusing to read", 0.01, || {
            options.max_bytes(1000).open(file.path()).unwrap_err()
        });
    }
}

/// What a loop calls at each step, for the second time.
fn measure_steps<P: Placement>(grid: &Grid, scheme: Scheme) {
    let mut b = Field::<P>::from_fn(grid, |[x, y, z]| [y * z.sin(), x + y, x * x])
        .unwrap()
        .into_components();
    let cells = if scheme == Scheme::Staggered { grid.cells().unwrap() } else { grid.clone() };
    let mut u = Array3::zeros(cells.shape());
    let mut gradient = b.clone();
    let on_edges =
        |c: usize| from_fn::<_, 3, _>(|a| if a == c { cells.shape()[a] } else { grid.shape()[a] });
    let mut curl = from_fn(|c| Array3::zeros(on_edges(c)));

    let derivatives = Derivatives::new(grid, scheme).unwrap();
    let plan = EnergyPlan::builder(grid).scheme(scheme).build().unwrap();
    let workspace = &mut Workspace::new();
    let mut step = || {
        let field = Field::<P>::new(grid, &b[0], &b[1], &b[2])?;
        derivatives.curl(&field, curl.each_mut(), workspace)?;
        derivatives.divergence(&field, &mut u, workspace)?;
        derivatives.gradient(&ScalarField::new(&cells, &u)?, gradient.each_mut(), workspace)?;
        drop(field);
        clean::project_in_place::<P>(&plan, b.each_mut(), workspace)
    };
    step().unwrap();
    let kind = if grid.is_spherical() { "a shell" } else { "a box" };
    let what = format!("{scheme} derivatives and a projection in {kind}, with a used workspace");
    assert_volumes(&what, 0.1, || step().unwrap());
}

fn measure_diagnosis<P: Placement>(what: &str, limit: f64, b: &Field<P>) {
    let plan = EnergyPlan::new(b.grid()).unwrap();
    let workspace = &mut Workspace::new();
    let mut diagnose = || plan.diagnose(b, workspace).unwrap();
    assert_volumes(&format!("a diagnosis of {what}, with planning"), limit, &mut diagnose);
    assert_volumes("  with a used plan and workspace", 0.3, diagnose);
}

fn measure_diagnoses() {
    let corners = LowLou::grid(NODES + 1).unwrap().with_sampling(Sampling::Means);
    let cells = corners.cells().unwrap();
    let model = LowLou::new();
    let at = |position| model.at(position);
    let on_points = |grid: &Grid| VectorField::from_fn(grid, at).unwrap();
    measure_diagnosis("nodes", 4.6, &on_points(&LowLou::grid(NODES).unwrap()));
    measure_diagnosis("means", 7.7, &on_points(&cells));
    measure_diagnosis(
        "a shell",
        4.6,
        &TwistedDipole::new().sample(&TwistedDipole::grid([NODES; 3]).unwrap()).unwrap(),
    );

    let faces = StaggeredField::from_fn(&corners, at).unwrap();
    measure_diagnosis("faces", 7.7, &faces);
    let solenoidal = clean::project(&EnergyPlan::new(&corners).unwrap(), &faces).unwrap().0;
    measure_diagnosis("means of two faces", 10.8, &calculus::at_centres(&solenoidal).unwrap());
}

/// The schemes that work plane by plane, in both precisions.
fn measure_large() {
    let grid = Grid::uniform([257; 3], [1.0; 3]).unwrap();
    let double = Array3::<f64>::ones([257; 3]);
    let single = double.mapv(|value| value as f32);
    let plan = || EnergyPlan::builder(&grid).scheme(Scheme::FourthOrder).build().unwrap();
    assert_volumes_of(257, "fourth-order energies at 257³", 0.25, || {
        plan().compute(&VectorField::new(&grid, &double, &double, &double).unwrap()).unwrap()
    });
    assert_volumes_of(257, "  from f32, with the metrics", 0.25, || {
        let b = VectorField::new_f32(&grid, &single, &single, &single).unwrap();
        analysis::fractional_flux(&b).unwrap();
        analysis::force_free_quality(&b, Scheme::FourthOrder).unwrap();
        analysis::boundary_stress(&plan(), &b).unwrap();
        analysis::compare(&b, &b).unwrap();
        plan().compute(&b).unwrap()
    });
    assert_volumes_of(257, "  the free energy from f32", 2.25, || {
        FreeEnergy::compute(&VectorField::new_f32(&grid, &single, &single, &single).unwrap())
            .unwrap()
    });
    let [bx, by, bz] =
        [s![.., 1.., 1..], s![1.., .., 1..], s![1.., 1.., ..]].map(|faces| single.slice(faces));
    assert_volumes_of(257, "staggered energies at 257³, from f32", 0.25, || {
        let b = StaggeredField::new_f32(&grid, bx, by, bz).unwrap();
        EnergyPlan::new(&grid).unwrap().compute(&b).unwrap()
    });
}

#[test]
fn memory_stays_within_its_budget() {
    // Each thread has some scratch, so their number is fixed.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    pool.install(measure_all);
    pool.install(measure_large);
    pool.install(measure_diagnoses);
    pool.install(|| {
        let cube = Grid::uniform([NODES; 3], [1.0; 3]).unwrap();
        let shell = TwistedDipole::grid([NODES; 3]).unwrap();
        measure_steps::<OnNodes>(&cube, Scheme::Valori);
        measure_steps::<OnNodes>(&cube, Scheme::FourthOrder);
        for grid in [cube, shell] {
            measure_steps::<OnNodes>(&grid, Scheme::Spline);
            measure_steps::<OnFaces>(&grid, Scheme::Staggered);
        }
    });
}
