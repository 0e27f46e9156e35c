//! Transforms to waves by a complex FFT of one period of the line.
//!
//! The transform is real, so two lines ride in one FFT as its real and imaginary parts. The
//! half-length recurrence for waves would be cheaper, but loses digits.

use std::{f64::consts::PI, sync::Arc};

use num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use super::Waves;
use crate::kernel::{lanes::LANES, panel::Panel};

const PAIRS: usize = LANES / 2;

pub(super) struct FftTransform {
    waves: Waves,
    fft: Arc<dyn Fft<f64>>,
    /// Half of each mode's amplitude, turned by its phase.
    factors: Vec<Complex64>,
}

impl FftTransform {
    pub(super) fn new(waves: Waves) -> Self {
        let factor = |mode: usize| {
            let k = waves.wavenumber(mode);
            let shift = -PI * (k * waves.half_shifts) as f64 / waves.period as f64;
            let of_cosine = Complex64::from_polar(waves.amplitude(mode) / 2.0, shift);
            if waves.is_sine(k) { of_cosine * Complex64::I } else { of_cosine }
        };
        let fft = FftPlanner::new().plan_fft_forward(waves.period);
        Self { factors: (0..waves.points).map(factor).collect(), waves, fft }
    }

    pub(super) fn analyse(&self, panel: &mut Panel) {
        let Waves { period, half_shifts, is_odd, weight, .. } = self.waves;
        let is_mirrored = self.waves.is_mirrored();
        self.transform(
            panel,
            |line, point, value| {
                let j = self.waves.position(point);
                line[j] = value;
                // The first node is its own image.
                if is_mirrored && let Some(image) = line.get_mut(period - half_shifts - j) {
                    *image = if is_odd { -value } else { value };
                }
            },
            |line, mode| {
                let factor = self.factors[mode] * weight;
                match is_mirrored {
                    true => line[self.waves.wavenumber(mode)] * factor,
                    false => line[mode] * factor + line[(period - mode) % period] * factor.conj(),
                }
            },
        );
    }

    pub(super) fn synthesise(&self, panel: &mut Panel) {
        let period = self.waves.period;
        self.transform(
            panel,
            |line, mode, value| {
                let k = self.waves.wavenumber(mode);
                line[k] += value * self.factors[mode];
                line[if k == 0 { 0 } else { period - k }] += value * self.factors[mode].conj();
            },
            |line, point| line[self.waves.position(point)],
        );
    }

    /// `place` puts each row into a line of zeros, and `finish` takes each row from the result.
    fn transform(
        &self,
        panel: &mut Panel,
        place: impl Fn(&mut [Complex64], usize, Complex64),
        finish: impl Fn(&[Complex64], usize) -> Complex64,
    ) {
        let Waves { points, period, .. } = self.waves;
        let len = PAIRS * period;
        panel.scratch.complex.resize(len + self.fft.get_inplace_scratch_len(), Complex64::ZERO);
        let (lines, scratch) = panel.scratch.complex.split_at_mut(len);
        for block in 0..panel.width {
            // Two neighbouring lines are the real and the imaginary part of one transform.
            lines.fill(Complex64::ZERO);
            for row in 0..points {
                let (pairs, _) = panel.values[row * panel.width + block].as_chunks();
                for (line, &[re, im]) in lines.chunks_exact_mut(period).zip(pairs) {
                    place(line, row, Complex64::new(re, im));
                }
            }
            self.fft.process_with_scratch(lines, scratch);
            for row in 0..points {
                let (pairs, _) = panel.values[row * panel.width + block].as_chunks_mut();
                for (line, pair) in lines.chunks_exact(period).zip(pairs) {
                    let value = finish(line, row);
                    *pair = [value.re, value.im];
                }
            }
        }
    }
}
