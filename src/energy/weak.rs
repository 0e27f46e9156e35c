//! The weak form: the sums of every scheme whose gradient and divergence are adjoint.
//!
//! For each basis function v, let s be the outflow ∮v B·n dS and d be −∫v ∇·B dV, each less its
//! mean. With A the Laplacian, 8π E_p = s·A⁺s, 8π E_J,ns = d·A⁺d and 8π E_mix = 2 s·A⁺d.
//!
//! Along the swept axis A = L D Lᵀ, so s·A⁺d = Σ (L⁻¹s) (L⁻¹d) / D. That needs no back substitution,
//! and a slab of planes is finished as soon as it is read.

use std::{array::from_fn, ops::Range};

use bytemuck::{Pod, Zeroable};
use ndarray::{Array1, ArrayView1};
use pulp::Simd;

use super::{
    Integrals, Term,
    modes::{Arrangement, Patch, Tile},
    wall_sources::{ProfileColumn, Profiles, WallColumn, WallSources},
    walls::{FaceArrays, WallSums},
};
use crate::{
    kernel::{
        dispatch::vectorised,
        lanes::{LANES, Lanes},
        panel::{BLOCKS, Panel},
        parallel::{self, Sums},
    },
    poisson::{
        band::{Lines, carried, pending, with_width},
        pivot::{Pivot, Watch},
        singular::FirstLine,
    },
    transform::profile,
};

/// The outflow s, which the walls give for every mode without a volume.
pub(super) struct Outflow {
    walls: WallSources,
    /// The source of a unit outflow through each wall.
    profiles: Profiles,
    /// That of the uniform divergence that takes up the net flux, in place of the low walls. Only on
    /// a sphere does it reach beyond the singular line.
    mean: Option<Profiles>,
}

impl Outflow {
    pub(super) fn new(patch: &Patch, flux: &FaceArrays, net_flux: f64) -> Self {
        let arrangement @ Arrangement { operators, .. } = patch.arrangement;
        let profiles = Profiles::new(patch, |a| {
            let axis = &operators.axes[a];
            let low = (0, axis.wall_area(0));
            let high = (axis.points() - 1, axis.wall_area(1));
            profile(axis, arrangement.basis(a), [&[low], &[high]])
        });
        let mean_along = |a: usize| {
            let axis = &operators.axes[a];
            let size = if a == 0 { net_flux / operators.grid.volume() } else { 1.0 };
            let cells = Vec::from_iter(axis.laplacian.cells.iter().copied().enumerate());
            let sources = profile(axis, arrangement.basis(a), [&cells, &[]]);
            sources.into_iter().map(|[source, _]| [size * source, 0.0]).collect()
        };
        let mean = operators.grid.is_spherical().then(|| Profiles::new(patch, mean_along));
        Self { walls: WallSources::new(flux, patch, None), profiles, mean }
    }

    /// What it adds to the so many `lines` of a tile.
    fn on_tile(&self, tile: Tile, lines: usize) -> [Sources<'_>; BLOCKS] {
        let Tile { outer, first_block } = tile;
        from_fn(|n| {
            let block = first_block + n.min((lines - 1) / LANES);
            Sources {
                walls: self.walls.column(outer, block),
                profiles: self.profiles.column(outer, block),
                mean: self.mean.as_ref().map(|mean| mean.column(outer, block)),
            }
        })
    }
}

/// The part of an [`Outflow`] for one block of lines.
struct Sources<'a> {
    walls: WallColumn<'a>,
    profiles: ProfileColumn<'a>,
    mean: Option<ProfileColumn<'a>>,
}

impl Sources<'_> {
    /// s and d on one plane, counted within the patch.
    #[inline(always)]
    fn at<S: Simd>(&self, simd: S, row: usize, divergence: Lanes) -> [Lanes; 2] {
        let outflow = self.walls.at(simd, &self.profiles, row);
        let Some(mean) = &self.mean else { return [outflow, -divergence] };
        let mean = mean.lane[0] * mean.outer[0] * mean.swept[row][0];
        [outflow - mean, mean - divergence]
    }
}

/// s·A⁺s, s·A⁺d and d·A⁺d.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Products {
    ss: f64,
    sd: f64,
    dd: f64,
}

impl Sums for Products {}

impl Products {
    /// `square` is ∫B² dV, and `mean_square` the part of it that is the mean field.
    pub(super) fn integrals(self, square: f64, mean_square: f64, walls: WallSums) -> Integrals {
        let Self { ss, sd, dd } = self;
        let potential = ss + mean_square + walls.normal_square();
        let current = square - potential - 2.0 * sd;
        Integrals {
            total: square,
            potential,
            current,
            potential_solenoidal: potential,
            current_solenoidal: current - dd,
            potential_nonsolenoidal: 0.0,
            current_nonsolenoidal: dd,
            mixed: Term::MIXED_PARTS.map(|term| if term == Term::MixedPsJns { sd } else { 0.0 }),
            mean_square,
            fluxes: walls.fluxes,
        }
    }
}

/// The sums over the planes so far.
#[derive(Default)]
pub(super) struct Elimination {
    products: Products,
    /// s and d on the singular line. It waits, since its mean is not known until the last plane.
    singular: Vec<[f64; 2]>,
}

/// The values that all lines carry from slab to slab, with room to align them.
pub(super) fn carry_len(arrangement: Arrangement, thickness: usize) -> usize {
    let [outers, planes, lanes] = arrangement.line_axes.map(|a| arrangement.operators.shape()[a]);
    let per_line = carried(arrangement.sweep.band.width(), 2);
    if thickness < planes { per_line * outers * lanes.next_multiple_of(LANES) + LANES } else { 0 }
}

impl Elimination {
    /// Eliminates some `planes`, whose ∇·B is in `memory`.
    pub(super) fn add(
        &mut self,
        patch: &Patch,
        outflow: &Outflow,
        planes: Range<usize>,
        memory: &mut [f64],
        carry: &mut [f64],
    ) {
        let Arrangement { sweep, to_source, .. } = patch.arrangement;
        let volumes = [patch.volume(planes.len(), memory)];
        let carry = bytemuck::pod_align_to_mut(carry).1;
        let per_line = carried(sweep.band.width(), 2);
        let parts = patch.map_tiles(volumes, carry, per_line, |panel, tile, [values], carry| {
            let sources = outflow.on_tile(tile, values.ncols());
            panel.load(values);
            to_source[sweep.axis].apply(panel);

            // The singular line is set aside, and the rest are eliminated.
            let mut lines = patch.lines(tile);
            let mut singular = Vec::new();
            if lines.first == FirstLine::Singular {
                lines.first = FirstLine::Postponed;
                for (plane, row) in planes.clone().zip(panel.values.chunks(panel.width)) {
                    let [s, d] =
                        vectorised!(|simd| sources[0].at(simd, plane - patch.planes.start, row[0]));
                    singular.push([s[0], d[0]]);
                }
            }

            if let Some(basis) = &sweep.basis {
                basis.analyse(panel);
            }
            let band = &sweep.band;
            let products =
                with_width!(band, eliminate(patch, &lines, &sources, &planes, panel, carry));
            (products, singular)
        });
        self.products.add(parallel::add_up(parts.iter().map(|(products, _)| *products)));
        self.singular.extend(parts.into_iter().flat_map(|(_, singular)| singular));
    }

    /// The products, with those of the singular line if this process has it.
    pub(super) fn products(&self, arrangement: Arrangement) -> Products {
        if self.singular.is_empty() {
            return self.products;
        }
        let Arrangement { operators, sweep, .. } = arrangement;
        let weights = ArrayView1::from(&*operators.axes[sweep.axis].laplacian.source_weights);
        let [s, d] = [0, 1].map(|n| Array1::from_iter(self.singular.iter().map(|both| both[n])));
        // The solve gives −A⁺ times a source.
        let [phi, psi] = [&s, &d].map(|source| sweep.solve_singular(source.clone()) * weights);
        let dot =
            |u: &Array1<f64>, v: &Array1<f64>| u.iter().zip(v).map(|(u, v)| u * v).sum::<f64>();
        let singular = Products { ss: -dot(&s, &phi), sd: -dot(&d, &phi), dd: -dot(&d, &psi) };
        parallel::add_up([self.products, singular])
    }
}

/// Σ (L⁻¹s) (L⁻¹d) / D and its like, over some planes. `carry` is empty if they are all the planes.
fn eliminate<const P: usize>(
    patch: &Patch,
    lines: &Lines,
    sources: &[Sources; BLOCKS],
    planes: &Range<usize>,
    panel: &mut Panel,
    carry: &mut [Lanes],
) -> Products {
    let Panel { width, ref values, ref mut scratch, .. } = *panel;
    let carry_len = carried(P, 2) * width;
    scratch.reserve(carry_len);
    let carry = if carry.is_empty() { &mut scratch.between[..carry_len] } else { carry };
    if planes.start == 0 {
        carry.fill(Lanes::ZERO);
    }
    let sums = vectorised!(|simd| {
        let matrices = patch.arrangement.sweep.band.of_lines::<P>(lines);
        let first_plane = patch.planes.start;
        let mut sums = [Lanes::ZERO; 3];
        let mut watch = Watch::new();
        let mut i = planes.start;
        while i < planes.end {
            scratch.ahead.advance((3 * P + 1) * width);
            let row = matrices.row(i);
            let own = &values[(i - planes.start) * width..][..width];
            watch.start_row(matrices.repeats_after(i));
            for (block, (&divergence, sources)) in own.iter().zip(sources).enumerate() {
                let sources = sources.at(simd, i - first_plane, divergence);
                let (pivot, loads) = row.eliminate(simd, block, sources, carry);
                add_products(simd, &pivot, loads, &mut sums);
                watch.see(block, pivot);
            }
            i += 1;

            // The rows that share those pivots go a block at a time, with its loads in registers.
            let Some(rows) = watch.settled_rows() else { continue };
            let rows = rows.start..rows.end.min(planes.end);
            for (block, sources) in sources.iter().enumerate().take(width) {
                scratch.ahead.advance(P * rows.len());
                let pivot = watch.pivots[block];
                let mut own = *pending::<P, 2>(carry, block);
                for i in rows.clone() {
                    let divergence = values[(i - planes.start) * width + block];
                    let sources = sources.at(simd, i - first_plane, divergence);
                    let loads = pivot.eliminate(simd, row.source_weight, sources, &mut own);
                    add_products(simd, &pivot, loads, &mut sums);
                }
                *pending(carry, block) = own;
            }
            i = rows.end;
        }
        sums
    });
    let [ss, sd, dd] = sums.map(Lanes::sum);
    Products { ss, sd, dd }
}

/// The loads are L⁻¹s and L⁻¹d, and the pivot is D.
#[inline(always)]
fn add_products<S: Simd, const P: usize>(
    simd: S,
    pivot: &Pivot<P>,
    [s, d]: [Lanes; 2],
    [ss, sd, dd]: &mut [Lanes; 3],
) {
    let phi = s * pivot.inverse;
    *ss = phi.mul_add(simd, s, *ss);
    *sd = phi.mul_add(simd, d, *sd);
    *dd = (d * pivot.inverse).mul_add(simd, d, *dd);
}
