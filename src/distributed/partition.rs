//! Who holds which planes, which modes and which part of each wall.

use std::{ops::Range, sync::Arc};

use ndarray::{Array2, Axis};

use super::{
    local::Local,
    ranks::{Outgoing, Spread},
    region::Region,
};
use crate::{
    Face,
    energy::{
        modes::Arrangement,
        walls::{FaceArrays, WallExchange},
    },
    grid::across,
    kernel::{
        memory::{
            Arrival::{self, Adds, Replaces},
            Order,
        },
        parallel::Sums,
        stencil::Stencil,
    },
};

pub(super) struct Partition<'a> {
    pub(super) local: &'a Local<'a>,
    pub(super) arrangement: Arrangement<'a>,
    /// The planes across the swept axis that each rank transforms.
    pub(super) slabs: Vec<Region>,
    /// The lines along it that each rank solves. Near-square patches need the least of the walls.
    pub(super) patches: Vec<Region>,
}

impl<'a> Partition<'a> {
    pub(super) fn new(local: &'a Local, arrangement: Arrangement<'a>) -> Self {
        let [outer, swept, lane] = arrangement.line_axes;
        let whole = Region::whole(arrangement.operators.shape());
        let blocks = &local.tiling.blocks;
        let count = local.ranks.count;
        let slabs = if whole.is_cut_only_along(swept, blocks) {
            blocks.iter().map(|block| whole.with(swept, block[swept].clone())).collect()
        } else {
            whole.cut(swept, count)
        };
        let columns = (1..=count.isqrt()).rfind(|&n| count.is_multiple_of(n)).unwrap_or(1);
        let rows = whole.cut(outer, count / columns);
        let patches = rows.iter().flat_map(|row| row.cut(lane, columns)).collect();
        Self { local, arrangement, slabs, patches }
    }

    /// The part of a wall that goes with each region whose planes are `taken`, as a plane at zero.
    fn on_wall(
        &self,
        face: Face,
        regions: &[Region],
        taken: impl Fn(&Range<usize>) -> bool,
    ) -> Vec<Region> {
        let axis = face.axis();
        let is_wall = !self.arrangement.operators.grid.axes[axis].is_periodic;
        let part = |region: &Region| {
            if is_wall && taken(&region[axis]) { region.with(axis, 0..1) } else { Region::EMPTY }
        };
        regions.iter().map(part).collect()
    }

    /// A wall across the swept axis is held with the plane next to it.
    fn holders(&self, face: Face) -> Vec<Region> {
        let next_plane = face.plane(self.arrangement.operators.shape()[face.axis()]);
        self.on_wall(face, &self.slabs, |planes| planes.contains(&next_plane))
    }

    /// The part of a wall that each patch needs.
    fn users(&self, face: Face) -> Vec<Region> {
        self.on_wall(face, &self.patches, |_| true)
    }

    fn moved(
        &self,
        face: Face,
        values: &Array2<f64>,
        [from, to]: [Vec<Region>; 2],
        arrival: Arrival,
    ) -> Array2<f64> {
        let ranks = self.local.ranks;
        let mut moved = Array2::zeros(across(face.axis()).map(|a| to[ranks.own][a].len()));
        let stored = Outgoing::Stored(values.view().insert_axis(Axis(face.axis())).into());
        let values = moved.view_mut().insert_axis(Axis(face.axis()));
        ranks.send(Order::Z_FASTEST, &from, stored, &mut Spread { regions: &to, values }, arrival);
        moved
    }
}

impl WallExchange for Partition<'_> {
    /// Only the calling thread talks to MPI. The second part goes first, so that the buffers of a volume
    /// are freed before those of the walls are made.
    fn join<A, B>(
        &self,
        first: impl FnOnce(&Self) -> A,
        second: impl FnOnce(&Self) -> B,
    ) -> (A, B) {
        let of_second = second(self);
        (first(self), of_second)
    }

    fn held(&self, face: Face) -> [Range<usize>; 2] {
        let held = &self.holders(face)[self.local.ranks.own];
        across(face.axis()).map(|a| held[a].clone())
    }

    /// Each rank sends what its block adds to a face.
    fn gather(&self, stencils: [&Arc<Stencil>; 3]) -> FaceArrays {
        Face::ALL.map(|face| {
            let axis = face.axis();
            let taps = stencils[axis].row(face.side());
            let is_read =
                |planes: &Range<usize>| taps.iter().any(|(plane, _)| planes.contains(plane));
            let senders = self.on_wall(face, &self.local.tiling.owned[axis], is_read);
            let piece = self.local.piece(axis);
            let part = match senders[self.local.ranks.own].len() {
                0 => Array2::default([0; 2]),
                _ => piece.on_wall(face, stencils[axis], &piece.region),
            };
            self.moved(face, &part, [senders, self.holders(face)], Adds)
        })
    }

    fn spread(&self, mut faces: FaceArrays) -> FaceArrays {
        for (face, values) in Face::ALL.into_iter().zip(&mut faces) {
            *values = self.moved(face, values, [self.holders(face), self.users(face)], Replaces);
        }
        faces
    }

    /// The sums are taken where the faces are held, and spread again.
    fn complete(&self, mut faces: FaceArrays) -> FaceArrays {
        for (face, values) in Face::ALL.into_iter().zip(&mut faces) {
            if face.axis() != self.arrangement.sweep.axis {
                let sum = self.moved(face, values, [self.users(face), self.holders(face)], Adds);
                *values = self.moved(face, &sum, [self.holders(face), self.users(face)], Replaces);
            }
        }
        faces
    }

    fn add_up<S: Sums>(&self, part: S) -> S {
        self.local.ranks.add_up(part)
    }
}
