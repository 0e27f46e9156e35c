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

use std::ops::Range;

use ndarray::{ArrayView2, ArrayViewMut2};

use super::{cosine::cos_of_turns, matrix::Matrix};
use crate::kernel::panel::{Panel, prefetch_next};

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
    mix: Matrix,
    unmix: Matrix,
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

        let mix = Matrix::from_fn(radix, radix, |row, m| real_fourier(radix, row, m));
        let unmix = Matrix::from_fn(radix, radix, |m, row| mix.row(row)[m]);
        let mut first_mode = 0;
        let block = |(harmonic, modes): (usize, &Vec<usize>)| {
            let rows = rows_of_harmonic(radix, harmonic);
            let len = rows.len() * residues;
            let inverse = Matrix::from_fn(len, modes.len(), |cell, k| {
                let column = points[cell % residues..].iter().step_by(residues);
                let mixed = mix.row(rows.start + cell / residues).iter().zip(column);
                mixed.map(|(factor, &point)| factor * mode(modes[k], point)).sum()
            });
            let forward = Matrix::from_fn(modes.len(), len, |k, cell| {
                inverse.row(cell)[k] * weight(cell % residues)
            });
            let block = Block { first_cell: rows.start * residues, first_mode, forward, inverse };
            first_mode += modes.len();
            block
        };
        let blocks = groups.iter().enumerate().map(block).collect();
        Self { cells, repeats, radix, residues, mix, unmix, blocks }
    }

    pub(super) fn analyse(&self, tile: ArrayView2<f64>, panel: &mut Panel) {
        panel.reserve(self.radix * self.residues);
        panel.load(tile, |point| self.cells[point]);
        let width = panel.width;
        for &(first, later) in &self.repeats {
            panel.values.copy_within(first * width..(first + 1) * width, later * width);
        }
        self.mix_rows(&self.mix, panel);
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
        self.mix_rows(&self.unmix, panel);
        panel.store(tile, |point| self.cells[point]);
    }

    fn mix_rows(&self, matrix: &Matrix, panel: &mut Panel) {
        if self.radix > 1 {
            matrix.multiply(&mut panel.spare, &panel.values, self.residues * panel.width);
            panel.swap();
        }
    }
}

/// The orthonormal real Fourier matrix: the constant, then each harmonic's cosine and sine.
fn real_fourier(radix: usize, row: usize, m: usize) -> f64 {
    let harmonic = row.div_ceil(2);
    let is_sine = row > 0 && row.is_multiple_of(2);
    let quarter_turns = 4 * harmonic * m + if is_sine { 3 * radix } else { 0 };
    let amplitude = (rows_of_harmonic(radix, harmonic).len() as f64 / radix as f64).sqrt();
    amplitude * cos_of_turns(quarter_turns, 4 * radix)
}

fn rows_of_harmonic(radix: usize, harmonic: usize) -> Range<usize> {
    (2 * harmonic).saturating_sub(1)..(2 * harmonic + 1).min(radix)
}
