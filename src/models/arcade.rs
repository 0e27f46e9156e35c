//! A periodic arcade in a uniform field.

use std::f64::consts::PI;

use super::{LinearForceFree, Model};
use crate::{Direction, Grid, Result};

/// A [`LinearForceFree`] mode with k = (2π, π) and α = 3, plus the uniform field (0.3, 0, 0.2).
///
/// It has the periods 1 in x and 2 in y. From z = 0 to ½, its free energy is 2.98637738e-4.
///
/// ```
/// use magenergy::analysis::FreeEnergy;
/// use magenergy::models::{Arcade, Model};
///
/// let free = FreeEnergy::compute(&Arcade::new().sample(&Arcade::grid(16)?)?)?;
/// assert!((free.value / 2.98637738e-4 - 1.0).abs() < 4e-7);
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arcade(LinearForceFree);

impl Arcade {
    /// The arcade.
    pub fn new() -> Self {
        Self(LinearForceFree::new(1.0, [2.0 * PI, PI], 3.0).expect("α is below k"))
    }

    /// Its box with `nodes` on each axis, periodic in x and y.
    ///
    /// # Errors
    /// As [`Grid::uniform`].
    pub fn grid(nodes: usize) -> Result<Grid> {
        let count = nodes as f64;
        Grid::uniform([nodes; 3], [1.0 / count, 2.0 / count, 0.5 / (count - 1.0)])?
            .with_periodic([Direction::X, Direction::Y])
    }
}

impl Default for Arcade {
    fn default() -> Self {
        Self::new()
    }
}

impl Model for Arcade {
    fn at(&self, position: [f64; 3]) -> [f64; 3] {
        let [bx, by, bz] = self.0.at(position);
        [bx + 0.3, by, bz + 0.2]
    }
}
