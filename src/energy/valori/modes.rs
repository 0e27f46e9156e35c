//! The loops over all modes.

use std::ops::Range;

use ndarray::{Array2, ArrayViewMut3, Axis};

use super::{axis::SpectralAxis, spectral::Boundary};
use crate::{
    energy::sheets::{Profiles, Sheets},
    kernel::{
        lanes::{LANES, Lanes, flat, vectorised},
        panel::{Panel, TILE},
        parallel,
    },
};

/// The three axes in the roles of outer, middle and lane axis, as in [`Sheets`].
pub(super) struct Modes<'a> {
    axes: [&'a SpectralAxis; 3],
    on_face: Profiles<'a>,
    near_face: Profiles<'a>,
    /// λ and μ of the lane axis.
    lambda: Vec<Lanes>,
    mu: Vec<Lanes>,
    /// The first block of λ, with infinity for the constant.
    first_lambda: Lanes,
}

/// λ down one column of modes, apart from that of the middle axis.
struct Eigenvalues {
    /// The value for the next mode. It starts infinite on the constant, which drops that mode.
    next: Lanes,
    across: Lanes,
}

impl Eigenvalues {
    /// 1 / λ for the next mode, given its eigenvalue on the middle axis.
    #[inline(always)]
    fn next_inverse(&mut self, middle: f64) -> Lanes {
        Lanes::splat(1.0) / (std::mem::replace(&mut self.next, self.across) + middle)
    }
}

impl<'a> Modes<'a> {
    pub(super) fn new(axes: [&'a SpectralAxis; 3]) -> Self {
        let lambda = Lanes::padded(&axes[2].basis.eigenvalues, 1.0);
        let mut first_lambda = lambda[0];
        first_lambda.0[0] = f64::INFINITY;
        Self {
            axes,
            on_face: Profiles::new(axes.map(|axis| &axis.on_face)),
            near_face: Profiles::new(axes.map(|axis| &axis.near_face)),
            lambda,
            first_lambda,
            mu: Lanes::padded(&axes[2].gradient_eigenvalues, 0.0),
        }
    }

    #[inline(always)]
    fn eigenvalues(&self, outer: usize, block: usize) -> Eigenvalues {
        let first = if (outer, block) == (0, 0) { &self.first_lambda } else { &self.lambda[block] };
        let outer = self.axes[0].basis.eigenvalues[outer];
        Eigenvalues { next: *first + outer, across: self.lambda[block] + outer }
    }

    /// The bend of Gφ on the two faces normal to the middle axis, indexed `[outer, lane]`.
    ///
    /// Only the rows in `share` are filled.
    pub(super) fn gradient_bend(&self, flux: &Sheets, share: Range<usize>) -> [Array2<f64>; 2] {
        let [outers, middles, lanes] = self.axes.map(|axis| axis.on_face.len());
        let mut faces = [(); 2].map(|()| Array2::zeros([outers, lanes]));
        let [low, high] = &mut faces;
        let rows = low.outer_iter_mut().zip(high.outer_iter_mut()).enumerate();
        let tasks = rows.filter(|(outer, _)| share.contains(outer));
        parallel::map(share.len() * middles * lanes, tasks, |(outer, (mut low, mut high))| {
            for block in 0..self.lambda.len() {
                let sums = vectorised(
                    #[inline(always)]
                    || {
                        let flux = flux.column(outer, block);
                        let on_face = self.on_face.column(outer, block);
                        let (mut lambda, middles) =
                            (self.eigenvalues(outer, block), &self.axes[1].basis.eigenvalues[..]);
                        let mut sums = [Lanes::ZERO; 2];
                        for (middle, bend) in self.axes[1].gradient_bend.iter().enumerate() {
                            let phi =
                                flux.at(&on_face, middle) * lambda.next_inverse(middles[middle]);
                            sums = [sums[0] + phi * bend[0], sums[1] + phi * bend[1]];
                        }
                        sums
                    },
                );
                for (row, sum) in [&mut low, &mut high].into_iter().zip(sums.chunks(1)) {
                    let out = row.iter_mut().skip(block * LANES);
                    out.zip(flat(sum)).for_each(|(out, &value)| *out = value);
                }
            }
        });
        faces
    }

    /// Finishes the transform of ∇·B, and sums over its modes while they are in cache.
    ///
    /// `divergence` is indexed `[middle, outer − first_outer, lane]`, and lacks only the transform
    /// along the middle axis. The sums are the Gram entries after the first, without ⟨N, N⟩.
    pub(super) fn sums(
        &self,
        boundary: &Boundary,
        mut divergence: ArrayViewMut3<f64>,
        first_outer: usize,
    ) -> [f64; 9] {
        let points = divergence.len();
        let planes = (first_outer..).zip(divergence.axis_iter_mut(Axis(1)));
        let parts =
            parallel::map_with(points, planes, Panel::default, |panel, (outer, mut plane)| {
                self.axes[1].basis.forward(plane.view_mut(), panel);
                let mut sums = [0.0; 9];
                for (tile, lines) in plane.axis_chunks_iter(Axis(1), TILE).enumerate() {
                    panel.load(lines);
                    for column in 0..panel.width {
                        let block = tile * TILE / LANES + column;
                        let values =
                            Column { values: &panel.values[column..], stride: panel.width };
                        let part = vectorised(
                            #[inline(always)]
                            || self.column_sums(boundary, values, outer, block),
                        );
                        sums = parallel::add_up([sums, part.map(Lanes::sum)]);
                    }
                }
                sums
            });
        parallel::add_up(parts)
    }

    /// The sums over one column of modes.
    #[inline(always)]
    fn column_sums(
        &self,
        Boundary { flux, field_bend, potential_bend, .. }: &Boundary,
        values: Column,
        outer: usize,
        block: usize,
    ) -> [Lanes; 9] {
        let flux = flux.column(outer, block);
        let field_bend = field_bend.column(outer, block);
        let potential_bend = potential_bend.column(outer, block);
        let on_face = self.on_face.column(outer, block);
        let near_face = self.near_face.column(outer, block);
        let (mut lambda, middles) =
            (self.eigenvalues(outer, block), &self.axes[1].basis.eigenvalues[..]);
        let mu_across = self.mu[block] + self.axes[0].gradient_eigenvalues[outer];

        let mut sums = [Lanes::ZERO; 9];
        for (middle, &mu) in self.axes[1].gradient_eigenvalues.iter().enumerate() {
            let (mu, inverse, divergence) =
                (mu_across + mu, lambda.next_inverse(middles[middle]), values.at(middle));
            let phi = flux.at(&on_face, middle) * inverse;
            let near = flux.at(&near_face, middle);
            // ⟨B, Gu⟩ = Σ dual · û.
            let dual = near + field_bend.at(&on_face, middle) * 0.5 - divergence;
            let potential_divergence = near + potential_bend.at(&on_face, middle) * 0.5 - mu * phi;
            let zeta = -potential_divergence * inverse;
            let psi = -divergence * inverse - zeta;
            let chi = phi - zeta;

            let (mu_chi, mu_zeta) = (mu * chi, mu * zeta);
            let left = [dual, dual, dual, mu_chi, mu_chi, mu_chi, mu_zeta, mu_zeta, mu * psi];
            let right = [chi, zeta, psi, chi, zeta, psi, zeta, psi, psi];
            for n in 0..9 {
                sums[n] += left[n] * right[n];
            }
        }
        sums
    }
}

/// One column of blocks in a panel.
#[derive(Clone, Copy)]
struct Column<'a> {
    values: &'a [Lanes],
    stride: usize,
}

impl Column<'_> {
    #[inline(always)]
    fn at(&self, row: usize) -> Lanes {
        self.values[row * self.stride]
    }
}
