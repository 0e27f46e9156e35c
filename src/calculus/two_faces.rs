//! Cells that each hold the mean of two opposite faces, as Athena++ and PLUTO write them.
//!
//! That smooths each component along its own axis. But the faces conserve flux, which both shows what
//! the values are and gives the faces back.

use std::array::from_fn;

use ndarray::Array3;

use super::{Components, Operators};
use crate::{
    Grid, GridAxis, Result, Workspace,
    grid::per_axis,
    kernel::{
        expression::Expression, memory::Arrival, numbers::Numbers, operator::Operator,
        reduce::integrate, sparse::Tap, stencil::Stencil,
    },
};

/// Cells sampled along each axis.
const SAMPLES: usize = 24;
/// For points and for means over cells, the divergence on the corners is about half the central one.
/// Here it is under this much of it.
const CORNER_FRACTION: f64 = 0.1;
/// A central divergence is rounding if it is under this much of B over a cell.
const ROUNDING: f64 = 1e-6;
/// The order of the differences by which the smoothest faces are chosen.
const SMOOTHNESS: usize = 6;

/// Whether the divergence on the corners of the cells vanishes, while that at their centres does not.
pub(crate) fn holds_means_of_faces(corners: &Grid, b: Components) -> Result<bool> {
    let axes = corners.axes.each_ref().map(Sample::new);
    let Some(width) = axes.iter().filter_map(|axis| axis.least_width).reduce(f64::min) else {
        return Ok(false);
    };
    let term = |c: usize, along: &Operator, across: fn(&Sample) -> &Operator| {
        Expression::product(from_fn(|a| if a == c { along } else { across(&axes[a]) }), b[c])
    };
    let [x, y, z] = per_axis(|c| term(c, &axes[c].slope_on_corner, |axis| &axis.on_corner))?;
    let on_corners = (x + y + z) * width;
    let [x, y, z] = per_axis(|c| term(c, &axes[c].slope_at_centre, |axis| &axis.at_centre))?;
    let central = (x + y + z) * width;
    let [bx, by, bz] = per_axis(|c| term(c, &axes[c].at_centre, |axis| &axis.at_centre))?;

    let ones = bx.shape().map(|len| vec![1.0; len]);
    let squares = integrate(
        [on_corners, central, bx, by, bz],
        ones.each_ref().map(Vec::as_slice),
        |[on_corner, central, bx, by, bz]| {
            [on_corner * on_corner, central * central, bx * bx + by * by + bz * bz]
        },
    );
    let [on_corners, central, field] = squares.map(f64::sqrt);
    Ok(CORNER_FRACTION * central > on_corners && central > ROUNDING * field)
}

/// From the cells of an axis to some of their centres, and to the corner above each of those.
struct Sample {
    at_centre: Operator,
    slope_at_centre: Operator,
    on_corner: Operator,
    slope_on_corner: Operator,
    /// `None` if the axis has no inner cell. Nothing is then differenced along it.
    least_width: Option<f64>,
}

impl Sample {
    fn new(corners: &GridAxis) -> Self {
        let widths = corners.steps();
        let cells = widths.len();
        if cells < 3 {
            let zero = Operator::from(Stencil::diagonal(vec![0.0; cells]));
            return Self {
                at_centre: Operator::default(),
                slope_at_centre: zero.clone(),
                on_corner: Operator::default(),
                slope_on_corner: zero,
                least_width: None,
            };
        }

        // Each row has a cell, the distance to the centre below it, and that to the one above.
        let rows = |taps: &dyn Fn(usize, f64, f64) -> Vec<Tap>| {
            let sampled = (1..cells - 1).step_by((cells - 2).div_ceil(SAMPLES));
            let gap = |i: usize| widths[i].midpoint(widths[i + 1]);
            Operator::from(Stencil::from_rows(sampled.map(|i| taps(i, gap(i - 1), gap(i)))))
        };
        Self {
            at_centre: rows(&|i, _, _| vec![(i, 1.0)]),
            slope_at_centre: rows(&|i, below, above| {
                let low = above / below / (below + above);
                let high = below / above / (below + above);
                vec![(i - 1, -low), (i, low - high), (i + 1, high)]
            }),
            on_corner: rows(&|i, _, above| [i, i + 1].map(|j| (j, widths[j] / above / 2.0)).into()),
            slope_on_corner: rows(&|i, _, above| vec![(i, -1.0 / above), (i + 1, 1.0 / above)]),
            least_width: widths.iter().copied().reduce(f64::min),
        }
    }
}

/// The faces whose means are `b`, for the `staggered` scheme on their corners.
pub(crate) fn faces_from_their_means(
    staggered: &Operators,
    b: Components,
    workspace: &mut Workspace,
) -> Result<[Array3<f64>; 3]> {
    let corners = &staggered.grid.axes;

    // 1. Along each line the means fix the faces, but for a ripple.
    let mut faces = per_axis(|c| workspace.volume(b[0].order(), staggered.component_shape(c)))?;
    for (c, faces) in faces.iter_mut().enumerate() {
        smoothest_faces(&corners[c]).write(c, b[c], faces.view_mut());
    }

    // 2. Axis by axis, the ripples change so as to cancel what they can of the divergence.
    let mut divergence =
        b[0].order().view_mut(staggered.shape(), workspace.take(staggered.points())?);
    for c in (0..3).filter(|&c| !closes_ripple(&corners[c])) {
        let values = faces.each_ref().map(|faces| Numbers::from(faces.view()));
        staggered.divergence(values)?.write(divergence.view_mut());
        let widths = corners[c].steps().into_iter().enumerate();
        let slopes = Vec::from_iter(widths.map(|(i, width)| -2.0 * ripple(i) / width));
        let square: f64 = slopes.iter().map(|slope| slope * slope).sum();
        let fit = Stencil::from_rows([slopes.iter().map(|slope| -slope / square).enumerate()]);
        let amplitudes = Operator::from(fit).along(c, divergence.view().into())?;
        let ripples = Stencil::from_rows((0..corners[c].nodes()).map(|i| [(0, ripple(i))]));
        Operator::from(ripples).deliver(
            c,
            amplitudes.view().into(),
            faces[c].view_mut(),
            Arrival::Adds,
        );
    }
    Ok(faces)
}

/// The faces that have no mean in any cell.
fn ripple(face: usize) -> f64 {
    if face.is_multiple_of(2) { 1.0 } else { -1.0 }
}

/// Whether a period has an odd number of cells, so that only one ripple goes round it.
fn closes_ripple(corners: &GridAxis) -> bool {
    corners.is_periodic && !corners.cell_count().is_multiple_of(2)
}

/// From the means m to the faces b(i + 1) = 2 m(i) − b(i), with the ripple that is smoothest or that closes.
fn smoothest_faces(corners: &GridAxis) -> Operator {
    let cells = corners.cell_count();
    let ripples = Vec::from_iter((0..=cells).map(ripple));

    // The faces that are wanted have a zero product with these.
    let roughness = match corners.is_periodic {
        true if closes_ripple(corners) => {
            Vec::from_iter((0..=cells).map(|i| f64::from(i == cells) - f64::from(i == 0)))
        }
        true => ripples[..cells].to_vec(),
        false => {
            let first =
                |len: usize| Stencil::from_rows((1..len).map(|i| [(i - 1, -1.0), (i, 1.0)]));
            let identity = Stencil::diagonal(vec![1.0; cells + 1]);
            let high = (0..SMOOTHNESS.min(cells))
                .fold(identity, |lower, _| first(lower.rows()).after(&lower));
            high.transposed(cells + 1).times(&high.times(&ripples))
        }
    };
    let of_ripple: f64 = roughness.iter().zip(&ripples).map(|(rough, ripple)| rough * ripple).sum();

    // The first face starts at zero. The amplitude of the ripple is one more unknown, after the last.
    let amplitude = cells + 1;
    let doubled = (0..=amplitude).map(|i| (1..=cells).contains(&i).then(|| (i - 1, 2.0)));
    let sums =
        (0..=cells).map(|i| if i == 0 { vec![(0, 1.0)] } else { vec![(i - 1, 1.0), (i, 1.0)] });
    let last = roughness.into_iter().enumerate().chain([(amplitude, of_ripple)]);
    let triangle = Stencil::from_rows(sums.chain([last.collect()]));
    let with_ripple = (0..corners.nodes()).map(|i| [(i, 1.0), (amplitude, ripples[i])]);
    Operator::from(Stencil::from_rows(doubled))
        .then(Operator::substitution(&triangle))
        .then(Stencil::from_rows(with_ripple))
}
