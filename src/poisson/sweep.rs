//! The axis that is left when the other two are transformed, and the solve along it.

use std::sync::Arc;

use ndarray::{Array1, ArrayViewMut2, Axis};
use pulp::Simd;

use super::{
    band::{Band, Lines, WIDEST, carried, pending, with_width},
    pivot::Pivot,
    singular::{FirstLine, SingularLine},
};
use crate::{
    axis::AxisOperators,
    calculus::Operators,
    kernel::{
        dispatch::vectorised,
        lanes::Lanes,
        panel::{BLOCKS, Panel, TILE},
        unrolled::unrolled,
    },
    transform::{Basis, Method},
};

pub(crate) struct Sweep {
    pub(crate) axis: usize,
    pub(crate) band: Band,
    /// If this axis is transformed too, as it is where none has walls. Its band is then diagonal.
    pub(crate) basis: Option<Arc<Basis>>,
    pub(crate) singular: SingularLine,
}

impl Sweep {
    /// A sweep saves an axis its transforms, so it goes to one that has no basis, or else to the
    /// closed one that transforms worst.
    pub(crate) fn best_axis(operators: &Operators) -> usize {
        let need = |axis: &AxisOperators| {
            (axis.mass().is_none(), !axis.nodes.is_periodic, Method::least_cost(axis))
        };
        (0..3).max_by_key(|&a| need(&operators.axes[a])).unwrap_or(2)
    }

    pub(crate) fn new(operators: &Operators, axis: usize, basis: Option<Arc<Basis>>) -> Self {
        let laplacian = &operators.axes[axis].laplacian;
        let band = match &basis {
            Some(basis) => Band::diagonal(&basis.eigenvalues),
            None => Band::new(laplacian),
        };
        Self { axis, band, basis, singular: SingularLine::new(laplacian) }
    }

    /// Solves along every column, and returns the mean that the singular line had to lose.
    pub(crate) fn solve(
        &self,
        mut plane: ArrayViewMut2<f64>,
        lines: Lines,
        panel: &mut Panel,
    ) -> f64 {
        let has_singular = lines.first == FirstLine::Singular;
        let mean = if has_singular { self.singular.balance(plane.column_mut(0)) } else { 0.0 };
        if let Some(basis) = &self.basis {
            basis.forward(plane.view_mut(), panel);
        }
        for (n, tile) in plane.axis_chunks_iter_mut(Axis(1), TILE).enumerate() {
            let lines = lines.from(n * TILE);
            panel.load(tile.view());
            with_width!(self.band, solve_panel(&self.band, &lines, panel));
            panel.store(tile);
        }
        if let Some(basis) = &self.basis {
            basis.inverse(plane.view_mut(), panel);
        }
        if has_singular {
            self.singular.centre(plane.column_mut(0));
        }
        mean
    }

    /// Solves the singular line on its own.
    pub(crate) fn solve_singular(&self, mut line: Array1<f64>) -> Array1<f64> {
        // The masses go with eigenvalues of zero, so any axis will do.
        let lines = Lines {
            outer_axis: 0,
            outer_eigenvalue: 0.0,
            lane_axis: 0,
            lane_eigenvalues: &Lanes::padded(&[0.0], 1.0),
            first: FirstLine::Singular,
        };
        self.solve(line.view_mut().insert_axis(Axis(1)), lines, &mut Panel::default());
        line
    }
}

/// Replaces each source f by the u with A u = −∫f v: elimination, and then back substitution.
pub(crate) fn solve_panel<const P: usize>(band: &Band, lines: &Lines, panel: &mut Panel) {
    panel.reserve(P * band.len());
    let width = panel.width;
    vectorised!(|simd| match width {
        // A narrow band waits for each division, unless its rows stay in registers.
        BLOCKS if P == 1 => solve_blocks::<_, P>(
            simd,
            band,
            lines,
            panel,
            BLOCKS,
            &mut [Lanes::ZERO; carried(1, 1) * BLOCKS]
        ),
        _ => solve_blocks::<_, P>(
            simd,
            band,
            lines,
            panel,
            width,
            &mut [Lanes::ZERO; carried(WIDEST, 1) * BLOCKS]
        ),
    });
}

#[inline(always)]
fn solve_blocks<S: Simd, const P: usize>(
    simd: S,
    band: &Band,
    lines: &Lines,
    panel: &mut Panel,
    width: usize,
    carry: &mut [Lanes],
) {
    let values = &mut panel.values[..width * band.len()];
    let ratios = &mut panel.spare[..P * values.len()];
    let ahead = &mut panel.scratch.ahead;

    // 1. Elimination leaves y = D⁻¹L⁻¹f, and the entries of Lᵀ as ratios.
    let matrices = band.of_lines::<P>(lines);
    let mut pivots = [Pivot::NONE; BLOCKS];
    let mut settled = 0..0;
    let mut i = 0;
    while i < band.len() {
        ahead.advance((2 * P + 1) * width);
        let row = matrices.row(i);
        let own = &mut values[i * width..][..width];
        let ratios = &mut ratios[i * P * width..][..P * width];
        let repeats = matrices.repeats_after(i);
        let mut has_settled = !repeats.is_empty();
        unrolled!(for block in 0..(BLOCKS) {
            if let Some(above) = pivots[..width].get_mut(block) {
                let (pivot, [load]) = row.eliminate(simd, block, [-own[block]], carry);
                own[block] = load * pivot.inverse;
                ratios[P * block..][..P].copy_from_slice(&pivot.ratios);
                has_settled = has_settled && pivot.repeats(above);
                *above = pivot;
            }
        });
        i += 1;
        if !has_settled {
            continue;
        }
        for own in values[repeats.start * width..repeats.end * width].chunks_exact_mut(width) {
            ahead.advance(P * width);
            unrolled!(for block in 0..(BLOCKS) {
                if let Some(pivot) = pivots[..width].get(block) {
                    let [load] = pivot.eliminate(
                        simd,
                        row.source_weight,
                        [-own[block]],
                        pending(carry, block),
                    );
                    own[block] = load * pivot.inverse;
                }
            });
        }
        i = repeats.end;
        settled = repeats;
    }
    if P == 0 {
        return;
    }
    // 2. u(i) = y(i) − Σ ratio(i, p) u(i + 1 + p), from the last row up.
    // Each row waits for the one after it, so that one stays in registers.
    let mut next = [Lanes::ZERO; BLOCKS];
    for i in (0..band.len()).rev() {
        let (own, later) = values[i * width..].split_at_mut(width);
        let row = if settled.contains(&i) { settled.start - 1 } else { i };
        let ratios = &ratios[row * P * width..][..P * width];
        for p in (1..P).rev() {
            let Some(later) = later.get(p * width..(p + 1) * width) else { continue };
            for block in 0..width {
                own[block] = (-ratios[P * block + p]).mul_add(simd, later[block], own[block]);
            }
        }
        for block in 0..width.min(BLOCKS) {
            next[block] = (-ratios[P * block]).mul_add(simd, next[block], own[block]);
            own[block] = next[block];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Grid;

    #[test]
    fn the_worst_axis_is_swept() {
        let swept = |shape| {
            let grid = Grid::uniform(shape, [1.0; 3]).unwrap();
            Sweep::best_axis(&Operators::new(&grid, Default::default()).unwrap())
        };
        assert_eq!(swept([201, 317, 134]), 1);
        assert_eq!(swept([128, 129, 129]), 0);
        assert_eq!(swept([277, 417, 327]), 2);
    }
}
