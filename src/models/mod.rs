//! Analytic test fields. All are exactly solenoidal, so any E_div on a grid is truncation error.

mod arcade;
mod dipoles;
mod linear_force_free;
mod low_lou;
mod means;
mod titov_demoulin;
mod twisted_dipole;

pub use arcade::Arcade;
pub use dipoles::Dipoles;
pub use linear_force_free::LinearForceFree;
pub use low_lou::LowLou;
pub use titov_demoulin::{TitovDemoulin, TitovDemoulinBuilder};
pub use twisted_dipole::TwistedDipole;

use ndarray::Array3;

use crate::{
    Field, Grid, Result, StaggeredField, VectorField,
    field::sampling::{Function, vectors},
    support::PlacementKind,
};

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
/// let on_faces: StaggeredField = dipole.sample_faces(&grid)?;
/// # Ok::<(), magenergy::Error>(())
/// ```
pub trait Model: Sync {
    /// B at the Cartesian position `[x, y, z]`. It is not finite on a singularity of the model.
    fn at(&self, position: [f64; 3]) -> [f64; 3];

    /// The field on the nodes of any grid. On a spherical one it is (B_r, B_θ, B_φ), with the pole
    /// along z. On a grid of [means](Grid::with_sampling) it is averaged over each cell, with four
    /// Gauss points on each axis.
    ///
    /// # Errors
    /// If a node lies on a singularity.
    fn sample(&self, grid: &Grid) -> Result<VectorField<'static>> {
        Field::checked(grid, sampled(&|at| self.at(at), grid, PlacementKind::Points)?)
    }

    /// As [`sample`](Self::sample), on the faces of the cells between the nodes.
    fn sample_faces(&self, corners: &Grid) -> Result<StaggeredField<'static>> {
        Field::checked(corners, sampled(&|at| self.at(at), corners, PlacementKind::Faces)?)
    }
}

fn sampled(
    model: Function<[f64; 3]>,
    grid: &Grid,
    placement: PlacementKind,
) -> Result<[Array3<f64>; 3]> {
    placement.check_grid(grid)?;
    let field = |position| in_frame(model, grid, position);
    if grid.has_means() {
        means::of(grid, placement, field)
    } else {
        vectors(grid, placement, &field)
    }
}

fn in_frame(model: Function<[f64; 3]>, grid: &Grid, position: [f64; 3]) -> [f64; 3] {
    if !grid.is_spherical() {
        return model(position);
    }
    let (point, unit_vectors) = grid.frame(position);
    let b = model(point);
    unit_vectors.map(|unit| (0..3).map(|a| unit[a] * b[a]).sum())
}
