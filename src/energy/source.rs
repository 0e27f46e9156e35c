//! The one pass over the field: its divergence and its energy, a plane at a time.

use std::array::from_fn;

use ndarray::{ArrayViewMut2, ArrayViewMut3, s};

use super::{
    integrals::Moments,
    modes::Arrangement,
    plane_source::{PlaneSource, Weighted},
};
use crate::{
    calculus::{Operators, Pieces},
    kernel::{
        expression::Expression,
        lanes::LANES,
        lookahead::Footprint,
        memory::Order,
        numbers::{Numbers, Real},
        panel::{self, Panel},
        parallel,
        reduce::Weights,
        region::Region,
    },
};

/// Writes ∇·B on a region to `out`, by differences, and returns the moments there. Of a staggered
/// field those have the low face of each cell.
///
/// `out` lies in the given order. With `transforms`, its planes are transformed on the way.
pub(crate) fn divergence_and_moments(
    operators: &Operators,
    field: &Pieces,
    region: &Region,
    order: Order,
    out: ArrayViewMut3<f64>,
    transforms: Option<Arrangement>,
) -> Moments {
    // From here on the axes are in memory order.
    let divergence = field.divergence(operators, region);
    let mut out = out.permuted_axes(order.0);
    let pass = Pass {
        divergence: divergence.arranged(order),
        components: from_fn(|c| Weighted {
            values: field.own(c).on(region).arranged(order),
            square: on_region(operators.component_weights(c), region, order),
            circulation: operators.circulation_weights(c).map(|all| on_region(all, region, order)),
        }),
        transforms,
        plane_stride: out.strides()[0],
    };
    let planes = out.outer_iter_mut().enumerate();
    let work = |scratch: &mut Scratch, (i, plane)| match pass.components[0].values {
        Numbers::Double(_) => pass.write_plane::<f64>(i, plane, scratch),
        Numbers::Single(_) => pass.write_plane::<f32>(i, plane, scratch),
    };
    parallel::add_up(parallel::map_with(region.len(), planes, Scratch::default, work))
}

fn on_region<'a>(weights: Weights<'a>, region: &Region, order: Order) -> Weights<'a> {
    order.0.map(|a| &weights[a][region[a].clone()])
}

struct Pass<'a> {
    divergence: Expression<'a>,
    components: [Weighted<'a>; 3],
    transforms: Option<Arrangement<'a>>,
    /// The distance between the planes that are written.
    plane_stride: isize,
}

#[derive(Default)]
struct Scratch {
    panel: Panel,
    /// ∇·B on the rows that are transformed next.
    band: Vec<f64>,
    /// For a row of the field that is strided or single.
    buffer: Vec<f64>,
}

impl Pass<'_> {
    fn write_plane<T: Real>(
        &self,
        i: usize,
        mut plane: ArrayViewMut2<f64>,
        scratch: &mut Scratch,
    ) -> Moments {
        let Scratch { panel, band, buffer } = scratch;
        let (height, len) = plane.dim();
        panel.scratch.ahead.aim(self.half_a_plane_ahead(i, &plane).into_iter().rev());
        let mut source = PlaneSource::<T>::new(&self.divergence, &self.components, i);
        let Some(transforms) = self.transforms else {
            source.write(0, plane, buffer);
            return source.moments();
        };

        // 1. A few rows at a time, which are transformed before they leave the cache.
        for rows in panel::groups(height, transforms.rows_at_once()) {
            band.resize(rows.len() * len, 0.0);
            let mut band =
                ArrayViewMut2::from_shape([rows.len(), len], band).expect("it was sized so");
            source.write(rows.start, band.view_mut(), buffer);
            transforms.transform_rows(band.view(), plane.slice_mut(s![rows, ..]), panel);
        }

        // 2. The columns, once they are whole.
        transforms.transform_outer(plane, panel);
        source.moments()
    }

    /// What is read and written from the middle of plane `i` to that of the next, in turn. Whole
    /// planes of all four arrays would drive this one from the cache.
    fn half_a_plane_ahead(&self, i: usize, plane: &ArrayViewMut2<f64>) -> Vec<Footprint> {
        let height = plane.nrows();
        let mut ahead = Vec::new();
        for (step, rows) in [(0, height / 2..height), (1, 0..height / 2)] {
            let written = Footprint::beyond(plane, step as isize * self.plane_stride);
            let planes = Vec::from_iter(self.divergence.footprints(i + step).chain([written]));
            for first in rows.clone().step_by(LANES) {
                let band = first..rows.end.min(first + LANES);
                ahead.extend(planes.iter().map(|plane| plane.of_rows(band.clone())));
            }
        }
        ahead
    }
}
