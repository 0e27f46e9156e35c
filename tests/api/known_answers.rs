//! The double dipole of Valori et al. 2013, Low & Lou 1990, and Thomson's theorem.

use std::{array::from_fn, f64::consts::PI};

use approx::assert_abs_diff_eq;
use magenergy::{
    EnergyDecomposition, Grid, Scheme, StaggeredField, Term, VectorField, analysis, calculus,
    clean::{Anchor, RecurrenceCleaner},
    models::{Dipoles, LowLou, Model},
    ndarray::{Array3, Axis},
};

use crate::common::*;

/// Each expected value comes with half a unit of its last digit.
fn assert_row(energy: &EnergyDecomposition, total: (f64, f64), fractions: [(f64, f64); 4]) {
    assert_abs_diff_eq!(energy.total(), total.0, epsilon = total.1);
    let terms = [
        Term::PotentialSolenoidal,
        Term::PotentialNonsolenoidal,
        Term::CurrentNonsolenoidal,
        Term::Mixed,
    ];
    for (term, (expected, rounding)) in terms.into_iter().zip(fractions) {
        assert_abs_diff_eq!(energy.fraction(term).unwrap(), expected, epsilon = rounding);
    }
}

#[test]
fn the_double_dipole_before_and_after_cleaning() {
    let b = Dipoles::double_dipole().sample(&Dipoles::double_dipole_grid().unwrap()).unwrap();
    let row = [(1.0041, 5e-5), (4.405e-5, 5e-9), (6.828e-6, 5e-10), (-4.114e-3, 5e-7)];
    assert_row(&EnergyDecomposition::compute(&b).unwrap(), (0.102908, 5e-7), row);
    assert_abs_diff_eq!(
        analysis::fractional_flux(&b).unwrap().mean.unwrap().log10(),
        -5.60,
        epsilon = 5e-3
    );

    let (cleaned, report) = RecurrenceCleaner::new().anchor(Anchor::Bottom).clean(&b).unwrap();
    let row = [(0.9991, 5e-5), (4.27e-5, 5e-8), (4.56e-5, 5e-8), (7.43e-4, 5e-7)];
    assert_row(&EnergyDecomposition::compute(&cleaned).unwrap(), (0.10242, 5e-6), row);
    assert!(report.after.mean_fractional_flux.unwrap() < 1e-16);

    let potential = plan(b.grid(), Scheme::Valori).potential_field(&b).unwrap();
    assert_abs_diff_eq!(
        analysis::fractional_flux(&potential).unwrap().mean.unwrap().log10(),
        -5.43,
        epsilon = 5e-3
    );
}

fn stretched_low_lou_grid() -> Grid {
    let across =
        Vec::from_iter((0..64).map(|i| (4.0 * f64::from(i) / 63.0 - 2.0).sinh() / 2_f64.sinh()));
    let up = Vec::from_iter(
        (0..64).map(|k| 2.0 * (3.0 * f64::from(k) / 63.0).exp_m1() / 3_f64.exp_m1()),
    );
    Grid::from_coordinates(&across, &across, &up).unwrap()
}

/// The values are from a NumPy code, with the field from SciPy's DOP853 at a tolerance of 1e-13.
#[test]
fn the_low_lou_table() {
    let model = LowLou::new();
    for (grid, rows) in [
        (LowLou::grid(32), [(10.97203004, "4.1e-2"), (10.72642306, "2.2e-3")]),
        (LowLou::grid(64), [(10.73106631, "1.4e-2"), (10.65333612, "2.0e-4")]),
        (LowLou::grid(128), [(10.67014665, "4.0e-3"), (10.64979047, "1.2e-5")]),
        (Ok(stretched_low_lou_grid()), [(10.66475240, "1.3e-3"), (10.64955828, "1.3e-5")]),
    ] {
        let b = model.sample(&grid.unwrap()).unwrap();
        for (scheme, (free, false_divergence)) in NODE_SCHEMES.into_iter().zip(rows) {
            let energy = decompose(&b, scheme);
            assert_abs_diff_eq!(energy.current_solenoidal(), free, epsilon = 2e-8);
            assert_eq!(format!("{:.1e}", energy.divergence_fraction().unwrap()), false_divergence);
        }
    }
}

/// The values are from a NumPy code. Each has half a unit of its last digit.
#[test]
fn the_spline_rows_of_the_low_lou_table() {
    let model = LowLou::new();
    for (grid, free, false_divergence) in [
        (LowLou::grid(32).unwrap(), 10.651260, "2.0e-5"),
        (LowLou::grid(64).unwrap(), 10.649701, "1.3e-7"),
        (LowLou::grid(128).unwrap(), 10.649667, "5.9e-9"),
        (stretched_low_lou_grid(), 10.649666, "5.1e-9"),
    ] {
        let energy = decompose(&model.sample(&grid).unwrap(), Scheme::Spline);
        assert_abs_diff_eq!(energy.current_solenoidal(), free, epsilon = 5e-7);
        assert_eq!(format!("{:.1e}", energy.divergence_fraction().unwrap()), false_divergence);
    }
}

#[test]
fn cell_centres_are_measured_from_wall_to_wall() {
    let model = LowLou::new();
    for (cells, free) in [(32, 10.646049), (64, 10.649580)] {
        let b = model.sample(&LowLou::grid(cells + 1).unwrap().cells().unwrap()).unwrap();
        let energy = EnergyDecomposition::compute(&b).unwrap();
        assert_eq!(energy.scheme(), Scheme::Spline);
        assert_abs_diff_eq!(energy.current_solenoidal(), free, epsilon = 5e-7);
    }
}

#[test]
fn the_staggered_scheme_converges_on_low_lou_at_second_order() {
    let model = LowLou::new();
    let errors = [41, 81].map(|nodes| {
        let b = StaggeredField::from_fn(&LowLou::grid(nodes).unwrap(), |r| model.at(r)).unwrap();
        let energy = EnergyDecomposition::compute(&b).unwrap();
        [
            energy.total() - 41.6381,
            energy.potential() - 30.9884,
            energy.current_solenoidal() - 10.6497,
        ]
    });
    for (coarse, fine) in errors[0].into_iter().zip(errors[1]) {
        assert_abs_diff_eq!((coarse / fine).log2(), 2.0, epsilon = 0.2);
    }
}

#[test]
fn a_uniform_field_is_its_own_potential_field() {
    let grid = stretched_grid([9, 10, 11], [1.0, 3.0, 1.0]);
    let field = |_| [1.0, -2.0, 2.0];
    let (nodes, faces) = (
        VectorField::from_fn(&grid, field).unwrap(),
        StaggeredField::from_fn(&grid, field).unwrap(),
    );
    for energy in [
        decompose(&nodes, Scheme::Valori),
        decompose(&nodes, Scheme::FourthOrder),
        decompose(&nodes, Scheme::Spline),
        decompose(&faces, Scheme::Staggered),
    ] {
        for term in all_terms() {
            let expected = f64::from(
                [Term::Total, Term::Potential, Term::PotentialSolenoidal].contains(&term),
            );
            assert_abs_diff_eq!(
                energy.get(term) * 8.0 * PI / (9.0 * grid.volume()),
                expected,
                epsilon = 1e-14
            );
        }
        assert!(!energy.is_below_potential());
    }
}

#[test]
fn a_field_that_fades_inside_falls_below_its_potential_field() {
    let b = VectorField::from_fn(&unit_cube(9), |[_, _, z]| [0.0, 0.0, (2.0 * z - 1.0).powi(2)])
        .unwrap();
    let energy = EnergyDecomposition::compute(&b).unwrap();
    assert_abs_diff_eq!(energy.potential(), 1.0 / (8.0 * PI), epsilon = 1e-15);
    assert!(energy.is_below_potential() && energy.to_string().contains("E < E_p"));
}

#[test]
fn thomsons_theorem_holds_for_a_discrete_curl() {
    for grid in [uniform_grid([13, 8, 18]), stretched_grid([12, 17, 9], [5.0, 1.0, 0.3])] {
        let on_nodes = calculus::curl(&random_field(&grid, 1), Scheme::FourthOrder).unwrap();
        for energy in [
            decompose(&on_nodes, Scheme::FourthOrder),
            decompose(&curl_of_edges(&grid), Scheme::Staggered),
        ] {
            let gap = energy.total() - energy.potential() - energy.current_solenoidal();
            assert!(
                gap.abs() < 1e-13 * energy.total() && energy.divergence_fraction().unwrap() < 1e-13,
                "{energy}"
            );
            assert!(energy.fraction(Term::Potential).unwrap() > 0.01);
        }
    }
}

/// The circulation of a random potential on the edges around each face, over its area.
fn curl_of_edges(grid: &Grid) -> StaggeredField<'static> {
    let nodes = coordinates(grid);
    let edges: [Array3<f64>; 3] =
        from_fn(|c| random_array(from_fn(|a| nodes[a].len() - usize::from(a == c)), c as u64));
    let slope = |c: usize, a: usize| {
        let mut slope = edges[c].diff(1, Axis(a));
        slope
            .axis_iter_mut(Axis(a))
            .zip(nodes[a].windows(2))
            .for_each(|(mut plane, x)| plane /= x[1] - x[0]);
        slope
    };
    StaggeredField::new(
        grid,
        slope(2, 1) - slope(1, 2),
        slope(0, 2) - slope(2, 0),
        slope(1, 0) - slope(0, 1),
    )
    .unwrap()
}

#[test]
fn the_flux_imbalance_is_measured_against_the_bottom() {
    // A flux of 1 enters at the bottom, and 2 leave at the top.
    let grid = unit_cube(9);
    let rising = |[_, _, z]: [f64; 3]| [0.0, 0.0, 1.0 + z];
    let nodes = VectorField::from_fn(&grid, rising).unwrap();
    let on_nodes = ALL_NODE_SCHEMES.map(|scheme| decompose(&nodes, scheme));
    let on_faces = decompose(&StaggeredField::from_fn(&grid, rising).unwrap(), Scheme::Staggered);
    for energy in on_nodes.into_iter().chain([on_faces]) {
        assert_abs_diff_eq!(energy.flux_imbalance().unwrap(), 2.0, epsilon = 1e-13);
    }
}
