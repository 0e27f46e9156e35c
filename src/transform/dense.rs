//! A transform by a dense matrix, or if the modes are even and odd in turn, by two of half the size.

use super::matrix::Matrix;
use crate::kernel::{dispatch::vectorised, panel::Panel};

pub(super) struct Dense {
    points: usize,
    parts: Vec<Part>,
}

/// All the modes, or those of one parity.
struct Part {
    /// Its first row among the points, once they are folded.
    first_point: usize,
    forward: Matrix,
    inverse: Matrix,
}

impl Dense {
    /// `mode` gives mode k at point j.
    pub(super) fn new(
        weights: &[f64],
        is_folded: bool,
        mode: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let points = weights.len();
        let middle = if is_folded { points.div_ceil(2) } else { points };
        let step = 1 + usize::from(is_folded);
        let part = |parity: usize| {
            let rows = if parity == 0 { 0..middle } else { middle..points };
            // The fold leaves a difference in the place of the upper point of its pair.
            let point = |n: usize| if parity == 0 { n } else { points - 1 - middle - n };
            let value = |k: usize, n: usize| mode(step * k + parity, point(n));
            let len = rows.len();
            Part {
                first_point: rows.start,
                forward: Matrix::from_fn(len, len, |k, n| value(k, n) * weights[point(n)]),
                inverse: Matrix::from_fn(len, len, |n, k| value(k, n)),
            }
        };
        Self { points, parts: (0..step).map(part).collect() }
    }

    #[cfg(feature = "mpi")]
    pub(super) fn for_each_number(&mut self, visit: &mut dyn FnMut(&mut [f64])) {
        for Part { forward, inverse, .. } in &mut self.parts {
            forward.groups.iter_mut().chain(&mut inverse.groups).for_each(|group| visit(group));
        }
    }

    /// Replaces each line of the panel by its coefficients.
    pub(super) fn analyse(&self, panel: &mut Panel) {
        self.fold(panel);
        let Panel { width, ref values, ref mut spare, ref mut scratch, .. } = *panel;
        for (parity, part) in self.parts.iter().enumerate() {
            let modes = (&mut spare[parity * width..], self.parts.len() * width);
            let points = (&values[part.first_point * width..], width);
            part.forward.multiply(modes, points, width, &mut scratch.ahead);
        }
        panel.swap();
    }

    pub(super) fn synthesise(&self, panel: &mut Panel) {
        let Panel { width, ref values, ref mut spare, ref mut scratch, .. } = *panel;
        for (parity, part) in self.parts.iter().enumerate() {
            let points = (&mut spare[part.first_point * width..], width);
            let modes = (&values[parity * width..], self.parts.len() * width);
            part.inverse.multiply(points, modes, width, &mut scratch.ahead);
        }
        panel.swap();
        self.fold(panel);
    }

    /// Replaces each point and its mirror image by their sum and their difference.
    fn fold(&self, panel: &mut Panel) {
        if self.parts.len() == 1 {
            return;
        }
        let width = panel.width;
        let (lower, upper) =
            panel.values[..self.points * width].split_at_mut(self.points / 2 * width);
        vectorised!({
            for (lower, upper) in lower.chunks_exact_mut(width).zip(upper.rchunks_exact_mut(width))
            {
                for (lower, upper) in lower.iter_mut().zip(upper) {
                    (*lower, *upper) = (*lower + *upper, *lower - *upper);
                }
            }
        });
    }
}
