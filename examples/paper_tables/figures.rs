//! The parametric curves and the spectra.

use std::{ops::RangeInclusive, path::Path};

use magenergy::{
    Direction, EnergyPlan, Error, Term, VectorField,
    analysis::{self, DivergenceModel, ParametricStudy},
    clean::Anchor,
};
use plotters::prelude::{IntoDrawingArea, SVGBackend};

use crate::{
    Result,
    plot::{Line, Plot},
};

/// Draws the curves, and returns a summary of each model.
pub fn parametric(name: &str, b: &VectorField, path: &Path) -> Result<Vec<String>> {
    let plan = EnergyPlan::new(b.grid())?;
    let total = plan.compute(b)?;
    // The paper's two ranges: wide for smooth fields, and narrow for extrapolations.
    let reach = if total.divergence_fraction() > Some(0.05) { 2.0 } else { 15.0 };
    let deltas = || (-100..=100).map(|step| reach * f64::from(step) / 100.0);

    let mut energies = Vec::new();
    let mut errors = Vec::new();
    let mut notes = Vec::new();
    for (model, label) in
        [(DivergenceModel::Vertical, "Model 1"), (DivergenceModel::Isotropic, "Model 2")]
    {
        let study = ParametricStudy::new(&plan, b, model, Anchor::Bottom)?;
        let line = |quantity: &str, colour, term, denominator: &dyn Fn(f64) -> f64| Line {
            label: format!("{quantity}, {label}"),
            points: deltas()
                .map(|delta| (delta, study.curve(term).at(delta) / denominator(delta)))
                .collect(),
            colour,
            is_dashed: model == DivergenceModel::Isotropic,
        };
        energies
            .push(line("E / E_p", 0, Term::Total, &|delta| study.curve(Term::Potential).at(delta)));
        energies.push(line("E / E_test", 1, Term::Total, &|_| total.total()));
        errors.push(line("E_p,s/J,ns", 2, Term::MixedPsJns, &|_| total.total()));
        errors.push(line("E_J,ns", 3, Term::CurrentNonsolenoidal, &|_| total.total()));

        let least = study
            .curve(Term::Total)
            .minimum_at()
            .map_or("no δ".to_owned(), |delta| format!("δ = {delta:.2}"));
        let unphysical = describe(study.below_potential());
        let tolerable = describe(study.within_tolerance(0.05)?);
        notes.push(format!("{name}, {label}: E is least at {least}; E < E_p for {unphysical}; E_div/E ≤ 0.05 for {tolerable}."));
    }
    let points = vec![(-reach, 1.0), (reach, 1.0)];
    energies.push(Line { label: "E / E_p = 1".to_owned(), points, colour: 4, is_dashed: true });

    let plots =
        [("energy", "ratio of energies", energies), ("error terms", "fraction of E_test", errors)];
    draw(name, path, "δ, the amount of divergence", None, plots)?;
    Ok(notes)
}

fn describe(ranges: Vec<RangeInclusive<f64>>) -> String {
    let ranges = Vec::from_iter(
        ranges.iter().map(|range| format!("δ from {:.2} to {:.2}", range.start(), range.end())),
    );
    if ranges.is_empty() { "no δ".to_owned() } else { ranges.join(" and ") }
}

/// Draws the spectra, or returns why there are none.
pub fn spectra(name: &str, b: &VectorField, path: &Path) -> Result<Option<String>> {
    let lines = |plane: usize| -> magenergy::Result<Vec<Line>> {
        let line = |(colour, component)| {
            let spectrum = analysis::power_spectrum(b, component, plane)?;
            let power = spectrum.normalized().unwrap_or_default();
            // The mean of a balanced field is rounding error, which would squash the rest.
            let points = spectrum
                .wavenumbers
                .into_iter()
                .zip(power)
                .filter(|&(_, power)| power > 1e-20)
                .collect();
            Ok(Line {
                label: format!("B{component}"),
                points,
                colour,
                is_dashed: component == Direction::Z,
            })
        };
        [(0, Direction::X), (1, Direction::Z)].into_iter().map(line).collect()
    };
    let upper = 10.min(b.grid().shape()[2] - 1);
    let bottom = match lines(0) {
        Err(error @ Error::StretchedAxis { .. }) => return Ok(Some(format!("{name}: {error}."))),
        lines => lines?,
    };
    let title = format!("plane {upper}");
    let power = "power summed over k_y, over its maximum";
    draw(
        name,
        path,
        "k_x, cycles per node",
        Some(10.0),
        [("bottom", power, bottom), (&title, power, lines(upper)?)],
    )?;
    Ok(None)
}

/// Two plots side by side, each from its title, its vertical label and its lines.
fn draw(
    name: &str,
    path: &Path,
    x_label: &str,
    log_base: Option<f64>,
    plots: [(&str, &str, Vec<Line>); 2],
) -> Result<()> {
    let canvas = SVGBackend::new(path, (1100, 480)).into_drawing_area();
    for (area, (title, y_label, lines)) in canvas.split_evenly((1, 2)).iter().zip(plots) {
        let title = &format!("{name}: {title}");
        Plot { title, labels: [x_label, y_label], log_bases: [None, log_base], lines }
            .draw(area)?;
    }
    Ok(canvas.present()?)
}
