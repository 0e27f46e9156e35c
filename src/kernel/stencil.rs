//! Sparse matrices that act along one axis.

use std::{
    ops::{Deref, Range},
    sync::OnceLock,
};

use super::{
    diagonals::Diagonals,
    row_pairs::RowPairs,
    sparse::{SparseRows, Tap},
};

/// A sparse matrix from the points of one axis to points of the same axis.
///
/// Its rows serve an axis that is slow in memory, where each tap is a whole row of the array.
/// [`Diagonals`] serve the fast axis, and [`RowPairs`] a panel. Those are made when first needed.
#[derive(Clone, Debug)]
pub(crate) struct Stencil {
    entries: SparseRows,
    diagonals: OnceLock<Diagonals>,
    pairs: OnceLock<RowPairs>,
}

impl Deref for Stencil {
    type Target = SparseRows;

    #[inline(always)]
    fn deref(&self) -> &SparseRows {
        &self.entries
    }
}

impl Stencil {
    fn new(entries: SparseRows) -> Self {
        Self { entries, diagonals: OnceLock::new(), pairs: OnceLock::new() }
    }

    /// Taps on the same column add up, and zeros are dropped.
    pub(crate) fn from_rows<R: IntoIterator<Item = Tap>>(
        rows: impl IntoIterator<Item = R>,
    ) -> Self {
        let mut taps = Vec::new();
        let mut row_starts = vec![0];
        let mut unsorted = Vec::new();
        for row in rows {
            unsorted.clear();
            unsorted.extend(row);
            append_row(&mut taps, &mut unsorted);
            row_starts.push(taps.len());
        }
        Self::new(SparseRows { taps, row_starts })
    }

    pub(crate) fn diagonal(entries: impl IntoIterator<Item = f64>) -> Self {
        Self::from_rows(entries.into_iter().enumerate().map(|tap| [tap]))
    }

    pub(crate) fn entry(&self, row: usize, column: usize) -> f64 {
        self.row(row).iter().find(|tap| tap.0 == column).map_or(0.0, |tap| tap.1)
    }

    /// The greatest distance of an entry from the diagonal.
    pub(crate) fn bandwidth(&self) -> usize {
        let reach = |(row, taps): (usize, &[Tap])| taps.iter().map(|tap| tap.0.abs_diff(row)).max();
        self.each_row().enumerate().filter_map(reach).max().unwrap_or(0)
    }

    /// Whether no row reads a column before its own.
    pub(crate) fn is_upper_triangular(&self) -> bool {
        self.each_row().enumerate().all(|(row, taps)| taps.first().is_none_or(|tap| tap.0 >= row))
    }

    pub(super) fn pairs(&self) -> &RowPairs {
        self.pairs.get_or_init(|| RowPairs::of(self))
    }

    /// The product `self` · `first`.
    pub(crate) fn after(&self, first: &Self) -> Self {
        Self::from_rows(self.each_row().map(|taps| {
            // Products mostly fall on a few columns, so they are added up before they are sorted.
            let mut sums: Vec<Tap> = Vec::new();
            for &(middle, outer) in taps {
                for &(column, inner) in first.row(middle) {
                    match sums.iter_mut().rfind(|sum| sum.0 == column) {
                        Some(sum) => sum.1 += outer * inner,
                        None => sums.push((column, outer * inner)),
                    }
                }
            }
            sums
        }))
    }

    /// Each row times its factor.
    pub(crate) fn scaled(&self, factor: impl Fn(usize) -> f64) -> Self {
        Self::from_rows(self.each_row().enumerate().map(|(row, taps)| {
            let factor = factor(row);
            taps.iter().map(move |&(column, coefficient)| (column, factor * coefficient))
        }))
    }

    /// self + `factor` · `other`.
    pub(crate) fn plus(&self, factor: f64, other: &Self) -> Self {
        Self::from_rows(self.each_row().zip(other.each_row()).map(|(own, added)| {
            own.iter().copied().chain(added.iter().map(move |&(column, c)| (column, factor * c)))
        }))
    }

    pub(crate) fn transposed(&self, columns: usize) -> Self {
        let mut row_starts = vec![0; columns + 1];
        self.taps.iter().for_each(|&(column, _)| row_starts[column + 1] += 1);
        (0..columns).for_each(|column| row_starts[column + 1] += row_starts[column]);
        let mut taps = self.taps.clone();
        let mut next = row_starts.clone();
        for (row, entries) in self.each_row().enumerate() {
            for &(column, coefficient) in entries {
                taps[next[column]] = (row, coefficient);
                next[column] += 1;
            }
        }
        Self::new(SparseRows { taps, row_starts })
    }

    /// The sub-matrix of the given rows and columns.
    pub(crate) fn window(&self, rows: Range<usize>, columns: Range<usize>) -> Self {
        Self::from_rows(rows.map(|row| {
            let inside = self.row(row).iter().filter(|(column, _)| columns.contains(column));
            inside.map(|&(column, coefficient)| (column - columns.start, coefficient))
        }))
    }

    /// The columns that some rows use.
    pub(crate) fn reach(&self, rows: Range<usize>) -> Range<usize> {
        let taps = &self.taps[self.row_starts[rows.start]..self.row_starts[rows.end]];
        let columns = || taps.iter().map(|&(column, _)| column);
        columns().min().unwrap_or(0)..columns().max().map_or(0, |last| last + 1)
    }

    pub(crate) fn times(&self, values: &[f64]) -> Vec<f64> {
        let sum = |taps: &[Tap]| taps.iter().map(|&(column, c)| c * values[column]).sum();
        self.each_row().map(sum).collect()
    }

    /// The rows in the middle that are one row moved along, as they are on a uniform axis.
    pub(super) fn regular_rows(&self) -> Range<usize> {
        match self.diagonals() {
            Diagonals::Constant(rows) => rows.clone(),
            Diagonals::Varying(_) => 0..0,
        }
    }

    /// out += scale · self · line, for `count` lines that follow one another.
    #[inline(always)]
    pub(super) fn add_products(&self, out: &mut [f64], scale: f64, lines: &[f64], count: usize) {
        self.diagonals().add_products(self, out, scale, lines, count);
    }

    #[inline(always)]
    fn diagonals(&self) -> &Diagonals {
        self.diagonals.get_or_init(|| Diagonals::of(self))
    }
}

/// Apart from its generic caller, so that the sort is compiled once.
fn append_row(taps: &mut Vec<Tap>, row: &mut [Tap]) {
    row.sort_by_key(|&(column, _)| column);
    let sums = row
        .chunk_by(|a, b| a.0 == b.0)
        .map(|same| (same[0].0, same.iter().map(|tap| tap.1).sum::<f64>()));
    taps.extend(sums.filter(|&(_, coefficient)| coefficient != 0.0));
}
