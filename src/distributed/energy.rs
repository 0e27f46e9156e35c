//! The supply of planes across ranks: from blocks to slabs, and from slabs to patches.

use std::ops::Range;

use ndarray::{ArrayViewMut3, Axis, Slice};

use super::{
    agreement,
    error::{Error, Result},
    local::Local,
    partition::Partition,
    ranks::{Outgoing, Spread},
    region::Region,
};
use crate::{
    Direction, EnergyDecomposition, Grid, Scheme, Units,
    energy::{
        banded_source::{Term, envelope},
        decomposer::Decomposer,
        decompositions::Values,
        integrals::Moments,
        modes::Patch,
        pipeline::{self, Supply},
        planned::{Discretisation, Planned},
        source::divergence_and_moments,
    },
    field::Power,
    kernel::{
        memory::{
            Arrival::{self, Adds, Replaces},
            Order,
        },
        packing::Packing,
        panel,
        parallel::Sums,
    },
    support::PlacementKind,
};

/// A slab passes through a small buffer in this many batches.
const BATCHES: usize = 6;

/// The paper's scheme on a stretched grid needs solves that ranks do not have.
pub(super) fn check_scheme(scheme: Scheme, grid: &Grid) -> crate::Result<()> {
    if scheme == Scheme::Valori {
        for axis in Direction::ALL {
            grid.required_spacing(axis, "across ranks, the valori scheme, unlike the others,")?;
        }
    }
    Ok(())
}

impl Values for &Local<'_> {
    type Error = Error;

    fn placement(&self) -> PlacementKind {
        self.tiling.placement
    }

    fn decompose(
        &mut self,
        planned: &Planned,
        how: Discretisation,
        units: Units,
    ) -> Result<EnergyDecomposition> {
        check_scheme(planned.operators(how)?.scheme, &planned.grid)?;
        let decomposer = planned.agreed_decomposer(how, &|basis| self.ranks.agree_on(basis))?;
        decompose(&decomposer, units, self)
    }

    fn overflow(&self, quantity: &'static str) -> Error {
        agreement::overflow(self.ranks, &self.block, quantity)
    }
}

fn decompose(decomposer: &Decomposer, units: Units, local: &Local) -> Result<EnergyDecomposition> {
    let operators = &decomposer.operators;
    Power::ENERGY.check("the energy", &operators.grid, local.peak)?;

    // Blocks that are slabs across the middle axis stay where they are if that axis is swept.
    let mut order = local.tiling.order;
    let whole = Region::whole(operators.shape());
    if local.ranks.count > 1 && whole.is_cut_only_along(order.0[1], &local.tiling.blocks) {
        order.0.swap(0, 1);
    }
    let arrangement = decomposer.arrange(order).expect("the direct method was refused");
    let partition = Partition::new(local, arrangement);
    let mut patch = arrangement.patch(&partition.patches[local.ranks.own]);
    patch.is_transformed = true;
    patch.packing = Packing::Tight;

    let mut memory = local.ranks.zeros(partition.memory_len())?;
    let integrals =
        pipeline::integrals(&patch, &partition, arrangement.sweep.band.len(), &mut memory)?;
    EnergyDecomposition::new(integrals, operators, units)
        .ok_or_else(|| local.overflow("the energy"))
}

impl Supply for Partition<'_> {
    /// All planes come at once.
    fn source(&self, _: &Patch, _: Range<usize>, memory: &mut [f64]) -> crate::Result<Moments> {
        let is_lumped = self.arrangement.operators.is_lumped();
        if is_lumped { self.by_differences(memory) } else { self.by_splines(memory) }
    }
}

/// The cuts through which one component of a spline passes, since each step needs whole lines.
struct Cuts<'a> {
    term: Term<'a>,
    /// Whole along the axis of the first step. They are the blocks, if those will do.
    lines: Vec<Region>,
    /// Whole along the other two.
    planes: Vec<Region>,
    /// As `lines`, for its term in ∇·B.
    last_lines: Vec<Region>,
}

impl Partition<'_> {
    /// The values that the source needs. A spline uses them for each of its cuts in turn, since
    /// fresh memory for an exchange would cost as much as the exchange.
    fn memory_len(&self) -> usize {
        let own = self.local.ranks.own;
        if self.arrangement.operators.is_lumped() {
            return self.patches[own].len();
        }
        let cuts = [0, 1, 2].map(|place| self.cuts(place));
        let all = cuts.iter().flat_map(|cuts| [&cuts.lines, &cuts.planes, &cuts.last_lines]);
        all.chain([&self.slabs, &self.patches]).fold(0, |most, cut| most.max(cut[own].len()))
    }

    fn by_differences(&self, memory: &mut [f64]) -> crate::Result<Moments> {
        let Self { local, arrangement, .. } = *self;
        let operators = arrangement.operators;
        let order = arrangement.order;
        let halos = local.halos(operators)?;
        let field = local.pieces(&halos);

        // Batches across the fastest axis would have rows too short to be worth starting.
        let count = if arrangement.is_swept_first() { BATCHES } else { 1 };
        let batch = |slab: &Region, n: usize| slab.part(arrangement.sweep.axis, n, count);
        let largest = (0..count).map(|n| batch(&self.slabs[local.ranks.own], n).len()).max();
        let mut buffer = local.ranks.zeros(largest.unwrap_or(0))?;

        let mut moments = Moments::default();
        for n in 0..count {
            // ∇·B is computed straight into the messages.
            let mut write = |part: &Region, out: ArrayViewMut3<f64>| {
                moments.add(divergence_and_moments(operators, &field, part, order, out, None));
            };
            let batches = Vec::from_iter(self.slabs.iter().map(|slab| batch(slab, n)));
            let mut slab = self.spread_over(&batches, &mut buffer);
            let from = Outgoing::Computed(&mut write);
            local.ranks.send(order, &local.tiling.blocks, from, &mut slab, Replaces);
            self.transform_to_patches(slab, memory);
        }
        Ok(moments)
    }

    fn by_splines(&self, memory: &mut [f64]) -> crate::Result<Moments> {
        let Self { local, arrangement, .. } = *self;
        let operators = arrangement.operators;
        let order = arrangement.order;
        let ranks = local.ranks;

        // Two of the three terms end as planes across the first axis, so that is where they add up.
        let across_first = Region::whole(operators.shape()).cut(order.0[0], ranks.count);
        let regions = if arrangement.is_swept_first() { &self.slabs } else { &across_first };
        let mut of_sum = ranks.zeros(regions[ranks.own].len())?;
        let mut of_planes = ranks.zeros(memory.len())?;
        let mut sum = self.spread_over(regions, &mut of_sum);
        let mut moments = Moments::default();

        for (place, c) in order.0.into_iter().enumerate() {
            let Cuts { term, lines, planes, last_lines } = self.cuts(place);
            let first = order.0[term.first];
            let component = local.block.components[c];
            moments.circulations[c] =
                operators.circulation(c, component, local.region().first_point());

            // 1. The step along the first axis.
            let mut lines = self.spread_over(&lines, memory);
            if lines.regions != local.tiling.owned[c] {
                local.send(c, order, &mut lines);
                term.first_step().in_place(first, lines.values.view_mut());
            } else if !lines.values.is_empty() {
                term.first_step().write(first, component, lines.values.view_mut());
            }

            // 2. Those along the other two. They give the square, and leave the points of a scalar.
            let mut planes = self.spread_over(&planes, &mut of_planes);
            self.send(&lines, &mut planes, Replaces);
            moments.square += term.finish_planes(planes.values.view_mut().permuted_axes(order.0));
            let points = 0..operators.shape()[c];
            let regions =
                Vec::from_iter(planes.regions.iter().map(|all| all.with(c, points.clone())));
            let values = planes.values.slice_axis_move(Axis(c), Slice::from(points));
            let mut finished = Spread { regions: &regions, values };

            // 3. Any rest along the first axis.
            if !term.last_step().is_identity() {
                let mut lines = self.spread_over(&last_lines, memory);
                self.send(&finished, &mut lines, Replaces);
                term.last_step().in_place(first, lines.values.view_mut());
                finished = lines;
            }
            self.send(&finished, &mut sum, Adds);
        }

        if *sum.regions != self.slabs {
            let mut slab = self.spread_over(&self.slabs, &mut of_planes);
            self.send(&sum, &mut slab, Replaces);
            sum = slab;
        }
        self.transform_to_patches(sum, memory);
        Ok(moments)
    }

    /// For the component whose axis has this `place` in the memory order.
    fn cuts(&self, place: usize) -> Cuts<'_> {
        let operators = self.arrangement.operators;
        let order @ Order(axes) = self.arrangement.order;
        let count = self.local.ranks.count;
        let term = Term::new(operators, order, place);
        let c = axes[place];
        let first = axes[term.first];
        let second = axes[1 - term.first];

        let whole = Region::whole(operators.component_shape(c));
        let blocks = &self.local.tiling.owned[c];
        let has_lines = blocks.iter().all(|block| block.len() == 0 || block[first] == whole[first]);
        let padded = Region::whole(envelope(operators, c)).with(first, whole[first].clone());
        Cuts {
            term,
            lines: if has_lines { blocks.clone() } else { whole.cut(second, count) },
            planes: padded.cut(first, count),
            last_lines: Region::whole(operators.shape()).cut(second, count),
        }
    }

    /// Transforms whole planes across the swept axis, and deals them out to the patches in `memory`.
    fn transform_to_patches(&self, mut slab: Spread, memory: &mut [f64]) {
        let arrangement = self.arrangement;
        let mut values = slab.values.view_mut().permuted_axes(arrangement.order.0);
        panel::map_planes(values.view_mut(), |panel, _, plane| {
            arrangement.transform_plane(plane, panel)
        });
        if !arrangement.is_swept_first() {
            panel::for_lines(values, 0, |panel, lines| arrangement.transform_lanes(lines, panel));
        }
        self.send(&slab, &mut self.spread_over(&self.patches, memory), Replaces);
    }

    fn spread_over<'m>(&self, regions: &'m [Region], memory: &'m mut [f64]) -> Spread<'m> {
        let shape = regions[self.local.ranks.own].shape();
        Spread { regions, values: self.arrangement.order.view_mut(shape, memory) }
    }

    fn send(&self, from: &Spread, to: &mut Spread, arrival: Arrival) {
        let values = Outgoing::Stored(from.values.view().into());
        self.local.ranks.send(self.arrangement.order, from.regions, values, to, arrival);
    }
}
