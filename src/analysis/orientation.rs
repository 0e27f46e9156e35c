//! A check for components or axes in the wrong order, or with the wrong sign.

use std::{array::from_fn, fmt};

use crate::{
    Direction, GridAxis, VectorField, field::ErasedField, kernel::parallel, support::PlacementKind,
};

/// Nodes sampled along each axis.
const SAMPLES: usize = 24;
/// How many times more solenoidal another order has to be.
const CLEAR_GAIN: f64 = 2.0;
/// On few nodes, chance gains more. This over their number is added.
const CHANCE_GAIN: f64 = 48.0;
/// A divergence that is this small a part of its three terms raises no suspicion.
const WELL_CANCELLED: f64 = 0.02;
/// Nor does one that rounding to single precision can explain.
const ROUNDING: f64 = f32::EPSILON as f64;

const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [1, 0, 2], [2, 1, 0], [0, 2, 1], [1, 2, 0], [2, 0, 1]];

/// A warning from [`check_orientation`]. It prints as a sentence.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Misorientation {
    /// The component that fits each axis of the arrays.
    pub components: [Direction; 3],
    /// An axis that runs backwards, or whose component has the wrong sign. The two look the same.
    pub reversed: Option<Direction>,
    /// How many times smaller the divergence is with that pairing. It is infinite if that has none.
    pub improvement: f64,
}

/// Warns if another order or sign of the components, or of the axes, is far more solenoidal.
///
/// Swapping x and y is the commonest mistake in loading a cube. The check looks at some ten
/// thousand nodes, whatever the size of the field. It cannot see a swap of both the axes and the
/// components, which only mirrors the field.
///
/// ```
/// use magenergy::models::{LowLou, Model};
/// use magenergy::{Direction::{X, Y, Z}, VectorField, analysis};
///
/// let b = LowLou::new().sample(&LowLou::grid(32)?)?;
/// assert_eq!(analysis::check_orientation(&b), None);
///
/// let [bx, by, bz] = b.components();
/// let swapped = VectorField::new(b.grid(), by, bx, bz)?;
/// assert!(analysis::check_orientation(&swapped).is_some_and(|warning| warning.components == [Y, X, Z]));
///
/// let flipped = VectorField::new(b.grid(), bx, -&by, bz)?;
/// assert!(analysis::check_orientation(&flipped).is_some_and(|warning| warning.reversed == Some(Y)));
/// # Ok::<(), magenergy::Error>(())
/// ```
pub fn check_orientation(b: &VectorField) -> Option<Misorientation> {
    misorientation(&b.erased())
}

/// The same check for any field. A staggered one is looked at in the centres of its cells.
pub(crate) fn misorientation(b: &ErasedField) -> Option<Misorientation> {
    let samples = sample_terms(b, &|_, values| values);
    let divergence = |order, scales| divergence(&samples, order, scales);
    let as_given = suspicious_divergence(&samples)?;

    // If it is the axes that are swapped, each was also given the spacing of another.
    let spacing = if b.grid().is_spherical() { None } else { b.grid().spacing() };
    let spacing = spacing.unwrap_or([1.0; 3]);
    let candidate = |order: [usize; 3], reversed: Option<Direction>| {
        let signs = Direction::ALL.map(|axis| if reversed == Some(axis) { -1.0 } else { 1.0 });
        let respaced = divergence(order, from_fn(|a| signs[a] * spacing[a] / spacing[order[a]]));
        let improvement = as_given / divergence(order, signs).min(respaced);
        Misorientation { components: order.map(|c| Direction::ALL[c]), reversed, improvement }
    };
    // Two wrong signs have the divergence of the third alone.
    let signs = [None].into_iter().chain(Direction::ALL.map(Some));
    let choices = signs.flat_map(|reversed| ORDERS.map(|order| (order, reversed)));
    let candidates = parallel::map(b.numbers()[0].len(), choices, |(order, reversed)| {
        candidate(order, reversed)
    });
    let clear =
        candidates.into_iter().filter(|candidate| candidate.improvement >= least_gain(&samples));
    clear.reduce(|best, next| if next.improvement > best.improvement { next } else { best })
}

/// How many times smaller the divergence on a spherical grid is if the components are Cartesian, where
/// that is clear.
#[cfg(feature = "io")]
pub(crate) fn gain_if_cartesian(b: &ErasedField) -> Option<f64> {
    let grid = b.grid();
    if !grid.is_spherical() || b.placement != PlacementKind::Points {
        return None;
    }
    let as_given = suspicious_divergence(&sample_terms(b, &|_, values| values))?;
    let turned = sample_terms(b, &|point, values| {
        grid.turned(from_fn(|a| grid.axes[a].coordinate(point[a])), values)
    });
    Some(as_given / divergence(&turned, [0, 1, 2], [1.0; 3]))
        .filter(|&gain| gain >= least_gain(&turned))
}

/// The sum of |∇·B| with the components in some `order`, and the term of each axis scaled.
fn divergence(samples: &[[Terms; 3]], order: [usize; 3], scales: [f64; 3]) -> f64 {
    let at = |terms: &[Terms; 3]| -> f64 {
        (0..3).map(|a| scales[a] * terms[a].of_components[order[a]]).sum()
    };
    samples.iter().map(|terms| at(terms).abs()).sum()
}

/// That of the field as it is, unless it is harmless.
fn suspicious_divergence(samples: &[[Terms; 3]]) -> Option<f64> {
    let harmless: f64 = samples.iter().flatten().map(|terms| terms.harmless).sum();
    Some(divergence(samples, [0, 1, 2], [1.0; 3])).filter(|&found| found > harmless)
}

fn least_gain(samples: &[[Terms; 3]]) -> f64 {
    CLEAR_GAIN + CHANCE_GAIN / samples.len() as f64
}

/// The part of ∇·B that belongs to one axis, at one point and over |B|.
#[derive(Default)]
struct Terms {
    /// What each component would add, as the one along this axis.
    of_components: [f64; 3],
    /// The divergence that raises no suspicion, from the component that is there.
    harmless: f64,
}

/// The terms of each axis on a lattice of interior nodes, or for a field on faces, of cells. `read`
/// makes the field of the values at a point.
fn sample_terms(
    b: &ErasedField,
    read: &(dyn Fn([usize; 3], [f64; 3]) -> [f64; 3] + Sync),
) -> Vec<[Terms; 3]> {
    let axes = match b.placement {
        PlacementKind::Points => b.grid().axes.clone(),
        PlacementKind::Faces => b.grid().axes.each_ref().map(GridAxis::cells),
    };
    let components = b.numbers();
    let field_at = |point: [usize; 3]| -> [f64; 3] {
        let values = from_fn(|c| {
            if b.placement == PlacementKind::Points {
                return components[c].at(point);
            }
            let mut high_face = point;
            high_face[c] = (point[c] + 1) % components[c].shape()[c];
            components[c].at(point).midpoint(components[c].at(high_face))
        });
        read(point, values)
    };

    // An axis of one or two points has no interior. Nothing is differenced along it.
    let interior = axes.each_ref().map(|axis| axis.nodes().saturating_sub(2).max(1));
    let strides = interior.map(|n| n.div_ceil(SAMPLES));
    let counts: [usize; 3] = from_fn(|a| interior[a].div_ceil(strides[a]));
    let terms = |sample: [usize; 3]| {
        let point = from_fn(|a| (1 + sample[a] * strides[a]) % axes[a].nodes());
        let strength = field_at(point).into_iter().fold(0.0, f64::hypot);
        let direction_at = |point| field_at(point).map(|value| value / strength);
        (strength > 0.0).then(|| from_fn(|a| Terms::new(&axes, a, point, direction_at)))
    };
    let planes = parallel::map(components[0].len(), 0..counts[0], |i| {
        Vec::from_iter(
            ndarray::indices([counts[1], counts[2]])
                .into_iter()
                .filter_map(|(j, k)| terms([i, j, k])),
        )
    });
    planes.into_iter().flatten().collect()
}

impl Terms {
    /// Central differences of the flux along the axis `a`.
    fn new(
        axes: &[GridAxis; 3],
        a: usize,
        point: [usize; 3],
        field_at: impl Fn([usize; 3]) -> [f64; 3],
    ) -> Self {
        if axes[a].nodes() < 3 {
            return Self::default();
        }
        let rho = |n: usize, node: usize| axes[n].metric.rho(axes[n].coordinate(node));
        let area =
            |node: usize| (rho(a, node) / rho(a, point[a])).powi(axes[a].metric.volume_power());
        let scale = |n: usize| rho(n, point[n]).powi(axes[n].metric.scale_power(a));
        let below = point[a] - 1;
        let above = point[a] + 1;
        let gap = axes[a].distance(below, above) * (0..3).map(scale).product::<f64>();
        let [low, high] = [below, above].map(|node| {
            let mut neighbour = point;
            neighbour[a] = node;
            field_at(neighbour)
        });

        let of_components: [f64; 3] =
            from_fn(|c| (high[c] * area(above) - low[c] * area(below)) / gap);
        // On a sphere the slope can cancel the spreading of the area, as it does for a monopole.
        let slope = (high[a] - low[a]) / gap;
        let spreading = of_components[a] - slope;
        let harmless = WELL_CANCELLED * (slope.abs() + spreading.abs()) + ROUNDING / gap;
        Self { of_components, harmless }
    }
}

impl fmt::Display for Misorientation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [x, y, z] = self.components;
        if self.improvement * ROUNDING > 1.0 {
            f.write_str("the divergence vanishes if ")?;
        } else {
            write!(f, "the divergence is {:.1} times smaller if ", self.improvement)?;
        }
        let is_reordered = self.components != Direction::ALL;
        if is_reordered {
            write!(f, "axes x, y, z go with B{x}, B{y}, B{z}")?;
        }
        match self.reversed {
            None => f.write_str("; check the order of the axes and of the components"),
            Some(axis) => write!(
                f,
                "{}axis {axis} is reversed or B{} changes sign; check the direction of each axis \
                 and the sign of each component",
                if is_reordered { ", and " } else { "" },
                self.components[axis.index()]
            ),
        }
    }
}
