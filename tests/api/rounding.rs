//! Rounding and truncation are no findings, and nothing depends on the scale of the numbers.

use magenergy::{
    Direction::{self, X, Y, Z},
    EnergyDecomposition, EnergyPlan, Error, Field, Grid, OnFaces, OnNodes, Placement, Result,
    Scheme, Term, VectorField,
    analysis::{self, DivergenceModel, FreeEnergy, ParametricStudy, SolenoidalHelicity},
    clean::{self, Anchor, Imbalance, RecurrenceCleaner},
    models::{LowLou, Model},
    ndarray::Axis,
};
use proptest::prelude::*;

use crate::common::*;

fn uniform<P: Placement>(grid: &Grid, value: [f64; 3]) -> Field<'static, P> {
    Field::from_fn(grid, |_| value).unwrap()
}

/// The energies of a uniform field by every scheme that takes the grid.
fn by_every_scheme(grid: &Grid, value: [f64; 3]) -> Vec<EnergyDecomposition> {
    let b = uniform::<OnNodes>(grid, value);
    let mut energies = Vec::from_iter(node_schemes(grid).into_iter().map(|by| decompose(&b, by)));
    if !grid.is_cell_centred() {
        energies.push(decompose(&uniform::<OnFaces>(grid, value), Scheme::Staggered));
    }
    energies
}

fn assert_no_finding(grid: &Grid, value: [f64; 3]) {
    assert!(by_every_scheme(grid, value).iter().all(|energy| !energy.is_below_potential()));
    let b = uniform(grid, value);
    let free = FreeEnergy::compute(&b).unwrap();
    assert!(free.value <= free.uncertainty, "{free}");

    // The rest needs a closed box of nodes, as the fourth-order scheme does.
    if !node_schemes(grid).contains(&Scheme::FourthOrder) {
        return;
    }
    let plan = EnergyPlan::new(grid).unwrap();
    for model in [DivergenceModel::Vertical, DivergenceModel::Isotropic] {
        let study = ParametricStudy::new(&plan, &b, model, Anchor::Bottom).unwrap();
        assert_eq!(study.below_potential(), []);
    }
}

#[test]
fn a_uniform_field_raises_no_alarm() -> Result<()> {
    assert_no_finding(&Grid::uniform([8, 8, 512], [1.0; 3])?, [0.0, 0.0, 100.0]);
    assert_no_finding(&stretched_grid([65; 3], [100.0; 3]), [0.0, 0.0, 100.0]);
    assert_no_finding(&Grid::uniform([20; 3], [0.1, 0.37, 0.01])?, [3.0, -7.0, 0.1]);
    assert_no_finding(&Grid::uniform([20; 3], [1e8; 3])?, [0.1, 0.2, 0.3]);
    Ok(())
}

#[test]
fn the_bound_holds_whichever_way_the_steps_grow() -> Result<()> {
    // The logarithm of each step, over that of the largest ratio.
    let profiles: [fn(f64) -> f64; 4] =
        [|t| t, |t| 1.0 - t, |t| (2.0 * t - 1.0).abs(), |t| 1.0 - (2.0 * t - 1.0).abs()];
    for profile in profiles {
        let steps = Vec::from_iter((0..60).map(|i| 1e4_f64.powf(profile(f64::from(i) / 59.0))));
        let x = Vec::from_iter((0..=60).map(|node| steps[..node].iter().sum::<f64>() + 0.0));
        let grid = Grid::from_coordinates(&x, &x, &x)?;
        let aspect = x[60] / steps.iter().copied().fold(f64::INFINITY, f64::min);
        let bound = f64::EPSILON * (512.0 + 32.0 * aspect + 61.0 * 61.0);

        let field = [0.1, 0.7, 0.3];
        let on_nodes = ALL_NODE_SCHEMES.map(|by| decompose(&uniform::<OnNodes>(&grid, field), by));
        let on_faces = decompose(&uniform::<OnFaces>(&grid, field), Scheme::Staggered);
        for energy in on_nodes.into_iter().chain([on_faces]) {
            assert!(
                energy.total_minus_potential().abs() < bound / 10.0 * energy.total(),
                "{energy}"
            );
        }
    }
    Ok(())
}

#[test]
fn a_small_deficit_is_still_a_finding() -> Result<()> {
    // A dent of 1e-9 inside lowers E, and leaves the boundary and E_p as they were.
    let dent = |z: f64| 1.0 - 1e-9 * (std::f64::consts::PI * z).sin();
    let b = VectorField::from_fn(&unit_cube(33), |[_, _, z]| [0.0, 0.0, dent(z)])?;
    assert!(ALL_NODE_SCHEMES.iter().all(|&scheme| decompose(&b, scheme).is_below_potential()));
    Ok(())
}

#[test]
fn flat_and_long_boxes_keep_the_bound_in_the_manual() -> Result<()> {
    for (shape, spacing, aspect) in [
        ([512, 512, 4], [1.0, 1.0, 1e-3], 511e3),
        ([64, 64, 8], [1.0, 1.0, 1e-6], 63e6),
        ([8, 8, 30_000], [1.0; 3], 3e4),
        ([8, 300, 8], [1.0, 1e3, 1.0], 3e5),
    ] {
        for energy in by_every_scheme(&Grid::uniform(shape, spacing)?, [0.1, 0.7, 0.3]) {
            let worst = energy.divergence_error().max(energy.total_minus_potential().abs())
                / energy.total();
            assert!(worst < 2.0 * f64::EPSILON * aspect, "{shape:?}\n{energy}");
        }
    }
    Ok(())
}

/// Every dimensionless result, or why it was refused.
fn ratios(b: &VectorField) -> Vec<Result<f64>> {
    let mut found = Vec::new();
    for scheme in ALL_NODE_SCHEMES {
        let plan = plan(b.grid(), scheme);
        found.extend([
            plan.compute(b).map(|energy| {
                energy.divergence_fraction().unwrap() + energy.flux_imbalance().unwrap()
            }),
            plan.component_fields(b).map(|parts| parts.energy.fraction(Term::Potential).unwrap()),
            analysis::force_free_quality(b, scheme).map(|quality| quality.unwrap().cw_sin),
            clean::project(&plan, b).map(|(_, report)| report.after.energy / report.before.energy),
            clean::balance_flux(&plan, b, Imbalance::SurfaceFlux)
                .map(|(_, report)| report.mixed_fraction.unwrap()),
        ]);
    }
    let cleaned = RecurrenceCleaner::new().clean(b).map(|(_, report)| report);
    found.extend([
        analysis::fractional_flux(b).map(|flux| flux.mean.unwrap()),
        analysis::power_spectrum(b, Z, 0).map(|spectrum| spectrum.normalized().unwrap()[1]),
        FreeEnergy::compute(b).map(|free| free.uncertainty / free.value),
        SolenoidalHelicity::compute(b).map(|helicity| helicity.uncertainty / helicity.total),
        cleaned.clone().map(|report| report.rms_curl_change / report.rms_curl),
        cleaned.map(|report| report.before.mean_fractional_flux.unwrap()),
    ]);
    found
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn no_grid_turns_a_uniform_field_into_a_finding(
        shape in [8_usize..40, 8..20, 8..70],
        spacing in [0.0..4.0, 0.0..4.0, 0.0..4.0],
        ratio in prop_oneof![Just(1.0), 1.0..20.0],
        value in [-1.0..1.0, -1.0..1.0, -1.0..1.0],
        kind in 0..4,
    ) {
        let [x, y, z] = coordinates(&stretched_grid(shape, [1.0, ratio, ratio]));
        let [x, y, z] = [(x, 0), (y, 1), (z, 2)].map(|(x, a)| Vec::from_iter(x.iter().map(|x| x * 10_f64.powf(spacing[a]))));
        let grid = Grid::from_coordinates(&x, &y, &z).unwrap();
        let grid = [grid.clone().cell_centred(), grid.clone().with_periodic([X]).unwrap(), grid.clone(), grid][kind as usize].clone();
        assert_no_finding(&grid, value);
    }

    #[test]
    fn a_ratio_is_the_same_at_every_scale_or_is_refused(
        scales in prop_oneof![Just((-150, 10)), (-170..170, -48..48), (-165..-100, -20..48)],
    ) {
        let b = random_field::<OnNodes>(&uniform_grid([8, 9, 10]), 1);
        let (strength, length) = (10_f64.powi(scales.0), 10_f64.powi(scales.1));
        let grid = Grid::uniform([8, 9, 10], b.grid().spacing().unwrap().map(|h| h * length)).unwrap();
        let [bx, by, bz] = b.components().map(|values| &values * strength);
        for (n, (expected, found)) in ratios(&b).into_iter().zip(ratios(&VectorField::new(&grid, bx, by, bz).unwrap())).enumerate() {
            match found {
                Ok(found) => prop_assert!((found / expected.unwrap() - 1.0).abs() < 1e-10, "result {n} is {found}"),
                Err(Error::Underflow { .. } | Error::Overflow { .. }) => prop_assert!(scales.0.abs() + 2 * scales.1.abs() > 120),
                Err(error) => panic!("{error}"),
            }
        }
    }
}

#[test]
fn a_plan_serves_its_grid_however_that_was_rebuilt() -> Result<()> {
    for nodes in 3..99 {
        for (spacing, origin) in [(0.1, 0.0), (0.37, -5.3), (2.1864e8, 1e10), (1.0 / 3.0, 1e3)] {
            let grid = Grid::uniform([nodes, 3, 3], [spacing; 3])?.with_origin([origin; 3])?;
            let [x, y, z] = coordinates(&grid);
            let plan = EnergyPlan::new(&grid)?;
            plan.compute(&uniform::<OnNodes>(&Grid::from_coordinates(&x, &y, &z)?, [1.0; 3]))?;
            let other = Grid::uniform([nodes, 3, 3], [spacing * (1.0 + 1e-9), spacing, spacing])?;
            assert!(matches!(
                plan.compute(&uniform::<OnNodes>(&other, [1.0; 3])),
                Err(Error::GridMismatch { .. })
            ));
        }
    }
    Ok(())
}

#[test]
fn coordinates_that_were_singles_are_uniform() -> Result<()> {
    let single = |origin: f32, unit: f64| {
        Vec::from_iter((0..200).map(|i| f64::from(origin + 0.36 * i as f32) * unit))
    };
    let grid = Grid::from_coordinates(
        &single(700.0, 1.0),
        &single(-36.0, 1e8),
        &line(200, [0.0, 1.0], 1e-4),
    )?;
    assert_eq!(Direction::ALL.map(|axis| grid.axis(axis).spacing().is_some()), [true, true, false]);
    Ok(())
}

#[test]
fn a_reversed_axis_and_a_wrong_sign_are_noticed() -> Result<()> {
    let b = LowLou::new().sample(&LowLou::grid(32)?)?;
    for axis in [X, Y, Z] {
        let (mut flipped, mut reversed) =
            (b.clone().into_components(), b.clone().into_components());
        flipped[axis.index()] *= -1.0;
        reversed.iter_mut().for_each(|values| values.invert_axis(Axis(axis.index())));
        for [bx, by, bz] in [flipped, reversed] {
            let warning =
                analysis::check_orientation(&VectorField::new(b.grid(), bx, by, bz)?).unwrap();
            assert_eq!(
                (warning.components, warning.reversed),
                ([X, Y, Z], Some(axis)),
                "{warning}"
            );
        }
    }
    Ok(())
}
