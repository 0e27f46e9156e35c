//! What a sub-box remembers of the cube that it was cut from.

use std::ops::Range;

use ndarray::{Array3, ArrayView3, Axis, Slice};

use crate::{Direction, Grid, GridAxis, Result};

/// Deep enough to keep the fourth-order scheme's one-sided rows out of the sub-box.
const DEPTH: usize = 4;

/// The component along one axis, on the planes just beyond the two cut faces of that axis.
#[derive(Debug)]
pub(crate) struct Halo {
    /// The nodes of the sub-box and of the planes beyond it.
    pub(crate) extended: GridAxis,
    pub(crate) below: Array3<f64>,
    pub(crate) above: Array3<f64>,
}

impl Halo {
    pub(super) fn cut(
        parent: &Grid,
        component: ArrayView3<f64>,
        axis: usize,
        nodes: &[Range<usize>; 3],
    ) -> Result<Self> {
        let Range { start, end } = nodes[axis];
        let (low, high) = (start.saturating_sub(DEPTH), (end + DEPTH).min(parent.shape()[axis]));
        let planes = |range: Range<usize>| {
            let part = component.slice_each_axis(|description| {
                let Axis(a) = description.axis;
                Slice::from(if a == axis { range.clone() } else { nodes[a].clone() })
            });
            part.to_owned()
        };
        Ok(Self {
            extended: parent.axes[axis].crop(Direction::ALL[axis], low..high)?,
            below: planes(low..start),
            above: planes(end..high),
        })
    }
}
