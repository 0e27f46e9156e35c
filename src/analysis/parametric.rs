//! The parametric study of Section 7 of Valori et al. 2013.

use std::ops::RangeInclusive;

use super::quadratic::{Quadratic, outside};
use crate::{
    EnergyDecomposition, EnergyPlan, Result, Term, VectorField, Workspace,
    calculus::Operators,
    clean::{Anchor, divergence_to_clean, integrate_to_top},
    error::Domain,
    grid::per_axis,
    kernel::{expression::Expression, memory::copy_of},
    support,
};

/// How a [`ParametricStudy`] puts the divergence of the field back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DivergenceModel {
    /// The paper's Model 1: all in Bz. It undoes the cleaner, so δ = 1 is the original field.
    Vertical,
    /// The paper's Model 2: a third in each component.
    Isotropic,
}

/// The family of fields B(δ) = B_s + δ B_div, and all of its energies as exact quadratics in δ.
///
/// B_s is the field from the [`RecurrenceCleaner`](crate::clean::RecurrenceCleaner), and B_div has
/// the divergence of the original. So δ scales the field's own pattern of error, and the study
/// shows how much of it the energies can bear. It holds both fields in memory.
///
/// ```
/// use magenergy::analysis::{DivergenceModel, ParametricStudy};
/// use magenergy::models::{LowLou, Model};
/// use magenergy::{EnergyPlan, Term, clean::Anchor};
///
/// let b = LowLou::new().sample(&LowLou::grid(48)?)?;
/// let plan = EnergyPlan::new(b.grid())?;
/// let study = ParametricStudy::new(&plan, &b, DivergenceModel::Vertical, Anchor::Bottom)?;
///
/// let energy = study.curve(Term::Total);
/// let direct = plan.compute(&study.field_at(2.5)?)?;
/// assert!((energy.at(2.5) / direct.total() - 1.0).abs() < 1e-12);
/// assert!(energy.coefficients()[2] > 0.0 && energy.minimum_at().is_some());
///
/// assert!(study.within_tolerance(0.05)?.iter().any(|range| range.contains(&1.0)));
/// assert!(!study.below_potential().iter().any(|range| range.contains(&1.0)));
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ParametricStudy {
    solenoidal: VectorField<'static>,
    added: VectorField<'static>,
    /// The energies of B_s, of B_s + `probe` B_div, and of B_div.
    energies: [EnergyDecomposition; 3],
    probe: f64,
}

impl ParametricStudy {
    /// Cleans `b` with the given anchor, and runs the plan three times.
    ///
    /// Model 2 integrates along x and y as the cleaner does along z, with the low face as bottom.
    pub fn new(
        plan: &EnergyPlan,
        b: &VectorField,
        model: DivergenceModel,
        anchor: Anchor,
    ) -> Result<Self> {
        plan.operators_for(b)?;
        let operators = Operators::for_task(b.grid(), b.placement, &support::PARAMETRIC)?;
        let divergence =
            b.evaluate("the divergence", &divergence_to_clean(&operators, b, b.numbers()[2])?)?;
        let fractions = match model {
            DivergenceModel::Vertical => [0.0, 0.0, 1.0],
            DivergenceModel::Isotropic => [1.0 / 3.0; 3],
        };
        let integrals = per_axis(|a| {
            if fractions[a] == 0.0 {
                return Ok(None);
            }
            let mut integral = copy_of(&divergence)?;
            integrate_to_top(integral.view_mut(), a, &b.grid().axes[a], anchor);
            Ok(Some(integral))
        })?;
        let integral = |a: usize| match &integrals[a] {
            Some(integral) => Expression::of(integral.view()),
            None => Expression::zero(b.grid().shape()),
        };
        let solenoidal = b.derive("the cleaned field", |a| match a {
            2 => Ok(b.expression(a) + integral(a)),
            _ => Ok(b.expression(a)),
        })?;
        let mut added = b.derive("the added field", |a| Ok(integral(a) * -fractions[a]))?;
        drop((divergence, integrals));

        let mut workspace = Workspace::new();
        let of_solenoidal = plan.compute_with(&solenoidal, &mut workspace)?;
        let rounding = b.grid().rounding();
        let mut of_added = plan.compute_with(&added, &mut workspace)?;
        if of_added.total() <= rounding * rounding * of_solenoidal.total() {
            // The divergence was rounding error, which no δ should magnify into a finding.
            added = b.derive("zero", |_| Ok(Expression::zero(b.grid().shape())))?;
            of_added = plan.compute_with(&added, &mut workspace)?;
        }
        // Parts of equal energy give the linear coefficient its full precision.
        let probe = (of_solenoidal.total() / of_added.total()).sqrt();
        let probe = if probe.is_normal() { probe } else { 1.0 };
        let of_sum = plan.compute_with(&blend(&solenoidal, probe, &added)?, &mut workspace)?;
        Ok(Self { solenoidal, added, energies: [of_solenoidal, of_sum, of_added], probe })
    }

    /// The field B(δ).
    ///
    /// # Errors
    /// If δ is not finite, or the field overflows.
    pub fn field_at(&self, delta: f64) -> Result<VectorField<'static>> {
        blend(&self.solenoidal, Domain::Any.check("delta", delta)?, &self.added)
    }

    /// Any energy as a function of δ. The δ² coefficient of E is the energy of B_div.
    pub fn curve(&self, term: Term) -> Quadratic {
        let [constant, probed, square] = self.energies.each_ref().map(|energy| energy.get(term));
        Quadratic([constant, (probed - constant) / self.probe - square * self.probe, square])
    }

    /// The ranges of δ where E < E_p by more than rounding: none, one or two, in order. An end may be infinite.
    pub fn below_potential(&self) -> Vec<RangeInclusive<f64>> {
        let free = self.curve(Term::Total).plus(-1.0, self.curve(Term::Potential));
        free.plus(1.0, self.rounding()).negative_ranges()
    }

    fn rounding(&self) -> Quadratic {
        Quadratic([self.energies[0].rounding(), 0.0, self.energies[2].rounding()])
    }

    /// The ranges of δ where E_div / E ≤ `tolerance`, in order. An end may be infinite.
    ///
    /// # Errors
    /// If the tolerance is negative or not finite.
    pub fn within_tolerance(&self, tolerance: f64) -> Result<Vec<RangeInclusive<f64>>> {
        let tolerance = Domain::NonNegative.check("the tolerance", tolerance)?;
        // Dividing by 1 + tolerance keeps a huge tolerance from overflowing.
        let part = (1.0 + tolerance).recip();
        let margin = Quadratic([0.0; 3])
            .plus(part, self.rounding())
            .plus(tolerance * part, self.curve(Term::Total))
            .plus(-part, self.curve(Term::PotentialNonsolenoidal))
            .plus(-part, self.curve(Term::CurrentNonsolenoidal));
        let exceeded =
            [part, -part].map(|sign| margin.plus(sign, self.curve(Term::Mixed)).negative_ranges());
        Ok(outside(exceeded.concat()))
    }
}

fn blend(
    solenoidal: &VectorField,
    delta: f64,
    added: &VectorField,
) -> Result<VectorField<'static>> {
    solenoidal.derive("the parametric field", |a| {
        Ok(solenoidal.expression(a) + added.expression(a) * delta)
    })
}
