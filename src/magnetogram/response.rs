//! The field at one height above a pixel of unit Bz. `docs/method.md` has the formulas.
//!
//! Lengths are in units of the longer side of a pixel.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::kernel::dispatch::vectorised;

/// The pixels resolve the field of a point source from this height on.
const RESOLVED: f64 = 5.0;

/// What one complex convolution gives.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    /// Bx + i By.
    Horizontal,
    Vertical,
}

pub(super) struct Response {
    /// For x and for y, in the order of a Fourier transform.
    offsets: [Vec<f64>; 2],
    wavenumbers: [Vec<f64>; 2],
    unit: f64,
    pixel_area: f64,
    is_open: bool,
}

/// A part of the response at one height: some point sources, plus some modes.
pub(super) struct Kernel<'a> {
    response: &'a Response,
    part: Part,
    /// The height above each, and its strength.
    sources: Vec<(f64, f64)>,
    /// The height, unless the sources are all.
    modes_at: Option<f64>,
}

impl Response {
    /// For a transform of the given `shape`.
    pub(super) fn new(shape: [usize; 2], spacing: [f64; 2], is_open: bool) -> Self {
        let unit = spacing[0].max(spacing[1]);
        let steps = spacing.map(|step| step / unit);
        let multiples = |len: usize, step: f64| {
            let signed = |i: usize| if 2 * i < len { i as f64 } else { i as f64 - len as f64 };
            Vec::from_iter((0..len).map(|i| step * signed(i)))
        };
        Self {
            offsets: [0, 1].map(|a| multiples(shape[a], steps[a])),
            wavenumbers: [0, 1].map(|a| multiples(shape[a], TAU / (shape[a] as f64 * steps[a]))),
            unit,
            pixel_area: steps[0] * steps[1],
            is_open,
        }
    }

    pub(super) fn at(&self, height: f64, part: Part) -> Kernel<'_> {
        let z = height / self.unit;
        let deeper = |(n, strength): (f64, f64)| (z + n * RESOLVED, strength);
        let (sources, modes_at) = match self.is_open {
            false => (Vec::new(), Some(z)),
            true if z >= RESOLVED => (vec![(z, 1.0)], None),
            true => ([(1.0, 3.0), (2.0, -3.0), (3.0, 1.0)].map(deeper).into(), Some(z)),
        };
        Kernel { response: self, part, sources, modes_at }
    }
}

impl Kernel<'_> {
    pub(super) fn has_sources(&self) -> bool {
        !self.sources.is_empty()
    }

    /// Adds the field of the sources, **r** / 2πr³, along the row `i` of offsets.
    pub(super) fn add_sources(&self, i: usize, row: &mut [Complex64]) {
        let Response { offsets: [xs, ys], pixel_area, .. } = self.response;
        let x = xs[i];
        for &(z, strength) in &self.sources {
            let (along, across) = if self.part == Part::Horizontal { (x, 1.0) } else { (z, 0.0) };
            vectorised!(for (value, &y) in row.iter_mut().zip(ys) {
                let square = x * x + y * y + z * z;
                let size = strength * pixel_area / (TAU * square * square.sqrt());
                *value += Complex64::new(along, across * y) * size;
            });
        }
    }

    /// Adds the modes, (−i kx / k, −i ky / k, 1) exp(−kz), along the column `j` of wavenumbers.
    pub(super) fn add_modes(&self, j: usize, column: &mut [Complex64]) {
        let Some(z) = self.modes_at else { return };
        let Response { wavenumbers: [kx, ky], is_open, .. } = self.response;
        // The sine of the highest wavenumber vanishes on every pixel.
        let odd = |all: &[f64], n: usize| if 2 * n == all.len() { 0.0 } else { all[n] };
        for (i, value) in column.iter_mut().enumerate() {
            let k = (kx[i] * kx[i] + ky[j] * ky[j]).sqrt();
            let left_by_sources =
                if *is_open { (1.0 - (-k * RESOLVED).exp()).powi(3) } else { 1.0 };
            let size = (-k * z).exp() * left_by_sources;
            match self.part {
                Part::Vertical => *value += size,
                Part::Horizontal if k == 0.0 => {}
                Part::Horizontal => *value += Complex64::new(odd(ky, j), -odd(kx, i)) * (size / k),
            }
        }
    }
}
