//! The two steps of an operator, on the lines of a panel: a banded product, and a substitution.
//!
//! Each works in place where it can, which halves what passes through the level 1 cache.

use pulp::Simd;

use super::{
    dispatch::vectorised,
    lanes::{LANES, Lanes},
    panel::{Panel, TILE},
    stencil::{Stencil, Tap},
};

/// Runs a vectorised loop over `W` blocks from the `first` on: once for a full panel, whose row then
/// stays in registers, and otherwise once for each block.
macro_rules! with_blocks {
    ($width:expr, |$simd:ident, $first:ident, $blocks:ident| $body:block) => {
        vectorised!(|$simd| match $width == TILE / LANES {
            true => {
                const $blocks: usize = TILE / LANES;
                let $first = 0;
                $body
            }
            false => {
                const $blocks: usize = 1;
                for $first in 0..$width $body
            }
        })
    };
}

/// Replaces each line by its product with `stencil`.
pub(super) fn multiply(stencil: &Stencil, panel: &mut Panel) {
    let Panel { width, ref mut values, ref mut spare, ref mut scratch } = *panel;
    let is_in_place = stencil.is_upper_triangular();
    let values = &mut values[..];
    let spare = &mut spare[..];
    with_blocks!(width, |simd, first, W| {
        for i in 0..stencil.rows() {
            scratch.ahead.advance(W);
            let mut sums = [Lanes::ZERO; W];
            for &tap in stencil.row(i) {
                add_tap(simd, &mut sums, tap, &values[first..], width);
            }
            let out = if is_in_place { &mut *values } else { &mut *spare };
            out[i * width + first..][..W].copy_from_slice(&sums);
        }
    });
    if !is_in_place {
        panel.swap();
    }
}

/// The solution of a triangular system: x\[i\] = gains\[i\] · b\[i\] + Σ c · x\[j\] over `feedback`.
#[derive(Debug)]
pub(super) struct Substitution {
    gains: Vec<f64>,
    feedback: Stencil,
    is_downward: bool,
}

impl Substitution {
    pub(super) fn new(triangle: &Stencil) -> Self {
        let gains = Vec::from_iter((0..triangle.rows()).map(|i| triangle.entry(i, i).recip()));
        let feedback = Stencil::from_rows(triangle.each_row().enumerate().map(|(i, taps)| {
            let gain = gains[i];
            taps.iter().filter(move |tap| tap.0 != i).map(move |&(j, c)| (j, -c * gain))
        }));
        Self { gains, feedback, is_downward: triangle.is_upper_triangular() }
    }

    pub(super) fn len(&self) -> usize {
        self.gains.len()
    }

    /// The matrix that it inverts.
    pub(super) fn triangle(&self) -> Stencil {
        let identity = Stencil::diagonal(self.gains.iter().map(|_| 1.0));
        identity.plus(-1.0, &self.feedback).scaled(|i| self.gains[i].recip())
    }

    pub(super) fn solve(&self, panel: &mut Panel) {
        let Panel { width, ref mut values, ref mut scratch, .. } = *panel;
        let values = &mut values[..];
        with_blocks!(width, |simd, first, W| {
            for step in 0..self.len() {
                scratch.ahead.advance(W);
                let i = if self.is_downward { self.len() - 1 - step } else { step };
                let own = &values[i * width + first..][..W];
                let mut sums = [Lanes::ZERO; W];
                for block in 0..W {
                    sums[block] = own[block] * self.gains[i];
                }
                // The row that was found last comes last, which shortens the wait for it.
                let taps = self.feedback.row(i);
                for n in 0..taps.len() {
                    let tap = taps[if self.is_downward { taps.len() - 1 - n } else { n }];
                    add_tap(simd, &mut sums, tap, &values[first..], width);
                }
                values[i * width + first..][..W].copy_from_slice(&sums);
            }
        });
    }
}

#[inline(always)]
fn add_tap<S: Simd, const W: usize>(
    simd: S,
    sums: &mut [Lanes; W],
    (row, coefficient): Tap,
    rows: &[Lanes],
    width: usize,
) {
    let row = &rows[row * width..][..W];
    for block in 0..W {
        sums[block] = row[block].mul_add(simd, coefficient, sums[block]);
    }
}
