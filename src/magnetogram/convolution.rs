//! The cyclic convolution of one plane with many kernels, by complex Fourier transforms.

use std::sync::Arc;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, Zip, s};
use num_complex::Complex64;
use rustfft::{Fft, FftDirection, FftPlanner};

use super::response::Kernel;

/// So many columns are gathered at a time, and stay in cache until they are put back.
const STRIP: usize = 8;
/// Rows are this much longer than their values, or at a power of two they would evict one another.
const PADDING: usize = 4;

pub(super) struct Convolution {
    /// That of the plane, which may be smaller than that of the transform.
    shape: [usize; 2],
    /// Its transform, with the factor of the inverse. It is indexed `[ky, kx]`.
    spectrum: Array2<Complex64>,
    /// Along x and along y.
    forward: [Arc<dyn Fft<f64>>; 2],
    inverse: [Arc<dyn Fft<f64>>; 2],
}

#[derive(Default)]
pub(super) struct Scratch {
    rows: Array2<Complex64>,
    columns: Array2<Complex64>,
    of_fft: Vec<Complex64>,
}

impl Convolution {
    /// Zeros fill the plane up to the `period`.
    pub(super) fn new(plane: ArrayView2<f64>, period: [usize; 2]) -> Self {
        let mut planner = FftPlanner::new();
        let [forward, inverse] = [FftDirection::Forward, FftDirection::Inverse]
            .map(|direction| period.map(|len| planner.plan_fft(len, direction)));
        let (nx, ny) = plane.dim();
        let scratch = &mut Vec::new();

        let mut rows = Array2::zeros([nx, period[1]]);
        let size = (period[0] * period[1]) as f64;
        rows.slice_mut(s![.., ..ny])
            .zip_mut_with(&plane, |out, &value| *out = (value / size).into());
        transform_rows(&*forward[1], rows.view_mut(), scratch);
        let mut spectrum = Array2::zeros([period[1], period[0]]);
        spectrum.slice_mut(s![.., ..nx]).assign(&rows.t());
        transform_rows(&*forward[0], spectrum.view_mut(), scratch);
        Self { shape: [nx, ny], spectrum, forward, inverse }
    }

    /// The convolution on the points of the plane.
    pub(super) fn apply<'a>(
        &self,
        kernel: &Kernel,
        scratch: &'a mut Scratch,
    ) -> ArrayView2<'a, Complex64> {
        let Scratch { rows, columns, of_fft } = scratch;
        let (width, height) = self.spectrum.dim();
        let [nx, ny] = self.shape;
        if rows.is_empty() {
            *rows = Array2::zeros([height, width + PADDING]);
            *columns = Array2::zeros([STRIP, height + PADDING]);
        }
        let mut rows = rows.slice_mut(s![.., ..width]);

        // 1. The point sources, transformed along y.
        if kernel.has_sources() {
            for (i, mut row) in rows.axis_chunks_iter_mut(Axis(0), 1).enumerate() {
                row.fill(Complex64::ZERO);
                kernel.add_sources(i, row.as_slice_mut().expect("a row is contiguous"));
                transform_rows(&*self.forward[1], row, of_fft);
            }
        }

        // 2. A few columns at a time: to the modes, times those of the plane, and back.
        for (n, mut strip) in rows.axis_chunks_iter_mut(Axis(1), STRIP).enumerate() {
            let mut columns = columns.slice_mut(s![..strip.ncols(), ..height]);
            if kernel.has_sources() {
                copy_transposed(columns.view_mut(), strip.view());
                transform_rows(&*self.forward[0], columns.view_mut(), of_fft);
            } else {
                columns.fill(Complex64::ZERO);
            }
            for (j, mut column) in (n * STRIP..).zip(columns.outer_iter_mut()) {
                kernel.add_modes(j, column.as_slice_mut().expect("a column was made contiguous"));
                column *= &self.spectrum.row(j);
            }
            transform_rows(&*self.inverse[0], columns.view_mut(), of_fft);
            copy_transposed(strip.slice_mut(s![..nx, ..]), columns.slice(s![.., ..nx]));
        }

        // 3. Back along y, on the rows that are wanted.
        transform_rows(&*self.inverse[1], rows.slice_mut(s![..nx, ..]), of_fft);
        scratch.rows.slice(s![..nx, ..ny])
    }
}

fn transform_rows(
    fft: &dyn Fft<f64>,
    mut rows: ArrayViewMut2<Complex64>,
    scratch: &mut Vec<Complex64>,
) {
    scratch.resize(scratch.len().max(fft.get_inplace_scratch_len()), Complex64::ZERO);
    for row in rows.outer_iter_mut() {
        fft.process_with_scratch(row.into_slice().expect("a row is contiguous"), scratch);
    }
}

fn copy_transposed(to: ArrayViewMut2<Complex64>, from: ArrayView2<Complex64>) {
    Zip::from(to).and(from.t()).for_each(|to, &from| *to = from);
}
