//! Products of one operator along each axis.

use ndarray::ArrayViewMut3;

use super::{
    expression::Expression,
    memory::{Arrival, Order},
    numbers::Numbers,
    operator::Operator,
    panel, parallel,
    stencil::Stencil,
};
use crate::Result;

/// Such a product on an array, times a number.
#[derive(Clone, Copy)]
pub(crate) struct Product<'o, 'v> {
    pub(crate) scale: f64,
    pub(crate) operators: [&'o Operator; 3],
    pub(crate) values: Numbers<'v>,
}

impl<'v> Product<'_, 'v> {
    pub(crate) fn negated(self) -> Self {
        Self { scale: -self.scale, ..self }
    }

    pub(crate) fn shape(&self) -> [usize; 3] {
        std::array::from_fn(|a| self.operators[a].rows(self.values.shape()[a]))
    }

    /// It takes a volume for each operator that is more than a stencil.
    pub(crate) fn expression(&self) -> Result<Expression<'v>> {
        Ok(Expression::product(self.operators, self.values)? * self.scale)
    }

    fn is_local(&self) -> bool {
        self.operators.iter().all(|operator| operator.is_identity() || operator.stencil().is_some())
    }

    /// Writes it to an array, as [`deliver_sums`] does.
    pub(crate) fn write(self, out: ArrayViewMut3<f64>) {
        deliver_sums(vec![(&[self], out)], Arrival::Replaces, &mut []);
    }

    /// Axis by axis. To add a product of several takes the `spare` volume.
    fn deliver(&self, mut out: ArrayViewMut3<f64>, arrival: Arrival, spare: &mut [f64]) {
        // An operator that changes the shape goes first, since the others work in place.
        let mut operators = self.operators;
        let is_square = |a: usize| self.shape()[a] == self.values.shape()[a];
        let axes = Order::of(&out).0.into_iter().filter(|&a| !operators[a].is_identity());
        let first = axes.min_by_key(|&a| is_square(a)).unwrap_or(0);
        let same = Operator::default();
        let mut head = std::mem::replace(&mut operators[first], &same).clone();
        if self.scale != 1.0 || head.is_identity() {
            head = head.then(Stencil::diagonal(vec![self.scale; out.shape()[first]]));
        }
        if arrival == Arrival::Replaces || operators.iter().all(|rest| rest.is_identity()) {
            head.deliver(first, self.values, out.view_mut(), arrival);
            return in_place(operators, out);
        }
        let mut term = Order::of(&out).view_mut(self.shape(), spare);
        head.write(first, self.values, term.view_mut());
        in_place(operators, term.view_mut());
        Expression::of(term.view()).add_to(out);
    }
}

/// The sum of some products, as one expression.
pub(crate) fn sum<'v>(terms: &[Product<'_, 'v>]) -> Result<Expression<'v>> {
    let zero = Expression::zero(terms[0].shape());
    terms.iter().try_fold(zero, |sum, term| Ok(sum + term.expression()?))
}

/// The same, where any operator that is more than a stencil takes the given `volume` and no new one.
pub(crate) fn sum_in<'v>(
    terms: &[Product<'_, 'v>],
    volume: &'v mut [f64],
    spare: &mut [f64],
) -> Expression<'v> {
    if let Some(sum) = local_sum(terms) {
        return sum;
    }
    let order = terms[0].values.order();
    deliver_sums(vec![(terms, order.view_mut(terms[0].shape(), volume))], Arrival::Replaces, spare);
    Expression::of(order.view(terms[0].shape(), volume))
}

fn local_sum<'v>(terms: &[Product<'_, 'v>]) -> Option<Expression<'v>> {
    terms.iter().all(Product::is_local).then(|| sum(terms).expect("stencils take no memory"))
}

/// Delivers each sum of products to its array, and allocates no volume. Stencils alone take one pass for
/// all. Of other operators one at most may change the shape, and they may need the `spare` volume.
pub(crate) fn deliver_sums(
    sums: Vec<(&[Product], ArrayViewMut3<f64>)>,
    arrival: Arrival,
    spare: &mut [f64],
) {
    if let Some(expressions) =
        sums.iter().map(|(terms, _)| local_sum(terms)).collect::<Option<Vec<_>>>()
    {
        let targets = expressions.iter().zip(sums).map(|(expression, (_, out))| (expression, out));
        Expression::deliver_all(targets.collect(), arrival, &|_| true);
        return;
    }
    for (terms, mut out) in sums {
        for (n, term) in terms.iter().enumerate() {
            term.deliver(out.view_mut(), if n == 0 { arrival } else { Arrival::Adds }, spare);
        }
    }
}

/// For square operators.
pub(crate) fn in_place(operators: [&Operator; 3], mut values: ArrayViewMut3<f64>) {
    let slowest = Order::of(&values).0[0];
    operators[slowest].in_place(slowest, values.view_mut());
    within_planes(operators, values);
}

/// The two faster axes share one pass over memory.
fn within_planes(operators: [&Operator; 3], values: ArrayViewMut3<f64>) {
    let order = Order::of(&values);
    let [_, middle, fastest] = order.arrange(&operators);
    if middle.is_identity() && fastest.is_identity() {
        return;
    }
    panel::map_planes(values.permuted_axes(order.0), |panel, _, mut plane| {
        middle.update_columns(plane.view_mut(), panel);
        fastest.update_columns(plane.reversed_axes(), panel);
    });
}

/// Adds `scale` times the product of one function of each coordinate.
pub(crate) fn add_separable(values: ArrayViewMut3<f64>, scale: f64, profiles: [&[f64]; 3]) {
    let order = Order::of(&values);
    let [outer, middle, inner] = order.arrange(&profiles);
    let mut values = values.permuted_axes(order.0);
    parallel::map(values.len(), values.outer_iter_mut().zip(outer), |(mut plane, outer)| {
        for (mut row, middle) in plane.outer_iter_mut().zip(middle) {
            row.scaled_add(scale * outer * middle, &ndarray::ArrayView1::from(inner));
        }
    });
}
