//! From the integrals between the points of an axis to the antiderivative at those points.
//!
//! There is one piece more than there are points. Their running sums are the integrals from the low end
//! to each point, and last to the high end.

use crate::{
    GridAxis,
    kernel::{operator::Operator, sparse::Tap, stencil::Stencil},
};

/// Where an antiderivative is zero.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Start {
    LowWall,
    Middle,
    HighWall,
}

/// The rows of the matrix whose inverse takes running sums.
fn differences(points: usize) -> impl Iterator<Item = Vec<Tap>> {
    (0..=points).map(|i| if i == 0 { vec![(0, 1.0)] } else { vec![(i - 1, -1.0), (i, 1.0)] })
}

pub(super) fn from(start: Start, points: usize) -> Operator {
    let before_start = match start {
        Start::LowWall => None,
        Start::Middle => Some((points / 2, -1.0)),
        Start::HighWall => Some((points, -1.0)),
    };
    let from_start = (0..points).map(|i| before_start.into_iter().chain([(i, 1.0)]));
    Operator::substitution(&Stencil::from_rows(differences(points)))
        .then(Stencil::from_rows(from_start))
}

/// With s for the running sums, it is s − (x / period) s_last, less its mean under the `weights`.
pub(super) fn periodic(nodes: &GridAxis, weights: &[f64]) -> Operator {
    let points = weights.len();
    let period = nodes.length();
    let without_trend = |i: usize| [(i, 1.0), (points, -nodes.distance(0, i) / period)];

    // The mean is found as one more unknown, since a product that held it would be dense.
    let mean = points + 1;
    let weighted =
        (0..points).flat_map(|i| without_trend(i).map(|(j, c)| (j, -c * weights[i] / period)));
    let triangle =
        Stencil::from_rows(differences(points).chain([weighted.chain([(mean, 1.0)]).collect()]));
    let padded = Stencil::from_rows((0..=mean).map(|i| (i < mean).then_some((i, 1.0))));
    let result = (0..points).map(|i| without_trend(i).into_iter().chain([(mean, -1.0)]));
    Operator::from(padded).then(Operator::substitution(&triangle)).then(Stencil::from_rows(result))
}
