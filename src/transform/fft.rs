//! Cosine transforms by a complex FFT of the mirrored line.
//!
//! A mirrored line has a real transform, so two of them ride in one FFT as its real and imaginary
//! parts. The half-length recurrence would be cheaper, but loses digits.

use std::{f64::consts::PI, sync::Arc};

use ndarray::{ArrayView2, ArrayViewMut2};
use num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use super::Cosines;
use crate::kernel::{lanes::LANES, panel::Panel};

const PAIRS: usize = LANES / 2;

pub(super) struct FftTransform {
    cosines: Cosines,
    fft: Arc<dyn Fft<f64>>,
    /// Half of each mode's amplitude, turned by the shift of the points.
    factors: Vec<Complex64>,
}

impl FftTransform {
    pub(super) fn new(cosines: Cosines) -> Self {
        let factor = |k: usize| {
            let angle = -PI * (k * cosines.half_shifts) as f64 / cosines.period as f64;
            Complex64::from_polar(cosines.amplitude(k) / 2.0, angle)
        };
        let fft = FftPlanner::new().plan_fft_forward(cosines.period);
        Self { cosines, fft, factors: (0..cosines.points).map(factor).collect() }
    }

    pub(super) fn analyse(&self, tile: ArrayView2<f64>, panel: &mut Panel) {
        let Cosines { period, half_shifts, .. } = self.cosines;
        let spacing = self.cosines.spacing();
        panel.load(tile, |point| point);
        self.transform(
            panel,
            |line, point, value| {
                line[point] = value;
                // The first node is its own image.
                if let Some(image) = line.get_mut(period - half_shifts - point) {
                    *image = value;
                }
            },
            |mode, value| value * self.factors[mode] * spacing,
        );
    }

    pub(super) fn synthesise(&self, tile: ArrayViewMut2<f64>, panel: &mut Panel) {
        let period = self.cosines.period;
        panel.load(tile.view(), |mode| mode);
        self.transform(
            panel,
            |line, mode, value| {
                line[mode] += value * self.factors[mode];
                line[if mode == 0 { 0 } else { period - mode }] +=
                    value * self.factors[mode].conj();
            },
            |_, value| value,
        );
        panel.store(tile, |point| point);
    }

    /// `place` puts each row into a line of zeros, and `finish` adjusts each row of the result.
    fn transform(
        &self,
        panel: &mut Panel,
        place: impl Fn(&mut [Complex64], usize, Complex64),
        finish: impl Fn(usize, Complex64) -> Complex64,
    ) {
        let Cosines { points, period, .. } = self.cosines;
        let len = PAIRS * period;
        panel.complex.resize(len + self.fft.get_inplace_scratch_len(), Complex64::ZERO);
        let (lines, scratch) = panel.complex.split_at_mut(len);
        for block in 0..panel.width {
            lines.fill(Complex64::ZERO);
            for row in 0..points {
                let (pairs, _) = panel.values[row * panel.width + block].0.as_chunks();
                for (line, &[re, im]) in lines.chunks_exact_mut(period).zip(pairs) {
                    place(line, row, Complex64::new(re, im));
                }
            }
            self.fft.process_with_scratch(lines, scratch);
            for row in 0..points {
                let (pairs, _) = panel.values[row * panel.width + block].0.as_chunks_mut();
                for (line, pair) in lines.chunks_exact(period).zip(pairs) {
                    let value = finish(row, line[row]);
                    *pair = [value.re, value.im];
                }
            }
        }
    }
}
