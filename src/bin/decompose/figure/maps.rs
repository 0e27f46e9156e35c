//! One map with its colour bar.

use magenergy::ndarray::{Array2, ArrayView2};
use plotters::prelude::*;

use super::canvas::{self, Area, FONT, MARGINS, Scale};
use crate::Result;

/// The most pixels along a side. Three maps of noise then stay under a megabyte.
const PIXELS: f64 = 256.0;
/// The room for the colour bar, right of the map.
const BAR: u32 = 74;

/// One side of a map, or the axis of a profile.
pub struct Side {
    pub scale: Scale,
    /// Those of the values, in the units of the scale. They may decrease.
    pub positions: Vec<f64>,
}

impl Side {
    /// The values that a pixel covers: those within it, or else the nearest.
    fn pixels(&self, count: usize) -> Vec<Vec<usize>> {
        let start = self.scale.range.start;
        let width = (self.scale.range.end - self.scale.range.start) / count as f64;
        let pixel = |n: usize| {
            let gap = |&i: &usize| (self.positions[i] - start - (n as f64 + 0.5) * width).abs();
            let inside =
                Vec::from_iter((0..self.positions.len()).filter(|i| gap(i) <= width / 2.0));
            if inside.is_empty() {
                Vec::from_iter((0..self.positions.len()).min_by(|a, b| gap(a).total_cmp(&gap(b))))
            } else {
                inside
            }
        };
        (0..count).map(pixel).collect()
    }
}

/// The width of a map over its height, within what a page can show.
pub fn aspect([x, y]: &[Side; 2]) -> f64 {
    ((x.scale.range.end - x.scale.range.start) / (y.scale.range.end - y.scale.range.start))
        .clamp(0.6, 2.5)
}

/// The height of a panel of the given width.
pub fn height(width: u32, sides: &[Side; 2]) -> u32 {
    (f64::from(width - BAR - MARGINS[0] - 16) / aspect(sides).max(1.0)) as u32
        + MARGINS[1]
        + MARGINS[2]
}

pub struct Map<'a> {
    pub title: &'a str,
    pub unit: &'a str,
    /// Indexed as the sides.
    pub values: ArrayView2<'a, f64>,
    /// A signed quantity gets a diverging scale.
    pub is_signed: bool,
    /// Whether the values are mere rounding, and so are not drawn.
    pub is_noise: bool,
}

impl Map<'_> {
    pub fn draw(&self, area: &Area, images: &mut Vec<String>, sides: &[Side; 2]) -> Result<()> {
        let Self { title, unit, values, is_signed, is_noise } = *self;
        let (width, height) = area.dim_in_pixel();
        let map_width =
            (f64::from(height - MARGINS[1] - MARGINS[2]) * aspect(sides)) as u32 + MARGINS[0] + 16;
        let (left, right) = area.split_horizontally(map_width.min(width - BAR));
        let scales = sides.each_ref().map(|side| &side.scale);
        if is_noise {
            return canvas::only_rounding(&left, title, scales);
        }

        // Each pixel is the mean of the points that it covers.
        let size = [aspect(sides).min(1.0), aspect(sides).recip().min(1.0)]
            .map(|fraction| (PIXELS * fraction) as usize);
        let [columns, rows] = [0, 1].map(|n| sides[n].pixels(size[n]));
        let means = Array2::from_shape_fn(size, |(i, j)| {
            let sum: f64 =
                columns[i].iter().flat_map(|&i| rows[j].iter().map(move |&j| values[[i, j]])).sum();
            sum / (columns[i].len() * rows[j].len()) as f64
        });
        let peak = means.fold(f64::MIN_POSITIVE, |peak, value| value.abs().max(peak));
        let (factor, unit) = if peak > f64::MIN_POSITIVE {
            canvas::scaled_unit(peak, unit)
        } else {
            (peak, unit.to_owned())
        };
        let chart = canvas::axes(&left, &format!("{title} ({unit})"), scales, false)?;

        // The map is an embedded image, since an element for each pixel would make the page huge.
        let low = if is_signed { -peak } else { 0.0 };
        let colour = |fraction: f64| match is_signed {
            true => colorous::RED_BLUE.eval_continuous(1.0 - fraction).into_array(),
            false => colorous::VIRIDIS.eval_continuous(fraction).into_array(),
        };
        let at = |x: f64, y: f64| {
            let mean = means[[(x * size[0] as f64) as usize, (y * size[1] as f64) as usize]];
            colour((mean - low) / (peak - low))
        };
        images.push(canvas::image(
            chart.plotting_area().get_pixel_range(),
            size.map(|len| len as u32),
            at,
        )?);

        // The colour bar.
        let right = right.split_horizontally(BAR - 4).0;
        let range = low / factor..peak / factor;
        let mut builder = ChartBuilder::on(&right);
        builder
            .margin_top(MARGINS[1])
            .margin_bottom(MARGINS[2])
            .set_label_area_size(LabelAreaPosition::Right, BAR - 18);
        let mut bar = builder.build_cartesian_2d(0.0..1.0, range.clone())?;
        let label =
            |value: &f64| format!("\u{a0}{}", (value * 1e6).round() / 1e6 + 0.0).replace('-', "−");
        bar.configure_mesh()
            .disable_mesh()
            .label_style(FONT)
            .y_labels(6)
            .y_label_formatter(&label)
            .set_all_tick_mark_size(3)
            .draw()?;
        bar.draw_series([Rectangle::new([(0.0, range.start), (1.0, range.end)], BLACK)])?;
        images.push(canvas::image(bar.plotting_area().get_pixel_range(), [1, 128], |_, y| {
            colour(y)
        })?);
        Ok(())
    }
}
