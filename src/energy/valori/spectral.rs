//! The spectral method: every energy from two forward transforms, and a third or a sweep.
//!
//! Write B_p = Gφ + N, where G is the gradient with zero normal component and N holds B's normal
//! component on the faces. Along the transformed axes, ∇·B_p and ⟨B, Gu⟩ follow from φ, ∇·B and
//! the faces. `docs/method.md` derives the sums.

use std::{array::from_fn, sync::Arc};

use ndarray::ArrayViewMut3;

use super::{
    all_modes::Spectrum,
    axis::{self, SpectralAxis},
    gram::Gram,
    lines::{Column, Line},
    second_differences,
};
use crate::{
    Result,
    axis::AxisOperators,
    calculus::{Components, Operators, Pieces},
    energy::{
        Integrals,
        modes::{Arrangement, Patch, Third, Tile},
        source::{Moments, divergence_and_moments},
        wall_sources::{Profiles, WallSources},
        walls::{self, FaceArrays, WallExchange, WallSums, Whole},
    },
    kernel::{
        expression::Expression, memory::Order, panel::Panel, parallel, region::Region,
        stencil::Stencil,
    },
    transform::Method,
};

/// Beyond this cost, in the units of [`Method::least_cost`], a sweep is cheaper than a transform.
const DEAREST_TRANSFORM: usize = 100;

#[derive(Clone, Copy)]
pub(crate) struct Spectral<'a> {
    pub(crate) operators: &'a Operators,
    pub(crate) arrangement: Arrangement<'a>,
}

/// All that follows from the walls alone.
pub(crate) struct OnWalls<'a> {
    axes: [SpectralAxis; 3],
    /// `None` where the third axis is swept.
    spectrum: Option<Spectrum<'a>>,
    sources: axis::OnWalls<WallSources>,
    sums: WallSums,
}

impl Spectral<'_> {
    /// The gradient is diagonal in the basis of a uniform axis only. So a stretched one must be swept,
    /// and with two the method does not apply.
    pub(crate) fn third_axis(operators: &Operators) -> Option<Third> {
        let axes = &operators.axes;
        let is_cheap = |axis: &AxisOperators| {
            axis.nodes.is_periodic || Method::least_cost(axis) <= DEAREST_TRANSFORM
        };
        match Vec::from_iter((0..3).filter(|&a| axes[a].nodes.spacing().is_none()))[..] {
            [] if axes.iter().all(is_cheap) => Some(Third::Transformed),
            [] => Some(Third::AnySwept),
            [a] if !axes[a].nodes.is_periodic => Some(Third::Swept(a)),
            _ => None,
        }
    }

    fn swept(&self) -> &AxisOperators {
        &self.operators.axes[self.arrangement.sweep.axis]
    }

    /// The values that [`decompose`](Self::decompose) needs.
    pub(crate) fn memory(&self) -> usize {
        self.operators.points() * if self.swept().nodes.spacing().is_some() { 1 } else { 2 }
    }

    /// D + w⁻¹Gᵀw: what is left over when the derivative D is summed by parts. On a uniform axis it
    /// is zero away from the faces.
    fn defect(&self) -> Arc<Stencil> {
        let (axis, weights) = (self.swept(), &self.swept().weights);
        let adjoint = axis.local_gradient().scaled(|i| weights[i]).transposed(weights.len());
        axis.local_derivative().plus(1.0, &adjoint.scaled(|i| weights[i].recip())).into()
    }

    pub(crate) fn decompose(&self, b: Components, memory: &mut [f64]) -> Result<Integrals> {
        let Self { operators, arrangement: Arrangement { order, sweep, .. } } = *self;
        let shape = operators.shape();
        let patch = self.arrangement.whole();
        let whole = Whole(operators, b);
        let (memory, spare) = memory.split_at_mut(operators.points());
        let mut divergence = Order::Z_FASTEST.view_mut(order.arrange(&shape), memory);
        // Parts of the work on the walls are serial, so it runs beside the pass over the volume.
        let (on_walls, moments) = parallel::join(
            operators.points(),
            || self.on_walls(&patch, &whole),
            || {
                divergence_and_moments(
                    operators,
                    &Pieces::whole(b),
                    &Region::whole(shape),
                    order,
                    divergence.view_mut().permuted_axes(order.inverse()),
                    |plane, panel| self.arrangement.transform_plane(plane, panel),
                )
            },
        );
        if spare.is_empty() {
            return Ok(self.finish(&patch, &whole, on_walls, [divergence], moments));
        }
        let mut defect = Order::Z_FASTEST.view_mut(order.arrange(&shape), spare);
        let source = Expression::along(sweep.axis, &self.defect(), b[sweep.axis]);
        let (source, planes) = (source.arranged(order), defect.outer_iter_mut().enumerate());
        parallel::map_with(
            operators.points(),
            planes,
            <(Panel, _)>::default,
            |(panel, buffer), (i, mut plane)| {
                source.write_plane(i, plane.view_mut(), buffer, |_, _, _| ());
                self.arrangement.transform_plane(plane, panel);
            },
        );
        Ok(self.finish(&patch, &whole, on_walls, [divergence, defect], moments))
    }

    pub(crate) fn on_walls<'p>(
        &self,
        patch: &'p Patch,
        exchange: &impl WallExchange,
    ) -> OnWalls<'p> {
        let operators = self.operators;
        let arrangement = patch.arrangement;
        let axes: [_; 3] = from_fn(|a| SpectralAxis::new(&operators.axes[a], arrangement.basis(a)));
        let (flux, sums) = walls::outward(operators, exchange);
        let spectrum =
            arrangement.sweep.basis.as_ref().map(|third| Spectrum::new(patch, third, &axes));

        // Each set of arrays is dropped once it is laid out, which keeps the peak memory low.
        let laid_out = |faces: FaceArrays| match &spectrum {
            Some(spectrum) => spectrum.by_parity(faces),
            None => WallSources::new(&faces, patch),
        };
        let flux = walls::transformed(operators, arrangement, exchange, flux);
        let flux_sources = laid_out(flux.clone());
        let q_gradient = exchange.complete(match &spectrum {
            Some(spectrum) => spectrum.q_of_gradient(&flux_sources),
            None => second_differences::of_gradient(patch, &axes, &flux_sources),
        });
        let q_potential = laid_out(second_differences::of_potential(operators, q_gradient, flux));
        let q_field = exchange.gather(axes.each_ref().map(|axis| &axis.second_difference));
        let q_field = laid_out(walls::transformed(operators, arrangement, exchange, q_field));
        OnWalls {
            axes,
            spectrum,
            sources: axis::OnWalls { flux: flux_sources, q_field, q_potential },
            sums,
        }
    }

    /// The integrals, from ∇·B on whole lines, the [`defect`](Self::defect) if the swept axis is
    /// stretched, and this process's part of the moments.
    pub(crate) fn finish<const N: usize>(
        &self,
        patch: &Patch,
        exchange: &impl WallExchange,
        on_walls: OnWalls,
        mut volumes: [ArrayViewMut3<f64>; N],
        moments: Moments,
    ) -> Integrals {
        let operators = self.operators;
        let OnWalls { axes, spectrum, sources, sums: walls } = on_walls;
        let sources = &sources;
        let sums = match &spectrum {
            Some(spectrum) => spectrum.sums(sources, volumes[0].view_mut()),
            None => self.swept_sums(patch, &axes, sources, volumes),
        };

        let Moments { square, circulations } = exchange.add_up(moments);
        let mut gram = Gram::from_entries(exchange.add_up(sums));
        gram.b_b = square;
        // N and the mean field are part of both B and B_p,s.
        let mean_square = operators.mean_square(circulations);
        gram.b_ps += walls.normal_square() + mean_square;
        gram.ps_ps += walls.normal_square() + mean_square;
        gram.integrals(mean_square, walls.fluxes())
    }

    /// The entries of the [`Gram`] after the first, without N and the mean field.
    fn swept_sums<const N: usize>(
        &self,
        patch: &Patch,
        axes: &[SpectralAxis; 3],
        sources: &axis::OnWalls<WallSources>,
        volumes: [ArrayViewMut3<f64>; N],
    ) -> [f64; 10] {
        let [outer, _, lane] = patch.arrangement.line_axes;
        let line = Line::new(self.swept(), &self.arrangement.sweep.singular);
        let on_face = Profiles::new(patch, |a| axes[a].on_face.clone());
        let near_face = Profiles::new(patch, |a| axes[a].near_face.clone());
        let outer_mu = &axes[outer].mu[patch.outers.clone()];
        let lane_mu = patch.in_blocks(&axes[lane].mu);
        parallel::add_up(patch.map_tiles(
            volumes,
            &mut [],
            0,
            |scratch: &mut (_, Panel), panel, tile, values, _| {
                let (scratch, second) = scratch;
                panel.load(values[0]);
                values.get(1).inspect(|&&defect| second.load(defect));
                parallel::add_up((0..panel.width).map(|n| {
                    let block = tile.first_block + n;
                    let lines = patch.lines(Tile { first_block: block, ..tile });
                    let column = Column {
                        lambda: lines.lane_eigenvalues[0] + lines.outer_eigenvalue,
                        mu: lane_mu[block] + outer_mu[tile.outer],
                        first: lines.first,
                        walls: sources.map(|sources| sources.column(tile.outer, block)),
                        on_face: on_face.column(tile.outer, block),
                        near_face: near_face.column(tile.outer, block),
                        divergence: &panel.values[n..],
                        remainder: (N > 1).then(|| &second.values[n..]),
                        stride: panel.width,
                    };
                    line.sums(&column, scratch)
                }))
            },
        ))
    }
}
