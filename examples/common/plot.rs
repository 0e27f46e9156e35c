//! Line plots as SVG.

use std::error::Error;

use plotters::{coord::Shift, prelude::*};

pub type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// The palette of Okabe and Ito, which suits colour-blind readers.
const COLOURS: [RGBColor; 5] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    BLACK,
];

pub struct Line {
    pub label: String,
    pub points: Vec<(f64, f64)>,
    pub colour: usize,
    pub is_dashed: bool,
}

pub struct Plot<'a> {
    pub title: &'a str,
    pub labels: [&'a str; 2],
    /// The base of the logarithm on each axis that has one.
    pub log_bases: [Option<f64>; 2],
    pub lines: Vec<Line>,
}

impl Plot<'_> {
    pub fn draw(&self, canvas: &Canvas) -> Result<(), Box<dyn Error>> {
        let scale =
            |axis: usize, value: f64| self.log_bases[axis].map_or(value, |base| value.log(base));
        let scaled = |line: &Line| -> Vec<(f64, f64)> {
            let points = line.points.iter().map(|&(x, y)| (scale(0, x), scale(1, y)));
            points.filter(|(x, y)| x.is_finite() && y.is_finite()).collect()
        };
        let (xs, ys): (Vec<f64>, Vec<f64>) = self.lines.iter().flat_map(scaled).unzip();
        // The room on top is for the legend.
        let x_range = span(&xs, 0.0, 0.0);
        let y_range = span(&ys, 0.05, 0.1 * self.lines.len() as f64);
        let ticks = |axis: usize, len: f64| {
            if self.log_bases[axis].is_some() { (len as usize + 2).min(10) } else { 8 }
        };
        let label = |axis: usize, value: f64| match self.log_bases[axis] {
            Some(_) if value.fract() != 0.0 => String::new(),
            Some(10.0) => format!("1e{value}"),
            Some(base) => format!("{}", base.powf(value)),
            None => format!("{}", (value * 1e6).round() / 1e6 + 0.0),
        };

        canvas.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(canvas)
            .caption(self.title, ("sans-serif", 20))
            .margin(14)
            .x_label_area_size(46)
            .y_label_area_size(70)
            .build_cartesian_2d(x_range.clone(), y_range.clone())?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .label_style(("sans-serif", 15))
            .x_desc(self.labels[0])
            .y_desc(self.labels[1])
            .x_labels(ticks(0, x_range.end - x_range.start))
            .y_labels(ticks(1, y_range.end - y_range.start))
            .x_label_formatter(&|&x| label(0, x))
            .y_label_formatter(&|&y| label(1, y))
            .draw()?;
        for line in &self.lines {
            let style = COLOURS[line.colour % COLOURS.len()].stroke_width(2);
            let (dash, gap) = if line.is_dashed { (7, 5) } else { (26, 0) };
            let series = if line.is_dashed {
                chart.draw_series(DashedLineSeries::new(scaled(line), dash, gap, style))?
            } else {
                chart.draw_series(LineSeries::new(scaled(line), style))?
            };
            let key = move |(x, y)| {
                plotters::element::DashedPathElement::new([(x, y), (x + 22, y)], dash, gap, style)
            };
            series.label(&line.label).legend(key);
        }
        let mut legend = chart.configure_series_labels();
        legend.position(SeriesLabelPosition::UpperRight).label_font(("sans-serif", 15));
        legend.background_style(WHITE.mix(0.9)).border_style(BLACK.mix(0.3)).draw()?;
        Ok(())
    }
}

/// The range of the values, widened by fractions of itself.
fn span(values: &[f64], below: f64, above: f64) -> std::ops::Range<f64> {
    let low = values.iter().copied().reduce(f64::min).unwrap_or(0.0);
    let high = values.iter().copied().fold(low + 1e-6 * (1.0 + low.abs()), f64::max);
    low - below * (high - low)..high + above * (high - low)
}
