//! Symmetries and identities of the decomposition, on random fields.

use std::array::from_fn;

use approx::assert_relative_eq;
use magenergy::{
    Direction, EnergyPlan, Face, Field, Grid, Layout, OnFaces, OnNodes, Placement, PoissonSolver,
    Scheme, Term, Units, VectorField, Workspace, analysis,
    clean::RecurrenceCleaner,
    ndarray::{Array3, Axis, s},
};
use proptest::prelude::*;

use crate::common::*;

/// Grids on which every scheme works: uniform, or with some axes stretched.
fn grids() -> impl Strategy<Value = Grid> {
    let ratios = prop_oneof![
        Just([1.0; 3]),
        [0.3..=4.0, 1.0..=1.0, 0.3..=4.0],
        [1.0..=1.0, 1.0..=1.0, 0.3..=4.0]
    ];
    ([8_usize..20, 8..20, 8..45], ratios).prop_map(|(shape, ratios)| stretched_grid(shape, ratios))
}

macro_rules! for_every_scheme {
    ($check:ident($grid:expr, $seed:expr $(, $more:expr)*)) => {
        $check(&random_field::<OnNodes>($grid, $seed), Scheme::Valori $(, $more)*);
        $check(&random_field::<OnNodes>($grid, $seed), Scheme::FourthOrder $(, $more)*);
        $check(&random_field::<OnNodes>($grid, $seed), Scheme::Spline $(, $more)*);
        $check(&random_field::<OnFaces>($grid, $seed), Scheme::Staggered $(, $more)*);
    };
}

/// The energies are sums over modes, and the fields come from the solver. So each term is checked
/// against the fields, of which only the total energy is taken.
pub fn assert_terms_match_fields<P: Placement>(b: &Field<P>, scheme: Scheme, tolerance: f64) {
    let plan = plan(b.grid(), scheme);
    let energy = plan.compute(b).unwrap();
    let parts = plan.component_fields(b).unwrap();
    let energy_of = |field: &Field<P>| plan.compute(field).unwrap().total();
    let cross_term = |u: &Field<P>, v: &Field<P>| {
        let [bx, by, bz] = from_fn(|c| &u.components()[c] + &v.components()[c]);
        energy_of(&Field::new(b.grid(), bx, by, bz).unwrap()) - energy_of(u) - energy_of(v)
    };
    let p_s = &parts.potential_solenoidal;
    let j_s = &parts.current_solenoidal;
    let p_ns = &parts.potential_nonsolenoidal;
    let j_ns = &parts.current_nonsolenoidal;

    for (term, from_fields) in [
        (Term::Potential, energy_of(&parts.potential)),
        (Term::Current, energy_of(&parts.current)),
        (Term::PotentialSolenoidal, energy_of(p_s)),
        (Term::CurrentSolenoidal, energy_of(j_s)),
        (Term::PotentialNonsolenoidal, energy_of(p_ns)),
        (Term::CurrentNonsolenoidal, energy_of(j_ns)),
        (Term::MixedPsPns, cross_term(p_s, p_ns)),
        (Term::MixedJsJns, cross_term(j_s, j_ns)),
        (Term::MixedPsJns, cross_term(p_s, j_ns)),
        (Term::MixedJsPns, cross_term(j_s, p_ns)),
        (Term::MixedPnsJns, cross_term(p_ns, j_ns)),
        (Term::MixedPsJs, cross_term(p_s, j_s)),
    ] {
        let error = (from_fields - energy.get(term)).abs() / energy.total();
        assert!(error < tolerance, "{term} of the {scheme} scheme is off by {error:e} of E");
    }
    let (projected, _) = magenergy::clean::project(&plan, b).unwrap();
    for c in 0..3 {
        let gradients = &p_ns.components()[c] + &j_ns.components()[c];
        assert!(
            peak(&(gradients + projected.components()[c] - b.components()[c])) < 50.0 * tolerance
        );
    }
}

/// The sampled gradient of a spline is no spline, so with that scheme `b` must be a polynomial.
pub fn routes_agree<P: Placement>(b: &Field<P>, scheme: Scheme) {
    assert_terms_match_fields(b, scheme, if scheme == Scheme::Spline { 1e-12 } else { 2e-14 });
    calls_agree(b, scheme);
}

/// The calls that return the same part of a field return the same values, and the parts add up.
pub fn calls_agree<P: Placement>(b: &Field<P>, scheme: Scheme) {
    let plan = plan(b.grid(), scheme);
    let energy = plan.compute(b).unwrap();
    let parts = plan.component_fields(b).unwrap();
    assert_energies(&energy, 1.0, &parts.energy, 2e-14);
    let sum: f64 = Term::PARTS.map(|term| energy.get(term)).iter().sum();
    assert!((sum / energy.total() - 1.0).abs() < 1e-14);

    assert_eq!(distance(&plan.potential_field(b).unwrap(), &parts.potential), 0.0);
    for c in 0..3 {
        let sum = &parts.potential_solenoidal.components()[c]
            + &parts.potential_nonsolenoidal.components()[c]
            + parts.current_solenoidal.components()[c]
            + parts.current_nonsolenoidal.components()[c];
        assert!(peak(&(sum - b.components()[c])) < 1e-12);
    }
}

/// A field in the unit cube whose potentials are polynomials that a quintic spline holds.
fn polynomial(amplitudes: [f64; 6], [x, y, z]: [f64; 3]) -> [f64; 3] {
    let bump = |t: f64| t * (1.0 - t);
    let slope = |t: f64| 1.0 - 2.0 * t;
    let ramp = |t: f64| t * t * (3.0 - 2.0 * t);
    let parts = [
        // Two harmonic gradients, and one with a net flux.
        [y * z, x * z, x * y],
        [x * x - z * z, 0.0, -2.0 * x * z],
        [x, y, z],
        // A curl and two gradients, all with no normal component on the walls.
        [bump(x) * slope(y), -slope(x) * bump(y), 0.0].map(|b| b * (1.0 + z * z)),
        [bump(x) * ramp(z), 0.0, ramp(x) * bump(z)],
        [0.0, bump(y) * slope(y), 0.0],
    ];
    from_fn(|c| parts.iter().zip(amplitudes).map(|(part, amplitude)| amplitude * part[c]).sum())
}

fn scales<P: Placement>(b: &Field<P>, scheme: Scheme, length: f64, strength: f64) {
    let [x, y, z] = coordinates(b.grid()).map(|x| Vec::from_iter(x.iter().map(|x| x * length)));
    let [bx, by, bz] = b.components().map(|values| &values * strength);
    let scaled = Field::<P>::new(&Grid::from_coordinates(&x, &y, &z).unwrap(), bx, by, bz).unwrap();
    assert_energies(
        &decompose(&scaled, scheme),
        length.powi(3) * strength.powi(2),
        &decompose(b, scheme),
        1e-13,
    );
    let [before, after] = [b, &scaled].map(|b| analysis::fractional_flux(b).unwrap().mean.unwrap());
    assert!((after / before - 1.0).abs() < 1e-13);
}

fn reflects<P: Placement>(b: &Field<P>, scheme: Scheme, axis: usize) {
    let (mut nodes, mut components) = (coordinates(b.grid()), b.clone().into_components());
    nodes[axis] = nodes[axis].iter().rev().map(|x| -x).collect();
    components[axis] *= -1.0;
    components.iter_mut().for_each(|values| values.invert_axis(Axis(axis)));
    let ([x, y, z], [bx, by, bz]) = (nodes, components);
    let mirrored =
        Field::<P>::new(&Grid::from_coordinates(&x, &y, &z).unwrap(), bx, by, bz).unwrap();
    assert_energies(&decompose(&mirrored, scheme), 1.0, &decompose(b, scheme), 1e-13);
}

fn permutes<P: Placement>(b: &Field<P>, scheme: Scheme, order: [usize; 3]) {
    let nodes = coordinates(b.grid());
    let grid =
        Grid::from_coordinates(&nodes[order[0]], &nodes[order[1]], &nodes[order[2]]).unwrap();
    let [bx, by, bz] = order.map(|c| b.components()[c].permuted_axes(order));
    let turned = Field::<P>::new(&grid, bx, by, bz).unwrap();
    assert_energies(&decompose(&turned, scheme), 1.0, &decompose(b, scheme), 1e-13);
    assert_energies(
        &plan(&grid, scheme).component_fields(&turned).unwrap().energy,
        1.0,
        &decompose(b, scheme),
        1e-13,
    );
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_terms_sum_to_e_and_both_routes_agree(grid in grids(), seed: u64) {
        let nodes = random_field::<OnNodes>(&grid, seed);
        routes_agree(&nodes, Scheme::Valori);
        routes_agree(&nodes, Scheme::FourthOrder);
        routes_agree(&random_field::<OnFaces>(&grid, seed), Scheme::Staggered);
        calls_agree(&nodes, Scheme::Spline);
    }

    #[test]
    fn both_routes_of_the_spline_agree_on_polynomials(
        shape in [7_usize..14, 7..14, 7..40],
        bends in [-0.3..=0.3, 0.0..=0.0, -0.3..=0.3],
        is_in_cells: bool,
        amplitudes in prop::array::uniform6(-1.0..1.0),
    ) {
        let [x, y, z] = from_fn(|a| line(shape[a], [0.0, 1.0], bends[a]));
        let nodes = Grid::from_coordinates(&x, &y, &z).unwrap();
        let grid = if is_in_cells { nodes.cells().unwrap() } else { nodes };
        let b = VectorField::from_fn(&grid, |r| polynomial(amplitudes, r)).unwrap();
        routes_agree(&b, Scheme::Spline);
    }

    #[test]
    fn both_routes_agree_on_the_smallest_grids(shape in [3_usize..7, 3..7, 3..7], seed: u64) {
        routes_agree(&random_field::<OnNodes>(&uniform_grid(shape), seed), Scheme::Valori);
        routes_agree(&random_field::<OnFaces>(&uniform_grid(shape), seed), Scheme::Staggered);
    }

    #[test]
    fn energy_scales_as_b_squared_times_volume(
        grid in grids(),
        seed: u64,
        length in prop_oneof![Just(-9.0), Just(22.0), -9.0..22.0],
        strength in -12.0..12.0,
    ) {
        for_every_scheme!(scales(&grid, seed, 10_f64.powf(length), 10_f64.powf(strength)));
    }

    #[test]
    fn a_mirror_image_has_the_same_energies(grid in grids(), seed: u64, axis in 0_usize..3) {
        for_every_scheme!(reflects(&grid, seed, axis));
    }

    #[test]
    fn the_order_of_the_axes_does_not_matter(grid in grids(), seed: u64, order in Just([0, 1, 2]).prop_shuffle()) {
        for_every_scheme!(permutes(&grid, seed, order));
    }

    #[test]
    fn the_layout_does_not_matter(grid in grids(), seed: u64) {
        let b = random_field::<OnNodes>(&grid, seed);
        let values = b.components();
        let x_fastest = values.map(|values| Vec::from_iter(values.t().iter().copied()));
        let interleave = |lists: &[Vec<f64>; 3]| Vec::from_iter((0..3 * lists[0].len()).map(|n| lists[n % 3][n / 3]));
        let mixed = [interleave(&x_fastest), interleave(&values.map(|values| Vec::from_iter(values.iter().copied())))];
        let ghosted = values.map(|values| {
            let mut padded = Array3::from_elem(grid.shape().map(|n| n + 4), f64::NAN);
            padded.slice_mut(s![2..-2, 2..-2, 2..-2]).assign(&values);
            padded
        });
        let inner: [_; 3] = from_fn(|c| ghosted[c].slice(s![2..-2, 2..-2, 2..-2]));
        let fortran = VectorField::from_slices(&grid, &x_fastest[0], &x_fastest[1], &x_fastest[2], Layout::XFastest).unwrap();
        for other in [
            VectorField::from_interleaved(&grid, &mixed[0], Layout::XFastest).unwrap(),
            VectorField::from_interleaved(&grid, &mixed[1], Layout::ZFastest).unwrap(),
            VectorField::new(&grid, inner[0], inner[1], inner[2]).unwrap(),
            VectorField::new(&grid, values[0], fortran.components()[1], inner[2]).unwrap(),
            fortran.clone(),
        ] {
            for scheme in ALL_NODE_SCHEMES {
                assert_energies(&decompose(&other, scheme), 1.0, &decompose(&b, scheme), 2e-14);
            }
            let [expected, found] = [&b, &other].map(|b| RecurrenceCleaner::new().clean(b).unwrap());
            prop_assert!(distance(&expected.0, &found.0) < 1e-12);
            let [expected, found] = [expected.1, found.1].map(|report| {
                let fluxes = [report.before, report.after].map(|field| field.mean_fractional_flux.unwrap());
                [fluxes[0], fluxes[1], report.after.max_divergence, report.rms_curl, report.rms_curl_change]
            });
            assert_relative_eq!(found[..], expected[..], epsilon = 1e-11, max_relative = 1e-12);
        }
    }
}

#[test]
fn a_joule_is_ten_million_erg() {
    let b = random_field::<OnNodes>(&Grid::uniform([5; 3], [100.0; 3]).unwrap(), 1);
    let metres = Grid::uniform([5; 3], [1.0; 3]).unwrap();
    let [bx, by, bz] = b.components().map(|gauss| &gauss * 1e-4);
    let si = EnergyPlan::builder(&metres).units(Units::Si).build().unwrap();
    assert_energies(
        &si.compute(&VectorField::new(&metres, bx, by, bz).unwrap()).unwrap(),
        1e-7,
        &decompose(&b, Scheme::Valori),
        1e-14,
    );
}

#[test]
fn a_used_workspace_changes_nothing() {
    let mut workspace = Workspace::new();
    for grid in
        [uniform_grid([9; 3]), stretched_grid([12, 9, 10], [2.0; 3]), uniform_grid([8, 20, 11])]
    {
        for seed in [1, 5] {
            let (b, plan) = (random_field::<OnNodes>(&grid, seed), plan(&grid, Scheme::Valori));
            assert_eq!(plan.compute_with(&b, &mut workspace).unwrap(), plan.compute(&b).unwrap());
        }
    }
}

#[test]
fn results_do_not_depend_on_the_thread_count() {
    fn is_shareable(_: &(impl Send + Sync)) {}
    let everything = || {
        [uniform_grid([47, 52, 43]), stretched_grid([47, 52, 43], [2.0, 1.0, 9.0])].map(|grid| {
            let b = random_field::<OnNodes>(&grid, 1);
            let (solver, plan) =
                (PoissonSolver::new(&grid).unwrap(), plan(&grid, Scheme::FourthOrder));
            is_shareable(&(&solver, &plan, &b));
            let mut u = random_array(grid.shape(), 2);
            let (cleaned, report) = RecurrenceCleaner::new().clean(&b).unwrap();
            (
                (solver.solve_in_place(&mut u).unwrap(), u),
                ALL_NODE_SCHEMES.map(|scheme| decompose(&b, scheme)),
                decompose(&random_field::<OnFaces>(&grid, 3), Scheme::Staggered),
                plan.component_fields(&b).unwrap().current_solenoidal.into_components(),
                (cleaned.into_components(), report),
                analysis::Diagnosis::builder().distribution(true).compute(&b).unwrap(),
            )
        })
    };
    assert_same_in_any_pool(everything);
}

/// A whole field of over two million points is cut into slabs, between which the lines carry sums.
#[test]
fn nor_do_those_of_several_slabs() {
    let grid = stretched_grid([43, 230, 236], [2.0, 1.0, 1.0]);
    let nodes = random_field::<OnNodes>(&grid, 1);
    let faces = random_field::<OnFaces>(&grid, 2);
    let mut workspace = Workspace::new();
    plan(&grid, Scheme::Staggered).compute_with(&faces, &mut workspace).unwrap();
    let bytes: String = format!("{workspace:?}").matches(char::is_numeric).collect();
    assert!(bytes.parse::<usize>().unwrap() < 6 * 42 * 229 * 235, "it took one slab");
    assert_same_in_any_pool(|| {
        (decompose(&nodes, Scheme::FourthOrder), decompose(&faces, Scheme::Staggered))
    });
}

/// A task shares out its tiles where the planes are too few for the threads: one plane for any pool, and
/// some dozens for a large one.
#[test]
fn nor_do_those_of_tasks_that_share_out_their_work() {
    let flat = uniform_grid([300, 3, 260]).with_periodic_points(Direction::Y, 1, 1.0).unwrap();
    let everything = || {
        [flat.clone(), uniform_grid([13, 75, 107]), stretched_grid([107, 13, 75], [1.0, 1.0, 3.0])]
            .map(|grid| {
                let solver =
                    PoissonSolver::builder(&grid).dirichlet([Face::XLow, Face::XHigh]).build();
                let mut u = random_array(grid.shape(), 2);
                solver.unwrap().solve_in_place(&mut u).unwrap();
                let all = analysis::Diagnosis::builder().distribution(true);
                let of_nodes = all.compute(&random_field::<OnNodes>(&grid, 1)).unwrap();
                (u, of_nodes, all.compute(&random_field::<OnFaces>(&grid, 1)).unwrap())
            })
    };
    let on = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(everything)
    };
    let alone = on(1);
    assert!(on(2) == alone && on(40) == alone);
}

fn assert_same_in_any_pool<T: PartialEq + Send>(work: impl Fn() -> T + Sync) {
    let [one, two, five] = [1, 2, 5]
        .map(|n| rayon::ThreadPoolBuilder::new().num_threads(n).build().unwrap().install(&work));
    assert!(one == two && one == five);
}

#[test]
fn a_plan_with_no_scheme_serves_nodes_and_faces() {
    let grid = uniform_grid([7, 8, 9]);
    let (nodes, faces) = (random_field::<OnNodes>(&grid, 1), random_field::<OnFaces>(&grid, 1));
    let plan = EnergyPlan::new(&grid).unwrap();
    assert_eq!(plan.compute(&faces).unwrap(), decompose(&faces, Scheme::Staggered));
    assert_eq!(plan.compute(&nodes).unwrap(), decompose(&nodes, Scheme::Valori));
    assert_eq!((plan.scheme(&nodes), plan.scheme(&faces)), (Scheme::Valori, Scheme::Staggered));
}
