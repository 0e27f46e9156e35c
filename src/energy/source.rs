//! The one pass over the field: its divergence and its energy, a plane at a time.

use std::{array::from_fn, ops::Range};

use bytemuck::{Pod, Zeroable};
use ndarray::{ArrayViewMut2, ArrayViewMut3, Axis};

use crate::{
    calculus::{Operators, Pieces},
    kernel::{
        dispatch::vectorised,
        expression::Expression,
        lanes::{LANES, Lanes},
        memory::Order,
        numbers::{Numbers, Real},
        panel::Panel,
        parallel::{self, Sums},
        plane_taps::PlaneTaps,
        reduce::Weights,
        region::Region,
        row,
    },
};

/// The integrals of the field itself.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Moments {
    /// ∫B² dV.
    pub(crate) square: f64,
    /// The [circulation](Operators::circulation) of each component.
    pub(crate) circulations: [f64; 3],
}

impl Sums for Moments {}

/// The same, while a plane is summed.
#[derive(Zeroable)]
struct LaneMoments {
    square: Lanes,
    circulations: [Lanes; 3],
}

/// The taps of a divergence by central differences. With the twelve of the fourth-order scheme, one
/// loop is no faster than two.
const CENTRAL_TAPS: usize = 6;

/// A component, and the weights that integrate it.
struct Weighted<'a> {
    values: Numbers<'a>,
    square: Weights<'a>,
    circulation: Option<Weights<'a>>,
}

/// Writes ∇·B on a region to `out`, by differences, and returns the moments there. Of a staggered
/// field those have the low face of each cell.
///
/// `out` lies in the given order, and `finish` gets each of its planes while that is in cache.
pub(crate) fn divergence_and_moments(
    operators: &Operators,
    field: &Pieces,
    region: &Region,
    order: Order,
    out: ArrayViewMut3<f64>,
    finish: impl Fn(ArrayViewMut2<f64>, &mut Panel) + Sync,
) -> Moments {
    // From here on the axes are in memory order.
    let divergence = field.divergence(operators, region);
    let divergence = divergence.arranged(order);
    let mut out = out.permuted_axes(order.0);
    let components = from_fn(|c| Weighted {
        values: field.own(c).on(region).arranged(order),
        square: on_region(operators.component_weights(c), region, order),
        circulation: operators.circulation_weights(c).map(|all| on_region(all, region, order)),
    });

    let planes = out.outer_iter_mut().enumerate();
    let work = |(panel, buffer): &mut (Panel, Vec<f64>), (i, mut plane)| {
        let moments = in_one_loop::<f64>(&divergence, &components, i, &mut plane, buffer)
            .or_else(|| in_one_loop::<f32>(&divergence, &components, i, &mut plane, buffer))
            .unwrap_or_else(|| {
                // Any stencil and layout: the moments are taken while a band of rows is in cache.
                let mut moments = LaneMoments::zeroed();
                divergence.write_plane(i, plane.view_mut(), buffer, |rows, _, buffer| {
                    add_moments(&components, i, rows, buffer, &mut moments);
                });
                moments
            });
        panel.scratch.ahead.aim(divergence.footprints(i + 1));
        finish(plane, panel);
        Moments { square: moments.square.sum(), circulations: moments.circulations.map(Lanes::sum) }
    };
    parallel::add_up(parallel::map_with(region.len(), planes, Default::default, work))
}

fn on_region<'a>(weights: Weights<'a>, region: &Region, order: Order) -> Weights<'a> {
    order.0.map(|a| &weights[a][region[a].clone()])
}

/// Adds those of some rows of plane `i`, for any layout.
fn add_moments(
    components: &[Weighted; 3],
    i: usize,
    rows: Range<usize>,
    buffer: &mut Vec<f64>,
    moments: &mut LaneMoments,
) {
    vectorised!(|simd| for j in rows {
        for (c, component) in components.iter().enumerate() {
            let values = row::contiguous(&component.values, i, j, buffer);
            let [outer, middle, inner] = component.square;
            moments.square += row::moments(simd, values, inner)[0] * (outer[i] * middle[j]);
            if let Some([outer, middle, inner]) = component.circulation {
                moments.circulations[c] +=
                    row::moments(simd, values, inner)[1] * (outer[i] * middle[j]);
            }
        }
    });
}

/// ∇·B and the moments of plane `i` in one loop, for central differences of contiguous planes in a
/// closed box. The bits are those of the general way.
fn in_one_loop<T: Real>(
    divergence: &Expression,
    components: &[Weighted; 3],
    i: usize,
    plane: &mut ArrayViewMut2<f64>,
    buffer: &mut Vec<f64>,
) -> Option<LaneMoments> {
    let (height, len) = plane.dim();
    let mut planes: [&[T]; 3] = [&[]; 3];
    for (c, component) in components.iter().enumerate() {
        if component.circulation.is_some() {
            return None;
        }
        let values = T::view_of(component.values)?;
        planes[c] = values.index_axis_move(Axis(0), i).to_slice()?;
    }
    let taps = PlaneTaps::<T, CENTRAL_TAPS>::of(divergence, i)?;
    let out = plane.as_slice_mut()?;
    let Range { start: first, end } = taps.rows;
    let mut moments = LaneMoments::zeroed();

    // The rows next to the walls have other stencils, and go the general way.
    divergence.write_rows(i, 0..first, &mut out[..first * len], buffer);
    add_moments(components, i, 0..first, buffer, &mut moments);
    vectorised!(|simd| for j in first..end {
        let row = j * len..(j + 1) * len;
        let count = len / LANES;
        let mut values: [&[[T; LANES]]; 3] = [&[]; 3];
        let mut weights: [&[[f64; LANES]]; 3] = [&[]; 3];
        for c in 0..3 {
            values[c] = &planes[c][row.clone()].as_chunks().0[..count];
            weights[c] = &components[c].square[2].as_chunks().0[..count];
        }

        // Σ w B² over the whole blocks, beside ∇·B.
        let mut squares = [Lanes::ZERO; 3];
        taps.write_row(
            j,
            &mut out[row.clone()],
            #[inline(always)]
            |block| {
                for c in 0..3 {
                    let b = Lanes::widen(values[c][block]);
                    squares[c] = (Lanes::new(weights[c][block]) * b).mul_add(simd, b, squares[c]);
                }
            },
        );

        // The rest of the row joins them as it does in `row::moments`.
        for c in 0..3 {
            let [outer, middle, inner] = components[c].square;
            let mut rest = 0.0;
            for k in count * LANES..len {
                let b: f64 = planes[c][row.start + k].into();
                rest += inner[k] * b * b;
            }
            moments.square += (squares[c] + rest / LANES as f64) * (outer[i] * middle[j]);
        }
    });
    divergence.write_rows(i, end..height, &mut out[end * len..], buffer);
    add_moments(components, i, end..height, buffer, &mut moments);
    Some(moments)
}
