//! The paper's sums where all three axes are transformed, so that each mode stands alone.
//!
//! With s the outward flux and d = ∇·B, a mode has φ = s / λ, ζ = (μφ − c(B_p)) / λ and
//! ψ = −d / λ − ζ. `docs/method.md` defines μ, and the terms c from the walls.
//!
//! A cosine is even or odd about the middle of its axis. So opposite walls are added and subtracted
//! first, and a mode then needs one of the two on each axis.

use std::{array::from_fn, ops::Range};

use ndarray::{ArrayView2, ArrayView3, s};
use pulp::Simd;

use super::{
    Gram,
    axis::{OnWalls, SpectralAxis},
    run_sums::{Add, RunSums},
};
use crate::{
    Face,
    energy::{
        modes::{Patch, Tile},
        wall_sources::{WallColumn, WallSources},
        walls::FaceArrays,
    },
    kernel::{
        dispatch::vectorised,
        lanes::{LANES, Lanes},
        lookahead::{Footprint, Lookahead},
        panel::{self, Panel, TILE},
        parallel,
        vector::Vector,
    },
    poisson::singular::{FirstLine, pin},
    transform::Basis,
};

/// The outer modes of each parity are shared out in this many runs, each with a wall to add up.
const RUNS: usize = 4;
/// So many lanes are summed over all outer modes before the next, so that their walls stay in cache.
const STRIP: usize = 2 * TILE;
/// The sums pause once in so many rows of one parity, to fetch what comes next.
const ROWS_PER_FETCH: usize = 8;

/// What one axis gives to a mode. The profiles are those of its low wall.
#[derive(Clone, Copy)]
struct Mode<T> {
    lambda: T,
    mu: T,
    on_face: T,
    near_face: T,
    q_gradient: T,
}

/// The modes of a patch. Its *rows* are those of the third axis.
pub(super) struct Spectrum<'a> {
    patch: &'a Patch<'a>,
    third: &'a Basis,
    outers: Vec<Mode<f64>>,
    rows: Vec<Mode<f64>>,
    blocks: Vec<Mode<Lanes>>,
}

impl<'a> Spectrum<'a> {
    pub(super) fn new(patch: &'a Patch, third: &'a Basis, axes: &[SpectralAxis; 3]) -> Self {
        let [outers, rows, lanes] = patch.arrangement.line_axes.map(|a| {
            let SpectralAxis { lambda, mu, on_face, near_face, q_gradient, .. } = &axes[a];
            Vec::from_iter((0..lambda.len()).map(|k| Mode {
                lambda: lambda[k],
                mu: mu[k],
                on_face: on_face[k][0],
                near_face: near_face[k][0],
                q_gradient: q_gradient[k][0],
            }))
        });
        let block = |modes: &[Mode<f64>]| {
            let gather = |pick: fn(&Mode<f64>) -> f64, padding: f64| {
                Lanes::new(from_fn(|lane| modes.get(lane).map_or(padding, pick)))
            };
            Mode {
                lambda: gather(|mode| mode.lambda, 1.0),
                mu: gather(|mode| mode.mu, 0.0),
                on_face: gather(|mode| mode.on_face, 0.0),
                near_face: gather(|mode| mode.near_face, 0.0),
                q_gradient: gather(|mode| mode.q_gradient, 0.0),
            }
        };
        let blocks = lanes[patch.lanes.clone()].chunks(LANES).map(block).collect();
        Self { patch, third, outers: outers[patch.outers.clone()].to_vec(), rows, blocks }
    }

    /// The sign of the high wall of each axis, in the first mode that the patch has.
    fn first_signs(&self) -> [f64; 3] {
        let [outer, _, lane] = self.patch.arrangement.line_axes;
        let mut first_modes = [0; 3];
        first_modes[outer] = self.patch.outers.start;
        first_modes[lane] = self.patch.lanes.start;
        first_modes.map(|mode| if mode % 2 == 0 { 1.0 } else { -1.0 })
    }

    /// Sources whose first side serves the first mode of the patch and every second from it, and
    /// whose other side serves the rest.
    pub(super) fn by_parity(&self, faces: &FaceArrays) -> WallSources {
        WallSources::new(faces, self.patch, Some(self.first_signs()))
    }

    /// λ of the outer and the lane axis, for the first row and for the others. Each mode is its
    /// own pivot, and that of the constant is pinned.
    #[inline(always)]
    fn lambdas(&self, outer: usize, block: usize) -> [Lanes; 2] {
        let lambda = self.blocks[block].lambda + self.outers[outer].lambda;
        let first = self.patch.lines(Tile { outer, first_block: block }).first;
        [lambda - pin(first == FirstLine::Singular), lambda]
    }

    /// This patch's part of q(Gφ) on each wall. It is a sum of φ over the modes of the
    /// wall's normal, and so takes a pass of its own.
    pub(super) fn q_of_gradient(&self, flux: &WallSources) -> FaceArrays {
        let outers = self.outers.len();
        let rows = self.rows.len();
        let lanes = self.patch.lanes.len();
        let nodes = outers * rows * lanes;

        // 1. Each task takes a strip of lanes through a run of outer modes of one parity.
        let run = outers.div_ceil(2 * RUNS).max(4);
        let of_parity = |parity: usize| Vec::from_iter((parity..outers).step_by(2));
        let by_parity = [of_parity(0), of_parity(1)];
        let runs = Vec::from_iter(by_parity.iter().flat_map(|outers| outers.chunks(run)));
        let strips = Vec::from_iter(panel::groups(lanes, STRIP));
        let tasks = Vec::from_iter(
            runs.iter().flat_map(|&run| strips.iter().map(move |strip| (run, strip))),
        );

        // One allocation is far quicker to free than one for each task.
        let len: usize = tasks.iter().map(|(run, strip)| RunSums::len(run, strip, rows)).sum();
        let mut memory = vec![0.0; (len + 1) * LANES];
        let mut memory: &mut [Lanes] = bytemuck::pod_align_to_mut(&mut memory).1;
        let mut parts = Vec::from_iter(
            tasks.into_iter().map(|(run, strip)| RunSums::new(run, strip, rows, &mut memory)),
        );
        parallel::map(nodes, &mut parts, |sums| self.q_of_run(flux, sums));

        // 2. The low wall has the sum of the two parities, and the high wall their difference.
        let [outer, third, lane] = self.patch.arrangement.line_axes;
        let axes = &self.patch.arrangement.operators.grid.axes;
        let mut faces = FaceArrays::default();
        let walls = Face::ALL
            .into_iter()
            .zip(&mut faces)
            .filter(|(face, _)| !axes[face.axis()].is_periodic);
        parallel::map(nodes, walls, |(face, out)| {
            let high = self.first_signs()[face.axis()];
            let signs = if face.side() == 0 { [1.0; 2] } else { [high, -high] };
            let (add, shape, is_in_order): (Add, _, _) = match face.axis() {
                a if a == outer => (RunSums::add_over_run, [rows, lanes], third < lane),
                a if a == third => (RunSums::add_over_rows, [outers, lanes], outer < lane),
                _ => (RunSums::add_over_lanes, [outers, rows], outer < third),
            };
            let wall = RunSums::wall(&parts, add, signs, shape, nodes);
            *out = if is_in_order { wall } else { wall.reversed_axes() };
        });
        faces
    }

    /// Σ φ q over the modes of each axis, with φ = s / λ.
    fn q_of_run(&self, flux: &WallSources, sums: &mut RunSums) {
        let RunSums { run, blocks, rows, over_run, over_rows, over_lanes } = sums;
        let rows = *rows;
        let mut over_rows = over_rows.iter_mut();
        let mut unsummed = vec![Lanes::ZERO; rows];
        for (&outer, over_lanes) in run.iter().zip(over_lanes.chunks_mut(rows)) {
            unsummed.fill(Lanes::ZERO);
            let own = self.outers[outer];
            for (block, on_outer) in blocks.clone().zip(over_run.chunks_exact_mut(rows)) {
                let lanes = self.blocks[block];
                let lambdas = self.lambdas(outer, block);
                let flux = ParityWalls::new(flux, outer, block, rows);
                let sums = vectorised!(|simd| {
                    let mut sums = [Lanes::ZERO; 2];
                    let outputs = on_outer.iter_mut().zip(&mut unsummed).enumerate();
                    for (mode, (row, (on_outer, on_lane))) in self.rows.iter().zip(outputs) {
                        let [of_outer, of_ends, of_lane] = flux.at(row);
                        let source = of_ends.mul_add(simd, mode.on_face, of_outer * own.on_face);
                        let source = of_lane.mul_add(simd, lanes.on_face, source);
                        let phi = source / (lambdas[row.min(1)] + mode.lambda);
                        *on_outer = phi.mul_add(simd, own.q_gradient, *on_outer);
                        *on_lane = phi.mul_add(simd, lanes.q_gradient, *on_lane);
                        sums = [sums[1], phi.mul_add(simd, mode.q_gradient, sums[0])];
                    }
                    sums
                });
                // The two sums changed places at each row.
                *over_rows.next().expect("it was sized so") = [sums[rows % 2], sums[1 - rows % 2]];
            }
            for (out, x) in over_lanes.iter_mut().zip(&unsummed) {
                *out = [0, 1].map(|n| (x[n] + x[n + 4]) + (x[n + 2] + x[n + 6]));
            }
        }
    }

    /// The entries of the [`Gram`], without ∫B² dV and without N.
    ///
    /// The third transform of the divergence never reaches memory.
    pub(super) fn sums(
        &self,
        sources: &OnWalls<WallSources>,
        divergence: ArrayView3<f64>,
    ) -> [f64; 10] {
        let outers = self.outers.len();
        let strips = panel::groups(self.patch.lanes.len(), STRIP);
        let tasks = strips.flat_map(|lanes| (0..outers).map(move |outer| (outer, lanes.clone())));
        let work = |panel: &mut Panel, (outer, lanes): (usize, Range<usize>)| {
            let tile = Tile { outer, first_block: lanes.start / LANES };
            let lines = divergence.slice(s![outer, .., lanes]);
            panel.scratch.ahead.aim([Footprint::beyond(&lines, divergence.strides()[0])]);
            self.sums_of_strip(sources, tile, lines, panel)
        };
        parallel::add_up(parallel::map_with(divergence.len(), tasks, Panel::default, work))
    }

    fn sums_of_strip(
        &self,
        sources: &OnWalls<WallSources>,
        Tile { outer, first_block }: Tile,
        divergence: ArrayView2<f64>,
        panel: &mut Panel,
    ) -> [f64; 10] {
        let rows = self.rows.len();
        let mut totals = [Lanes::ZERO; 10];
        for lanes in panel::groups(divergence.ncols(), self.third.lines_at_once()) {
            self.third.forward_to_panel(divergence.slice(s![.., lanes.clone()]), panel);
            for n in 0..panel.width {
                let block = first_block + lanes.start / LANES + n;
                let column = Column {
                    outer: self.outers[outer],
                    rows: &self.rows,
                    lanes: self.blocks[block],
                    lambdas: self.lambdas(outer, block),
                    walls: sources.map(|all| ParityWalls::new(all, outer, block, rows)),
                    divergence: &panel.values[n..],
                    stride: panel.width,
                };
                vectorised!(|simd| column.add_sums(simd, &mut totals, &mut panel.scratch.ahead));
            }
        }
        totals.map(Lanes::sum)
    }
}

/// The walls of the three axes, for one outer mode and one block.
#[derive(Clone, Copy)]
struct ParityWalls<'a> {
    outer: &'a [Lanes],
    ends: [&'a Lanes; 2],
    lane: &'a [[f64; 2]],
}

impl<'a> ParityWalls<'a> {
    #[inline(always)]
    fn new(sources: &'a WallSources, outer: usize, block: usize, rows: usize) -> Self {
        let WallColumn { outer: sides, ends, lane } = sources.column(outer, block);
        Self { outer: &sides[outer % 2][..rows], ends, lane: &lane[..rows] }
    }

    /// The one wall of each axis that a row of modes needs.
    #[inline(always)]
    fn at(&self, row: usize) -> [Lanes; 3] {
        let [even, odd] = self.lane[row];
        let lane = [even, odd, even, odd, even, odd, even, odd];
        [self.outer[row], *self.ends[row % 2], Lanes::new(lane)]
    }

    /// The same, with the number of rows where the compiler can see it.
    #[inline(always)]
    fn with_rows(self, rows: usize) -> Self {
        Self { outer: &self.outer[..rows], lane: &self.lane[..rows], ..self }
    }

    /// One part of those walls, for a row of the given parity.
    #[inline(always)]
    fn part_at<S: Simd>(&self, simd: S, row: usize, parity: usize, part: usize) -> [Vector<S>; 3] {
        let [even, odd] = self.lane[row];
        let lane = [even, odd, even, odd, even, odd, even, odd];
        [
            Vector::load(simd, &self.outer[row], part),
            Vector::load(simd, self.ends[parity], part),
            // The parts are all alike, unless each is one number.
            Vector::load(simd, &lane, if Vector::<S>::WIDTH == 1 { part } else { 0 }),
        ]
    }
}

/// One block of lines along the third axis.
struct Column<'a> {
    outer: Mode<f64>,
    rows: &'a [Mode<f64>],
    lanes: Mode<Lanes>,
    lambdas: [Lanes; 2],
    walls: OnWalls<ParityWalls<'a>>,
    /// Its rows are `stride` apart.
    divergence: &'a [Lanes],
    stride: usize,
}

impl Column<'_> {
    #[inline(always)]
    fn add_sums<S: Simd>(&self, simd: S, totals: &mut [Lanes; 10], ahead: &mut Lookahead) {
        for part in 0..Vector::<S>::PARTS {
            // Rows of one parity have the same walls at their ends, which so stay in registers.
            for parity in 0..2 {
                let gram = self.sums(simd, parity, part, ahead);
                for (sum, total) in gram.entries().into_iter().zip(&mut *totals) {
                    (Vector::load(simd, total, part) + sum).store(total, part);
                }
            }
        }
    }

    #[inline(always)]
    fn sums<S: Simd>(
        &self,
        simd: S,
        parity: usize,
        part: usize,
        ahead: &mut Lookahead,
    ) -> Gram<Vector<S>> {
        let Self { outer, rows, lanes, stride, .. } = *self;
        let flux = self.walls.flux.with_rows(rows.len());
        let q_field = self.walls.q_field.with_rows(rows.len());
        let q_potential = self.walls.q_potential.with_rows(rows.len());
        let splat = |value: f64| Vector::splat(simd, value);
        let load = |block: &Lanes| Vector::load(simd, block, part);
        let mu_across = load(&lanes.mu) + splat(outer.mu);
        let mut lambda_across = load(&self.lambdas[parity]);
        let mut gram = Gram::from_entries([splat(0.0); 10]);
        let mut row = parity;
        while row < rows.len() {
            if row % (2 * ROWS_PER_FETCH) == parity {
                ahead.advance(ROWS_PER_FETCH * Vector::<S>::WIDTH);
            }
            let mode = &rows[row];
            let on_face = [splat(outer.on_face), splat(mode.on_face), load(&lanes.on_face)];
            let near_face = [splat(outer.near_face), splat(mode.near_face), load(&lanes.near_face)];
            let inverse = splat(1.0) / (lambda_across + splat(mode.lambda));
            let mu = mu_across + splat(mode.mu);
            let divergence = load(&self.divergence[row * stride]);

            // φ = s / λ.
            let flux = flux.part_at(simd, row, parity, part);
            let phi = add_products(splat(-0.0), flux, on_face) * inverse;

            // ζ = (μφ − c(B_p)) / λ and ψ = −d / λ − ζ. B_p,s has the potential φ − ζ.
            let near = add_products(splat(-0.0), flux, near_face);
            let of_potential =
                add_products(near, q_potential.part_at(simd, row, parity, part), on_face);
            let zeta = mu.mul_add(phi, -of_potential) * inverse;
            let psi = (-divergence).mul_add(inverse, -zeta);
            let solenoidal = phi - zeta;

            // ⟨B, Gu⟩ = Σ (c(B) − d) u.
            let dual =
                add_products(near - divergence, q_field.part_at(simd, row, parity, part), on_face);
            gram.b_ps = dual.mul_add(solenoidal, gram.b_ps);
            gram.b_pns = dual.mul_add(zeta, gram.b_pns);
            gram.b_jns = dual.mul_add(psi, gram.b_jns);

            // ⟨Gu, Gv⟩ = Σ μ u v.
            gram.ps_ps = (mu * solenoidal).mul_add(solenoidal, gram.ps_ps);
            gram.ps_pns = (mu * solenoidal).mul_add(zeta, gram.ps_pns);
            gram.ps_jns = (mu * solenoidal).mul_add(psi, gram.ps_jns);
            gram.pns_pns = (mu * zeta).mul_add(zeta, gram.pns_pns);
            gram.pns_jns = (mu * zeta).mul_add(psi, gram.pns_jns);
            gram.jns_jns = (mu * psi).mul_add(psi, gram.jns_jns);

            // Only the first row can be pinned.
            lambda_across = load(&self.lambdas[1]);
            row += 2;
        }
        gram
    }
}

#[inline(always)]
fn add_products<S: Simd>(sum: Vector<S>, a: [Vector<S>; 3], b: [Vector<S>; 3]) -> Vector<S> {
    a[2].mul_add(b[2], a[1].mul_add(b[1], a[0].mul_add(b[0], sum)))
}
