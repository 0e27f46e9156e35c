//! Sums and differences of the points that a symmetry maps onto one another.
//!
//! Where the rows of a tile are whole blocks, the fold is also the copy into or out of the panel.

use ndarray::{ArrayView2, ArrayViewMut2, Axis};

use crate::kernel::{
    lanes::{LANES, Lanes, vectorised},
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
    for (a, b) in [(0, 1), (2, 3), (0, 2), (1, 3)] {
        if b < C {
            (values[a], values[b]) = (values[a] + values[b], values[a] - values[b]);
        }
    }
    values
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
        vectorised(
            #[inline(always)]
            || {
                for (n, orbit) in orbits.iter().enumerate() {
                    let mut rows: [&[[f64; LANES]]; C] = [&[]; C];
                    for c in 0..C {
                        rows[c] = match is_blocked {
                            true => {
                                tile.index_axis_move(Axis(0), orbit[c])
                                    .to_slice()
                                    .unwrap_or_default()
                                    .as_chunks()
                                    .0
                            }
                            false => &loaded[orbit[c] * width..][..width],
                        };
                    }
                    for block in 0..width {
                        let mut values = [Lanes::ZERO; C];
                        for c in 0..C {
                            values[c] = Lanes::new(rows[c][block]);
                        }
                        let values = hadamard(values);
                        for c in 0..C {
                            out[(c * orbits.len() + n) * width + block] = values[c];
                        }
                    }
                }
            },
        );
        panel.swap();
    }

    fn store_orbits<const C: usize>(&self, mut tile: ArrayViewMut2<f64>, panel: &mut Panel) {
        let (orbits, width, is_blocked) =
            (self.points.as_chunks::<C>().0, panel.width, is_blocked(tile.view()));
        let (folded, spare) = (&panel.values[..], bytemuck::cast_slice_mut(&mut panel.spare));
        vectorised(
            #[inline(always)]
            || {
                for (n, orbit) in orbits.iter().enumerate() {
                    for block in 0..width {
                        let mut values = [Lanes::ZERO; C];
                        for c in 0..C {
                            values[c] = folded[(c * orbits.len() + n) * width + block];
                        }
                        let values = hadamard(values);
                        for c in 0..C {
                            let out: &mut [[f64; LANES]] = match is_blocked {
                                true => {
                                    tile.row_mut(orbit[c])
                                        .into_slice()
                                        .unwrap_or_default()
                                        .as_chunks_mut()
                                        .0
                                }
                                false => &mut spare[orbit[c] * width..],
                            };
                            out[block] = *values[c];
                        }
                    }
                }
            },
        );
        if !is_blocked {
            panel.swap();
            panel.store(tile);
        }
    }
}
