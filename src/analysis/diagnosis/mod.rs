//! All that there is to say of one field.

mod builder;
mod heading;
pub(crate) mod steps;
#[cfg(feature = "serde")]
pub(crate) mod summary;
mod text;

pub use self::builder::DiagnosisBuilder;
use super::{
    BoundaryStress, Distribution, ForceFreeQuality, FractionalFlux, FreeEnergy, SolenoidalHelicity,
    Warning, WarningKind, warning,
};
use crate::{EnergyDecomposition, Field, Grid, Placement, Result};

/// What to quote of a field, and what to doubt.
///
/// It prints in plain words: the box, the numbers to quote, the table of the energies, and the rest.
/// With `{:#}` the table has the six parts of E_mix.
///
/// It works on every grid. A part that is not defined there is `None`, and is named in
/// [`left_out`](Self::left_out). Each number is that of the call which gives it alone, to rounding.
///
/// ```
/// use magenergy::analysis::{Diagnosis, Quantity};
/// use magenergy::models::{Arcade, LowLou, Model};
///
/// let diagnosis = Diagnosis::compute(&LowLou::new().sample(&LowLou::grid(48)?)?)?;
/// println!("{diagnosis}");
/// assert!(diagnosis.free_energy.is_some_and(|free| (free.value - 10.649666).abs() < free.uncertainty));
/// assert_eq!(diagnosis.warnings, []);
///
/// // A periodic box has no centre to take moments about.
/// let periodic = Diagnosis::compute(&Arcade::new().sample(&Arcade::grid(16)?)?)?;
/// assert!(periodic.helicity.is_some() && periodic.left_out[0].quantity == Quantity::VirialEnergy);
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Diagnosis {
    /// The energies, by the scheme that was chosen. If the cells hold means of two faces, these and all
    /// the rest are those of the faces, and the [reading](crate::Reading) says so.
    pub energy: EnergyDecomposition,
    /// ⟨|f_i|⟩.
    pub fractional_flux: Option<FractionalFlux>,
    /// The free energy to quote, with its error bar.
    pub free_energy: Option<FreeEnergy>,
    /// The helicity, with its error bars.
    pub helicity: Option<SolenoidalHelicity>,
    /// CWsin, by the scheme of the energies. In the staggered scheme it is that of the spline through
    /// the means of each cell's faces. It is left out where the field cannot be told from a
    /// potential one.
    pub force_free: Option<ForceFreeQuality>,
    /// The net force and torque, and the virial energy unless that is lost in cancellation.
    pub stress: Option<BoundaryStress>,
    /// The profiles and the maps.
    pub distribution: Option<Distribution>,
    /// The reasons to doubt those.
    pub warnings: Vec<Warning>,
    /// What was asked for, and is not defined for this field.
    pub left_out: Vec<Omission>,
    /// `None` in a report that was stored in format version 1.
    pub(super) grid: Option<Grid>,
}

/// Something that a [`Diagnosis`] leaves out. It prints as a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Omission {
    /// What is left out.
    pub quantity: Quantity,
    /// Why, and the nearest thing that works. Its words may change.
    pub reason: String,
}

/// What a [`Diagnosis`] may have to leave out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Quantity {
    /// ⟨|f_i|⟩.
    MeanFractionalFlux,
    /// The free energy with an error bar.
    FreeEnergy,
    /// The helicity.
    Helicity,
    /// CWsin.
    CwSin,
    /// The virial energy.
    VirialEnergy,
}

impl Diagnosis {
    /// [`EnergyPlan::diagnose`](crate::EnergyPlan::diagnose) in CGS units.
    pub fn compute<P: Placement>(b: &Field<P>) -> Result<Self> {
        Self::builder().compute(b)
    }

    /// The same, with options.
    pub fn builder() -> DiagnosisBuilder {
        DiagnosisBuilder::new()
    }

    /// Energies that a [feed](crate::PlaneFeed) or ranks have found on a grid, with their warnings.
    /// The caller may fill in more.
    ///
    /// ```
    /// use magenergy::{EnergyDecomposition, Grid, VectorField, analysis::Diagnosis};
    ///
    /// let b = VectorField::from_fn(&Grid::uniform([9; 3], [1.0; 3])?, |r| r)?;
    /// let diagnosis = Diagnosis::of_energies(b.grid(), EnergyDecomposition::compute(&b)?);
    /// assert!(diagnosis.to_string().contains("warning: the net flux"));
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    pub fn of_energies(grid: &Grid, energy: EnergyDecomposition) -> Self {
        Self {
            warnings: warning::of_energies(grid, &energy),
            energy,
            fractional_flux: None,
            free_energy: None,
            helicity: None,
            force_free: None,
            stress: None,
            distribution: None,
            left_out: Vec::new(),
            grid: Some(grid.clone()),
        }
    }

    /// Puts the warnings of an `io::Cube` before the others. Reading it has already settled its
    /// orientation, so that is not told of again.
    #[must_use]
    pub fn with_file_warnings(mut self, warnings: &[Warning]) -> Self {
        self.warnings.retain(|warning| warning.kind != WarningKind::Orientation);
        self.warnings.splice(0..0, warnings.iter().cloned());
        self
    }
}
