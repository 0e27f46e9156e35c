//! Fields that are spread over MPI ranks. It needs the feature `mpi`.
//!
//! Every function here that takes a communicator is collective: all ranks call it, and all get
//! the same result or the same error. Only the calling thread talks to MPI, and rayon works within
//! each rank. [The manual](crate::manual::distributed) gives the limits and the costs.
//!
//! ```no_run
//! use magenergy::distributed::{self, Block, DistributedPlan, mpi::{self, traits::*}};
//! use magenergy::{Grid, Scheme, Units, ndarray::Array3};
//!
//! let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled).ok_or("no MPI")?;
//! let world = universe.world();
//! let grid = Grid::uniform([64, 64, 64], [1e8; 3])?;
//!
//! // Ranks 0 and 1 hold a half each, and any others hold nothing.
//! let [bx, by, bz] = [0.0, 0.0, 100.0].map(|b| Array3::from_elem([32, 64, 64], b));
//! let block = match world.rank() as usize {
//!     rank @ (0 | 1) => Block::new([32 * rank, 0, 0], &bx, &by, &bz),
//!     _ => Block::empty(),
//! };
//!
//! let plan = DistributedPlan::builder(&grid).scheme(Scheme::FourthOrder).units(Units::Cgs).build(&world)?;
//! let energy = plan.compute(&world, &block)?;
//! let free = plan.free_energy(&world, &block)?;
//! let metric = distributed::fractional_flux(&world, &grid, &block)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod agreement;
mod block;
mod energy;
mod error;
mod local;
mod partition;
mod ranks;
mod region;
#[cfg(test)]
mod tests;

/// The version of the `mpi` crate whose communicators this module takes.
pub use mpi;
use mpi::traits::Communicator;

use self::{
    agreement::{Call, ranks_for},
    local::Local,
    ranks::Ranks,
};
pub use self::{block::Block, error::Error};
use crate::{
    EnergyDecomposition, EnergyPlan, EnergyPlanBuilder, Grid, Scheme, Units,
    analysis::{FractionalFlux, FreeEnergy, free_energy::Estimate},
    calculus::{Operators, divergence_sums::DivergenceSums},
    field::Power,
    support,
};

/// The decomposition of distributed fields on one grid. It holds no MPI resource.
#[derive(Clone, Debug)]
pub struct DistributedPlan {
    plan: EnergyPlan,
}

/// The options of a [`DistributedPlan`].
#[derive(Clone, Debug)]
#[must_use]
pub struct DistributedPlanBuilder {
    options: EnergyPlanBuilder,
}

impl DistributedPlanBuilder {
    /// Chooses the scheme. Otherwise the grid and the field choose, as for an [`EnergyPlan`].
    pub fn scheme(self, scheme: Scheme) -> Self {
        Self { options: self.options.scheme(scheme) }
    }

    /// Says which units the field and the grid are in. The default is CGS.
    pub fn units(self, units: Units) -> Self {
        Self { options: self.options.units(units) }
    }

    /// Makes the plan on every rank.
    ///
    /// # Errors
    /// If the ranks disagree, or the scheme does not suit the grid. The paper's scheme takes only
    /// uniform grids across ranks. Without a named scheme, stretched nodes may yet be the corners of
    /// a staggered field, so they are refused only when a field on nodes comes.
    pub fn build(self, communicator: &impl Communicator) -> Result<DistributedPlan, Error> {
        ranks_for(communicator, Call::Plan, &self.options, 0)?;
        let plan = self.options.build()?;
        if let Some(scheme) = plan.options.scheme {
            energy::check_scheme(scheme, plan.grid())?;
        }
        Ok(DistributedPlan { plan })
    }
}

impl DistributedPlan {
    /// Starts a plan for the global grid.
    pub fn builder(grid: &Grid) -> DistributedPlanBuilder {
        DistributedPlanBuilder { options: EnergyPlan::builder(grid) }
    }

    /// All the energies of the field that the blocks make up.
    ///
    /// # Errors
    /// If the ranks disagree, the blocks overlap or leave a gap, a value is not finite, an energy
    /// overflows, or a rank is out of memory.
    pub fn compute(
        &self,
        communicator: &impl Communicator,
        block: &Block,
    ) -> Result<EnergyDecomposition, Error> {
        let ranks = self.ranks(communicator, Call::Energies)?;
        let local = Local::new(&ranks, self.plan.grid(), block)?;
        self.plan.decompositions(&local)?.by_scheme()
    }

    /// The free energy with its error bar, whatever the scheme of the plan.
    ///
    /// # Errors
    /// As [`compute`](Self::compute).
    pub fn free_energy(
        &self,
        communicator: &impl Communicator,
        block: &Block,
    ) -> Result<FreeEnergy, Error> {
        let ranks = self.ranks(communicator, Call::FreeEnergy)?;
        let local = Local::new(&ranks, self.plan.grid(), block)?;
        Ok(Estimate::of(&mut self.plan.decompositions(&local)?)?.free)
    }

    fn ranks(&self, communicator: &impl Communicator, call: Call) -> Result<Ranks, Error> {
        ranks_for(communicator, call, &self.plan.options, self.plan.planned.count())
    }
}

/// ⟨|f_i|⟩ of the field that the blocks make up, as [`crate::analysis::fractional_flux`].
///
/// # Errors
/// As [`DistributedPlan::compute`].
pub fn fractional_flux(
    communicator: &impl Communicator,
    grid: &Grid,
    block: &Block,
) -> Result<FractionalFlux, Error> {
    let ranks = ranks_for(communicator, Call::FractionalFlux, &EnergyPlan::builder(grid), 0)?;
    let local = Local::new(&ranks, grid, block)?;
    let operators = Operators::for_task(grid, local.tiling.placement, &support::FRACTIONAL_FLUX)?;
    Power::POINTWISE.check("the fractional flux", grid, local.peak)?;

    let halos = local.halos(&operators)?;
    let mut sums = DivergenceSums::on(&operators, &local.pieces(&halos), local.region());
    [sums.square, sums.fractional_flux, sums.nonzero_points] =
        ranks.add_up([sums.square, sums.fractional_flux, sums.nonzero_points]);
    FractionalFlux::new(sums, operators.points())
        .ok_or_else(|| agreement::overflow(&ranks, &local.block, "the fractional flux"))
}
