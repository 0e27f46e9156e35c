//! One row for each cube of a series, as CSV or as JSON.

use std::{io::Write, path::Path};

use magenergy::io::Time;
use serde_json::{Value, json};

use crate::{Arguments, Outcome, Result, arguments::Source};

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
const TABULATED: &str = "total_over_potential divergence_fraction mixed_over_free unsigned_bottom_flux unsigned_top_flux";

/// What flags add, and what is new, comes after `error`, so that no column ever moves.
fn keys(arguments: &Arguments) -> [Vec<&'static str>; 2] {
    let input = &arguments.input;
    let names_periodic_axis =
        input.value("periodic").or(input.value("period")).is_some_and(|axes| axes != "none");
    let added = [
        (names_periodic_axis, "mean_field"),
        (arguments.metrics, METRICS),
        (arguments.compare.is_some(), COMPARISON),
        (arguments.metrics, HELICITY_RATIO),
        (true, "time scheme"),
        (arguments.takes_all_steps(), "step"),
        (true, TABULATED),
        (arguments.metrics, "theta_j_degrees"),
        (true, "warnings"),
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

pub fn row_as_json(source: &Source, outcome: &Result<Outcome>) -> Value {
    let mut row = match outcome {
        Ok(found) => found.as_json(),
        Err(error) => json!({"error": error.to_string()}),
    };
    row["file"] = source.paths[0].to_string_lossy().into();
    row["time"] = match outcome.as_ref().ok().and_then(|found| found.time) {
        None => Value::Null,
        Some(date @ Time::Date(_)) => date.to_string().into(),
        Some(time) => time.value().into(),
    };
    if let Some(step) = source.step {
        row["step"] = step.into();
    }
    row
}

pub fn write_row(
    out: &mut dyn Write,
    arguments: &Arguments,
    source: &Source,
    outcome: &Result<Outcome>,
) -> Result<()> {
    let row = row_as_json(source, outcome);
    // Each text starts with words of our own, and so is no formula.
    let cell = |key: &str| match row.pointer(&format!("/{key}")) {
        Some(Value::String(text)) => text.clone(),
        Some(Value::Array(warnings)) => {
            let line =
                |warning: &Value| Some(format!("warning: {}.", warning["message"].as_str()?));
            Vec::from_iter(warnings.iter().filter_map(line)).join(" ")
        }
        Some(Value::Number(count)) if count.is_u64() => count.to_string(),
        value => {
            value.and_then(Value::as_f64).map_or(String::new(), |number| format!("{number:e}"))
        }
    };
    let [first, added] = keys(arguments).map(|keys| keys.into_iter().map(cell));
    // The prefix keeps a name from within the file off the start of the cell.
    let error = outcome.as_ref().err().map_or(String::new(), |error| format!("error: {error}"));
    // Quotes also keep a name whole where a spreadsheet splits at semicolons.
    let mut writer =
        csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(out);
    writer.write_record(
        [as_plain_text(&source.paths[0])].into_iter().chain(first).chain([error]).chain(added),
    )?;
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
