//! Refusing a field that is too weak to be squared.

use super::Field;
use crate::{Error, Grid, Result};

/// The powers of length that multiply and that divide B² on the way to a result.
#[derive(Clone, Copy)]
pub(crate) struct Power {
    times: i32,
    over: i32,
    /// The least that the product may be at the strongest point.
    least: f64,
}

impl Power {
    pub(crate) const ENERGY: Self = Self { times: 3, over: 0, least: 1e-300 };
    pub(crate) const HELICITY: Self = Self { times: 4, ..Self::ENERGY };
    /// A measure that counts weak points like strong ones needs room below the strongest.
    pub(crate) const POINTWISE: Self = Self { times: 0, over: 2, least: 1e-260 };

    pub(crate) fn check(self, quantity: &'static str, grid: &Grid, peak: f64) -> Result<()> {
        let least = self.least_peak(grid);
        if peak > 0.0 && peak < least {
            Err(Error::Underflow { quantity, peak, least })
        } else {
            Ok(())
        }
    }

    /// The weakest peak that loses nothing to underflow.
    fn least_peak(self, grid: &Grid) -> f64 {
        let [smallest, longest] = grid.scales();
        self.least.sqrt() / smallest.min(1.0).sqrt().powi(self.times)
            * longest.max(1.0).sqrt().powi(self.over)
    }
}

impl<P> Field<'_, P> {
    /// Refuses a field, other than zero, for which `quantity` would underflow.
    pub(crate) fn check_size(&self, quantity: &'static str, power: Power) -> Result<()> {
        let least = power.least_peak(self.grid());
        let named = self.named();
        // A glance settles it for nearly every field.
        let middles = named.iter().map(|(_, values)| values.at(values.shape().map(|n| n / 2)));
        if middles.into_iter().any(|value| value.abs() >= least) {
            return Ok(());
        }
        power.check(quantity, self.grid(), self.peak()?)
    }
}
