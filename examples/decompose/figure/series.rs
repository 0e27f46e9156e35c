//! The energies of several files, in the order in which they were given.

use std::path::Path;

use plotters::prelude::*;

use super::canvas::{self, COLOURS, Chart, Scale};
use crate::{Outcome, Result};

/// A file that failed leaves a gap.
pub fn series(outcomes: &[(&Path, Option<Outcome>)]) -> Result<String> {
    let column = |pick: &dyn Fn(&Outcome) -> Option<f64>| {
        Vec::from_iter((1..).zip(outcomes).map(|(n, (_, outcome))| {
            (f64::from(n), outcome.as_ref().and_then(pick).unwrap_or(f64::NAN))
        }))
    };
    let energies = [
        column(&|found| Some(found.report.diagnosis.energy.total())),
        column(&|found| Some(found.report.diagnosis.energy.potential())),
    ];
    let free = [-1.0, 0.0, 1.0].map(|sign| {
        column(&|found| {
            Some(
                found
                    .report
                    .diagnosis
                    .free_energy
                    .as_ref()
                    .map_or(found.report.diagnosis.energy.current_solenoidal(), |free| {
                        free.value + sign * free.uncertainty
                    }),
            )
        })
    });
    let error = [column(&|found| {
        found.report.diagnosis.energy.divergence_fraction().map(|fraction| 100.0 * fraction)
    })];

    let (last, x) = (outcomes.len() - 1, Scale::linear("file", 0.5..outcomes.len() as f64 + 0.5));
    let heading = format!(
        "{} files, from {} to {}",
        last + 1,
        canvas::shown(outcomes[0].0, 40),
        canvas::shown(outcomes[last].0, 40)
    );
    canvas::page((1456, 470), ["The energies of a series", &heading], |area, _| {
        let panels = area.split_evenly((1, 3));
        let (y, [total, potential]) = fitted("erg", energies, 0.3);
        let mut chart = canvas::axes(&panels[0], "(a) Total and potential energy", [&x, &y], true)?;
        dotted(&mut chart, "total", COLOURS[0], &total)?;
        dotted(&mut chart, "potential", COLOURS[1], &potential)?;
        canvas::legend(&mut chart, SeriesLabelPosition::UpperLeft)?;

        let (y, [low, value, high]) = fitted("erg", free, 0.05);
        let mut chart =
            canvas::axes(&panels[1], "(b) Free energy and its error bar", [&x, &y], true)?;
        let band = Vec::from_iter(
            low.into_iter().zip(high).map(<[_; 2]>::from).step_by(value.len().div_ceil(1000)),
        );
        let outline = |run: &[[(f64, f64); 2]]| {
            Vec::from_iter(
                run.iter().map(|ends| ends[0]).chain(run.iter().rev().map(|ends| ends[1])),
            )
        };
        chart.draw_series(
            band.split(|ends| ends[0].1.is_nan())
                .map(|run| Polygon::new(outline(run), COLOURS[2].mix(0.25))),
        )?;
        dotted(&mut chart, "", COLOURS[2], &value)?;

        let (y, [error]) = fitted("%", error, 0.05);
        dotted(
            &mut canvas::axes(
                &panels[2],
                "(c) Divergence error over total energy",
                [&x, &y],
                true,
            )?,
            "",
            COLOURS[3],
            &error,
        )
    })
}

type Points = Vec<(f64, f64)>;

/// A scale with some `room` on top, and the lines in its units.
fn fitted<const N: usize>(unit: &str, mut lines: [Points; N], room: f64) -> (Scale, [Points; N]) {
    let span = canvas::span(lines.iter().flatten().map(|point| point.1));
    let (factor, unit) = canvas::scaled_unit(span.end.abs().max(span.start.abs()), unit);
    lines.iter_mut().flatten().for_each(|point| point.1 /= factor);
    let (low, high) = (span.start / factor, span.end / factor);
    let width = (high - low).max(1e-3 * high.abs());
    (Scale::linear(unit, low - 0.05 * width..high + room * width), lines)
}

fn dotted(chart: &mut Chart, name: &str, colour: RGBColor, points: &[(f64, f64)]) -> Result<()> {
    let dots = points.iter().filter(|point| points.len() <= 100 && !point.1.is_nan());
    chart.draw_series(dots.map(|&point| Circle::new(point, 3, colour.filled())))?;
    canvas::line(chart, name, colour, points)
}
