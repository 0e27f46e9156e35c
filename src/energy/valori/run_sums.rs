//! What one task finds of a sum over the modes of each axis, and how that joins the rest.

use std::ops::Range;

use ndarray::{Array2, Axis, aview1};

use crate::kernel::{
    lanes::{LANES, Lanes, flat, flat_mut},
    panel::TILE,
    parallel,
};

/// Adds a task's part to one row of a wall, where the two parities have the given signs.
pub(super) type Add<'a> = fn(&RunSums<'a>, usize, [f64; 2], &mut [Lanes]);

/// The sums of one run of outer modes, which have one parity, on some blocks of lanes.
pub(super) struct RunSums<'a> {
    pub(super) run: &'a [usize],
    pub(super) blocks: Range<usize>,
    pub(super) rows: usize,
    /// `[block][row]`.
    pub(super) over_run: &'a mut [Lanes],
    /// `[outer][block]`, for each parity of the rows.
    pub(super) over_rows: &'a mut [[Lanes; 2]],
    /// `[outer][row]`, for each parity of the lanes.
    pub(super) over_lanes: &'a mut [[f64; 2]],
}

impl<'a> RunSums<'a> {
    /// The blocks of memory that they take.
    pub(super) fn len(run: &[usize], lanes: &Range<usize>, rows: usize) -> usize {
        Self::lengths(run, lanes, rows).iter().sum()
    }

    /// They take their zeros from the start of `memory`.
    pub(super) fn new(
        run: &'a [usize],
        lanes: &Range<usize>,
        rows: usize,
        memory: &mut &'a mut [Lanes],
    ) -> Self {
        let [over_run, over_rows, over_lanes] = Self::lengths(run, lanes, rows)
            .map(|len| memory.split_off_mut(..len).expect("callers size the memory"));
        Self {
            run,
            blocks: lanes.start / LANES..lanes.end.div_ceil(LANES),
            rows,
            over_run,
            over_rows: over_rows.as_chunks_mut().0,
            over_lanes: flat_mut(over_lanes).as_chunks_mut().0,
        }
    }

    fn lengths(run: &[usize], lanes: &Range<usize>, rows: usize) -> [usize; 3] {
        let blocks = lanes.len().div_ceil(LANES);
        [blocks * rows, 2 * run.len() * blocks, (2 * run.len() * rows).div_ceil(LANES)]
    }

    /// Joins the `parts` of a job on so many `nodes` into one wall.
    pub(super) fn wall(
        parts: &[Self],
        add: Add<'a>,
        signs: [f64; 2],
        shape: [usize; 2],
        nodes: usize,
    ) -> Array2<f64> {
        let mut wall = Array2::zeros(shape);
        let bands = wall.axis_chunks_iter_mut(Axis(0), TILE).enumerate();
        parallel::map(nodes, bands, |(n, mut band)| {
            let mut sums = vec![Lanes::ZERO; shape[1].div_ceil(LANES)];
            for (row, mut out) in (n * TILE..).zip(band.outer_iter_mut()) {
                sums.fill(Lanes::ZERO);
                parts.iter().for_each(|part| add(part, row, signs, &mut sums));
                out.assign(&aview1(&flat(&sums)[..shape[1]]));
            }
        });
        wall
    }

    /// The [`Add`] for a wall across the outer axis.
    pub(super) fn add_over_run(&self, row: usize, signs: [f64; 2], sums: &mut [Lanes]) {
        let blocks = self.over_run[row..].iter().step_by(self.rows);
        for (sum, &block) in sums[self.blocks.clone()].iter_mut().zip(blocks) {
            *sum += block * signs[self.run[0] % 2];
        }
    }

    /// That for one across the third axis.
    pub(super) fn add_over_rows(&self, outer: usize, signs: [f64; 2], sums: &mut [Lanes]) {
        let Ok(n) = self.run.binary_search(&outer) else { return };
        let blocks = &self.over_rows[n * self.blocks.len()..];
        for (sum, &[even, odd]) in sums[self.blocks.clone()].iter_mut().zip(blocks) {
            *sum += even * signs[0] + odd * signs[1];
        }
    }

    /// That for one across the lane axis.
    pub(super) fn add_over_lanes(&self, outer: usize, signs: [f64; 2], sums: &mut [Lanes]) {
        let Ok(n) = self.run.binary_search(&outer) else { return };
        for (sum, [even, odd]) in
            flat_mut(sums).iter_mut().zip(&self.over_lanes[n * self.rows..][..self.rows])
        {
            *sum += even * signs[0] + odd * signs[1];
        }
    }
}
