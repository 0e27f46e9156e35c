//! Tables 1 to 4.

use std::fmt;

use magenergy::{
    EnergyPlan, Result, Term, VectorField, analysis,
    clean::{self, Anchor, Imbalance, RecurrenceCleaner},
};

const TITLES: [&str; 4] = [
    "Table 1. The terms of the energy, as fractions of E",
    "Table 2. The parts of E_mix, as fractions of E",
    "Table 3. log10 <|f_i|> of the field and its parts",
    "Table 4. Flux balancing, as log10 of the absolute values",
];

pub struct Tables {
    /// For each table, its rows, with the headings first.
    rows: [Vec<(String, Vec<String>)>; 4],
    pub notes: Vec<String>,
}

impl Tables {
    pub fn new() -> Self {
        let words = |text: &str| text.split(' ').map(str::to_owned).collect();
        let mixed = Term::MIXED_PARTS.iter().chain(&[Term::Mixed]).map(Term::to_string).collect();
        let headings = [
            words("<|f_i|> E E_p,s E_J,s E_p,ns E_J,ns E_mix sum"),
            mixed,
            words("B B_p B_p,s B_p,ns B_J B_J,s B_J,ns"),
            words("<|f_i|> flux balanced E_flux E_flux,mix"),
        ];
        let notes = vec![
            "<|f_i|> of a cleaned B leaves out the top plane, which keeps a residual.".to_owned(),
        ];
        Self { rows: headings.map(|headings| vec![(String::new(), headings)]), notes }
    }

    pub fn add(&mut self, name: &str, b: &VectorField) -> Result<()> {
        let plan = EnergyPlan::new(b.grid())?;
        self.add_decomposition(name, &plan, b, analysis::fractional_flux(b)?.mean)?;
        let (cleaned, report) = RecurrenceCleaner::new().anchor(Anchor::Bottom).clean(b)?;
        self.add_decomposition(
            &format!("{name}, cleaned"),
            &plan,
            &cleaned,
            report.after.mean_fractional_flux,
        )?;

        for (imbalance, variant) in
            [(Imbalance::SurfaceFlux, "surface"), (Imbalance::VolumeDivergence, "volume")]
        {
            let (_, report) = clean::balance_flux(&plan, b, imbalance)?;
            let cells = [
                report.mean_fractional_flux,
                report.imbalance_before,
                report.imbalance_after,
                report.correction_fraction,
                report.mixed_fraction,
            ];
            self.rows[3].push((format!("{name}, {variant}"), cells.map(logarithm).into()));
        }
        Ok(())
    }

    fn add_decomposition(
        &mut self,
        name: &str,
        plan: &EnergyPlan,
        b: &VectorField,
        flux: Option<f64>,
    ) -> Result<()> {
        let parts = plan.component_fields(b)?;
        let fractions = Term::PARTS.map(|term| parts.energy.fraction(term));
        let first = [flux, Some(parts.energy.total())]
            .into_iter()
            .chain(fractions)
            .chain([fractions.into_iter().sum()]);
        let second = Term::MIXED_PARTS
            .into_iter()
            .chain([Term::Mixed])
            .map(|term| parts.energy.fraction(term));

        let of = analysis::fractional_flux_of_parts(b, &parts)?;
        let of_parts = [
            of.potential,
            of.potential_solenoidal,
            of.potential_nonsolenoidal,
            of.current,
            of.current_solenoidal,
            of.current_nonsolenoidal,
        ];
        let third = [flux].into_iter().chain(of_parts.map(|metric| metric.mean));

        self.rows[0].push((name.to_owned(), first.map(number).collect()));
        self.rows[1].push((name.to_owned(), second.map(number).collect()));
        self.rows[2].push((name.to_owned(), third.map(logarithm).collect()));
        Ok(())
    }
}

fn number(value: Option<f64>) -> String {
    match value {
        None => "-".to_owned(),
        Some(value) if (0.01..1000.0).contains(&value.abs()) => format!("{value:.4}"),
        Some(value) => format!("{value:.2e}"),
    }
}

fn logarithm(value: Option<f64>) -> String {
    value.map_or("-".to_owned(), |value| format!("{:.2}", value.abs().log10()))
}

impl fmt::Display for Tables {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (title, rows) in TITLES.iter().zip(&self.rows) {
            writeln!(f, "{title}")?;
            let width = rows.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
            for (name, cells) in rows {
                write!(f, "{name:<width$}")?;
                cells.iter().try_for_each(|cell| write!(f, "{cell:>12}"))?;
                writeln!(f)?;
            }
            writeln!(f)?;
        }
        self.notes.iter().try_for_each(|note| writeln!(f, "{note}"))
    }
}
