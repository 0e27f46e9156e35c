//! What is wrong with a field, or with a number that was found from it.

use std::fmt;

use super::Misorientation;
use crate::{Direction, EnergyDecomposition, Error, Grid, Scheme, energy::ratio};

/// The customary limits on E_div / E and on E_div / E_J,s.
const MAX_DIVERGENCE_FRACTION: f64 = 0.05;
const MAX_DIVERGENCE_OVER_FREE: f64 = 0.5;
/// A net flux is large if it can move E_p,s by this much of itself.
const LARGE_SHIFT: f64 = 0.05;
/// An error under this much of E draws no warning. Any error is large beside the free energy of a
/// potential field.
const NEGLIGIBLE: f64 = 1e-3;

/// A reason to doubt a [`Diagnosis`](super::Diagnosis). It prints as its message.
///
/// ```
/// use magenergy::analysis::{Diagnosis, WarningKind};
/// use magenergy::{Grid, VectorField};
///
/// // Flux comes from nowhere.
/// let b = VectorField::from_fn(&Grid::uniform([9; 3], [1.0; 3])?, |r| r)?;
/// let warnings = Diagnosis::compute(&b)?.warnings;
/// assert!(warnings.iter().any(|warning| warning.kind == WarningKind::NetFlux));
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Warning {
    /// What it is about.
    pub kind: WarningKind,
    /// The axis, if it is about one.
    pub axis: Option<Direction>,
    /// A sentence with the cause and the figures. Its words may change.
    pub message: String,
}

/// What a [`Warning`] is about. [The conventions](crate::manual::conventions#warnings) give the limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum WarningKind {
    /// A doubt about a file, which the user chose to go past.
    File,
    /// As [`PeriodicityWarning::LooksPeriodic`](super::PeriodicityWarning::LooksPeriodic).
    LooksPeriodic,
    /// As [`PeriodicityWarning::Invariant`](super::PeriodicityWarning::Invariant).
    Invariant,
    /// The last plane of a periodic axis repeats the first, in a stored report.
    RepeatedPlane,
    /// As [`PeriodicityWarning::FullCircle`](super::PeriodicityWarning::FullCircle).
    FullCircle,
    /// Another order or sign of the components, or of the axes, is far more solenoidal.
    Orientation,
    /// E_div / E is over 0.05.
    Divergence,
    /// E_div is over half of the free energy, and over 0.1% of E.
    DivergenceOverFree,
    /// So much flux leaves the box that E_p,s is in doubt. E_div need not show that.
    NetFlux,
    /// In a stored report, the virial energy is lost in cancellation. A new one leaves it out.
    VirialCancellation,
    /// An axis is too short or stretched too sharply for a spline, so the error bar is a wider one.
    SharpStretch,
}

impl Warning {
    pub(super) fn new(kind: WarningKind, message: String) -> Self {
        Self { kind, axis: None, message }
    }

    pub(crate) fn of_orientation(warning: Misorientation) -> Self {
        Self::new(WarningKind::Orientation, warning.to_string())
    }

    /// For a free energy by a `scheme` of differences, which stands in where the spline has a `refusal`.
    pub(super) fn of_fallback(refusal: &Error, scheme: Scheme) -> Option<Self> {
        let (axis, cause) = match *refusal {
            Error::SharpStretch { axis, .. } => (axis, "stretched too sharply"),
            Error::TooFewNodes { axis, .. } => (axis, "too short"),
            _ => return None,
        };
        let message = format!(
            "axis {axis} is {cause} for a spline, so the free energy is that of the {scheme} scheme, \
             with a wider error bar"
        );
        Some(Self { kind: WarningKind::SharpStretch, axis: Some(axis), message })
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// What the energies themselves show.
pub(super) fn of_energies(grid: &Grid, energy: &EnergyDecomposition) -> Vec<Warning> {
    [divergence(energy), divergence_over_free(energy), net_flux(grid, energy)]
        .into_iter()
        .flatten()
        .collect()
}

/// The same from energies that are `known`, or else the plan's. Where differences pass a limit, the
/// most accurate scheme has the last word, as in a diagnosis.
#[cfg(feature = "python")]
pub(crate) fn confirmed(
    found: &mut crate::energy::decompositions::Decompositions,
    known: Option<EnergyDecomposition>,
) -> crate::Result<Vec<Warning>> {
    let grid = &found.planned.grid;
    let energy = known.map_or_else(|| found.by_scheme(), Ok)?;
    let own = of_energies(grid, &energy);
    if own.is_empty() || energy.scheme() == Scheme::Spline {
        return Ok(own);
    }
    match super::free_energy::pair(found).and_then(|[best, _]| found.by(best)) {
        Err(error) if error.is_unsuited_grid() => Ok(own),
        best => Ok(of_energies(grid, &best?)),
    }
}

fn divergence(energy: &EnergyDecomposition) -> Option<Warning> {
    let fraction = energy.divergence_fraction().filter(|&found| found > MAX_DIVERGENCE_FRACTION)?;
    let message = format!(
        "E_div/E is {fraction:.3} in the {} scheme, over the customary limit of \
         {MAX_DIVERGENCE_FRACTION}",
        energy.scheme()
    );
    Some(Warning::new(WarningKind::Divergence, message))
}

fn divergence_over_free(energy: &EnergyDecomposition) -> Option<Warning> {
    let error = energy.divergence_error();
    let free = energy.current_solenoidal();
    if error <= (MAX_DIVERGENCE_OVER_FREE * free).max(NEGLIGIBLE * energy.total()) {
        return None;
    }
    let message = format!(
        "E_div is {error:.2e} in the {} scheme, over half of its free energy of {free:.2e}",
        energy.scheme()
    );
    Some(Warning::new(WarningKind::DivergenceOverFree, message))
}

/// B_p spreads a net flux Φ evenly over the volume. The weakest linear field that does so has
/// ∫B² dV = Φ² / (12 V Σ 1/L²), with a side L for each closed axis.
fn net_flux(grid: &Grid, energy: &EnergyDecomposition) -> Option<Warning> {
    let side = |a: usize| match a {
        1 | 2 if grid.is_spherical() => grid.axes[0].walls()[1] * grid.axes[a].length(),
        _ => grid.axes[a].length(),
    };
    let closed = (0..3).filter(|&a| !grid.axes[a].is_periodic);
    let inverse_squares: f64 = closed.map(|a| side(a).powi(-2)).sum();
    let norm = ratio(energy.net_flux().abs(), (12.0 * grid.volume() * inverse_squares).sqrt())?;

    // Its cross term with the rest of B_p is at most twice the product of their norms.
    let potential = energy.potential_solenoidal();
    let shift = 2.0 * norm * energy.units().energy(1.0).sqrt() * potential.sqrt();
    if shift <= (LARGE_SHIFT * potential).max(NEGLIGIBLE * energy.total()) {
        return None;
    }
    let message = format!(
        "the net flux out of the box is {:.2e}, which no solenoidal field allows; it can move E_p,s \
         by some {:.0}%, which E_div need not show, so balance the flux",
        energy.net_flux(),
        100.0 * shift / potential
    );
    Some(Warning::new(WarningKind::NetFlux, message))
}
