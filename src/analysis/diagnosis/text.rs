//! A diagnosis in plain words.

use std::fmt;

use super::{Diagnosis, Omission, Quantity, heading, steps};
use crate::analysis::{ForceFreeQuality, FractionalFlux};

impl fmt::Display for Diagnosis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(grid) = &self.grid {
            // Faces that were recovered from cells go with the grid of those cells.
            let is_on_faces = self.energy.is_on_faces && !grid.is_cell_centred();
            heading::write(f, grid, is_on_faces, self.energy.units())?;
            f.write_str("\n\n")?;
        }
        self.write_what_to_quote(f)?;

        f.write_str("\n\n")?;
        self.energy.fmt(f)?;
        if let Some(FractionalFlux { mean, null_nodes }) = self.fractional_flux {
            let mean = mean.map_or("undefined".to_owned(), |mean| format!("{mean:.4e}"));
            write!(f, "\n<|f_i|> is {mean}, leaving out {null_nodes} nodes where B = 0.")?;
        }
        self.write_details(f)?;

        if !self.left_out.is_empty() || !self.warnings.is_empty() {
            writeln!(f)?;
        }
        for omission in &self.left_out {
            write!(f, "\n{omission}")?;
        }
        for warning in &self.warnings {
            write!(f, "\nwarning: {warning}")?;
        }
        Ok(())
    }
}

impl Diagnosis {
    fn write_what_to_quote(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let energy = &self.energy;
        match &self.free_energy {
            Some(free) => free.write_value(f)?,
            None => {
                let unit = energy.units().energy_symbol();
                let value = energy.current_solenoidal();
                write!(f, "The free energy is {value:.2e} {unit}, with no error bar.")?;
            }
        }

        // Published limits go by the paper's scheme, and the spline is nearer to the field's own.
        if let Some(fraction) = energy.divergence_fraction() {
            write!(f, "\nE_div / E is {fraction:.1e} by the {} scheme", energy.scheme())?;
            let best = self.free_energy.as_ref().map_or(energy, |free| &free.energy);
            match best.divergence_fraction().filter(|_| best.scheme() != energy.scheme()) {
                Some(fraction) => {
                    write!(f, ", and {fraction:.1e} by the {} scheme.", best.scheme())?
                }
                None => f.write_str(".")?,
            }
        }

        if let Some(helicity) = &self.helicity {
            writeln!(f)?;
            helicity.write_value(f)?;
        }
        Ok(())
    }

    fn write_details(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.free_energy.is_some() || self.helicity.is_some() || self.stress.is_some() {
            writeln!(f)?;
        }
        if let Some(free) = &self.free_energy {
            free.write_details(f)?;
        }
        if let Some(helicity) = &self.helicity {
            helicity.write_parts(f)?;
        }
        if let Some(ForceFreeQuality { cw_sin, angle_degrees }) = self.force_free {
            let scheme = steps::scheme_of_current(self.energy.scheme());
            write!(
                f,
                "\nCWsin is {cw_sin:.4}, and θ_J, the angle between the current and the field, \
                 {angle_degrees:.2}°. Both depend on the scheme, here {scheme}."
            )?;
        }
        if let Some(stress) = &self.stress {
            writeln!(f)?;
            stress.write(f, 3)?;
        }
        Ok(())
    }
}

impl fmt::Display for Omission {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let subject = match self.quantity {
            Quantity::MeanFractionalFlux => "<|f_i|> is",
            Quantity::FreeEnergy => "The error bar of the free energy is",
            Quantity::Helicity => "The helicity is",
            Quantity::CwSin => "CWsin is",
            Quantity::VirialEnergy => "The virial energy is",
        };
        write!(f, "{subject} left out: {}.", self.reason)
    }
}
