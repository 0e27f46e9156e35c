//! A page of panels as SVG, with maps as embedded images.

use std::{ops::Range, path::Path};

use base64::{Engine, prelude::BASE64_STANDARD};
use plotters::{
    coord::{Shift, types::RangedCoordf64},
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

use crate::Result;

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Chart<'a, 'b> =
    ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// From the palette of Okabe and Ito, which suits colour-blind readers.
pub const COLOURS: [RGBColor; 4] =
    [BLACK, RGBColor(0, 114, 178), RGBColor(213, 94, 0), RGBColor(128, 128, 128)];
pub const FONT: (&str, u32) = ("sans-serif", 16);
/// The room for labels left of a chart, above it and below it.
pub const MARGINS: [u32; 3] = [68, 34, 48];

/// The height of a line of a warning, and its most characters.
const LINE: u32 = 22;
const WARNING_WIDTH: usize = 170;

/// An axis, in the units that its label names.
#[derive(Clone)]
pub struct Scale {
    pub label: String,
    pub range: Range<f64>,
    /// Whether positions are the logarithms of values.
    pub is_logarithmic: bool,
}

impl Scale {
    pub fn linear(label: impl Into<String>, range: Range<f64>) -> Self {
        let range =
            if range.end > range.start { range } else { range.start - 0.5..range.start + 0.5 };
        Self { label: label.into(), range, is_logarithmic: false }
    }

    /// Whole decades that hold the largest value, and the others as far as `decades` reach.
    pub fn logarithmic(
        label: impl Into<String>,
        values: impl Iterator<Item = f64>,
        decades: f64,
    ) -> Self {
        let Range { start, end } = span(values.filter(|&value| value > 0.0).map(f64::log10));
        let top = end.floor() + 1.0;
        Self {
            label: label.into(),
            range: start.floor().max(top - decades)..top,
            is_logarithmic: true,
        }
    }

    fn tick(&self, position: f64) -> String {
        match self.is_logarithmic {
            true if position.fract() != 0.0 => String::new(),
            true => power_of_ten(position as i32),
            false => format!("{}", (position * 1e9).round() / 1e9 + 0.0).replace('-', "−"),
        }
    }

    fn ticks(&self) -> usize {
        if self.is_logarithmic { (self.range.end - self.range.start) as usize + 1 } else { 7 }
            .min(9)
    }
}

pub fn span(values: impl Iterator<Item = f64>) -> Range<f64> {
    let (low, high) = values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
        (low.min(value), high.max(value))
    });
    if low <= high { low..high } else { 0.0..0.0 }
}

pub fn power_of_ten(power: i32) -> String {
    let raised =
        |c: char| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(c.to_digit(10).unwrap_or(10) as usize).unwrap_or('⁻');
    "10".chars().chain(power.to_string().chars().map(raised)).collect()
}

/// A power of ten that brings `peak` to a few digits, and the unit with that power.
pub fn scaled_unit(peak: f64, unit: &str) -> (f64, String) {
    if !peak.is_normal() || (0.1..1e4).contains(&peak) {
        return (1.0, unit.to_owned());
    }
    let power = peak.log10().floor() as i32;
    (10_f64.powi(power), format!("{} {unit}", power_of_ten(power)))
}

pub fn scientific(value: f64, digits: usize) -> String {
    let text = format!("{value:.0$e}", digits - 1);
    let (mantissa, power) = text.split_once('e').unwrap_or((&text, "0"));
    format!("{} × {}", mantissa.replace('-', "−"), power_of_ten(power.parse().unwrap_or(0)))
}

/// Text as XML allows it.
fn allowed(text: &str) -> impl Iterator<Item = char> {
    let is_allowed = |c: char| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}');
    text.chars().map(move |c| if is_allowed(c) { c } else { '\u{fffd}' })
}

/// A file's name without its folders. A long one loses its start.
pub fn name(path: &Path, most: usize) -> String {
    let name =
        Vec::from_iter(allowed(&path.file_name().unwrap_or(path.as_os_str()).to_string_lossy()));
    let kept = String::from_iter(&name[name.len().saturating_sub(most)..]);
    if name.len() > most { format!("…{kept}") } else { kept }
}

/// Draws on a white page under a heading and any warnings. `draw` adds its images to the list that it is given.
pub fn page(
    size: (u32, u32),
    heading: [&str; 2],
    warnings: &[String],
    draw: impl FnOnce(&Area, &mut Vec<String>) -> Result<()>,
) -> Result<String> {
    let wrapped = |warning: &String| {
        let text = format!("Warning: {}.", String::from_iter(allowed(warning)));
        Vec::from_iter(textwrap::wrap(&text, WARNING_WIDTH).iter().map(ToString::to_string))
    };
    let lines = Vec::from_iter(warnings.iter().flat_map(wrapped));
    let room = LINE * lines.len() as u32;
    let size = (size.0, size.1 + room);

    let mut svg = String::new();
    let mut images = Vec::new();
    {
        let whole = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        whole.draw(&Text::new(heading[0], (24, 16), ("sans-serif", 24)))?;
        whole.draw(&Text::new(heading[1], (24, 46), ("sans-serif", 18)))?;
        let style = TextStyle::from(("sans-serif", 18)).color(&COLOURS[2]);
        for (line, y) in lines.into_iter().zip((70..).step_by(LINE as usize)) {
            whole.draw(&Text::new(line, (24, y), &style))?;
        }
        draw(&whole.margin(76 + room, 8, 8, 8), &mut images)?;
        whole.present()?;
    }
    // The images go first, so that the frames lie over them.
    let (start, rest) = svg.split_once('>').ok_or("the page is empty")?;
    Ok(format!(
        "{start}>\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}{rest}",
        images.join("\n")
    ))
}

/// Framed axes under a title.
pub fn axes<'a, 'b>(
    area: &'a Area<'b>,
    title: &str,
    [x, y]: [&Scale; 2],
    has_grid: bool,
) -> Result<Chart<'a, 'b>> {
    let [left, top, bottom] = MARGINS;
    area.draw(&Text::new(title, (left as i32, 8), ("sans-serif", 19)))?;
    let mut builder = ChartBuilder::on(area);
    builder.margin_top(top).margin_right(16).x_label_area_size(bottom).y_label_area_size(left);
    let mut chart = builder.build_cartesian_2d(x.range.clone(), y.range.clone())?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(if has_grid { 0.08 } else { 0.0 }))
        .label_style(FONT)
        .x_desc(&x.label)
        .y_desc(&y.label)
        .x_labels(x.ticks())
        .y_labels(if y.label.is_empty() { 0 } else { y.ticks() })
        .x_label_formatter(&|&position| x.tick(position))
        .y_label_formatter(&|&position| y.tick(position))
        .draw()?;
    chart.draw_series([Rectangle::new(
        [(x.range.start, y.range.start), (x.range.end, y.range.end)],
        BLACK,
    )])?;
    Ok(chart)
}

/// Empty axes, which say that there is nothing to draw.
pub fn only_rounding(area: &Area, title: &str, [x, y]: [&Scale; 2]) -> Result<()> {
    let middle = |scale: &Scale| scale.range.start.midpoint(scale.range.end);
    let style = TextStyle::from(FONT).pos(Pos::new(HPos::Center, VPos::Center));
    let text = Text::new("zero, to single precision", (middle(x), middle(y)), style);
    axes(area, title, [x, y], false)?.draw_series([text])?;
    Ok(())
}

/// Draws a line, broken where it has no value, and with a key if it has a name.
pub fn line(chart: &mut Chart, name: &str, colour: RGBColor, points: &[(f64, f64)]) -> Result<()> {
    // The total is wider, so that it shows from behind the potential.
    let style = colour.stroke_width(if name == "total" { 4 } else { 2 });
    let floor = chart.y_range().start;
    // More points than pixels only make the file longer.
    let stride = points.len().div_ceil(1000).max(1);
    let runs = points.split(|point| point.1.is_nan() || point.1 < floor);
    let path = |run: &[(f64, f64)]| Vec::from_iter(run.iter().copied().step_by(stride));
    let series = chart.draw_series(runs.map(|run| PathElement::new(path(run), style)))?;
    if !name.is_empty() {
        series.label(name).legend(move |(x, y)| PathElement::new([(x, y), (x + 22, y)], style));
    }
    Ok(())
}

pub fn legend<'a, 'b: 'a>(chart: &mut Chart<'a, 'b>, corner: SeriesLabelPosition) -> Result<()> {
    let mut legend = chart.configure_series_labels();
    Ok(legend.position(corner).label_font(FONT).background_style(WHITE.mix(0.85)).draw()?)
}

/// An image that fills a box of the page, from the colour at each fraction of its width and height.
pub fn image(
    (x, y): (Range<i32>, Range<i32>),
    [width, height]: [u32; 2],
    colour: impl Fn(f64, f64) -> [u8; 3],
) -> Result<String> {
    let centre = |pixel: u32, len: u32| (f64::from(pixel) + 0.5) / f64::from(len);
    let pixels = (0..height)
        .rev()
        .flat_map(|row| (0..width).map(move |column| (centre(column, width), centre(row, height))));
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder
        .write_header()?
        .write_image_data(&Vec::from_iter(pixels.flat_map(|(x, y)| colour(x, y))))?;
    Ok(format!(
        r#"<image x="{}" y="{}" width="{}" height="{}" preserveAspectRatio="none" xmlns:xlink="http://www.w3.org/1999/xlink" xlink:href="data:image/png;base64,{}"/>"#,
        x.start,
        y.start,
        x.len(),
        y.len(),
        BASE64_STANDARD.encode(bytes)
    ))
}
