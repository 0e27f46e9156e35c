//! The size of each term of the energy, and the free energy with its bar.

use magenergy::analysis::Diagnosis;
use plotters::prelude::*;

use super::canvas::{self, Area, COLOURS, FONT, Scale, scientific};
use crate::Result;

struct Row {
    name: &'static str,
    value: f64,
    uncertainty: Option<f64>,
    colour: RGBColor,
}

/// A logarithmic axis has no zero for a bar to start from, so each term is a dot.
pub fn draw(area: &Area, diagnosis: &Diagnosis, unit: &str) -> Result<()> {
    let energy = &diagnosis.energy;
    let [_, potential, free, error] = COLOURS;
    let row = |name, value, colour| Row { name, value, uncertainty: None, colour };
    let mut rows = vec![
        row("potential, solenoidal", energy.potential_solenoidal(), potential),
        row("current, solenoidal", energy.current_solenoidal(), free),
        row("potential, non-solenoidal", energy.potential_nonsolenoidal(), error),
        row("current, non-solenoidal", energy.current_nonsolenoidal(), error),
        row("mixed", energy.mixed(), error),
    ];
    if let Some(bar) = &diagnosis.free_energy {
        rows.push(Row {
            uncertainty: Some(bar.uncertainty),
            ..row("free energy", bar.value, free)
        });
    }

    let is_zero = |row: &Row| row.value.abs() <= energy.rounding();
    let fraction = |value: f64| value.abs() / energy.total().max(f64::MIN_POSITIVE);
    let sizes = rows.iter().filter(|row| !is_zero(row)).map(|row| fraction(row.value));
    // Each dot keeps off the frame.
    let reach = sizes.flat_map(|size| [size / 1.5, size * 1.5]).chain([0.99]);
    let x = Scale::logarithmic("size over E", reach, 16.0);
    let y = Scale::linear("", 0.0..rows.len() as f64);
    let mut chart =
        canvas::axes(area, &format!("(f) Terms of the energy ({unit})"), [&x, &y], true)?;
    let position = |value: f64| fraction(value).log10().clamp(x.range.start, x.range.end);

    for (level, row) in rows.iter().rev().enumerate() {
        let amount = match row.uncertainty {
            _ if is_zero(row) => "zero to rounding".to_owned(),
            None => scientific(row.value, 3),
            Some(size) => format!("{} ± {}", scientific(row.value, 3), scientific(size, 2)),
        };
        let text = Text::new(format!("{}: {amount}", row.name), (6, 0), FONT);
        chart.draw_series([EmptyElement::at((x.range.start, level as f64 + 0.9)) + text])?;
        if is_zero(row) {
            continue;
        }
        let height = level as f64 + 0.3;
        let dot = position(row.value);
        let guide = [(x.range.start, height), (x.range.end, height)];
        chart.draw_series([PathElement::new(guide, BLACK.mix(0.15))])?;
        chart.draw_series([Circle::new((dot, height), 6, row.colour.filled())])?;
        if let Some(size) = row.uncertainty {
            let [low, high] = [(row.value - size).max(0.0), row.value + size].map(position);
            chart.draw_series([ErrorBar::new_horizontal(
                height,
                low,
                dot,
                high,
                BLACK.stroke_width(2),
                12,
            )])?;
        }
    }
    Ok(())
}
