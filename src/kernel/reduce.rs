//! Sums and maxima of functions of expressions over the whole volume.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1};

use super::{
    dispatch::vectorised,
    expression::Expression,
    lanes::{LANES, Lanes, flat},
    memory::Order,
    parallel,
};

/// The quadrature weights of each axis.
pub(crate) type Weights<'a> = [&'a [f64]; 3];

/// A band of rows of each of some expressions.
struct Rows<const N: usize> {
    values: [Vec<f64>; N],
    len: usize,
    /// Ones in the lanes of a last, partial block that lie within the row.
    within: Lanes,
    buffer: Vec<f64>,
}

impl<const N: usize> Rows<N> {
    fn new(len: usize) -> Self {
        let within = Lanes::new(std::array::from_fn(|lane| f64::from(lane < len % LANES)));
        Self { values: [(); N].map(|()| Vec::new()), len, within, buffer: Vec::new() }
    }

    fn evaluate(&mut self, expressions: &[Expression; N], i: usize, rows: Range<usize>) {
        let size = rows.len() * self.len;
        for (expression, band) in expressions.iter().zip(&mut self.values) {
            // The last block of the last row reaches beyond it.
            band.resize(size + LANES, 0.0);
            expression.write_rows(i, rows.clone(), &mut band[..size], &mut self.buffer);
        }
    }

    /// A block of row `n` of the band, with zeros beyond the end of the row.
    #[inline(always)]
    fn block(&self, n: usize, block: usize) -> [Lanes; N] {
        let start = n * self.len + block * LANES;
        let mut values = [Lanes::ZERO; N];
        for (values, band) in values.iter_mut().zip(&self.values) {
            *values = Lanes::new(band[start..start + LANES].as_chunks().0[0]);
        }
        if block == self.len / LANES {
            for values in &mut values {
                *values = values.where_positive(self.within);
            }
        }
        values
    }
}

/// The bands of some rows of a plane.
fn bands(
    expression: &Expression,
    rows: Range<usize>,
) -> impl Iterator<Item = Range<usize>> + use<> {
    let height = expression.band_height();
    rows.clone().step_by(height).map(move |first| first..rows.end.min(first + height))
}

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

    // Each run of rows has its own totals, which are joined in order.
    let tasks = parallel::runs_of_rows(planes, rows, 16 * expressions[0].band_height());
    let scratch = || Rows::new(len);
    let parts = parallel::map_with(planes * rows * len, tasks, scratch, |values, (i, run)| {
        let mut totals = ([Lanes::ZERO; S], [Lanes::ZERO; M]);
        for band in bands(&expressions[0], run) {
            values.evaluate(&expressions, i, band.clone());
            vectorised!(for (n, j) in band.enumerate() {
                let area = weights[0][i] * weights[1][j];
                let (mut sums, mut maxima) = totals;
                for (block, &weight) in row_weights.iter().enumerate() {
                    let (addends, candidates) = at_nodes(values.block(n, block), weight * area);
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

/// The integrals of a function along one axis, and across it.
pub(crate) struct Marginals {
    /// One for each line along the axis, indexed by the other two.
    pub(crate) along: Array2<f64>,
    /// One for each plane across it.
    pub(crate) across: Array1<f64>,
}

/// The [`Marginals`] for an `axis` of each result of `integrands`, which must be finite for zeros.
pub(crate) fn marginals<const N: usize, const S: usize>(
    expressions: [Expression; N],
    weights: Weights,
    axis: usize,
    integrands: impl Fn([Lanes; N]) -> [Lanes; S] + Sync,
) -> [Marginals; S] {
    // Each task takes a plane that holds whole lines along the axis.
    let order = match expressions[0].order() {
        Order([slowest, middle, fastest]) if slowest == axis => Order([middle, slowest, fastest]),
        order => order,
    };
    let expressions = expressions.each_ref().map(|expression| expression.arranged(order));
    let [planes, rows, len] = expressions[0].shape();
    let weights = order.arrange(&weights);
    let row_weights = Lanes::padded(weights[2], 0.0);

    // 1. On each plane, the weighted sums along its rows and down its columns.
    let scratch = || Rows::new(len);
    let parts = parallel::map_with(planes * rows * len, 0..planes, scratch, |values, i| {
        let mut of_rows = [(); S].map(|()| vec![0.0; rows]);
        let mut of_columns = [(); S].map(|()| vec![Lanes::ZERO; row_weights.len()]);
        for band in bands(&expressions[0], 0..rows) {
            values.evaluate(&expressions, i, band.clone());
            vectorised!(for (n, j) in band.enumerate() {
                let mut sums = [Lanes::ZERO; S];
                for (block, &weight) in row_weights.iter().enumerate() {
                    let terms = integrands(values.block(n, block));
                    for s in 0..S {
                        sums[s] += terms[s] * weight;
                        of_columns[s][block] += terms[s] * weights[1][j];
                    }
                }
                for s in 0..S {
                    of_rows[s][j] = sums[s].sum();
                }
            });
        }
        (of_rows, of_columns)
    });

    // 2. Those along the axis make a row of the map. The others add up to the profile.
    let is_fastest = axis == order.0[2];
    let other = if is_fastest { 1 } else { 2 };
    std::array::from_fn(|s| {
        let mut along = Array2::zeros([planes, weights[other].len()]);
        let mut across = Array1::zeros(weights[3 - other].len());
        for (i, (of_rows, of_columns)) in parts.iter().enumerate() {
            let of_rows = ArrayView1::from(&of_rows[s]);
            let of_columns = ArrayView1::from(&flat(&of_columns[s])[..len]);
            along.row_mut(i).assign(if is_fastest { &of_rows } else { &of_columns });
            across.scaled_add(weights[0][i], if is_fastest { &of_columns } else { &of_rows });
        }
        if order.0[0] > order.0[other] {
            along = along.t().as_standard_layout().into_owned();
        }
        Marginals { along, across }
    })
}
