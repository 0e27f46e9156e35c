//! A stencil two rows at a time. Neighbouring rows read nearly the same columns, so a product by
//! pairs loads half as much, and has twice as many sums under way.

use super::sparse::SparseRows;

/// A column, and its coefficient in each of the two rows.
pub(super) type PairTap = (usize, [f64; 2]);

#[derive(Clone, Debug)]
pub(super) struct RowPairs {
    taps: Vec<PairTap>,
    starts: Vec<usize>,
    /// Whether no pair reads a row that an earlier one has written.
    pub(super) works_in_place: bool,
}

impl RowPairs {
    /// A last row that is left over pairs with one of zeros.
    pub(super) fn of(stencil: &SparseRows) -> Self {
        let mut taps: Vec<PairTap> = Vec::new();
        let mut starts = vec![0];
        let mut works_in_place = true;
        for first in (0..stencil.rows()).step_by(2) {
            let start = taps.len();
            for row in first..stencil.rows().min(first + 2) {
                for &(column, coefficient) in stencil.row(row) {
                    let found = taps[start..].binary_search_by_key(&column, |tap| tap.0);
                    let at = start + found.unwrap_or_else(|at| at);
                    if found.is_err() {
                        taps.insert(at, (column, [0.0; 2]));
                    }
                    taps[at].1[row - first] = coefficient;
                    works_in_place &= column >= first;
                }
            }
            starts.push(taps.len());
        }
        Self { taps, starts, works_in_place }
    }

    #[inline(always)]
    pub(super) fn each(&self) -> impl Iterator<Item = &[PairTap]> {
        let taps = &self.taps[..];
        self.starts.windows(2).map(move |ends| &taps[ends[0]..ends[1]])
    }
}
