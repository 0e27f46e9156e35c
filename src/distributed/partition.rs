//! Who holds which planes, which modes and which part of each wall.

use std::{array::from_fn, ops::Range, sync::Arc};

use ndarray::{Array2, Axis};

use super::{local::Local, region::Region};
use crate::{
    Face,
    calculus::Operators,
    energy::{
        modes::Arrangement,
        walls::{FaceArrays, WallExchange},
    },
    grid::across,
    kernel::{
        expression::Expression,
        memory::{Arrival, Order},
        parallel::Sums,
        stencil::Stencil,
    },
};

pub(super) struct Partition<'a> {
    pub(super) local: &'a Local<'a>,
    pub(super) operators: &'a Operators,
    pub(super) arrangement: Arrangement<'a>,
    /// The planes across the swept axis that each rank transforms.
    pub(super) slabs: Vec<Region>,
    /// The lines along it that each rank solves. Near-square patches need the least of the walls.
    pub(super) patches: Vec<Region>,
}

impl<'a> Partition<'a> {
    pub(super) fn new(
        local: &'a Local,
        operators: &'a Operators,
        arrangement: Arrangement<'a>,
    ) -> Self {
        let ([outer, swept, lane], count) = (arrangement.line_axes, local.ranks.count);
        let (whole, blocks) = (Region::whole(operators.shape()), &local.tiling.blocks);
        let columns =
            (1..=count.isqrt()).rfind(|columns| count.is_multiple_of(*columns)).unwrap_or(1);
        let patch = |rank: usize| {
            whole.part(outer, rank / columns, count / columns).part(lane, rank % columns, columns)
        };
        let slabs = match whole.is_cut_only_along(swept, blocks) {
            true => blocks.iter().map(|block| whole.with(swept, block[swept].clone())).collect(),
            false => whole.cut(swept, count),
        };
        Self { local, operators, arrangement, slabs, patches: (0..count).map(patch).collect() }
    }

    /// The part of a wall that goes with each of some regions, as a plane at zero.
    fn on_wall(&self, face: Face, regions: &[Region]) -> Vec<Region> {
        let is_wall = !self.operators.grid.axes[face.axis()].is_periodic;
        regions
            .iter()
            .map(|region| if is_wall { region.with(face.axis(), 0..1) } else { Region::EMPTY })
            .collect()
    }

    /// A wall across the swept axis is held with the plane next to it.
    fn holders(&self, face: Face) -> Vec<Region> {
        let next = face.plane(self.operators.shape()[face.axis()]);
        let holders = self.on_wall(face, &self.slabs).into_iter().zip(&self.slabs);
        holders
            .map(
                |(held, slab)| {
                    if slab[face.axis()].contains(&next) { held } else { Region::EMPTY }
                },
            )
            .collect()
    }

    fn moved(
        &self,
        face: Face,
        (held, values): (&[Region], &Array2<f64>),
        wanted: &[Region],
        arrival: Arrival,
    ) -> Array2<f64> {
        let (axis, ranks) = (face.axis(), self.local.ranks);
        let mut moved = Array2::zeros(across(axis).map(|a| wanted[ranks.own][a].len()));
        let from = values.view().insert_axis(Axis(axis)).into();
        ranks.send(
            Order::Z_FASTEST,
            (held, from),
            (wanted, moved.view_mut().insert_axis(Axis(axis))),
            arrival,
        );
        moved
    }
}

impl WallExchange for Partition<'_> {
    fn held(&self, face: Face) -> [Range<usize>; 2] {
        let held = self.holders(face).swap_remove(self.local.ranks.own);
        across(face.axis()).map(|a| held[a].clone())
    }

    /// Each rank sends what its block adds to a face.
    fn gather(&self, stencils: [&Arc<Stencil>; 3]) -> FaceArrays {
        Face::ALL.map(|face| {
            let (axis, side, own) = (face.axis(), face.side(), self.local.ranks.own);
            let (owned, values) = self.local.component(axis);
            let is_reached = |region: &Region| {
                stencils[axis].row(side).iter().any(|tap| region[axis].contains(&tap.0))
            };
            let reached = self.on_wall(face, owned).into_iter().zip(owned);
            let senders = Vec::from_iter(
                reached.map(|(part, region)| if is_reached(region) { part } else { Region::EMPTY }),
            );
            let part = match senders[own].len() {
                0 => Array2::zeros([0; 2]),
                _ => Expression::along(
                    axis,
                    &stencils[axis].window(side..side + 1, owned[own][axis].clone()).into(),
                    values,
                )
                .plane(axis, 0),
            };
            self.moved(face, (&senders, &part), &self.holders(face), Arrival::Adds)
        })
    }

    fn spread(&self, faces: FaceArrays) -> FaceArrays {
        let mut faces = Face::ALL.into_iter().zip(faces);
        from_fn(|_| {
            let (face, values) = faces.next().expect("there are six faces");
            self.moved(
                face,
                (&self.holders(face), &values),
                &self.on_wall(face, &self.patches),
                Arrival::Replaces,
            )
        })
    }

    /// The sums are taken where the faces are held, and spread again.
    fn complete(&self, faces: FaceArrays) -> FaceArrays {
        Face::ALL.map(|face| {
            if face.axis() == self.arrangement.sweep.axis {
                return faces[face as usize].clone();
            }
            let (holders, patches) = (self.holders(face), self.on_wall(face, &self.patches));
            let sum = self.moved(face, (&patches, &faces[face as usize]), &holders, Arrival::Adds);
            self.moved(face, (&holders, &sum), &patches, Arrival::Replaces)
        })
    }

    fn add_up<S: Sums>(&self, part: S) -> S {
        self.local.ranks.add_up(part)
    }
}
