//! The Poisson equation with Neumann data on all six faces.

pub(crate) mod band;
mod boundary;
mod engine;
pub(crate) mod pivot;
pub(crate) mod singular;
mod sweep;
mod wall_modes;

use std::{fmt, sync::Arc};

use ndarray::ArrayRef3;

pub use self::boundary::NeumannData;
pub(crate) use self::{
    boundary::add_to_source,
    engine::Engine,
    sweep::{Sweep, solve_panel},
};
use crate::{
    Error, Grid, Result, ScalarField, Scheme,
    calculus::Operators,
    field::{check_shape, seam},
    kernel::{finite, memory::copy_of, product},
    support::PlacementKind,
    transform,
};

/// A direct solver of ∇²u = f in a box, with the normal derivative given on every wall.
///
/// The grid may be stretched, cell-centred, periodic or spherical.
///
/// A solution exists only if ∫f dV equals the boundary flux ∮∂u/∂n dS. The solver subtracts from
/// f the constant that makes it so, and reports that constant. The solution has zero mean.
///
/// Plan once and solve often: a solver is immutable, `Send` and `Sync`. A solve works in place, in
/// any memory order, and allocates no volume.
///
/// ```
/// use magenergy::{Grid, PoissonSolver, ScalarField};
/// use std::f64::consts::PI;
///
/// let grid = Grid::uniform([65, 9, 9], [1.0 / 64.0; 3])?;
/// let source = ScalarField::from_fn(&grid, |[x, _, _]| 5.0 - PI * PI * (PI * x).cos())?;
/// let solver = PoissonSolver::new(&grid)?;
///
/// let (u, report) = solver.solve(&source)?;
/// assert!((report.mean_removed - 5.0).abs() < 1e-13);
/// assert!((u.values()[[0, 4, 4]] - 1.0).abs() < 1e-3); // u = cos πx
///
/// let mut values = source.into_values();
/// solver.solve_in_place(&mut values)?;
/// assert_eq!(values, u.values());
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone)]
pub struct PoissonSolver {
    operators: Operators,
    engine: Arc<Engine>,
}

/// What a solve had to alter to make its problem solvable.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct SolveReport {
    /// The constant that was subtracted from the source: (∫f dV − ∮∂u/∂n dS) / V.
    pub mean_removed: f64,
}

/// The options of a [`PoissonSolver`].
///
/// ```
/// use magenergy::{Grid, PoissonSolver, Scheme, ndarray::Array3};
///
/// // The staggered scheme solves for the centres of the 8³ cells between 9³ nodes.
/// let corners = Grid::uniform([9; 3], [1.0; 3])?;
/// let solver = PoissonSolver::builder(&corners).scheme(Scheme::Staggered).build()?;
/// solver.solve_in_place(&mut Array3::zeros([8; 3]))?;
/// assert_eq!((solver.grid(), solver.scheme()), (&corners, Scheme::Staggered));
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct PoissonSolverBuilder {
    grid: Grid,
    scheme: Option<Scheme>,
}

impl PoissonSolverBuilder {
    /// Chooses the Laplacian. The default is the paper's, with seven points, or the spline's on a
    /// grid that the paper's scheme does not take.
    pub fn scheme(self, scheme: Scheme) -> Self {
        Self { scheme: Some(scheme), ..self }
    }

    /// Plans the solver.
    ///
    /// # Errors
    /// If the scheme cannot work on one of the axes.
    pub fn build(self) -> Result<PoissonSolver> {
        let scheme = self.scheme.unwrap_or(PlacementKind::Points.default_scheme(&self.grid));
        let operators = Operators::new(&self.grid, scheme)?;
        let bases = transform::plan(&operators, Engine::wanted_bases(&operators))?;
        Ok(PoissonSolver { engine: Engine::new(&operators, &bases).into(), operators })
    }
}

impl PoissonSolver {
    /// Plans for the default Laplacian on the nodes of `grid`.
    ///
    /// On cell centres that is the spline's, which does not remove the divergence of a staggered
    /// field. [A projection step](crate::manual::cookbook#project-a-staggered-field-in-your-own-loop)
    /// needs [`Scheme::Staggered`] on the corners.
    pub fn new(grid: &Grid) -> Result<Self> {
        Self::builder(grid).build()
    }

    /// Starts a plan with options.
    pub fn builder(grid: &Grid) -> PoissonSolverBuilder {
        PoissonSolverBuilder { grid: grid.clone(), scheme: None }
    }

    /// The grid that was planned for.
    pub fn grid(&self) -> &Grid {
        &self.operators.grid
    }

    /// The scheme that was planned for.
    pub fn scheme(&self) -> Scheme {
        self.operators.scheme
    }

    /// Solves with zero normal derivative, into a new field.
    ///
    /// For the staggered scheme the source is on the [cells](Grid::cells) of the grid.
    ///
    /// # Errors
    /// If the source is on another grid, or the solution could overflow.
    pub fn solve(&self, source: &ScalarField) -> Result<(ScalarField<'static>, SolveReport)> {
        match self.operators.is_staggered() {
            true => self.grid().cells()?.check_congruent(source.grid())?,
            false => self.grid().check_congruent(source.grid())?,
        }
        let mut values = copy_of(&source.values())?;
        let report = self.solve_in_place(&mut values)?;
        Ok((ScalarField::trusted(source.grid(), values), report))
    }

    /// Replaces the source by the solution with zero normal derivative.
    ///
    /// # Errors
    /// If the shape is wrong, a value is not finite, a plane would be
    /// [counted twice](Grid::with_periodic), or the solution could overflow. The source is then
    /// unchanged.
    pub fn solve_in_place(&self, source: &mut ArrayRef3<f64>) -> Result<SolveReport> {
        self.solve_in_place_with(source, &NeumannData::new())
    }

    /// Replaces the source by the solution with the given normal derivative.
    ///
    /// # Errors
    /// As [`solve_in_place`](Self::solve_in_place), for the source and for each face.
    pub fn solve_in_place_with(
        &self,
        source: &mut ArrayRef3<f64>,
        boundary: &NeumannData,
    ) -> Result<SolveReport> {
        // A solve in place cannot be undone, so overflow is ruled out first. No intermediate
        // value exceeds the source by more than four powers of the size of the box.
        let [smallest, longest] = self.grid().scales();
        let is_safe = |value: f64| value.abs() * longest.max(1.0).powi(4) < 1e290;

        let named = [("the source", source.view().into())];
        check_shape(named[0].0, source.shape(), &self.operators.shape())?;
        let peak = finite::check(&named)?;
        seam::check_arrays(self.grid(), PlacementKind::of(self.scheme()), [named[0].1])?;
        let least = 1e-300 / smallest.min(1.0).powi(3);
        if !is_safe(peak) {
            return Err(finite::overflow("the solution", &named));
        }
        if peak > 0.0 && peak < least && boundary.faces().next().is_none() {
            return Err(Error::Underflow { quantity: "the solution", peak, least });
        }
        boundary.check(&self.operators, is_safe)?;

        let mut source = source.view_mut();
        let to_source = self.operators.axes.each_ref().map(|axis| &axis.laplacian.from_values);
        product::in_place(to_source, source.view_mut());
        for (face, outward) in boundary.faces() {
            add_to_source(&self.operators, &mut source, face, outward.to_owned());
        }
        Ok(SolveReport { mean_removed: self.engine.solve(source) })
    }
}

impl fmt::Debug for PoissonSolver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("PoissonSolver");
        fields.field("grid", self.grid()).field("scheme", &self.scheme()).finish_non_exhaustive()
    }
}
