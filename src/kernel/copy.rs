//! Copies between a tile of an array and the rows of a [`Panel`](super::panel::Panel).
//!
//! These take the tile and the width by value. Behind a reference, the compiler would read them
//! again after each store.

use ndarray::{ArrayRef2, ArrayView2, ArrayViewMut2, Axis};
use pulp::Simd;

use super::{
    lanes::{LANES, Lanes, flat, flat_mut},
    memory::{Arrival, Target},
    numbers::Real,
    transpose::Transposer,
};

/// Copies `tile[[p, line]]` to row p of `values`. Lanes beyond the last line become zero.
#[inline(always)]
pub(super) fn load<S: Simd, T: Real>(
    simd: S,
    tile: ArrayView2<T>,
    values: &mut [Lanes],
    width: usize,
) {
    let (points, lines) = tile.dim();
    if lines % LANES != 0 {
        for p in 0..points {
            values[p * width + width - 1] = Lanes::ZERO;
        }
    }
    let (blocked_points, blocked_lines) = blocked_part(tile.dim(), tile.strides());
    if tile.strides()[1] == 1 {
        // The lines lie side by side already.
        for (p, row) in tile.outer_iter().enumerate() {
            let (blocks, rest) = row.to_slice().unwrap_or_default().as_chunks();
            let out = &mut values[p * width..];
            for (out, &block) in out.iter_mut().zip(blocks) {
                *out = Lanes::widen(block);
            }
            for (lane, &value) in rest.iter().enumerate() {
                out[blocks.len()][lane] = value.into();
            }
        }
    } else {
        // Each line is contiguous, so squares of eight lines by eight points are transposed.
        let transposer = Transposer::detect();
        let squares = blocked_points / LANES;
        for block in 0..blocked_lines / LANES {
            let mut group = [&[][..]; LANES];
            for lane in 0..LANES {
                let line = tile.index_axis_move(Axis(1), block * LANES + lane);
                group[lane] = &line.to_slice().unwrap_or_default().as_chunks().0[..squares];
            }
            for n in 0..squares {
                let mut square = [Lanes::ZERO; LANES];
                for lane in 0..LANES {
                    square[lane] = Lanes::widen(group[lane][n]);
                }
                let square = transposer.transpose(simd, square);
                let rows = &mut values[n * LANES * width..][..LANES * width];
                for p in 0..LANES {
                    rows[p * width + block] = square[p];
                }
            }
        }
    }

    // What fills no square goes one value at a time.
    let values = flat_mut(values);
    for_the_rest(tile.dim(), (blocked_points, blocked_lines), move |p, line| {
        values[p * width * LANES + line] = tile[[p, line]].into();
    });
}

/// Copies row p of `values` to `tile[[p, line]]`, or adds it.
#[inline(always)]
pub(super) fn store<S: Simd, const ADDS: bool>(
    simd: S,
    values: &[Lanes],
    width: usize,
    mut tile: ArrayViewMut2<f64>,
) {
    let (blocked_points, blocked_lines) = blocked_part(tile.dim(), tile.strides());
    if tile.strides()[1] == 1 {
        // The three parts are those of `load`, in reverse.
        for (p, row) in tile.outer_iter_mut().enumerate() {
            let (blocks, rest) = row.into_slice().unwrap_or_default().as_chunks_mut();
            let values = &values[p * width..];
            for (out, block) in blocks.iter_mut().zip(values) {
                put::<ADDS>(out, *block);
            }
            for (lane, out) in rest.iter_mut().enumerate() {
                let value = values[blocks.len()][lane];
                *out = if ADDS { *out + value } else { value };
            }
        }
    } else {
        let transposer = Transposer::detect();
        let squares = blocked_points / LANES;
        let mut lines = tile.axis_iter_mut(Axis(1));
        for block in 0..blocked_lines / LANES {
            let mut group: [&mut [[f64; LANES]]; LANES] = Default::default();
            for slot in &mut group {
                let line = lines.next().and_then(|line| line.into_slice());
                *slot = &mut line.unwrap_or_default().as_chunks_mut().0[..squares];
            }
            for n in 0..squares {
                let rows = &values[n * LANES * width..][..LANES * width];
                let mut square = [Lanes::ZERO; LANES];
                for p in 0..LANES {
                    square[p] = rows[p * width + block];
                }
                let square = transposer.transpose(simd, square);
                for lane in 0..LANES {
                    put::<ADDS>(&mut group[lane][n], square[lane]);
                }
            }
        }
    }
    let values = flat(values);
    for_the_rest(tile.dim(), (blocked_points, blocked_lines), move |p, line| {
        let value = values[p * width * LANES + line];
        tile[[p, line]] = if ADDS { tile[[p, line]] + value } else { value };
    });
}

/// Whether each row of a tile is whole blocks in memory, as a row of a panel is.
pub(super) fn has_rows_of_blocks(tile: &ArrayRef2<f64>) -> bool {
    tile.strides()[1] == 1 && tile.ncols().is_multiple_of(LANES)
}

/// Row p of a tile that [`has_rows_of_blocks`].
#[inline(always)]
pub(super) fn load_row<const W: usize>(tile: ArrayView2<f64>, p: usize) -> [Lanes; W] {
    let row = tile.index_axis_move(Axis(0), p).to_slice().unwrap_or_default();
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(row))
}

/// Writes that row or adds to it, unless the tile has ended.
#[inline(always)]
pub(super) fn store_row<const W: usize>((tile, arrival): &mut Target, p: usize, row: [Lanes; W]) {
    if p >= tile.nrows() {
        return;
    }
    let out = &mut tile.row_mut(p).into_slice().unwrap_or_default().as_chunks_mut().0[..W];
    for block in 0..W {
        match arrival {
            Arrival::Replaces => put::<false>(&mut out[block], row[block]),
            Arrival::Adds => put::<true>(&mut out[block], row[block]),
        }
    }
}

#[inline(always)]
fn put<const ADDS: bool>(out: &mut [f64; LANES], values: Lanes) {
    *out = if ADDS { *(Lanes::new(*out) + values) } else { *values };
}

/// How many points and lines of a tile can be moved in whole blocks.
#[inline(always)]
fn blocked_part((points, lines): (usize, usize), strides: &[isize]) -> (usize, usize) {
    match strides {
        [_, 1] => (points, lines),
        [1, _] => (points / LANES * LANES, lines / LANES * LANES),
        _ => (0, 0),
    }
}

/// Visits the points and lines outside the blocked part.
#[inline(always)]
fn for_the_rest(all: (usize, usize), blocked: (usize, usize), mut visit: impl FnMut(usize, usize)) {
    for line in blocked.1..all.1 {
        for p in 0..blocked.0 {
            visit(p, line);
        }
    }
    for p in blocked.0..all.0 {
        for line in 0..all.1 {
            visit(p, line);
        }
    }
}
