//! The axis that is left when the other two are transformed, and the solve along it.

use std::{ops::Range, sync::Arc};

use ndarray::{Array1, ArrayViewMut2, Axis};
use pulp::Simd;

use super::{
    band::{Band, Lines, WIDEST, carried, pending, with_width},
    pivot::Watch,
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
        panel.map(plane.axis_chunks_iter_mut(Axis(1), TILE).enumerate(), |panel, (n, tile)| {
            let lines = lines.from(n * TILE);
            panel.load(tile.view());
            with_width!(self.band, solve_panel(&self.band, &lines, panel));
            panel.store(tile);
        });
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

/// What a full panel carries from row to row, for a tridiagonal band and for any.
const NARROW_CARRY: usize = carried(1, 1) * BLOCKS;
const WIDE_CARRY: usize = carried(WIDEST, 1) * BLOCKS;

/// Replaces each source f by the u with A u = −∫f v.
pub(crate) fn solve_panel<const P: usize>(band: &Band, lines: &Lines, panel: &mut Panel) {
    panel.reserve(P * band.len());
    vectorised!(|simd| match panel.width {
        // A narrow band waits for each division, unless constant sizes keep its rows in registers.
        BLOCKS if P == 1 => solve_blocks::<_, P, NARROW_CARRY>(simd, band, lines, panel, BLOCKS),
        width => solve_blocks::<_, P, WIDE_CARRY>(simd, band, lines, panel, width),
    });
}

#[inline(always)]
fn solve_blocks<S: Simd, const P: usize, const CARRY: usize>(
    simd: S,
    band: &Band,
    lines: &Lines,
    panel: &mut Panel,
    width: usize,
) {
    let carry = &mut [Lanes::ZERO; CARRY];
    let settled = eliminate::<S, P>(simd, band, lines, panel, width, carry);
    if P > 0 {
        substitute::<S, P>(simd, band.len(), settled, panel, width);
    }
}

/// Leaves y = D⁻¹L⁻¹f, and in `spare` the entries of Lᵀ as ratios. It returns the rows that have none
/// there, since they have those of the row before them.
#[inline(always)]
fn eliminate<S: Simd, const P: usize>(
    simd: S,
    band: &Band,
    lines: &Lines,
    panel: &mut Panel,
    width: usize,
    carry: &mut [Lanes],
) -> Range<usize> {
    let values = &mut panel.values[..width * band.len()];
    let ratios = &mut panel.spare[..P * values.len()];
    let ahead = &mut panel.scratch.ahead;
    let matrices = band.of_lines::<P>(lines);
    let mut watch = Watch::new();
    let mut settled = 0..0;
    let mut i = 0;
    while i < band.len() {
        ahead.advance((2 * P + 1) * width);
        let row = matrices.row(i);
        let own = &mut values[i * width..][..width];
        let ratios = &mut ratios[i * P * width..][..P * width];
        watch.start_row(matrices.repeats_after(i));
        unrolled!(for block in 0..(BLOCKS) {
            if block < width {
                let (pivot, [load]) = row.eliminate(simd, block, [-own[block]], carry);
                own[block] = load * pivot.inverse;
                ratios[P * block..][..P].copy_from_slice(&pivot.ratios);
                watch.see(block, pivot);
            }
        });
        i += 1;

        // The rows that share those pivots have only their loads to eliminate.
        let Some(rows) = watch.settled_rows() else { continue };
        for own in values[rows.start * width..rows.end * width].chunks_exact_mut(width) {
            ahead.advance(P * width);
            unrolled!(for block in 0..(BLOCKS) {
                if let Some(pivot) = watch.pivots[..width].get(block) {
                    let pending = pending(carry, block);
                    let [load] = pivot.eliminate(simd, row.source_weight, [-own[block]], pending);
                    own[block] = load * pivot.inverse;
                }
            });
        }
        i = rows.end;
        settled = rows;
    }
    settled
}

/// u(i) = y(i) − Σ ratio(i, p) u(i + 1 + p), from the last of the `rows` up.
#[inline(always)]
fn substitute<S: Simd, const P: usize>(
    simd: S,
    rows: usize,
    settled: Range<usize>,
    panel: &mut Panel,
    width: usize,
) {
    let values = &mut panel.values[..width * rows];
    let ratios = &panel.spare[..P * values.len()];
    // Each row waits for the one after it, so that one stays in registers.
    let mut next = [Lanes::ZERO; BLOCKS];
    for i in (0..rows).rev() {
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
    use crate::{Grid, Scheme, kernel::lanes::LANES};

    const NODES: usize = 300;

    fn operators(scheme: Scheme) -> Operators {
        Operators::new(&Grid::uniform([NODES, 8, 8], [0.3; 3]).unwrap(), scheme).unwrap()
    }

    /// Solves for a source that is made from a known solution. It returns the rows that had settled,
    /// and the largest error.
    fn solve_known<const P: usize>(
        scheme: Scheme,
        eigenvalues: [f64; LANES],
    ) -> (Range<usize>, f64) {
        let laplacian = &operators(scheme).axes[0].laplacian;
        let band = Band::new(laplacian);
        let known = Vec::from_iter((0..band.len()).map(|i| ((i * i) as f64).sin()));
        let stiff = laplacian.stiffness().times(&known);
        let mut panel = Panel::default();
        panel.start(P * band.len(), LANES);
        for i in 0..band.len() {
            let source = |beta: f64| -stiff[i] / laplacian.source_weights[i] - beta * known[i];
            panel.values[i] = Lanes::new(eigenvalues.map(source));
        }
        let lines = Lines {
            outer_axis: 1,
            outer_eigenvalue: 0.0,
            lane_axis: 2,
            lane_eigenvalues: &[Lanes::new(eigenvalues)],
            first: FirstLine::Regular,
        };
        let carry = &mut [Lanes::ZERO; carried(WIDEST, 1)];
        let settled = eliminate::<_, P>(pulp::Scalar, &band, &lines, &mut panel, 1, carry);
        substitute::<_, P>(pulp::Scalar, band.len(), settled.clone(), &mut panel, 1);
        let errors = known.iter().zip(&panel.values).flat_map(|(&known, &found)| *(found - known));
        (settled, errors.fold(0.0, |most, error| error.abs().max(most)))
    }

    #[test]
    fn settled_pivots_give_the_known_solution() {
        let eigenvalues = [3.0, 5.0, 8.0, 11.0, 20.0, 33.0, 60.0, 1e6];
        for (settled, error) in [
            solve_known::<1>(Scheme::Valori, eigenvalues),
            solve_known::<1>(Scheme::Staggered, eigenvalues),
            solve_known::<WIDEST>(Scheme::FourthOrder, eigenvalues),
        ] {
            assert!(settled.len() > NODES / 2, "{settled:?}");
            assert!(error < 4e-15, "{error:e}");
        }
    }

    #[test]
    fn one_nearly_singular_line_keeps_the_pivots_from_settling() {
        // Its pivots repeat from the start, but the sums of its rows go on growing.
        let eigenvalues = [1e-18, 5.0, 8.0, 11.0, 20.0, 33.0, 60.0, 1e6];
        assert_eq!(solve_known::<1>(Scheme::Valori, eigenvalues).0, 0..0);
        assert_eq!(solve_known::<WIDEST>(Scheme::FourthOrder, eigenvalues).0, 0..0);
    }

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
