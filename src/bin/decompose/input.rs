//! The flags that say how to read a cube.

use std::path::Path;

use clap::{Arg, ArgAction, ArgMatches, Command, error::ErrorKind::ValueValidation};
use magenergy::Units;
use magenergy::io::{self, AnyField, Choice, Cube, ErrorKind, Level, Note, OpenOptions, Setting};

/// A flag for each of the library's settings. `--step all` is left to the program.
pub struct Input {
    pub options: OpenOptions,
    given: Vec<(&'static str, String)>,
}

impl Input {
    #[allow(dead_code, reason = "the paper's tables hold only fractions")]
    pub fn units(&self) -> Units {
        if self.value("units") == Some("code") { Units::Code } else { Units::Cgs }
    }

    /// The value of a flag, if it was given.
    pub fn value(&self, name: &str) -> Option<&str> {
        self.given.iter().find(|given| given.0 == name).map(|given| given.1.as_str())
    }
}

impl clap::Args for Input {
    fn augment_args(command: Command) -> Command {
        let flag = |&Setting { name, form, help, .. }: &Setting| {
            let flag = Arg::new(name).long(name.replace('_', "-")).help(help);
            match form {
                "" => flag.action(ArgAction::Set).num_args(0).default_missing_value(""),
                _ if form.ends_with(",...") => flag.value_name(form).action(ArgAction::Append),
                _ => flag.value_name(form).allow_hyphen_values(true),
            }
        };
        let command = command.next_help_heading("Reading (each flag overrides the file)");
        command.args(OpenOptions::SETTINGS.iter().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Input {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut options = OpenOptions::new();
        let mut given = Vec::new();
        for &Setting { name, .. } in OpenOptions::SETTINGS {
            let Some(values) = matches.get_many::<String>(name) else { continue };
            let value = Vec::from_iter(values.map(String::as_str)).join(",");
            if (name, &*value) != ("step", "all") {
                let set = options.set(name, &value);
                options = set.map_err(|error| clap::Error::raw(ValueValidation, error))?;
            }
            given.push((name, value));
        }
        Ok(Self { options, given })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|input| *self = input)
    }
}

/// Reads one file, with an error that names it and the flag to mend it.
pub fn open(options: &OpenOptions, path: &Path) -> Result<Cube<AnyField>, String> {
    options.open_any(path).map_err(|error| format!("{}: {}", path.display(), with_flag(&error)))
}

/// The cause of an error, with the flag that mends it.
pub fn with_flag(error: &io::Error) -> String {
    let flags = match error.kind() {
        doubts @ ErrorKind::Doubtful { .. } => return doubts.spelt(flag),
        ErrorKind::MissingSpacing => "--spacing",
        ErrorKind::UnknownFormat => "--raw, --shape, --axes",
        ErrorKind::UnclearAxes { .. } => "--axes",
        ErrorKind::FieldNotFound { .. } => "--names",
        ErrorKind::TooLarge { .. } | ErrorKind::UnpacksTooLarge { .. } => "--max-bytes",
        ErrorKind::OneBlock { .. } => "--anyway reads it alone",
        ErrorKind::UnclearStep { .. } => "--step",
        ErrorKind::NotCartesian { .. } => "--spherical",
        ErrorKind::UnknownUnit { quantity: "field", .. } => "--field-unit",
        ErrorKind::UnknownUnit { quantity: "length", .. } | ErrorKind::MissingUnit { .. } => {
            "--length-unit"
        }
        ErrorKind::Field(magenergy::Error::UnknownPeriod { .. }) => "--period",
        ErrorKind::Field(magenergy::Error::NotPeriodic { .. }) => "--periodic",
        _ => return error.message(),
    };
    format!("{} ({flags})", error.message())
}

/// A note as a line for standard error.
pub fn told(note: &Note) -> String {
    let lead = if note.level == Level::Doubt { "warning" } else { "note" };
    format!("{lead}: {}", note.spelt(flag))
}

/// A choice as it is typed.
fn flag(Choice { option, value, .. }: &Choice) -> String {
    let flag = format!("--{}", option.replace('_', "-"));
    match value.contains(char::is_whitespace) {
        true => format!("{flag} {value:?}"),
        false => format!("{flag} {value}").trim_end().to_owned(),
    }
}
