//! Draws the error of the three node schemes against resolution, for the field of Low & Lou 1990.
//!
//! The one argument is the SVG file to write.

#[path = "common/plot.rs"]
mod plot;

use magenergy::{
    EnergyPlan, Scheme,
    analysis::FreeEnergy,
    models::{LowLou, Model},
};
use plot::{Line, Plot};
use plotters::prelude::{IntoDrawingArea, SVGBackend};

/// By the spline, extrapolated from 110³ and 150³ stretched nodes.
const CONVERGED_FREE_ENERGY: f64 = 10.649666172;
const SCHEMES: [Scheme; 3] = [Scheme::Valori, Scheme::FourthOrder, Scheme::Spline];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    sigpipe::reset();
    let path = std::env::args().nth(1).unwrap_or("target/convergence.svg".to_owned());
    if !path.ends_with(".svg") {
        return Err(format!("the output {path} must end in .svg").into());
    }
    let columns = |quantity| SCHEMES.map(|scheme| format!("{quantity}, {scheme}")).join(" | ");
    println!("| nodes | {} | error bar | {} |", columns("error"), columns("E_div/E"));
    println!("|{}", "---|".repeat(8));
    let mut errors = SCHEMES.map(|_| Vec::new());
    let mut divergences = SCHEMES.map(|_| Vec::new());
    let mut bars = Vec::new();
    for nodes in [16, 24, 32, 48, 64, 96, 128] {
        let b = LowLou::new().sample(&LowLou::grid(nodes)?)?;
        let x = nodes as f64;
        bars.push((x, FreeEnergy::compute(&b)?.uncertainty / CONVERGED_FREE_ENERGY));
        for (n, scheme) in SCHEMES.into_iter().enumerate() {
            let energy = EnergyPlan::builder(b.grid()).scheme(scheme).build()?.compute(&b)?;
            errors[n].push((x, (energy.current_solenoidal() / CONVERGED_FREE_ENERGY - 1.0).abs()));
            divergences[n].push((x, energy.divergence_error() / energy.total()));
        }
        let columns = errors.iter().chain([&bars]).chain(&divergences);
        let row = columns.filter_map(|column| column.last()).map(|(_, y)| format!("{y:.1e}"));
        println!("| {nodes}³ | {} |", Vec::from_iter(row).join(" | "));
    }

    let of_scheme = |(n, points): (usize, _)| Line {
        label: SCHEMES[n].to_string(),
        points,
        colour: n,
        is_dashed: false,
    };
    let mut errors = Vec::from_iter(errors.into_iter().enumerate().map(of_scheme));
    errors.push(Line { label: "error bar".to_owned(), points: bars, colour: 3, is_dashed: true });
    let divergences = divergences.into_iter().enumerate().map(of_scheme).collect();
    let plots = [
        ("Low & Lou: error of the free energy", "relative error of E_J,s", errors),
        ("Low & Lou: false divergence", "E_div / E", divergences),
    ];
    let canvas = SVGBackend::new(&path, (1100, 480)).into_drawing_area();
    for (area, (title, y_label, lines)) in canvas.split_evenly((1, 2)).iter().zip(plots) {
        Plot {
            title,
            labels: ["nodes on each axis", y_label],
            log_bases: [Some(2.0), Some(10.0)],
            lines,
        }
        .draw(area)?;
    }
    Ok(canvas.present()?)
}
