//! One rank's view of a checked, distributed field.

use std::{array::from_fn, iter::once};

use ndarray::Array3;

use super::{
    Block,
    agreement::{self, Tiling},
    error::Result,
    ranks::{Outgoing, Ranks, Spread},
    region::Region,
};
use crate::{
    Grid,
    calculus::{Operators, Piece, Pieces},
    field::seam,
    grid::per_axis,
    kernel::{
        memory::{Arrival, Order},
        stencil::Stencil,
    },
};

pub(super) struct Local<'a> {
    pub(super) ranks: &'a Ranks,
    /// Each component is cut to the points that this rank owns.
    pub(super) block: Block<'a>,
    pub(super) tiling: Tiling,
    /// The largest value on any rank.
    pub(super) peak: f64,
}

/// Planes beyond the block that the differences of one component reach.
pub(super) struct Halo {
    values: Array3<f64>,
    region: Region,
}

impl<'a> Local<'a> {
    pub(super) fn new(ranks: &'a Ranks, grid: &Grid, block: &Block<'a>) -> Result<Self> {
        let tiling = Tiling::agree(ranks, grid, block)?;
        let owned = |c: usize| Region::whole(tiling.owned[c][ranks.own].shape());
        let components = from_fn(|c| block.components[c].part(&owned(c).0));
        let block = Block { components, ..*block };
        let peak = agreement::check_finite(ranks, &block)?;
        let local = Self { ranks, block, tiling, peak };
        let shapes: [_; 3] = from_fn(|c| local.tiling.placement.component_shape(grid, c));
        seam::check(grid, local.tiling.placement, &shapes, &|entries| local.read(entries))?;
        Ok(local)
    }

    /// Some values of the whole field, on every rank.
    fn read(&self, entries: &[seam::Entry]) -> Vec<f64> {
        let own = |&(c, point): &seam::Entry| {
            let region = &self.tiling.owned[c][self.ranks.own];
            if !(0..3).all(|a| region[a].contains(&point[a])) {
                return 0.0;
            }
            self.block.components[c].at(from_fn(|a| point[a] - region[a].start))
        };
        self.ranks.merge(&Vec::from_iter(entries.iter().map(own)))
    }

    /// The cells or nodes of this rank.
    pub(super) fn region(&self) -> &Region {
        &self.tiling.blocks[self.ranks.own]
    }

    /// Fills a volume with a component.
    pub(super) fn send(&self, c: usize, order: Order, to: &mut Spread) {
        let from = Outgoing::Stored(self.block.components[c]);
        self.ranks.send(order, &self.tiling.owned[c], from, to, Arrival::Replaces);
    }

    /// Fetches the halos of each component.
    pub(super) fn halos(&self, operators: &Operators) -> crate::Result<[Vec<Halo>; 3]> {
        let Self { ranks, tiling, .. } = self;
        per_axis(|c| {
            let stencil = operators.axes[c].local_derivative();
            let of_ranks = tiling.blocks.iter().zip(&tiling.owned[c]);
            let runs =
                Vec::from_iter(of_ranks.map(|(block, owned)| beyond(stencil, c, block, owned)));

            // In round n, each rank fetches its nth run, if it has so many.
            let mut halos = Vec::new();
            for n in 0..runs.iter().map(Vec::len).max().unwrap_or(0) {
                let nth = |runs: &Vec<Region>| runs.get(n).cloned().unwrap_or(Region::EMPTY);
                let regions = Vec::from_iter(runs.iter().map(nth));
                let region = regions[ranks.own].clone();
                let mut values = tiling.order.wrap(region.shape(), ranks.zeros(region.len())?);
                let mut spread = Spread { regions: &regions, values: values.view_mut() };
                self.send(c, tiling.order, &mut spread);
                if !values.is_empty() {
                    halos.push(Halo { values, region });
                }
            }
            Ok(halos)
        })
    }

    /// The block of a component.
    pub(super) fn piece(&self, c: usize) -> Piece<'a> {
        let region = self.tiling.owned[c][self.ranks.own].clone();
        Piece { values: self.block.components[c], region }
    }

    /// The block with its halos.
    pub(super) fn pieces<'h>(&'h self, halos: &'h [Vec<Halo>; 3]) -> Pieces<'h> {
        let piece = |halo: &'h Halo| Piece {
            values: halo.values.view().into(),
            region: halo.region.clone(),
        };
        Pieces(from_fn(|c| once(self.piece(c)).chain(halos[c].iter().map(piece)).collect()))
    }
}

/// The runs of planes that a stencil reads for a `block` and that are not `owned`. They may lie
/// round the period.
fn beyond(stencil: &Stencil, axis: usize, block: &Region, owned: &Region) -> Vec<Region> {
    let read = block[axis].clone().flat_map(|row| stencil.row(row)).map(|&(plane, _)| plane);
    let mut planes = Vec::from_iter(read.filter(|plane| !owned[axis].contains(plane)));
    planes.sort_unstable();
    let runs = planes.chunk_by(|below, above| above - below <= 1);
    runs.map(|run| block.with(axis, run[0]..run[run.len() - 1] + 1)).collect()
}
