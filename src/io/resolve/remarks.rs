//! What the user is told of how a file was read.

use std::fmt;

/// Sentences for the user.
#[derive(Default)]
pub(in crate::io) struct Remarks {
    pub(in crate::io) notes: Vec<String>,
    /// The notes that may make the result wrong.
    pub(in crate::io) warnings: Vec<String>,
    /// The notes on what nothing stated.
    pub(in crate::io) guesses: Vec<String>,
    /// The notes on what an option has overruled.
    pub(super) overruled: Vec<String>,
    /// Why coordinates that the file holds were not used.
    pub(in crate::io) passed_over: Vec<String>,
}

/// Where a choice came from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    Option,
    File,
    /// With the reason, if there is a particular one.
    Guess(Option<&'static str>),
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Option => f.write_str("by the option"),
            Self::File => f.write_str("as stored"),
            Self::Guess(None) => f.write_str("assumed"),
            Self::Guess(Some(reason)) => write!(f, "assumed, {reason}"),
        }
    }
}

impl Remarks {
    pub(super) fn note(&mut self, note: String) {
        add_once(&mut self.notes, note);
    }

    pub(super) fn warn(&mut self, warning: String) {
        add_once(&mut self.warnings, warning.clone());
        self.note(warning);
    }

    pub(super) fn guess(&mut self, guess: String) {
        add_once(&mut self.guesses, guess.clone());
        self.note(guess);
    }

    /// Warns that a coordinate is not used, for this reason.
    pub(super) fn pass_over(&mut self, reason: String) {
        self.warn(format!("{reason}, so it is not used as a coordinate"));
        add_once(&mut self.passed_over, reason);
    }

    /// Tells that an attribute is not used. That is a warning, unless the user chose another.
    pub(super) fn overrule(&mut self, is_by_option: bool, remark: String) {
        if is_by_option {
            add_once(&mut self.overruled, remark.clone());
            self.note(remark);
        } else {
            self.warn(remark);
        }
    }

    /// Tells of some choices. That is a guess if one of them is.
    pub(super) fn tell(&mut self, origins: &[Origin], remark: String) {
        if origins.iter().any(|origin| matches!(origin, Origin::Guess(_))) {
            self.guess(remark);
        } else {
            self.note(remark);
        }
    }
}

fn add_once(remarks: &mut Vec<String>, remark: String) {
    if !remarks.contains(&remark) {
        remarks.push(remark);
    }
}
