//! Analytic test fields. All are exactly solenoidal, so any E_div on a grid is truncation error.

mod dipoles;
mod linear_force_free;
mod low_lou;
mod titov_demoulin;

pub use dipoles::Dipoles;
pub use linear_force_free::LinearForceFree;
pub use low_lou::LowLou;
pub use titov_demoulin::{TitovDemoulin, TitovDemoulinBuilder};

use crate::{Grid, Result, VectorField};

/// A field that is known at every point.
///
/// ```
/// use magenergy::models::{Dipoles, Model};
/// use magenergy::{Grid, StaggeredField};
///
/// let dipole = Dipoles::new().with([0.5, 0.5, -1.0], [0.0, 0.0, 1.0])?;
/// assert_eq!(dipole.at([0.5, 0.5, 0.0]), [0.0, 0.0, 2.0]);
///
/// let grid = Grid::uniform([9; 3], [0.125; 3])?;
/// let on_nodes = dipole.sample(&grid)?;
/// let on_faces = StaggeredField::from_fn(&grid, |position| dipole.at(position))?;
/// # Ok::<(), magenergy::Error>(())
/// ```
pub trait Model: Sync {
    /// B at the position `[x, y, z]`. It is not finite on a singularity of the model.
    fn at(&self, position: [f64; 3]) -> [f64; 3];

    /// The field on the nodes of any grid.
    ///
    /// # Errors
    /// If a node lies on a singularity.
    fn sample(&self, grid: &Grid) -> Result<VectorField<'static>> {
        VectorField::from_fn(grid, |position| self.at(position))
    }
}
