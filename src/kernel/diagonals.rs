//! A stencil along the axis that is fast in memory, where its diagonals are what vectorises.

use std::ops::Range;

use super::{sparse::SparseRows, taps::Taps};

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
    pub(super) fn of(stencil: &SparseRows) -> Self {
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

    /// out += scale · stencil · line, for `count` lines that follow one another.
    #[inline(always)]
    pub(super) fn add_products(
        &self,
        stencil: &SparseRows,
        out: &mut [f64],
        scale: f64,
        lines: &[f64],
        count: usize,
    ) {
        let rows = stencil.rows();
        let columns = lines.len() / count;
        let each_line = |n: usize| (n * rows..(n + 1) * rows, n * columns..(n + 1) * columns);
        match self {
            Self::Constant(inside) => {
                for (to, from) in (0..count).map(each_line) {
                    add_constant(stencil, inside, &mut out[to], scale, &lines[from]);
                }
            }
            Self::Varying(runs) => {
                for (to, from) in (0..count).map(each_line) {
                    add_runs(runs, &mut out[to], scale, &lines[from]);
                }
            }
        }
    }
}

#[inline(always)]
fn add_constant(
    stencil: &SparseRows,
    inside: &Range<usize>,
    out: &mut [f64],
    scale: f64,
    line: &[f64],
) {
    for row in (0..inside.start).chain(inside.end..stencil.rows()) {
        for &(column, coefficient) in stencil.row(row) {
            out[row] += scale * coefficient * line[column];
        }
    }
    let mut taps = Taps::onto(&mut out[inside.clone()], false);
    for &(column, coefficient) in stencil.row(inside.start) {
        taps.push(scale * coefficient, &line[column..]);
    }
    taps.finish();
}

#[inline(always)]
fn add_runs(runs: &[Run], out: &mut [f64], scale: f64, line: &[f64]) {
    for run in runs {
        let terms = run.coefficients.iter().zip(&line[run.column..]);
        for (out, (coefficient, value)) in out[run.row..].iter_mut().zip(terms) {
            *out += scale * coefficient * value;
        }
    }
}

fn runs(stencil: &SparseRows) -> Vec<Run> {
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
