//! The notes on one field, as they are gathered.

use std::fmt;

use crate::io::{
    Choice, Level, Note, OpenOptions,
    error::{ErrorKind, Result},
};

#[derive(Default)]
pub(crate) struct Remarks {
    pub(crate) notes: Vec<Note>,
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
    pub(in crate::io) fn add(&mut self, note: Note) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    pub(in crate::io) fn note(&mut self, text: String) {
        self.add(Note::new(Level::Info, text, Vec::new()));
    }

    pub(super) fn guess(&mut self, text: String) {
        self.add(Note::new(Level::Guess, text, Vec::new()));
    }

    pub(super) fn overrule(&mut self, text: String) {
        self.add(Note::new(Level::Overruled, text, Vec::new()));
    }

    pub(in crate::io) fn doubt(&mut self, text: String, choices: Vec<Choice>) {
        self.add(Note::new(Level::Doubt, text, choices));
    }

    /// A doubt, or only a note if the user has already made one of the choices.
    pub(super) fn doubt_unless(&mut self, is_settled: bool, text: String, choices: Vec<Choice>) {
        if is_settled { self.overrule(text) } else { self.doubt(text, choices) }
    }

    /// Tells that a coordinate is not used, for this reason. Only a spacing can stand in for it.
    pub(super) fn pass_over(&mut self, options: &OpenOptions, reason: String) {
        let text = format!("{reason}, so it is not used as a coordinate");
        self.doubt_unless(options.spacing.is_some(), text, vec![Choice::of_spacing()]);
        if !self.passed_over.contains(&reason) {
            self.passed_over.push(reason);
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

    /// Fails if there is a doubt so far, unless the user would go on.
    pub(crate) fn stop_at_doubts(&self, options: &OpenOptions) -> Result<()> {
        let doubts = self.notes.iter().filter(|note| note.level == Level::Doubt);
        let doubts = Vec::from_iter(doubts.cloned());
        if doubts.is_empty() || options.goes_on_anyway {
            return Ok(());
        }
        Err(ErrorKind::Doubtful { doubts })
    }
}
