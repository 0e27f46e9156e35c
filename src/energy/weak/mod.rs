//! The weak form: the energies of every scheme whose gradient and divergence are adjoint.
//!
//! For each basis function v, let s be the outflow ∮v B·n dS and d be −∫v ∇·B dV, each less its
//! mean. With A the Laplacian, 8π E_p = s·A⁺s, 8π E_J,ns = d·A⁺d and 8π E_mix = 2 s·A⁺d.
//!
//! Two axes are transformed, and the third is swept. Forward elimination gives those products, so
//! a slab of planes is finished as soon as it is read.

mod sums;

use std::array::from_fn;

use ndarray::{ArrayViewMut2, ArrayViewMut3};

pub(crate) use self::sums::{Boundary, Totals};
use super::{
    Integrals, banded_source,
    modes::{Arrangement, Patch},
    source::{Moments, divergence_and_moments},
    walls::{WallExchange, Whole},
};
use crate::{
    Result,
    calculus::{Components, Operators, Pieces},
    kernel::{memory::Order, panel::Panel, region::Region},
};

/// A slab has at least this many points, and this share of the planes.
const SLAB_POINTS: usize = 1 << 18;
const SLABS: usize = 16;
/// Across the fastest axis, a slab also needs rows that are worth starting.
const SHORTEST_ROW: usize = 256;

#[derive(Clone, Copy)]
pub(crate) struct Weak<'a> {
    pub(crate) operators: &'a Operators,
    pub(crate) arrangement: Arrangement<'a>,
}

impl Weak<'_> {
    /// The number of planes in a slab.
    pub(crate) fn thickness(&self) -> usize {
        let (len, points) = (self.arrangement.sweep.band.len(), self.operators.points());
        if self.arrangement.sweep.basis.is_some() {
            return len;
        }
        let least = if self.arrangement.is_swept_first() { 8 } else { SHORTEST_ROW };
        len.div_ceil((len / least.max(SLAB_POINTS.div_ceil(points / len))).clamp(1, SLABS))
    }

    /// The values that slabs of the given thickness need.
    pub(crate) fn slab_memory(&self, thickness: usize) -> usize {
        let len = self.arrangement.sweep.band.len();
        let carry = if thickness < len { sums::carry_len(&self.arrangement.whole()) } else { 0 };
        self.operators.points() / len * thickness + carry
    }

    /// The values that [`decompose`](Self::decompose) needs.
    pub(super) fn memory(&self) -> usize {
        match self.operators.is_lumped() {
            true => self.slab_memory(self.thickness()),
            false => self.operators.points() + banded_source::spare_len(self.operators),
        }
    }

    pub(super) fn decompose(&self, b: Components, memory: &mut [f64]) -> Result<Integrals> {
        let Self { operators, arrangement: Arrangement { order, sweep, .. } } = *self;
        let (shape, patch, whole) =
            (operators.shape(), self.arrangement.whole(), Whole(operators, b));
        if !operators.is_lumped() {
            let (memory, spare) = memory.split_at_mut(operators.points());
            let mut volume = Order::Z_FASTEST.view_mut(order.arrange(&shape), memory);
            let transform = |plane: ArrayViewMut2<f64>, panel: &mut Panel| {
                self.arrangement.transform_plane(plane, panel)
            };
            let square = banded_source::divergence_and_square(
                operators,
                b,
                order,
                (volume.view_mut(), spare),
                transform,
            );
            let circulations = from_fn(|c| operators.circulation(c, b[c], [0; 3]));
            return Ok(self.finish(&patch, &whole, volume, Moments { square, circulations }));
        }

        let (len, thickness) = (shape[sweep.axis], self.thickness());
        let boundary = Boundary::new(operators, &patch, &whole);
        let mut totals = Totals::default();
        for start in (0..len).step_by(thickness) {
            let region = Region::whole(shape).with(sweep.axis, start..len.min(start + thickness));
            self.add_slab(&boundary, &Pieces::whole(b), &region, (memory, thickness), &mut totals);
        }
        totals.add_walls(&boundary);
        Ok(totals.integrals(operators, sweep, &whole))
    }

    /// Takes in the next planes, with `memory` for slabs of a thickness.
    pub(crate) fn add_slab(
        &self,
        boundary: &Boundary,
        field: &Pieces,
        region: &Region,
        (memory, thickness): (&mut [f64], usize),
        totals: &mut Totals,
    ) {
        let (order, len) = (self.arrangement.order, self.arrangement.sweep.band.len());
        let (memory, carry) = memory.split_at_mut(self.operators.points() / len * thickness);
        let mut slab = order.view_mut(region.shape(), memory);
        totals.add_moments(divergence_and_moments(
            self.operators,
            field,
            region,
            order,
            slab.view_mut(),
            |plane, panel| self.arrangement.transform_plane(plane, panel),
        ));
        let slab = slab.permuted_axes(order.0);
        let planes = region[self.arrangement.sweep.axis].clone();
        let carry = if thickness < len { bytemuck::pod_align_to_mut(carry).1 } else { &mut [] };
        totals.sweep(&self.arrangement.whole(), boundary, slab, planes, carry);
    }

    /// The integrals, from ∇·B on whole lines and this process's part of the moments.
    pub(crate) fn finish(
        &self,
        patch: &Patch,
        exchange: &impl WallExchange,
        volume: ArrayViewMut3<f64>,
        moments: Moments,
    ) -> Integrals {
        let (planes, mut totals) = (0..self.arrangement.sweep.band.len(), Totals::default());
        let boundary = Boundary::new(self.operators, patch, exchange);
        totals.add_moments(moments);
        totals.add_walls(&boundary);
        totals.sweep(patch, &boundary, volume, planes, &mut []);
        totals.integrals(self.operators, self.arrangement.sweep, exchange)
    }
}
