//! The supply of planes that are in this process's memory: those of a whole field, or of a feed.

use std::{ops::Range, sync::Arc};

use ndarray::{Array2, ArrayViewMut2, s};

use super::{
    banded_source,
    integrals::{Fluxes, Moments},
    modes::{Arrangement, Patch},
    pipeline::Supply,
    source,
    valori::spectral,
    walls::{self, FaceArrays, WallExchange},
    weak,
};
use crate::{
    Face, Result,
    calculus::{Components, Operators, Pieces},
    grid::across,
    kernel::{packing::Packing, panel::Panel, parallel, region::Region, stencil::Stencil},
};

/// A whole field is cut into at most so many slabs, of at least so many points and planes. What
/// the lines carry is as large as up to 25 planes, and passes through memory once for each slab.
const MOST_SLABS: usize = 16;
const FEWEST_POINTS: usize = 1 << 20;
pub(crate) const FEWEST_PLANES: usize = 8;
/// Across the fastest axis, a slab also needs rows that are worth starting.
const SHORTEST_ROW: usize = 256;

/// Some whole planes of a field, with all that their differences reach.
pub(crate) struct Slab<'a> {
    pub(crate) operators: &'a Operators,
    pub(crate) field: Pieces<'a>,
    pub(crate) region: Region,
}

impl<'a> Slab<'a> {
    pub(super) fn whole(operators: &'a Operators, b: Components<'a>) -> Self {
        Self { operators, field: Pieces::whole(b), region: Region::whole(operators.shape()) }
    }
}

/// The fluxes of a whole field.
pub(crate) fn fluxes(operators: &Operators, b: Components) -> Fluxes {
    walls::outward(operators, &Slab::whole(operators, b)).1.fluxes
}

/// The number of planes of a whole field that are worked on at once.
pub(super) fn thickness(arrangement: Arrangement) -> usize {
    let Arrangement { operators, sweep, .. } = arrangement;
    let planes = sweep.band.len();
    if !operators.is_adjoint() || !operators.is_lumped() || sweep.basis.is_some() {
        return planes;
    }
    let fewest = if arrangement.is_swept_first() { FEWEST_PLANES } else { SHORTEST_ROW };
    let fewest = fewest.max(FEWEST_POINTS.div_ceil(operators.points() / planes));
    planes.div_ceil((planes / fewest).clamp(1, MOST_SLABS))
}

/// The values that slabs of a thickness need.
pub(crate) fn memory_len(arrangement: Arrangement, thickness: usize) -> usize {
    let Arrangement { operators, order, sweep, .. } = arrangement;
    let mut shape = operators.shape();
    shape[sweep.axis] = thickness.min(sweep.band.len());
    let volume = Packing::Aligned.len(order, shape);
    let remainder = if spectral::has_remainder(arrangement) { volume } else { 0 };
    let spare = banded_source::spare_len(operators, order);
    volume + remainder + spare + weak::carry_len(arrangement, thickness)
}

impl Supply for Slab<'_> {
    fn source(&self, patch: &Patch, planes: Range<usize>, memory: &mut [f64]) -> Result<Moments> {
        let Self { operators, field, .. } = self;
        let arrangement @ Arrangement { order, sweep, .. } = patch.arrangement;
        let (memory, spare) = memory.split_at_mut(patch.volume_len(planes.len()));
        let region = self.region.with(sweep.axis, planes);
        let out = patch.packing.view_mut(order, region.shape(), memory);
        if !operators.is_lumped() {
            let b = [0, 1, 2].map(|c| field.own(c).values);
            let transform = |plane: ArrayViewMut2<f64>, panel: &mut Panel| {
                arrangement.transform_plane(plane, panel);
            };
            let square =
                banded_source::divergence_and_square(operators, b, order, out, spare, transform);
            let circulations =
                [0, 1, 2].map(|c| operators.circulation(c, b[c], region.first_point()));
            return Ok(Moments { square, circulations });
        }
        if spectral::has_remainder(arrangement) {
            let out = patch.packing.view_mut(order, region.shape(), spare);
            spectral::write_remainder(arrangement, field.own(sweep.axis).values, out);
        }
        Ok(source::divergence_and_moments(operators, field, &region, order, out, Some(arrangement)))
    }
}

impl WallExchange for Slab<'_> {
    fn join<A: Send, B: Send>(
        &self,
        first: impl FnOnce(&Self) -> A + Send,
        second: impl FnOnce(&Self) -> B + Send,
    ) -> (A, B) {
        parallel::join(self.region.len(), || first(self), || second(self))
    }

    fn held(&self, face: Face) -> [Range<usize>; 2] {
        let axis = face.axis();
        let next_plane = face.plane(self.operators.shape()[axis]);
        if self.operators.grid.axes[axis].is_periodic || !self.region[axis].contains(&next_plane) {
            return [0..0, 0..0];
        }
        across(axis).map(|a| self.region[a].clone())
    }

    fn gather(&self, stencils: [&Arc<Stencil>; 3]) -> FaceArrays {
        let mut faces = FaceArrays::default();
        parallel::map(self.region.len(), Face::ALL.into_iter().zip(&mut faces), |(face, out)| {
            let shape = self.held(face).map(|points| points.len());
            if shape.contains(&0) {
                return;
            }
            *out = self.field.own(face.axis()).on_wall(face, stencils[face.axis()], &self.region);
            // A spline on faces has more points than its components.
            if out.shape() != shape {
                let values = std::mem::replace(out, Array2::zeros(shape));
                out.slice_mut(s![..values.nrows(), ..values.ncols()]).assign(&values);
            }
        });
        faces
    }
}
