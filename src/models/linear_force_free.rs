//! One Fourier mode of a linear force-free field.

use super::Model;
use crate::{Error, Grid, Result, Units, error::Domain, support};

/// The field with ∇×B = αB whose Bz is B₀ cos(k_x x) cos(k_y y) e^(−lz), where l² = k² − α².
///
/// With k_y = 0 it is a sheared arcade.
///
/// ```
/// use magenergy::models::{LinearForceFree, Model};
/// use magenergy::{EnergyDecomposition, Grid, Units};
///
/// let model = LinearForceFree::new(100.0, [3.0, 2.0], 1.5)?;
/// let grid = Grid::uniform([65; 3], [1.0 / 64.0; 3])?;
/// let found = EnergyDecomposition::compute(&model.sample(&grid)?)?.total();
/// assert!((found / model.energy(&grid, Units::Cgs)? - 1.0).abs() < 1e-3);
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LinearForceFree {
    amplitude: f64,
    wavenumbers: [f64; 2],
    decay: f64,
    /// The factors of sin x cos y and of cos x sin y, in Bx and in By.
    horizontal: [[f64; 2]; 2],
}

impl LinearForceFree {
    /// The mode with the amplitude B₀, the wavenumbers `[k_x, k_y]` and the twist α.
    ///
    /// # Errors
    /// If a number is not finite, k is zero, or |α| exceeds k.
    pub fn new(amplitude: f64, wavenumbers: [f64; 2], alpha: f64) -> Result<Self> {
        Domain::Any.check("the amplitude", amplitude)?;
        let k = Domain::Positive.check("the wavenumber", wavenumbers[0].hypot(wavenumbers[1]))?;
        if Domain::Any.check("alpha", alpha)?.abs() > k {
            let expected = "no larger in size than the wavenumber";
            return Err(Error::InvalidParameter { name: "alpha", found: alpha, expected });
        }
        let [x, y] = wavenumbers.map(|component| component / k);
        let twist = alpha / k;
        let decay = (1.0 - twist * twist).sqrt();
        let horizontal = [[decay * x, -twist * y], [twist * x, decay * y]];
        Ok(Self { amplitude, wavenumbers, decay: decay * k, horizontal })
    }

    /// The energy in the box of a grid, in closed form.
    ///
    /// # Errors
    /// If it overflows, or the grid is spherical.
    pub fn energy(&self, grid: &Grid, units: Units) -> Result<f64> {
        support::MODEL_ENERGY.check(grid)?;
        let origin = grid.axes.each_ref().map(|axis| axis.walls()[0]);
        // ∫cos², ∫sin² and ∫sin cos along a horizontal axis.
        let integrals = |a: usize| {
            let k = self.wavenumbers[a];
            let length = grid.axes[a].length();
            let span = if k == 0.0 { length } else { (k * length).sin() / k };
            let (sin, cos) = (k * (2.0 * origin[a] + length)).sin_cos();
            [(length + span * cos) / 2.0, (length - span * cos) / 2.0, span * sin / 2.0]
        };
        let [cc_x, ss_x, sc_x] = integrals(0);
        let [cc_y, ss_y, sc_y] = integrals(1);
        let square = |[p, q]: [f64; 2]| {
            p * p * ss_x * cc_y + q * q * cc_x * ss_y + 2.0 * p * q * sc_x * sc_y
        };
        let area = cc_x * cc_y + square(self.horizontal[0]) + square(self.horizontal[1]);

        let rate = 2.0 * self.decay;
        let height = grid.axes[2].length();
        let depth = if rate == 0.0 { height } else { -(-rate * height).exp_m1() / rate };
        let energy =
            units.energy(self.amplitude.powi(2) * area * depth * (-rate * origin[2]).exp());
        Domain::Any.check("the energy of the model", energy)
    }
}

impl Model for LinearForceFree {
    fn at(&self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        let (sin_x, cos_x) = (self.wavenumbers[0] * x).sin_cos();
        let (sin_y, cos_y) = (self.wavenumbers[1] * y).sin_cos();
        let [bx, by] = self.horizontal.map(|[p, q]| p * sin_x * cos_y + q * cos_x * sin_y);
        let strength = self.amplitude * (-self.decay * z).exp();
        [bx, by, cos_x * cos_y].map(|component| strength * component)
    }
}
