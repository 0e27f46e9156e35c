//! What a sub-box remembers of the cube that it was cut from.

use std::{array::from_fn, ops::Range};

use ndarray::Array3;

use crate::{Direction, Grid, Result, kernel::numbers::Numbers};

/// Deep enough to keep the fourth-order scheme's one-sided rows out of the sub-box.
const DEPTH: isize = 4;

/// The component along one axis, on the planes just beyond the two cut faces of that axis.
#[derive(Debug)]
pub(crate) struct Halo {
    /// Along its axis, this has the nodes of the sub-box and of the planes beyond it.
    pub(crate) extended: Grid,
    pub(crate) below: Array3<f64>,
    pub(crate) above: Array3<f64>,
}

impl Halo {
    pub(super) fn cut(
        parent: &Grid,
        component: Numbers,
        axis: usize,
        nodes: &[Range<usize>; 3],
    ) -> Result<Self> {
        let line = &parent.axes[axis];

        // The planes reach round a period, but stop at a wall.
        let start = nodes[axis].start as isize;
        let end = nodes[axis].end as isize;
        let mut low = start - DEPTH;
        let mut high = end + DEPTH;
        if !line.is_periodic {
            low = low.max(0);
            high = high.min(line.nodes() as isize);
        }
        let planes = |range: Range<isize>| {
            let mut shape = nodes.clone().map(|range| range.len());
            shape[axis] = range.len();
            Array3::from_shape_fn(shape, |index| {
                let index = <[usize; 3]>::from(index);
                component.at(from_fn(|a| {
                    let start = if a == axis { range.start } else { nodes[a].start as isize };
                    parent.axes[a].wrap(start + index[a] as isize)
                }))
            })
        };

        // Their differences need the positions of those planes too.
        let mut extended = parent.clone();
        extended.axes[axis] = line.unrolled(Direction::ALL[axis], low..high)?;
        Ok(Self { extended, below: planes(low..start), above: planes(end..high) })
    }
}
