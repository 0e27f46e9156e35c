//! Sums and differences of the points that a symmetry maps onto one another.
//!
//! Where the rows of a tile are whole blocks, the fold is also the copy into or out of the panel.

use ndarray::{ArrayView2, ArrayViewMut2, Axis};

use crate::kernel::{
    dispatch::vectorised,
    lanes::{LANES, Lanes},
    panel::{Panel, TILE},
};

/// Row c · orbits + n of the panel holds sign pattern c of the points of orbit n.
pub(super) struct Fold {
    /// The points in an orbit, and so the patterns: 1, 2 or 4.
    pub(super) classes: usize,
    /// One orbit after another.
    points: Vec<usize>,
}

/// It is its own transpose.
#[inline(always)]
fn hadamard<const C: usize>(mut values: [Lanes; C]) -> [Lanes; C] {
    // A loop over these pairs is not unrolled, and takes the values through memory.
    butterfly(&mut values, 0, 1);
    butterfly(&mut values, 2, 3);
    butterfly(&mut values, 0, 2);
    butterfly(&mut values, 1, 3);
    values
}

#[inline(always)]
fn butterfly<const C: usize>(values: &mut [Lanes; C], a: usize, b: usize) {
    if b < C {
        (values[a], values[b]) = (values[a] + values[b], values[a] - values[b]);
    }
}

/// Runs a vectorised loop over the `W` blocks from the `first` on: once for a full panel, whose rows
/// then stay in registers, and otherwise once for each block.
macro_rules! with_blocks {
    ($width:expr, |$first:ident, $blocks:ident| $body:block) => {
        vectorised!(match $width == TILE / LANES {
                true => {
                    const $blocks: usize = TILE / LANES;
                    let $first = 0;
                    $body
                }
                false => {
                    const $blocks: usize = 1;
                    for $first in 0..$width $body
                }
            })
    };
}

fn is_blocked(tile: ArrayView2<f64>) -> bool {
    tile.ncols() == TILE && tile.strides()[1] == 1
}

impl Fold {
    pub(super) fn new(classes: usize, points: Vec<usize>) -> Self {
        Self { classes, points }
    }

    pub(super) fn load(&self, tile: ArrayView2<f64>, panel: &mut Panel) {
        match self.classes {
            1 => panel.load(tile),
            2 => self.load_orbits::<2>(tile, panel),
            _ => self.load_orbits::<4>(tile, panel),
        }
    }

    pub(super) fn store(&self, tile: ArrayViewMut2<f64>, panel: &mut Panel) {
        match self.classes {
            1 => panel.store(tile),
            2 => self.store_orbits::<2>(tile, panel),
            _ => self.store_orbits::<4>(tile, panel),
        }
    }

    fn load_orbits<const C: usize>(&self, tile: ArrayView2<f64>, panel: &mut Panel) {
        let is_blocked = is_blocked(tile);
        if !is_blocked {
            panel.load(tile);
        }
        let (orbits, width) = (self.points.as_chunks::<C>().0, panel.width);
        let (loaded, out) = (bytemuck::cast_slice(&panel.values), &mut panel.spare[..]);
        with_blocks!(width, |first, W| {
            for (n, orbit) in orbits.iter().enumerate() {
                let mut rows = [[Lanes::ZERO; C]; W];
                for c in 0..C {
                    let row: &[[f64; LANES]] = match is_blocked {
                        true => {
                            tile.index_axis_move(Axis(0), orbit[c])
                                .to_slice()
                                .unwrap_or_default()
                                .as_chunks()
                                .0
                        }
                        false => &loaded[orbit[c] * width + first..],
                    };
                    let row = &row[..W];
                    for block in 0..W {
                        rows[block][c] = Lanes::new(row[block]);
                    }
                }
                for block in 0..W {
                    rows[block] = hadamard(rows[block]);
                }
                for c in 0..C {
                    let out = &mut out[(c * orbits.len() + n) * width + first..][..W];
                    for block in 0..W {
                        out[block] = rows[block][c];
                    }
                }
            }
        });
        panel.swap();
    }

    fn store_orbits<const C: usize>(&self, mut tile: ArrayViewMut2<f64>, panel: &mut Panel) {
        let (orbits, width, is_blocked) =
            (self.points.as_chunks::<C>().0, panel.width, is_blocked(tile.view()));
        let (folded, spare) = (&panel.values[..], bytemuck::cast_slice_mut(&mut panel.spare));
        with_blocks!(width, |first, W| {
            for (n, orbit) in orbits.iter().enumerate() {
                let mut rows = [[Lanes::ZERO; C]; W];
                for c in 0..C {
                    let row = &folded[(c * orbits.len() + n) * width + first..][..W];
                    for block in 0..W {
                        rows[block][c] = row[block];
                    }
                }
                for block in 0..W {
                    rows[block] = hadamard(rows[block]);
                }
                for c in 0..C {
                    let out: &mut [[f64; LANES]] = match is_blocked {
                        true => {
                            tile.row_mut(orbit[c])
                                .into_slice()
                                .unwrap_or_default()
                                .as_chunks_mut()
                                .0
                        }
                        false => &mut spare[orbit[c] * width + first..],
                    };
                    let out = &mut out[..W];
                    for block in 0..W {
                        out[block] = bytemuck::must_cast(rows[block][c]);
                    }
                }
            }
        });
        if !is_blocked {
            panel.swap();
            panel.store(tile);
        }
    }
}
