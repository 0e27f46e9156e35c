//! A source on one plane is that plane's own transform times one profile along its normal.

use ndarray::Array2;

use super::Basis;
use crate::{
    axis::AxisOperators,
    kernel::{panel::Panel, sparse::Tap},
};

/// For each mode or point of an axis, a factor for the low face and one for the high face.
pub(crate) type Profile = Vec<[f64; 2]>;

/// The profile of a load on each wall: Σ c v(point) over its taps, for each mode v. Without a basis
/// it is the source at each point.
pub(crate) fn profile(axis: &AxisOperators, basis: Option<&Basis>, loads: [&[Tap]; 2]) -> Profile {
    let weights = &axis.laplacian.source_weights;
    let mut sources = Array2::zeros([weights.len(), 2]);
    for (side, taps) in loads.into_iter().enumerate() {
        for &(point, load) in taps {
            sources[[point, side]] += load / weights[point];
        }
    }
    if let Some(basis) = basis {
        basis.forward(sources.view_mut(), &mut Panel::default());
    }
    sources.outer_iter().map(|sides| [sides[0], sides[1]]).collect()
}
