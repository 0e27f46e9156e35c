//! ∇·B by differences and the moments of the field, on the rows of one plane.

use ndarray::{ArrayViewMut2, Axis};

use super::integrals::Moments;
use crate::kernel::{
    dispatch::vectorised,
    expression::Expression,
    lanes::{LANES, Lanes},
    numbers::{Numbers, Real},
    plane_taps::PlaneTaps,
    reduce::Weights,
    row,
};

/// The taps of a divergence by central differences. With the twelve of the fourth-order scheme, one
/// loop is no faster than two.
const CENTRAL_TAPS: usize = 6;

/// A component, and the weights that integrate it.
pub(super) struct Weighted<'a> {
    pub(super) values: Numbers<'a>,
    pub(super) square: Weights<'a>,
    pub(super) circulation: Option<Weights<'a>>,
}

/// Plane `i` of a field, with the moments of the rows that were written so far.
pub(super) struct PlaneSource<'a, T> {
    divergence: &'a Expression<'a>,
    components: &'a [Weighted<'a>; 3],
    i: usize,
    central: Option<Central<'a, T>>,
    square: Lanes,
    circulations: [Lanes; 3],
}

/// Central differences of contiguous planes in a closed box.
struct Central<'a, T> {
    taps: PlaneTaps<'a, T, CENTRAL_TAPS>,
    planes: [&'a [T]; 3],
}

impl<'a, T: Real> Central<'a, T> {
    fn of(divergence: &'a Expression, components: &[Weighted<'a>; 3], i: usize) -> Option<Self> {
        let mut planes: [&[T]; 3] = [&[]; 3];
        for (c, component) in components.iter().enumerate() {
            if component.circulation.is_some() {
                return None;
            }
            planes[c] = T::view_of(component.values)?.index_axis_move(Axis(0), i).to_slice()?;
        }
        Some(Self { taps: PlaneTaps::of(divergence, i)?, planes })
    }
}

impl<'a, T: Real> PlaneSource<'a, T> {
    pub(super) fn new(
        divergence: &'a Expression<'a>,
        components: &'a [Weighted<'a>; 3],
        i: usize,
    ) -> Self {
        let central = Central::of(divergence, components, i);
        Self {
            divergence,
            components,
            i,
            central,
            square: Lanes::ZERO,
            circulations: [Lanes::ZERO; 3],
        }
    }

    pub(super) fn moments(&self) -> Moments {
        Moments { square: self.square.sum(), circulations: self.circulations.map(Lanes::sum) }
    }

    /// Writes ∇·B to contiguous rows, from row `first` on, and adds their moments.
    pub(super) fn write(&mut self, first: usize, out: ArrayViewMut2<f64>, buffer: &mut Vec<f64>) {
        // The rows next to the walls have other stencils, and go the general way.
        let central = self.central.as_ref().map_or(0..0, |central| central.taps.rows.clone());
        let start = central.start.clamp(first, first + out.nrows());
        let end = central.end.clamp(start, first + out.nrows());
        let (before, rest) = out.split_at(Axis(0), start - first);
        let (middle, after) = rest.split_at(Axis(0), end - start);
        self.in_two_loops(first, before, buffer);
        self.in_one_loop(start, middle);
        self.in_two_loops(end, after, buffer);
    }

    /// For any stencil and layout. The moments are taken while a band of rows is in cache.
    fn in_two_loops(&mut self, first: usize, out: ArrayViewMut2<f64>, buffer: &mut Vec<f64>) {
        let Self { divergence, components, i, .. } = *self;
        divergence.write_bands(i, first, out, buffer, |band, _, buffer| {
            vectorised!(|simd| for j in band {
                for (c, component) in components.iter().enumerate() {
                    let values = row::contiguous(&component.values, i, j, buffer);
                    let [outer, middle, inner] = component.square;
                    self.square += row::moments(simd, values, inner)[0] * (outer[i] * middle[j]);
                    if let Some([outer, middle, inner]) = component.circulation {
                        let [_, sum] = row::moments(simd, values, inner);
                        self.circulations[c] += sum * (outer[i] * middle[j]);
                    }
                }
            });
        });
    }

    /// For [`Central`] rows. The bits are those of the general way.
    fn in_one_loop(&mut self, first: usize, mut out: ArrayViewMut2<f64>) {
        let Self { components, i, .. } = *self;
        let Some(Central { taps, planes }) = &self.central else { return };
        let len = self.divergence.shape()[2];
        let count = len / LANES;
        vectorised!(|simd| for (j, out) in (first..).zip(out.outer_iter_mut()) {
            let out = out.into_slice().expect("the rows are contiguous");
            let mut values: [&[[T; LANES]]; 3] = [&[]; 3];
            let mut weights: [&[[f64; LANES]]; 3] = [&[]; 3];
            for c in 0..3 {
                values[c] = &planes[c][j * len..].as_chunks().0[..count];
                weights[c] = &components[c].square[2].as_chunks().0[..count];
            }

            // Σ w B² over the whole blocks, beside ∇·B.
            let mut squares = [Lanes::ZERO; 3];
            taps.write_row(
                j,
                out,
                #[inline(always)]
                |block| {
                    for c in 0..3 {
                        let b = Lanes::widen(values[c][block]);
                        squares[c] =
                            (Lanes::new(weights[c][block]) * b).mul_add(simd, b, squares[c]);
                    }
                },
            );

            // The rest of the row joins them as it does in `row::moments`.
            for c in 0..3 {
                let [outer, middle, inner] = components[c].square;
                let mut rest = 0.0;
                for k in count * LANES..len {
                    let b: f64 = planes[c][j * len + k].into();
                    rest += inner[k] * b * b;
                }
                self.square += (squares[c] + rest / LANES as f64) * (outer[i] * middle[j]);
            }
        });
    }
}
