//! The calibration of the error bar and of the diagnosis.

use std::f64::consts::PI;

use magenergy::{
    Grid, VectorField,
    analysis::{Assessment, Limitation},
    models::{LowLou, Model},
};

use crate::calibration::{Case, RESOLUTIONS, cases};

#[test]
fn the_error_bar_holds_the_truth_and_blames_the_resolution() -> magenergy::Result<()> {
    for (case, Case { model, origin, sides, free_energy: truth, .. }) in
        cases()?.into_iter().enumerate()
    {
        for nodes in RESOLUTIONS {
            let grid = Grid::uniform([nodes; 3], sides.map(|side| side / (nodes - 1) as f64))?;
            let found = Assessment::compute(&model.sample(&grid.with_origin(origin)?)?)?;
            assert!(
                (found.free_energy - truth).abs() < 0.85 * found.uncertainty,
                "case {case} at {nodes}: {found}"
            );
            assert_eq!(found.limited_by, Limitation::Resolution, "case {case} at {nodes}");
        }
    }
    Ok(())
}

#[test]
fn the_bar_is_narrow_for_low_lou_until_divergence_is_added() -> magenergy::Result<()> {
    let (model, grid) = (LowLou::new(), LowLou::grid(64)?);
    let clean = Assessment::compute(&model.sample(&grid)?)?;
    assert!(clean.uncertainty < 0.01 * 10.6497 && clean.is_within_limits());

    // A gradient with no normal component changes neither the boundary nor the current.
    for (strength, is_within_limits) in [(2.0, true), (12.0, false)] {
        let b = VectorField::from_fn(&grid, |[x, y, z]| {
            let [bx, by, bz] = model.at([x, y, z]);
            [bx, by, bz + strength * (PI * z / 2.0).sin()]
        })?;
        let found = Assessment::compute(&b)?;
        assert_eq!(
            (found.limited_by, found.is_within_limits()),
            (Limitation::Divergence, is_within_limits),
            "{found}"
        );
        assert!((found.free_energy - 10.6497).abs() < 0.01);
        let lenient = Assessment::builder().max_divergence_fraction(1.0);
        assert_eq!(lenient.compute(&b)?.is_within_limits(), is_within_limits);
        assert!(lenient.max_divergence_over_free(10.0).compute(&b)?.is_within_limits());
    }
    Ok(())
}
