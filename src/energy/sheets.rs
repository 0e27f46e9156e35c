//! Sources that live on the faces, and their coefficients in the volume.
//!
//! A source on one plane transforms as that plane's two-dimensional transform times one profile
//! along the third axis. Six such *sheets* give any coefficient of the volume on demand.

use ndarray::ArrayView2;

use super::walls::FaceArrays;
use crate::{
    Face,
    kernel::{
        lanes::{LANES, Lanes},
        memory::Order,
        parallel,
    },
};

/// For each mode of an axis, a factor for the low face and one for the high face.
pub(super) type Profile = Vec<[f64; 2]>;

/// Transformed faces, laid out for a loop over `outer` modes, blocks of `lane` modes, and
/// innermost over `middle` modes. Each entry holds the low and the high face.
pub(crate) struct Sheets {
    middles: usize,
    blocks: usize,
    /// `[block][middle]`.
    outer: Vec<[Lanes; 2]>,
    /// `[outer][block]`.
    middle: Vec<[Lanes; 2]>,
    /// `[outer][middle]`.
    lane: Vec<[f64; 2]>,
}

impl Sheets {
    /// `roles` names the outer, the middle and the lane axis.
    pub(super) fn new(faces: &FaceArrays, roles: Order) -> Self {
        let [outer, middle, lane] = roles.0;
        let sides = |normal: usize, rows: usize, columns: usize| -> [ArrayView2<f64>; 2] {
            [0, 1].map(|side| {
                let face = faces[Face::ALL[2 * normal + side] as usize].view();
                if rows < columns { face } else { face.reversed_axes() }
            })
        };
        let on_outer = sides(outer, middle, lane);
        let on_middle = sides(middle, outer, lane);
        let [low, high] = sides(lane, outer, middle);

        let ((outers, middles), lanes) = (low.dim(), on_outer[0].ncols());
        let blocks = lanes.div_ceil(LANES);
        let tasks = [(on_outer, [1, middles]), (on_middle, [blocks, 1])];
        let mut laid_out = parallel::map(outers * middles * lanes, tasks, |(sides, strides)| {
            in_blocks(sides, strides)
        });
        let mut lane = vec![[0.0; 2]; outers * middles];
        for ((out, low), high) in lane.chunks_exact_mut(middles).zip(low.rows()).zip(high.rows()) {
            (0..middles).for_each(|n| out[n] = [low[n], high[n]]);
        }
        Self { middles, blocks, middle: laid_out.remove(1), outer: laid_out.remove(0), lane }
    }

    #[inline(always)]
    pub(super) fn column(&self, outer: usize, block: usize) -> SheetColumn<'_> {
        SheetColumn {
            outer: &self.outer[block * self.middles..][..self.middles],
            middle: self.middle[outer * self.blocks + block],
            lane: &self.lane[outer * self.middles..][..self.middles],
        }
    }
}

/// Two faces with their rows cut into blocks. The strides are those of a row and of a block.
fn in_blocks(sides: [ArrayView2<f64>; 2], strides: [usize; 2]) -> Vec<[Lanes; 2]> {
    let (rows, lanes) = sides[0].dim();
    let mut blocks = vec![[Lanes::ZERO; 2]; rows * lanes.div_ceil(LANES)];
    for (side, face) in sides.iter().enumerate() {
        for (row, values) in face.outer_iter().enumerate() {
            for lane in 0..lanes {
                blocks[row * strides[0] + lane / LANES * strides[1]][side].0[lane % LANES] =
                    values[lane];
            }
        }
    }
    blocks
}

/// The profiles of the three axes, in the same roles.
pub(super) struct Profiles<'a> {
    outer: &'a Profile,
    middle: &'a Profile,
    lane: Vec<[Lanes; 2]>,
}

impl<'a> Profiles<'a> {
    pub(super) fn new([outer, middle, lane]: [&'a Profile; 3]) -> Self {
        let side = |side: usize| Lanes::padded(&Vec::from_iter(lane.iter().map(|p| p[side])), 0.0);
        Self { outer, middle, lane: side(0).into_iter().zip(side(1)).map(Into::into).collect() }
    }

    #[inline(always)]
    pub(super) fn column(&self, outer: usize, block: usize) -> ProfileColumn<'_> {
        ProfileColumn { outer: self.outer[outer], middle: self.middle, lane: self.lane[block] }
    }
}

/// The part of [`Sheets`] for one outer mode and one block.
pub(super) struct SheetColumn<'a> {
    outer: &'a [[Lanes; 2]],
    middle: [Lanes; 2],
    lane: &'a [[f64; 2]],
}

/// The part of [`Profiles`] for one outer mode and one block.
pub(super) struct ProfileColumn<'a> {
    outer: [f64; 2],
    middle: &'a [[f64; 2]],
    lane: [Lanes; 2],
}

impl SheetColumn<'_> {
    /// The sum of the six sheets times their profiles, at one middle mode.
    #[inline(always)]
    pub(super) fn at(&self, profiles: &ProfileColumn, middle: usize) -> Lanes {
        pair(self.outer[middle], profiles.outer)
            + pair(self.middle, profiles.middle[middle])
            + pair(profiles.lane, self.lane[middle])
    }
}

#[inline(always)]
fn pair(vectors: [Lanes; 2], scalars: [f64; 2]) -> Lanes {
    vectors[0] * scalars[0] + vectors[1] * scalars[1]
}
