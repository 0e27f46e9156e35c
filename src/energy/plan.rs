//! What is planned once for a grid, and run on many fields.

use std::{fmt, sync::Arc};

use ndarray::Array3;

use super::{
    ComponentFields, EnergyDecomposition,
    decomposer::{Decomposer, Solved},
    decompositions::{Decompositions, InMemory, Values},
    planned::{Discretisation, Planned},
};
use crate::{
    Field, Grid, Placement, Result, Scheme, Units, Workspace,
    axis::spline::Fit,
    calculus::Operators,
    field::{ErasedField, Power},
    kernel::expression::Expression,
    support::PlacementKind,
};

/// The energies, the [free energy](Self::free_energy), the [helicity](Self::helicity) and the whole
/// [diagnosis](Self::diagnose), for one grid and system of units.
///
/// Each basis is planned when it is first needed, and clones share them. A plan is `Send` and `Sync`.
///
/// It serves every field, on points or on faces, whose grid has the same nodes to rounding, wherever
/// that grid starts. Its methods fail if the field is on another grid, if the scheme is not for the
/// field's placement, or if the result overflows.
///
/// ```
/// use magenergy::{EnergyPlan, Grid, Scheme, VectorField, Workspace};
///
/// let grid = Grid::uniform([16; 3], [0.1; 3])?;
/// let plan = EnergyPlan::builder(&grid).scheme(Scheme::FourthOrder).build()?;
///
/// let mut workspace = Workspace::new();
/// for step in 1..4 {
///     let twist = f64::from(step);
///     let b = VectorField::from_fn(plan.grid(), |[x, y, _]| [-twist * y, twist * x, 1.0])?;
///     let energy = plan.compute_with(&b, &mut workspace)?;
///     assert_eq!((energy.scheme(), energy.units()), (plan.scheme(&b), plan.units()));
///     assert_eq!(plan.diagnose(&b, &mut workspace)?.energy, energy);
/// }
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone)]
pub struct EnergyPlan {
    pub(crate) options: EnergyPlanBuilder,
    pub(crate) planned: Arc<Planned>,
}

/// The options of an [`EnergyPlan`].
#[derive(Clone, Debug)]
#[must_use]
pub struct EnergyPlanBuilder {
    pub(crate) grid: Grid,
    pub(crate) scheme: Option<Scheme>,
    pub(crate) units: Units,
}

impl EnergyPlanBuilder {
    /// Chooses the scheme. Otherwise the grid and the field choose: the paper's scheme on
    /// Cartesian nodes, the staggered one on faces, and the spline elsewhere.
    ///
    /// The free energy and the helicity do not depend on it. On faces the spline gives numbers, but
    /// no fields.
    pub fn scheme(self, scheme: Scheme) -> Self {
        Self { scheme: Some(scheme), ..self }
    }

    /// Says which units the fields and the grid are in. The default is CGS.
    pub fn units(self, units: Units) -> Self {
        Self { units, ..self }
    }

    /// Makes the plan.
    ///
    /// # Errors
    /// If the scheme cannot work on one of the axes.
    pub fn build(self) -> Result<EnergyPlan> {
        let plan = EnergyPlan { planned: Planned::new(self.grid.clone()).into(), options: self };
        // It has to serve one placement. The staggered scheme is the quickest to try.
        let check = |placement| {
            Decomposer::check_size(&*plan.planned.operators(plan.as_stated(placement))?)
        };
        match plan.options.scheme {
            None => check(PlacementKind::Faces).or_else(|_| check(PlacementKind::Points)),
            Some(Scheme::Spline) if plan.grid().has_means() && !plan.grid().is_cell_centred() => {
                check(PlacementKind::Faces)
            }
            Some(scheme) => check(PlacementKind::of(scheme)),
        }?;
        Ok(plan)
    }

    pub(crate) fn scheme_at(&self, placement: PlacementKind) -> Scheme {
        self.scheme.unwrap_or(placement.default_scheme(&self.grid))
    }
}

impl EnergyPlan {
    /// Plans in CGS units, for the scheme that the grid and each field choose.
    pub fn new(grid: &Grid) -> Result<Self> {
        Self::builder(grid).build()
    }

    /// Starts a plan with options.
    pub fn builder(grid: &Grid) -> EnergyPlanBuilder {
        EnergyPlanBuilder { grid: grid.clone(), scheme: None, units: Units::default() }
    }

    /// The grid that was planned for.
    pub fn grid(&self) -> &Grid {
        &self.options.grid
    }

    /// The scheme that decomposes a field: the one that was chosen, or else that of its placement.
    pub fn scheme<P: Placement>(&self, b: &Field<P>) -> Scheme {
        self.options.scheme_at(b.placement)
    }

    /// The units that were planned for.
    pub fn units(&self) -> Units {
        self.options.units
    }

    /// All the energies of a field. Cells that hold means of two faces are taken as they are.
    pub fn compute<P: Placement>(&self, b: &Field<P>) -> Result<EnergyDecomposition> {
        self.compute_with(b, &mut Workspace::new())
    }

    /// As [`compute`](Self::compute), but allocates no volume once the workspace has grown.
    pub fn compute_with<P: Placement>(
        &self,
        b: &Field<P>,
        workspace: &mut Workspace,
    ) -> Result<EnergyDecomposition> {
        self.in_memory(&b.erased(), workspace)?.by_scheme()
    }

    /// The six parts of a field, and their energies. It needs no volume beyond those it returns.
    ///
    /// ```
    /// use magenergy::{Direction, EnergyPlan, Grid, VectorField};
    ///
    /// let grid = Grid::uniform([9; 3], [1.0; 3])?;
    /// let b = VectorField::from_fn(&grid, |[x, y, _]| [-y, x, 1.0])?;
    /// let parts = EnergyPlan::new(&grid)?.component_fields(&b)?;
    /// assert_eq!(parts.potential.component(Direction::Z)[[4, 4, 0]], 1.0);
    /// assert_eq!(parts.current.component(Direction::Z)[[4, 4, 0]], 0.0);
    /// assert!(parts.energy.current_solenoidal() > 0.0);
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    pub fn component_fields<P: Placement>(&self, b: &Field<P>) -> Result<ComponentFields<P>> {
        let decomposer = self.decomposer_for(b)?;
        let values = b.numbers();
        b.check_size("the energy", Power::ENERGY)?;
        let (Solved { phi, zeta, psi }, integrals) = decomposer.solve_all(values)?;
        let energy = decomposer.report(b, self.units(), integrals)?;

        let potential =
            b.derive("B_p", |a| decomposer.potentials().potential_field(a, values, phi.view()))?;
        let gradient = |u: &Array3<f64>| {
            b.derive("the non-solenoidal field", |a| decomposer.operators.gradient(a, u.view()))
        };
        let potential_nonsolenoidal = match &zeta {
            Some(zeta) => gradient(zeta)?,
            None => b.derive("zero", |a| Ok(Expression::zero(b.expression(a).shape())))?,
        };
        let current_nonsolenoidal = gradient(&psi)?;
        drop((phi, zeta, psi));
        let current = difference(b, &potential)?;
        Ok(ComponentFields {
            potential_solenoidal: difference(&potential, &potential_nonsolenoidal)?,
            current_solenoidal: difference(&current, &current_nonsolenoidal)?,
            potential,
            current,
            potential_nonsolenoidal,
            current_nonsolenoidal,
            energy,
        })
    }

    /// The potential field that has the normal component of `b` on the six faces.
    ///
    /// Any net flux becomes a uniform divergence. In the fourth-order scheme the normal component
    /// holds weakly, to truncation error.
    ///
    /// ```
    /// use magenergy::{Direction, EnergyPlan, Grid, VectorField};
    ///
    /// let grid = Grid::uniform([9; 3], [1.0; 3])?;
    /// let b = VectorField::from_fn(&grid, |[x, _, z]| [z * x * (8.0 - x), 0.0, 2.0])?;
    /// let potential = EnergyPlan::new(&grid)?.potential_field(&b)?;
    /// assert!(potential.component(Direction::X).iter().all(|bx| bx.abs() < 1e-13));
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    pub fn potential_field<P: Placement>(&self, b: &Field<P>) -> Result<Field<'static, P>> {
        self.decomposer_for(b)?.potential_field(b)
    }

    pub(crate) fn decompositions<V: Values>(&self, values: V) -> Result<Decompositions<'_, V>> {
        let scheme = self.options.scheme_at(values.placement());
        values.placement().check(scheme)?;
        Ok(Decompositions::new(&self.planned, scheme, self.units(), values))
    }

    /// The decompositions of a field, if the plan serves it.
    pub(crate) fn in_memory<'a>(
        &'a self,
        b: &'a ErasedField,
        workspace: &'a mut Workspace,
    ) -> Result<Decompositions<'a>> {
        let decompositions = self.decompositions(InMemory { b, workspace })?;
        self.grid().check_congruent(b.grid())?;
        Ok(decompositions)
    }

    /// Does some work with the decompositions of a field, or of the faces that it holds the means of.
    pub(crate) fn with_best_values<T>(
        &self,
        b: &ErasedField,
        workspace: &mut Workspace,
        work: impl FnOnce(&mut Decompositions) -> Result<T>,
    ) -> Result<T> {
        self.in_memory(b, workspace)?;
        let Some((planned, faces)) = self.planned.faces_behind(b, workspace)? else {
            return work(&mut self.in_memory(b, workspace)?);
        };
        let values = InMemory { b: &faces, workspace };
        let result = work(&mut Decompositions::new(planned, Scheme::Spline, self.units(), values));
        workspace.keep(faces.into_held());
        result
    }

    /// The operators that derive other fields from this one.
    pub(crate) fn operators_for<P>(&self, b: &Field<P>) -> Result<Arc<Operators>> {
        b.placement.check_derivatives(self.options.scheme_at(b.placement))?;
        self.grid().check_congruent(b.grid())?;
        self.planned.operators(self.as_stated(b.placement))
    }

    /// The same, with their solver.
    pub(crate) fn decomposer_for<P>(&self, b: &Field<P>) -> Result<Arc<Decomposer>> {
        self.operators_for(b)?;
        self.planned.decomposer(self.as_stated(b.placement))
    }

    /// The scheme, with the values read as the grid says.
    fn as_stated(&self, placement: PlacementKind) -> Discretisation {
        match self.options.scheme_at(placement) {
            Scheme::Spline => Discretisation::Spline(Fit::of(self.grid(), placement)),
            scheme => Discretisation::Differences(scheme),
        }
    }
}

impl EnergyDecomposition {
    /// Decomposes a field in CGS units, with the paper's scheme on Cartesian nodes, the staggered
    /// one on faces, and the spline elsewhere.
    ///
    /// For other options, or for many fields on one grid, use an [`EnergyPlan`].
    ///
    /// # Errors
    /// If an energy overflows, or one volume cannot be allocated.
    pub fn compute<P: Placement>(b: &Field<P>) -> Result<Self> {
        EnergyPlan::new(b.grid())?.compute(b)
    }
}

fn difference<P: Placement>(u: &Field<P>, v: &Field<P>) -> Result<Field<'static, P>> {
    u.derive("a part of the field", |a| Ok(u.expression(a) - v.expression(a)))
}

impl fmt::Debug for EnergyPlan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("EnergyPlan");
        fields.field("grid", self.grid()).field("scheme", &self.options.scheme);
        fields.field("units", &self.units()).finish_non_exhaustive()
    }
}
