//! Sparse matrices that act along one axis.

use std::ops::Range;

/// A column and its coefficient.
pub(crate) type Tap = (usize, f64);

/// A sparse matrix from the points of one axis to points of the same axis.
///
/// It is stored twice. Rows serve an axis that is slow in memory, where each tap is a whole row
/// of the array. Diagonals serve the fast axis, where each is one vectorised loop.
#[derive(Clone, Debug)]
pub(crate) struct Stencil {
    taps: Vec<Tap>,
    row_starts: Vec<usize>,
    diagonals: Vec<Diagonal>,
}

/// A run of non-zero entries from (`row`, `column`) down and to the right.
#[derive(Clone, Debug)]
struct Diagonal {
    row: usize,
    column: usize,
    coefficients: Vec<f64>,
}

impl Stencil {
    /// Taps on the same column add up, and zeros are dropped.
    pub(crate) fn from_rows<R: IntoIterator<Item = Tap>>(
        rows: impl IntoIterator<Item = R>,
    ) -> Self {
        let mut stencil = Self { taps: Vec::new(), row_starts: vec![0], diagonals: Vec::new() };
        let mut sorted = Vec::new();
        for row in rows {
            sorted.clear();
            sorted.extend(row);
            sorted.sort_by_key(|&(column, _)| column);
            for same in sorted.chunk_by(|a, b| a.0 == b.0) {
                stencil.push(same[0].0, same.iter().map(|tap| tap.1).sum());
            }
            stencil.row_starts.push(stencil.taps.len());
        }
        stencil
    }

    fn push(&mut self, column: usize, coefficient: f64) {
        if coefficient == 0.0 {
            return;
        }
        let row = self.rows();
        self.taps.push((column, coefficient));
        let continued = |run: &&mut Diagonal| {
            let len = run.coefficients.len();
            (run.row + len, run.column + len) == (row, column)
        };
        // A run that is not found starts anew, so a short search keeps the build linear.
        match self.diagonals.iter_mut().rev().take(32).find(continued) {
            Some(run) => run.coefficients.push(coefficient),
            None => self.diagonals.push(Diagonal { row, column, coefficients: vec![coefficient] }),
        }
    }

    #[inline(always)]
    pub(crate) fn rows(&self) -> usize {
        self.row_starts.len() - 1
    }

    #[inline(always)]
    pub(crate) fn row(&self, row: usize) -> &[Tap] {
        &self.taps[self.row_starts[row]..self.row_starts[row + 1]]
    }

    /// The product `self` · `first`.
    pub(crate) fn after(&self, first: &Self) -> Self {
        Self::from_rows((0..self.rows()).map(|row| {
            self.row(row).iter().flat_map(|&(middle, outer)| {
                first.row(middle).iter().map(move |&(column, inner)| (column, outer * inner))
            })
        }))
    }

    /// The sub-matrix of the given rows and columns.
    pub(crate) fn window(&self, rows: Range<usize>, columns: Range<usize>) -> Self {
        Self::from_rows(rows.map(|row| {
            let inside = self.row(row).iter().filter(|(column, _)| columns.contains(column));
            inside.map(|&(column, coefficient)| (column - columns.start, coefficient))
        }))
    }

    /// out += scale · self · values.
    #[inline(always)]
    pub(crate) fn add_product(&self, out: &mut [f64], scale: f64, values: &[f64]) {
        for run in &self.diagonals {
            let len = run.coefficients.len();
            let (out, values) = (&mut out[run.row..][..len], &values[run.column..][..len]);
            add_scaled_products(out, scale, &run.coefficients, values);
        }
    }
}

#[inline(always)]
fn add_scaled_products(out: &mut [f64], scale: f64, coefficients: &[f64], values: &[f64]) {
    for ((out, coefficient), value) in out.iter_mut().zip(coefficients).zip(values) {
        *out += scale * coefficient * value;
    }
}
