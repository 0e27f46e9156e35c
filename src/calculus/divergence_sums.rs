//! The sums behind every measure of divergence, taken in one pass.

use std::array::from_fn;

use super::{Components, Operators, Pieces, sizes};
use crate::{
    Result,
    grid::per_axis,
    kernel::{
        expression::Expression,
        lanes::{Lanes, dot},
        reduce::sums_and_maxima,
        region::Region,
    },
    support,
};

/// Sums over the points that count, except `square`, which covers all.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct DivergenceSums {
    /// ∫B² dV of the centred field.
    pub(crate) square: f64,
    /// ∫(∇·B)² dV.
    pub(crate) divergence_square: f64,
    pub(crate) max_divergence: f64,
    /// Σ |∇·B| v / (|B| a) over the points where B ≠ 0, and their number.
    pub(crate) fractional_flux: f64,
    pub(crate) nonzero_points: f64,
}

/// The points that do not count.
#[derive(Clone, Copy, Default)]
pub(crate) struct LeftOut {
    /// A z plane.
    pub(crate) plane: Option<usize>,
    /// The |B| up to which the field is taken as zero.
    pub(crate) null_below: f64,
}

impl DivergenceSums {
    /// The expressions cover the points in `block`.
    fn new(
        operators: &Operators,
        block: &Region,
        [bx, by, bz]: [Expression; 3],
        divergence: Expression,
        left_out: LeftOut,
    ) -> Self {
        // a / v of a cell is the sum over the axes of 2 / width. Infinity marks the plane.
        let mut surfaces: [Vec<f64>; 3] = from_fn(|a| {
            let widths = operators.axes[a].cell_widths();
            widths[block[a].clone()].iter().map(|width| 2.0 / width).collect()
        });
        if let Some(plane) = left_out.plane {
            surfaces[2][plane] = f64::INFINITY;
        }
        let surface = Expression::sum_of_profiles(&surfaces, bx.order());
        let weights = from_fn(|a| sizes(&operators.axes[a].weights[block[a].clone()]));

        let null_square = left_out.null_below.powi(2);
        let ([square, divergence_square, fractional_flux, nonzero_points], [max_divergence]) =
            sums_and_maxima(
                [bx, by, bz, divergence, surface],
                weights.each_ref().map(Vec::as_slice),
                #[inline(always)]
                |[bx, by, bz, divergence, surface], weight| {
                    let counts = Lanes::splat(f64::MAX) - surface;
                    let divergence = divergence.abs().where_positive(counts);
                    let square = dot([bx, by, bz], [bx, by, bz]);
                    let nonzero = (square - null_square).where_positive(counts);
                    let sums = [
                        weight * square,
                        weight * divergence * divergence,
                        (divergence / (square.sqrt() * surface)).where_positive(nonzero),
                        Lanes::splat(1.0).where_positive(nonzero),
                    ];
                    (sums, [divergence])
                },
            );
        // The widths of a cell on a sphere are no lengths.
        let is_defined = support::FRACTIONAL_FLUX.check(&operators.grid).is_ok();
        let [fractional_flux, nonzero_points] =
            if is_defined { [fractional_flux, nonzero_points] } else { [0.0; 2] };
        Self { square, divergence_square, max_divergence, fractional_flux, nonzero_points }
    }

    /// The sums over the whole grid.
    pub(crate) fn of(
        operators: &Operators,
        b: Components,
        divergence: Expression,
        left_out: LeftOut,
    ) -> Result<Self> {
        let centred = per_axis(|a| operators.centred(a, b))?;
        Ok(Self::new(operators, &Region::whole(operators.shape()), centred, divergence, left_out))
    }

    /// The sums over a region, from the pieces that reach it.
    pub(crate) fn on(operators: &Operators, field: &Pieces, region: &Region) -> Self {
        let centred = from_fn(|c| field.centred(operators, c, region));
        let divergence = field.divergence(operators, region);
        Self::new(operators, region, centred, divergence, LeftOut::default())
    }

    /// The sums over two boxes together.
    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            square: self.square + other.square,
            divergence_square: self.divergence_square + other.divergence_square,
            max_divergence: self.max_divergence.max(other.max_divergence),
            fractional_flux: self.fractional_flux + other.fractional_flux,
            nonzero_points: self.nonzero_points + other.nonzero_points,
        }
    }

    /// ⟨|f_i|⟩, unless B is zero everywhere or the grid has no such measure.
    pub(crate) fn mean_fractional_flux(&self) -> Option<f64> {
        (self.nonzero_points > 0.0).then(|| self.fractional_flux / self.nonzero_points)
    }
}
