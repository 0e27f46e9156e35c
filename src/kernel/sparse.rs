//! The entries of a sparse matrix, row by row.

/// A column and its coefficient.
pub(crate) type Tap = (usize, f64);

#[derive(Clone, Debug)]
pub(crate) struct SparseRows {
    pub(super) taps: Vec<Tap>,
    pub(super) row_starts: Vec<usize>,
}

impl SparseRows {
    #[inline(always)]
    pub(crate) fn rows(&self) -> usize {
        self.row_starts.len() - 1
    }

    #[inline(always)]
    pub(crate) fn row(&self, row: usize) -> &[Tap] {
        &self.taps[self.row_starts[row]..self.row_starts[row + 1]]
    }

    #[inline(always)]
    pub(crate) fn each_row(&self) -> impl Iterator<Item = &[Tap]> {
        let taps = &self.taps[..];
        self.row_starts.windows(2).map(move |ends| &taps[ends[0]..ends[1]])
    }
}
