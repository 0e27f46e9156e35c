//! Means over cells and over faces.

use std::{
    array::from_fn,
    f64::consts::{PI, TAU},
};

use approx::{assert_abs_diff_eq, assert_relative_eq};
use magenergy::{
    Direction::{X, Y, Z},
    EnergyDecomposition, EnergyPlan, Error, Grid, Result,
    Sampling::{Means, Points},
    ScalarField, Scheme, StaggeredField, VectorField,
    analysis::{FreeEnergy, SolenoidalHelicity},
    calculus,
    models::{Arcade, LowLou, Model, TwistedDipole},
    ndarray::s,
};

use crate::common::*;

/// Low & Lou's means over cubic cells, from three Gauss points on each axis.
fn coarse_cell_means(cells: &Grid) -> Result<VectorField<'static>> {
    let offset = 0.6_f64.sqrt() * cells.spacing().unwrap()[0] / 2.0;
    let gauss = [(-offset, 5.0 / 18.0), (0.0, 8.0 / 18.0), (offset, 5.0 / 18.0)];
    let model = LowLou::new();
    VectorField::from_fn(cells, |centre| {
        let mut mean = [0.0; 3];
        for n in 0..27 {
            let taps = [gauss[n / 9], gauss[n / 3 % 3], gauss[n % 3]];
            let b = model.at(from_fn(|a| centre[a] + taps[a].0));
            (0..3).for_each(|c| mean[c] += taps[0].1 * taps[1].1 * taps[2].1 * b[c]);
        }
        mean
    })
}

/// The values are those of a NumPy code.
#[test]
fn the_means_of_low_and_lou_give_their_known_free_energies() -> Result<()> {
    for (cells, as_points, in_cells, staggered, on_faces) in [
        (16, 10.450536, [10.645375, 0.18], 9.345679, 10.648075),
        (32, 10.614182, [10.649331, 9.2e-3], 10.249304, 10.648775),
        (64, 10.641507, [10.649661, 9.3e-5], 10.542592, 10.649647),
    ] {
        let corners = LowLou::grid(cells + 1)?;
        let stated = corners.clone().with_sampling(Means);
        let cell_means = match cells {
            64 => coarse_cell_means(&stated.cells()?)?,
            _ => LowLou::new().sample(&stated.cells()?)?,
        };
        let face_means = LowLou::new().sample_faces(&stated)?;
        let holds = |free: &FreeEnergy, value: f64, words: &str| {
            assert_abs_diff_eq!(free.value, value, epsilon = 6e-7);
            assert!((free.value - 10.649666).abs() < free.uncertainty, "{free}");
            assert!(free.to_string().ends_with(words), "{free}");
        };
        let unstated = FreeEnergy::compute(&moved(&cell_means, &corners.cells()?)?)?;
        holds(&unstated, as_points, "Stating the sampling would tighten it.");
        let stated = FreeEnergy::compute(&cell_means)?;
        holds(&stated, in_cells[0], "read as means.");
        assert_relative_eq!(stated.uncertainty, in_cells[1], max_relative = 0.03);

        holds(&FreeEnergy::compute(&face_means)?, on_faces, "read as means.");
        let by_differences = decompose(&face_means, Scheme::Staggered).current_solenoidal();
        assert_abs_diff_eq!(by_differences, staggered, epsilon = 6e-7);
        let unstated = FreeEnergy::compute(&moved(&face_means, &corners)?)?;
        match cells {
            // Four Gauss points leave too much divergence there for the values to show what they are.
            16 => assert!((unstated.value - 10.649666).abs() < unstated.uncertainty, "{unstated}"),
            _ => holds(&unstated, on_faces, "conserves flux."),
        }
    }
    Ok(())
}

#[test]
fn means_converge_on_stretched_periodic_and_spherical_grids() -> Result<()> {
    let wavy = Vec::from_iter(line(25, [0.0, 1.0], 0.0).iter().map(|t| t + 0.03 * (TAU * t).sin()));
    let arcade =
        Grid::from_coordinates(&wavy, &line(25, [0.0, 2.0], 0.0), &line(21, [0.0, 0.5], 0.4))?
            .with_period(X, 1.0)?
            .with_period(Y, 2.0)?;
    let shell = Grid::spherical(
        &line(25, [1.0, 2.5], 0.4),
        &line(21, [0.0, PI], 0.0),
        &line(25, [0.0, TAU], 0.0),
    )?;
    let cases: [(&dyn Model, Grid, f64); 2] = [
        (&Arcade::new(), arcade, 2.98637738e-4),
        (&TwistedDipole::new(), shell.with_periodic([Z])?, 0.104),
    ];
    for (model, corners, truth) in cases {
        let corners = corners.with_sampling(Means);
        let in_cells = model.sample(&corners.cells()?)?;
        let on_faces = FreeEnergy::compute(&model.sample_faces(&corners)?)?;
        assert!(on_faces.divergence < 1e-8 * on_faces.value, "{on_faces}");
        for free in [FreeEnergy::compute(&in_cells)?, on_faces] {
            let error = (free.value - truth).abs();
            assert!(error < free.uncertainty && error < 1e-5 * truth, "{free}");
        }
        let misread = moved(&in_cells, &in_cells.grid().clone().with_sampling(Points))?;
        assert!((FreeEnergy::compute(&misread)?.value / truth - 1.0).abs() > 1e-3);
    }
    Ok(())
}

/// Differences of a random vector potential along the edges leave no net flux out of any cell.
#[test]
fn the_flux_spline_leaves_constrained_transport_solenoidal() -> Result<()> {
    let corners = stretched_grid([10, 9, 12], [1.0, 1.5, 0.6]).with_sampling(Means);
    let widths = coordinates(&corners).map(|x| Vec::from_iter(x.windows(2).map(|x| x[1] - x[0])));
    let along_z = random_array([10, 9, 11], 1);
    let along_x = random_array([9, 9, 12], 2);
    let mut bx = &along_z.slice(s![.., 1.., ..]) - &along_z.slice(s![.., ..-1, ..]);
    let mut by = &along_z.slice(s![..-1, .., ..]) - &along_z.slice(s![1.., .., ..]);
    by += &(&along_x.slice(s![.., .., 1..]) - &along_x.slice(s![.., .., ..-1]));
    let mut bz = &along_x.slice(s![.., ..-1, ..]) - &along_x.slice(s![.., 1.., ..]);
    bx.indexed_iter_mut().for_each(|((_, j, k), flux)| *flux /= widths[1][j] * widths[2][k]);
    by.indexed_iter_mut().for_each(|((i, _, k), flux)| *flux /= widths[0][i] * widths[2][k]);
    bz.indexed_iter_mut().for_each(|((i, j, _), flux)| *flux /= widths[0][i] * widths[1][j]);

    let b = StaggeredField::new(&corners, bx, by, bz)?;
    let free = FreeEnergy::compute(&b)?;
    assert!(free.divergence < 1e-13 * free.energy.total(), "{free}");

    // Without the statement, the field itself shows what it is.
    let unstated = moved(&b, &stretched_grid([10, 9, 12], [1.0, 1.5, 0.6]))?;
    let helicity = SolenoidalHelicity::compute(&unstated)?;
    for reading in [FreeEnergy::compute(&unstated)?.reading, helicity.reading] {
        assert_eq!(reading.map(|found| (found.sampling, found.is_stated)), Some((Means, false)));
    }
    assert_eq!(helicity.total, SolenoidalHelicity::compute(&b)?.total);
    Ok(())
}

#[test]
fn centres_that_are_even_in_cos_theta_take_the_cubic() -> Result<()> {
    let theta = Vec::from_iter((0..24).map(|j| (1.0 - (f64::from(j) + 0.5) / 12.0).acos()));
    let r = Vec::from_iter((0..24).map(|i| 1.0 + (f64::from(i) + 0.5) / 16.0));
    let phi = Vec::from_iter((0..48).map(|k| (f64::from(k) + 0.5) * TAU / 48.0));
    let centres = Grid::spherical(&r, &theta, &phi)?.with_periodic([Z])?;
    let with_walls = centres.clone().with_walls([[1.0, 2.5], [0.0, PI], [0.0, TAU]])?;
    assert_eq!(centres.cell_centred().axis(Y).walls(), with_walls.axis(Y).walls());
    for sampling in [Points, Means] {
        let grid = with_walls.clone().with_sampling(sampling);
        let free = FreeEnergy::compute(&TwistedDipole::new().sample(&grid)?)?;
        assert_eq!(free.reading.unwrap().degrees, [5, 3, 5]);
        assert!(free.to_string().contains("Axis y takes the cubic"), "{free}");
        assert!((free.value - 0.104).abs() < free.uncertainty.min(1e-5), "{free}");
    }

    // Over a cell that is h wide in cos θ, the mean of cos² θ exceeds its value by h² / 12.
    let means = with_walls.with_sampling(Means);
    let square = ScalarField::from_fn(&means, |[_, theta, _]| theta.cos().powi(2) + 1.0 / 1728.0)?;
    let integral = calculus::volume_integral(&square, Scheme::Spline)?;
    assert_relative_eq!(integral, means.volume() / 3.0, max_relative = 1e-9);
    Ok(())
}

#[test]
fn means_on_nodes_and_a_plan_for_another_sampling_are_refused() -> Result<()> {
    let nodes = unit_cube(8);
    let on_nodes = VectorField::from_fn(&nodes.clone().with_sampling(Means), |r| r)
        .and_then(|b| EnergyDecomposition::compute(&b));
    assert!(matches!(on_nodes, Err(Error::Unsupported { .. })), "{on_nodes:?}");

    let means = VectorField::from_fn(&nodes.cells()?.with_sampling(Means), |r| r)?;
    let found = EnergyPlan::new(&nodes.cells()?)?.compute(&means);
    assert!(matches!(found, Err(Error::SamplingMismatch { .. })), "{found:?}");
    Ok(())
}
