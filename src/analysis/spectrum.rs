//! Power spectra of horizontal planes.

use num_complex::Complex64;
use rustfft::FftPlanner;

use crate::{Direction, Error, Result, VectorField, field::Power, kernel::memory::Order, support};

/// The result of [`power_spectrum`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct PowerSpectrum {
    /// k_x in cycles per node, from 0 to at most ½. Divide by the spacing for cycles per length.
    pub wavenumbers: Vec<f64>,
    /// The power at each +k_x, which equals that at −k_x. Both signs together add up to the mean
    /// square over the plane.
    pub power: Vec<f64>,
}

impl PowerSpectrum {
    /// The power over its maximum, as the paper plots it, or `None` for a plane of zeros.
    pub fn normalized(&self) -> Option<Vec<f64>> {
        let peak = self.power.iter().copied().fold(0.0, f64::max);
        (peak > 0.0).then(|| self.power.iter().map(|power| power / peak).collect())
    }
}

/// The two-dimensional power spectrum of one component on one plane, summed over k_y.
///
/// `plane` is a z index. The plane is taken as periodic, with no window.
///
/// # Errors
/// If there is no such plane, x or y is stretched, or the grid is spherical.
///
/// ```
/// use magenergy::{Direction, Grid, VectorField, analysis};
/// use std::f64::consts::PI;
///
/// let grid = Grid::uniform([16, 8, 3], [1.0; 3])?;
/// let b = VectorField::from_fn(&grid, |[x, _, _]| [0.0, 0.0, (PI * x / 4.0).sin()])?;
/// let spectrum = analysis::power_spectrum(&b, Direction::Z, 0)?;
/// assert_eq!(spectrum.wavenumbers[2], 0.125);
/// assert!(spectrum.normalized().is_some_and(|power| power[2] == 1.0 && power[3] < 1e-28));
/// # Ok::<(), magenergy::Error>(())
/// ```
pub fn power_spectrum(
    b: &VectorField,
    component: Direction,
    plane: usize,
) -> Result<PowerSpectrum> {
    support::SPECTRUM.check(b.grid())?;
    let [nx, ny, nz] = b.grid().shape();
    for axis in [Direction::X, Direction::Y] {
        b.grid().required_spacing(axis, "a power spectrum")?;
    }
    if plane >= nz {
        let range = plane..plane.saturating_add(1);
        return Err(Error::OutOfRange { axis: Direction::Z, range, nodes: nz });
    }

    b.check_size("the power spectrum", Power::POINTWISE)?;
    // By Parseval's identity the sum over k_y is a mean over y, so only x is transformed.
    let values =
        b.numbers()[component.index()].window(2, plane..plane + 1).arranged(Order([2, 1, 0]));
    let mut lines: Vec<Complex64> =
        values.entries().map(|(_, value)| (value / nx as f64).into()).collect();
    FftPlanner::new().plan_fft_forward(nx).process(&mut lines);
    let mean =
        |k: usize| lines[k..].iter().step_by(nx).map(Complex64::norm_sqr).sum::<f64>() / ny as f64;
    let power: Vec<f64> = (0..=nx / 2).map(mean).collect();
    b.finite("the power spectrum", [power.iter().sum()])?;
    Ok(PowerSpectrum { wavenumbers: (0..=nx / 2).map(|k| k as f64 / nx as f64).collect(), power })
}
