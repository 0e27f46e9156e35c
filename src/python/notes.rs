//! Notes and doubts, in the words of the keywords.

use pyo3::{
    exceptions::{PyOSError, PyValueError},
    prelude::*,
};
use serde_json::json;

use crate::io::{self, Choice, ErrorKind, Level};

/// The options that a call on arrays takes too.
const OF_CALLS: [&str; 9] = [
    "anyway",
    "cartesian",
    "cell_centred",
    "ignore",
    "nodes",
    "orientation",
    "periodic",
    "spacing",
    "spherical",
];

#[derive(IntoPyObject)]
pub(super) struct Note {
    text: String,
    level: String,
    choices: Vec<(&'static str, String)>,
    /// As JSON, for a diagnosis.
    warning: String,
}

pub(super) fn notes(notes: &[io::Note]) -> Vec<Note> {
    let converted = |note: &io::Note| Note {
        text: if note.level == Level::Doubt { note.text.clone() } else { note.spelt(keyword) },
        level: format!("{:?}", note.level).to_lowercase(),
        choices: note.choices.iter().map(|one| (one.option, one.value.clone())).collect(),
        warning: json!(note.as_warning()).to_string(),
    };
    notes.iter().map(converted).collect()
}

fn keyword(Choice { option, value, .. }: &Choice) -> String {
    match (*option, &**value) {
        (_, "") => format!("{option}=True"),
        ("spacing", _) => format!("{option}=({value})"),
        _ => format!("{option}={value:?}"),
    }
}

/// The readers' errors may ask for options that an array does not take.
impl From<ErrorKind> for PyErr {
    fn from(kind: ErrorKind) -> Self {
        let message = kind.spelt(|choice| match OF_CALLS.contains(&choice.option) {
            true => keyword(choice),
            false => format!("{}, for `open`", keyword(choice)),
        });
        let remedy = match kind {
            ErrorKind::UnclearAxes { .. } => "name its dimensions, or pass the three components",
            ErrorKind::UnclearStep { .. } => "index the step",
            ErrorKind::FieldNotFound { .. } => "pass the three components",
            ErrorKind::MissingUnit { .. } | ErrorKind::UnknownUnit { .. } => {
                "set the attribute `units`, or pass `spacing` or `coordinates`"
            }
            ErrorKind::Field(error) => return error.into(),
            _ => return PyValueError::new_err(message),
        };
        PyValueError::new_err(format!("{message} (for an array: {remedy})"))
    }
}

/// An `OSError` is for a file that no option would mend.
impl From<io::Error> for PyErr {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::System(cause) => std::io::Error::new(cause.kind(), error.to_string()).into(),
            ErrorKind::Malformed { .. }
            | ErrorKind::WrongLength { .. }
            | ErrorKind::ForeignFormat { .. } => PyOSError::new_err(error.to_string()),
            kind @ ErrorKind::Doubtful { doubts } => {
                let message = format!("{}: {}", error.path().display(), kind.spelt(keyword));
                let is_damaged = doubts.iter().any(|doubt| doubt.choices.is_empty());
                if is_damaged {
                    PyOSError::new_err(message)
                } else {
                    PyValueError::new_err(message)
                }
            }
            ErrorKind::OneBlock { .. } => {
                PyValueError::new_err(format!("{error} (anyway=True reads it alone)"))
            }
            _ => PyValueError::new_err(error.to_string()),
        }
    }
}
