//! Sources that live on the faces, and their coefficients in the volume.
//!
//! With their [`Profile`]s, the six walls give any coefficient of the volume on demand.

use ndarray::{ArrayView2, Zip};
use pulp::Simd;

use super::{modes::Patch, walls::FaceArrays};
use crate::{
    kernel::{
        lanes::{LANES, Lanes},
        parallel,
    },
    transform::Profile,
};

/// The faces on a patch, laid out for a loop along its lines. They come in pairs of the low and the
/// high face.
pub(crate) struct WallSources {
    rows: usize,
    blocks: usize,
    /// Normal to the outer axis: `[block][row]`. Without such faces, all blocks share one of zeros.
    outer: [Vec<Lanes>; 2],
    outer_stride: usize,
    /// Normal to the swept axis: `[outer][block]`.
    ends: [Vec<Lanes>; 2],
    /// Normal to the lane axis: `[outer][row]`.
    lane: Vec<[f64; 2]>,
}

impl WallSources {
    /// With `signs`, the first side of each axis holds the low face plus that sign times the high one, and
    /// the second side their difference.
    pub(super) fn new(faces: &FaceArrays, patch: &Patch, signs: Option<[f64; 3]>) -> Self {
        let [outer, swept, lane] = patch.arrangement.line_axes;
        let outers = patch.outers.len();
        let rows = patch.planes.len();
        let blocks = patch.lanes.len().div_ceil(LANES);
        let nodes = outers * rows * blocks * LANES;
        // The two faces across an axis, indexed by the two that follow.
        let pair = |normal: usize, rows: usize, columns: usize| Pair {
            faces: [0, 1]
                .map(|side| faces[2 * normal + side].view())
                .map(|face| if rows < columns { face } else { face.reversed_axes() }),
            sign: signs.map(|signs| signs[normal]),
        };
        let both_sides = |pair: Pair, len: usize, strides: [usize; 2]| -> [Vec<Lanes>; 2] {
            let side = |side: usize| pair.in_blocks(side, len, strides);
            parallel::join(nodes, || side(0), || side(1)).into()
        };

        let has_outer = faces[2 * outer..][..2].iter().any(|face| !face.is_empty());
        let outer_stride = if has_outer { rows } else { 0 };
        let outer_len = rows + outer_stride * blocks.saturating_sub(1);
        let ((across_outer, ends), across_lane) = parallel::join(
            nodes,
            || {
                parallel::join(
                    nodes,
                    || both_sides(pair(outer, swept, lane), outer_len, [1, rows]),
                    || both_sides(pair(swept, outer, lane), outers * blocks, [blocks, 1]),
                )
            },
            || pair(lane, outer, swept).side_by_side([outers, rows], nodes),
        );
        Self { rows, blocks, outer: across_outer, outer_stride, ends, lane: across_lane }
    }

    #[inline(always)]
    pub(super) fn column(&self, outer: usize, block: usize) -> WallColumn<'_> {
        let [low, high] = &self.outer;
        let rows = block * self.outer_stride..block * self.outer_stride + self.rows;
        let end = outer * self.blocks + block;
        WallColumn {
            outer: [&low[rows.clone()], &high[rows]],
            ends: [&self.ends[0][end], &self.ends[1][end]],
            lane: &self.lane[outer * self.rows..][..self.rows],
        }
    }
}

/// The low and the high face of an axis. Where they are combined, both are there or neither.
struct Pair<'a> {
    faces: [ArrayView2<'a, f64>; 2],
    sign: Option<f64>,
}

impl Pair<'_> {
    /// Shows `visit` each column of a row of one side, with its value.
    fn for_row(&self, side: usize, row: usize, mut visit: impl FnMut(usize, f64)) {
        let of_face = |side: usize| self.faces[side].row(row);
        match self.sign {
            None => Zip::indexed(of_face(side)).for_each(|column, &value| visit(column, value)),
            Some(sign) => {
                let sign = if side == 0 { sign } else { -sign };
                let both = Zip::indexed(of_face(0)).and(of_face(1));
                both.for_each(|column, &low, &high| visit(column, low + sign * high));
            }
        }
    }

    /// One side with its rows cut into `len` blocks. The strides are those of a row and of a block.
    fn in_blocks(&self, side: usize, len: usize, strides: [usize; 2]) -> Vec<Lanes> {
        let mut blocks = vec![Lanes::ZERO; len];
        for row in 0..self.faces[side].nrows() {
            self.for_row(side, row, |lane, value| {
                blocks[row * strides[0] + lane / LANES * strides[1]][lane % LANES] = value;
            });
        }
        blocks
    }

    /// Both sides of each point, row after row, for a job on so many `nodes`.
    fn side_by_side(&self, [rows, columns]: [usize; 2], nodes: usize) -> Vec<[f64; 2]> {
        let mut both = vec![[0.0; 2]; rows * columns];
        parallel::map(nodes, both.chunks_mut(columns.max(1)).enumerate(), |(row, out)| {
            for side in (0..2).filter(|&side| row < self.faces[side].nrows()) {
                self.for_row(side, row, |column, value| out[column][side] = value);
            }
        });
        both
    }
}

/// The profiles of the three axes, on a patch.
pub(super) struct Profiles {
    outer: Profile,
    swept: Profile,
    lane: Vec<[Lanes; 2]>,
}

impl Profiles {
    pub(super) fn new(patch: &Patch, of_axis: impl Fn(usize) -> Profile) -> Self {
        let [outer, swept, lane] = patch.arrangement.line_axes.map(of_axis);
        let side = |side: usize| patch.in_blocks(&Vec::from_iter(lane.iter().map(|p| p[side])));
        Self {
            outer: outer[patch.outers.clone()].to_vec(),
            swept: swept[patch.planes.clone()].to_vec(),
            lane: side(0).into_iter().zip(side(1)).map(Into::into).collect(),
        }
    }

    #[inline(always)]
    pub(super) fn column(&self, outer: usize, block: usize) -> ProfileColumn<'_> {
        ProfileColumn { outer: self.outer[outer], swept: &self.swept, lane: &self.lane[block] }
    }
}

/// The part of [`WallSources`] for one outer mode and one block.
pub(super) struct WallColumn<'a> {
    pub(super) outer: [&'a [Lanes]; 2],
    pub(super) ends: [&'a Lanes; 2],
    pub(super) lane: &'a [[f64; 2]],
}

/// The part of [`Profiles`] for one outer mode and one block.
pub(super) struct ProfileColumn<'a> {
    pub(super) outer: [f64; 2],
    pub(super) swept: &'a [[f64; 2]],
    pub(super) lane: &'a [Lanes; 2],
}

impl WallColumn<'_> {
    /// The four walls beside the line times their profiles, at one row.
    #[inline(always)]
    pub(super) fn beside<S: Simd>(&self, simd: S, profiles: &ProfileColumn, row: usize) -> Lanes {
        let outer = [self.outer[0][row], self.outer[1][row]];
        let sum = add_pair(simd, Lanes::splat(-0.0), outer, profiles.outer);
        add_pair(simd, sum, *profiles.lane, self.lane[row])
    }

    /// `sum` plus the two walls at the ends of the line, which reach few rows.
    #[inline(always)]
    pub(super) fn with_ends<S: Simd>(
        &self,
        simd: S,
        sum: Lanes,
        profiles: &ProfileColumn,
        row: usize,
    ) -> Lanes {
        let [low, high] = profiles.swept[row];
        if low.to_bits() | high.to_bits() == 0 {
            sum
        } else {
            add_pair(simd, sum, [*self.ends[0], *self.ends[1]], [low, high])
        }
    }

    /// All six walls.
    #[inline(always)]
    pub(super) fn at<S: Simd>(&self, simd: S, profiles: &ProfileColumn, row: usize) -> Lanes {
        self.with_ends(simd, self.beside(simd, profiles, row), profiles, row)
    }
}

#[inline(always)]
fn add_pair<S: Simd>(simd: S, sum: Lanes, vectors: [Lanes; 2], scalars: [f64; 2]) -> Lanes {
    vectors[1].mul_add(simd, scalars[1], vectors[0].mul_add(simd, scalars[0], sum))
}
