//! What `--plot` draws: a page for one cube, or the series of several.

mod canvas;
mod maps;
mod series;

use std::path::Path;

use magenergy::{
    Direction, EnergyDecomposition, Grid,
    analysis::{Density, Distribution},
};
use plotters::prelude::*;

pub use self::series::series;
use self::{
    canvas::{Area, COLOURS, FONT, Scale},
    maps::Side,
};
use crate::Result;

const PANEL: u32 = 480;
const LOWER_ROW: u32 = 380;

/// A unit that suits a length, with its size in cm.
fn length_unit(length: f64, is_radius: bool) -> (&'static str, f64) {
    let units = [("R☉", 6.957e10), ("Mm", 1e8), ("km", 1e5), ("m", 100.0)];
    units
        .into_iter()
        .skip(usize::from(!is_radius))
        .find(|unit| length >= unit.1)
        .unwrap_or(("cm", 1.0))
}

/// The scale of a length, and the size of its unit.
fn length_scale(grid: &Grid, axis: Direction, name: &str) -> (Scale, f64) {
    let ([low, high], longest) = (
        grid.axis(axis).walls(),
        Direction::ALL.map(|axis| grid.axis(axis).length()).into_iter().fold(0.0, f64::max),
    );
    let (unit, size) =
        length_unit(if grid.is_spherical() { high } else { longest }, grid.is_spherical());
    (Scale::linear(format!("{name} ({unit})"), low / size..high / size), size)
}

/// Longitude and latitude on a sphere, and otherwise x and y.
fn sides(grid: &Grid, [first, second]: &[Vec<f64>; 2]) -> [Side; 2] {
    let side = |scale, positions: &[f64], convert: &dyn Fn(f64) -> f64| Side {
        scale,
        positions: positions.iter().map(|&x| convert(x)).collect(),
    };
    if grid.is_spherical() {
        let ([north, south], [west, east]) = (
            grid.axis(Direction::Y).walls().map(f64::to_degrees),
            grid.axis(Direction::Z).walls().map(f64::to_degrees),
        );
        return [
            side(Scale::linear("longitude (°)", west..east), second, &f64::to_degrees),
            side(Scale::linear("latitude (°)", 90.0 - south..90.0 - north), first, &|theta| {
                90.0 - theta.to_degrees()
            }),
        ];
    }
    [(Direction::X, "x", first), (Direction::Y, "y", second)].map(|(axis, name, positions)| {
        let (scale, size) = length_scale(grid, axis, name);
        side(scale, positions, &|x| x / size)
    })
}

pub fn page(
    path: &Path,
    grid: &Grid,
    energy: &EnergyDecomposition,
    bar: Option<[f64; 2]>,
    found: &Distribution,
) -> Result<String> {
    let ([nx, ny, nz], sides, is_round) =
        (grid.shape(), sides(grid, &found.positions), grid.is_spherical());
    let upper_row = maps::height(PANEL, &sides) + 12;
    let summary = format!(
        "{nx} × {ny} × {nz} points, {} scheme. E = {} erg.",
        energy.scheme(),
        scientific(energy.total(), 4)
    );
    canvas::page(
        (3 * PANEL + 16, upper_row + LOWER_ROW + 84),
        [&canvas::shown(path, 100), &summary],
        |area, images| {
            let (upper, lower) = area.split_vertically(upper_row);
            let (upper, lower) =
                (upper.margin(0, 12, 0, 0).split_evenly((1, 3)), lower.split_evenly((1, 3)));
            let (vertical, units) = if is_round {
                ("Br", ["erg sr⁻¹", "Mx sr⁻¹"])
            } else {
                ("Bz", ["erg cm⁻²", "G"])
            };
            for (n, (title, unit, values)) in [
                (format!("(a) {vertical} on the bottom"), "G", &found.bottom),
                ("(b) Free energy by column".to_owned(), units[0], &found.free.map),
                ("(c) |∇·B| by column".to_owned(), units[1], &found.divergence.map),
            ]
            .into_iter()
            .enumerate()
            {
                let values = if is_round { values.t().to_owned() } else { values.clone() };
                maps::draw(&upper[n], images, [&title, unit], &sides, &values, n == 0)?;
            }
            let height = if is_round {
                length_scale(grid, Direction::X, "r")
            } else {
                length_scale(grid, Direction::Z, "z")
            };
            let energies =
                [("total", &found.total), ("potential", &found.potential), ("free", &found.free)];
            profiles(
                &lower[0],
                ["(d) Energy at each height", "erg cm⁻¹"],
                &height,
                &found.heights,
                &energies,
            )?;
            profiles(
                &lower[1],
                ["(e) |∇·B| at each height", "G cm"],
                &height,
                &found.heights,
                &[("", &found.divergence)],
            )?;
            terms(&lower[2], energy, bar)
        },
    )
}

fn scientific(value: f64, digits: usize) -> String {
    let text = format!("{value:.0$e}", digits - 1).replace('-', "−");
    let (mantissa, power) = text.split_once('e').unwrap_or((&text, "0"));
    format!("{mantissa} × {}", canvas::power_of_ten(power.replace('−', "-").parse().unwrap_or(0)))
}

fn profiles(
    area: &Area,
    [title, unit]: [&str; 2],
    (x, size): &(Scale, f64),
    heights: &[f64],
    lines: &[(&str, &Density)],
) -> Result<()> {
    let y =
        Scale::logarithmic(unit, lines.iter().flat_map(|line| line.1.profile.iter().copied()), 8.0);
    let mut chart = canvas::axes(area, title, [x, &y], true)?;
    for ((name, density), colour) in lines.iter().zip(COLOURS) {
        let points = Vec::from_iter(
            heights
                .iter()
                .zip(&density.profile)
                .map(|(height, value)| (height / size, value.log10())),
        );
        canvas::line(&mut chart, name, colour, &points)?;
    }
    // The key keeps off the first line, which is the highest.
    let is_high = lines[0].1.profile[heights.len() * 3 / 4].log10()
        > 0.35 * y.range.start + 0.65 * y.range.end;
    let corner =
        if is_high { SeriesLabelPosition::LowerLeft } else { SeriesLabelPosition::UpperRight };
    if lines.len() > 1 { canvas::legend(&mut chart, corner) } else { Ok(()) }
}

/// The size of each term over E, and the free energy with its bar.
fn terms(area: &Area, energy: &EnergyDecomposition, bar: Option<[f64; 2]>) -> Result<()> {
    let [_, potential, free, error] = COLOURS;
    let mut rows = vec![
        ("potential, solenoidal", energy.potential_solenoidal(), potential),
        ("current, solenoidal", energy.current_solenoidal(), free),
        ("potential, non-solenoidal", energy.potential_nonsolenoidal(), error),
        ("current, non-solenoidal", energy.current_nonsolenoidal(), error),
        ("mixed", energy.mixed(), error),
    ];
    rows.extend(bar.map(|[value, _]| ("free energy", value, free)));
    let fraction = |value: f64| value.abs() / energy.total().max(f64::MIN_POSITIVE);
    let x = Scale::logarithmic(
        "size over E",
        rows.iter().map(|row| fraction(row.1) / 2.0).chain([0.99, fraction(rows[0].1)]),
        9.0,
    );
    let mut chart = canvas::axes(
        area,
        "(f) Terms of the energy (erg)",
        [&x, &Scale::linear("", 0.0..rows.len() as f64)],
        true,
    )?;
    let position = |value: f64| fraction(value).log10().clamp(x.range.start, x.range.end);
    for (n, &(name, value, colour)) in rows.iter().enumerate() {
        let (base, uncertainty) =
            ((rows.len() - 1 - n) as f64, bar.filter(|_| n == 5).map(|bar| bar[1]));
        let amount = if value == 0.0 { "0".to_owned() } else { scientific(value, 3) };
        let text = format!(
            "{name}: {amount}{}",
            uncertainty.map_or(String::new(), |size| format!(" ± {}", scientific(size, 2)))
        );
        chart.draw_series([
            EmptyElement::at((x.range.start, base + 0.9)) + Text::new(text, (6, 0), FONT)
        ])?;
        chart.draw_series([Rectangle::new(
            [(x.range.start, base + 0.14), (position(value), base + 0.48)],
            colour.filled(),
        )])?;
        if let Some(size) = uncertainty {
            let [low, high] = [(value - size).max(0.0), value + size].map(position);
            chart.draw_series([ErrorBar::new_horizontal(
                base + 0.31,
                low,
                position(value),
                high,
                BLACK.stroke_width(2),
                10,
            )])?;
        }
    }
    Ok(())
}
