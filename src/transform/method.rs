//! How an axis is transformed. The choice depends on the axis alone, never on a timing.

use super::Waves;
use crate::axis::{AxisOperators, Symmetry};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    /// Waves by two layers of small matrices. Radix 2 is the split into even and odd halves.
    Waves { radix: usize },
    /// Waves by rustfft, with two lines in each complex transform.
    Fft,
    /// Computed eigenvectors by a dense matrix, or by two of half the size.
    Eigenvectors { symmetric: bool },
}

impl Method {
    pub(crate) fn choose(axis: &AxisOperators) -> Self {
        if let symmetry @ (Symmetry::None | Symmetry::Mirror) = axis.laplacian.symmetry {
            return Self::Eigenvectors { symmetric: symmetry == Symmetry::Mirror };
        }
        let candidates = Self::radices(axis).map(|radix| Self::Waves { radix }).chain([Self::Fft]);
        candidates.min_by_key(|method| method.cost(axis)).unwrap_or(Self::Fft)
    }

    /// Radix 4 has nothing over radix 2, and would leave a pattern of the fold without a wave.
    pub(super) fn radices(axis: &AxisOperators) -> impl Iterator<Item = usize> {
        let period = Waves::period_of(axis);
        let most = (8 * period).isqrt().min(period / 2);
        (3..=most).filter(move |&radix| radix != 4 && period.is_multiple_of(radix)).chain([2])
    }

    /// The [`cost`](Self::cost) of the method that is chosen.
    pub(crate) fn least_cost(axis: &AxisOperators) -> usize {
        Self::choose(axis).cost(axis)
    }

    /// The time for each point, in units of one multiply-add within a matrix product.
    fn cost(self, axis: &AxisOperators) -> usize {
        let (points, period) = (axis.points(), Waves::period_of(axis));
        match self {
            Self::Eigenvectors { symmetric: false } => points,
            Self::Eigenvectors { symmetric: true } | Self::Waves { radix: 2 } => points / 2 + 4,
            Self::Waves { radix } => {
                let residues = Waves::residues(axis, radix);
                let classes = if radix.is_multiple_of(2) { 4 } else { 2 };
                let second = if Waves::has_partners(axis, radix) {
                    residues + 2 + 30 / residues
                } else {
                    2 * residues
                };
                (radix / classes + 1) * radix * residues / points + second + 6
            }
            Self::Fft => fft_cost(period) * period / (2 * axis.nodes.cell_count()),
        }
    }
}

/// A fit to timings of rustfft, which has butterflies for the primes up to 31.
fn fft_cost(mut length: usize) -> usize {
    let mut cost = 20;
    for (factor, price) in [(2, 7), (3, 14), (5, 22)].into_iter().chain((7..32).map(|p| (p, 5 * p)))
    {
        while length.is_multiple_of(factor) {
            length /= factor;
            cost += price;
        }
    }
    if length > 1 { cost + 300 } else { cost }
}
