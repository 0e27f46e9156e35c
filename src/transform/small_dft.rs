//! The real Fourier transforms of one layer: by a [`butterfly`], which defines
//! them, or for other lengths by small matrices.

use std::array::from_fn;

use num_complex::Complex64;

use super::{angle::unit_at_turns, butterfly, matrix::Matrix};

/// A second layer without a butterfly sums so many points at once, each with its mirror image.
pub(super) const PAIRS: usize = 4;

/// The length, and whether the frequencies are shifted by a half.
#[derive(Clone, Copy)]
pub(super) struct Dft {
    pub(super) len: usize,
    pub(super) is_shifted: bool,
}

impl Dft {
    pub(super) fn harmonics(self) -> usize {
        (self.len - usize::from(self.is_shifted)) / 2 + 1
    }

    /// Twice the frequency of a harmonic.
    pub(super) fn half_cycles(self, harmonic: usize) -> usize {
        2 * harmonic + usize::from(self.is_shifted)
    }

    /// Whether a harmonic is its own mirror image, and so has no sine.
    pub(super) fn is_real(self, harmonic: usize) -> bool {
        self.half_cycles(harmonic).is_multiple_of(self.len)
    }

    pub(super) fn has_butterfly(self) -> bool {
        butterfly::LENGTHS.contains(&self.len)
    }

    /// The matrices take the sums and differences of so many points, which symmetries map onto one
    /// another: m and −m, and if they allow it, those half a turn on.
    pub(super) fn classes(self) -> usize {
        if self.len.is_multiple_of(2) && !self.is_shifted { 4 } else { 2 }
    }

    pub(super) fn orbits(self) -> usize {
        self.len / self.classes() + 1
    }

    /// The points in the order in which a first layer takes them. An orbit names no point twice.
    pub(super) fn points(self) -> Vec<Option<usize>> {
        if self.has_butterfly() {
            return (0..self.len).map(Some).collect();
        }
        let half = self.len / 2;
        let orbit = move |m: usize| {
            let images = [m, self.len - m, half + m, half - m].map(|image| image % self.len);
            (0..self.classes()).map(move |n| Some(images[n]).filter(|m| !images[..n].contains(m)))
        };
        (0..self.orbits()).flat_map(orbit).collect()
    }

    /// Row 2f of the harmonics is the real part of harmonic f, and row 2f + 1 the imaginary part. A
    /// class of sums and differences goes with this row, and then with one in every so many classes.
    pub(super) fn first_row(self, class: usize) -> usize {
        class ^ usize::from(self.is_shifted)
    }

    /// For each class, the matrix from its orbits to its rows.
    pub(super) fn matrices(self) -> Vec<Matrix> {
        let matrix = |class: usize| {
            let rows = (self.first_row(class)..2 * self.harmonics()).step_by(self.classes());
            let rows = Vec::from_iter(rows);
            Matrix::from_fn(rows.len(), self.orbits(), |n, m| {
                let wave = self.wave(rows[n] / 2, m);
                if rows[n] % 2 == 0 { wave.re } else { wave.im }
            })
        };
        (0..self.classes()).map(matrix).collect()
    }

    /// The points up to the middle, in so many groups of [`PAIRS`].
    pub(super) fn groups(self) -> usize {
        (self.len / 2 + 1).div_ceil(PAIRS)
    }

    /// The points in the order in which a second layer gives them. It names no point twice.
    pub(super) fn output_points(self) -> Vec<Option<usize>> {
        if self.has_butterfly() {
            return self.points();
        }
        let pair = |m: usize| {
            let has_image = m > 0 && 2 * m < self.len;
            [(2 * m <= self.len).then_some(m), has_image.then(|| self.len - m)]
        };
        (0..self.groups() * PAIRS).flat_map(pair).collect()
    }

    /// For each group and then each harmonic, the waves at the first point of each pair.
    pub(super) fn waves_of_pairs(self) -> Vec<[Complex64; PAIRS]> {
        let of_group = |group: usize| {
            (0..self.harmonics()).map(move |f| from_fn(|pair| self.wave(f, group * PAIRS + pair)))
        };
        (0..self.groups()).flat_map(of_group).collect()
    }

    /// The complex wave of a harmonic at point m.
    fn wave(self, harmonic: usize, m: usize) -> Complex64 {
        unit_at_turns(self.half_cycles(harmonic) * m, 2 * self.len)
    }
}
