//! A scheme on a grid, with all that is planned for its decomposition.

use ndarray::{Array3, ArrayViewMut3};

use super::{
    EnergyDecomposition, Integrals, Workspace,
    potentials::Potentials,
    valori::{self, Spectral},
    weak::Weak,
};
use crate::{
    Field, Placement, Result, Units,
    calculus::{Components, Operators},
    field::Power,
    grid::per_axis,
    kernel::memory::Order,
    poisson::Engine,
    transform,
};

pub(crate) struct Route {
    pub(crate) operators: Operators,
    engine: Engine,
    pub(crate) energies: Energies,
}

/// How the energies are found when the fields are not wanted.
pub(crate) enum Energies {
    Weak(Box<Weak>),
    /// The paper's scheme, from one forward transform.
    Spectral(Box<Spectral>),
    /// The paper's scheme, from its three solves.
    Direct,
}

/// φ, ζ and ψ. There is no ζ where B_p has no divergence to remove.
pub(super) type Solved = (Array3<f64>, Option<Array3<f64>>, Array3<f64>);

impl Route {
    pub(crate) fn new(operators: Operators) -> Result<Self> {
        let (bases, energies);
        if operators.axes[0].is_adjoint {
            bases = transform::plan(&operators, Weak::wanted_bases(&operators))?;
            energies = Energies::Weak(Weak::new(&operators, &bases).into());
        } else if Spectral::applies_to(&operators) {
            bases = transform::plan(&operators, [true; 3])?;
            energies = Energies::Spectral(Spectral::new(&operators, &bases).into());
        } else {
            bases = transform::plan(&operators, Engine::wanted_bases(&operators))?;
            energies = Energies::Direct;
        }
        Ok(Self { engine: Engine::new(&operators, &bases), energies, operators })
    }

    pub(super) fn potentials(&self) -> Potentials<'_> {
        Potentials { operators: &self.operators, engine: &self.engine }
    }

    /// The values that [`integrals`](Self::integrals) needs, for a field in the given order.
    pub(super) fn memory(&self, order: Order) -> usize {
        match &self.energies {
            Energies::Weak(weak) => weak.memory(&self.operators, order),
            Energies::Spectral(_) => self.operators.points(),
            Energies::Direct => 3 * self.operators.points(),
        }
    }

    pub(crate) fn decompose<P: Placement>(
        &self,
        b: &Field<P>,
        units: Units,
        workspace: &mut Workspace,
    ) -> Result<EnergyDecomposition> {
        b.check_size("the energy", Power::ENERGY)?;
        self.report(b, units, self.integrals(b.numbers(), workspace)?)
    }

    pub(super) fn report<P: Placement>(
        &self,
        b: &Field<P>,
        units: Units,
        integrals: Integrals,
    ) -> Result<EnergyDecomposition> {
        EnergyDecomposition::new(integrals, &self.operators, units)
            .ok_or_else(|| b.overflow("the energy"))
    }

    fn integrals(&self, b: Components, workspace: &mut Workspace) -> Result<Integrals> {
        let (operators, order) = (&self.operators, b[0].order());
        let memory = workspace.take(self.memory(order))?;
        match &self.energies {
            Energies::Weak(weak) => weak.decompose(operators, b, memory),
            Energies::Spectral(spectral) => spectral.decompose(operators, b, memory),
            Energies::Direct => {
                let mut volumes = memory.chunks_exact_mut(operators.points());
                let volume =
                    |()| order.view_mut(operators.shape(), volumes.next().unwrap_or_default());
                let potentials: [ArrayViewMut3<f64>; 3] = [(); 3].map(volume);
                valori::decompose(self.potentials(), b, potentials)
            }
        }
    }

    /// The potentials, and the integrals that go with them.
    pub(super) fn solve_all(&self, b: Components) -> Result<(Solved, Integrals)> {
        let volume = || b[0].order().zeros(self.operators.shape());
        if !matches!(self.energies, Energies::Weak(_)) {
            let mut all = per_axis(|_| volume())?;
            let integrals =
                valori::decompose(self.potentials(), b, all.each_mut().map(|u| u.view_mut()))?;
            let [phi, zeta, psi] = all;
            return Ok(((phi, Some(zeta), psi), integrals));
        }
        let integrals = self.integrals(b, &mut Workspace::new())?;
        let (mut phi, mut psi) = (volume()?, volume()?);
        self.potentials().solve_phi(b, phi.view_mut());
        self.potentials().solve_divergence(b, psi.view_mut())?;
        Ok(((phi, None, psi), integrals))
    }
}
