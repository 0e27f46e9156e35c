//! The parametric study against direct decompositions.

use magenergy::{
    OnNodes, Scheme, Term,
    analysis::{DivergenceModel, ParametricStudy},
    clean::Anchor,
    models::{Dipoles, Model},
};

use crate::common::*;

const MODELS: [DivergenceModel; 2] = [DivergenceModel::Vertical, DivergenceModel::Isotropic];

#[test]
fn the_quadratics_hold_at_any_delta() {
    for grid in [uniform_grid([9, 12, 11]), stretched_grid([10, 9, 12], [2.0, 1.0, 3.0])] {
        let b = random_field::<OnNodes>(&grid, 1);
        for (model, scheme, anchor) in MODELS.into_iter().flat_map(|model| {
            [(model, Scheme::Valori, Anchor::Bottom), (model, Scheme::FourthOrder, Anchor::Top)]
        }) {
            let plan = plan(&grid, scheme);
            let study = ParametricStudy::new(&plan, &b, model, anchor).unwrap();
            for delta in [-15.0, -0.3, 0.0, 1.0, 2.7, 1e3] {
                let direct = plan.compute(&study.field_at(delta).unwrap()).unwrap();
                assert!(
                    all_terms().all(|term| (study.curve(term).at(delta) - direct.get(term)).abs()
                        < 1e-11 * direct.total())
                );
            }
            let at_one = study.field_at(1.0).unwrap();
            assert!(peak(&interior(&(naive_divergence(&at_one) - naive_divergence(&b)))) < 1e-11);
            assert_eq!(distance(&at_one, &b) < 1e-13, model == DivergenceModel::Vertical);

            let least = study.curve(Term::Total).minimum_at().unwrap();
            let total = |delta| plan.compute(&study.field_at(delta).unwrap()).unwrap().total();
            assert!(total(least) < total(least - 1e-4) && total(least) < total(least + 1e-4));
        }
    }
}

#[test]
fn the_ranges_match_direct_decompositions() {
    let b = Dipoles::new()
        .with([0.4, 0.5, -0.3], [0.3, 0.0, 1.0])
        .unwrap()
        .sample(&unit_cube(20))
        .unwrap();
    let plan = plan(b.grid(), Scheme::Valori);
    let mut seen = std::collections::BTreeSet::new();
    for model in MODELS {
        let study = ParametricStudy::new(&plan, &b, model, Anchor::Top).unwrap();
        let (below, within) = (study.below_potential(), study.within_tolerance(0.05).unwrap());
        let ends = below
            .iter()
            .chain(&within)
            .flat_map(|range| [*range.start(), *range.end()])
            .filter(|end| end.is_finite());
        for delta in ends
            .flat_map(|end| [end - 1e-6, end + 1e-6])
            .chain((-20..20).map(|n| 3.0 * f64::from(n)))
        {
            let direct = plan.compute(&study.field_at(delta).unwrap()).unwrap();
            let found =
                [&below, &within].map(|ranges| ranges.iter().any(|range| range.contains(&delta)));
            assert_eq!(
                found,
                [direct.is_below_potential(), direct.divergence_fraction().unwrap() <= 0.05],
                "δ = {delta}"
            );
            seen.extend(found.into_iter().enumerate());
        }
    }
    assert_eq!(seen.len(), 4, "both sides of both limits were tried");
}
