//! The energies of a series, against time if every cube has one, and otherwise in the order given.

use std::ops::Range;

use magenergy::{Units, analysis::Diagnosis, io::Time};
use plotters::prelude::*;

use super::{
    canvas::{self, Area, COLOURS, Chart, Scale},
    labels::Labels,
    timeline::Timeline,
};
use crate::{Outcome, Result, arguments::Source};

const WIDTH: u32 = 1456;
const ROW: u32 = 396;
/// The customary limit on E_div / E, in percent.
const LIMIT: f64 = 5.0;
/// With more cubes than this, only those that stand alone get a dot.
const MOST_DOTS: usize = 100;

/// A value, and the half-widths of its bands from the widest in.
type Point = (f64, Vec<f64>);

/// The first warning of each kind, with its cube and how many have it.
fn warnings(outcomes: &[(Source, Option<Outcome>)]) -> Vec<String> {
    let mut all = Vec::new();
    for (source, outcome) in outcomes {
        let warnings = outcome.iter().flat_map(|found| &found.report.diagnosis.warnings);
        all.extend(warnings.map(|warning| (source, warning)));
    }
    let mut lines = Vec::new();
    while let Some(&(source, first)) = all.first() {
        let before = all.len();
        all.retain(|(_, warning)| warning.kind != first.kind);
        let name = canvas::name(&source.paths[0], 60);
        lines.push(format!("in {name}, {first} ({} of this kind in all)", before - all.len()));
    }
    lines
}

/// A cube that failed leaves a gap.
pub fn series(outcomes: &[(Source, Option<Outcome>)], units: Units) -> Result<String> {
    let labels = Labels::new(units, false);
    let timeline = Timeline::new(outcomes);
    let line = |pick: &dyn Fn(&Diagnosis) -> Option<Point>| timeline.runs(pick);
    let plain = |value: f64| Some((value, Vec::new()));

    let total = line(&|found| plain(found.energy.total()));
    let potential = line(&|found| plain(found.energy.potential()));
    let free = line(&|found| match &found.free_energy {
        Some(free) => Some((free.value, vec![free.uncertainty, free.resolution])),
        None => plain(found.energy.current_solenoidal()),
    });
    let error = line(&|found| plain(100.0 * found.energy.divergence_fraction()?));
    let helicity = line(&|found| found.helicity.map(|h| (h.total, vec![h.uncertainty])));
    // Without a bar, the ratio is not known.
    let ratio =
        line(&|found| found.helicity.and_then(|h| Some((h.ratio?, vec![h.ratio_uncertainty?]))));

    let rows = if helicity.is_empty() { 1 } else { 2 };
    let heading = heading(outcomes, timeline.ends);
    let heading = ["The energies of a series", &heading];
    canvas::page((WIDTH, 84 + rows * ROW), heading, &warnings(outcomes), |area, _| {
        let areas = area.split_evenly((rows as usize, 3));
        let areas = Vec::from_iter(areas.iter().map(|area| area.margin(0, 10, 0, 0)));
        let x = &timeline.scale;
        let [black, blue, orange, grey] = COLOURS;

        let title = "(a) Total and potential energy";
        let mut panel =
            Panel::new(&areas[0], title, x, labels.energy, span(total.iter().chain(&potential)))?;
        panel.line("total", black, &total)?;
        panel.line("potential", blue, &potential)?;
        panel.legend()?;

        let mut panel = Panel::new(&areas[1], "(b) Free energy", x, labels.energy, span(&free))?;
        panel.bands(&["error bar", "its part for resolution"], orange, &free)?;
        panel.line("", orange, &free)?;
        panel.legend()?;

        let title = "(c) Divergence error over total energy";
        let mut panel = Panel::new(&areas[2], title, x, "%", 0.0..span(&error).end.max(LIMIT))?;
        panel.level("customary limit", LIMIT)?;
        panel.line("", grey, &error)?;
        panel.legend()?;

        if rows > 1 {
            let mut panel = Panel::new(
                &areas[3],
                "(d) Relative helicity",
                x,
                labels.helicity,
                span(&helicity),
            )?;
            panel.bands(&["error bar"], blue, &helicity)?;
            panel.line("", blue, &helicity)?;
            panel.legend()?;

            let title = "(e) Current-carrying over total helicity";
            let mut panel = Panel::new(&areas[4], title, x, "size of the ratio", span(&ratio))?;
            panel.bands(&["error bar"], blue, &ratio)?;
            panel.line("", blue, &ratio)?;
            panel.legend()?;
        }
        Ok(())
    })
}

fn heading(outcomes: &[(Source, Option<Outcome>)], times: Option<[Time; 2]>) -> String {
    let [first, last] = match times {
        Some(dates @ [Time::Date(_), _]) => dates.map(|date| date.to_string()),
        _ => [0, outcomes.len() - 1].map(|n| canvas::name(&outcomes[n].0.paths[0], 40)),
    };
    let failed = outcomes.iter().filter(|(_, outcome)| outcome.is_none()).count();
    let range =
        if first == last { format!("in {first}") } else { format!("from {first} to {last}") };
    match failed {
        0 => format!("{} cubes, {range}", outcomes.len()),
        _ => format!("{} cubes, {range}. {failed} failed.", outcomes.len()),
    }
}

/// The positions and the points between two gaps.
type Run = Vec<(f64, Point)>;

/// The values that some runs and their bands reach.
fn span<'a>(runs: impl IntoIterator<Item = &'a Run>) -> Range<f64> {
    canvas::span(runs.into_iter().flatten().flat_map(|(_, (value, bands))| {
        let reach = bands.first().unwrap_or(&0.0);
        [value - reach, value + reach]
    }))
}

struct Panel<'a, 'b> {
    chart: Chart<'a, 'b>,
    /// The size of the unit of its vertical axis.
    unit: f64,
}

impl<'a, 'b: 'a> Panel<'a, 'b> {
    /// Axes for some `values`, with room for a key above them.
    fn new(
        area: &'a Area<'b>,
        title: &str,
        x: &Scale,
        unit: &str,
        values: Range<f64>,
    ) -> Result<Self> {
        let peak = values.start.abs().max(values.end.abs());
        let (unit, label) = canvas::scaled_unit(peak, unit);
        let height = (values.end - values.start).max(1e-3 * peak);
        let y = Scale::linear(
            label,
            (values.start - 0.05 * height) / unit..(values.end + 0.35 * height) / unit,
        );
        Ok(Self { chart: canvas::axes(area, title, [x, &y], true)?, unit })
    }

    fn line(&mut self, name: &str, colour: RGBColor, runs: &[Run]) -> Result<()> {
        let count: usize = runs.iter().map(Vec::len).sum();
        let mut all = Vec::new();
        for run in runs {
            let points = run.iter().map(|(x, (value, _))| (*x, value / self.unit));
            if count <= MOST_DOTS || run.len() == 1 {
                let dots = points.clone().map(|point| Circle::new(point, 3, colour.filled()));
                self.chart.draw_series(dots)?;
            }
            all.extend(points.chain([(f64::NAN, f64::NAN)]));
        }
        canvas::line(&mut self.chart, name, colour, &all)
    }

    /// Each band lies over the wider ones, and so is darker.
    fn bands(&mut self, names: &[&str], colour: RGBColor, runs: &[Run]) -> Result<()> {
        const OPACITY: f64 = 0.25;
        let width = self.chart.x_range().end - self.chart.x_range().start;
        for (band, &name) in names.iter().enumerate() {
            let outline = |run: &Run| {
                // A cube that stands alone gets a narrow box.
                let margins = if run.len() == 1 { &[-0.008, 0.008][..] } else { &[0.0] };
                let edge = |sign: f64| {
                    let kept = run.iter().step_by(run.len().div_ceil(1000));
                    Vec::from_iter(kept.flat_map(|(x, (value, bands))| {
                        let y = (value + sign * bands.get(band).unwrap_or(&0.0)) / self.unit;
                        margins.iter().map(move |margin| (x + margin * width, y))
                    }))
                };
                Vec::from_iter(edge(-1.0).into_iter().chain(edge(1.0).into_iter().rev()))
            };
            let shapes = Vec::from_iter(
                runs.iter().map(|run| Polygon::new(outline(run), colour.mix(OPACITY))),
            );
            let shade = colour.mix(1.0 - (1.0 - OPACITY).powi(band as i32 + 1)).filled();
            let key = move |(x, y)| Rectangle::new([(x, y - 6), (x + 22, y + 6)], shade);
            self.chart.draw_series(shapes)?.label(name).legend(key);
        }
        Ok(())
    }

    /// A horizontal line.
    fn level(&mut self, name: &str, value: f64) -> Result<()> {
        let Range { start, end } = self.chart.x_range();
        let ends = [start, end].map(|x| (x, value / self.unit));
        canvas::line(&mut self.chart, name, COLOURS[2], &ends)
    }

    fn legend(&mut self) -> Result<()> {
        canvas::legend(&mut self.chart, SeriesLabelPosition::UpperLeft)
    }
}
