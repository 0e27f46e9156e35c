//! Reproduces the double-dipole rows of Table 1 in Valori et al. 2013.

use std::fmt::Display;

use magenergy::{
    EnergyPlan, Result, Term, VectorField, analysis,
    clean::{Anchor, RecurrenceCleaner},
    models::{Dipoles, Model},
};

fn main() -> Result<()> {
    sigpipe::reset();
    let grid = Dipoles::double_dipole_grid()?;
    let b = Dipoles::double_dipole().sample(&grid)?;
    let (cleaned, cleaning) = RecurrenceCleaner::new().anchor(Anchor::Bottom).clean(&b)?;
    let plan = EnergyPlan::new(&grid)?;

    let ours = |name: &str, b: &VectorField, flux: Option<f64>| -> Result<()> {
        let energy = plan.compute(b)?;
        let fractions = Term::PARTS.map(|term| match energy.fraction(term) {
            Some(fraction) if fraction > 0.01 => format!("{fraction:.4}"),
            Some(fraction) => format!("{fraction:.3e}"),
            None => "-".to_owned(),
        });
        let flux = flux.map_or("-".to_owned(), |flux| format!("{:.2}", flux.log10()));
        row(name, format!("{:.6}", energy.total()), fractions, flux);
        Ok(())
    };

    println!("The double dipole of Valori et al. 2013, on {:?} nodes\n", grid.shape());
    row("", "E", Term::PARTS.map(|term| format!("{term}/E")), "log<|f_i|>");
    row("paper", "", ["1.00", "0.00", "4e-5", "7e-6", "-4e-3"], "-5.61");
    ours("magenergy", &b, analysis::fractional_flux(&b)?.mean)?;
    row("paper, cleaned", "", ["1.00", "0.00", "4e-5", "5e-5", "7e-4"], "-18.0");
    ours("magenergy, cleaned", &cleaned, cleaning.after.mean_fractional_flux)?;
    println!("\nThe cleaner has the bottom anchor, as in the paper.");
    println!("The cleaned <|f_i|> is rounding error, and leaves out the top plane.");
    Ok(())
}

fn row(name: &str, total: impl Display, fractions: [impl Display; 5], flux: impl Display) {
    let fractions = fractions.map(|fraction| format!("{fraction:>11}")).concat();
    println!("{name:<19}{total:>9}{fractions}{flux:>12}");
}
