//! The divergence metric ⟨|f_i|⟩ of Wheatland et al. 2000.

use crate::{
    ComponentFields, Field, Placement, Result,
    calculus::{
        Operators,
        divergence_sums::{DivergenceSums, LeftOut},
    },
    field::{ErasedField, Power},
    support,
};

/// The result of [`fractional_flux`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct FractionalFlux {
    /// ⟨|f_i|⟩, or `None` if B is zero everywhere.
    pub mean: Option<f64>,
    /// The number of nodes, or cells, that were left out because B is zero there.
    pub null_nodes: usize,
}

impl FractionalFlux {
    /// `None` if a sum has overflowed.
    pub(crate) fn new(sums: DivergenceSums, points: usize) -> Option<Self> {
        let null_nodes = points - sums.nonzero_points as usize;
        (sums.square.is_finite() && sums.fractional_flux.is_finite())
            .then(|| Self { mean: sums.mean_fractional_flux(), null_nodes })
    }
}

/// ⟨|f_i|⟩: the plain mean over the nodes of |∇·B| v / (|B| a), with the paper's differences.
///
/// v and a are the volume and the surface of a node's full cell, so v / a is Δ/6 on a cubic grid.
/// For a staggered field the mean is over the cells. The value depends on the box and its
/// resolution, and says little about the error in the energy.
///
/// ```
/// use magenergy::{Grid, VectorField, analysis};
///
/// // |∇·B| / |B| = 1 / x, and the nodes at x = 0 are left out.
/// let b = VectorField::from_fn(&Grid::uniform([3; 3], [1.0; 3])?, |[x, _, _]| [x, 0.0, 0.0])?;
/// let metric = analysis::fractional_flux(&b)?;
/// assert_eq!(metric.null_nodes, 9);
/// assert!(metric.mean.is_some_and(|mean| (mean - 0.75 / 6.0).abs() < 1e-16));
/// # Ok::<(), magenergy::Error>(())
/// ```
pub fn fractional_flux<P: Placement>(b: &Field<P>) -> Result<FractionalFlux> {
    fractional_flux_of(&b.erased())
}

pub(super) fn fractional_flux_of(b: &ErasedField) -> Result<FractionalFlux> {
    b.check_size("the fractional flux", Power::POINTWISE)?;
    above(0.0, b)
}

fn above<P>(null_below: f64, b: &Field<P>) -> Result<FractionalFlux> {
    let operators = Operators::for_task(b.grid(), b.placement, &support::FRACTIONAL_FLUX)?;
    let sums = DivergenceSums::of(
        &operators,
        b.numbers(),
        operators.divergence_with_halo(b)?,
        LeftOut { plane: None, null_below },
    )?;
    FractionalFlux::new(sums, operators.points()).ok_or_else(|| b.overflow("the fractional flux"))
}

/// ⟨|f_i|⟩ of the seven fields in Table 3 of Valori et al. 2013.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct PartFluxes {
    /// Of B.
    pub total: FractionalFlux,
    /// Of B_p.
    pub potential: FractionalFlux,
    /// Of B_p,s.
    pub potential_solenoidal: FractionalFlux,
    /// Of B_p,ns.
    pub potential_nonsolenoidal: FractionalFlux,
    /// Of B_J.
    pub current: FractionalFlux,
    /// Of B_J,s.
    pub current_solenoidal: FractionalFlux,
    /// Of B_J,ns.
    pub current_nonsolenoidal: FractionalFlux,
}

/// [`fractional_flux`] of a field and of each of its parts.
///
/// A part counts as zero where it is below the rounding error of the largest component of B. In a
/// symmetric field such nodes would otherwise swamp the mean.
///
/// ```
/// use magenergy::models::{LowLou, Model};
/// use magenergy::{EnergyPlan, analysis};
///
/// let b = LowLou::new().sample(&LowLou::grid(16)?)?;
/// let parts = EnergyPlan::new(b.grid())?.component_fields(&b)?;
/// let fluxes = analysis::fractional_flux_of_parts(&b, &parts)?;
/// assert!(fluxes.potential_solenoidal.mean < fluxes.potential_nonsolenoidal.mean);
/// # Ok::<(), magenergy::Error>(())
/// ```
pub fn fractional_flux_of_parts<P: Placement>(
    b: &Field<P>,
    parts: &ComponentFields<P>,
) -> Result<PartFluxes> {
    parts.potential.grid().check_congruent(b.grid())?;
    let rounding = 64.0 * f64::EPSILON * b.peak()?;
    Ok(PartFluxes {
        total: fractional_flux(b)?,
        potential: above(rounding, &parts.potential)?,
        potential_solenoidal: above(rounding, &parts.potential_solenoidal)?,
        potential_nonsolenoidal: above(rounding, &parts.potential_nonsolenoidal)?,
        current: above(rounding, &parts.current)?,
        current_solenoidal: above(rounding, &parts.current_solenoidal)?,
        current_nonsolenoidal: above(rounding, &parts.current_nonsolenoidal)?,
    })
}
