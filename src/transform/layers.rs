//! A transform of one period as two layers of short real Fourier transforms.
//!
//! With the period PQ, write an input's index as r + Qm and an output's as g + Pl.
//!
//! 1. For each residue r, analyse the P inputs over m. That reads the array.
//! 2. For each harmonic g, turn the results by their twiddle factors, and synthesise the Q outputs
//!    over l. That writes the array.
//!
//! Eight lines go at a time, so that what lies between the layers stays in the level 1 cache.
//! [`waves`](super::waves) fills in the tables.

use num_complex::Complex64;
use pulp::Simd;

use super::{
    block::{Block, BlockMut},
    butterfly::{Butterfly, Harmonic, Radix2},
    matrix::Matrix,
    small_dft::{Dft, PAIRS},
};
use crate::kernel::{
    dispatch::vectorised, lanes::Lanes, panel::Scratch, unrolled::unrolled, vector::Vector,
};

pub(super) struct Layers {
    first: Dft,
    second: Dft,
    /// For each residue, the rows of its [points](Dft::points).
    pub(super) inputs: Vec<usize>,
    residues: usize,
    pub(super) columns: Vec<Column>,
    /// Where the first layer has no butterfly: one for each class.
    matrices: Vec<Matrix>,
    /// Where the second has none: its [`Dft::waves_of_pairs`].
    waves: Vec<[Complex64; PAIRS]>,
}

/// One transform of the second layer.
pub(super) struct Column {
    /// The harmonic of the first layer that it takes.
    pub(super) harmonic: usize,
    /// One for each residue. Those beyond its harmonics are added to harmonic 1 and the next.
    pub(super) twiddles: Vec<Complex64>,
    /// The row of each of its [points](Dft::output_points).
    pub(super) outputs: Vec<usize>,
}

/// Calls a method with the length of a butterfly, its harmonics and its shift as constants.
macro_rules! with_butterfly {
    ($dft:expr, $layers:ident.$method:ident($($argument:expr),*)) => {
        match ($dft.len, $dft.is_shifted) {
            (8, false) => $layers.$method::<8, 5, false>($($argument),*),
            (8, true) => $layers.$method::<8, 5, true>($($argument),*),
            (16, false) => $layers.$method::<16, 9, false>($($argument),*),
            (16, true) => $layers.$method::<16, 9, true>($($argument),*),
            (_, false) => $layers.$method::<32, 17, false>($($argument),*),
            (_, true) => $layers.$method::<32, 17, true>($($argument),*),
        }
    };
}

impl Layers {
    pub(super) fn new([first, second]: [Dft; 2], inputs: Vec<usize>, columns: Vec<Column>) -> Self {
        let matrices = if first.has_butterfly() { Vec::new() } else { first.matrices() };
        let waves = if second.has_butterfly() { Vec::new() } else { second.waves_of_pairs() };
        Self {
            first,
            second,
            inputs,
            residues: columns[0].twiddles.len(),
            columns,
            matrices,
            waves,
        }
    }

    /// The first layer. It leaves the residues of each row of harmonics side by side in `between`.
    pub(super) fn read(&self, from: Block, scratch: &mut Scratch) {
        scratch.reserve((self.first.len + 4) * self.residues);
        match self.first.classes() {
            _ if self.first.has_butterfly() => {
                with_butterfly!(self.first, self.read_by_butterflies(from, scratch))
            }
            2 => self.read_by_matrices::<2>(from, scratch),
            _ => self.read_by_matrices::<4>(from, scratch),
        }
    }

    /// The second layer.
    pub(super) fn write(&self, scratch: &mut Scratch, to: &mut BlockMut) {
        match self.second.has_butterfly() {
            true => with_butterfly!(self.second, self.write_by_butterflies(scratch, to)),
            false => self.write_by_matrices(scratch, to),
        }
    }

    fn read_by_butterflies<const L: usize, const H: usize, const SHIFTED: bool>(
        &self,
        from: Block,
        Scratch { between, ahead, .. }: &mut Scratch,
    ) where
        Radix2: Butterfly<L, H>,
    {
        vectorised!(|simd| {
            let from = from.checked();
            let residues = self.residues;
            let between = &mut between[..];
            for (residue, rows) in self.inputs.as_chunks::<L>().0.iter().enumerate() {
                ahead.advance(L);
                for part in parts(simd) {
                    let mut points = [Vector::splat(simd, 0.0); L];
                    unrolled!(for pair in 0..(L / 2) {
                        points[2 * pair] = Vector::load(simd, from.row(rows[2 * pair]), part);
                        points[2 * pair + 1] =
                            Vector::load(simd, from.row(rows[2 * pair + 1]), part);
                    });
                    let harmonics = Radix2::analyse::<_, SHIFTED>(points);
                    unrolled!(for f in 0..(H - SHIFTED as usize) {
                        // An iterator with this step would cost more than the butterfly.
                        let slot = 2 * f * residues + residue;
                        harmonics[f].re.store(&mut between[slot], part);
                        harmonics[f].im.store(&mut between[slot + residues], part);
                    });
                }
            }
        });
    }

    fn write_by_butterflies<const L: usize, const H: usize, const SHIFTED: bool>(
        &self,
        Scratch { between, ahead, .. }: &mut Scratch,
        to: &mut BlockMut,
    ) where
        Radix2: Butterfly<L, H>,
    {
        vectorised!(|simd| {
            let mut to = to.checked();
            let used = H - usize::from(SHIFTED);
            for column in &self.columns {
                ahead.advance(L);
                let residues = Residues::new(column, between);
                let rows = &column.outputs[..L];
                for part in parts(simd) {
                    // The harmonics of this column are the residues times their twiddle factors.
                    let mut harmonics = [Harmonic::real(Vector::splat(simd, 0.0)); H];
                    let first_half = residues.run(0, used);
                    unrolled!(for r in 0..(H - SHIFTED as usize) {
                        harmonics[r] = first_half.turned(simd, r, part);
                    });

                    // Those beyond the middle fold onto the first half.
                    if !SHIFTED && residues.twiddles.len() > used {
                        let second_half = residues.run(H, H - 2);
                        unrolled!(for r in 0..(H - 2) {
                            harmonics[r + 1] = harmonics[r + 1] + second_half.turned(simd, r, part);
                        });
                    }

                    // The butterfly's points go straight to their rows of the array.
                    let points = Radix2::synthesise::<_, SHIFTED>(harmonics);
                    unrolled!(for pair in 0..(L / 2) {
                        to.store(rows[2 * pair], points[2 * pair], part);
                        to.store(rows[2 * pair + 1], points[2 * pair + 1], part);
                    });
                }
            }
        });
    }

    /// All residues have the same matrices, so they are folded first and then multiplied side by side.
    fn read_by_matrices<const C: usize>(&self, from: Block, scratch: &mut Scratch) {
        let Scratch { between, folded, ahead, .. } = scratch;
        let residues = self.residues;
        let orbits = self.first.orbits();

        // 1. Sums and differences of the points that a symmetry exchanges.
        vectorised!(|simd| {
            let from = from.checked();
            let folded = &mut folded[..C * orbits * residues];
            for (residue, rows) in self.inputs.as_chunks::<C>().0.chunks(orbits).enumerate() {
                ahead.advance(C * orbits / 2);
                for (orbit, rows) in rows.iter().enumerate() {
                    for part in parts(simd) {
                        let mut points = [Vector::splat(simd, 0.0); C];
                        for n in 0..C {
                            points[n] = Vector::load(simd, from.row(rows[n]), part);
                        }
                        let sums = sums_and_differences(points);
                        for class in 0..C {
                            let slot = (class * orbits + orbit) * residues + residue;
                            sums[class].store(&mut folded[slot], part);
                        }
                    }
                }
            }
        });

        // 2. Each class of harmonics needs only one of those.
        for (class, matrix) in self.matrices.iter().enumerate() {
            let harmonics = &mut between[self.first.first_row(class) * residues..];
            let points = &folded[class * orbits * residues..];
            matrix.multiply((harmonics, C * residues), (points, residues), residues, ahead);
        }
    }

    /// A point and its mirror image share the sum over the cosines, and that over the sines.
    fn write_by_matrices(&self, scratch: &mut Scratch, to: &mut BlockMut) {
        let Scratch { between, folded, ahead, .. } = scratch;
        vectorised!(|simd| {
            let mut to = to.checked();
            let count = self.second.harmonics();
            let harmonics = &mut folded.as_chunks_mut().0[..count];
            let mirror_sign = Vector::splat(simd, if self.second.is_shifted { -1.0 } else { 1.0 });
            for column in &self.columns {
                ahead.advance(column.outputs.len() * count / 4);
                Residues::new(column, between).turn_all(simd, harmonics);
                let groups = column.outputs.as_chunks::<{ 2 * PAIRS }>().0;
                for (group, rows) in groups.iter().enumerate() {
                    let waves = &self.waves[group * count..][..count];
                    for part in parts(simd) {
                        let sums = cosine_and_sine_sums(simd, harmonics, waves, part);
                        for pair in 0..PAIRS {
                            let Harmonic { re: cosines, im: sines } = sums[pair];
                            to.store(rows[2 * pair], cosines - sines, part);
                            to.store(rows[2 * pair + 1], (cosines + sines) * mirror_sign, part);
                        }
                    }
                }
            }
        });
    }
}

/// For each pair, Σ re · cos and Σ im · sin over the harmonics.
#[inline(always)]
fn cosine_and_sine_sums<S: Simd>(
    simd: S,
    harmonics: &[[Lanes; 2]],
    waves: &[[Complex64; PAIRS]],
    part: usize,
) -> [Harmonic<S>; PAIRS] {
    let mut sums = [Harmonic::real(Vector::splat(simd, 0.0)); PAIRS];
    for ([re, im], waves) in harmonics.iter().zip(waves) {
        let re = Vector::load(simd, re, part);
        let im = Vector::load(simd, im, part);
        for pair in 0..PAIRS {
            sums[pair].re = re.mul_add(re.constant(waves[pair].re), sums[pair].re);
            sums[pair].im = im.mul_add(im.constant(waves[pair].im), sums[pair].im);
        }
    }
    sums
}

#[inline(always)]
fn parts<S: Simd>(_: S) -> std::ops::Range<usize> {
    0..Vector::<S>::PARTS
}

/// One harmonic of the first layer at each residue, with the twiddle factors of a column.
#[derive(Clone, Copy)]
struct Residues<'a> {
    re: &'a [Lanes],
    im: &'a [Lanes],
    twiddles: &'a [Complex64],
}

impl<'a> Residues<'a> {
    #[inline(always)]
    fn new(column: &'a Column, between: &'a [Lanes]) -> Self {
        let len = column.twiddles.len();
        let (re, im) = between[2 * column.harmonic * len..][..2 * len].split_at(len);
        Self { re, im, twiddles: &column.twiddles }
    }

    #[inline(always)]
    fn run(self, start: usize, len: usize) -> Self {
        Self {
            re: &self.re[start..][..len],
            im: &self.im[start..][..len],
            twiddles: &self.twiddles[start..][..len],
        }
    }

    /// Writes the real and the imaginary part of each harmonic of the column.
    #[inline(always)]
    fn turn_all<S: Simd>(self, simd: S, harmonics: &mut [[Lanes; 2]]) {
        let count = harmonics.len();
        let first_half = self.run(0, count);
        for (r, [re, im]) in harmonics.iter_mut().enumerate() {
            for part in parts(simd) {
                let mut harmonic = first_half.turned(simd, r, part);
                if r > 0 && count + r <= self.twiddles.len() {
                    harmonic = harmonic + self.turned(simd, count + r - 1, part);
                }
                harmonic.re.store(re, part);
                harmonic.im.store(im, part);
            }
        }
    }

    #[inline(always)]
    fn turned<S: Simd>(self, simd: S, residue: usize, part: usize) -> Harmonic<S> {
        let re = Vector::load(simd, &self.re[residue], part);
        let im = Vector::load(simd, &self.im[residue], part);
        Harmonic { re, im }.times(self.twiddles[residue].re, self.twiddles[residue].im)
    }
}

/// The Hadamard transform of two or four values. It is its own transpose.
#[inline(always)]
fn sums_and_differences<S: Simd, const C: usize>(mut values: [Vector<S>; C]) -> [Vector<S>; C] {
    // A loop over these pairs is not unrolled, and takes the values through memory.
    combine(&mut values, 0, 1);
    combine(&mut values, 2, 3);
    combine(&mut values, 0, 2);
    combine(&mut values, 1, 3);
    values
}

#[inline(always)]
fn combine<S: Simd, const C: usize>(values: &mut [Vector<S>; C], a: usize, b: usize) {
    if b < C {
        (values[a], values[b]) = (values[a] + values[b], values[a] - values[b]);
    }
}
