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
    let path = std::env::args().nth(1).unwrap_or("target/convergence.svg".to_owned());
    let names = SCHEMES.map(|scheme| scheme.to_string()).join(" | ");
    println!("| nodes | error: {names} | error bar | E_div/E: {names} |\n|{}", "---|".repeat(8));
    let mut results = Vec::new();
    for nodes in [16, 24, 32, 48, 64, 96, 128] {
        let b = LowLou::new().sample(&LowLou::grid(nodes)?)?;
        let mut row = [FreeEnergy::compute(&b)?.uncertainty / CONVERGED_FREE_ENERGY; 7];
        for (n, scheme) in SCHEMES.into_iter().enumerate() {
            let energy = EnergyPlan::builder(b.grid()).scheme(scheme).build()?.compute(&b)?;
            row[n] = (energy.current_solenoidal() / CONVERGED_FREE_ENERGY - 1.0).abs();
            row[4 + n] = energy.divergence_error() / energy.total();
        }
        println!("| {nodes}³ | {} |", row.map(|value| format!("{value:.1e}")).join(" | "));
        results.push((nodes as f64, row));
    }

    let line = |column: usize| Line {
        label: SCHEMES.get(column % 4).map_or("error bar".to_owned(), Scheme::to_string),
        points: results.iter().map(|(nodes, row)| (*nodes, row[column])).collect(),
        colour: column % 4,
        is_dashed: column == 3,
    };
    let plots = [
        (
            "Low & Lou: error of the free energy",
            "relative error of E_J,s",
            (0..4).map(line).collect(),
        ),
        ("Low & Lou: false divergence", "E_div / E", (4..7).map(line).collect()),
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
