//! One CSV row for each file.

use std::{io::Write, path::Path};

use crate::{Arguments, Outcome, Result};

/// The JSON keys of the columns before `error`.
const FIRST: &str = "total potential current potential_solenoidal current_solenoidal potential_nonsolenoidal \
    current_nonsolenoidal mixed divergence_error flux_imbalance mean_fractional_flux free_energy/value \
    free_energy/uncertainty seconds";
const METRICS: &str = "cw_sin force_imbalance torque_imbalance virial_energy helicity/total helicity/current \
    helicity/mixed helicity/uncertainty";
const COMPARISON: &str = "comparison/vector_correlation comparison/cauchy_schwarz \
    comparison/normalised_vector_error comparison/mean_vector_error comparison/energy_ratio";
const HELICITY_RATIO: &str =
    "helicity/current_uncertainty helicity/ratio helicity/ratio_uncertainty";

/// What flags add comes after `error`, so that no column ever moves.
fn keys(arguments: &Arguments) -> [Vec<&'static str>; 2] {
    let added = [
        (arguments.input.has_periodic_axis(), "mean_field"),
        (arguments.metrics, METRICS),
        (arguments.compare.is_some(), COMPARISON),
        (arguments.metrics, HELICITY_RATIO),
    ];
    [
        FIRST.split(' ').collect(),
        added.into_iter().filter(|added| added.0).flat_map(|added| added.1.split(' ')).collect(),
    ]
}

pub fn write_header(out: &mut dyn Write, arguments: &Arguments) -> Result<()> {
    let [first, added] = keys(arguments);
    Ok(writeln!(
        out,
        "{}",
        [&["file"], &first[..], &["error"], &added]
            .concat()
            .join(",")
            .replace("/value", "")
            .replace('/', "_")
    )?)
}

pub fn write_row(
    out: &mut dyn Write,
    arguments: &Arguments,
    path: &Path,
    outcome: &Result<Outcome>,
) -> Result<()> {
    let json = outcome.as_ref().map(Outcome::as_json).unwrap_or_default();
    let cell = |key: &str| {
        json.pointer(&format!("/{key}"))
            .and_then(|value| value.as_f64())
            .map_or(String::new(), |number| format!("{number:e}"))
    };
    let [first, added] = keys(arguments).map(|keys| keys.into_iter().map(cell));
    // The prefix keeps a name from within the file off the start of the cell.
    let error = outcome.as_ref().err().map_or(String::new(), |error| format!("error: {error}"));
    // Quotes also keep a name whole where a spreadsheet splits at semicolons.
    let mut writer =
        csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(out);
    writer
        .write_record([as_plain_text(path)].into_iter().chain(first).chain([error]).chain(added))?;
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
