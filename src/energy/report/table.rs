//! A decomposition as a table.

use std::fmt;

use super::EnergyDecomposition;
use crate::{Term, Units, energy::ratio};

impl fmt::Display for EnergyDecomposition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let title = format!("{} scheme", self.scheme);
        writeln!(f, "{title:<42}{:>14}{:>12}", self.units.energy_symbol(), "of E")?;
        let has_mixed_parts = f.alternate();
        let mut row = |symbol: &dyn fmt::Display, meaning: &str, value: f64| {
            let fraction = match ratio(value, self.total) {
                None => "-".to_owned(),
                Some(fraction) if fraction.abs() >= 0.01 => format!("{fraction:.4}"),
                Some(fraction) => format!("{fraction:.3e}"),
            };
            writeln!(f, "{symbol:<14}{meaning:<28}{value:>14.6e}{fraction:>12}")
        };
        for (term, meaning) in [
            (Term::Total, "total"),
            (Term::Potential, "potential"),
            (Term::Current, "current-carrying"),
            (Term::PotentialSolenoidal, "potential, solenoidal"),
            (Term::CurrentSolenoidal, "current, solenoidal (free)"),
            (Term::PotentialNonsolenoidal, "potential, non-solenoidal"),
            (Term::CurrentNonsolenoidal, "current, non-solenoidal"),
            (Term::Mixed, "mixed"),
        ] {
            row(&term, meaning, self.get(term))?;
        }
        if has_mixed_parts {
            for term in Term::MIXED_PARTS {
                row(&format!("  {term}"), "", self.get(term))?;
            }
        }
        if self.mean_field() > 0.0 {
            row(&"E_mean", "mean field, within E_p", self.mean_field())?;
        }
        row(&"E - E_p", "total minus potential", self.total_minus_potential())?;
        row(&"E_div", "divergence error", self.divergence_error())?;
        self.write_ratios_and_fluxes(f)?;

        if let Some(reading) = self.reading.filter(|reading| !reading.is_plain()) {
            write!(f, "\n{reading}")?;
        }
        if self.is_below_potential() {
            write!(f, "\nE < E_p: no solenoidal field has less energy than its potential field")?;
        }
        if let Some(axis) = self.repeated_plane {
            write!(f, "\nThe first plane of the periodic axis {axis} was counted twice.")?;
        }
        Ok(())
    }
}

impl EnergyDecomposition {
    fn write_ratios_and_fluxes(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let undefined = || "undefined".to_owned();
        let excess = self.total_over_potential().map_or_else(undefined, |x| format!("{x:.4}"));
        let mixed = self.mixed_over_free().map_or_else(undefined, |x| format!("{x:.2e}"));
        writeln!(f, "E / E_p is {excess}, and |E_mix| / E_J,s is {mixed}.")?;

        let unit = match self.units {
            Units::Cgs => " Mx",
            Units::Si => " Wb",
            Units::Code => "",
        };
        if let Some([bottom, top]) = self.unsigned_fluxes {
            writeln!(
                f,
                "The unsigned flux is {bottom:.3e}{unit} through the bottom, and {top:.3e} through the top."
            )?;
        }
        write!(f, "The net flux out of the box is {:.3e}{unit}", self.net_flux)?;
        if let Some(imbalance) = self.flux_imbalance {
            write!(f, ", an imbalance of {imbalance:.3e}")?;
        }
        f.write_str(".")
    }
}
