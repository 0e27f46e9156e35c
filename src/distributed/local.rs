//! One rank's view of a checked, distributed field.

use std::{array::from_fn, ops::Range, sync::Arc};

use ndarray::{Array2, Array3, s};

use super::{
    Block,
    agreement::{self, Tiling},
    error::Result,
    ranks::Ranks,
    region::{self, Region},
};
use crate::{
    Face,
    calculus::{Operators, across_pieces},
    energy::walls::{FaceArrays, WallSource},
    grid::{across, per_axis},
    kernel::{expression::Expression, stencil::Stencil},
};

pub(super) struct Local<'a> {
    pub(super) ranks: &'a Ranks,
    pub(super) operators: &'a Operators,
    pub(super) block: Block<'a>,
    pub(super) tiling: Tiling,
    /// The component along each axis, on the planes below and above the block that ∇·B reaches.
    halos: [[Array3<f64>; 2]; 3],
}

impl<'a> Local<'a> {
    pub(super) fn new(
        ranks: &'a Ranks,
        operators: &'a Operators,
        block: &Block<'a>,
    ) -> Result<Self> {
        let tiling = Tiling::agree(ranks, operators.shape(), block)?;
        let block = if tiling.blocks[ranks.own].nodes() == 0 { Block::empty() } else { *block };
        agreement::check_finite(ranks, &block)?;

        let halos = per_axis(|a| -> Result<_> {
            let (below, above): (Vec<Region>, Vec<Region>) = (tiling.blocks.iter())
                .map(|region| {
                    let (rows, reach) = (
                        &region.0[a],
                        reach(operators.axes[a].local_derivative(), region.0[a].clone()),
                    );
                    (region.with(a, reach.start..rows.start), region.with(a, rows.end..reach.end))
                })
                .unzip();
            let fetch = |wanted| {
                ranks.fetch(
                    tiling.order,
                    &tiling.blocks,
                    block.components[a].copied()?.view(),
                    wanted,
                )
            };
            Ok([fetch(&below)?, fetch(&above)?])
        })?;
        Ok(Self { ranks, operators, block, tiling, halos })
    }

    pub(super) fn region(&self) -> &Region {
        &self.tiling.blocks[self.ranks.own]
    }

    /// ∇·B on the block.
    pub(super) fn divergence(&self) -> Expression<'_> {
        Expression::sum_over_axes(|a| {
            let pieces = [
                self.halos[a][0].view().into(),
                self.block.components[a],
                self.halos[a][1].view().into(),
            ];
            across_pieces(
                a,
                self.operators.axes[a].local_derivative(),
                self.region().0[a].clone(),
                pieces,
            )
        })
    }
}

/// The rows themselves, and all the columns that they use.
fn reach(stencil: &Stencil, rows: Range<usize>) -> Range<usize> {
    let columns = stencil.reach(rows.clone());
    if columns.is_empty() { rows } else { rows.start.min(columns.start)..rows.end.max(columns.end) }
}

impl WallSource for Local<'_> {
    /// Each rank fills in what its block adds to a face.
    fn gather(&self, stencils: [&Arc<Stencil>; 3]) -> FaceArrays {
        let (shape, Region(nodes)) = (self.operators.shape(), self.region());
        let mut faces = from_fn(|face| {
            let (axis, side) = (Face::ALL[face].axis(), Face::ALL[face].side());
            let own_taps = stencils[axis].window(side..side + 1, nodes[axis].clone());
            let [rows, columns] = across(axis).map(|a| nodes[a].clone());
            let mut values = Array2::zeros(across(axis).map(|a| shape[a]));
            let own = Expression::along(axis, &own_taps.into(), self.block.components[axis]);
            values.slice_mut(s![rows, columns]).assign(&own.plane(axis, 0));
            values
        });
        self.complete(&mut faces);
        faces
    }

    fn share(&self, len: usize) -> Range<usize> {
        region::share(len, self.ranks.own, self.ranks.count)
    }

    fn complete(&self, faces: &mut FaceArrays) {
        for face in faces {
            self.ranks.add_in_place(face.as_slice_mut().expect("faces are allocated in C order"));
        }
    }
}
