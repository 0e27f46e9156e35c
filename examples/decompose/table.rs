//! One CSV row for each file.

use std::{io::Write, path::Path};

use crate::{Outcome, Result};

type Column = (&'static str, fn(&Outcome) -> Option<f64>);

const COLUMNS: [Column; 14] = [
    ("total", |found| Some(found.energy.total())),
    ("potential", |found| Some(found.energy.potential())),
    ("current", |found| Some(found.energy.current())),
    ("potential_solenoidal", |found| Some(found.energy.potential_solenoidal())),
    ("current_solenoidal", |found| Some(found.energy.current_solenoidal())),
    ("potential_nonsolenoidal", |found| Some(found.energy.potential_nonsolenoidal())),
    ("current_nonsolenoidal", |found| Some(found.energy.current_nonsolenoidal())),
    ("mixed", |found| Some(found.energy.mixed())),
    ("divergence_error", |found| Some(found.energy.divergence_error())),
    ("flux_imbalance", |found| found.energy.flux_imbalance()),
    ("mean_fractional_flux", |found| found.metric?.mean),
    ("free_energy", |found| Some(found.free_energy.as_ref()?.value)),
    ("free_energy_uncertainty", |found| Some(found.free_energy.as_ref()?.uncertainty)),
    ("seconds", |found| Some(found.seconds)),
];

pub fn write_header(out: &mut dyn Write) -> Result<()> {
    Ok(writeln!(out, "file,{},error", COLUMNS.map(|(name, _)| name).join(","))?)
}

pub fn write_row(out: &mut dyn Write, path: &Path, outcome: &Result<Outcome>) -> Result<()> {
    let numbers = COLUMNS.map(|(_, pick)| outcome.as_ref().ok().and_then(pick));
    let numbers =
        numbers.map(|number| number.map_or(String::new(), |number| format!("{number:e}")));
    // The prefix keeps a name from within the file off the start of the cell.
    let error = outcome.as_ref().err().map_or(String::new(), |error| format!("error: {error}"));
    // Quotes also keep a name whole where a spreadsheet splits at semicolons.
    let mut writer =
        csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(out);
    writer.write_record([as_plain_text(path)].into_iter().chain(numbers).chain([error]))?;
    Ok(writer.flush()?)
}

/// A spreadsheet reads `=1+1.npy` as a formula, and `0012` or `MAR1` as a number or a date. With
/// `./` in front, the cell is text and still names the same file.
fn as_plain_text(path: &Path) -> String {
    let name = path.to_string_lossy();
    let is_word_with_ending = name.starts_with(char::is_alphabetic)
        && path
            .extension()
            .is_some_and(|ending| ending.to_string_lossy().starts_with(char::is_alphabetic));
    if path.is_absolute()
        || name.starts_with("./")
        || name.starts_with("../")
        || is_word_with_ending
    {
        name.into_owned()
    } else {
        format!("./{name}")
    }
}
