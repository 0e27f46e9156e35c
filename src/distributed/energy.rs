//! The energies across ranks: from blocks to slabs, from slabs to patches, and a reduction.

use std::{array::from_fn, ops::Range};

use ndarray::{Array3, ArrayViewMut3, Axis, Slice};

use super::{agreement, error::Result, local::Local, partition::Partition, region::Region};
use crate::{
    EnergyDecomposition, Units,
    energy::{
        banded_source::{Term, envelope},
        decomposer::Decomposer,
        modes::{Arrangement, Patch},
        pipeline::{self, Supply},
        source::{Moments, divergence_and_moments},
    },
    field::Power,
    kernel::{memory::Arrival, panel, parallel::Sums},
};

/// A slab passes through a small buffer in this many pieces.
const PIECES: usize = 6;

pub(super) fn decompose(
    decomposer: &Decomposer,
    units: Units,
    local: &Local,
) -> Result<EnergyDecomposition> {
    let operators = &decomposer.operators;
    Power::ENERGY.check("the energy", &operators.grid, local.peak)?;

    // Blocks that are slabs across the middle axis stay where they are if that axis is swept.
    let mut order = local.tiling.order;
    let whole = Region::whole(operators.shape());
    if local.ranks.count > 1 && whole.is_cut_only_along(order.0[1], &local.tiling.blocks) {
        order.0.swap(0, 1);
    }
    let arrangement = decomposer.arrange(order).expect("the direct method was refused");
    let partition = Partition::new(local, operators, arrangement);
    let mut patch = arrangement.patch(&partition.patches[local.ranks.own]);
    patch.is_transformed = true;

    let mut memory = local.ranks.zeros(partition.patches[local.ranks.own].len())?;
    let integrals =
        pipeline::integrals(&patch, &partition, arrangement.sweep.band.len(), &mut memory)?;
    EnergyDecomposition::new(integrals, operators, units)
        .ok_or_else(|| agreement::overflow(local.ranks, &local.block, "the energy"))
}

impl Supply for Partition<'_> {
    /// All planes come at once.
    fn source(&self, _: &Patch, _: Range<usize>, memory: &mut [f64]) -> crate::Result<Moments> {
        let is_lumped = self.arrangement.operators.is_lumped();
        let (lines, moments) = if is_lumped { by_differences(self)? } else { by_splines(self)? };
        self.arrangement.order.view_mut(lines.dim().into(), memory).assign(&lines);
        Ok(moments)
    }

    /// Only the calling thread talks to MPI. The buffers of the volume are freed first.
    fn join<A, B>(
        &self,
        walls: impl FnOnce(&Self) -> A,
        volume: impl FnOnce(&Self) -> B,
    ) -> (A, B) {
        let of_volume = volume(self);
        (walls(self), of_volume)
    }
}

/// Transforms some planes across the swept axis in full. Their axes are in the order.
fn transform(arrangement: Arrangement, mut slab: ArrayViewMut3<f64>) {
    panel::map_planes(slab.view_mut(), |panel, _, plane| arrangement.transform_plane(plane, panel));
    if !arrangement.is_swept_first() {
        panel::for_lines(slab, 0, |panel, lines| arrangement.transform_lanes(lines, panel));
    }
}

/// The transformed ∇·B on this rank's patch, and the moments of its block.
fn by_differences(partition: &Partition) -> crate::Result<(Array3<f64>, Moments)> {
    let Partition { local, operators, arrangement, ref slabs, ref patches } = *partition;
    let (ranks, order, swept, halos) =
        (local.ranks, arrangement.order, arrangement.sweep.axis, local.halos(operators)?);
    let mut lines = order.wrap(patches[ranks.own].shape(), ranks.zeros(patches[ranks.own].len())?);
    // Pieces across the fastest axis would have rows too short to be worth starting.
    let count = if arrangement.is_swept_first() { PIECES } else { 1 };
    let piece = |slab: &Region, n: usize| slab.part(swept, n, count);
    let mut memory =
        ranks.zeros((0..count).map(|n| piece(&slabs[ranks.own], n).len()).max().unwrap_or(0))?;

    let field = local.pieces(&halos);
    let mut moments = Moments::default();
    for n in 0..count {
        let pieces = Vec::from_iter(slabs.iter().map(|slab| piece(slab, n)));
        let mut values = order.view_mut(pieces[ranks.own].shape(), &mut memory);
        let produce = |part: &Region, out: ArrayViewMut3<f64>| {
            moments.add(divergence_and_moments(operators, &field, part, order, out, |_, _| ()));
        };
        ranks.exchange(
            order,
            (&local.tiling.blocks, produce),
            (&pieces, values.view_mut()),
            Arrival::Replaces,
        );
        transform(arrangement, values.view_mut().permuted_axes(order.0));
        ranks.send(
            order,
            (&pieces, values.view().into()),
            (patches, lines.view_mut()),
            Arrival::Replaces,
        );
    }
    Ok((lines, moments))
}

/// The same for a spline, each of whose steps needs whole lines.
fn by_splines(partition: &Partition) -> crate::Result<(Array3<f64>, Moments)> {
    let Partition { local, operators, arrangement, ref slabs, ref patches } = *partition;
    let (ranks, order, scalar) = (local.ranks, arrangement.order, Region::whole(operators.shape()));
    // Two of the three terms end as planes across the first axis, so that is where they add up.
    let sums = &if arrangement.is_swept_first() {
        slabs.clone()
    } else {
        scalar.cut(order.0[0], ranks.count)
    };
    let mut source = order.wrap(sums[ranks.own].shape(), ranks.zeros(sums[ranks.own].len())?);
    let first_point = local.region().first_point();
    let circulations =
        from_fn(|c| operators.circulation(c, local.block.components[c], first_point));
    let mut moments = Moments { square: 0.0, circulations };
    let terms = [0, 1, 2].map(|own| {
        let (term, c) = (Term::new(operators, order, own), order.0[own]);
        let (first, other) = (order.0[term.first], order.0[1 - term.first]);
        let whole = Region::whole(operators.component_shape(c));
        let owned = local.component(c).0;
        let has_lines = owned.iter().all(|block| block.len() == 0 || block[first] == whole[first]);
        let lines = if has_lines { owned.to_vec() } else { whole.cut(other, ranks.count) };
        let planes = Region::whole(envelope(operators, c)).with(first, whole[first].clone());
        (term, has_lines, [lines, planes.cut(first, ranks.count), scalar.cut(other, ranks.count)])
    });
    // Fresh memory for each exchange would cost as much as the exchange.
    let cuts = terms.iter().flat_map(|term| &term.2).chain([slabs, patches]);
    let largest = cuts.map(|cut| cut[ranks.own].len()).max().unwrap_or(0);
    let (mut of_lines, mut of_planes) = (ranks.zeros(largest)?, ranks.zeros(largest)?);

    for ((term, has_lines, [lines, planes, last_lines]), c) in terms.iter().zip(order.0) {
        let first = order.0[term.first];
        let mut work = order.view_mut(lines[ranks.own].shape(), &mut of_lines);
        if !has_lines {
            ranks.send(order, local.component(c), (lines, work.view_mut()), Arrival::Replaces);
            term.first_step().in_place(first, work.view_mut());
        } else if !work.is_empty() {
            term.first_step().write(first, local.component(c).1, work.view_mut());
        }
        let mut next = order.view_mut(planes[ranks.own].shape(), &mut of_planes);
        ranks.send(
            order,
            (lines, work.view().into()),
            (planes, next.view_mut()),
            Arrival::Replaces,
        );
        moments.square += term.finish_planes(next.view_mut().permuted_axes(order.0));
        next.slice_axis_inplace(Axis(c), Slice::from(..scalar[c].end));
        let planes = Vec::from_iter(planes.iter().map(|plane| plane.with(c, scalar[c].clone())));
        if term.last_step().is_identity() {
            ranks.send(
                order,
                (&planes, next.view().into()),
                (sums, source.view_mut()),
                Arrival::Adds,
            );
        } else {
            let mut work = order.view_mut(last_lines[ranks.own].shape(), &mut of_lines);
            ranks.send(
                order,
                (&planes, next.view().into()),
                (last_lines, work.view_mut()),
                Arrival::Replaces,
            );
            term.last_step().in_place(first, work.view_mut());
            ranks.send(
                order,
                (last_lines, work.view().into()),
                (sums, source.view_mut()),
                Arrival::Adds,
            );
        }
    }
    let mut slab = order.view_mut(slabs[ranks.own].shape(), &mut of_planes);
    if sums == slabs {
        slab = source.view_mut();
    } else {
        ranks.send(
            order,
            (sums, source.view().into()),
            (slabs, slab.view_mut()),
            Arrival::Replaces,
        );
    }
    transform(arrangement, slab.view_mut().permuted_axes(order.0));
    of_lines.truncate(patches[ranks.own].len());
    let mut lines = order.wrap(patches[ranks.own].shape(), of_lines);
    ranks.send(order, (slabs, slab.view().into()), (patches, lines.view_mut()), Arrival::Replaces);
    Ok((lines, moments))
}
