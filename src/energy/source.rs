//! The one pass over the field: its divergence and its energy, a plane at a time.

use std::array::from_fn;

use ndarray::{ArrayViewMut2, ArrayViewMut3, s};

use super::{integrals::Moments, modes::Arrangement};
use crate::{
    calculus::{Operators, Pieces},
    kernel::{
        dispatch::vectorised,
        expression::Expression,
        lanes::{LANES, Lanes},
        lookahead::Footprint,
        memory::Order,
        numbers::Numbers,
        panel::{self, Panel},
        parallel,
        reduce::Weights,
        region::Region,
        row,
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
    let work = |panel: &mut Panel, (i, plane)| pass.write_plane(i, plane, panel);
    parallel::add_up(panel::map(region.len(), planes, work))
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

/// A component, and the weights that integrate it.
struct Weighted<'a> {
    values: Numbers<'a>,
    square: Weights<'a>,
    circulation: Option<Weights<'a>>,
}

impl Pass<'_> {
    fn write_plane(&self, i: usize, mut plane: ArrayViewMut2<f64>, panel: &mut Panel) -> Moments {
        panel.scratch.ahead.aim(self.half_a_plane_ahead(i, &plane).into_iter().rev());

        // 1. The rows, a tile at a time.
        let moments = panel.map_tiles(plane.view_mut().reversed_axes(), |panel, rows, tile| {
            self.write_rows([i, rows.start], tile.reversed_axes(), panel)
        });

        // 2. The columns, once they are whole.
        if let Some(transforms) = self.transforms {
            transforms.transform_outer(plane, panel);
        }
        parallel::add_up(moments)
    }

    /// Writes the rows from `[i, first]` on. A few at a time are transformed, before they leave the cache.
    fn write_rows(
        &self,
        [i, first]: [usize; 2],
        mut out: ArrayViewMut2<f64>,
        panel: &mut Panel,
    ) -> Moments {
        let [mut band, mut buffer] = std::mem::take(&mut panel.scratch.rows);
        let (height, len) = out.dim();
        let moments = match self.transforms {
            None => self.write_divergence([i, first], out, &mut buffer),
            Some(transforms) => {
                parallel::add_up(panel::groups(height, transforms.rows_at_once()).map(|rows| {
                    band.resize(rows.len() * len, 0.0);
                    let mut band = ArrayViewMut2::from_shape([rows.len(), len], &mut band)
                        .expect("it was sized so");
                    let moments = self.write_divergence(
                        [i, first + rows.start],
                        band.view_mut(),
                        &mut buffer,
                    );
                    transforms.transform_rows(band.view(), out.slice_mut(s![rows, ..]), panel);
                    moments
                }))
            }
        };
        panel.scratch.rows = [band, buffer];
        moments
    }

    /// Writes ∇·B to contiguous rows. Their moments are taken while each band is in cache.
    fn write_divergence(
        &self,
        [i, first]: [usize; 2],
        out: ArrayViewMut2<f64>,
        buffer: &mut Vec<f64>,
    ) -> Moments {
        let mut square = Lanes::ZERO;
        let mut circulations = [Lanes::ZERO; 3];
        self.divergence.write_bands(i, first, out, buffer, |band, buffer| {
            vectorised!(|simd| for j in band {
                for (c, component) in self.components.iter().enumerate() {
                    let values = row::contiguous(&component.values, i, j, buffer);
                    let [outer, middle, inner] = component.square;
                    square += row::moments(simd, values, inner)[0] * (outer[i] * middle[j]);
                    if let Some([outer, middle, inner]) = component.circulation {
                        let [_, sum] = row::moments(simd, values, inner);
                        circulations[c] += sum * (outer[i] * middle[j]);
                    }
                }
            });
        });
        Moments { square: square.sum(), circulations: circulations.map(Lanes::sum) }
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
