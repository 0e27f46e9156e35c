//! A small matrix times the rows of a panel.

use crate::kernel::lanes::{Lanes, flat, flat_mut};

/// A dense matrix, stored by rows.
pub(super) struct Matrix {
    rows: usize,
    columns: usize,
    entries: Vec<f64>,
}

impl Matrix {
    pub(super) fn from_fn(
        rows: usize,
        columns: usize,
        entry: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let mut entries = Vec::with_capacity(rows * columns);
        for row in 0..rows {
            entries.extend((0..columns).map(|column| entry(row, column)));
        }
        Self { rows, columns, entries }
    }

    pub(super) fn row(&self, row: usize) -> &[f64] {
        &self.entries[row * self.columns..][..self.columns]
    }

    /// out = self · input, where both hold rows of `width` blocks.
    #[allow(unsafe_code, reason = "nano-gemm neither packs nor allocates, but has no safe API")]
    pub(super) fn multiply(&self, out: &mut [Lanes], input: &[Lanes], width: usize) {
        let out = flat_mut(&mut out[..self.rows * width]);
        let input = flat(&input[..self.columns * width]);
        // In nano-gemm's column-major terms this is outᵀ (m × n) = inputᵀ (m × k) · selfᵀ (k × n).
        let (m, n, k) = (out.len() / self.rows, self.rows, self.columns);
        let plan = nano_gemm::Plan::new_colmajor_lhs_and_dst_f64(m, n, k);
        let (out, input, entries) = (out.as_mut_ptr(), input.as_ptr(), self.entries.as_ptr());
        let (m_stride, k_stride) = (m as isize, k as isize);
        // SAFETY: the three slices hold exactly m·n, m·k and k·n numbers, which the strides
        // address as dense column-major matrices of the planned sizes. `out` is borrowed
        // mutably, so it overlaps neither of the others.
        unsafe {
            plan.execute_unchecked(
                m, n, k, out, 1, m_stride, input, 1, m_stride, entries, 1, k_stride, 0.0, 1.0,
                false, false,
            );
        }
    }
}
