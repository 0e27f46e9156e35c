//! One rank's view of a checked, distributed field.

use std::array::from_fn;

use ndarray::Array3;

use super::{
    Block,
    agreement::{self, Tiling},
    error::Result,
    ranks::Ranks,
    region::Region,
};
use crate::{
    Grid,
    calculus::Operators,
    grid::per_axis,
    kernel::{expression::Expression, numbers::Numbers},
};

pub(super) struct Local<'a> {
    pub(super) ranks: &'a Ranks,
    /// Each component is cut to the points that this rank owns.
    pub(super) block: Block<'a>,
    pub(super) tiling: Tiling,
    /// The largest value on any rank.
    pub(super) peak: f64,
}

/// For each component, the planes beyond the block that a scheme's differences reach.
pub(super) struct Halos([Vec<(Array3<f64>, Region)>; 3]);

impl<'a> Local<'a> {
    pub(super) fn new(ranks: &'a Ranks, grid: &Grid, block: &Block<'a>) -> Result<Self> {
        let (tiling, mut block) = (Tiling::agree(ranks, grid, block)?, *block);
        block.components = from_fn(|c| {
            block.components[c].part(&tiling.owned[c][ranks.own].shape().map(|n| 0..n))
        });
        let peak = agreement::check_finite(ranks, &block)?;
        Ok(Self { ranks, block, tiling, peak })
    }

    /// The cells or nodes of this rank.
    pub(super) fn region(&self) -> &Region {
        &self.tiling.blocks[self.ranks.own]
    }

    /// Where each rank holds a component, and this rank's values.
    pub(super) fn component(&self, c: usize) -> (&[Region], Numbers<'a>) {
        (&self.tiling.owned[c], self.block.components[c])
    }

    pub(super) fn halos(&self, operators: &Operators) -> Result<Halos> {
        let halos = per_axis(|c| -> Result<_> {
            // What lies beyond a block comes in runs of planes, perhaps round the period.
            let beyond = |block: &Region, owned: &Region| {
                let taps =
                    block[c].clone().flat_map(|row| operators.axes[c].local_derivative().row(row));
                let mut planes =
                    Vec::from_iter(taps.map(|tap| tap.0).filter(|plane| !owned[c].contains(plane)));
                planes.sort_unstable();
                let runs = planes
                    .chunk_by(|a, b| b - a <= 1)
                    .map(|run| block.with(c, run[0]..run[run.len() - 1] + 1));
                Vec::from_iter(runs)
            };
            let runs = Vec::from_iter(
                self.tiling
                    .blocks
                    .iter()
                    .zip(&self.tiling.owned[c])
                    .map(|(block, owned)| beyond(block, owned)),
            );
            let mut halos = Vec::new();
            for n in 0..runs.iter().map(Vec::len).max().unwrap_or(0) {
                let wanted = Vec::from_iter(
                    runs.iter().map(|runs| runs.get(n).cloned().unwrap_or(Region::EMPTY)),
                );
                let values = self.ranks.fetch(self.tiling.order, self.component(c), &wanted)?;
                halos
                    .extend((!values.is_empty()).then(|| (values, wanted[self.ranks.own].clone())));
            }
            Ok(halos)
        })?;
        Ok(Halos(halos))
    }

    /// The sum of what `part` makes of the block and the halos of a component.
    pub(super) fn with_halos<'e>(
        &'e self,
        c: usize,
        halos: &'e Halos,
        part: impl Fn((Numbers<'e>, &Region)) -> Expression<'e>,
    ) -> Expression<'e> {
        let own = part((self.block.components[c], &self.tiling.owned[c][self.ranks.own]));
        halos.0[c]
            .iter()
            .fold(own, |sum, (values, region)| sum + part((values.view().into(), region)))
    }

    /// ∇·B on a part of the block.
    pub(super) fn divergence<'e>(
        &'e self,
        operators: &Operators,
        halos: &'e Halos,
        part: &Region,
    ) -> Expression<'e> {
        Expression::sum_over_axes(|c| {
            self.with_halos(c, halos, |held| operators.divergence_part(c, part, held))
        })
    }
}
