//! A transform as two layers of small matrix products.
//!
//! Lay the points of a line out in a table of `radix` rows, and take the real Fourier transform
//! of each column. For the right table, every mode of the basis then touches one harmonic only,
//! so the second layer is block diagonal. That covers three cases:
//!
//! - Radix 1 is a dense matrix, and costs n multiply-adds for each point.
//! - Radix 2 pairs each point with its mirror image, and costs n / 2.
//! - For cosines, any radix p that divides the period gives one Cooley-Tukey step, and costs
//!   about p + period / p. The other factor need not be smooth.
//!
//! With an even radix, the sums of the two halves of the table give the even harmonics, and their
//! differences the odd ones. That halves the first layer.

use ndarray::{ArrayView2, ArrayViewMut2};

use super::{angle::cos_of_turns, matrix::Matrix};
use crate::kernel::{
    lanes::{flat_mut, vectorised},
    panel::{Panel, prefetch_next},
};

/// The table. A point on a line of symmetry appears in it twice.
pub(super) struct Folding {
    radix: usize,
    residues: usize,
    /// The point in each cell of the table, by rows.
    points: Vec<usize>,
}

impl Folding {
    pub(super) fn new(radix: usize, residues: usize, at: impl Fn(usize, usize) -> usize) -> Self {
        let points = (0..radix * residues).map(|cell| at(cell / residues, cell % residues));
        Self { radix, residues, points: points.collect() }
    }

    pub(super) fn halves(points: usize) -> Self {
        Self::new(2, points.div_ceil(2), |m, r| if m == 0 { r } else { points - 1 - r })
    }
}

pub(super) struct Factored {
    /// The first cell of the table that holds each point.
    cells: Vec<usize>,
    /// A first cell, and a later one that holds the same point.
    repeats: Vec<(usize, usize)>,
    radix: usize,
    residues: usize,
    /// The first layer and its transpose: one pair, or one for each half of the table.
    mixes: Vec<[Matrix; 2]>,
    blocks: Vec<Block>,
}

/// The modes of one harmonic.
struct Block {
    first_cell: usize,
    first_mode: usize,
    forward: Matrix,
    inverse: Matrix,
}

impl Factored {
    /// `groups[g]` lists the modes of harmonic g, and `mode(k, point)` gives their values.
    pub(super) fn new(
        Folding { radix, residues, points }: Folding,
        weights: &[f64],
        groups: &[Vec<usize>],
        mode: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let mut cells = vec![0; weights.len()];
        let mut copies = vec![0_u8; weights.len()];
        let mut repeats = Vec::new();
        for (cell, &point) in points.iter().enumerate() {
            match copies[point] {
                0 => cells[point] = cell,
                _ => repeats.push((cells[point], cell)),
            }
            copies[point] += 1;
        }
        // By symmetry this is the same all down a column, so it can wait for the second layer.
        let weight = |residue: usize| weights[points[residue]] / f64::from(copies[points[residue]]);

        let waves = waves(radix);
        let fourier = Matrix::from_fn(radix, radix, |row, m| waves[row].at(radix, m));
        let size = if radix.is_multiple_of(2) { radix / 2 } else { radix };
        let mix = |first: usize| {
            [
                Matrix::from_fn(size, size, |row, m| fourier.row(first + row)[m]),
                Matrix::from_fn(size, size, |m, row| fourier.row(first + row)[m]),
            ]
        };
        let mixes = (0..radix).step_by(size).filter(|_| size > 1).map(mix).collect();

        let mut first_mode = 0;
        let block = |(harmonic, modes): (usize, &Vec<usize>)| {
            let first_row = waves.iter().take_while(|wave| wave.harmonic != harmonic).count();
            let rows = waves.iter().filter(|wave| wave.harmonic == harmonic).count();
            let (len, inverse_norm) = (rows * residues, rows as f64 / radix as f64);
            let inverse = Matrix::from_fn(len, modes.len(), |cell, k| {
                let column = points[cell % residues..].iter().step_by(residues);
                let mixed = fourier.row(first_row + cell / residues).iter().zip(column);
                inverse_norm
                    * mixed.map(|(factor, &point)| factor * mode(modes[k], point)).sum::<f64>()
            });
            let forward = Matrix::from_fn(modes.len(), len, |k, cell| {
                inverse.row(cell)[k] * weight(cell % residues)
            });
            let block = Block { first_cell: first_row * residues, first_mode, forward, inverse };
            first_mode += modes.len();
            block
        };
        let blocks = groups.iter().enumerate().map(block).collect();
        Self { cells, repeats, radix, residues, mixes, blocks }
    }

    pub(super) fn analyse(&self, tile: ArrayView2<f64>, panel: &mut Panel) {
        panel.reserve(self.radix * self.residues);
        panel.load(tile, |point| self.cells[point]);
        let width = panel.width;
        for &(first, later) in &self.repeats {
            panel.values.copy_within(first * width..(first + 1) * width, later * width);
        }
        self.butterfly(panel);
        self.mix(0, panel);
        for (part, block) in self.blocks.iter().enumerate() {
            prefetch_next(tile.view(), part, self.blocks.len());
            let cells = &panel.values[block.first_cell * width..];
            block.forward.multiply(&mut panel.spare[block.first_mode * width..], cells, width);
        }
        panel.swap();
    }

    pub(super) fn synthesise(&self, tile: ArrayViewMut2<f64>, panel: &mut Panel) {
        panel.reserve(self.radix * self.residues);
        panel.load(tile.view(), |mode| mode);
        let width = panel.width;
        for (part, block) in self.blocks.iter().enumerate() {
            prefetch_next(tile.view(), part, self.blocks.len());
            let modes = &panel.values[block.first_mode * width..];
            block.inverse.multiply(&mut panel.spare[block.first_cell * width..], modes, width);
        }
        panel.swap();
        self.mix(1, panel);
        self.butterfly(panel);
        panel.store(tile, |point| self.cells[point]);
    }

    /// Replaces the halves of the table by their sum and their difference. It is its own transpose.
    fn butterfly(&self, panel: &mut Panel) {
        if self.radix.is_multiple_of(2) {
            let (upper, lower) =
                panel.values.split_at_mut(self.radix / 2 * self.residues * panel.width);
            vectorised(
                #[inline(always)]
                || {
                    for (upper, lower) in flat_mut(upper).iter_mut().zip(flat_mut(lower)) {
                        (*upper, *lower) = (*upper + *lower, *upper - *lower);
                    }
                },
            );
        }
    }

    /// Applies the first layer if `direction` is 0, and its transpose if it is 1.
    fn mix(&self, direction: usize, panel: &mut Panel) {
        let width = self.residues * panel.width;
        for (half, matrices) in self.mixes.iter().enumerate() {
            let start = half * self.radix / 2 * width;
            matrices[direction].multiply(&mut panel.spare[start..], &panel.values[start..], width);
        }
        if !self.mixes.is_empty() {
            panel.swap();
        }
    }
}

/// One row of a real Fourier matrix.
struct Wave {
    harmonic: usize,
    is_sine: bool,
}

impl Wave {
    fn at(&self, radix: usize, m: usize) -> f64 {
        cos_of_turns(4 * self.harmonic * m + if self.is_sine { 3 * radix } else { 0 }, 4 * radix)
    }
}

/// The rows of the real Fourier matrix, with the even harmonics first.
fn waves(radix: usize) -> Vec<Wave> {
    let wave =
        |row: usize| Wave { harmonic: row.div_ceil(2), is_sine: row > 0 && row.is_multiple_of(2) };
    let mut waves: Vec<Wave> = (0..radix).map(wave).collect();
    waves.sort_by_key(|wave| wave.harmonic % 2);
    waves
}
