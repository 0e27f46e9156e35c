//! Why a file could not be read or written.

use std::path::{Path, PathBuf};

use super::{Choice, Note};

/// A failure to read or write a file. It prints as the path, the cause and the remedy.
///
/// ```
/// use magenergy::io::{self, ErrorKind};
///
/// let error = io::open("no such cube.npy").unwrap_err();
/// assert!(matches!(error.kind(), ErrorKind::System(_)));
/// assert!(error.path().ends_with("no such cube.npy"));
/// assert!(error.to_string().ends_with(&error.message()));
/// ```
#[derive(Debug, thiserror::Error)]
#[error("{}: {}", path.display(), self.message())]
pub struct Error {
    path: PathBuf,
    kind: Box<ErrorKind>,
    /// Why coordinates that the file holds were not used.
    passed_over: Vec<String>,
}

impl Error {
    pub(super) fn at(path: &Path) -> impl FnOnce(ErrorKind) -> Self {
        move |kind| Self { path: path.to_owned(), kind: Box::new(kind), passed_over: Vec::new() }
    }

    pub(super) fn with_passed_over(self, passed_over: Vec<String>) -> Self {
        Self { passed_over, ..self }
    }

    /// The cause and the remedy, without the path. It may tell more than the [`kind`](Self::kind).
    pub fn message(&self) -> String {
        match (&*self.kind, self.passed_over.join("; ")) {
            (ErrorKind::MissingSpacing, reasons) if !reasons.is_empty() => {
                format!("the coordinates of the file cannot be used: {reasons}; give the spacing")
            }
            (kind, _) => kind.to_string(),
        }
    }

    /// The path that was passed in.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The cause.
    pub fn kind(&self) -> &ErrorKind {
        &self.kind
    }
}

/// The cause of an [`Error`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum ErrorKind {
    /// The operating system refused.
    #[error(transparent)]
    System(#[from] std::io::Error),

    /// The values or coordinates do not make a valid field, as when one is NaN.
    #[error("{0}{remedy}", remedy = remedy_for(.0))]
    Field(#[from] crate::Error),

    /// The file is in none of the known formats.
    #[error(
        "the format is not recognised; for raw binary or Fortran records, give the raw type, the \
         shape and the axes, and for Wiegelmann's code keep grid.ini beside Bout.bin"
    )]
    UnknownFormat,

    /// The format needs a Cargo feature that is off.
    #[error("this is an HDF5 or netCDF file; build with the feature `{feature}` to read it")]
    #[non_exhaustive]
    FeatureDisabled { feature: &'static str },

    /// The file breaks the rules of its format, or uses a part of it that is not supported.
    #[error("cannot read {what}: {reason}")]
    #[non_exhaustive]
    Malformed { what: String, reason: String },

    /// The data are not as long as their description.
    #[error(
        "the file is {} than {described_by} says: expected {expected} bytes, found {found}; \
         copy it again, or correct the description",
        if found < expected { "shorter (truncated)" } else { "longer" }
    )]
    #[non_exhaustive]
    WrongLength { described_by: &'static str, expected: u64, found: u64 },

    /// The field would take more memory than is allowed.
    #[error(
        "an array of shape {shape:?} needs more than the size limit of {limit} bytes; raise the \
         limit if the shape is right"
    )]
    #[non_exhaustive]
    TooLarge { shape: Vec<usize>, limit: u64 },

    /// A compressed file holds more than is allowed.
    #[error(
        "it unpacks to more than the size limit of {limit} bytes; raise the limit, or unpack it first"
    )]
    #[non_exhaustive]
    UnpacksTooLarge { limit: u64 },

    /// No set of arrays, or more than one, looks like the field.
    #[error("{problem}; give the names of the arrays, from: {}", available.join(", "))]
    #[non_exhaustive]
    FieldNotFound { problem: String, available: Vec<String> },

    /// It is not clear which axis is which.
    #[error("the axes of shape {shape:?} are {problem}; give their order, such as cxyz or zyxc")]
    #[non_exhaustive]
    UnclearAxes { shape: Vec<usize>, problem: String },

    /// The file stores no lengths, or none that can be used.
    #[error("the file stores no spacing or coordinates; give the spacing")]
    MissingSpacing,

    /// The file stores coordinates without a unit.
    #[error("the coordinate {name} has no unit; give the length unit, or the spacing")]
    #[non_exhaustive]
    MissingUnit { name: String },

    /// A unit is not one of the known ones.
    #[error("unknown {quantity} unit {found:?}; give the {quantity} unit as one of {known}")]
    #[non_exhaustive]
    UnknownUnit { quantity: &'static str, found: String, known: String },

    /// A value is marked as missing.
    #[error(
        "{name} holds the fill value {value:e} at node ({}, {}, {}); replace the missing data",
        node[0], node[1], node[2]
    )]
    #[non_exhaustive]
    FillValue { name: String, node: [usize; 3], value: f64 },

    /// The file is in a format that is known, but not read.
    #[error("this is {what}, which is not read; {remedy}")]
    #[non_exhaustive]
    ForeignFormat { what: &'static str, remedy: &'static str },

    /// The file is named as one of several blocks. With [`anyway`](super::OpenOptions::anyway), it is read alone.
    #[error(
        "this is one block of a mesh, as is {other}; join the blocks, or have the code write one file"
    )]
    #[non_exhaustive]
    OneBlock { other: String },

    /// The file holds a time series, or an axis that nothing explains. No step of it was chosen, or
    /// none that it has.
    ///
    /// ```no_run
    /// use magenergy::io::{self, ErrorKind};
    ///
    /// if let Err(error) = io::open("run.h5")
    ///     && let ErrorKind::UnclearStep { steps, is_time: true, .. } = error.kind()
    /// {
    ///     println!("choose one of {steps} time steps");
    /// }
    /// ```
    #[error("{name} has {}choose a step from 0 to {}", tell_of_steps(*steps, *is_time), steps.saturating_sub(1))]
    #[non_exhaustive]
    UnclearStep { name: String, steps: usize, is_time: bool },

    /// A value is outside the range that the file itself calls valid.
    #[error(
        "{name} is {value:e} at node ({}, {}, {}), outside its valid range of {:e} to {:e}; \
         replace the missing data", node[0], node[1], node[2], range[0], range[1]
    )]
    #[non_exhaustive]
    InvalidValue { name: String, node: [usize; 3], value: f64, range: [f64; 2] },

    /// The field is on the faces of cells, which [`open`](super::open()) cannot return.
    #[error("the components lie on the faces of cells; read them with `OpenOptions::open_any`")]
    Staggered,

    /// The file is on a spherical grid, and that was not asked for.
    #[error("{evidence}; if the grid is spherical, say so")]
    #[non_exhaustive]
    NotCartesian { evidence: String },

    /// The file could be read in more than one way, or is damaged. Each doubt names the options that
    /// settle it, and [`anyway`](super::OpenOptions::anyway) goes past all.
    #[error("{}", self.spelt(Choice::to_string))]
    #[non_exhaustive]
    Doubtful { doubts: Vec<Note> },

    /// Some options do not go together.
    #[error("{problem}")]
    #[non_exhaustive]
    ConflictingOptions { problem: &'static str },

    /// An option has a value that it cannot take.
    #[error("{option} is {found:?}, but must be {expected}")]
    #[non_exhaustive]
    InvalidOption { option: &'static str, found: String, expected: &'static str },
}

impl ErrorKind {
    /// The message, with each choice of a doubt as a front end would `spell` it.
    pub fn spelt(&self, spell: impl Fn(&Choice) -> String) -> String {
        let Self::Doubtful { doubts } = self else { return self.to_string() };
        let doubts = Vec::from_iter(doubts.iter().map(|doubt| doubt.spelt(&spell)));
        let anyway = spell(&Choice::new("", "anyway", ""));
        format!("{}. Or go on with a warning ({anyway})", doubts.join(". Also, "))
    }
}

fn tell_of_steps(steps: usize, is_time: bool) -> String {
    match (is_time, steps) {
        (true, 1) => "1 time step; ".to_owned(),
        (true, _) => format!("{steps} time steps; "),
        (false, _) => format!(
            "an axis of {steps} that nothing explains; if it counts mesh blocks or quantities, \
             save the field as one grid, and only if it is time, "
        ),
    }
}

fn remedy_for(error: &crate::Error) -> &'static str {
    match error {
        crate::Error::NotFinite { .. } => {
            "; replace the bad values, or check the type and byte order"
        }
        _ => "",
    }
}

pub(super) type Result<T> = std::result::Result<T, ErrorKind>;

pub(super) fn malformed(what: impl ToString, reason: impl ToString) -> ErrorKind {
    ErrorKind::Malformed { what: what.to_string(), reason: reason.to_string() }
}

/// An error of reading that is not the system's comes from a decoder, or from the end of the data.
pub(super) fn blame_damage(error: ErrorKind, damaged: fn(String) -> ErrorKind) -> ErrorKind {
    match error {
        ErrorKind::System(error) if error.raw_os_error().is_none() => {
            damaged(format!("{error}; it may be truncated or damaged"))
        }
        other => other,
    }
}

pub(super) fn check_length(described_by: &'static str, expected: u64, found: u64) -> Result<()> {
    if expected == found {
        Ok(())
    } else {
        Err(ErrorKind::WrongLength { described_by, expected, found })
    }
}

/// Checks that a file of `length` bytes holds at least the bytes that its header claims.
pub(super) fn check_holds(claimed: u64, length: u64) -> Result<()> {
    check_length("its header", claimed, length.min(claimed))
}
