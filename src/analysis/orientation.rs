//! A check for components or axes in the wrong order, or with the wrong sign.

use std::{array::from_fn, fmt};

use crate::{Direction, VectorField};

/// Nodes sampled along each axis.
const SAMPLES: usize = 24;
/// How many times more solenoidal another order has to be.
const CLEAR_GAIN: f64 = 2.0;
/// A divergence that is this small a part of its three terms raises no suspicion.
const WELL_CANCELLED: f64 = 0.02;

const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [1, 0, 2], [2, 1, 0], [0, 2, 1], [1, 2, 0], [2, 0, 1]];

/// A warning from [`check_orientation`]. It prints as a sentence.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Misorientation {
    /// The component that fits each axis of the arrays.
    pub components: [Direction; 3],
    /// An axis that runs backwards, or whose component has the wrong sign. The two look the same.
    pub reversed: Option<Direction>,
    /// How many times smaller the divergence is with that pairing. It may be infinite.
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
    let samples = sample_gradients(b);
    let total = |of: &dyn Fn(&[[f64; 3]; 3]) -> f64| samples.iter().map(of).sum::<f64>();
    let divergence = |order: [usize; 3], scales: [f64; 3]| {
        total(&|gradient| (0..3).map(|a| scales[a] * gradient[a][order[a]]).sum::<f64>().abs())
    };
    let as_given = divergence([0, 1, 2], [1.0; 3]);
    if as_given <= WELL_CANCELLED * total(&|gradient| (0..3).map(|a| gradient[a][a].abs()).sum()) {
        return None;
    }

    // If it is the axes that are swapped, each was also given the spacing of another.
    let spacing = b.grid().spacing().filter(|_| !b.grid().is_spherical()).unwrap_or([1.0; 3]);
    let candidate = |order: [usize; 3], reversed: Option<Direction>| {
        let signs = Direction::ALL.map(|axis| if reversed == Some(axis) { -1.0 } else { 1.0 });
        let respaced = divergence(order, from_fn(|a| signs[a] * spacing[a] / spacing[order[a]]));
        let improvement = as_given / divergence(order, signs).min(respaced);
        Misorientation { components: order.map(|c| Direction::ALL[c]), reversed, improvement }
    };
    // Two wrong signs have the divergence of the third alone.
    let signs = [None].into_iter().chain(Direction::ALL.map(Some));
    let candidates = signs.flat_map(|reversed| ORDERS.map(|order| candidate(order, reversed)));
    let clear = candidates.filter(|candidate| candidate.improvement >= CLEAR_GAIN);
    clear.reduce(|best, next| if next.improvement > best.improvement { next } else { best })
}

/// The term that B_c would add to ∇·B as the component along axis a, over |B| and indexed
/// `[a][c]`, on a lattice of interior nodes.
fn sample_gradients(b: &VectorField) -> Vec<[[f64; 3]; 3]> {
    let (axes, components) = (&b.grid().axes, b.numbers());
    // An axis of one or two points has no interior. Nothing is differenced along it.
    let interior = b.grid().shape().map(|n| n.saturating_sub(2).max(1));
    let strides = interior.map(|n| n.div_ceil(SAMPLES));
    let counts: [usize; 3] = from_fn(|a| interior[a].div_ceil(strides[a]));
    let rho =
        |a: usize, node: usize, power| axes[a].metric.rho(axes[a].coordinate(node)).powi(power);
    let gradient = |sample: (usize, usize, usize)| {
        let node: [usize; 3] =
            from_fn(|a| (1 + <[usize; 3]>::from(sample)[a] * strides[a]) % axes[a].nodes());
        let strength = components.iter().fold(0.0, |norm: f64, values| norm.hypot(values.at(node)));
        let along = |a: usize| {
            if axes[a].nodes() < 3 {
                return [0.0; 3];
            }
            let (mut below, mut above) = (node, node);
            (below[a], above[a]) = (node[a] - 1, node[a] + 1);
            let [low, own, high] =
                [below, node, above].map(|at| rho(a, at[a], axes[a].metric.volume_power()));
            let scale: f64 =
                (0..3).map(|n| rho(n, node[n], axes[n].metric.scale_power(a))).product();
            let gap = axes[a].distance(below[a], above[a]) * scale;
            components.map(|values| {
                (values.at(above) / strength * (high / own)
                    - values.at(below) / strength * (low / own))
                    / gap
            })
        };
        (strength > 0.0).then(|| from_fn(along))
    };
    ndarray::indices(counts).into_iter().filter_map(gradient).collect()
}

impl fmt::Display for Misorientation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [x, y, z] = self.components;
        write!(f, "the divergence is {:.1} times smaller if ", self.improvement)?;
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
