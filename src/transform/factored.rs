//! A transform as a fold and two layers of small matrix products.
//!
//! Lay the points of a line out in a table of `radix` rows, and take the real Fourier transform
//! of each column. For the right table, every mode of the basis then touches one harmonic only,
//! so the second layer is block diagonal. That covers three cases:
//!
//! - Radix 1 is a dense matrix, and costs n multiply-adds for each point.
//! - Radix 2 pairs each point with its mirror image, and costs n / 2.
//! - For waves, any radix p that divides the period gives one Cooley-Tukey step. The other factor
//!   need not be smooth.
//!
//! The [`fold`](super::fold) takes the symmetries out of the first layer, which leaves it p / 2
//! multiply-adds for each point, or p / 4 if the radix is even.

use ndarray::{Array2, ArrayView2, ArrayViewMut2};

use super::{angle::cos_of_turns, fold::Fold, matrix::Matrix};
use crate::kernel::panel::{Panel, prefetch_next};

/// The table. A point on a line of symmetry appears in it twice.
pub(super) struct Table {
    radix: usize,
    residues: usize,
    /// The point in each cell of the table, by rows.
    points: Vec<usize>,
}

impl Table {
    pub(super) fn new(radix: usize, residues: usize, at: impl Fn(usize, usize) -> usize) -> Self {
        let points = (0..radix * residues).map(|cell| at(cell / residues, cell % residues));
        Self { radix, residues, points: points.collect() }
    }

    pub(super) fn halves(points: usize) -> Self {
        Self::new(2, points.div_ceil(2), |m, r| if m == 0 { r } else { points - 1 - r })
    }

    /// The rows that are folded together: m and −m, and for an even radix those half a turn on.
    fn orbits(&self) -> Vec<Vec<usize>> {
        let (p, half) = (self.radix, self.radix / 2);
        match p {
            1 | 2 => vec![(0..p).collect()],
            _ if p % 2 == 1 => (0..=half).map(|m| vec![m, (p - m) % p]).collect(),
            _ => (0..=half / 2).map(|m| vec![m, (p - m) % p, half + m, half - m]).collect(),
        }
    }

    /// Entry m of a row of the real Fourier matrix. Row 2g is the cosine of harmonic g, and row
    /// 2g + 1 its sine.
    fn wave(&self, row: usize, m: usize) -> f64 {
        cos_of_turns(4 * (row / 2) * m + row % 2 * 3 * self.radix, 4 * self.radix)
    }

    /// The rows of a harmonic, without a sine that is zero throughout.
    fn rows_of(&self, harmonic: usize) -> usize {
        if harmonic == 0 || 2 * harmonic == self.radix { 1 } else { 2 }
    }
}

pub(super) struct Factored {
    fold: Fold,
    residues: usize,
    /// The rows that a panel needs.
    rows: usize,
    /// The first layer, with one part for each sign pattern of the fold.
    mixes: Vec<Layer>,
    /// The second, with one for each harmonic.
    blocks: Vec<Layer>,
}

/// One product, from and to the given rows of a panel, and the product that goes back.
struct Layer {
    from: usize,
    to: usize,
    forward: Matrix,
    inverse: Matrix,
}

impl Factored {
    /// `groups[g]` lists the modes of harmonic g, and `mode(k, point)` gives their values.
    pub(super) fn new(
        table: Table,
        weights: &[f64],
        groups: &[Vec<usize>],
        mode: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let (&Table { radix, residues, ref points }, orbits) = (&table, table.orbits());
        let mut copies = vec![0_u8; weights.len()];
        points.iter().for_each(|&point| copies[point] += 1);
        // By symmetry this is the same all down a column, so it can wait for the second layer.
        let weight = |residue: usize| weights[points[residue]] / f64::from(copies[points[residue]]);

        // Pattern c of the fold gives the rows c, c + classes, and so on of the Fourier matrix.
        let classes = orbits[0].len();
        let mix = |class: usize| {
            let exists = |row: &usize| row % 2 < table.rows_of(row / 2);
            let rows = Vec::from_iter((class..=radix).step_by(classes).filter(exists));
            let wave = |n: usize, orbit: usize| table.wave(rows[n], orbits[orbit][0]);
            let repeats = |orbit: usize| {
                orbits[orbit].iter().filter(|&&m| m == orbits[orbit][0]).count() as f64
            };
            Layer {
                from: class * orbits.len() * residues,
                to: rows[0] * residues,
                forward: Matrix::from_fn(rows.len(), orbits.len(), |n, orbit| {
                    wave(n, orbit) / repeats(orbit)
                }),
                inverse: Matrix::from_fn(orbits.len(), rows.len(), |orbit, n| wave(n, orbit)),
            }
        };
        let mixes = (0..classes).filter(|_| radix > 2).map(mix).collect();

        let fourier = Array2::from_shape_fn([radix + 2, radix], |(row, m)| table.wave(row, m));
        let mut first_mode = 0;
        let block = |(harmonic, modes): (usize, &Vec<usize>)| {
            let rows = table.rows_of(harmonic);
            let (len, inverse_norm) = (rows * residues, rows as f64 / radix as f64);
            let entries = Array2::from_shape_fn([len, modes.len()], |(cell, k)| {
                let column = points[cell % residues..].iter().step_by(residues);
                let mixed = fourier.row(2 * harmonic + cell / residues).into_iter().zip(column);
                inverse_norm
                    * mixed.map(|(factor, &point)| factor * mode(modes[k], point)).sum::<f64>()
            });
            first_mode += modes.len();
            Layer {
                from: harmonic * residues * if radix > 2 { 2 } else { 1 },
                to: first_mode - modes.len(),
                forward: Matrix::from_fn(modes.len(), len, |k, cell| {
                    entries[[cell, k]] * weight(cell % residues)
                }),
                inverse: Matrix::from_fn(len, modes.len(), |cell, k| entries[[cell, k]]),
            }
        };
        let blocks = groups.iter().enumerate().map(block).collect();
        let cells = orbits.iter().flat_map(|orbit| {
            (0..residues)
                .flat_map(move |residue| orbit.iter().map(move |m| points[m * residues + residue]))
        });
        Self {
            fold: Fold::new(classes, cells.collect()),
            residues,
            rows: (radix + 4) * residues,
            mixes,
            blocks,
        }
    }

    pub(super) fn analyse(&self, tile: ArrayView2<f64>, panel: &mut Panel) {
        panel.reserve(self.rows);
        self.fold.load(tile, panel);
        let (width, row) = (panel.width, self.residues * panel.width);
        let parts = self.mixes.len() + self.blocks.len();
        for (part, mix) in self.mixes.iter().enumerate() {
            prefetch_next(tile.view(), part, parts);
            let (out, input) =
                (&mut panel.spare[mix.to * width..], &panel.values[mix.from * width..]);
            mix.forward.multiply((out, self.fold.classes * row), (input, row), row);
        }
        if !self.mixes.is_empty() {
            panel.swap();
        }
        for (part, block) in (self.mixes.len()..).zip(&self.blocks) {
            prefetch_next(tile.view(), part, parts);
            let (out, input) =
                (&mut panel.spare[block.to * width..], &panel.values[block.from * width..]);
            block.forward.multiply((out, width), (input, width), width);
        }
        panel.swap();
    }

    pub(super) fn synthesise(&self, tile: ArrayViewMut2<f64>, panel: &mut Panel) {
        panel.reserve(self.rows);
        panel.load(tile.view());
        let (width, row) = (panel.width, self.residues * panel.width);
        let parts = self.mixes.len() + self.blocks.len();
        for (part, block) in self.blocks.iter().enumerate() {
            prefetch_next(tile.view(), part, parts);
            let (out, input) =
                (&mut panel.spare[block.from * width..], &panel.values[block.to * width..]);
            block.inverse.multiply((out, width), (input, width), width);
        }
        panel.swap();
        for (part, mix) in (self.blocks.len()..).zip(&self.mixes) {
            prefetch_next(tile.view(), part, parts);
            let (out, input) =
                (&mut panel.spare[mix.from * width..], &panel.values[mix.to * width..]);
            mix.inverse.multiply((out, row), (input, self.fold.classes * row), row);
        }
        if !self.mixes.is_empty() {
            panel.swap();
        }
        self.fold.store(tile, panel);
    }
}
