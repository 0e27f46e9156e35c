//! The free energy by the two finite-difference schemes, checked against limits.

use std::fmt;

use super::FreeEnergy;
use crate::{
    EnergyDecomposition, EnergyPlan, Grid, Result, Scheme, Term, Units, VectorField, Workspace,
    energy::ratio,
    error::Domain,
    support::{self, ASSESSED},
};

/// The customary limits on E_div / E and on E_div / E_J,s.
pub(super) const MAX_DIVERGENCE_FRACTION: f64 = 0.05;
pub(super) const MAX_DIVERGENCE_OVER_FREE: f64 = 0.5;

/// What holds back the accuracy of an [`Assessment`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum Limitation {
    /// The divergence is more than truncation can explain, so it is in the field.
    Divergence,
    /// The schemes disagree, so the field varies too quickly for the grid.
    Resolution,
}

/// The free energy of a field, how uncertain it is, and why. It prints in plain words.
///
/// [`FreeEnergy`] has a far tighter bar, and takes every kind of grid. This one
/// takes sharper stretching, and checks E_div against limits.
///
/// The value is E_J,s of the fourth-order scheme. The uncertainty is that scheme's E_div, plus
/// the difference from the paper's scheme. It is an empirical bound on the error of the
/// discretisation, and no confidence interval. It does not cover errors in the magnetogram, in
/// the model or in the choice of the box, nor structure that falls between the nodes.
///
/// ```
/// use magenergy::analysis::{Assessment, Limitation};
/// use magenergy::models::{LowLou, Model};
///
/// let b = LowLou::new().sample(&LowLou::grid(64)?)?;
/// let assessment = Assessment::compute(&b)?;
/// println!("{assessment}");
/// assert!((assessment.free_energy - 10.6497).abs() < assessment.uncertainty);
/// assert_eq!(assessment.limited_by, Limitation::Resolution);
/// assert!(assessment.is_within_limits());
///
/// let strict = Assessment::builder().max_divergence_fraction(1e-5).max_divergence_over_free(0.1);
/// assert!(!strict.units(magenergy::Units::Si).compute(&b)?.is_within_limits());
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Assessment {
    /// The best estimate of the free energy.
    pub free_energy: f64,
    /// The half-width of its error bar.
    pub uncertainty: f64,
    /// The main source of that uncertainty.
    pub limited_by: Limitation,
    /// The limit on E_div / E that was asked for.
    pub max_divergence_fraction: f64,
    /// The limit on E_div / E_J,s that was asked for.
    pub max_divergence_over_free: f64,
    /// The decomposition by the fourth-order scheme, to which the limits apply.
    pub fourth_order: EnergyDecomposition,
    /// The decomposition by the paper's scheme.
    pub valori: EnergyDecomposition,
}

/// The options of an [`Assessment`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct AssessmentBuilder {
    max_divergence_fraction: f64,
    max_divergence_over_free: f64,
    units: Units,
}

impl AssessmentBuilder {
    /// Sets the limit on E_div / E. The default is the customary 0.05.
    pub fn max_divergence_fraction(self, limit: f64) -> Self {
        Self { max_divergence_fraction: limit, ..self }
    }

    /// Sets the limit on E_div / E_J,s. The default is 0.5.
    pub fn max_divergence_over_free(self, limit: f64) -> Self {
        Self { max_divergence_over_free: limit, ..self }
    }

    /// Says which units the field is in. The default is CGS.
    pub fn units(self, units: Units) -> Self {
        Self { units, ..self }
    }

    /// Decomposes the field by both schemes, and compares them.
    ///
    /// # Errors
    /// If a limit is negative or not finite, or the grid does not suit the fourth-order scheme.
    pub fn compute(&self, b: &VectorField) -> Result<Assessment> {
        let mut workspace = Workspace::new();
        self.assess(b.grid(), |scheme| {
            let plan = EnergyPlan::builder(b.grid()).scheme(scheme).units(self.units).build()?;
            plan.compute_with(b, &mut workspace)
        })
    }

    /// The same, from a function that decomposes the field by one scheme.
    pub(super) fn assess(
        &self,
        grid: &Grid,
        mut decompose: impl FnMut(Scheme) -> Result<EnergyDecomposition>,
    ) -> Result<Assessment> {
        support::ASSESSMENT.check(grid)?;
        let check = |name, limit| Domain::NonNegative.check(name, limit);
        let max_divergence_fraction = check("the limit on E_div/E", self.max_divergence_fraction)?;
        let max_divergence_over_free =
            check("the limit on E_div/E_J,s", self.max_divergence_over_free)?;

        let fourth_order = decompose(ASSESSED[0])?;
        let valori = decompose(ASSESSED[1])?;

        // The bar is E_div, plus what the two schemes disagree by.
        let free_energy = fourth_order.current_solenoidal();
        let divergence = fourth_order.divergence_error();
        let disagreement = disagreement(&fourth_order, &valori);

        // The divergence is the field's own if truncation cannot explain it.
        let is_real = divergence > disagreement.max(truncation_allowance(&fourth_order, &valori))
            && !is_like_the_potential_fields(&fourth_order, &valori);
        Ok(Assessment {
            free_energy,
            uncertainty: divergence + disagreement,
            limited_by: if is_real { Limitation::Divergence } else { Limitation::Resolution },
            max_divergence_fraction,
            max_divergence_over_free,
            fourth_order,
            valori,
        })
    }
}

/// The difference in the free energy, or rounding if more.
fn disagreement(fourth_order: &EnergyDecomposition, valori: &EnergyDecomposition) -> f64 {
    let difference = fourth_order.current_solenoidal() - valori.current_solenoidal();
    difference.abs().max(fourth_order.rounding())
}

/// The most E_div that truncation alone gives the fourth-order scheme.
///
/// The schemes differ by the paper's error, of order h², so the fourth-order error goes as the
/// square of their difference. Where the field has a kink it gains less, and stays a fraction of
/// the paper's E_div. The two factors cover the analytic models from 8 nodes an axis up.
fn truncation_allowance(fourth_order: &EnergyDecomposition, valori: &EnergyDecomposition) -> f64 {
    let in_energy = (fourth_order.total() - valori.total()).abs();
    let gap = in_energy.max((fourth_order.divergence_error() - valori.divergence_error()).abs());
    let smooth = 25.0 * gap * ratio(gap, fourth_order.total()).unwrap_or(0.0);
    smooth.max(valori.divergence_error() / 2.0)
}

/// Whether the divergence is of the size that the paper's scheme leaves in its own potential field
/// for this boundary. That field is smooth inside, so the other allowance misses its error.
fn is_like_the_potential_fields(
    fourth_order: &EnergyDecomposition,
    valori: &EnergyDecomposition,
) -> bool {
    let charges = valori.potential_nonsolenoidal();
    let mixed = valori.get(Term::MixedPsPns).abs();
    fourth_order.current_nonsolenoidal() <= 5.0 * charges
        && fourth_order.divergence_error() <= 3.0 * (charges + mixed)
}

impl Assessment {
    /// Assesses a field in CGS units with the default limits.
    pub fn compute(b: &VectorField) -> Result<Self> {
        Self::builder().compute(b)
    }

    /// Starts an assessment with options.
    pub fn builder() -> AssessmentBuilder {
        AssessmentBuilder {
            max_divergence_fraction: MAX_DIVERGENCE_FRACTION,
            max_divergence_over_free: MAX_DIVERGENCE_OVER_FREE,
            units: Units::Cgs,
        }
    }

    /// Whether E_div is within both limits, or is mere rounding.
    pub fn is_within_limits(&self) -> bool {
        self.limits().iter().all(|&(_, energy, limit)| self.is_within(limit * energy))
    }

    /// The same value and bar, in the form that the splines give.
    pub(super) fn into_free_energy(self) -> FreeEnergy {
        FreeEnergy {
            value: self.free_energy,
            uncertainty: self.uncertainty,
            resolution: disagreement(&self.fourth_order, &self.valori),
            divergence: self.fourth_order.divergence_error(),
            energy: self.fourth_order,
            reading: None,
        }
    }

    fn is_within(&self, limit: f64) -> bool {
        self.fourth_order.divergence_error() <= limit.max(self.fourth_order.rounding())
    }

    fn limits(&self) -> [(&'static str, f64, f64); 2] {
        [
            ("E", self.fourth_order.total(), self.max_divergence_fraction),
            ("E_J,s", self.free_energy, self.max_divergence_over_free),
        ]
    }
}

impl fmt::Display for Assessment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = self.free_energy;
        let unit = self.fourth_order.units().energy_symbol();
        if self.fourth_order.total() == 0.0 {
            return write!(f, "The field is zero everywhere, and has no free energy.");
        }
        write!(f, "The free energy is {value:.4e} ± {:.1e} {unit}", self.uncertainty)?;
        match ratio(self.uncertainty, value).filter(|&relative| relative < 1.0) {
            Some(relative) => writeln!(f, " (± {:.2}%).", 100.0 * relative)?,
            None => writeln!(f, ", which cannot be told from zero.")?,
        }
        f.write_str(match self.limited_by {
            Limitation::Divergence => {
                "The limit is the field's own divergence. A finer analysis will not help."
            }
            Limitation::Resolution => {
                "The limit is the grid's resolution, more than the field's divergence."
            }
        })?;
        let error = self.fourth_order.divergence_error();
        for (name, energy, limit) in self.limits() {
            let verdict = if self.is_within(limit * energy) { "within" } else { "over" };
            let found =
                ratio(error, energy).map_or("undefined".to_owned(), |found| format!("{found:.2e}"));
            write!(
                f,
                "\nE_div/{name} is {found} at fourth order, {verdict} the limit of {limit}."
            )?;
        }
        Ok(())
    }
}
