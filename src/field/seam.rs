//! Whether the last plane of a periodic axis is the first again, judged on some lines.

use std::array::from_fn;

use super::repeats::REPEAT_TOLERANCE;
use crate::{Direction, Error, Grid, Result, kernel::numbers::Numbers, support::PlacementKind};

/// Lines sampled along each of the other axes. A few rule out nearly every field, so that each new
/// one can afford to ask.
const SAMPLES: [usize; 2] = [4, 32];
/// Equal end planes on nodes are a mirror image if the last makes the seam this many times smoother.
const FIELD_GAIN: f64 = 4.0;
/// A source may be as rough as noise, which gains 2.7.
const SCALAR_GAIN: f64 = 1.0;

/// A component, and a point of it.
pub(crate) type Entry = (usize, [usize; 3]);

/// Refuses components of these `shapes` if a period that was assumed counts their first plane twice.
/// `read` gives their values.
pub(crate) fn check(
    grid: &Grid,
    placement: PlacementKind,
    shapes: &[[usize; 3]],
    read: &dyn Fn(&[Entry]) -> Vec<f64>,
) -> Result<()> {
    let gain = if shapes.len() == 1 { SCALAR_GAIN } else { FIELD_GAIN };
    for axis in assumed_axes(grid) {
        let seam = |samples| Seam::default().plus(&read(&around_seam(shapes, axis, samples)));
        if seam(SAMPLES[0]).is_level() {
            seam(SAMPLES[1]).check(grid, placement, axis, gain)?;
        }
    }
    Ok(())
}

/// The same for a scalar or for three components that are all in hand.
pub(crate) fn check_arrays<const N: usize>(
    grid: &Grid,
    placement: PlacementKind,
    arrays: [Numbers; N],
) -> Result<()> {
    check(grid, placement, &arrays.map(Numbers::shape), &|entries| values_at(&arrays, entries))
}

/// The seams of a field that comes in slabs, each of which spans the periodic axes.
#[derive(Default)]
pub(crate) struct Seams([Seam; 3]);

impl Seams {
    pub(crate) fn add(&mut self, grid: &Grid, slab: [Numbers; 3]) {
        for axis in assumed_axes(grid) {
            let entries = around_seam(&slab.map(Numbers::shape), axis, SAMPLES[1]);
            self.0[axis.index()] = self.0[axis.index()].plus(&values_at(&slab, &entries));
        }
    }

    pub(crate) fn check(&self, grid: &Grid, placement: PlacementKind) -> Result<()> {
        assumed_axes(grid)
            .try_for_each(|axis| self.0[axis.index()].check(grid, placement, axis, FIELD_GAIN))
    }
}

fn assumed_axes(grid: &Grid) -> impl Iterator<Item = Direction> {
    let is_assumed = |&axis: &_| grid.has_assumed_period(axis) && grid.axis(axis).nodes() >= 3;
    Direction::ALL.into_iter().filter(is_assumed)
}

fn values_at(arrays: &[Numbers], entries: &[Entry]) -> Vec<f64> {
    entries.iter().map(|&(c, point)| arrays[c].at(point)).collect()
}

/// The last three points and the first three of each sampled line.
fn around_seam(shapes: &[[usize; 3]], axis: Direction, samples: usize) -> Vec<Entry> {
    let axis = axis.index();
    let mut entries = Vec::new();
    for (c, &shape) in shapes.iter().enumerate() {
        for mut point in line_starts(shape, axis, samples) {
            for plane in (shape[axis] - 3..shape[axis]).chain(0..3) {
                point[axis] = plane;
                entries.push((c, point));
            }
        }
    }
    entries
}

/// The first points of a lattice of lines along an axis, at most `samples` on a side.
pub(crate) fn line_starts(
    shape: [usize; 3],
    axis: usize,
    samples: usize,
) -> impl Iterator<Item = [usize; 3]> {
    let strides = shape.map(|len| len.div_ceil(samples));
    let counts: [usize; 3] = from_fn(|a| if a == axis { 1 } else { shape[a].div_ceil(strides[a]) });
    ndarray::indices(counts).into_iter().map(move |line| {
        let line = <[usize; 3]>::from(line);
        from_fn(|a| line[a] * strides[a])
    })
}

/// The sizes of some differences around the seam, summed over the lines.
#[derive(Clone, Copy, Default)]
struct Seam {
    /// From the last point to the first.
    step: f64,
    /// The larger of the steps beside that.
    beside: f64,
    /// Between the second point and the last but one.
    asymmetry: f64,
    /// The fourth difference across the seam, with the last point and without it.
    roughness_with_last: f64,
    roughness_without_last: f64,
}

impl Seam {
    fn plus(mut self, values: &[f64]) -> Self {
        let fourth_difference =
            |[a, b, c, d, e]: [f64; 5]| (a - 4.0 * b + 6.0 * c - 4.0 * d + e).abs();
        for &[third_last, second_last, last, first, second, third] in values.as_chunks().0 {
            self.step += (first - last).abs();
            self.beside += (second - first).abs().max((last - second_last).abs());
            self.asymmetry += (second - second_last).abs();
            self.roughness_with_last +=
                fourth_difference([second_last, last, first, second, third]);
            self.roughness_without_last +=
                fourth_difference([third_last, second_last, first, second, third]);
        }
        self
    }

    fn tolerance(&self) -> f64 {
        10.0 * REPEAT_TOLERANCE * self.beside
    }

    fn is_level(&self) -> bool {
        self.step <= self.tolerance()
    }

    /// A field that is even about a seam between its points has equal end planes too. In cells that
    /// is the likelier cause, and on nodes only if the field is smoother so.
    fn check(
        &self,
        grid: &Grid,
        placement: PlacementKind,
        axis: Direction,
        gain: f64,
    ) -> Result<()> {
        let is_on_nodes = placement == PlacementKind::Points && !grid.is_cell_centred();
        let is_mirrored = self.asymmetry <= self.tolerance()
            && (!is_on_nodes || gain * self.roughness_with_last < self.roughness_without_last);
        if self.step < self.tolerance() && !is_mirrored {
            return Err(Error::RepeatedPlane { axis, period: grid.axis(axis).span() });
        }
        Ok(())
    }
}
