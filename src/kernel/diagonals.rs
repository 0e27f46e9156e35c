//! A stencil along the axis that is fast in memory, where its diagonals are what vectorises.

use std::ops::Range;

use super::{row::Taps, stencil::Stencil};

#[derive(Clone, Debug)]
pub(super) enum Diagonals {
    /// These rows, which are most, are the first of them moved along. So it is on a uniform axis.
    Constant(Range<usize>),
    Varying(Vec<Run>),
}

/// Non-zero entries from (`row`, `column`) down and to the right.
#[derive(Clone, Debug)]
pub(super) struct Run {
    row: usize,
    column: usize,
    coefficients: Vec<f64>,
}

impl Diagonals {
    pub(super) fn of(stencil: &Stencil) -> Self {
        let len = stencil.rows();
        let follows = |row: usize| {
            let moved = stencil.row(row - 1).iter().map(|&(column, c)| (column + 1, c));
            moved.eq(stencil.row(row).iter().copied())
        };
        let start = (1..len.div_ceil(2)).rfind(|&row| !follows(row)).unwrap_or(0);
        let end = (len.div_ceil(2)..len).find(|&row| !follows(row)).unwrap_or(len);
        if 2 * (end - start) > len {
            Self::Constant(start..end)
        } else {
            Self::Varying(runs(stencil))
        }
    }

    /// out += scale · stencil · values.
    #[inline(always)]
    pub(super) fn add_product(
        &self,
        stencil: &Stencil,
        out: &mut [f64],
        scale: f64,
        values: &[f64],
    ) {
        match self {
            Self::Constant(inside) => {
                let mut taps = Taps::onto(&mut out[inside.clone()], false);
                for &(column, coefficient) in stencil.row(inside.start) {
                    taps.push(scale * coefficient, &values[column..]);
                }
                taps.finish();
                for row in (0..inside.start).chain(inside.end..stencil.rows()) {
                    for &(column, coefficient) in stencil.row(row) {
                        out[row] += scale * coefficient * values[column];
                    }
                }
            }
            Self::Varying(runs) => {
                for run in runs {
                    let terms = run.coefficients.iter().zip(&values[run.column..]);
                    for (out, (coefficient, value)) in out[run.row..].iter_mut().zip(terms) {
                        *out += scale * coefficient * value;
                    }
                }
            }
        }
    }
}

fn runs(stencil: &Stencil) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    // The runs that reach the row above, and those that reach this row.
    let mut open: Vec<usize> = Vec::new();
    let mut reached = Vec::new();
    for (row, taps) in stencil.each_row().enumerate() {
        for &(column, coefficient) in taps {
            let continues = |&run: &usize| runs[run].column + row == column + runs[run].row;
            let run = open.iter().copied().find(continues).unwrap_or(runs.len());
            if run == runs.len() {
                runs.push(Run { row, column, coefficients: Vec::new() });
            }
            runs[run].coefficients.push(coefficient);
            reached.push(run);
        }
        std::mem::swap(&mut open, &mut reached);
        reached.clear();
    }
    runs
}
