//! How an axis is transformed. The choice depends on the axis alone, never on a timing.

use super::{
    Waves,
    small_dft::{Dft, PAIRS},
};
use crate::axis::{AxisOperators, Symmetry};

/// Beyond this period, eight lines no longer fit in the level 2 cache.
const LONGEST_PERIOD: usize = 8192;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    /// Waves by two layers of these lengths. Their product is the period, or a prime one less one.
    Layers([usize; 2]),
    /// Cosines or sines by two dense matrices of half the size.
    Dense,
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
        Self::for_waves(axis)
            .into_iter()
            .min_by_key(|method| method.cost(axis))
            .unwrap_or(Self::Fft)
    }

    /// Every method that can transform a uniform axis.
    pub(super) fn for_waves(axis: &AxisOperators) -> Vec<Self> {
        let period = Waves::period_of(axis);
        let mut methods = vec![Self::Fft];
        if !axis.nodes.is_periodic {
            methods.push(Self::Dense);
        }
        if period <= LONGEST_PERIOD {
            let of_period = factorings(period);
            if axis.nodes.is_periodic && of_period.len() == 2 {
                methods.extend(factorings(period - 1));
            }
            methods.extend(of_period);
        }
        methods
    }

    /// The [`cost`](Self::cost) of the method that is chosen.
    pub(crate) fn least_cost(axis: &AxisOperators) -> usize {
        Self::choose(axis).cost(axis)
    }

    /// The time for each point, in units of one multiply-add within a matrix product.
    fn cost(self, axis: &AxisOperators) -> usize {
        let points = axis.laplacian.len();
        let period = Waves::period_of(axis);
        match self {
            Self::Eigenvectors { symmetric: false } => points,
            Self::Eigenvectors { symmetric: true } | Self::Dense => points / 2 + 12,
            Self::Fft => fft_cost(period) * period / (2 * axis.nodes.cell_count()),
            Self::Layers([first, second]) => {
                let is_shifted =
                    axis.laplacian.symmetry == Symmetry::StandingWaves { is_between_nodes: true };
                let first = Dft { len: first, is_shifted: false };
                let second = Dft { len: second, is_shifted };
                let [residues, columns] = match axis.nodes.is_periodic {
                    true => [second.len, first.len],
                    false => [second.harmonics(), first.harmonics()],
                };
                let of_column = match second.has_butterfly() {
                    true => dft_cost(second) + second.len * second.len / 8 + 16,
                    false => {
                        8 * residues + second.groups() * PAIRS * (5 * second.harmonics() / 2 + 10)
                    }
                };
                let once = residues * dft_cost(first) + columns * of_column;
                once * if first.len * second.len < period { 2 } else { 1 } / points
            }
        }
    }
}

fn factorings(period: usize) -> Vec<Method> {
    let small = (1..=period.isqrt()).filter(|&factor| period.is_multiple_of(factor));
    let both_orders = |factor: usize| [[factor, period / factor], [period / factor, factor]];
    small.flat_map(both_orders).map(Method::Layers).collect()
}

/// That of one transform of the first layer, with its loads and stores.
fn dft_cost(dft: Dft) -> usize {
    match dft.has_butterfly() {
        // The longest butterfly does not fit the registers.
        true => dft.len * (2 * dft.len.ilog2() as usize + if dft.len > 16 { 4 } else { 0 }),
        false => dft.classes() * dft.orbits() * (dft.orbits() + 7),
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
