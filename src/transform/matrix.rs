//! A small matrix times the rows of a panel.

use pulp::Simd;

use crate::kernel::{dispatch::vectorised, lanes::Lanes, lookahead::Lookahead};

/// The most rows of the result that are summed at once. With four vectors of each, they fill the
/// registers of AVX-512 and NEON, and with two those of AVX2.
const GROUP: usize = 6;

/// The distance between the rows of the result and of the input, and their length.
type Sizes = [usize; 3];

/// A dense matrix, in groups of rows that are each stored by columns.
pub(super) struct Matrix {
    columns: usize,
    pub(super) groups: Vec<Vec<f64>>,
}

impl Matrix {
    pub(super) fn from_fn(
        rows: usize,
        columns: usize,
        entry: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let count = rows.div_ceil(GROUP);
        let group = |n: usize| {
            let mut entries = Vec::with_capacity(GROUP * columns);
            for column in 0..columns {
                entries.extend(
                    (n * rows / count..(n + 1) * rows / count).map(|row| entry(row, column)),
                );
            }
            entries
        };
        Self { columns, groups: (0..count).map(group).collect() }
    }

    /// out = self · input, for rows of `width` blocks. Each side comes with the distance between
    /// its rows.
    pub(super) fn multiply(
        &self,
        out: (&mut [Lanes], usize),
        input: (&[Lanes], usize),
        width: usize,
        ahead: &mut Lookahead,
    ) {
        vectorised!(|simd| self.multiply_groups(
            simd,
            out.0,
            input.0,
            [out.1, input.1, width],
            ahead
        ));
    }

    #[inline(always)]
    fn multiply_groups<S: Simd>(
        &self,
        simd: S,
        out: &mut [Lanes],
        input: &[Lanes],
        sizes: Sizes,
        ahead: &mut Lookahead,
    ) {
        let sizes = sizes.map(|blocks| blocks * size_of::<Lanes>() / size_of::<S::f64s>());
        let out = bytemuck::cast_slice_mut(out);
        let input = bytemuck::cast_slice(input);
        let mut done = 0;
        for entries in &self.groups {
            let rows = entries.len() / self.columns;
            let part = &mut out[done * sizes[0]..];
            done += rows;
            match rows {
                6 => group::<S, 6>(simd, entries, part, input, sizes, ahead),
                5 => group::<S, 5>(simd, entries, part, input, sizes, ahead),
                4 => group::<S, 4>(simd, entries, part, input, sizes, ahead),
                3 => group::<S, 3>(simd, entries, part, input, sizes, ahead),
                2 => group::<S, 2>(simd, entries, part, input, sizes, ahead),
                _ => group::<S, 1>(simd, entries, part, input, sizes, ahead),
            }
        }
    }
}

#[inline(always)]
fn group<S: Simd, const R: usize>(
    simd: S,
    entries: &[f64],
    out: &mut [S::f64s],
    input: &[S::f64s],
    sizes: Sizes,
    ahead: &mut Lookahead,
) {
    let entries = entries.as_chunks::<R>().0;
    let mut first = 0;
    while first < sizes[2] {
        ahead.advance(R * entries.len() / 2);
        first += match sizes[2] - first {
            // One vector left over would keep too few sums under way.
            3 | 5 | 6 | 9 if S::REGISTER_COUNT >= 32 => {
                tile::<S, R, 3>(simd, entries, out, input, sizes, first)
            }
            4.. if S::REGISTER_COUNT >= 32 => {
                tile::<S, R, 4>(simd, entries, out, input, sizes, first)
            }
            2.. => tile::<S, R, 2>(simd, entries, out, input, sizes, first),
            _ => tile::<S, R, 1>(simd, entries, out, input, sizes, first),
        };
    }
}

/// Fills `W` vectors of each row, from the `first` on, and returns `W`.
#[inline(always)]
fn tile<S: Simd, const R: usize, const W: usize>(
    simd: S,
    entries: &[[f64; R]],
    out: &mut [S::f64s],
    input: &[S::f64s],
    [out_stride, stride, _]: Sizes,
    first: usize,
) -> usize {
    let mut sums = [[simd.splat_f64s(0.0); W]; R];
    let mut at = first;
    for column in entries {
        let values = &input[at..at + W];
        for r in 0..R {
            let factor = simd.splat_f64s(column[r]);
            for w in 0..W {
                sums[r][w] = simd.mul_add_e_f64s(factor, values[w], sums[r][w]);
            }
        }
        at += stride;
    }
    for r in 0..R {
        out[r * out_stride + first..][..W].copy_from_slice(&sums[r]);
    }
    W
}
