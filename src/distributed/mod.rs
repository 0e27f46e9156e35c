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
//! let metric = distributed::fractional_flux(&world, &grid, &block)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod agreement;
mod energy;
mod error;
mod local;
mod ranks;
mod region;

use std::array::from_fn;

/// The version of the `mpi` crate whose communicators this module takes.
pub use mpi;
use mpi::traits::Communicator;
use ndarray::{ArrayRef3, ArrayView3};

pub use self::error::Error;
use self::{
    agreement::{Call, check_task},
    local::Local,
    ranks::Ranks,
};
use crate::{
    EnergyDecomposition, EnergyPlan, EnergyPlanBuilder, Grid, Scheme, Units,
    analysis::FractionalFlux,
    calculus::{
        Operators,
        divergence_sums::{DivergenceSums, LeftOut},
    },
    field::COMPONENT_NAMES,
    kernel::{expression::Expression, finite::Named, numbers::Numbers},
    support::Site,
};

/// The nodes that one rank holds, borrowed in any memory order and without ghost cells.
///
/// The blocks of all ranks must cover the grid exactly once. That is checked collectively.
#[derive(Clone, Copy, Debug)]
pub struct Block<'a> {
    offset: [usize; 3],
    components: [Numbers<'a>; 3],
}

impl<'a> Block<'a> {
    /// A block whose first node has the global index `offset`.
    pub fn new(
        offset: [usize; 3],
        bx: &'a ArrayRef3<f64>,
        by: &'a ArrayRef3<f64>,
        bz: &'a ArrayRef3<f64>,
    ) -> Self {
        Self { offset, components: [bx, by, bz].map(|values| values.view().into()) }
    }

    /// The block of a rank that holds nothing. Such a rank still shares the work.
    pub fn empty() -> Self {
        let nothing = ArrayView3::<f64>::from_shape([0; 3], &[]).expect("no nodes need no values");
        Self { offset: [0; 3], components: [nothing.into(); 3] }
    }

    fn named(&self) -> [Named<'a>; 3] {
        from_fn(|c| (COMPONENT_NAMES[c], self.components[c]))
    }
}

/// The decomposition of distributed fields on one uniform grid. It holds no MPI resource.
#[derive(Debug)]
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
    /// Chooses the paper's scheme, which is the default, or the fourth-order one.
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
    /// If the ranks disagree, the grid is stretched, or the scheme does not suit it.
    pub fn build(self, communicator: &impl Communicator) -> Result<DistributedPlan, Error> {
        let EnergyPlanBuilder { grid, units, .. } = &self.options;
        let scheme = self.options.scheme_at(Site::Points);
        check_task(&Ranks::new(communicator)?, Call::Plan, grid, scheme, *units)?;
        Ok(DistributedPlan { plan: self.options.build()? })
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
        let (ranks, plan) = (Ranks::new(communicator)?, &self.plan);
        check_task(&ranks, Call::Energies, plan.grid(), plan.scheme(), plan.units())?;
        let route = plan.route(Site::Points)?;
        energy::decompose(route, plan.units(), &Local::new(&ranks, &route.operators, block)?)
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
    let ranks = Ranks::new(communicator)?;
    let scheme = Site::Points.papers_scheme();
    check_task(&ranks, Call::FractionalFlux, grid, scheme, Units::Cgs)?;
    let operators = Operators::new(grid, scheme)?;
    let local = Local::new(&ranks, &operators, block)?;

    let components = local.block.components.map(Expression::of);
    let own = DivergenceSums::new(
        &operators,
        &local.region().0,
        components,
        local.divergence(),
        LeftOut::default(),
    );
    let [square, fractional_flux, nonzero_points] =
        ranks.add_up([own.square, own.fractional_flux, own.nonzero_points]);
    FractionalFlux::new(
        DivergenceSums { square, fractional_flux, nonzero_points, ..own },
        operators.points(),
    )
    .ok_or_else(|| agreement::overflow(&ranks, &local.block, "the fractional flux"))
}
