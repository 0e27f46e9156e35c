//! What a cleaner did.

use std::{array::from_fn, fmt};

use crate::{
    Face, Result, Units,
    calculus::{
        Components, Operators,
        divergence_sums::{DivergenceSums, LeftOut},
        sizes,
    },
    field::{ErasedField, Power},
    grid::{across, per_axis},
    kernel::{expression::Expression, lanes::Lanes, parallel, reduce::integrate},
};

/// A field before and after cleaning. It prints as a table.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct CleaningReport {
    /// The field that was passed in.
    pub before: FieldMeasures,
    /// The cleaned field. Its measures of divergence leave out the plane of the `residual`.
    pub after: FieldMeasures,
    /// The end plane that the recurrence cleaner cannot clean. The projection has none.
    pub residual: Option<Residual>,
    /// The root mean square of ∇×B before cleaning.
    pub rms_curl: f64,
    /// The root mean square of the change in ∇×B.
    pub rms_curl_change: f64,
    /// The units of the field and the energies.
    pub units: Units,
}

/// One column of a [`CleaningReport`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct FieldMeasures {
    /// The total energy E.
    pub energy: f64,
    /// ∫Bz dS over the bottom, or ∫B_r dS over the inner radius.
    pub bottom_flux: f64,
    /// ∫|Bz| dS over the bottom.
    pub unsigned_bottom_flux: f64,
    /// The largest |∇·B|.
    pub max_divergence: f64,
    /// The root mean square of ∇·B over the volume.
    pub rms_divergence: f64,
    /// ⟨|f_i|⟩, or `None` if B is zero everywhere or the grid is spherical.
    pub mean_fractional_flux: Option<f64>,
}

/// The divergence that stays on one horizontal plane, by one-sided differences.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Residual {
    /// The z index of the plane.
    pub plane: usize,
    /// The largest |∇·B| on it.
    pub max_divergence: f64,
    /// The root mean square of ∇·B over it.
    pub rms_divergence: f64,
}

/// One side of a comparison.
pub(super) struct Measured<'a> {
    pub(super) components: Components<'a>,
    pub(super) divergence: Expression<'a>,
}

impl CleaningReport {
    /// `original` is the field of `before`, at which an overflow points.
    pub(super) fn new<'a>(
        operators: &Operators,
        units: Units,
        original: &ErasedField,
        [before, after]: [Measured<'a>; 2],
        residual_plane: Option<usize>,
    ) -> Result<Self> {
        original.check_size("the energy", Power::ENERGY)?;
        original.check_size("the divergence", Power::POINTWISE)?;
        let rms = |square: f64| (square / operators.grid.volume()).sqrt();

        // The change in the current, and the divergence on the plane that could not be cleaned. An
        // integral over one plane has one thread, so it runs beside one over the volume.
        let (curls, residual) = parallel::join(
            operators.points(),
            || curl_squares(operators, before.components, after.components),
            || residual_plane.map(|plane| residual(operators, &after.divergence, plane)),
        );
        let [rms_curl, rms_curl_change] = original.finite("the current", curls?.map(rms))?;
        original
            .finite("the residual", [residual.map_or(0.0, |residual| residual.rms_divergence)])?;

        // The measures of one field, without that plane.
        let measure = |Measured { components, divergence }, plane| {
            let left_out = LeftOut { plane, null_below: 0.0 };
            let (sums, fluxes) = parallel::join(
                operators.points(),
                || DivergenceSums::of(operators, components, divergence, left_out),
                || operators.bottom_fluxes(components),
            );
            let sums = sums?;
            // The square of the centred field is ∫B² dV only for differences on nodes.
            let is_on_nodes = operators.is_lumped() && !operators.is_staggered();
            let square =
                if is_on_nodes { sums.square } else { operators.square_integral(components)? };
            let [bottom_flux, unsigned_bottom_flux] = fluxes;
            let measures = FieldMeasures {
                energy: units.energy(square),
                bottom_flux,
                unsigned_bottom_flux,
                max_divergence: sums.max_divergence,
                rms_divergence: rms(sums.divergence_square),
                mean_fractional_flux: sums.mean_fractional_flux(),
            };
            let largest = [measures.energy, measures.rms_divergence, sums.fractional_flux];
            original.finite("the energy or the divergence", largest).map(|_| measures)
        };
        let before = measure(before, None)?;
        let after = measure(after, residual_plane)?;
        Ok(Self { before, after, residual, rms_curl, rms_curl_change, units })
    }
}

fn residual(operators: &Operators, divergence: &Expression, plane: usize) -> Residual {
    let values = divergence.plane(2, plane);
    let area = operators.grid.axes[0].length() * operators.grid.axes[1].length();
    Residual {
        plane,
        max_divergence: values.fold(0.0, |max, value| value.abs().max(max)),
        rms_divergence: (operators.over_wall(Face::ZLow, values.view(), |value| value * value)
            / area)
            .sqrt(),
    }
}

/// ∫|∇×B|² dV, and the same for the change in B.
fn curl_squares<'a>(
    operators: &Operators,
    before: Components<'a>,
    after: Components<'a>,
) -> Result<[f64; 2]> {
    let parts = per_axis(|c| -> Result<_> {
        let weights: [Vec<f64>; 3] = from_fn(|a| match a == c {
            true => sizes(&operators.axes[a].weights),
            false => sizes(&operators.axes[a].curl_weights()),
        });
        let weights = weights.each_ref().map(Vec::as_slice);
        let old = operators.curl(c, before)?;

        // The recurrence changes only Bz, and so leaves the current along z.
        if across(c).into_iter().all(|a| before[a].is_same(after[a])) {
            return Ok(integrate(
                [old],
                weights,
                #[inline(always)]
                |[old]| [old * old, Lanes::ZERO],
            ));
        }
        Ok(integrate(
            [old, operators.curl(c, after)?],
            weights,
            #[inline(always)]
            |[old, new]| [old * old, (new - old) * (new - old)],
        ))
    })?;
    Ok(parallel::add_up(parts))
}

impl fmt::Display for CleaningReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cell =
            |value: Option<f64>| value.map_or("-".to_owned(), |value| format!("{value:.4e}"));
        writeln!(f, "{:<24}{:>13}{:>13}", "", "before", "after")?;
        let mut row = |name: &str, pick: fn(&FieldMeasures) -> Option<f64>| {
            writeln!(f, "{name:<24}{:>13}{:>13}", cell(pick(&self.before)), cell(pick(&self.after)))
        };
        row(&format!("energy, {}", self.units.energy_symbol()), |field| Some(field.energy))?;
        row("bottom flux", |field| Some(field.bottom_flux))?;
        row("unsigned bottom flux", |field| Some(field.unsigned_bottom_flux))?;
        row("max |div B|", |field| Some(field.max_divergence))?;
        row("rms div B", |field| Some(field.rms_divergence))?;
        row("<|f_i|>", |field| field.mean_fractional_flux)?;
        write!(
            f,
            "rms curl B was {:.4e}, and changed by {:.4e}",
            self.rms_curl, self.rms_curl_change
        )?;
        if let Some(Residual { plane, max_divergence, .. }) = self.residual {
            write!(
                f,
                "\nnot counted above: plane z = {plane} keeps |div B| up to {max_divergence:.4e}"
            )?;
        }
        Ok(())
    }
}
