//! The bend of B_p on the faces beside the swept axis. It is a sum of φ over the modes of each
//! face's normal, and so takes a pass of its own.

use std::array::from_fn;

use ndarray::Array2;

use super::axis::SpectralAxis;
use crate::{
    calculus::Operators,
    energy::{
        modes::Patch,
        wall_sources::{Profiles, WallSources},
        walls::FaceArrays,
    },
    kernel::{
        dispatch::vectorised,
        lanes::{LANES, Lanes},
        panel::{BLOCKS, Panel, TILE},
        parallel,
    },
    poisson::{band::Lines, singular::FirstLine, solve_panel},
};

/// The outer modes are shared out in this many runs, each with faces of its own to add up.
const RUNS: usize = 8;
const SHORTEST_RUN: usize = 4;

/// This patch's part of the bend of Gφ. The axes are in the order of the roles.
pub(super) fn of_gradient(
    patch: &Patch,
    axes: [&SpectralAxis; 3],
    flux: &WallSources,
) -> FaceArrays {
    let (arrangement, [outers, lanes]) =
        (patch.arrangement, patch.modes.clone().map(|modes| modes.len()));
    let ([outer_axis, swept, lane_axis], rows) =
        (arrangement.roles.0, arrangement.sweep.band.len());
    let on_face = Profiles::new(axes.map(|axis| &axis.on_face[..]), patch);
    let bends = Profiles::new(axes.map(|axis| &axis.gradient_bend[..]), patch);
    let eigenvalues = patch.lanes(&arrangement.bases[1].eigenvalues, 1.0);

    // Each task takes one tile of lanes through a run of outer modes.
    let run = outers.div_ceil(RUNS.div_ceil(lanes.div_ceil(TILE).max(1))).max(SHORTEST_RUN);
    let tasks = (0..lanes)
        .step_by(TILE)
        .flat_map(|first| (0..outers).step_by(run).map(move |start| (first, start)));
    let tasks = Vec::from_iter(tasks);
    let parts = parallel::map_with(
        outers * rows * lanes,
        &tasks,
        Panel::default,
        |panel, &(first, start)| {
            let (first_block, width) = (first / LANES, (lanes - first).min(TILE).div_ceil(LANES));
            let mut on_outer = vec![[Lanes::ZERO; 2]; rows * width];
            let mut on_lane = vec![[0.0; 2]; run.min(outers - start) * rows];
            let mut unsummed = vec![[Lanes::ZERO; 2]; rows];
            panel.start(rows, width * LANES);
            for (outer, on_lane) in (start..).zip(on_lane.chunks_exact_mut(rows)) {
                let block = |n: usize| first_block + n.min(width - 1);
                let columns: [_; BLOCKS] =
                    from_fn(|n| (flux.column(outer, block(n)), on_face.column(outer, block(n))));
                let bends: [_; BLOCKS] = from_fn(|n| bends.column(outer, block(n)));
                vectorised!({
                    for (i, row) in panel.values.chunks_exact_mut(width).take(rows).enumerate() {
                        for (out, (flux, on_face)) in row.iter_mut().zip(&columns) {
                            *out = -flux.at(on_face, i);
                        }
                    }
                });
                // The singular line is not balanced, but the constant modes have no bend.
                let lines = Lines {
                    outer_axis,
                    outer_eigenvalue: patch.outer(&arrangement.bases[0].eigenvalues)[outer],
                    lane_axis,
                    lane_eigenvalues: &eigenvalues[first_block..],
                    first: FirstLine::singular_if(patch.has_singular() && (outer, first) == (0, 0)),
                };
                solve_panel::<1>(&arrangement.sweep.band, &lines, panel);
                vectorised!({
                    let sums = on_outer.chunks_exact_mut(width).zip(&mut unsummed);
                    for (row, (on_outer, on_lane)) in panel.values.chunks_exact(width).zip(sums) {
                        let mut across = [Lanes::ZERO; 2];
                        for ((&phi, on_outer), bend) in row.iter().zip(on_outer).zip(&bends) {
                            for side in 0..2 {
                                on_outer[side] += phi * bend.outer[side];
                                across[side] += phi * bend.lane[side];
                            }
                        }
                        *on_lane = across;
                    }
                    for (sums, [low, high]) in on_lane.iter_mut().zip(&unsummed) {
                        *sums = [low.sum(), high.sum()];
                    }
                });
            }
            (on_outer, on_lane)
        },
    );

    let mut faces: FaceArrays = from_fn(|_| Array2::zeros([0; 2]));
    for side in 0..2 {
        let (mut on_outer, mut on_lane) =
            (Array2::zeros([rows, lanes]), Array2::zeros([outers, rows]));
        for (&(first, start), (outer_part, lane_part)) in tasks.iter().zip(&parts) {
            for (mut row, part) in
                on_outer.outer_iter_mut().zip(outer_part.chunks(outer_part.len() / rows))
            {
                let row = row.as_slice_mut().unwrap_or_default();
                for (out, block) in row[first..].chunks_mut(LANES).zip(part) {
                    out.iter_mut().zip(*block[side]).for_each(|(out, value)| *out += value);
                }
            }
            let out = on_lane.as_slice_mut().into_iter().flat_map(|all| &mut all[start * rows..]);
            out.zip(lane_part).for_each(|(out, part): (&mut f64, _)| *out += part[side]);
        }
        faces[2 * outer_axis + side] =
            if swept < lane_axis { on_outer } else { on_outer.reversed_axes() };
        faces[2 * lane_axis + side] =
            if outer_axis < swept { on_lane } else { on_lane.reversed_axes() };
    }
    faces
}

/// The bend of B_p = Gφ + N, from that of Gφ and the outward flux.
pub(super) fn of_potential(
    operators: &Operators,
    mut bends: FaceArrays,
    flux: FaceArrays,
) -> FaceArrays {
    for (face, bend) in bends.iter_mut().enumerate().filter(|(_, bend)| !bend.is_empty()) {
        if flux[face].is_empty() {
            *bend = Array2::zeros([0; 2]);
            continue;
        }
        bend.scaled_add(0.25, &flux[face]);
        if operators.shape()[face / 2] == 3 {
            // The third node from this face is the opposite face.
            bend.scaled_add(-0.25, &flux[face ^ 1]);
        }
    }
    bends
}
