//! The spectral method: every energy from two forward transforms, and a third or a sweep.
//!
//! Write B_p = Gφ + N, where G is the gradient with zero normal component and N holds B's normal
//! component on the walls. Along the transformed axes, ∇·B_p and ⟨B, Gu⟩ follow from φ, ∇·B and
//! the walls. `docs/method.md` derives the sums.

use std::array::from_fn;

use ndarray::ArrayViewMut3;

use super::{
    Gram,
    all_modes::Spectrum,
    axis::{OnWalls, SpectralAxis},
    lines::{Column, Line},
    second_differences,
};
use crate::{
    Face,
    axis::AxisOperators,
    calculus::Operators,
    energy::{
        modes::{Arrangement, Patch, Third, Tile},
        wall_sources::{Profiles, WallSources},
        walls::{self, FaceArrays, WallExchange},
    },
    kernel::{expression::Expression, numbers::Numbers, parallel},
    transform::Method,
};

/// Beyond this cost, in the units of [`Method::least_cost`], a sweep is cheaper than a transform.
const DEAREST_TRANSFORM: usize = 100;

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

/// Whether summing ⟨B, Gu⟩ by parts leaves a remainder away from the walls. It does on a stretched
/// axis, and takes a second volume.
pub(crate) fn has_remainder(Arrangement { operators, sweep, .. }: Arrangement) -> bool {
    !operators.is_adjoint() && operators.axes[sweep.axis].nodes.spacing().is_none()
}

/// Writes that remainder, (D + w⁻¹Gᵀw) times the component along the swept axis, and transforms it.
pub(crate) fn write_remainder(
    arrangement: Arrangement,
    component: Numbers,
    out: ArrayViewMut3<f64>,
) {
    let Arrangement { operators, order, sweep, .. } = arrangement;
    let axis @ AxisOperators { weights, .. } = &operators.axes[sweep.axis];
    let adjoint = axis.local_gradient().scaled(|i| weights[i]).transposed(weights.len());
    let stencil = axis.local_derivative().plus(1.0, &adjoint.scaled(|i| weights[i].recip()));
    let remainder = Expression::along(sweep.axis, &stencil.into(), component);
    let remainder = remainder.arranged(order);

    let mut out = out.permuted_axes(order.0);
    let planes = out.outer_iter_mut().enumerate();
    parallel::map_with(component.len(), planes, Default::default, |scratch, (i, mut plane)| {
        let (panel, buffer) = scratch;
        remainder.write_bands(i, 0, plane.view_mut(), buffer, |_, _| ());
        arrangement.transform_plane(plane, panel);
    });
}

/// All that follows from the walls alone.
pub(crate) struct Walls<'a> {
    axes: [SpectralAxis; 3],
    /// `None` where the third axis is swept.
    spectrum: Option<Spectrum<'a>>,
    sources: OnWalls<WallSources>,
}

impl<'a> Walls<'a> {
    /// `flux` is the transformed outward component.
    pub(crate) fn new<E: WallExchange>(patch: &'a Patch, exchange: &E, flux: FaceArrays) -> Self {
        let arrangement @ Arrangement { operators, sweep, .. } = patch.arrangement;
        let axes = from_fn(|a| SpectralAxis::new(&operators.axes[a], arrangement.basis(a)));
        let spectrum = sweep.basis.as_ref().map(|third| Spectrum::new(patch, third, &axes));
        let laid_out = |faces: &FaceArrays| match &spectrum {
            Some(spectrum) => spectrum.by_parity(faces),
            None => WallSources::new(faces, patch, None),
        };

        // q(B) is read from the field. q(B_p) = q(Gφ) + q(N), where φ follows from the flux.
        let stencils = axes.each_ref().map(|axis| &axis.second_difference);
        let of_field = |exchange: &E| {
            laid_out(&walls::transformed(arrangement, exchange, exchange.gather(stencils)))
        };
        let of_flux = |exchange: &E| {
            let sources = laid_out(&flux);
            let q_gradient = exchange.complete(match &spectrum {
                Some(spectrum) => spectrum.q_of_gradient(&sources),
                None => second_differences::of_gradient(patch, &axes, &sources),
            });
            [sources, laid_out(&second_differences::of_potential(operators, q_gradient, flux))]
        };
        // Side by side they take a dozen planes more, which pays only where threads would be idle. Ranks
        // go in the same order either way.
        let (q_field, [flux, q_potential]) =
            if parallel::are_too_few(operators.points(), Face::ALL.len()) {
                exchange.join(of_field, of_flux)
            } else {
                let of_flux = of_flux(exchange);
                (of_field(exchange), of_flux)
            };
        Self { axes, spectrum, sources: OnWalls { flux, q_field, q_potential } }
    }

    /// The products of the gradients on a patch. `memory` holds ∇·B, and then any remainder.
    pub(crate) fn gram(&self, patch: &Patch, memory: &mut [f64]) -> Gram {
        let planes = patch.planes.len();
        let (divergence, rest) = memory.split_at_mut(patch.volume_len(planes));
        let divergence = patch.volume(planes, divergence);
        Gram::from_entries(match &self.spectrum {
            Some(spectrum) => spectrum.sums(&self.sources, divergence.view()),
            None if has_remainder(patch.arrangement) => {
                self.swept_sums(patch, [divergence, patch.volume(planes, rest)])
            }
            None => self.swept_sums(patch, [divergence]),
        })
    }

    fn swept_sums<const N: usize>(
        &self,
        patch: &Patch,
        volumes: [ArrayViewMut3<f64>; N],
    ) -> [f64; 10] {
        let Arrangement { operators, sweep, line_axes: [outer, _, lane], .. } = patch.arrangement;
        let line = Line::new(&operators.axes[sweep.axis], &sweep.singular);
        let on_face = Profiles::new(patch, |a| self.axes[a].on_face.clone());
        let near_face = Profiles::new(patch, |a| self.axes[a].near_face.clone());
        let outer_mu = &self.axes[outer].mu[patch.outers.clone()];
        let lane_mu = patch.in_blocks(&self.axes[lane].mu);

        let parts = patch.map_tiles(volumes, &mut [], 0, |panel, tile, values, _| {
            if N > 1 {
                panel.load(values[N - 1]);
                panel.swap();
            }
            panel.load(values[0]);
            parallel::add_up((0..panel.width).map(|n| {
                let block = tile.first_block + n;
                let lines = patch.lines(Tile { first_block: block, ..tile });
                let column = Column {
                    lambda: lines.lane_eigenvalues[0] + lines.outer_eigenvalue,
                    mu: lane_mu[block] + outer_mu[tile.outer],
                    first: lines.first,
                    walls: self.sources.map(|sources| sources.column(tile.outer, block)),
                    on_face: on_face.column(tile.outer, block),
                    near_face: near_face.column(tile.outer, block),
                    divergence: &panel.values[n..],
                    remainder: (N > 1).then(|| &panel.spare[n..]),
                    stride: panel.width,
                };
                line.sums(&column, &mut panel.scratch)
            }))
        });
        parallel::add_up(parts)
    }
}
