//! The Poisson equation with Neumann or Dirichlet data on each wall.

pub(crate) mod band;
mod boundary;
mod dirichlet;
mod engine;
pub(crate) mod pivot;
pub(crate) mod singular;
mod sweep;
mod wall_modes;

use std::{fmt, sync::Arc};

use ndarray::{ArrayRef3, Slice};

pub use self::boundary::{DirichletData, NeumannData};
use self::dirichlet::WallValues;
pub(crate) use self::{
    boundary::add_to_source,
    engine::Engine,
    sweep::{Sweep, solve_panel},
};
use crate::{
    Error, Face, Grid, Result, ScalarField, Scheme,
    calculus::Operators,
    field::{check_shape, seam},
    kernel::{finite, memory::copy_of, product},
    support::{self, PlacementKind},
    transform,
};

/// A direct solver of ∇²u = f in a box, with the normal derivative given on each wall, or on a
/// [Dirichlet wall](PoissonSolverBuilder::dirichlet) u itself.
///
/// The grid may be stretched, cell-centred, periodic or spherical.
///
/// Without a Dirichlet wall, a solution exists only if ∫f dV equals the boundary flux ∮∂u/∂n dS. The
/// solver then subtracts from f the constant that makes it so, and reports that constant. The solution
/// has zero mean.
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
    dirichlet: Vec<Face>,
    /// For the unknowns alone.
    engine: Arc<Engine>,
}

/// What a solve had to alter to make its problem solvable.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct SolveReport {
    /// The constant that was subtracted from the source: (∫f dV − ∮∂u/∂n dS) / V, or zero with a
    /// Dirichlet wall.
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
    dirichlet: Vec<Face>,
}

impl PoissonSolverBuilder {
    /// Chooses the Laplacian. The default is the paper's, with seven points, or the spline's on a
    /// grid that the paper's scheme does not take.
    pub fn scheme(self, scheme: Scheme) -> Self {
        Self { scheme: Some(scheme), ..self }
    }

    /// Names the walls on which u is given, and not its normal derivative. It is zero there, unless a
    /// solve has [`DirichletData`].
    ///
    /// A uniform axis is as fast with two such walls as with none. With one, it costs as much as a
    /// stretched axis.
    pub fn dirichlet(self, walls: impl IntoIterator<Item = Face>) -> Self {
        let named = Vec::from_iter(walls);
        Self {
            dirichlet: Face::ALL.into_iter().filter(|face| named.contains(face)).collect(),
            ..self
        }
    }

    /// Plans the solver.
    ///
    /// # Errors
    /// If the scheme cannot work on one of the axes, or a Dirichlet wall is a pole or on a periodic axis.
    pub fn build(self) -> Result<PoissonSolver> {
        let scheme = self.scheme.unwrap_or(PlacementKind::Points.default_scheme(&self.grid));
        let operators = Operators::new(&self.grid, scheme)?;
        self.dirichlet.iter().try_for_each(|&face| support::check_dirichlet(face, &self.grid))?;

        let mut within = operators.clone();
        for (a, axis) in within.axes.iter_mut().enumerate() {
            axis.laplacian = axis.laplacian_within(sides(&self.dirichlet, a));
        }
        let bases = transform::plan(&within, Engine::wanted_bases(&within))?;
        let engine = Engine::new(&within, &bases).into();
        Ok(PoissonSolver { operators, dirichlet: self.dirichlet, engine })
    }
}

/// Whether the low and the high wall of an axis are among some.
fn sides(walls: &[Face], axis: usize) -> [bool; 2] {
    [0, 1].map(|side| walls.contains(&Face::ALL[2 * axis + side]))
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
        PoissonSolverBuilder { grid: grid.clone(), scheme: None, dirichlet: Vec::new() }
    }

    /// The grid that was planned for.
    pub fn grid(&self) -> &Grid {
        &self.operators.grid
    }

    /// The scheme that was planned for.
    pub fn scheme(&self) -> Scheme {
        self.operators.scheme
    }

    /// Solves with zero data on the walls, into a new field.
    ///
    /// For the staggered scheme the source is on the [cells](Grid::cells) of the grid.
    ///
    /// # Errors
    /// If the source is on another grid, or the solution could overflow.
    pub fn solve(&self, source: &ScalarField) -> Result<(ScalarField<'static>, SolveReport)> {
        self.operators.check_scalar_grid(source.grid())?;
        let mut values = copy_of(&source.values())?;
        let report = self.solve_in_place(&mut values)?;
        Ok((ScalarField::trusted(source.grid(), values), report))
    }

    /// Replaces the source by the solution with zero data on the walls.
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
        self.solve_in_place_with_values(source, boundary, &DirichletData::new())
    }

    /// The same, with given values on the Dirichlet walls.
    ///
    /// # Errors
    /// As [`solve_in_place_with`](Self::solve_in_place_with), or if a wall has data of the other kind.
    pub fn solve_in_place_with_values(
        &self,
        source: &mut ArrayRef3<f64>,
        outward: &NeumannData,
        values: &DirichletData,
    ) -> Result<SolveReport> {
        self.check(source, outward, values)?;
        let axes = self.operators.axes.each_ref();
        let walls = WallValues::new(&self.operators, &self.dirichlet, &values.0);

        // 1. The source, with all that the walls add.
        let mut u = source.view_mut();
        product::in_place(axes.map(|axis| &axis.laplacian.from_values), u.view_mut());
        for (face, outward) in outward.0.iter() {
            add_to_source(&self.operators, &mut u, face, outward.to_owned());
        }
        walls.add_to_source(&mut u);

        // 2. The coefficients that are not known, and then the values of all.
        let mean_removed = self.engine.solve(u.slice_each_axis_mut(|along| {
            let a = along.axis.index();
            Slice::from(axes[a].unknowns(sides(&self.dirichlet, a)))
        }));
        product::in_place(axes.map(|axis| &axis.laplacian.to_values), u.view_mut());
        walls.restore(&mut u);
        Ok(SolveReport { mean_removed })
    }

    /// A solve in place cannot be undone, so overflow is ruled out first.
    fn check(
        &self,
        source: &ArrayRef3<f64>,
        outward: &NeumannData,
        values: &DirichletData,
    ) -> Result<()> {
        // No intermediate value exceeds the source by more than four powers of the size of the box.
        let [smallest, longest] = self.grid().scales();
        let largest = 1e290 / longest.max(1.0).powi(4);
        let least = 1e-300 / smallest.min(1.0).powi(3);
        let shape = self.operators.shape();

        let named = [("the source", source.view().into())];
        check_shape(named[0].0, source.shape(), &shape)?;
        let peak = finite::check(&named)?;
        seam::check_arrays(self.grid(), PlacementKind::of(self.scheme()), [named[0].1])?;
        if peak >= largest {
            return Err(finite::overflow("the solution", &named));
        }
        let has_data = outward.0.iter().chain(values.0.iter()).next().is_some();
        if peak > 0.0 && peak < least && !has_data {
            return Err(Error::Underflow { quantity: "the solution", peak, least });
        }

        for (face, data) in outward.0.iter() {
            support::check_wall("a normal derivative", face, self.grid())?;
            self.check_kind(face, false)?;
            let weights = &self.operators.axes[face.axis()].laplacian.source_weights;
            boundary::check(face, data, shape, largest * weights[face.plane(weights.len())])?;
        }
        values.0.iter().try_for_each(|(face, data)| {
            self.check_kind(face, true)?;
            boundary::check(face, data, shape, largest * smallest.min(1.0).powi(2))
        })
    }

    fn check_kind(&self, face: Face, has_values: bool) -> Result<()> {
        let is_dirichlet = self.dirichlet.contains(&face);
        if is_dirichlet == has_values {
            Ok(())
        } else {
            Err(Error::WallMismatch { face, is_dirichlet })
        }
    }
}

impl fmt::Debug for PoissonSolver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("PoissonSolver");
        fields.field("grid", self.grid()).field("scheme", &self.scheme());
        fields.field("dirichlet", &self.dirichlet).finish_non_exhaustive()
    }
}
