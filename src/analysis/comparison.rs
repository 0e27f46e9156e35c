//! The five metrics of Schrijver et al. 2006, between two fields on one grid.

use std::fmt;

use crate::{
    Field, Placement, Result,
    calculus::Operators,
    energy::ratio,
    field::{ErasedField, Power},
    grid::per_axis,
    kernel::{
        expression::Expression,
        lanes::{Lanes, dot},
        reduce::integrate,
    },
};

/// The result of [`compare`], for a reference B and a model b. It prints as a table.
///
/// A metric is `None` where its denominator is zero throughout.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Comparison {
    /// C_vec = Σ B·b / (Σ|B|² Σ|b|²)^½, which is 1 for equal fields.
    pub vector_correlation: Option<f64>,
    /// C_CS, the mean cosine of the angle between the two.
    pub cauchy_schwarz: Option<f64>,
    /// E_n = Σ|b − B| / Σ|B|, which is 0 for equal fields. Tables often print 1 − E_n.
    pub normalised_vector_error: Option<f64>,
    /// E_m, the mean of |b − B| / |B|.
    pub mean_vector_error: Option<f64>,
    /// ε = Σ|b|² / Σ|B|².
    pub energy_ratio: Option<f64>,
    /// The points that E_m leaves out, because B is zero there.
    pub null_reference_points: usize,
    /// Those that C_CS leaves out, because either field is.
    pub null_points: usize,
}

/// Compares a `model` with a `reference`, by plain sums over the points, or the cells, of any grid.
///
/// # Errors
/// If the two are on different grids.
///
/// ```
/// use magenergy::{Grid, VectorField, analysis};
///
/// let grid = Grid::uniform([4; 3], [1.0; 3])?;
/// let reference = VectorField::from_fn(&grid, |_| [3.0, 0.0, 0.0])?;
/// let found = analysis::compare(&reference, &VectorField::from_fn(&grid, |_| [3.0, 4.0, 0.0])?)?;
/// println!("{found}");
/// assert!(found.cauchy_schwarz.is_some_and(|cosine| (cosine - 0.6).abs() < 1e-15));
/// # Ok::<(), magenergy::Error>(())
/// ```
pub fn compare<P: Placement>(reference: &Field<P>, model: &Field<P>) -> Result<Comparison> {
    metrics(&reference.erased(), &model.erased())
}

fn metrics(reference: &ErasedField, model: &ErasedField) -> Result<Comparison> {
    reference.grid().check_congruent(model.grid())?;
    let operators = Operators::unchecked(reference.grid(), reference.placement.papers_scheme())?;
    let centred = |b| -> Result<[Expression; 3]> {
        ErasedField::check_size(b, "the comparison", Power::POINTWISE)?;
        per_axis(|c| operators.centred(c, b.numbers()))
    };
    let [x, y, z] = centred(reference)?;
    let [u, v, w] = centred(model)?;

    // With B the reference and b the model, these are plain sums over the points.
    let ones = operators.shape().map(|n| vec![1.0; n]);
    let sums = integrate(
        [x, y, z, u, v, w],
        ones.each_ref().map(Vec::as_slice),
        #[inline(always)]
        |[x, y, z, u, v, w]| {
            let gap = [u - x, v - y, w - z];
            let product = dot([x, y, z], [u, v, w]);
            let square = dot([x, y, z], [x, y, z]);
            let model_square = dot([u, v, w], [u, v, w]);
            let size = square.sqrt();
            let error = dot(gap, gap).sqrt();

            // B·b / (|B| |b|) and |b − B| / |B|, and the points at which each has a value.
            let nonzero = Lanes::splat(1.0).where_positive(size);
            let both = nonzero.where_positive(model_square);
            let cosine = (product / size / model_square.sqrt()).where_positive(both);
            let relative = (error / size).where_positive(size);
            [product, square, model_square, cosine, both, error, size, relative, nonzero]
        },
    );
    let [product, square, model_square, cosine, both, error, size, relative, nonzero] = sums;
    reference.finite("the comparison", [square])?;
    model.finite("the comparison", sums)?;
    Ok(Comparison {
        vector_correlation: ratio(product / square.sqrt(), model_square.sqrt()),
        cauchy_schwarz: ratio(cosine, both),
        normalised_vector_error: ratio(error, size),
        mean_vector_error: ratio(relative, nonzero),
        energy_ratio: ratio(model_square, square),
        null_reference_points: operators.points() - nonzero as usize,
        null_points: operators.points() - both as usize,
    })
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (symbol, meaning, value) in [
            ("C_vec", "vector correlation", self.vector_correlation),
            ("C_CS", "Cauchy-Schwarz", self.cauchy_schwarz),
            ("E_n", "normalised vector error", self.normalised_vector_error),
            ("E_m", "mean vector error", self.mean_vector_error),
            ("epsilon", "energy ratio", self.energy_ratio),
        ] {
            writeln!(
                f,
                "{symbol:<14}{meaning:<28}{:>14}",
                value.map_or("-".to_owned(), |value| format!("{value:.6}"))
            )?;
        }
        write!(
            f,
            "C_CS leaves out {} points where a field is 0, and E_m {}",
            self.null_points, self.null_reference_points
        )
    }
}
