//! The spectral route: every energy from two forward transforms and a sweep.
//!
//! Write B_p = Gφ + N, where G is the gradient with zero normal component and N holds B's normal
//! component on the faces. Along the two transformed axes, ∇·B_p and ⟨B, Gu⟩ follow from φ, ∇·B and
//! the faces. `docs/method.md` derives the sums.

use std::{array::from_fn, sync::Arc};

use ndarray::{Array2, ArrayViewMut3, Axis};

use super::{
    axis::SpectralAxis,
    bends,
    gram::Gram,
    lines::{Column, Line, Scratch},
};
use crate::{
    Result,
    axis::AxisOperators,
    calculus::{Components, Operators},
    energy::{
        Integrals,
        modes::{Arrangement, Patch},
        sheets::{Profile, Profiles, Sheets},
        source::{Moments, divergence_and_square, weighted},
        walls::{self, FaceArrays, Share, Whole},
    },
    kernel::{
        expression::Expression, lanes::LANES, memory::Order, panel::Panel, parallel,
        stencil::Stencil,
    },
};

#[derive(Clone, Copy)]
pub(crate) struct Spectral<'a> {
    pub(crate) operators: &'a Operators,
    pub(crate) arrangement: Arrangement<'a>,
}

impl Spectral<'_> {
    /// The gradient is diagonal in the basis of a uniform axis only. So this gives the axis that
    /// must be swept, if any, and `None` if the route does not apply.
    pub(crate) fn forced_axis(operators: &Operators) -> Option<Option<usize>> {
        let axes = &operators.grid.axes;
        match Vec::from_iter((0..3).filter(|&a| axes[a].spacing().is_none()))[..] {
            [] => Some(None),
            [a] if !axes[a].is_periodic => Some(Some(a)),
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
        let (shape, patch, whole) =
            (operators.shape(), self.arrangement.whole(), Whole(operators, b));
        let (memory, spare) = memory.split_at_mut(operators.points());
        let mut divergence = Order::Z_FASTEST.view_mut(order.arrange(&shape), memory);
        let moments = divergence_and_square(
            &operators.divergence(b)?.arranged(order),
            weighted(operators, b, &shape.map(|n| 0..n), order),
            divergence.view_mut(),
            |plane, panel| self.arrangement.transform_plane(plane, panel),
        );
        if spare.is_empty() {
            return Ok(self.finish(&patch, &whole, [divergence], moments));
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
        Ok(self.finish(&patch, &whole, [divergence, defect], moments))
    }

    /// The integrals, from ∇·B on whole lines, the [`defect`](Self::defect) if the swept axis is
    /// stretched, and this process's part of the moments.
    pub(crate) fn finish<const N: usize>(
        &self,
        patch: &Patch,
        share: &impl Share,
        volumes: [ArrayViewMut3<f64>; N],
        moments: Moments,
    ) -> Integrals {
        let Self { operators, arrangement } = *self;
        let axes: [_; 3] = from_fn(|a| SpectralAxis::new(&operators.axes[a], arrangement.basis(a)));
        let (flux, walls) = walls::outward(operators, share);
        let in_roles = arrangement.roles.arrange(&axes.each_ref());
        let sums = if arrangement.sweep.basis.is_some() {
            self.sums_without_walls(patch, in_roles, volumes)
        } else {
            // Each set of arrays is dropped once it is laid out, which keeps the peak memory low.
            let laid_out = |faces: FaceArrays| Sheets::new(&faces, patch, self.swept().points());
            let flux = walls::transformed(operators, arrangement, share, flux);
            let flux_sheets = Sheets::new(&flux, patch, self.swept().points());
            let gradient_bend = share.complete(bends::of_gradient(patch, in_roles, &flux_sheets));
            let potential_bend = laid_out(bends::of_potential(operators, gradient_bend, flux));
            let bends = share.gather(axes.each_ref().map(|axis| &axis.bend));
            let field_bend = laid_out(walls::transformed(operators, arrangement, share, bends));
            self.sums(patch, in_roles, [&flux_sheets, &field_bend, &potential_bend], volumes)
        };

        let [square, circulations @ ..] = share.add_up(moments);
        let mut entries = [square; 10];
        entries[1..].copy_from_slice(&share.add_up(sums));
        // N and the mean field are part of both B and B_p,s.
        let mean_square = operators.mean_square(circulations);
        entries[1] += walls.normal_square() + mean_square;
        entries[4] += walls.normal_square() + mean_square;
        Gram(entries).integrals(mean_square, walls.fluxes())
    }

    /// The entries of the [`Gram`] after the first, without N and the mean field.
    fn sums<const N: usize>(
        &self,
        patch: &Patch,
        axes: [&SpectralAxis; 3],
        sheets: [&Sheets; 3],
        volumes: [ArrayViewMut3<f64>; N],
    ) -> [f64; 9] {
        let profiles = |pick: fn(&SpectralAxis) -> &Profile| {
            Profiles::new(axes.map(|axis| &pick(axis)[..]), patch)
        };
        let (on_face, near_face) =
            (profiles(|axis| &axis.on_face), profiles(|axis| &axis.near_face));
        let ([outer, lane], line) = (self.arrangement.bases, Line::new(self.swept()));
        let (lambda, mu) =
            (patch.lanes(&lane.eigenvalues, 1.0), patch.lanes(&axes[2].gradient_eigenvalues, 0.0));
        parallel::add_up(patch.map_tiles(
            volumes,
            (&mut [], 0),
            |scratch: &mut (Scratch, Panel), panel, tile, values, _| {
                let (scratch, second) = scratch;
                panel.load(values[0]);
                values.get(1).inspect(|&&defect| second.load(defect));
                parallel::add_up((0..panel.width).map(|n| {
                    let block = tile.first_block + n;
                    let column = Column {
                        lambda: lambda[block] + patch.outer(&outer.eigenvalues)[tile.outer],
                        mu: mu[block] + patch.outer(&axes[0].gradient_eigenvalues)[tile.outer],
                        is_singular: n == 0 && patch.is_singular(tile),
                        sheets: sheets.map(|sheets| sheets.column(tile.outer, block)),
                        on_face: on_face.column(tile.outer, block),
                        near_face: near_face.column(tile.outer, block),
                        divergence: &panel.values[n..],
                        defect: (N > 1).then(|| &second.values[n..]),
                        stride: panel.width,
                    };
                    line.sums(&column, scratch)
                }))
            },
        ))
    }

    /// [`sums`](Self::sums) where all three axes are periodic, so that φ and ζ vanish.
    fn sums_without_walls<const N: usize>(
        &self,
        patch: &Patch,
        axes: [&SpectralAxis; 3],
        volumes: [ArrayViewMut3<f64>; N],
    ) -> [f64; 9] {
        let (basis, [outer, lane]) =
            (self.arrangement.sweep.basis.as_deref(), self.arrangement.bases);
        let along = SpectralAxis::new(self.swept(), basis).gradient_eigenvalues;
        let parts =
            patch.map_tiles(volumes, (&mut [], 0), |(): &mut (), panel, tile, values, _| {
                let mut modes: Array2<f64> = values[0].to_owned();
                basis.inspect(|basis| basis.forward(modes.view_mut(), panel));
                let (i, first) = (
                    patch.modes[0].start + tile.outer,
                    patch.modes[1].start + tile.first_block * LANES,
                );
                let lanes = [&lane.eigenvalues[first..], &axes[2].gradient_eigenvalues[first..]];
                let mut sums = [0.0; 2];
                for ((row, lambda), mu) in modes
                    .axis_iter(Axis(0))
                    .zip(basis.iter().flat_map(|basis| &basis.eigenvalues))
                    .zip(&along)
                {
                    let (lambda, mu) =
                        (lambda + outer.eigenvalues[i], mu + axes[0].gradient_eigenvalues[i]);
                    for ((d, lane_lambda), lane_mu) in row.iter().zip(lanes[0]).zip(lanes[1]) {
                        let psi = if lambda + lane_lambda > 0.0 {
                            d / (lambda + lane_lambda)
                        } else {
                            0.0
                        };
                        sums = [sums[0] + d * psi, sums[1] + (mu + lane_mu) * psi * psi];
                    }
                }
                sums
            });
        let [with_field, with_itself] = parallel::add_up(parts);
        [0.0, 0.0, with_field, 0.0, 0.0, 0.0, 0.0, 0.0, with_itself]
    }
}
