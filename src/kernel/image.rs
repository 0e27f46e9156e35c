//! Sums over the image of an array under an operator, which is never stored.

use std::ops::Range;

use ndarray::{ArrayView3, s};

use super::{
    dispatch::vectorised,
    lanes::Lanes,
    lookahead::Footprint,
    memory::Order,
    operator::Operator,
    panel::{self, Panel, TILE},
    parallel,
    reduce::Weights,
};

/// `scale` times a square operator along one axis of some values, plus a plane across that axis.
pub(crate) struct Image<'a> {
    pub(crate) axis: usize,
    pub(crate) scale: f64,
    pub(crate) operator: &'a Operator,
    pub(crate) values: ArrayView3<'a, f64>,
    pub(crate) plane: ArrayView3<'a, f64>,
}

impl Image<'_> {
    /// With u for the image, Σ u `other` and Σ w (u / `unit`)².
    pub(crate) fn product_and_square(
        &self,
        other: ArrayView3<f64>,
        weights: Weights,
        unit: f64,
    ) -> [f64; 2] {
        let axes = panel::line_axes(Order::of(&self.values), self.axis);
        let values = self.values.permuted_axes(axes);
        let plane = self.plane.permuted_axes(axes);
        let other = other.permuted_axes(axes);
        let [of_planes, of_rows, of_lines] = axes.map(|a| weights[a]);

        let tasks = parallel::runs_of_rows(of_planes.len(), of_lines.len(), TILE);
        let work = |[image, others, offsets]: &mut [Panel; 3], (i, run): (usize, Range<usize>)| {
            let next = [&values, &other].map(|volume| Footprint::of_plane(volume, i + 1));
            image.scratch.ahead.aim(next);
            parallel::add_up(panel::tiles(run.len()).map(|lines| {
                let lines = run.start + lines.start..run.start + lines.end;
                let tile = s![i, .., lines.clone()];
                self.operator.apply_from(values.slice(tile), image);
                others.load(other.slice(tile));
                offsets.load(plane.slice(tile));
                let of_lines = Lanes::padded(&of_lines[lines], 0.0);
                let [product, square] = vectorised!(|simd| {
                    let mut sums = [Lanes::ZERO; 2];
                    for (block, &of_line) in of_lines.iter().enumerate() {
                        let mut square = Lanes::ZERO;
                        for (row, &of_row) in of_rows.iter().enumerate() {
                            let at = row * image.width + block;
                            let u =
                                image.values[at].mul_add(simd, self.scale, offsets.values[block]);
                            sums[0] = u.mul_add(simd, others.values[at], sums[0]);
                            let u = u * unit.recip();
                            square = (u * of_row).mul_add(simd, u, square);
                        }
                        sums[1] += square * of_line;
                    }
                    sums
                });
                [product.sum(), square.sum() * of_planes[i]]
            }))
        };
        parallel::add_up(parallel::map_with(values.len(), tasks, Default::default, work))
    }
}
