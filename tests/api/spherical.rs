//! Shells and wedges.

use std::f64::consts::{PI, TAU};

use approx::{assert_abs_diff_eq, assert_relative_eq};
use magenergy::{
    Direction::Z,
    EnergyDecomposition, EnergyPlan, Face, Field, Grid, NeumannData, OnFaces, OnNodes,
    PoissonSolver, Result, ScalarField,
    Scheme::{Spline, Staggered},
    VectorField,
    analysis::{self, FreeEnergy, PeriodicityWarning},
    calculus,
    clean::{self, Imbalance},
    models::{Dipoles, Model, TwistedDipole},
    ndarray::{Axis, s},
};
use proptest::prelude::*;

use crate::{common::*, properties::routes_agree};

fn shell([radii, colatitudes, longitudes]: [usize; 3], bends: [f64; 3]) -> Result<Grid> {
    let (r, theta) = (line(radii, [1.0, 2.5], bends[0]), line(colatitudes, [0.0, PI], bends[1]));
    Grid::spherical(&r, &theta, &line(longitudes + 1, [0.0, TAU], bends[2]))?.with_periodic([Z])
}

fn wedge(nodes: usize) -> Result<Grid> {
    Grid::spherical(
        &line(nodes, [1.0, 2.0], 0.3),
        &line(nodes, [0.6, 1.7], 0.0),
        &line(nodes, [-0.4, 0.9], 0.1),
    )
}

fn dipole() -> Result<Dipoles> {
    Dipoles::new().with([0.0; 3], [0.6, 0.0, 0.8])
}

#[test]
fn the_twisted_dipole_converges_to_its_exact_energies() -> Result<()> {
    let model = TwistedDipole::new();
    let errors = |energy: EnergyDecomposition| {
        assert_eq!(energy.mean_field(), 0.0);
        [energy.potential() / 0.312, energy.current_solenoidal() / 0.104]
            .map(|ratio| (ratio - 1.0).abs())
    };
    let grid = |nodes: usize| TwistedDipole::grid([nodes, nodes, 2 * nodes]);
    let [coarse, fine] =
        [grid(24)?, grid(48)?].map(|grid| errors(decompose(&model.sample(&grid).unwrap(), Spline)));
    assert!(
        coarse[1] < 1.75e-6 && coarse[1] / fine[1] > 45.0 && fine[0] < 1e-9,
        "{coarse:?} {fine:?}"
    );
    let [coarse, fine] = [grid(33)?, grid(65)?]
        .map(|grid| errors(decompose(&model.sample_faces(&grid).unwrap(), Staggered)));
    (0..2).for_each(|n| assert_abs_diff_eq!((coarse[n] / fine[n]).log2(), 2.0, epsilon = 0.1));

    for corners in [shell([25, 24, 47], [0.0; 3])?, shell([25, 24, 48], [0.4, 0.2, 0.1])?] {
        let centres = corners.cells()?;
        for (free, most) in [
            (FreeEnergy::compute(&model.sample(&corners)?)?, 1e-4),
            (
                FreeEnergy::compute(
                    &model.sample(&centres.clone().with_sampling(magenergy::Sampling::Points))?,
                )?,
                1e-3,
            ),
            (FreeEnergy::compute(&model.sample(&centres)?)?, 2e-2),
            (FreeEnergy::compute(&model.sample_faces(&corners)?)?, 2e-2),
        ] {
            assert!(
                (free.value - 0.104).abs() < free.uncertainty && free.uncertainty < most * 0.104,
                "{free}"
            );
        }
    }
    Ok(())
}

#[test]
fn the_calculus_is_that_of_the_sphere_even_on_the_poles() -> Result<()> {
    for grid in [
        shell([40, 33, 64], [0.4, 0.1, 0.0])?,
        shell([40, 33, 63], [0.4, 0.0, 0.0])?.cells()?,
        wedge(33)?,
    ] {
        let (b, potential) = (TwistedDipole::new().sample(&grid)?, dipole()?.sample(&grid)?);
        assert!(peak(&calculus::divergence(&b, Spline)?.values()) < 2e-4);
        let moment = |[_, theta, phi]: [f64; 3]| {
            let (along, across) = (0.6 * phi.cos(), -0.6 * phi.sin());
            [
                along * theta.sin() + 0.8 * theta.cos(),
                along * theta.cos() - 0.8 * theta.sin(),
                across,
            ]
        };
        // ∇×(m × r / r⁴) = (4 (m·r̂) r̂ − 2m) / r⁴.
        let exact = VectorField::from_fn(&grid, |at| {
            let [r, theta, phi] = moment(at).map(|m| 2.0 * m / at[0].powi(4));
            [r, -theta, -phi]
        })?;
        assert!(distance(&calculus::curl(&b, Spline)?, &exact) < 2e-4);
        let u = ScalarField::from_fn(&grid, |at| -moment(at)[0] / at[0].powi(2))?;
        assert!(distance(&calculus::gradient(&u, Spline)?, &potential) < 5e-5);
        assert!(peak(&calculus::laplacian(&u, Spline)?.values()) < 1e-2);
        assert!(distance(&EnergyPlan::new(&grid)?.potential_field(&potential)?, &potential) < 1e-4);
        assert_eq!(analysis::check_orientation(&b), None);
    }
    let grid = shell([40, 33, 64], [0.4, 0.1, 0.0])?;
    let parts = EnergyPlan::new(&grid)?.component_fields(&TwistedDipole::new().sample(&grid)?)?;
    assert!(distance(&parts.potential, &dipole()?.sample(&grid)?) < 1e-4);
    Ok(())
}

#[test]
fn the_solver_and_the_integrals_know_the_metric() -> Result<()> {
    for grid in [shell([9, 8, 7], [0.3, 0.1, 0.0])?, wedge(9)?, wedge(9)?.cells()?] {
        let [inner, outer] = grid.axis(magenergy::Direction::X).walls();
        let solid_angle = 3.0 * grid.volume() / (outer.powi(3) - inner.powi(3));
        let square = ScalarField::from_fn(&grid, |[r, ..]| r * r)?;
        let integral = calculus::volume_integral(&square, Spline)?;
        assert_relative_eq!(
            integral,
            solid_angle * (outer.powi(5) - inner.powi(5)) / 5.0,
            max_relative = 1e-12
        );
        let top = calculus::surface_integral(&square, Face::XHigh, Spline)?;
        assert_relative_eq!(top, solid_angle * outer.powi(4), max_relative = 1e-12);

        let mut u = square.values().mapv(|_| 6.0 + 5.0);
        let wall = |slope: f64| u.index_axis(Axis(0), 0).mapv(|_| slope);
        let data = NeumannData::new()
            .with(Face::XLow, wall(-2.0 * inner))
            .with(Face::XHigh, wall(2.0 * outer));
        let report = PoissonSolver::new(&grid)?.solve_in_place_with(&mut u, &data)?;
        assert_relative_eq!(report.mean_removed, 5.0, max_relative = 1e-12);
        assert!(peak(&(u - square.values() + integral / grid.volume())) < 1e-10);
    }
    Ok(())
}

#[test]
fn the_staggered_curl_converges_to_the_current() -> Result<()> {
    let error = |nodes: usize| {
        let grid = wedge(nodes).unwrap();
        let curl = calculus::edge_curl(&dipole().unwrap().sample_faces(&grid).unwrap()).unwrap();
        curl.iter().map(|values| peak(values)).fold(0.0, f64::max)
    };
    assert_abs_diff_eq!((error(33) / error(65)).log2(), 2.0, epsilon = 0.2);
    // Rigid rotation about the pole has the curl 2ẑ.
    let b = magenergy::StaggeredField::from_fn(&wedge(65)?, |[r, theta, _]| {
        [0.0, 0.0, r * theta.sin()]
    })?;
    let [radial, ..] = calculus::edge_curl(&b)?;
    let exact = 2.0 * coordinates(b.grid())[1][20].cos();
    assert!(radial.slice(s![.., 20, 1..-1]).iter().all(|j| (j - exact).abs() < 1e-4));
    Ok(())
}

#[test]
fn cw_sin_weights_each_node_by_its_volume() -> Result<()> {
    // B = r̂ + r sin θ φ̂ has the uniform current 2ẑ, and B·ẑ = cos θ.
    let radii = line(12, [1.0, 3.0], 0.0);
    let colatitudes = line(24, [0.2, 1.4], 0.0);
    let grid = Grid::spherical(&radii, &colatitudes, &line(8, [0.0, 1.0], 0.0))?;
    let b = VectorField::from_fn(&grid, |[r, theta, _]| [1.0, 0.0, r * theta.sin()])?;

    let mut weighted = 0.0;
    let mut volume = 0.0;
    for r in radii {
        for theta in &colatitudes {
            let cosine = theta.cos() / (r * theta.sin()).hypot(1.0);
            let cell = r * r * theta.sin();
            weighted += cell * cosine.acos().sin();
            volume += cell;
        }
    }
    let quality = analysis::force_free_quality(&b, Spline)?.unwrap();
    assert_abs_diff_eq!(quality.cw_sin, weighted / volume, epsilon = 1e-6);
    Ok(())
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn turning_a_shell_changes_nothing(shape in [7_usize..14, 7..14, 6..40], bend in 0.0..0.3, seed: u64, cells in 1_usize..40) {
        let grid = shell(shape, [bend, bend / 2.0, 0.0]).unwrap();
        for b in [random_field::<OnNodes>(&grid, seed), random_field(&grid.cells().unwrap(), seed)] {
            assert_energies(&decompose(&shifted(&b, 2, cells), Spline), 1.0, &decompose(&b, Spline), 1e-12);
        }
        let faces = random_field::<OnFaces>(&grid, seed);
        assert_energies(&decompose(&shifted(&faces, 2, cells), Staggered), 1.0, &decompose(&faces, Staggered), 1e-12);
        for faces in [faces, random_field(&wedge(shape[0]).unwrap(), seed)] {
            routes_agree(&faces, Staggered);
            let (balanced, _) = balance(&faces, Imbalance::SurfaceFlux);
            let (_, report) = clean::project(&plan(faces.grid(), Staggered), &balanced).unwrap();
            prop_assert!(report.after.max_divergence < 1e-11 && report.rms_curl_change < 1e-12, "{report}");
            prop_assert_eq!(report.after.mean_fractional_flux, None);
        }
    }

    #[test]
    fn the_memory_order_of_a_shell_does_not_matter(order in Just([0, 1, 2]).prop_shuffle(), seed: u64) {
        let b = random_field::<OnNodes>(&shell([7, 9, 12], [0.2, 0.0, 0.0]).unwrap(), seed);
        let back = [0, 1, 2].map(|a| order.iter().position(|&other| other == a).unwrap());
        let [r, theta, phi] = b.components().map(|b| b.permuted_axes(order).as_standard_layout().into_owned().permuted_axes(back));
        let other = VectorField::new(b.grid(), r, theta, phi).unwrap();
        assert_energies(&decompose(&other, Spline), 1.0, &decompose(&b, Spline), 1e-13);
    }
}

#[test]
fn angles_out_of_range_name_their_likely_cause() -> Result<()> {
    let error = |r, theta, phi| {
        Grid::spherical(&line(7, r, 0.0), &line(7, theta, 0.0), &line(7, phi, 0.0))
            .unwrap_err()
            .to_string()
    };
    assert!(error([0.0, 1.0], [0.0, PI], [0.0, 1.0]).contains("inner radius"));
    assert!(error([1.0, 2.0], [-1.0, 1.0], [0.0, 1.0]).contains("latitude?"));
    assert!(error([1.0, 2.0], [0.0, 180.0], [0.0, 1.0]).contains("degrees"));
    assert!(error([1.0, 2.0], [0.0, PI], [0.0, 360.0]).contains("degrees"));

    let single = |x: Vec<f64>| Vec::from_iter(x.into_iter().map(|x| f64::from(x as f32)));
    let open = Grid::spherical(
        &line(7, [1.0, 2.5], 0.0),
        &single(line(9, [0.0, PI], 0.0)),
        &single(line(13, [0.0, TAU], 0.0)),
    )?;
    let b = TwistedDipole::new().sample(&open)?;
    assert_eq!(analysis::check_periodicity(&b), [PeriodicityWarning::FullCircle]);
    for grid in [
        open.clone().with_periodic([Z])?,
        open.cells()?.with_periodic([Z])?,
        open.cell_centred().with_periodic([Z])?.crop([0..7, 0..9, 0..12])?,
    ] {
        assert_eq!((grid.shape()[2], grid.axis(Z).spacing()), (12, Some(TAU / 12.0)));
        assert_abs_diff_eq!(grid.axis(magenergy::Direction::Y).length(), PI, epsilon = 1e-14);
    }
    Ok(())
}

#[test]
fn a_shell_without_poles_has_a_mean_field() -> Result<()> {
    let r = line(25, [1.0, 2.5], 0.2);
    let corners = Grid::spherical(&r, &line(33, [0.4, 2.2], 0.0), &line(13, [0.0, TAU], 0.0))?
        .with_periodic([Z])?;
    // The field of a current along the axis, and its energy ∫ dr dθ dφ / (8π sin θ).
    let ring = |[r, theta, _]: [f64; 3]| [0.0, 0.0, 1.0 / (r * theta.sin())];
    let exact = 1.5 * (1.1_f64.tan() / 0.2_f64.tan()).ln() / 4.0;
    for grid in [corners.clone(), corners.cells()?] {
        let b = VectorField::from_fn(&grid, ring)?;
        let free = FreeEnergy::compute(&b)?;
        assert_relative_eq!(free.energy.mean_field(), exact, max_relative = 1e-5);
        assert!(free.value < 1e-9 * exact, "{free}");
        assert!(distance(&plan(&grid, Spline).potential_field(&b)?, &b) < 1e-4);
    }
    let b = Field::<OnFaces>::from_fn(&corners, ring)?;
    let energy = decompose(&b, Staggered);
    assert_relative_eq!(energy.mean_field(), exact, max_relative = 1e-3);
    assert_relative_eq!(energy.mean_field(), energy.total(), max_relative = 1e-13);
    assert!(distance(&plan(&corners, Staggered).potential_field(&b)?, &b) < 1e-13);

    // B_φ = r sin θ has a current, and the circulation ∫ r² sin θ dr dθ dφ, which is the volume.
    let b = VectorField::from_fn(&corners, |[r, theta, _]| [0.0, 0.0, r * theta.sin()])?;
    let expected = (corners.volume() / (8.0 * PI)).powi(2) / exact;
    assert_relative_eq!(decompose(&b, Spline).mean_field(), expected, max_relative = 1e-9);
    Ok(())
}
