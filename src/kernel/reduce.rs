//! Sums and maxima of functions of expressions over the whole volume.

use super::{
    dispatch::vectorised,
    expression::Expression,
    lanes::{Lanes, flat_mut},
    parallel,
};

/// The quadrature weights of each axis.
pub(crate) type Weights<'a> = [&'a [f64]; 3];

/// Adds up the first results of `at_nodes`, and takes the maxima of the second, from zero.
///
/// `at_nodes` gets the values of the expressions and the weights of eight nodes. Beyond the end
/// of a row all of these are zero, and it must return zeros there.
pub(crate) fn sums_and_maxima<const N: usize, const S: usize, const M: usize>(
    expressions: [Expression; N],
    weights: Weights,
    at_nodes: impl Fn([Lanes; N], Lanes) -> ([Lanes; S], [Lanes; M]) + Sync,
) -> ([f64; S], [f64; M]) {
    let order = expressions[0].order();
    let expressions = expressions.each_ref().map(|expression| expression.arranged(order));
    let [planes, rows, len] = expressions[0].shape();
    if len == 0 {
        return ([0.0; S], [0.0; M]);
    }
    let weights = order.arrange(&weights);
    let row_weights = Lanes::padded(weights[2], 0.0);
    let blocks = row_weights.len();

    let scratch = || (vec![Lanes::ZERO; N * blocks], Vec::new());
    let parts =
        parallel::map_with(planes * rows * len, 0..planes, scratch, |(values, buffer), i| {
            let mut totals = ([Lanes::ZERO; S], [Lanes::ZERO; M]);
            for j in 0..rows {
                for (expression, row) in expressions.iter().zip(values.chunks_exact_mut(blocks)) {
                    expression.write_row(i, j, &mut flat_mut(row)[..len], buffer);
                }
                let area = weights[0][i] * weights[1][j];
                vectorised!({
                    let (mut sums, mut maxima) = totals;
                    for (block, &weight) in row_weights.iter().enumerate() {
                        let mut arguments = [Lanes::ZERO; N];
                        for n in 0..N {
                            arguments[n] = values[n * blocks + block];
                        }
                        let (addends, candidates) = at_nodes(arguments, weight * area);
                        for s in 0..S {
                            sums[s] += addends[s];
                        }
                        for m in 0..M {
                            maxima[m] = maxima[m].max(candidates[m]);
                        }
                    }
                    totals = (sums, maxima);
                });
            }
            (totals.0.map(Lanes::sum), totals.1)
        });
    let maximum = |m: usize| parts.iter().flat_map(|part| *part.1[m]).fold(0.0, f64::max);
    (parallel::add_up(parts.iter().map(|part| part.0)), std::array::from_fn(maximum))
}

/// The volume integrals of the results of `integrands`.
pub(crate) fn integrate<const N: usize, const S: usize>(
    expressions: [Expression; N],
    weights: Weights,
    integrands: impl Fn([Lanes; N]) -> [Lanes; S] + Sync,
) -> [f64; S] {
    let (integrals, []) = sums_and_maxima(
        expressions,
        weights,
        #[inline(always)]
        |values, weight| {
            let mut terms = integrands(values);
            for term in &mut terms {
                *term = *term * weight;
            }
            (terms, [])
        },
    );
    integrals
}
