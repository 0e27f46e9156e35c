//! A decomposition that is planned once and run on many fields.

use std::fmt;

use ndarray::Array3;

use super::{
    ComponentFields, EnergyDecomposition, Workspace,
    by_placement::ByPlacement,
    decomposer::{Decomposer, Solved},
};
use crate::{
    Field, Grid, Placement, Result, Scheme, Units, VectorField,
    calculus::Operators,
    field::Power,
    kernel::{expression::Expression, memory::Order},
    support::PlacementKind,
};

/// A decomposition for one grid, scheme and system of units. It is immutable, `Send` and `Sync`.
///
/// It serves every field whose grid has the same nodes to rounding, wherever that grid starts. Its methods
/// fail if the field is on another grid, if the scheme is not for the field's placement, or if
/// the result overflows.
///
/// ```
/// use magenergy::{EnergyPlan, Grid, Scheme, VectorField, Workspace};
///
/// let grid = Grid::uniform([16; 3], [0.1; 3])?;
/// let plan = EnergyPlan::builder(&grid).scheme(Scheme::FourthOrder).build()?;
/// assert_eq!(plan.workspace_bytes(), 8 * 16 * 16 * 16);
///
/// let mut workspace = Workspace::new();
/// for step in 1..4 {
///     let twist = f64::from(step);
///     let b = VectorField::from_fn(plan.grid(), |[x, y, _]| [-twist * y, twist * x, 1.0])?;
///     let energy = plan.compute_with(&b, &mut workspace)?;
///     assert_eq!((energy.scheme(), energy.units()), (plan.scheme(), plan.units()));
/// }
/// # Ok::<(), magenergy::Error>(())
/// ```
pub struct EnergyPlan {
    options: EnergyPlanBuilder,
    decomposers: ByPlacement<Decomposer>,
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
        let first = self.scheme.map_or(PlacementKind::Points, PlacementKind::of);
        let plan = |placement| self.plan(&self.grid, placement);
        let decomposers = ByPlacement::new(&self.grid, first, self.scheme.is_none(), plan)?;
        Ok(EnergyPlan { options: self, decomposers })
    }

    pub(crate) fn scheme_at(&self, placement: PlacementKind) -> Scheme {
        self.scheme.unwrap_or(placement.default_scheme(&self.grid))
    }

    fn plan(&self, grid: &Grid, placement: PlacementKind) -> Result<Decomposer> {
        Decomposer::new(Operators::new(grid, self.scheme_at(placement))?)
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

    /// The scheme that was chosen, or else the one for a [`VectorField`].
    pub fn scheme(&self) -> Scheme {
        self.options.scheme_at(PlacementKind::Points)
    }

    /// The units that were planned for.
    pub fn units(&self) -> Units {
        self.options.units
    }

    /// The most that a [`Workspace`] grows to, whatever the memory order of the field.
    pub fn workspace_bytes(&self) -> usize {
        let most = self
            .decomposers
            .made()
            .flat_map(|decomposer| Order::ALL.map(|order| decomposer.memory(order)))
            .max();
        most.unwrap_or(0) * size_of::<f64>()
    }

    /// All the energies of a field.
    pub fn compute<P: Placement>(&self, b: &Field<P>) -> Result<EnergyDecomposition> {
        self.compute_with(b, &mut Workspace::new())
    }

    /// As [`compute`](Self::compute), but allocates no volume once the workspace has grown.
    pub fn compute_with<P: Placement>(
        &self,
        b: &Field<P>,
        workspace: &mut Workspace,
    ) -> Result<EnergyDecomposition> {
        self.decomposer_for(b)?.decompose(b, self.units(), workspace)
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

    /// If a field holds means over cells: its point values, and a plan like this one for them.
    pub(crate) fn for_point_values<'a, P: Placement>(
        &self,
        b: &'a Field<P>,
    ) -> Result<Option<(Self, VectorField<'a>)>> {
        let operators = self.operators_for(b)?;
        if P::KIND == PlacementKind::Faces || !b.grid().has_means() {
            return Ok(None);
        }
        let points = operators.point_values(b)?;
        let plan = EnergyPlanBuilder { grid: points.grid().clone(), ..self.options }.build()?;
        Ok(Some((plan, points)))
    }

    /// The operators for a field, if the plan serves it.
    pub(crate) fn operators_for<P: Placement>(&self, b: &Field<P>) -> Result<&Operators> {
        Ok(&self.decomposer_for(b)?.operators)
    }

    /// The decomposer for a field, if the plan serves it.
    pub(crate) fn decomposer_for<P: Placement>(&self, b: &Field<P>) -> Result<&Decomposer> {
        P::KIND.check(self.options.scheme_at(P::KIND))?;
        self.decomposers.for_field(self.grid(), b, |grid| self.options.plan(grid, P::KIND))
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
        EnergyPlan::builder(b.grid()).scheme(P::KIND.default_scheme(b.grid())).build()?.compute(b)
    }
}

fn difference<P: Placement>(u: &Field<P>, v: &Field<P>) -> Result<Field<'static, P>> {
    u.derive("a part of the field", |a| Ok(u.expression(a) - v.expression(a)))
}

impl fmt::Debug for EnergyPlan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("EnergyPlan");
        fields.field("grid", self.grid()).field("scheme", &self.scheme());
        fields.field("units", &self.units()).finish_non_exhaustive()
    }
}
