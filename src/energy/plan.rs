//! A decomposition that is planned once and run on many fields.

use std::fmt;

use ndarray::{Array3, ArrayView3};

use super::{
    ComponentFields, EnergyDecomposition, Fluxes, Gram, HelmholtzSplit, direct::Direct,
    spectral::Spectral,
};
use crate::{
    Field, Grid, Placement, Result, Scheme, Units, calculus::Operators, grid::per_axis,
    kernel::memory, poisson::Engine, transform,
};

/// A decomposition for one grid, scheme and system of units. It is immutable, `Send` and `Sync`.
///
/// It serves every field whose grid has the same nodes, wherever that grid starts. Its methods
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
    pub(crate) operators: Operators,
    units: Units,
    engine: Engine,
    /// `None` where the energies need the direct route.
    pub(crate) spectral: Option<Spectral>,
}

/// The options of an [`EnergyPlan`].
#[derive(Clone, Debug)]
#[must_use]
pub struct EnergyPlanBuilder {
    pub(crate) grid: Grid,
    pub(crate) scheme: Scheme,
    pub(crate) units: Units,
}

/// Memory that [`EnergyPlan::compute_with`] keeps from one call to the next.
///
/// It grows to what a plan needs, and may move between plans.
#[derive(Default)]
pub struct Workspace {
    values: Vec<f64>,
}

impl Workspace {
    /// A workspace that holds no memory yet.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn take(&mut self, len: usize) -> Result<&mut [f64]> {
        if self.values.len() < len {
            // Frees the old memory before the new is allocated.
            self.values = Vec::new();
            self.values = memory::zeros(len)?;
        }
        Ok(&mut self.values[..len])
    }
}

impl EnergyPlanBuilder {
    /// Chooses the scheme. The default is the paper's. A staggered field needs
    /// [`Scheme::Staggered`].
    pub fn scheme(self, scheme: Scheme) -> Self {
        Self { scheme, ..self }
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
        let operators = Operators::new(&self.grid, self.scheme)?;
        let is_spectral = Spectral::applies_to(&operators);
        let wanted = if is_spectral { [true; 3] } else { Engine::wanted_bases(&operators) };
        let bases = transform::plan(&operators, wanted)?;
        Ok(EnergyPlan {
            units: self.units,
            engine: Engine::new(&operators, &bases),
            spectral: is_spectral.then(|| Spectral::new(&operators, &bases)),
            operators,
        })
    }
}

impl EnergyPlan {
    /// Plans the paper's scheme in CGS units.
    pub fn new(grid: &Grid) -> Result<Self> {
        Self::builder(grid).build()
    }

    /// Starts a plan with options.
    pub fn builder(grid: &Grid) -> EnergyPlanBuilder {
        EnergyPlanBuilder { grid: grid.clone(), scheme: Scheme::default(), units: Units::default() }
    }

    /// The grid that was planned for.
    pub fn grid(&self) -> &Grid {
        &self.operators.grid
    }

    /// The scheme that was planned for.
    pub fn scheme(&self) -> Scheme {
        self.operators.scheme
    }

    /// The units that were planned for.
    pub fn units(&self) -> Units {
        self.units
    }

    /// The size to which a [`Workspace`] grows: one scalar volume, or three for the paper's
    /// scheme on a stretched grid.
    pub fn workspace_bytes(&self) -> usize {
        let volumes = if self.spectral.is_some() { 1 } else { 3 };
        volumes * self.operators.points() * size_of::<f64>()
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
        self.operators.check(b)?;
        let memory = workspace.take(self.workspace_bytes() / size_of::<f64>())?;
        let sums = match &self.spectral {
            Some(spectral) => spectral.gram(&self.operators, b.components(), memory)?,
            None => {
                let mut volumes = memory.chunks_exact_mut(self.operators.points());
                let mut potentials = [(); 3].map(|()| {
                    b.order().view_mut(self.operators.shape(), volumes.next().unwrap_or_default())
                });
                self.direct()
                    .solve_all(b.components(), potentials.each_mut().map(|u| u.view_mut()))?;
                self.direct().gram(b.components(), potentials.each_ref().map(|u| u.view()))?
            }
        };
        self.report(b, sums)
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
        self.operators.check(b)?;
        let (direct, values) = (self.direct(), b.components());
        let mut potentials = per_axis(|_| self.volume_like(b))?;
        direct.solve_all(values, potentials.each_mut().map(|u| u.view_mut()))?;
        let [phi, zeta, psi] = potentials.each_ref().map(|u| u.view());
        let energy = self.report(b, direct.gram(values, [phi, zeta, psi])?)?;

        let potential = b.derive("B_p", |a| direct.potential_field(a, values, phi))?;
        let potential_nonsolenoidal = self.gradient(b, zeta)?;
        let current_nonsolenoidal = self.gradient(b, psi)?;
        drop(potentials);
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
        self.operators.check(b)?;
        let mut phi = self.volume_like(b)?;
        self.direct().solve_phi(b.components(), phi.view_mut());
        b.derive("B_p", |a| self.direct().potential_field(a, b.components(), phi.view()))
    }

    /// Splits a field into a solenoidal part and a gradient with zero normal component.
    ///
    /// The split is exact for a staggered field. On nodes it holds to truncation error.
    ///
    /// ```
    /// use magenergy::{Direction, EnergyPlan, Grid, VectorField};
    ///
    /// let grid = Grid::uniform([33, 3, 3], [std::f64::consts::PI / 32.0; 3])?;
    /// let b = VectorField::from_fn(&grid, |[x, _, _]| [1.0 + x.sin(), 0.0, 0.0])?;
    /// let split = EnergyPlan::new(&grid)?.helmholtz_split(&b)?;
    /// assert!(split.solenoidal.component(Direction::X).iter().all(|bx| (bx - 1.0).abs() < 0.01));
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    pub fn helmholtz_split<P: Placement>(&self, b: &Field<P>) -> Result<HelmholtzSplit<P>> {
        let (u, mean_divergence) = self.divergence_potential(b)?;
        let nonsolenoidal = self.gradient(b, u.view())?;
        drop(u);
        Ok(HelmholtzSplit {
            solenoidal: difference(b, &nonsolenoidal)?,
            nonsolenoidal,
            mean_divergence,
        })
    }

    /// The u with ∇²u = ∇·B − mean and zero normal derivative, and that mean.
    pub(crate) fn divergence_potential<P: Placement>(
        &self,
        b: &Field<P>,
    ) -> Result<(Array3<f64>, f64)> {
        self.operators.check(b)?;
        let mut u = self.volume_like(b)?;
        let mean = self.direct().solve(&self.operators.divergence(b.components())?, u.view_mut());
        Ok((u, mean))
    }

    fn direct(&self) -> Direct<'_> {
        Direct { operators: &self.operators, engine: &self.engine }
    }

    fn volume_like<P: Placement>(&self, b: &Field<P>) -> Result<Array3<f64>> {
        b.order().zeros(self.operators.shape())
    }

    fn gradient<P: Placement>(
        &self,
        b: &Field<P>,
        u: ArrayView3<f64>,
    ) -> Result<Field<'static, P>> {
        b.derive("the non-solenoidal field", |a| self.operators.gradient(a, u))
    }

    fn report<P: Placement>(
        &self,
        b: &Field<P>,
        (gram, fluxes): (Gram, Fluxes),
    ) -> Result<EnergyDecomposition> {
        EnergyDecomposition::new(gram, fluxes, self.scheme(), self.units)
            .ok_or_else(|| b.overflow("the energy"))
    }
}

fn difference<P: Placement>(u: &Field<P>, v: &Field<P>) -> Result<Field<'static, P>> {
    u.derive("a part of the field", |a| Ok(u.expression(a) - v.expression(a)))
}

impl fmt::Debug for EnergyPlan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("EnergyPlan");
        fields.field("grid", self.grid()).field("scheme", &self.scheme());
        fields.field("units", &self.units).finish_non_exhaustive()
    }
}

impl fmt::Debug for Workspace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Workspace").field("bytes", &size_of_val(&self.values[..])).finish()
    }
}
