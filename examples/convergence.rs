//! Draws the error of both node schemes against resolution, for the field of Low & Lou 1990.
//!
//! The one argument is the SVG file to write.

#[path = "common/plot.rs"]
mod plot;

use magenergy::{
    analysis::Assessment,
    models::{LowLou, Model},
};
use plot::{Line, Plot};
use plotters::prelude::{IntoDrawingArea, SVGBackend};

/// By the fourth-order scheme, extrapolated from 280³ and 360³ nodes.
const CONVERGED_FREE_ENERGY: f64 = 10.649666;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args().nth(1).unwrap_or("target/convergence.svg".to_owned());
    let model = LowLou::new();
    let mut results = Vec::new();
    println!(
        "| nodes | error, valori | error, fourth-order | error bar | E_div/E, valori | E_div/E, fourth-order |"
    );
    println!("|---|---|---|---|---|---|");
    for nodes in [16, 24, 32, 48, 64, 96, 128] {
        let assessment = Assessment::compute(&model.sample(&LowLou::grid(nodes)?)?)?;
        let [paper, fourth] = [&assessment.valori, &assessment.fourth_order];
        let error = |free: f64| (free / CONVERGED_FREE_ENERGY - 1.0).abs();
        let row = [
            error(paper.current_solenoidal()),
            error(fourth.current_solenoidal()),
            assessment.uncertainty / CONVERGED_FREE_ENERGY,
            paper.divergence_error() / paper.total(),
            fourth.divergence_error() / fourth.total(),
        ];
        println!("| {nodes}³ | {} |", row.map(|value| format!("{value:.1e}")).join(" | "));
        results.push((nodes as f64, row));
    }

    let line = |column: usize, colour: usize| Line {
        label: ["valori", "fourth-order", "error bar of the assessment"][colour].to_owned(),
        points: results.iter().map(|(nodes, row)| (*nodes, row[column])).collect(),
        colour,
        is_dashed: colour == 2,
    };
    let plots = [
        (
            "Low & Lou: error of the free energy",
            "relative error of E_J,s",
            vec![line(0, 0), line(1, 1), line(2, 2)],
        ),
        ("Low & Lou: false divergence", "E_div / E", vec![line(3, 0), line(4, 1)]),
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
