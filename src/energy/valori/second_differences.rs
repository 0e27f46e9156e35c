//! The second difference q of B_p on the walls beside the swept axis. It is a sum of φ over the modes
//! of each wall's normal, and so takes a pass of its own.

use std::{array::from_fn, ops::Range};

use ndarray::Array2;

use super::axis::SpectralAxis;
use crate::{
    calculus::Operators,
    energy::{
        modes::{Patch, Tile},
        wall_sources::{Profiles, WallSources},
        walls::FaceArrays,
    },
    kernel::{
        dispatch::vectorised,
        lanes::{LANES, Lanes},
        panel::{BLOCKS, Panel, TILE},
        parallel,
    },
    poisson::solve_panel,
};

/// The outer modes are shared out in this many runs, each with faces of its own to add up.
const RUNS: usize = 32;
const SHORTEST_RUN: usize = 4;

/// This patch's part of q(Gφ).
pub(super) fn of_gradient(
    patch: &Patch,
    axes: &[SpectralAxis; 3],
    flux: &WallSources,
) -> FaceArrays {
    let outers = patch.outers.len();
    let rows = patch.planes.len();
    let lanes = patch.lanes.len();
    let pass = Pass {
        patch,
        flux,
        on_face: Profiles::new(patch, |a| axes[a].on_face.clone()),
        q_gradient: Profiles::new(patch, |a| axes[a].q_gradient.clone()),
    };

    // Each task takes one tile of lanes through a run of outer modes.
    let run = outers.div_ceil(RUNS.div_ceil(lanes.div_ceil(TILE).max(1))).max(SHORTEST_RUN);
    let runs = (0..outers).step_by(run).map(|start| start..outers.min(start + run));
    let tiles = (0..lanes).step_by(TILE);
    let tasks = Vec::from_iter(tiles.flat_map(|first| runs.clone().map(move |run| (first, run))));
    let parts = parallel::map_with(outers * rows * lanes, &tasks, Panel::default, |panel, task| {
        pass.sums(task.0, task.1.clone(), panel)
    });

    let [outer, swept, lane] = patch.arrangement.line_axes;
    let mut faces = FaceArrays::default();
    for side in 0..2 {
        let mut on_outer = Array2::zeros([rows, lanes]);
        let mut on_lane = Array2::zeros([outers, rows]);
        for ((first, run), part) in tasks.iter().zip(&parts) {
            let width = part.on_outer.len() / rows;
            for (mut row, blocks) in on_outer.outer_iter_mut().zip(part.on_outer.chunks(width)) {
                let row = row.as_slice_mut().unwrap_or_default();
                for (out, block) in row[*first..].chunks_mut(LANES).zip(blocks) {
                    out.iter_mut().zip(*block[side]).for_each(|(out, value)| *out += value);
                }
            }
            let out: &mut [f64] = on_lane.as_slice_mut().unwrap_or_default();
            for (out, sums) in out[run.start * rows..].iter_mut().zip(&part.on_lane) {
                *out += sums[side];
            }
        }
        faces[2 * outer + side] = if swept < lane { on_outer } else { on_outer.reversed_axes() };
        faces[2 * lane + side] = if outer < swept { on_lane } else { on_lane.reversed_axes() };
    }
    faces
}

struct Pass<'a> {
    patch: &'a Patch<'a>,
    flux: &'a WallSources,
    on_face: Profiles,
    q_gradient: Profiles,
}

/// What one task adds to the low and the high wall of each transformed axis.
struct Part {
    /// `[row][block]`.
    on_outer: Vec<[Lanes; 2]>,
    /// `[outer][row]`.
    on_lane: Vec<[f64; 2]>,
}

impl Pass<'_> {
    fn sums(&self, first_lane: usize, run: Range<usize>, panel: &mut Panel) -> Part {
        let Self { patch, flux, on_face, q_gradient } = self;
        let rows = patch.planes.len();
        let first_block = first_lane / LANES;
        let width = (patch.lanes.len() - first_lane).min(TILE).div_ceil(LANES);
        let blocks: [usize; BLOCKS] = from_fn(|n| first_block + n.min(width - 1));
        let mut on_outer = vec![[Lanes::ZERO; 2]; rows * width];
        let mut on_lane = vec![[0.0; 2]; run.len() * rows];
        let mut unsummed = vec![[Lanes::ZERO; 2]; rows];
        panel.start(rows, width * LANES);

        for (outer, on_lane) in run.zip(on_lane.chunks_exact_mut(rows)) {
            // 1. φ from the flux. The singular line keeps its mean, since constant modes have no q.
            let columns =
                blocks.map(|block| (flux.column(outer, block), on_face.column(outer, block)));
            vectorised!(|simd| for (i, row) in
                panel.values.chunks_exact_mut(width).take(rows).enumerate()
            {
                for (out, (flux, on_face)) in row.iter_mut().zip(&columns) {
                    *out = -flux.at(simd, on_face, i);
                }
            });
            let lines = patch.lines(Tile { outer, first_block });
            solve_panel::<1>(&patch.arrangement.sweep.band, &lines, panel);

            // 2. Σ φ q over the outer modes, and over the lanes.
            let q = blocks.map(|block| q_gradient.column(outer, block));
            vectorised!({
                let sums = on_outer.chunks_exact_mut(width).zip(&mut unsummed);
                for (row, (on_outer, on_lane)) in panel.values.chunks_exact(width).zip(sums) {
                    let mut across = [Lanes::ZERO; 2];
                    for ((&phi, on_outer), q) in row.iter().zip(on_outer).zip(&q) {
                        for side in 0..2 {
                            on_outer[side] += phi * q.outer[side];
                            across[side] += phi * q.lane[side];
                        }
                    }
                    *on_lane = across;
                }
                for (sums, [low, high]) in on_lane.iter_mut().zip(&unsummed) {
                    *sums = [low.sum(), high.sum()];
                }
            });
        }
        Part { on_outer, on_lane }
    }
}

/// q(B_p) = q(Gφ) + q(N), where N is the outward flux on the wall and zero within.
pub(super) fn of_potential(
    operators: &Operators,
    mut q: FaceArrays,
    flux: FaceArrays,
) -> FaceArrays {
    let walls = q.iter_mut().enumerate().filter(|(_, q)| !q.is_empty());
    parallel::map(operators.points(), walls, |(face, q)| {
        if flux[face].is_empty() {
            *q = Array2::default([0; 2]);
            return;
        }
        q.scaled_add(0.25, &flux[face]);
        if operators.shape()[face / 2] == 3 {
            // The third node from this wall is the opposite wall.
            q.scaled_add(-0.25, &flux[face ^ 1]);
        }
    });
    q
}
