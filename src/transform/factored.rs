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
//! multiply-adds for each point, or p / 4 if the radix is even. On nodes, the modes k and n − 1 − k
//! differ only in sign on the odd points, so a fold of the modes halves the second layer too.

use ndarray::{Array2, ArrayViewMut2};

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
    /// The folds of the points and of the modes.
    folds: [Fold; 2],
    /// The rows that a panel needs.
    rows: usize,
    /// The first layer has a product for each sign pattern of the fold, and the second one for
    /// each harmonic. A radix below 3 has no first layer.
    layers: Vec<Vec<Product>>,
}

/// One product between rows of a panel, and the product that goes back.
struct Product {
    /// On each side, the first row and the distance to the next.
    sides: [[usize; 2]; 2],
    /// The rows of the panel that count as one.
    width: usize,
    forward: Matrix,
    inverse: Matrix,
}

/// The modes of a basis.
pub(super) struct Modes<'a, F> {
    /// Those of each harmonic. Of two that are partners, only the first is listed.
    pub(super) groups: &'a [Vec<usize>],
    /// Mode k at a point.
    pub(super) value: F,
}

impl Factored {
    /// With one table, the modes come out group after group. With two, they come in their own
    /// order, and the partner of mode k is the kth from the end: it has the same values on the
    /// first table, and their negatives on the second.
    pub(super) fn new(
        tables: &[Table],
        weights: &[f64],
        modes: Modes<impl Fn(usize, usize) -> f64>,
    ) -> Self {
        let (radix, orbits, last) = (tables[0].radix, tables[0].orbits(), weights.len() - 1);
        let (classes, columns) =
            (orbits[0].len(), tables.iter().map(|table| table.residues).sum::<usize>());
        let mut copies = vec![0_u8; weights.len()];
        tables.iter().flat_map(|table| &table.points).for_each(|&point| copies[point] += 1);
        let fourier = Array2::from_shape_fn([radix + 2, radix], |(row, m)| tables[0].wave(row, m));

        let (mut mixes, mut blocks, mut cells) = (Vec::new(), Vec::new(), Vec::new());
        let (mut first_column, mut first_mode) = (0, 0);
        for table @ &Table { residues, ref points, .. } in tables {
            let start = if radix > 2 { (radix + 2) * first_column } else { 0 };
            // Pattern c of the fold gives the rows c, c + classes, and so on of the Fourier matrix.
            for class in (0..classes).filter(|_| radix > 2) {
                let exists = |row: &usize| row % 2 < table.rows_of(row / 2);
                let rows = Vec::from_iter((class..=radix).step_by(classes).filter(exists));
                let wave = |n: usize, orbit: usize| fourier[[rows[n], orbits[orbit][0]]];
                let repeats = |orbit: usize| {
                    orbits[orbit].iter().filter(|&&m| m == orbits[orbit][0]).count() as f64
                };
                mixes.push(Product {
                    sides: [
                        [(class * columns + first_column) * orbits.len(), residues],
                        [start + rows[0] * residues, classes * residues],
                    ],
                    width: residues,
                    forward: Matrix::from_fn(rows.len(), orbits.len(), |n, orbit| {
                        wave(n, orbit) / repeats(orbit)
                    }),
                    inverse: Matrix::from_fn(orbits.len(), rows.len(), |orbit, n| wave(n, orbit)),
                });
            }

            // By symmetry this is the same all down a column, so it can wait for the second layer.
            let weight =
                |residue: usize| weights[points[residue]] / f64::from(copies[points[residue]]);
            for (harmonic, group) in modes.groups.iter().enumerate() {
                let rows = table.rows_of(harmonic);
                let (len, inverse_norm) = (rows * residues, rows as f64 / radix as f64);
                let entries = Array2::from_shape_fn([len, group.len()], |(cell, k)| {
                    let column = points[cell % residues..].iter().step_by(residues);
                    let mixed = fourier.row(2 * harmonic + cell / residues).into_iter().zip(column);
                    inverse_norm
                        * mixed
                            .map(|(factor, &point)| factor * (modes.value)(group[k], point))
                            .sum::<f64>()
                });
                let share =
                    |k: usize| if tables.len() == 2 && 2 * group[k] == last { 0.5 } else { 1.0 };
                blocks.push(Product {
                    sides: [
                        [start + harmonic * residues * if radix > 2 { 2 } else { 1 }, 1],
                        [first_mode, 1],
                    ],
                    width: 1,
                    forward: Matrix::from_fn(group.len(), len, |k, cell| {
                        entries[[cell, k]] * weight(cell % residues)
                    }),
                    inverse: Matrix::from_fn(len, group.len(), |cell, k| {
                        entries[[cell, k]] * share(k)
                    }),
                });
                first_mode += group.len();
            }
            for orbit in &orbits {
                cells.extend(
                    (0..residues).flat_map(|residue| {
                        orbit.iter().map(move |m| points[m * residues + residue])
                    }),
                );
            }
            first_column += residues;
        }
        let partners = modes.groups.iter().flatten().flat_map(|&k| [k, last - k]).collect();
        Self {
            folds: [Fold::new(classes, cells), Fold::new(tables.len(), partners)],
            rows: (radix + 4) * columns,
            layers: [mixes, blocks].into_iter().filter(|layer| !layer.is_empty()).collect(),
        }
    }

    #[cfg(feature = "mpi")]
    pub(super) fn for_each_number(&mut self, visit: &mut dyn FnMut(&mut [f64])) {
        for Product { forward, inverse, .. } in self.layers.iter_mut().flatten() {
            forward.groups.iter_mut().chain(&mut inverse.groups).for_each(|group| visit(group));
        }
    }

    /// Replaces each column of `tile` by its coefficients, or if `is_inverse`, the other way.
    pub(super) fn apply(&self, tile: ArrayViewMut2<f64>, is_inverse: bool, panel: &mut Panel) {
        let (from, to) = (usize::from(is_inverse), usize::from(!is_inverse));
        panel.start(self.rows, tile.ncols());
        self.folds[from].load(tile.view(), panel);
        let (width, parts) = (panel.width, self.layers.iter().map(Vec::len).sum());
        let mut part = 0..;
        for n in 0..self.layers.len() {
            for (product, part) in self.layers
                [if is_inverse { self.layers.len() - 1 - n } else { n }]
            .iter()
            .zip(&mut part)
            {
                prefetch_next(tile.view(), part, parts);
                let [input, out] =
                    [from, to].map(|side| product.sides[side].map(|rows| rows * width));
                let matrix = if is_inverse { &product.inverse } else { &product.forward };
                let (out, input) =
                    ((&mut panel.spare[out[0]..], out[1]), (&panel.values[input[0]..], input[1]));
                matrix.multiply(out, input, product.width * width);
            }
            panel.swap();
        }
        self.folds[to].store(tile, panel);
    }
}
