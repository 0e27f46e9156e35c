//! A dipole with a toroidal field around it.

use std::{
    array::from_fn,
    f64::consts::{PI, TAU},
};

use super::Model;
use crate::{Direction, Grid, Result};

const MOMENT: [f64; 3] = [0.6, 0.0, 0.8];

/// B = (3 (m·r̂) r̂ − m) / r³ + m × **r** / r⁴, with the tilted moment m = (0.6, 0, 0.8).
///
/// In the shell 1 ≤ r ≤ 2.5, E_p = 0.312 and E_J = 0.104 exactly.
///
/// ```
/// use magenergy::EnergyDecomposition;
/// use magenergy::models::{Model, TwistedDipole};
///
/// let b = TwistedDipole::new().sample(&TwistedDipole::grid([24, 24, 48])?)?;
/// assert!((EnergyDecomposition::compute(&b)?.current_solenoidal() / 0.104 - 1.0).abs() < 2e-6);
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TwistedDipole;

impl TwistedDipole {
    /// The twisted dipole.
    pub fn new() -> Self {
        Self
    }

    /// Its whole shell, with evenly spaced nodes that include the poles.
    ///
    /// # Errors
    /// As [`Grid::uniform`].
    pub fn grid(shape: [usize; 3]) -> Result<Grid> {
        let [radii, colatitudes, longitudes] = shape.map(|nodes| nodes as f64);
        Grid::uniform(shape, [1.5 / (radii - 1.0), PI / (colatitudes - 1.0), TAU / longitudes])?
            .with_origin([1.0, 0.0, 0.0])?
            .into_spherical()?
            .with_periodic([Direction::Z])
    }
}

impl Model for TwistedDipole {
    fn at(&self, r: [f64; 3]) -> [f64; 3] {
        let square: f64 = r.iter().map(|x| x * x).sum();
        let radial = 3.0 * (0..3).map(|a| MOMENT[a] * r[a]).sum::<f64>() / square;
        from_fn(|a| {
            let next = (a + 1) % 3;
            let last = (a + 2) % 3;
            let twist = MOMENT[next] * r[last] - MOMENT[last] * r[next];
            ((radial * r[a] - MOMENT[a]) * square.sqrt() + twist) / (square * square)
        })
    }
}
