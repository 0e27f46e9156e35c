//! The two steps of an operator, on the lines of a panel: a banded product, and a substitution.
//!
//! Each works in place where it can, which halves what passes through the level 1 cache. A step may
//! also be given a tile to read or to write, which must have [rows of blocks](copy::has_rows_of_blocks).

use ndarray::ArrayView2;
use pulp::Simd;

use super::{
    copy,
    dispatch::vectorised,
    lanes::Lanes,
    memory::Target,
    panel::{Panel, with_blocks},
    row_pairs::PairTap,
    stencil::Stencil,
    vector::Vector,
};

/// Takes the product of each line with `stencil`. It goes `to` a tile, or else replaces the line.
pub(super) fn multiply(stencil: &Stencil, panel: &mut Panel, to: Option<Target>) {
    panel.reserve(stencil.rows().next_multiple_of(2));
    let Panel { width, ref mut values, ref mut spare, ref mut scratch, .. } = *panel;
    let pairs = stencil.pairs();
    vectorised!(|simd| with_blocks!(width, |W| {
        let values = values.as_chunks_mut::<W>().0;
        let spare = spare.as_chunks_mut::<W>().0;
        // Moved in here, the view is not read again after each store.
        let mut to = to;
        for (n, taps) in pairs.each().enumerate() {
            scratch.ahead.advance(2 * W);
            let rows = pair_of_rows(simd, taps, values);
            match &mut to {
                Some(to) => {
                    copy::store_row(to, 2 * n, rows[0]);
                    copy::store_row(to, 2 * n + 1, rows[1]);
                }
                None if pairs.works_in_place => values.as_chunks_mut().0[n] = rows,
                None => spare.as_chunks_mut().0[n] = rows,
            }
        }
    }));
    if !pairs.works_in_place {
        panel.swap();
    }
}

/// The sum of the squares of that product, which is not stored.
pub(crate) fn square_of_product(stencil: &Stencil, panel: &mut Panel) -> f64 {
    let Panel { width, ref values, ref mut scratch, .. } = *panel;
    let pairs = stencil.pairs();
    vectorised!(|simd| with_blocks!(width, |W| {
        let values = values.as_chunks::<W>().0;
        let mut squares = [Lanes::ZERO; W];
        for taps in pairs.each() {
            scratch.ahead.advance(2 * W);
            let [first, second] = pair_of_rows(simd, taps, values);
            for block in 0..W {
                squares[block] = first[block].mul_add(simd, first[block], squares[block]);
                squares[block] = second[block].mul_add(simd, second[block], squares[block]);
            }
        }
        squares.into_iter().map(Lanes::sum).sum()
    }))
}

#[inline(always)]
fn pair_of_rows<S: Simd, const W: usize>(
    simd: S,
    taps: &[PairTap],
    rows: &[[Lanes; W]],
) -> [[Lanes; W]; 2] {
    let mut pair = [[Lanes::ZERO; W]; 2];
    // With narrower vectors, whole rows would not fit the registers.
    for part in 0..Vector::<S>::PARTS {
        let mut sums = [[Vector::splat(simd, 0.0); W]; 2];
        for &(row, coefficients) in taps {
            for block in 0..W {
                let values = Vector::load(simd, &rows[row][block], part);
                for n in 0..2 {
                    sums[n][block] =
                        values.mul_add(Vector::splat(simd, coefficients[n]), sums[n][block]);
                }
            }
        }
        for n in 0..2 {
            for block in 0..W {
                sums[n][block].store(&mut pair[n][block], part);
            }
        }
    }
    pair
}

/// The solution of a triangular system, a row at a time.
#[derive(Debug)]
pub(super) struct Substitution {
    /// In the order in which they are solved.
    rows: Vec<Row>,
    /// The factors of the rows that were found before the last, for each step.
    earlier: Stencil,
}

/// x\[index\] = gain · b\[index\] + feedback · (the x that was found last) + the earlier terms.
#[derive(Debug)]
struct Row {
    index: usize,
    gain: f64,
    feedback: f64,
}

impl Substitution {
    pub(super) fn new(triangle: &Stencil) -> Self {
        let mut order = Vec::from_iter(0..triangle.rows());
        if triangle.is_upper_triangular() {
            order.reverse();
        }
        let row = |(step, &index): (usize, &usize)| {
            let gain = triangle.entry(index, index).recip();
            let last = step.checked_sub(1).map_or(0.0, |last| triangle.entry(index, order[last]));
            Row { index, gain, feedback: -last * gain }
        };
        let rows = Vec::from_iter(order.iter().enumerate().map(row));
        let earlier = Stencil::from_rows(rows.iter().map(|row| {
            let taps = triangle.row(row.index).iter().filter(|tap| tap.0.abs_diff(row.index) > 1);
            taps.map(|&(column, entry)| (column, -entry * row.gain))
        }));
        Self { rows, earlier }
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    /// The right side is `from` a tile, or else in the panel. The solution is left in the panel, and
    /// may go `to` a tile as well.
    pub(super) fn solve(
        &self,
        from: Option<ArrayView2<f64>>,
        panel: &mut Panel,
        to: Option<Target>,
    ) {
        let Panel { width, ref mut values, ref mut scratch, .. } = *panel;
        vectorised!(|simd| with_blocks!(width, |W| {
            let values = values.as_chunks_mut::<W>().0;
            // As in `multiply`, the views are moved in.
            let (from, mut to) = (from, to);
            // Each row waits for the last, so that one stays in registers.
            let mut last = [Lanes::ZERO; W];
            for (row, earlier) in self.rows.iter().zip(self.earlier.each_row()) {
                scratch.ahead.advance(W);
                let mut sums = match from {
                    Some(tile) => copy::load_row(tile, row.index),
                    None => values[row.index],
                };
                for block in 0..W {
                    sums[block] = sums[block] * row.gain;
                }
                for &(index, factor) in earlier {
                    for block in 0..W {
                        sums[block] = values[index][block].mul_add(simd, factor, sums[block]);
                    }
                }
                for block in 0..W {
                    last[block] = last[block].mul_add(simd, row.feedback, sums[block]);
                }
                values[row.index] = last;
                if let Some(to) = &mut to {
                    copy::store_row(to, row.index, last);
                }
            }
        }));
    }
}
