//! Point dipoles.

use std::array::from_fn;

use super::Model;
use crate::{Grid, Result, error::Domain};

/// The potential field of point dipoles: B = Σ (3 (m·r) r / r² − m) / r³.
///
/// ```
/// use magenergy::models::{Dipoles, Model};
///
/// let grid = Dipoles::double_dipole_grid()?;
/// assert_eq!(grid.shape(), [201, 317, 134]);
/// let [_, _, bz] = Dipoles::double_dipole().at([0.0, 2.04, 0.0]);
/// assert!((bz - 1.0).abs() < 1e-15);
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Dipoles {
    sources: Vec<Dipole>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Dipole {
    position: [f64; 3],
    moment: [f64; 3],
}

impl Dipoles {
    /// No dipoles yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a dipole.
    ///
    /// # Errors
    /// If a number is not finite.
    pub fn with(mut self, position: [f64; 3], moment: [f64; 3]) -> Result<Self> {
        for a in 0..3 {
            Domain::Any.check("a coordinate of the dipole", position[a])?;
            Domain::Any.check("a component of the moment", moment[a])?;
        }
        self.sources.push(Dipole { position, moment });
        Ok(self)
    }

    /// The test field of Valori et al. 2013: opposite vertical dipoles at (0, ±2, −1.5).
    ///
    /// The largest |Bz| on the bottom of [its grid](Self::double_dipole_grid) is 1.
    pub fn double_dipole() -> Self {
        let pair = |strength: f64| {
            let dipole = |sign: f64| Dipole {
                position: [0.0, sign * 2.0, -1.5],
                moment: [0.0, 0.0, sign * strength],
            };
            Self { sources: vec![dipole(1.0), dipole(-1.0)] }
        };
        let node_nearest_the_peak = [0.0, 2.04, 0.0];
        pair(pair(1.0).at(node_nearest_the_peak)[2].recip())
    }

    /// The paper's grid: 201 × 317 × 134 nodes 0.12 apart, centred on x = y = 0, from z = 0.
    pub fn double_dipole_grid() -> Result<Grid> {
        Grid::uniform([201, 317, 134], [0.12; 3])?.with_origin([-12.0, -18.96, 0.0])
    }
}

impl Model for Dipoles {
    fn at(&self, point: [f64; 3]) -> [f64; 3] {
        let dot = |a: [f64; 3], b: [f64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
        self.sources.iter().fold([0.0; 3], |sum, &Dipole { position, moment }| {
            let r: [f64; 3] = from_fn(|a| point[a] - position[a]);
            let square = dot(r, r);
            let radial = 3.0 * dot(moment, r) / square;
            let falloff = (square * square.sqrt()).recip();
            from_fn(|a| sum[a] + (radial * r[a] - moment[a]) * falloff)
        })
    }
}
