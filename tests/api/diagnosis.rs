//! The one call: its numbers are those of the single calls, and its warnings are true.

use std::f64::consts::{PI, TAU};

use magenergy::{
    Direction::{X, Y, Z},
    EnergyDecomposition, EnergyPlan, Error, Field, Grid, OnFaces, OnNodes, Placement, Result,
    Sampling, Scheme, StaggeredField, Units, VectorField,
    analysis::{
        self, Diagnosis, DiagnosisBuilder, FreeEnergy, Quantity, SolenoidalHelicity, WarningKind,
    },
    calculus,
    models::{Arcade, Dipoles, LowLou, Model, TwistedDipole},
    ndarray::Axis,
};

use crate::common::*;

fn kinds(diagnosis: &Diagnosis) -> Vec<WarningKind> {
    diagnosis.warnings.iter().map(|warning| warning.kind).collect()
}

fn left_out(diagnosis: &Diagnosis) -> Vec<Quantity> {
    diagnosis.left_out.iter().map(|omission| omission.quantity).collect()
}

fn energies_alone() -> DiagnosisBuilder {
    Diagnosis::builder().free_energy(false).helicity(false).metrics(false)
}

/// Checks what every field has, and returns the diagnosis.
fn agrees_with_single_calls<P: Placement>(b: &Field<P>, scheme: Scheme) -> Result<Diagnosis> {
    let all = Diagnosis::builder();
    let found = all.scheme(scheme).distribution(true).compute(b)?;
    let plan = plan(b.grid(), scheme);
    assert_eq!(found.energy, plan.compute(b)?);
    assert_eq!(found.free_energy, Some(FreeEnergy::compute(b)?));
    let mut stress = analysis::boundary_stress(&plan, b)?;
    if left_out(&found).contains(&Quantity::VirialEnergy) {
        stress.virial_energy = None;
    }
    assert_eq!(found.stress, Some(stress));

    let shared = found.distribution.as_ref().unwrap();
    let alone = analysis::distribution(&plan, b)?;
    let largest = alone.total.map.fold(0.0, |peak: f64, &value| peak.max(value));
    for (shared, alone) in [(&shared.potential, alone.potential), (&shared.free, alone.free)] {
        assert!((&shared.map - alone.map).iter().all(|error| error.abs() < 1e-11 * largest));
    }
    Ok(found)
}

#[test]
fn each_number_in_a_closed_box_is_that_of_its_own_call() -> Result<()> {
    let nodes = stretched_grid([13, 11, 10], [1.0, 1.0, 2.0]);
    let cells = nodes.cells()?;
    let means = cells.clone().with_sampling(Sampling::Means);
    let on_nodes = ALL_NODE_SCHEMES.map(|scheme| (&nodes, scheme));
    for (grid, scheme) in
        on_nodes.into_iter().chain([(&cells, Scheme::Spline), (&means, Scheme::Spline)])
    {
        let b = random_field(grid, 1);
        let found = agrees_with_single_calls(&b, scheme)?;
        assert_eq!(found.helicity, Some(SolenoidalHelicity::compute(&b)?));
        assert_eq!(found.force_free, analysis::force_free_quality(&b, scheme)?);
        assert_eq!(found.fractional_flux, Some(analysis::fractional_flux(&b)?));
        assert!(left_out(&found).iter().all(|&quantity| quantity == Quantity::VirialEnergy));
    }
    for grid in [nodes.clone(), nodes.with_sampling(Sampling::Means)] {
        let b = random_field(&grid, 1);
        let found = agrees_with_single_calls(&b, Scheme::Staggered)?;
        assert_eq!(found.helicity, Some(SolenoidalHelicity::compute(&b)?));
        let centres = calculus::at_centres(&b)?;
        assert_eq!(found.force_free, analysis::force_free_quality(&centres, Scheme::Spline)?);
    }
    Ok(())
}

#[test]
fn what_a_grid_does_not_define_is_left_out_with_its_reason() -> Result<()> {
    let arcade =
        agrees_with_single_calls(&Arcade::new().sample(&Arcade::grid(16)?)?, Scheme::Valori)?;
    assert_eq!(left_out(&arcade), [Quantity::VirialEnergy]);
    assert!(arcade.to_string().contains("The virial energy is left out"));
    assert!(arcade.left_out[0].reason.contains("periodic"));

    let shell = TwistedDipole::new().sample(&TwistedDipole::grid([12, 16, 8])?)?;
    let shell = agrees_with_single_calls(&shell, Scheme::Spline)?;
    assert_eq!(left_out(&shell), [Quantity::MeanFractionalFlux]);

    let uniform = Diagnosis::compute(&VectorField::from_fn(&unit_cube(3), |_| [0.0, 3.0, 4.0])?)?;
    assert_eq!(left_out(&uniform), [Quantity::CwSin]);
    assert_eq!(kinds(&uniform), [WarningKind::SharpStretch]);

    let zero = Diagnosis::compute(&VectorField::from_fn(&unit_cube(8), |_| [0.0; 3])?)?;
    assert!(zero.warnings.is_empty() && !zero.to_string().contains("NaN"));
    Ok(())
}

#[test]
fn only_what_is_asked_for_is_there_and_a_bad_scheme_is_an_error() -> Result<()> {
    let b = LowLou::new().sample(&LowLou::grid(12)?)?;
    let found = energies_alone().units(Units::Code).compute(&b)?;
    assert!(found.free_energy.is_none() && found.helicity.is_none() && found.stress.is_none());
    assert!(found.distribution.is_none() && found.left_out.is_empty());
    let in_erg = EnergyDecomposition::compute(&b)?.total();
    assert!((found.energy.total() / in_erg - 4.0 * PI).abs() < 1e-13);
    let refusal = energies_alone().scheme(Scheme::Staggered).compute(&b);
    assert!(matches!(refusal, Err(Error::SchemeMismatch { .. })));
    Ok(())
}

#[test]
fn nodes_that_the_spline_refuses_get_the_bar_of_the_differences() -> Result<()> {
    let even = line(12, [-1.0, 1.0], 0.0);
    let z = Vec::from_iter((0..12).map(|k| (2.4_f64.powi(k) - 1.0) / 8000.0));
    let b = LowLou::new().sample(&Grid::from_coordinates(&even, &even, &z)?)?;
    let spline = EnergyPlan::builder(b.grid()).scheme(Scheme::Spline).build();
    assert!(matches!(spline, Err(Error::SharpStretch { .. })));

    let found = Diagnosis::compute(&b)?;
    assert_eq!(found.free_energy.as_ref().unwrap().energy, decompose(&b, Scheme::FourthOrder));
    let warning = found.warnings.iter().find(|one| one.kind == WarningKind::SharpStretch);
    assert_eq!(warning.unwrap().axis, Some(Z));
    Ok(())
}

#[test]
fn the_first_line_gives_the_box_and_the_reading() -> Result<()> {
    fn first_line<P: Placement>(grid: &Grid, units: Units) -> Result<String> {
        let b = Field::<P>::from_fn(grid, |_| [1.0, 0.0, 0.0])?;
        let text = energies_alone().units(units).compute(&b)?.to_string();
        Ok(text.lines().next().unwrap().to_owned())
    }
    let nodes = Grid::uniform([5, 6, 7], [1e8; 3])?;
    assert_eq!(
        first_line::<OnNodes>(&nodes, Units::Cgs)?,
        "5 × 6 × 7 nodes in a box of 4.000e8 × 5.000e8 × 6.000e8 cm, with walls all round; B is in gauss."
    );
    assert_eq!(
        first_line::<OnNodes>(&nodes.cell_centred().with_periodic([X, Y])?, Units::Si)?,
        "5 × 6 × 7 cell centres in a box of 5.000e8 × 6.000e8 × 7.000e8 m, periodic in x, y; B is in tesla."
    );
    let [r, theta, phi] = [[1.0, 2.5], [0.0, PI], [0.0, TAU]].map(|ends| line(5, ends, 0.0));
    assert_eq!(
        first_line::<OnFaces>(
            &Grid::spherical(&r, &theta, &phi)?.with_periodic([Z])?,
            Units::Code
        )?,
        "The faces of 4 × 4 × 4 cells in r from 1.000e0 to 2.500e0, θ from 0.0° to 180.0° and 360.0° \
         of φ, periodic in phi; all is in code units."
    );
    Ok(())
}

#[test]
fn resolved_models_draw_no_warning() -> Result<()> {
    let grid = LowLou::grid(64)?;
    let shell = TwistedDipole::grid([24, 32, 8])?;
    for found in [
        Diagnosis::compute(&LowLou::new().sample(&grid)?)?,
        Diagnosis::compute(&LowLou::new().sample_faces(&grid)?)?,
        Diagnosis::compute(&Arcade::new().sample(&Arcade::grid(48)?)?)?,
        Diagnosis::compute(&TwistedDipole::new().sample(&shell)?)?,
    ] {
        assert_eq!(found.warnings, [], "{found}");
    }
    Ok(())
}

/// The charges of a sin πx have E_J,ns = a² / 16π and no cross term, and the eddy has E_J,s = 1 / 16π.
#[test]
fn divergence_is_warned_of_just_past_each_limit() -> Result<()> {
    let warnings = |guide: f64, charges: f64| -> Result<_> {
        let b = VectorField::from_fn(&unit_cube(17), |position| {
            let [x, y, _] = position.map(|x| PI * x);
            [charges * x.sin() + x.sin() * y.cos(), -x.cos() * y.sin(), guide]
        })?;
        let mut kinds = kinds(&energies_alone().scheme(Scheme::Spline).compute(&b)?);
        kinds.retain(|&kind| kind != WarningKind::Orientation);
        Ok(kinds)
    };
    // Without a guide field, E_div / E is a² / (1 + a²), which is 0.05 for a = 0.2294.
    assert_eq!(warnings(0.0, 0.228)?, []);
    assert_eq!(warnings(0.0, 0.231)?, [WarningKind::Divergence]);
    assert_eq!(warnings(10.0, 0.705)?, []);
    assert_eq!(warnings(10.0, 0.709)?, [WarningKind::DivergenceOverFree]);
    Ok(())
}

#[test]
fn the_truncation_of_the_papers_scheme_raises_no_limit() -> Result<()> {
    let dipole = Dipoles::new().with([0.0, 0.0, -0.3], [0.3, 0.0, 1.0])?;
    let potential = dipole.sample(&LowLou::grid(32)?)?;
    let coarse = LowLou::new().sample(&LowLou::grid(20)?)?;
    for (b, by_differences) in
        [(potential, WarningKind::DivergenceOverFree), (coarse, WarningKind::Divergence)]
    {
        assert!(kinds(&energies_alone().compute(&b)?).contains(&by_differences));
        assert_eq!(Diagnosis::compute(&b)?.warnings, []);
    }
    Ok(())
}

#[test]
fn cwsin_is_left_out_only_where_the_current_may_be_all_error() -> Result<()> {
    let grid = LowLou::grid(32)?;
    let potential = Dipoles::new().with([0.0, 0.0, -0.3], [0.3, 0.0, 1.0])?.sample(&grid)?;
    let faint = VectorField::from_fn(&grid, |[x, y, _]| [-0.01 * y, 0.01 * x, 1.0])?;
    for has_bar in [true, false] {
        let metrics = energies_alone().free_energy(has_bar).metrics(true);
        let found = metrics.compute(&potential)?;
        assert!(found.force_free.is_none() && left_out(&found).contains(&Quantity::CwSin));
        // The current is along z, and the field leans from that by a hundredth of the radius.
        let cw_sin = metrics.compute(&faint)?.force_free.unwrap().cw_sin;
        assert!((cw_sin - 0.0079).abs() < 1e-4, "{cw_sin}");
    }
    Ok(())
}

#[test]
fn a_net_flux_is_warned_of_where_the_divergence_error_is_blind() -> Result<()> {
    let grid = Grid::uniform([17; 3], [0.25; 3])?;
    let diagnosis = |slope: f64| {
        let b = VectorField::from_fn(&grid, |[.., z]| [0.0, 0.0, 1.0 + slope * z])?;
        energies_alone().scheme(Scheme::Spline).compute(&b)
    };
    let [plain, slight, leaky] = [diagnosis(0.0)?, diagnosis(0.01)?, diagnosis(0.1)?];
    // The mean of (1 + z / 10)² up to z = 4.
    let gain = leaky.energy.potential_solenoidal() / plain.energy.potential_solenoidal();
    assert!((gain - (1.4 + 0.16 / 3.0)).abs() < 1e-12);
    assert!(leaky.energy.divergence_fraction() < Some(1e-12));
    assert!(kinds(&leaky).contains(&WarningKind::NetFlux));
    assert!(!kinds(&slight).contains(&WarningKind::NetFlux) && plain.warnings.is_empty());
    Ok(())
}

/// A potential field of degree l has a virial energy of (l + 1) E less l E.
#[test]
fn a_virial_energy_that_is_lost_is_left_out() -> Result<()> {
    let harmonic = |[r, theta, phi]: [f64; 3]| {
        let size = r.powi(-10) * theta.sin().powi(7);
        let (sin, cos) = (8.0 * phi).sin_cos();
        [9.0 * theta.sin() * cos, -8.0 * theta.cos() * cos, 8.0 * sin].map(|b| size * b)
    };
    let shell = |radii: usize| {
        let r = line(radii, [1.0, 2.0], 0.0);
        Grid::spherical(&r, &line(49, [0.0, PI], 0.0), &line(97, [0.0, TAU], 0.0))?
            .with_periodic([Z])
    };
    let metrics = energies_alone().metrics(true);
    // Faces give the field along a wall only roughly, and nodes give it exactly.
    let rough = metrics.compute(&StaggeredField::from_fn(&shell(11)?, harmonic)?)?;
    let exact = metrics.compute(&VectorField::from_fn(&shell(33)?, harmonic)?)?;
    let virial = |found: &Diagnosis| found.stress.unwrap().virial_energy;
    assert!(virial(&rough).is_none() && left_out(&rough).contains(&Quantity::VirialEnergy));
    assert!((virial(&exact).unwrap() / exact.energy.total() - 1.0).abs() < 1e-3, "{exact}");
    Ok(())
}

#[test]
fn the_omission_gives_the_terms_of_the_virial_energy_that_cancel() -> Result<()> {
    // B = S (a (x − ½), 0, 1) with S = sin πx sin πy, on the bottom plane alone.
    let a = 4.5;
    let b = VectorField::from_fn(&unit_cube(33), |[x, y, z]| {
        let size = if z == 0.0 { (PI * x).sin() * (PI * y).sin() } else { 0.0 };
        [size * a * (x - 0.5), 0.0, size]
    })?;
    // In units of ∫S² dS, where m is the mean of (x − ½)² with the weight S².
    let m = 1.0 / 12.0 - 1.0 / (2.0 * PI * PI);
    let total = (1.0 + a * a * m) / 64.0;
    let gain = a * a * m / 2.0 + 2.0 * a * m;
    let loss = 0.5;

    let found = energies_alone().metrics(true).compute(&b)?;
    let message = &found.left_out.last().unwrap().reason;
    let expected = format!("is {:.1} E less {:.1} E", gain / total, loss / total);
    assert!(message.contains(&expected), "{message} lacks {expected}");
    Ok(())
}

#[test]
fn a_staggered_field_is_checked_for_its_signs_and_directions() -> Result<()> {
    let orientation = |b: &StaggeredField| {
        let warnings = energies_alone().compute(b).unwrap().warnings;
        warnings.into_iter().find(|warning| warning.kind == WarningKind::Orientation)
    };
    let b = LowLou::new().sample_faces(&LowLou::grid(24)?)?;
    assert_eq!(orientation(&b), None);
    let [bx, by, bz] = b.components();
    let flipped = StaggeredField::new(b.grid(), bx, -&by, bz)?;
    assert!(orientation(&flipped).unwrap().message.contains("axis y is reversed"));
    let [bx, by, bz] = [bx, by, bz].map(|mut values| {
        values.invert_axis(Axis(2));
        values
    });
    let upside_down = StaggeredField::new(b.grid(), bx, by, bz)?;
    assert!(orientation(&upside_down).unwrap().message.contains("axis z is reversed"));

    let [r, theta, phi] = [[1.0, 2.5], [0.6, 1.9], [0.2, 1.3]].map(|ends| line(12, ends, 0.2));
    let wedge = Grid::spherical(&r, &theta, &phi)?;
    let monopole = StaggeredField::from_fn(&wedge, |[r, ..]| [r.powi(-2), 0.0, 0.0])?;
    assert_eq!(orientation(&monopole), None);
    Ok(())
}

#[test]
fn a_grid_that_a_program_builds_is_taken_at_its_word() -> Result<()> {
    let closed = Grid::uniform([16; 3], [1.0 / 16.0, 2.0 / 16.0, 0.03])?;
    assert_eq!(Diagnosis::compute(&Arcade::new().sample(&closed)?)?.warnings, []);
    Ok(())
}

#[cfg(feature = "serde")]
#[test]
fn a_diagnosis_comes_back_from_text_and_from_bytes() -> Result<()> {
    let all = Diagnosis::builder().distribution(true);
    let closed = uniform_grid([8, 7, 6]);
    for grid in [closed.clone(), closed.with_periodic([X])?] {
        let found = all.compute(&random_field::<OnNodes>(&grid, 1))?;
        let text = serde_json::to_string(&found).unwrap();
        assert_eq!(serde_json::from_str::<Diagnosis>(&text).unwrap(), found);
        let bytes = postcard::to_allocvec(&found).unwrap();
        assert_eq!(postcard::from_bytes::<Diagnosis>(&bytes).unwrap(), found);

        let later = text.replacen(r#""format_version":2"#, r#""format_version":3"#, 1);
        let error = serde_json::from_str::<Diagnosis>(&later).unwrap_err();
        assert!(error.to_string().contains("format_version is 3"));
    }
    Ok(())
}

#[test]
fn the_report_leads_with_what_to_quote_and_has_what_papers_tabulate() -> Result<()> {
    let found = Diagnosis::compute(&LowLou::new().sample(&LowLou::grid(64)?)?)?;
    let text = found.to_string();
    let lines = Vec::from_iter(text.lines());
    assert_eq!(lines[2], "The free energy is 1.064970e1 ± 1.9e-4 erg (± 1.7e-5 of it).");
    assert_eq!(
        lines[3],
        "E_div / E is 1.4e-2 by the valori scheme, and 1.3e-7 by the spline scheme."
    );
    assert!(lines[4].starts_with("The helicity of the solenoidal part is -1.254"), "{text}");
    assert!(!text.contains("E_p,s/J,ns") && format!("{found:#}").contains("E_p,s/J,ns"));

    // Bz is 3 on the bottom and -1 on the top, and the walls have an area of 4.
    let grid = LowLou::grid(9)?;
    let field = |[.., z]: [f64; 3]| [0.0, 0.0, 3.0 - 2.0 * z];
    let on_nodes =
        ALL_NODE_SCHEMES.map(|by| decompose(&VectorField::from_fn(&grid, field).unwrap(), by));
    let faces = StaggeredField::from_fn(&grid, field)?;
    for energy in on_nodes
        .into_iter()
        .chain([Scheme::Staggered, Scheme::Spline].map(|by| decompose(&faces, by)))
    {
        let [bottom, top] = energy.unsigned_fluxes().unwrap();
        assert!((bottom - 12.0).abs() + (top - 4.0).abs() < 1e-12, "{energy}");
    }
    Ok(())
}
