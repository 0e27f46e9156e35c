//! Triangular factors of sparse matrices that need no pivoting.
//!
//! A band stays a band. One that wraps round fills in its last rows and columns, with entries that
//! die away from the corners.

use super::{operator::Operator, sparse::Tap, stencil::Stencil};

/// The size, beside the diagonal of its row, below which an entry that has filled in is dropped.
const NEGLIGIBLE: f64 = 1e-20;

/// L and U of a square matrix, with ones on the diagonal of L.
fn lower_upper(matrix: &Stencil) -> [Stencil; 2] {
    let mut lower = Vec::<Vec<Tap>>::new();
    let mut upper = Vec::<Vec<Tap>>::new();
    for (i, taps) in matrix.each_row().enumerate() {
        let mut row = taps.to_vec();
        let least = NEGLIGIBLE * matrix.entry(i, i).abs();
        let mut factors = Vec::new();

        // Each entry left of the diagonal goes by subtracting a multiple of an earlier row of U.
        while let Some(&(k, entry)) = row.first().filter(|tap| tap.0 < i) {
            row.remove(0);
            let factor = entry / upper[k][0].1;
            factors.push((k, factor));
            for &(j, above) in &upper[k][1..] {
                // Fill-in, as from the corners of a periodic band, is dropped once it has decayed.
                match row.binary_search_by_key(&j, |tap| tap.0) {
                    Ok(at) => row[at].1 -= factor * above,
                    Err(at) if (factor * above).abs() > least => {
                        row.insert(at, (j, -factor * above))
                    }
                    Err(_) => {}
                }
            }
        }
        factors.push((i, 1.0));
        lower.push(factors);
        upper.push(row);
    }
    [lower, upper].map(Stencil::from_rows)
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
