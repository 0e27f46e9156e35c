//! What is wrong with a field, or with a number that was found from it.

use std::{array::from_fn, fmt, ops::Range};

use ndarray::Array3;

use super::{
    Misorientation, PeriodicityWarning,
    assessment::{MAX_DIVERGENCE_FRACTION, MAX_DIVERGENCE_OVER_FREE},
    check_periodicity,
    orientation::misorientation,
};
use crate::{
    Direction, EnergyDecomposition, Error, Field, Grid, Placement, VectorField, energy::ratio,
};

/// A net flux is large if it can move E_p,s by this much of itself.
const LARGE_SHIFT: f64 = 0.05;
/// An error under this much of E draws no warning. Any error is large beside the free energy of a
/// potential field.
const NEGLIGIBLE: f64 = 1e-3;
/// The planes of each block that [`check_in_blocks`] reads.
const THICKNESS: usize = 4;

/// A reason to doubt a [`Diagnosis`](super::Diagnosis). It prints as its message.
///
/// ```
/// use magenergy::analysis::{Diagnosis, WarningKind};
/// use magenergy::{Grid, VectorField};
///
/// // Flux comes from nowhere.
/// let b = VectorField::from_fn(&Grid::uniform([9; 3], [1.0; 3])?, |r| r)?;
/// let warnings = Diagnosis::builder().compute(&b)?.warnings;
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
    /// As [`PeriodicityWarning::LooksPeriodic`].
    LooksPeriodic,
    /// As [`PeriodicityWarning::Invariant`].
    Invariant,
    /// The last plane of a periodic axis repeats the first, in a field that [`check_in_blocks`] saw.
    RepeatedPlane,
    /// As [`PeriodicityWarning::FullCircle`].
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
    /// An axis is stretched too sharply for a spline, so the error bar is a wider one.
    SharpStretch,
}

impl Warning {
    pub(super) fn new(kind: WarningKind, message: String) -> Self {
        Self { kind, axis: None, message }
    }

    pub(crate) fn of_ends(warning: PeriodicityWarning) -> Self {
        let kind = match warning {
            PeriodicityWarning::LooksPeriodic(_) => WarningKind::LooksPeriodic,
            PeriodicityWarning::Invariant(_) => WarningKind::Invariant,
            PeriodicityWarning::FullCircle => WarningKind::FullCircle,
        };
        Self { kind, axis: Some(warning.axis()), message: warning.to_string() }
    }

    pub(super) fn of_orientation(warning: Misorientation) -> Self {
        Self::new(WarningKind::Orientation, warning.to_string())
    }

    pub(super) fn of_sharp_stretch(axis: Direction) -> Self {
        let message = format!(
            "axis {axis} is stretched too sharply for a spline, so the error bar falls back to the \
             wider one of the two schemes of differences"
        );
        Self { kind: WarningKind::SharpStretch, axis: Some(axis), message }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// Where the values do not fit what the grid says of them.
fn of_values<P: Placement>(b: &Field<P>) -> Vec<Warning> {
    let ends = check_periodicity(b).into_iter().map(Warning::of_ends);
    ends.chain(misorientation(b).map(Warning::of_orientation)).collect()
}

/// The warnings of the ends and of the orientation, for a field on points that is never in memory whole.
///
/// `read` gives Bx, By and Bz on a block of nodes. It is asked for four planes from the middle of the
/// axis `across`, and then for four of another. What happens only elsewhere is not seen, and nor is
/// a block with a value that is not finite.
///
/// ```
/// use magenergy::analysis::{self, WarningKind};
/// use magenergy::models::{Arcade, Model};
/// use magenergy::{Direction, Grid};
///
/// let closed = Grid::uniform([16; 3], [1.0 / 16.0, 2.0 / 16.0, 0.03])?;
/// let read = |nodes| Ok::<_, magenergy::Error>(Arcade::new().sample(&closed.crop(nodes)?)?.into_components());
/// let warnings = analysis::check_in_blocks(&closed, Direction::X, read)?;
/// assert_eq!(Vec::from_iter(warnings.iter().map(|one| one.kind)), [WarningKind::LooksPeriodic; 2]);
/// # Ok::<(), magenergy::Error>(())
/// ```
pub fn check_in_blocks<E>(
    grid: &Grid,
    across: Direction,
    mut read: impl FnMut([Range<usize>; 3]) -> Result<[Array3<f64>; 3], E>,
) -> Result<Vec<Warning>, E> {
    let mut slab = |axis: Direction| -> Result<_, E> {
        let mut nodes = from_fn(|a| 0..grid.shape()[a]);
        let len = grid.axis(axis).nodes();
        let first = len.saturating_sub(THICKNESS) / 2;
        nodes[axis.index()] = first..len.min(first + THICKNESS);
        let [bx, by, bz] = read(nodes.clone())?;
        let b = grid.crop(nodes).and_then(|part| VectorField::new(&part, bx, by, bz));
        Ok(match b {
            Ok(b) => of_values(&b),
            Err(error @ Error::RepeatedPlane { axis, .. }) => {
                let message = error.to_string();
                vec![Warning { kind: WarningKind::RepeatedPlane, axis: Some(axis), message }]
            }
            Err(_) => Vec::new(),
        })
    };

    // A slab has no ends along its own axis, so a second one serves for those.
    let mut warnings = slab(across)?;
    warnings.retain(|warning| warning.axis != Some(across));
    let other = if across == Direction::Y { Direction::X } else { Direction::Y };
    warnings.extend(slab(other)?.into_iter().filter(|warning| warning.axis == Some(across)));
    warnings.sort_by_key(|warning| warning.axis.map_or(3, Direction::index));
    Ok(warnings)
}

/// What the energies themselves show.
pub(super) fn of_energies(grid: &Grid, energy: &EnergyDecomposition) -> Vec<Warning> {
    [divergence(energy), divergence_over_free(energy), net_flux(grid, energy)]
        .into_iter()
        .flatten()
        .collect()
}

/// The same, but where differences pass a limit the spline has the last word, as in a diagnosis.
#[cfg(feature = "python")]
pub(crate) fn confirmed<P: Placement>(b: &Field<P>, energy: &EnergyDecomposition) -> Vec<Warning> {
    use crate::{
        Workspace, axis::spline::Fit, calculus::Operators, energy::decomposer::Decomposer,
    };

    let own = of_energies(b.grid(), energy);
    if own.is_empty() || energy.reading().is_some() || energy.conserves_flux() {
        return own;
    }
    let spline = Operators::spline(b.grid(), Fit::of(b.grid(), P::KIND))
        .and_then(Decomposer::new)
        .and_then(|spline| spline.decompose(b, energy.units(), &mut Workspace::new()));
    spline.map_or(own, |spline| of_energies(b.grid(), &spline))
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
