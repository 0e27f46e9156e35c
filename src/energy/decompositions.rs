//! The decompositions of one field, of which each is made once.

use std::sync::Arc;

use ndarray::Array3;

use super::{
    EnergyDecomposition,
    decomposer::Decomposer,
    planned::{Discretisation, Planned},
};
use crate::{
    Error, Result, Scheme, Units, Workspace,
    axis::spline::Fit,
    calculus::Operators,
    field::{ErasedField, Power},
    kernel::parallel,
    support::PlacementKind,
};

/// Constrained transport leaves less E_div than this much of E, even in single precision.
const CONSERVED: f64 = 1e-7;
/// Means that are read as points show an E_J,ns of at least this much of the squared gap between
/// the two readings, over E.
const LEAST_FALSE_DIVERGENCE: f64 = 1e-3;

/// Where the values of a field are: in this process, or spread over ranks.
pub(crate) trait Values {
    type Error: From<Error>;

    fn placement(&self) -> PlacementKind;

    fn decompose(
        &mut self,
        planned: &Planned,
        how: Discretisation,
        units: Units,
    ) -> Result<EnergyDecomposition, Self::Error>;

    /// May plan side by side what is about to be asked for. Any error waits until then.
    fn prepare(&self, _: &Planned, _: [Discretisation; 2]) {}

    fn overflow(&self, quantity: &'static str) -> Self::Error;
}

pub(crate) struct InMemory<'a> {
    pub(crate) b: &'a ErasedField<'a>,
    pub(crate) workspace: &'a mut Workspace,
}

impl Values for InMemory<'_> {
    type Error = Error;

    fn placement(&self) -> PlacementKind {
        self.b.placement
    }

    fn decompose(
        &mut self,
        planned: &Planned,
        how: Discretisation,
        units: Units,
    ) -> Result<EnergyDecomposition> {
        planned.decomposer(how)?.decompose(self.b, units, self.workspace)
    }

    fn prepare(&self, planned: &Planned, pair: [Discretisation; 2]) {
        parallel::map(self.b.numbers()[0].len(), pair, |how| drop(planned.decomposer(how)));
    }

    fn overflow(&self, quantity: &'static str) -> Error {
        self.b.overflow(quantity)
    }
}

pub(crate) struct Decompositions<'a, V = InMemory<'a>> {
    pub(crate) planned: &'a Planned,
    pub(crate) scheme: Scheme,
    pub(crate) units: Units,
    pub(crate) values: V,
    done: Vec<(Discretisation, EnergyDecomposition)>,
}

impl<'a, V: Values> Decompositions<'a, V> {
    pub(super) fn new(planned: &'a Planned, scheme: Scheme, units: Units, values: V) -> Self {
        Self { planned, scheme, units, values, done: Vec::new() }
    }

    pub(crate) fn by(&mut self, how: Discretisation) -> Result<EnergyDecomposition, V::Error> {
        if let Some((_, energy)) = self.done.iter().find(|done| done.0 == how) {
            return Ok(energy.clone());
        }
        let energy = self.values.decompose(self.planned, how, self.units)?;
        self.done.push((how, energy.clone()));
        Ok(energy)
    }

    /// The decomposition by the scheme of the plan.
    pub(crate) fn by_scheme(&mut self) -> Result<EnergyDecomposition, V::Error> {
        let how = self.of_scheme()?;
        self.by(how)
    }

    fn of_scheme(&mut self) -> Result<Discretisation, V::Error> {
        Ok(match self.scheme {
            Scheme::Spline => Discretisation::Spline(self.fit()?),
            scheme => Discretisation::Differences(scheme),
        })
    }

    /// Whether the spline takes the grid.
    pub(crate) fn check_spline(&self) -> Result<()> {
        let stated = Fit::of(&self.planned.grid, self.values.placement());
        self.planned.operators(Discretisation::Spline(stated)).map(drop)
    }

    /// What the values stand for: as the grid states, and otherwise points, unless faces show
    /// themselves to be means.
    pub(crate) fn fit(&mut self) -> Result<Fit, V::Error> {
        let grid = &self.planned.grid;
        let stated = Fit::of(grid, self.values.placement());
        if stated != Fit::FaceCentres || grid.sampling().is_some() {
            return Ok(stated);
        }
        let staggered = self.by(Discretisation::Differences(Scheme::Staggered))?;
        if staggered.divergence_error() > CONSERVED * staggered.total() {
            return Ok(Fit::FaceCentres);
        }

        // Point values can conserve flux by symmetry, as Taylor and Green's do. But then their own
        // spline has no divergence either.
        let points = self.by(Discretisation::Spline(Fit::FaceCentres))?;
        let means = self.by(Discretisation::Spline(Fit::FaceMeans))?;
        let gap = means.current_solenoidal() - points.current_solenoidal();
        let least = LEAST_FALSE_DIVERGENCE * gap * (gap / points.total());
        Ok(if points.current_nonsolenoidal() > least { Fit::FaceMeans } else { Fit::FaceCentres })
    }
}

/// A field as a scheme multiplies it point by point. A product of means is not the mean of the
/// product, so a spline takes its values at the nodes or at the centres of the cells.
pub(crate) struct Pointwise<'a> {
    pub(crate) b: ErasedField<'a>,
    pub(crate) units: Units,
    /// From where the planned grid starts to where that of the field does.
    pub(crate) shift: [f64; 3],
    planned: &'a Planned,
    how: Discretisation,
    /// Whether these are the values that are decomposed.
    is_as_given: bool,
    /// φ and ψ, from when they are solved for until they are spent.
    pub(crate) potentials: Option<[Array3<f64>; 2]>,
}

impl<'a> Decompositions<'a> {
    /// The field as the scheme of the plan multiplies it.
    pub(crate) fn pointwise(&mut self) -> Result<Pointwise<'a>> {
        let how = self.of_scheme()?;
        self.pointwise_by(how)
    }

    /// Its volumes are from the workspace, to which [`release`](Self::release) returns them.
    pub(crate) fn pointwise_by(&mut self, how: Discretisation) -> Result<Pointwise<'a>> {
        let Self { planned, units, .. } = *self;
        let b = self.values.b;
        let shift = [0, 1, 2].map(|a| b.grid().origin()[a] - planned.grid.origin()[a]);
        let as_given = Pointwise {
            b: b.erased(),
            units,
            shift,
            planned,
            how,
            is_as_given: true,
            potentials: None,
        };
        if let Discretisation::Differences(_) | Discretisation::Spline(Fit::Points) = how {
            return Ok(as_given);
        }
        Ok(Pointwise {
            b: planned.operators(how)?.point_values(b, self.values.workspace)?.cast(),
            planned: planned.at_points(b.placement)?,
            how: Discretisation::Spline(Fit::Points),
            is_as_given: false,
            ..as_given
        })
    }

    /// Gives a field its φ and ψ, unless it has them. A decomposition that comes with them is not made again.
    pub(crate) fn solve(&mut self, field: &mut Pointwise) -> Result<()> {
        if field.potentials.is_some() {
            return Ok(());
        }
        field.b.check_size("the energy", Power::ENERGY)?;
        let decomposer = field.decomposer()?;
        let (potentials, integrals) =
            decomposer.phi_and_psi(field.b.numbers(), self.values.workspace)?;
        if let Some(integrals) = integrals.filter(|_| field.is_as_given) {
            self.done.push((field.how, decomposer.report(&field.b, self.units, integrals)?));
        }
        field.potentials = Some(potentials);
        Ok(())
    }

    pub(crate) fn release(&mut self, field: Pointwise) {
        self.values.workspace.keep(field.b.into_held());
        self.values.workspace.keep(field.potentials.into_iter().flatten());
    }
}

impl Pointwise<'_> {
    pub(crate) fn operators(&self) -> Result<Arc<Operators>> {
        self.planned.operators(self.how)
    }

    pub(crate) fn decomposer(&self) -> Result<Arc<Decomposer>> {
        self.planned.decomposer(self.how)
    }
}
