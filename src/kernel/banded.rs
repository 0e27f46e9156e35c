//! The two steps of an operator, on the lines of a panel: a banded product, and a substitution.
//!
//! Each works in place where it can, which halves what passes through the level 1 cache.

use pulp::Simd;

use super::{
    dispatch::vectorised,
    lanes::Lanes,
    panel::{Panel, with_blocks},
    stencil::{Stencil, Tap},
};

/// Replaces each line by its product with `stencil`.
pub(super) fn multiply(stencil: &Stencil, panel: &mut Panel) {
    let Panel { width, ref mut values, ref mut spare, ref mut scratch } = *panel;
    let is_in_place = stencil.is_upper_triangular();
    vectorised!(|simd| with_blocks!(width, |W| {
        let values = values.as_chunks_mut::<W>().0;
        let spare = spare.as_chunks_mut::<W>().0;
        for (i, taps) in stencil.each_row().enumerate() {
            scratch.ahead.advance(W);
            let row = add_taps(simd, [Lanes::ZERO; W], taps, values);
            let out = if is_in_place { &mut *values } else { &mut *spare };
            out[i] = row;
        }
    }));
    if !is_in_place {
        panel.swap();
    }
}

/// The sum of the squares of that product, which is not stored.
pub(crate) fn square_of_product(stencil: &Stencil, panel: &mut Panel) -> f64 {
    let Panel { width, ref values, ref mut scratch, .. } = *panel;
    vectorised!(|simd| with_blocks!(width, |W| {
        let values = values.as_chunks::<W>().0;
        let mut squares = [Lanes::ZERO; W];
        for taps in stencil.each_row() {
            scratch.ahead.advance(W);
            let row = add_taps(simd, [Lanes::ZERO; W], taps, values);
            for block in 0..W {
                squares[block] = row[block].mul_add(simd, row[block], squares[block]);
            }
        }
        squares.into_iter().map(Lanes::sum).sum()
    }))
}

/// The solution of a triangular system, a row at a time.
#[derive(Debug)]
pub(super) struct Substitution {
    /// In the order in which they are solved.
    rows: Vec<Row>,
    /// The factors of the rows that were found before the last, for each step.
    earlier: Stencil,
    triangle: Stencil,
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
        Self { rows, earlier, triangle: triangle.clone() }
    }

    /// The matrix that it inverts.
    pub(super) fn triangle(&self) -> &Stencil {
        &self.triangle
    }

    pub(super) fn solve(&self, panel: &mut Panel) {
        let Panel { width, ref mut values, ref mut scratch, .. } = *panel;
        vectorised!(|simd| with_blocks!(width, |W| {
            let values = values.as_chunks_mut::<W>().0;
            // Each row waits for the last, so that one stays in registers.
            let mut last = [Lanes::ZERO; W];
            for (row, earlier) in self.rows.iter().zip(self.earlier.each_row()) {
                scratch.ahead.advance(W);
                let mut sums = values[row.index];
                for block in 0..W {
                    sums[block] = sums[block] * row.gain;
                }
                let sums = add_taps(simd, sums, earlier, values);
                for block in 0..W {
                    last[block] = last[block].mul_add(simd, row.feedback, sums[block]);
                }
                values[row.index] = last;
            }
        }));
    }
}

#[inline(always)]
fn add_taps<S: Simd, const W: usize>(
    simd: S,
    mut sums: [Lanes; W],
    taps: &[Tap],
    rows: &[[Lanes; W]],
) -> [Lanes; W] {
    for &(row, coefficient) in taps {
        for block in 0..W {
            sums[block] = rows[row][block].mul_add(simd, coefficient, sums[block]);
        }
    }
    sums
}
