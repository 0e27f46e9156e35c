//! Flux balancing, as in Section 6.2 of Valori et al. 2013.

use crate::{
    EnergyPlan, Field, Grid, Placement, Result,
    calculus::divergence_sums::{DivergenceSums, LeftOut},
    energy::{ratio, slab},
    field::{ErasedField, Power},
    grid::{Metric, per_axis},
    kernel::{expression::Expression, memory::Values, parallel, reduce::integrate},
};

/// What [`balance_flux`] brings to zero. In the paper's scheme the two differ by truncation error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Imbalance {
    /// ∮B·n dS over the six faces.
    #[default]
    SurfaceFlux,
    /// ∫∇·B dV.
    VolumeDivergence,
}

/// What [`balance_flux`] did, with the quantities of Table 4 of Valori et al. 2013.
///
/// A ratio is `None` where its denominator is zero.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct BalanceReport {
    /// The flux that was removed.
    pub flux_removed: f64,
    /// The net flux before, over half the unsigned flux through the bottom.
    pub imbalance_before: Option<f64>,
    /// The same for the balanced field.
    pub imbalance_after: Option<f64>,
    /// ⟨|f_i|⟩ of the balanced field.
    pub mean_fractional_flux: Option<f64>,
    /// The energy of the correction, over that of the balanced field.
    pub correction_fraction: Option<f64>,
    /// The cross term of the field and the correction, over the energy of the balanced field.
    /// With the fraction above, it adds up to the change in energy.
    pub mixed_fraction: Option<f64>,
}

/// Removes the net flux, by subtracting (flux / 3V) **r**, with **r** from the centre of the box.
///
/// The scheme of the plan measures the flux, so that a [projection](super::project) by the same plan
/// then leaves no uniform divergence.
///
/// In a periodic box **r** has only the components along the closed axes, and on a spherical grid
/// it is from the centre of the sphere.
///
/// # Errors
/// As the methods of [`EnergyPlan`].
///
/// ```
/// use magenergy::clean::{self, Imbalance};
/// use magenergy::{EnergyPlan, Grid, VectorField};
///
/// let b = VectorField::from_fn(&Grid::uniform([5; 3], [0.25; 3])?, |[_, _, z]| [0.0, 0.0, 1.0 + z])?;
/// let (_balanced, report) = clean::balance_flux(&EnergyPlan::new(b.grid())?, &b, Imbalance::SurfaceFlux)?;
/// assert_eq!((report.flux_removed, report.imbalance_before), (1.0, Some(2.0)));
/// assert!(report.imbalance_after.is_some_and(|imbalance| imbalance.abs() < 1e-15));
/// # Ok::<(), magenergy::Error>(())
/// ```
pub fn balance_flux<P: Placement>(
    plan: &EnergyPlan,
    b: &Field<P>,
    imbalance: Imbalance,
) -> Result<(Field<'static, P>, BalanceReport)> {
    balanced(plan, &b.erased(), imbalance).map(|(balanced, report)| (balanced.cast(), report))
}

fn balanced(
    plan: &EnergyPlan,
    b: &ErasedField,
    imbalance: Imbalance,
) -> Result<(ErasedField<'static>, BalanceReport)> {
    let operators = plan.operators_for(b)?;
    b.check_size("the balance", Power::ENERGY)?;
    b.check_size("the balance", Power::POINTWISE)?;
    let before = slab::fluxes(&operators, b.numbers());
    let [flux_removed] = match imbalance {
        Imbalance::SurfaceFlux => [before.net],
        // For an adjoint scheme the two are the same.
        Imbalance::VolumeDivergence if operators.is_adjoint() => [before.net],
        Imbalance::VolumeDivergence => {
            integrate([operators.divergence(b.numbers())?], operators.weights(), |divergence| {
                divergence
            })
        }
    };

    // B gains a field of uniform divergence that carries the flux back.
    let uniform = uniform_divergence(b.grid(), -flux_removed);
    let correction = |a| uniform.component(b, a);
    let balanced = b.derive("the balanced field", |a| Ok(b.expression(a) + correction(a)))?;

    // With C that correction: ∫(B + C)² dV, ∫C² dV and 2 ∫B·C dV.
    let products = per_axis(|a| -> Result<_> {
        let added = operators.normed(a, b.evaluate("the correction", &correction(a))?)?;
        let b = operators.normed(a, b.numbers()[a])?;
        let sum = operators.normed(a, balanced.numbers()[a])?;
        let inner = |u: &Values, v: &Values| operators.inner(a, u.view(), v.view());
        Ok([inner(&sum, &sum), inner(&added, &added), 2.0 * inner(&b, &added)])
    })?;
    let [square, correction, mixed] = b.finite("the energy", parallel::add_up(products))?;

    // What is left of the divergence and of the imbalance.
    let after = balanced.numbers();
    let sums =
        DivergenceSums::of(&operators, after, operators.divergence(after)?, LeftOut::default())?;
    b.finite("the divergence", [sums.fractional_flux])?;
    let report = BalanceReport {
        flux_removed,
        imbalance_before: before.imbalance(),
        imbalance_after: slab::fluxes(&operators, after).imbalance(),
        mean_fractional_flux: sums.mean_fractional_flux(),
        correction_fraction: ratio(correction, square),
        mixed_fraction: ratio(mixed, square),
    };
    Ok((balanced, report))
}

/// A field with no current whose components each vary along their own axis alone.
pub(crate) struct Leak([Vec<f64>; 3]);

/// The field (flux / 3V) **r**, which spreads a net flux evenly over the box. Where some axes are
/// periodic, the others share it.
pub(crate) fn uniform_divergence(grid: &Grid, flux: f64) -> Leak {
    let closed = grid.axes.iter().filter(|axis| !axis.is_periodic).count();
    let slope = flux / (if grid.is_spherical() { 3 } else { closed } as f64 * grid.volume());
    Leak(grid.axes.each_ref().map(|axis| {
        let value = |node| match axis.metric {
            Metric::Length if !axis.is_periodic => slope * axis.offset_from_middle(node),
            Metric::Radius => slope * axis.coordinate(node),
            _ => 0.0,
        };
        (0..axis.nodes()).map(value).collect()
    }))
}

impl Leak {
    /// A component, placed as that of `b`.
    pub(crate) fn component(&self, b: &ErasedField, c: usize) -> Expression<'_> {
        Expression::profile(b.expression(c).shape(), c, &self.0[c])
    }
}
