//! Hartley's transform of a prime length p, as a convolution of length p − 1 (Rader 1968).
//!
//! If the powers of g run through 1 to p − 1, then H(g^b) = x(0) + Σ x(g^−a) cas(θ g^(b − a)).
//! Two transforms of length p − 1 give that sum, and their tables of rows do the reordering.
//!
//! With two such axes it saves 28% of a solve at 127³, and 72% at 257³, on a Zen 5.

use std::iter::successors;

use num_complex::Complex64;

use super::{
    angle::unit_at_turns,
    block::{Block, BlockMut, NO_ROW},
    layers::Layers,
    tables,
};
use crate::kernel::{dispatch::vectorised, lanes::Lanes, panel::Scratch};

pub(super) struct Rader {
    to_spectrum: Layers,
    from_spectrum: Layers,
    /// The Fourier transform of cas(θ g^a), up to the middle and with all factors.
    kernel: Vec<Complex64>,
    len: usize,
    scale: f64,
}

/// The powers of the least g that has all of 1 to `prime` − 1 among them.
fn powers_of_generator(prime: usize) -> Vec<usize> {
    let cycle = |g: usize| {
        Vec::from_iter(successors(Some(1), |power| {
            Some(power * g % prime).filter(|&next| next != 1)
        }))
    };
    (2..prime).map(cycle).find(|powers| powers.len() == prime - 1).expect("a prime has a generator")
}

impl Rader {
    /// The `lengths` are the factors of p − 1.
    pub(super) fn new(lengths: [usize; 2], scale: f64) -> Self {
        let len = lengths[0] * lengths[1];
        let prime = len + 1;
        let powers = powers_of_generator(prime);
        let mut to_spectrum = tables::hartley(lengths, 1.0);
        for row in to_spectrum.inputs.iter_mut().filter(|row| **row != NO_ROW) {
            *row = powers[(len - *row) % len];
        }
        let mut from_spectrum = tables::hartley(lengths, scale);
        let outputs = from_spectrum.columns.iter_mut().flat_map(|column| &mut column.outputs);
        for row in outputs.filter(|row| **row != NO_ROW) {
            *row = powers[*row];
        }

        let cas = powers.iter().map(|&n| unit_at_turns(n, prime)).map(|wave| wave.re + wave.im);
        let cas = Vec::from_iter(cas);
        let waves = Vec::from_iter((0..len).map(|n| unit_at_turns(n, len)));
        let coefficient = |k: usize| {
            (0..len).map(|a| cas[a] * waves[a * k % len]).sum::<Complex64>() / len as f64
        };
        let kernel = (0..=len / 2).map(coefficient).collect();
        Self { to_spectrum, from_spectrum, kernel, len, scale }
    }

    /// All but the last layer. It returns the constant mode.
    pub(super) fn read(&self, from: Block, scratch: &mut Scratch) -> Lanes {
        let len = self.len;
        let mut spectrum = std::mem::take(&mut scratch.spectrum);
        spectrum.resize(len, Lanes::ZERO);
        self.to_spectrum.read(from, scratch);
        self.to_spectrum.write(scratch, &mut BlockMut::in_panel(&mut spectrum, len, 1));

        let first = Lanes::new(*from.row(0));
        let constant = (first + spectrum[0]) * self.scale;
        vectorised!({
            for (k, &Complex64 { re: cos, im: sin }) in self.kernel.iter().enumerate() {
                let image = if k == 0 { 0 } else { len - k };
                let ahead = spectrum[k];
                let behind = spectrum[image];
                spectrum[k] = ahead * cos + behind * sin;
                spectrum[image] = behind * cos - ahead * sin;
            }
        });
        spectrum[0] += first;
        self.from_spectrum.read(Block::in_panel(&spectrum, len, 1), scratch);
        scratch.spectrum = spectrum;
        constant
    }

    pub(super) fn write(&self, constant: Lanes, scratch: &mut Scratch, to: &mut BlockMut) {
        self.from_spectrum.write(scratch, to);
        if let Some(row) = to.row(0) {
            *row = *constant;
        }
    }
}
