//! What `--plot` draws: a page for one cube, or the series of several.

mod canvas;
mod labels;
mod maps;
mod series;
mod terms;
mod timeline;

use std::path::Path;

use magenergy::{
    Direction, EnergyDecomposition, Grid, Units,
    analysis::{Density, Diagnosis, Distribution},
    io::Time,
};
use plotters::prelude::*;

pub use self::series::series;
use self::{
    canvas::{Area, COLOURS, Scale, scientific},
    labels::{Labels, length_scale},
    maps::{Map, Side},
};
use crate::Result;

const PANEL: u32 = 480;
const LOWER_ROW: u32 = 380;

/// Longitude and latitude on a sphere, and otherwise x and y.
fn sides(grid: &Grid, units: Units, [first, second]: &[Vec<f64>; 2]) -> [Side; 2] {
    let side = |scale, positions: &[f64], convert: &dyn Fn(f64) -> f64| Side {
        scale,
        positions: positions.iter().map(|&x| convert(x)).collect(),
    };
    if grid.is_spherical() {
        let [north, south] = grid.axis(Direction::Y).walls().map(f64::to_degrees);
        let [west, east] = grid.axis(Direction::Z).walls().map(f64::to_degrees);
        return [
            side(Scale::linear("longitude (°)", west..east), second, &f64::to_degrees),
            side(Scale::linear("latitude (°)", 90.0 - south..90.0 - north), first, &|theta| {
                90.0 - theta.to_degrees()
            }),
        ];
    }
    [(Direction::X, "x", first), (Direction::Y, "y", second)].map(|(axis, name, positions)| {
        let (scale, size) = length_scale(grid, units, axis, name);
        side(scale, positions, &|x| x / size)
    })
}

/// What is no more than rounding. Drawn on its own scale, it would look like structure.
struct Noise {
    bottom: bool,
    free: bool,
    divergence: bool,
}

impl Noise {
    fn of(grid: &Grid, diagnosis: &Diagnosis, found: &Distribution) -> Self {
        // Data are often stored in single precision, whatever they are read as.
        let precision = f64::from(f32::EPSILON);
        let energy = &diagnosis.energy;
        let per_energy =
            if energy.units() == Units::Code { 2.0 } else { 8.0 * std::f64::consts::PI };
        let field = (per_energy * energy.total() / grid.volume()).sqrt();
        let step = (grid.volume() / grid.shape().iter().product::<usize>() as f64).cbrt();
        let levels = found.divergence.profile.iter().zip(&found.weights);
        let divergence = levels.map(|(level, weight)| level * weight).sum::<f64>() / grid.volume();
        Self {
            bottom: found.bottom.iter().all(|value| value.abs() <= precision * field),
            free: energy.current_solenoidal() <= energy.rounding(),
            divergence: divergence <= precision * field / step,
        }
    }
}

pub fn page(path: &Path, time: Option<Time>, grid: &Grid, diagnosis: &Diagnosis) -> Result<String> {
    let found = diagnosis.distribution.as_ref().ok_or("a page needs the distribution")?;
    let energy = &diagnosis.energy;
    let is_round = grid.is_spherical();
    let labels = Labels::new(energy.units(), is_round);
    let noise = Noise::of(grid, diagnosis, found);

    // The upper row holds three maps.
    let maps = three_maps(found, &labels, &noise, is_round);
    let sides = sides(grid, energy.units(), &found.positions);
    let upper_row = maps::height(PANEL, &sides) + 12;

    // The lower row holds two profiles and the terms.
    let (axis, name) = if is_round { (Direction::X, "r") } else { (Direction::Z, "z") };
    let (scale, unit) = length_scale(grid, energy.units(), axis, name);
    let heights =
        Side { scale, positions: found.heights.iter().map(|height| height / unit).collect() };
    let mut energies = vec![("total", &found.total), ("potential", &found.potential)];
    if !noise.free {
        energies.push(("free", &found.free));
    }

    let summary = summary(grid, energy, &labels, time);
    let size = (3 * PANEL + 16, upper_row + LOWER_ROW + 84);
    let warnings = Vec::from_iter(diagnosis.warnings.iter().map(ToString::to_string));
    canvas::page(size, [&canvas::name(path, 100), &summary], &warnings, |area, images| {
        let (upper, lower) = area.split_vertically(upper_row);
        for (area, mut map) in upper.margin(0, 12, 0, 0).split_evenly((1, 3)).iter().zip(maps) {
            if is_round {
                map.values.swap_axes(0, 1);
            }
            map.draw(area, images, &sides)?;
        }

        let lower = lower.split_evenly((1, 3));
        profiles(&lower[0], "(d) Energy at each height", labels.by_level[0], &heights, &energies)?;
        let title = "(e) |∇·B| at each height";
        if noise.divergence {
            canvas::only_rounding(
                &lower[1],
                title,
                [&heights.scale, &Scale::linear("", 0.0..1.0)],
            )?;
        } else {
            profiles(&lower[1], title, labels.by_level[1], &heights, &[("", &found.divergence)])?;
        }
        terms::draw(&lower[2], diagnosis, labels.energy)
    })
}

fn three_maps<'a>(
    found: &'a Distribution,
    labels: &Labels,
    noise: &Noise,
    is_round: bool,
) -> [Map<'a>; 3] {
    [
        Map {
            title: if is_round { "(a) Br on the bottom" } else { "(a) Bz on the bottom" },
            unit: labels.field,
            values: found.bottom.view(),
            is_signed: true,
            is_noise: noise.bottom,
        },
        Map {
            title: "(b) Free energy by column",
            unit: labels.by_column[0],
            values: found.free.map.view(),
            is_signed: false,
            is_noise: noise.free,
        },
        Map {
            title: "(c) |∇·B| by column",
            unit: labels.by_column[1],
            values: found.divergence.map.view(),
            is_signed: false,
            is_noise: noise.divergence,
        },
    ]
}

/// The line under the name of the file.
fn summary(
    grid: &Grid,
    energy: &EnergyDecomposition,
    labels: &Labels,
    time: Option<Time>,
) -> String {
    let [nx, ny, nz] = grid.shape();
    let scheme = energy.scheme();
    let total = scientific(energy.total(), 4);
    let time = match time {
        Some(Time::Seconds(seconds)) => format!(" Time: {seconds} s."),
        Some(time) => format!(" Time: {time}."),
        None => String::new(),
    };
    format!("{nx} × {ny} × {nz} points, {scheme} scheme. E = {total} {}.{time}", labels.energy)
}

fn profiles(
    area: &Area,
    title: &str,
    unit: &str,
    heights: &Side,
    lines: &[(&str, &Density)],
) -> Result<()> {
    let y =
        Scale::logarithmic(unit, lines.iter().flat_map(|line| line.1.profile.iter().copied()), 8.0);
    let mut chart = canvas::axes(area, title, [&heights.scale, &y], true)?;
    for ((name, density), colour) in lines.iter().zip(COLOURS) {
        let levels = heights.positions.iter().zip(&density.profile);
        let points = Vec::from_iter(levels.map(|(&height, value)| (height, value.log10())));
        canvas::line(&mut chart, name, colour, &points)?;
    }
    // The key keeps off the first line, which is the highest.
    let is_high = lines[0].1.profile[heights.positions.len() * 3 / 4].log10()
        > 0.35 * y.range.start + 0.65 * y.range.end;
    let corner =
        if is_high { SeriesLabelPosition::LowerLeft } else { SeriesLabelPosition::UpperRight };
    if lines.len() > 1 { canvas::legend(&mut chart, corner) } else { Ok(()) }
}
