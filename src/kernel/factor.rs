//! Triangular factors of banded matrices that need no pivoting.

use super::{operator::Operator, stencil::Stencil};

/// L and U of a square matrix, with ones on the diagonal of L.
fn lower_upper(matrix: &Stencil) -> [Stencil; 2] {
    let (len, width) = (matrix.rows(), matrix.bandwidth());
    let mut band = vec![0.0; len * (2 * width + 1)];
    let at = |i: usize, j: usize| i * (2 * width + 1) + width + j - i;
    let after = |k: usize| k + 1..len.min(k + width + 1);
    for (i, taps) in matrix.each_row().enumerate() {
        taps.iter().for_each(|&(j, entry)| band[at(i, j)] = entry);
    }
    for k in 0..len {
        for i in after(k) {
            band[at(i, k)] /= band[at(k, k)];
            after(k).for_each(|j| band[at(i, j)] -= band[at(i, k)] * band[at(k, j)]);
        }
    }
    let entry = |i: usize, j: usize| (j, band[at(i, j)]);
    let lower = |i: usize| (i.saturating_sub(width)..i).map(move |j| entry(i, j)).chain([(i, 1.0)]);
    let upper = |i: usize| (i..after(i).end).map(move |j| entry(i, j));
    [Stencil::from_rows((0..len).map(lower)), Stencil::from_rows((0..len).map(upper))]
}

/// The inverse of a totally positive or a positive definite matrix.
pub(crate) fn inverse(matrix: &Stencil) -> Operator {
    let [lower, upper] = lower_upper(matrix);
    Operator::substitution(&lower).then(Operator::substitution(&upper))
}

/// The upper triangular R with RᵀR = `matrix`.
pub(crate) fn cholesky(matrix: &Stencil) -> Stencil {
    let [_, upper] = lower_upper(matrix);
    upper.scaled(|i| upper.entry(i, i).sqrt().recip())
}
