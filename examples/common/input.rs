//! The flags that say how to read a cube.

use std::{error::Error, path::Path};

use clap::{Arg, ArgAction, ArgMatches, Command, error::ErrorKind::ValueValidation};
use magenergy::io::{self, AnyField, Cube, ErrorKind, OpenOptions, Setting};

/// A flag for each of the library's settings. `--step all` is left to the program.
pub struct Input {
    pub options: OpenOptions,
    given: Vec<(&'static str, String)>,
}

impl Input {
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

/// Reads one file, or one for each component.
pub fn read(options: &OpenOptions, paths: &[&Path]) -> Result<Cube<AnyField>, io::Error> {
    match *paths {
        [bx, by, bz] => options.open_components([bx, by, bz]),
        _ => options.open_any(paths[0]),
    }
}

/// The same, with an error that names the flag to mend it, and the file if that is not the first.
pub fn open(options: &OpenOptions, paths: &[&Path]) -> Result<Cube<AnyField>, Box<dyn Error>> {
    read(options, paths).map_err(|error| match error.path() == paths[0] {
        true => with_flag(&error).into(),
        false => format!("{}: {}", error.path().display(), with_flag(&error)).into(),
    })
}

/// The cause of an error, with the flag that mends it.
pub fn with_flag(error: &io::Error) -> String {
    let flag = match error.kind() {
        ErrorKind::MissingSpacing => "--spacing",
        ErrorKind::UnknownFormat => "--raw, --shape, --axes",
        ErrorKind::UnclearAxes { .. } => "--axes",
        ErrorKind::FieldNotFound { .. } => "--names",
        ErrorKind::TooLarge { .. } | ErrorKind::UnpacksTooLarge { .. } => "--max-bytes",
        ErrorKind::UnclearStep { .. } => "--step",
        ErrorKind::NotCartesian { .. } => "--spherical",
        ErrorKind::UnknownUnit { quantity: "field", .. } => "--field-unit",
        ErrorKind::UnknownUnit { quantity: "length", .. } | ErrorKind::MissingUnit { .. } => {
            "--length-unit"
        }
        ErrorKind::Field(magenergy::Error::UnknownPeriod { .. }) => "--period",
        _ => return error.message(),
    };
    format!("{} ({flag})", error.message())
}

/// A remark on a file, with the flag for the option that it names, if any.
#[allow(dead_code, reason = "only one of the programs asks")]
pub fn with_flag_of_remark(remark: &str) -> String {
    let options = ["cell_centred", "ghosts", "periodic", "spherical"];
    match options.into_iter().find(|option| remark.contains(&format!("`{option}`"))) {
        Some(option) => format!("{remark} (--{})", option.replace('_', "-")),
        None => remark.to_owned(),
    }
}
