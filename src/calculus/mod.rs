//! Derivatives and integrals of fields.
//!
//! Each function takes the [`Scheme`] to use. With [`Scheme::Valori`], derivatives are central
//! inside and three-point one-sided on the faces, and integrals use trapezoid weights. With
//! [`Scheme::Spline`] they are those of the spline through the values. A result has the memory
//! order of its input. In a loop, [`Derivatives`] plans once and writes into your arrays.
//!
//! On a spherical grid they are the operators of the sphere, and take their limits on the poles.
//!
//! They fail if the scheme does not suit the field or its grid, or if the result overflows.
//!
//! ```
//! use magenergy::{Direction, Face, Grid, ScalarField, Scheme, calculus};
//!
//! let grid = Grid::uniform([5; 3], [0.25; 3])?;
//! let scheme = Scheme::Valori;
//! let u = ScalarField::from_fn(&grid, |[x, _, z]| x * x + z)?;
//!
//! let b = calculus::gradient(&u, scheme)?;
//! assert_eq!(calculus::curl(&b, scheme)?.component(Direction::Y).sum(), 0.0);
//! assert_eq!(calculus::laplacian(&u, scheme)?.values()[[0, 2, 4]], 2.0);
//!
//! // The divergence theorem.
//! let divergence = calculus::divergence(&b, scheme)?;
//! let fluxes = calculus::face_fluxes(&b, scheme)?;
//! assert_eq!(calculus::volume_integral(&divergence, scheme)?, fluxes.net());
//! assert_eq!(fluxes.through(Face::ZLow), -1.0);
//! assert_eq!(calculus::surface_integral(&divergence, Face::ZHigh, scheme)?, 2.0);
//! # Ok::<(), magenergy::Error>(())
//! ```

mod derivatives;
pub(crate) mod divergence_sums;
mod mean_field;
mod operators;
mod pieces;
pub(crate) mod two_faces;
mod walls;

use ndarray::Array3;

pub use self::derivatives::Derivatives;
pub(crate) use self::{
    operators::{Components, Operators, sizes},
    pieces::{Piece, Pieces},
};

use crate::{
    Error, Face, Field, Placement, Result, ScalarField, Scheme, StaggeredField, VectorField,
    Workspace,
    grid::per_axis,
    kernel::{
        expression::Expression, finite, memory::Order, operator::Operator, reduce::integrate,
        stencil::Stencil,
    },
    support::{self, PlacementKind},
};

/// ∇u, on the points of u. For the staggered scheme it is [`face_gradient`].
pub fn gradient(u: &ScalarField, scheme: Scheme) -> Result<VectorField<'static>> {
    if scheme == Scheme::Staggered && u.grid().is_cell_centred() {
        let placement = "cell centres; their gradient on the faces is `face_gradient`";
        return Err(Error::SchemeMismatch { scheme, placement });
    }
    Ok(VectorField::trusted(u.grid(), Derivatives::of(node_operators(u, scheme)?).new_gradient(u)?))
}

/// ∇u on the faces of the cells in which u is given. It is zero on the walls.
///
/// Its [`cell_divergence`] is the Laplacian of the staggered solver, so the three make
/// [a projection step](crate::manual::cookbook#project-a-staggered-field-in-your-own-loop).
///
/// # Errors
/// Unless u is at the centres of cells whose corners are known, as those of
/// [`Grid::cells`](crate::Grid::cells) are.
///
/// ```
/// use magenergy::{Direction, Grid, ScalarField, Scheme, calculus};
///
/// let corners = Grid::uniform([5; 3], [0.5; 3])?;
/// let u = ScalarField::from_fn(&corners.cells()?, |[x, _, _]| x * x)?;
/// let gradient = calculus::face_gradient(&u)?;
/// assert_eq!(gradient.grid(), &corners);
/// let along_x = [0, 1, 2, 3, 4].map(|face| gradient.component(Direction::X)[[face, 0, 0]]);
/// assert_eq!(along_x, [0.0, 1.0, 2.0, 3.0, 0.0]);
/// assert_eq!(calculus::volume_integral(&u, Scheme::Staggered)?, 10.5);
/// # Ok::<(), magenergy::Error>(())
/// ```
pub fn face_gradient(u: &ScalarField) -> Result<StaggeredField<'static>> {
    let operators = cell_operators(u)?;
    let corners = operators.grid.clone();
    Ok(StaggeredField::trusted(&corners, Derivatives::of(operators).new_gradient(u)?))
}

/// ∇·B. On a sub-box from [`Field::crop_with_halo`], finite differences give that of the whole
/// cube. The spline is always that of the sub-box alone.
pub fn divergence(b: &VectorField, scheme: Scheme) -> Result<ScalarField<'static>> {
    Ok(ScalarField::trusted(
        b.grid(),
        Derivatives::of(Operators::for_field(b, scheme)?).new_divergence(b)?,
    ))
}

/// ∇·B in each cell of a staggered field.
///
/// It is a scalar on the [cells](crate::Grid::cells) of the grid, and the solver takes it as such.
///
/// ```
/// use magenergy::{Grid, PoissonSolver, ScalarField, Scheme, StaggeredField, calculus};
///
/// let corners = Grid::uniform([4; 3], [1.0; 3])?;
/// let b = StaggeredField::from_fn(&corners, |position| position)?;
/// let divergence = ScalarField::new(&corners.cells()?, calculus::cell_divergence(&b)?)?;
/// assert!(divergence.values().iter().all(|&value| value == 3.0));
///
/// let solver = PoissonSolver::builder(&corners).scheme(Scheme::Staggered).build()?;
/// assert!((solver.solve(&divergence)?.1.mean_removed - 3.0).abs() < 1e-14);
/// # Ok::<(), magenergy::Error>(())
/// ```
pub fn cell_divergence(b: &StaggeredField) -> Result<Array3<f64>> {
    Derivatives::new(b.grid(), Scheme::Staggered)?.new_divergence(b)
}

/// ∇×B.
pub fn curl(b: &VectorField, scheme: Scheme) -> Result<VectorField<'static>> {
    Ok(VectorField::trusted(
        b.grid(),
        Derivatives::of(Operators::for_field(b, scheme)?).new_curl(b)?,
    ))
}

/// ∇×B on the edges of the cells of a staggered field, as the circulation around each over its area.
///
/// The x component lies on the edges along x, and so on. It is zero on the walls, where no path
/// goes round an edge.
///
/// ```
/// use magenergy::{Grid, StaggeredField, calculus};
///
/// let b = StaggeredField::from_fn(&Grid::uniform([4; 3], [1.0; 3])?, |[x, y, _]| [-y, x, 0.0])?;
/// let [_, _, jz] = calculus::edge_curl(&b)?;
/// assert_eq!((jz.shape(), jz[[1, 2, 0]], jz[[0, 2, 0]]), (&[4, 4, 3][..], 2.0, 0.0));
/// # Ok::<(), magenergy::Error>(())
/// ```
pub fn edge_curl(b: &StaggeredField) -> Result<[Array3<f64>; 3]> {
    Derivatives::new(b.grid(), Scheme::Staggered)?.new_curl(b)
}

/// ∇×B at the centres of the cells of a staggered field, as the mean over the edges of each that
/// are not on a wall.
///
/// ```
/// use magenergy::{Grid, StaggeredField, calculus};
///
/// let b = StaggeredField::from_fn(&Grid::uniform([4; 3], [1.0; 3])?, |[x, y, _]| [-y, x, 0.0])?;
/// assert!(calculus::cell_curl(&b)?.components()[2].iter().all(|&jz| jz == 2.0));
/// # Ok::<(), magenergy::Error>(())
/// ```
pub fn cell_curl(b: &StaggeredField) -> Result<VectorField<'static>> {
    let cells = b.grid().cells()?;
    let edges = edge_curl(b)?;
    let means = b.grid().axes.each_ref().map(|axis| {
        let is_inside = |corner: &usize| axis.is_periodic || (1..axis.nodes() - 1).contains(corner);
        Operator::from(Stencil::from_rows((0..axis.cell_count()).map(|cell| {
            let corners = || [cell, (cell + 1) % axis.nodes()].into_iter().filter(is_inside);
            Vec::from_iter(corners().map(|corner| (corner, 1.0 / corners().count() as f64)))
        })))
    });
    let same = Operator::default();
    let components = per_axis(|c| {
        let along = std::array::from_fn(|a| if a == c { &same } else { &means[a] });
        b.evaluate("the curl", &Expression::product(along, edges[c].view())?)
    })?;
    Ok(VectorField::trusted(&cells.without_sampling(), components))
}

/// A staggered field at the centres of its cells, as the mean of each cell's two faces.
///
/// It suits pictures, and the measures that need all components at one point. It has divergence
/// that the original has not, so decompose the original. Its grid states no sampling.
///
/// ```
/// use magenergy::{Grid, StaggeredField, calculus};
///
/// let b = StaggeredField::from_fn(&Grid::uniform([5; 3], [1.0; 3])?, |position| position)?;
/// let centred = calculus::at_centres(&b)?;
/// assert!(centred.grid().is_cell_centred() && centred.components()[0][[3, 0, 0]] == 3.5);
/// # Ok::<(), magenergy::Error>(())
/// ```
pub fn at_centres(b: &StaggeredField) -> Result<VectorField<'static>> {
    Ok(on_points(b, &mut Workspace::new())?.into_owned())
}

/// The field itself, or for one on faces, its mean in each cell, in volumes of the workspace.
pub(crate) fn on_points<'a, P>(
    b: &'a Field<P>,
    workspace: &mut Workspace,
) -> Result<VectorField<'a>> {
    if b.placement == PlacementKind::Points {
        return Ok(VectorField::trusted(b.grid(), b.numbers()));
    }
    let operators = Operators::for_field(b, PlacementKind::Faces.default_scheme(b.grid()))?;
    let components = per_axis(|c| -> Result<_> {
        let mut means = workspace.volume(b.order(), operators.shape())?;
        operators.centred(c, b.numbers())?.write(means.view_mut());
        Ok(means)
    })?;
    Ok(VectorField::trusted(&b.grid().cells()?.without_sampling(), components))
}

/// ∇²u, with no boundary condition.
///
/// In the paper's scheme it has seven points inside, as in the Poisson solver, and is four-point
/// one-sided across a face. In the other schemes it is the divergence of the gradient.
pub fn laplacian(u: &ScalarField, scheme: Scheme) -> Result<ScalarField<'static>> {
    let operators = node_operators(u, scheme)?;
    let [x, y, z] = per_axis(|a| {
        let factors = operators.axes.each_ref().map(|axis| axis.second_derivative(a));
        Expression::product(factors.each_ref(), u.values())
    })?;
    Ok(ScalarField::trusted(u.grid(), evaluate("the Laplacian", u, &(x + y + z))?))
}

/// ∫u dV over the box. The staggered scheme adds up the value in each cell times its volume.
pub fn volume_integral(u: &ScalarField, scheme: Scheme) -> Result<f64> {
    let operators = match PlacementKind::of(scheme) {
        PlacementKind::Points => Operators::new(u.grid(), scheme)?,
        PlacementKind::Faces => cell_operators(u)?,
    };
    let [integral] = integrate([Expression::of(u.values())], operators.weights(), |u| u);
    finite_integral(u, integral)
}

/// ∫u dS over one face.
pub fn surface_integral(u: &ScalarField, face: Face, scheme: Scheme) -> Result<f64> {
    let operators = node_operators(u, scheme)?;
    support::check_wall("a surface integral", face, u.grid())?;
    let outward = operators.outward(face, u.values());
    finite_integral(u, operators.over_wall(face, outward.view(), |u| face.outward() * u))
}

/// The outward flux ∫B·n dS through each face. A periodic axis has none, and gives zeros.
pub fn face_fluxes<P: Placement>(b: &Field<P>, scheme: Scheme) -> Result<FaceFluxes> {
    let fluxes = FaceFluxes(Operators::for_field(b, scheme)?.fluxes(b.numbers()));
    b.finite("the flux", [fluxes.net()])?;
    Ok(fluxes)
}

/// The outward flux through each face of the box, from [`face_fluxes`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FaceFluxes([f64; 6]);

impl FaceFluxes {
    /// The flux that leaves through one face.
    pub fn through(&self, face: Face) -> f64 {
        self.0[face as usize]
    }

    /// The flux that leaves the box. It is zero for a solenoidal field.
    pub fn net(&self) -> f64 {
        self.0.iter().sum()
    }
}

fn node_operators(u: &ScalarField, scheme: Scheme) -> Result<Operators> {
    PlacementKind::Points.check(scheme)?;
    Operators::new(u.grid(), scheme)
}

/// The staggered scheme on the corners around the values.
fn cell_operators(u: &ScalarField) -> Result<Operators> {
    let scheme = Scheme::Staggered;
    let placement = match u.grid().is_cell_centred() {
        true => "centres whose corners are not known; make their grid with `cells`",
        false => "nodes",
    };
    Operators::new(&u.grid().corners().ok_or(Error::SchemeMismatch { scheme, placement })?, scheme)
}

fn evaluate(quantity: &'static str, u: &ScalarField, of: &Expression) -> Result<Array3<f64>> {
    of.evaluate(Order::of(&u.values()))?.ok_or_else(|| finite::overflow(quantity, &u.named()))
}

fn finite_integral(u: &ScalarField, integral: f64) -> Result<f64> {
    if integral.is_finite() {
        Ok(integral)
    } else {
        Err(finite::overflow("the integral", &u.named()))
    }
}
