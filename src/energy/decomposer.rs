//! A scheme on a grid, with all that is planned for its decomposition.

use std::sync::OnceLock;

use ndarray::{Array3, ArrayViewMut3};

use super::{
    EnergyDecomposition, Integrals, banded_source,
    modes::{Arrangement, Modes, Third},
    pipeline,
    potentials::Potentials,
    slab::{self, Slab},
    valori::{self, spectral},
};
use crate::{
    Field, Result, Units, Workspace,
    calculus::{Components, Operators},
    field::Power,
    grid::per_axis,
    kernel::{memory::Order, numbers::Numbers, region::Region},
    poisson::{Engine, Sweep},
    transform::{self, Agree, Bases, Basis},
};

pub(crate) struct Decomposer {
    pub(crate) operators: Operators,
    bases: Bases,
    /// One for each axis that is swept. The energies alone seldom need any.
    engines: [OnceLock<Engine>; 3],
    /// `None` where the energies need the solves themselves.
    modes: Option<Modes>,
}

/// φ, ζ and ψ. There is no ζ where B_p has no divergence to remove.
pub(super) struct Solved {
    pub(super) phi: Array3<f64>,
    pub(super) zeta: Option<Array3<f64>>,
    pub(super) psi: Array3<f64>,
}

impl Decomposer {
    /// Refuses, without planning them, the bases that every solve would need and cannot have.
    pub(crate) fn check_size(operators: &Operators) -> Result<()> {
        let wanted = Engine::wanted_bases(operators);
        (0..3).filter(|&a| wanted[a]).try_for_each(|a| Basis::check_size(&operators.axes[a]))
    }

    /// `agree` has the last word on each basis.
    pub(crate) fn new(operators: Operators, agree: Agree) -> Result<Self> {
        let is_adjoint = operators.is_adjoint();
        let third =
            if is_adjoint { Some(Third::AnySwept) } else { spectral::third_axis(&operators) };
        let for_modes = third.map_or([false; 3], |third| Modes::wanted_bases(&operators, third));
        let wanted = std::array::from_fn(|a| for_modes[a] || Engine::wanted_bases(&operators)[a]);
        let bases = transform::plan_agreed(&operators, wanted, agree)?;
        let modes = third.map(|third| Modes::new(&operators, &bases, third));
        Ok(Self { bases, engines: Default::default(), modes, operators })
    }

    /// The decomposer of another spline that has the same Laplacian.
    pub(crate) fn with_operators(&self, operators: Operators) -> Self {
        let modes = Some(Modes::new(&operators, &self.bases, Third::AnySwept));
        Self { bases: self.bases.clone(), engines: Default::default(), modes, operators }
    }

    /// The axes for a field in the given order, unless the energies need the direct method.
    pub(crate) fn arrange(&self, order: Order) -> Option<Arrangement<'_>> {
        self.modes.as_ref().map(|modes| modes.arrange(&self.operators, order))
    }

    pub(crate) fn potentials(&self) -> Potentials<'_> {
        Potentials {
            operators: &self.operators,
            engine: self.engine(Sweep::best_axis(&self.operators)),
        }
    }

    fn engine(&self, swept: usize) -> &Engine {
        self.engines[swept].get_or_init(|| Engine::sweeping(swept, &self.operators, &self.bases))
    }

    pub(crate) fn potential_field<P>(&self, b: &Field<P>) -> Result<Field<'static, P>> {
        let mut phi = b.order().zeros(self.operators.shape())?;
        self.potentials().solve_phi(b.numbers(), phi.view_mut());
        b.derive("B_p", |a| self.potentials().potential_field(a, b.numbers(), phi.view()))
    }

    /// φ and ψ, which are all that B_p and B_J,s need, in volumes of the workspace. Where the energies
    /// have the source of ψ, their integrals come too.
    pub(super) fn phi_and_psi(
        &self,
        b: Components,
        workspace: &mut Workspace,
    ) -> Result<([Array3<f64>; 2], Option<Integrals>)> {
        let potentials @ Potentials { operators, engine } = self.potentials();
        let order = b[0].order();
        let mut phi = workspace.volume(order, operators.shape())?;
        let mut psi = workspace.volume(order, operators.shape())?;
        potentials.solve_phi(b, phi.view_mut());

        let mut integrals = None;
        if !operators.is_adjoint() {
            // ∇²ψ = ∇·B − ∇·B_p.
            let b = b.each_ref().map(Numbers::view);
            let of_potential = valori::potential_divergence(operators, b, phi.view());
            (operators.divergence(b)? - of_potential).write(psi.view_mut());
            engine.solve(psi.view_mut());
        } else if operators.is_lumped() || operators.grid.is_spherical() {
            let spare = workspace.take(banded_source::spare_len(operators, order))?;
            potentials.solve_divergence(b, psi.view_mut(), spare)?;
        } else {
            integrals = Some(self.integrals(b, workspace)?);
            self.solve_what_was_summed(workspace.take(self.memory(order))?, order, psi.view_mut());
        }
        Ok(([phi, psi], integrals))
    }

    /// The sums of a spline take one slab, and leave its ∇·B in `memory`, in the modes of two axes.
    fn solve_what_was_summed(&self, memory: &mut [f64], order: Order, psi: ArrayViewMut3<f64>) {
        let arrangement = self.arrange(order).expect("the weak form has its modes");
        let Arrangement { operators, sweep, to_source, line_axes, .. } = arrangement;
        let patch = arrangement.patch(&Region::whole(operators.shape()));
        let modes =
            patch.volume(sweep.band.len(), memory).permuted_axes(Order(line_axes).inverse());
        self.engine(sweep.axis).solve_for_modes(modes.view(), &to_source[sweep.axis], psi);
    }

    /// The values that [`integrals`](Self::integrals) needs, for a field in the given order.
    fn memory(&self, order: Order) -> usize {
        match self.arrange(order) {
            Some(arrangement) => slab::memory_len(arrangement, slab::thickness(arrangement)),
            None => 3 * self.operators.points(),
        }
    }

    pub(crate) fn decompose<P>(
        &self,
        b: &Field<P>,
        units: Units,
        workspace: &mut Workspace,
    ) -> Result<EnergyDecomposition> {
        b.check_size("the energy", Power::ENERGY)?;
        self.report(b, units, self.integrals(b.numbers(), workspace)?)
    }

    pub(super) fn report<P>(
        &self,
        b: &Field<P>,
        units: Units,
        integrals: Integrals,
    ) -> Result<EnergyDecomposition> {
        EnergyDecomposition::new(integrals, &self.operators, units)
            .ok_or_else(|| b.overflow("the energy"))
    }

    fn integrals(&self, b: Components, workspace: &mut Workspace) -> Result<Integrals> {
        let operators = &self.operators;
        let order = b[0].order();
        let memory = workspace.take(self.memory(order))?;
        let Some(arrangement) = self.arrange(order) else {
            let (phi, rest) = memory.split_at_mut(operators.points());
            let (zeta, psi) = rest.split_at_mut(operators.points());
            let volumes = [phi, zeta, psi].map(|values| order.view_mut(operators.shape(), values));
            return valori::decompose(self.potentials(), b, volumes);
        };
        let whole = Slab::whole(operators, b);
        let patch = arrangement.patch(&whole.region);
        pipeline::integrals(&patch, &whole, slab::thickness(arrangement), memory)
    }

    /// The potentials, and the integrals that go with them.
    pub(super) fn solve_all(&self, b: Components) -> Result<(Solved, Integrals)> {
        let volume = || b[0].order().zeros(self.operators.shape());
        if !self.operators.is_adjoint() {
            let mut all = per_axis(|_| volume())?;
            let integrals =
                valori::decompose(self.potentials(), b, all.each_mut().map(|u| u.view_mut()))?;
            let [phi, zeta, psi] = all;
            return Ok((Solved { phi, zeta: Some(zeta), psi }, integrals));
        }
        let workspace = &mut Workspace::new();
        let ([phi, psi], integrals) = self.phi_and_psi(b, workspace)?;
        let integrals = integrals.map_or_else(|| self.integrals(b, workspace), Ok)?;
        Ok((Solved { phi, zeta: None, psi }, integrals))
    }
}
