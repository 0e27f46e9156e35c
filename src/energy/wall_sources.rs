//! Sources that live on the faces, and their coefficients in the volume.
//!
//! With their [`Profile`]s, the six walls give any coefficient of the volume on demand.

use ndarray::ArrayView2;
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
    /// Normal to the outer axis: `[block][row]`.
    outer: [Vec<Lanes>; 2],
    /// Normal to the swept axis: `[outer][block]`.
    ends: [Vec<Lanes>; 2],
    /// Normal to the lane axis: `[outer][row]`.
    lane: Vec<[f64; 2]>,
}

impl WallSources {
    pub(super) fn new(faces: &FaceArrays, patch: &Patch) -> Self {
        let [outer, swept, lane] = patch.arrangement.line_axes;
        let outers = patch.outers.len();
        let rows = patch.planes.len();
        let blocks = patch.lanes.len().div_ceil(LANES);
        // The two faces across an axis, indexed by the two that follow.
        let sides = |normal: usize, rows: usize, columns: usize| -> [ArrayView2<f64>; 2] {
            let sides = [0, 1].map(|side| faces[2 * normal + side].view());
            sides.map(|face| if rows < columns { face } else { face.reversed_axes() })
        };

        let (across_outer, ends) = parallel::join(
            outers * rows * blocks * LANES,
            || sides(outer, swept, lane).map(|face| in_blocks(face, rows * blocks, [1, rows])),
            || sides(swept, outer, lane).map(|face| in_blocks(face, outers * blocks, [blocks, 1])),
        );
        let mut across_lane = vec![[0.0; 2]; outers * rows];
        for (side, face) in sides(lane, outer, swept).iter().enumerate() {
            for (out, values) in across_lane.chunks_mut(rows.max(1)).zip(face.rows()) {
                (0..values.len()).for_each(|row| out[row][side] = values[row]);
            }
        }
        Self { rows, blocks, outer: across_outer, ends, lane: across_lane }
    }

    #[inline(always)]
    pub(super) fn column(&self, outer: usize, block: usize) -> WallColumn<'_> {
        let [low, high] = &self.outer;
        let rows = block * self.rows..(block + 1) * self.rows;
        let end = outer * self.blocks + block;
        WallColumn {
            outer: [&low[rows.clone()], &high[rows]],
            ends: [&self.ends[0][end], &self.ends[1][end]],
            lane: &self.lane[outer * self.rows..][..self.rows],
        }
    }
}

/// A face with its rows cut into `len` blocks. The strides are those of a row and of a block.
fn in_blocks(face: ArrayView2<f64>, len: usize, strides: [usize; 2]) -> Vec<Lanes> {
    let mut blocks = vec![Lanes::ZERO; len];
    for (row, values) in face.outer_iter().enumerate() {
        let whole = values.to_slice().unwrap_or_default().as_chunks().0;
        for (block, &values) in whole.iter().enumerate() {
            blocks[row * strides[0] + block * strides[1]] = Lanes::new(values);
        }
        for lane in whole.len() * LANES..values.len() {
            blocks[row * strides[0] + lane / LANES * strides[1]][lane % LANES] = values[lane];
        }
    }
    blocks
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
