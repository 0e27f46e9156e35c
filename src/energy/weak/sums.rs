//! The products with A⁺, by forward elimination along the swept axis.
//!
//! If A = L D Lᵀ, then s·A⁺d = Σ (L⁻¹s) (L⁻¹d) / D, which needs no back substitution.

use std::{array::from_fn, ops::Range};

use ndarray::{ArrayViewMut3, Axis};

use super::boundary::Boundary;
use crate::{
    energy::sheets::Profiles,
    kernel::{
        lanes::{LANES, Lanes, flat, flat_mut, vectorised},
        memory::Order,
        panel::{Panel, TILE},
        parallel,
    },
    poisson::{
        Sweep,
        band::{Band, Lines, WIDEST, carried, with_width},
    },
    transform::Basis,
};

const BLOCKS: usize = TILE / LANES;

/// Some planes across the swept axis.
pub(super) struct Slab<'a> {
    pub(super) sweep: &'a Sweep,
    /// Those of the outer and of the lane axis.
    pub(super) bases: [&'a Basis; 2],
    pub(super) roles: Order,
    pub(super) boundary: &'a Boundary,
    pub(super) planes: Range<usize>,
    pub(super) lanes_are_transformed: bool,
}

/// The lines of one panel.
struct Tile<'a> {
    slab: &'a Slab<'a>,
    profiles: &'a Profiles<'a>,
    lines: Lines<'a>,
    outer: usize,
    first_block: usize,
    /// The source of the leak on these lines, but for its factor along them.
    leak: [Lanes; BLOCKS],
}

/// The values that the lines of one outer mode carry from slab to slab.
pub(super) fn carry_len(band: &Band, lanes: usize) -> usize {
    carried(band.width(), 2) * lanes.next_multiple_of(LANES)
}

impl Slab<'_> {
    /// s·A⁺s, s·A⁺d and d·A⁺d, from ∇·B indexed `[outer − first_outer, swept, lane]`.
    ///
    /// `carry` may be empty if the slab has all the planes.
    pub(super) fn sums(
        &self,
        mut divergence: ArrayViewMut3<f64>,
        first_outer: usize,
        carry: &mut [f64],
    ) -> [f64; 3] {
        let [outer_axis, _, lane_axis] = self.roles.0;
        let Boundary { profiles, constant, leak, .. } = self.boundary;
        let profiles = Profiles::new(self.roles.arrange(&profiles.each_ref()));
        let eigenvalues = Lanes::padded(&self.bases[1].eigenvalues, 1.0);
        let lane_constant = Lanes::padded(&constant[lane_axis], 0.0);

        let (points, lanes) = (divergence.len(), divergence.len_of(Axis(2)));
        let mut carries = carry.chunks_mut(carry_len(&self.sweep.band, lanes).max(1));
        let planes = (first_outer..).zip(divergence.outer_iter_mut());
        let tasks = planes.map(|plane| (plane, carries.next().unwrap_or_default()));
        let parts = parallel::map_with(points, tasks, Panel::default, |panel, (plane, carry)| {
            let (outer, mut plane) = plane;
            if !self.lanes_are_transformed {
                self.bases[1].forward(plane.view_mut().reversed_axes(), panel);
            }
            self.sweep.basis.iter().for_each(|basis| basis.forward(plane.view_mut(), panel));
            let lines = Lines {
                outer: (outer_axis, self.bases[0].eigenvalues[outer]),
                lanes: (lane_axis, &eigenvalues),
                has_singular: outer == 0,
            };
            let leak = leak * constant[outer_axis][outer];
            let mut carries = carry.chunks_mut(carry_len(&self.sweep.band, TILE).max(1));
            let tiles = (0..).step_by(BLOCKS).zip(plane.axis_chunks_iter(Axis(1), TILE));
            parallel::add_up(tiles.map(|(first_block, values)| {
                panel.load(values);
                let leak = from_fn(|n| {
                    lane_constant.get(first_block + n).map_or(Lanes::ZERO, |&c| c * leak)
                });
                let lines = lines.from(first_block * LANES);
                let tile =
                    Tile { slab: self, profiles: &profiles, lines, outer, first_block, leak };
                with_width!(
                    self.sweep.band,
                    eliminate(&tile, panel, carries.next().unwrap_or_default())
                )
            }))
        });
        parallel::add_up(parts)
    }
}

fn eliminate<const P: usize>(tile: &Tile, panel: &Panel, saved: &mut [f64]) -> [f64; 3] {
    let Tile { slab, profiles, lines, outer, first_block, leak } = tile;
    let (width, constant) = (panel.width, &slab.boundary.constant[slab.roles.0[1]]);
    let columns: [_; BLOCKS] = from_fn(|n| {
        let block = first_block + n.min(width - 1);
        (slab.boundary.outflow.column(*outer, block), profiles.column(*outer, block))
    });
    let mut carry = [Lanes::ZERO; carried(WIDEST, 2) * BLOCKS];
    if slab.planes.start > 0 {
        flat_mut(&mut carry)[..saved.len()].copy_from_slice(saved);
    }
    let sums = vectorised(
        #[inline(always)]
        || {
            let mut sums = [Lanes::ZERO; 3];
            for (i, values) in slab.planes.clone().zip(panel.values.chunks_exact(width)) {
                let row = slab.sweep.band.row::<P>(i, lines);
                for (block, (outflow, profiles)) in columns[..width].iter().enumerate() {
                    let leak = leak[block] * constant[i];
                    let sources = [outflow.at(profiles, i) - leak, leak - values[block]];
                    let pivot = row.eliminate(block, sources, &mut carry);
                    let [s, d] = pivot.loads;
                    let phi = s * pivot.inverse;
                    sums = [sums[0] + phi * s, sums[1] + phi * d, sums[2] + d * pivot.inverse * d];
                }
            }
            sums
        },
    );
    saved.copy_from_slice(&flat(&carry)[..saved.len()]);
    sums.map(Lanes::sum)
}
