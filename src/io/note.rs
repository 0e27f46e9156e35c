//! What the user is told of how a file was read.

use std::fmt;

use crate::{
    Direction,
    analysis::{Warning, WarningKind},
};

/// A remark on how a file was read. It prints as a sentence, with its choices.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Note {
    /// How much it matters.
    pub level: Level,
    /// What was found. Its words may change.
    pub text: String,
    /// The options that would settle the matter.
    pub choices: Vec<Choice>,
    pub(super) kind: WarningKind,
    pub(super) axis: Option<Direction>,
}

/// How much a [`Note`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Level {
    /// It tells how the file was read.
    Info,
    /// The file says something else than an option, or than another of its statements that settles it.
    Overruled,
    /// Neither the file nor an option states it, and nothing speaks against it.
    Guess,
    /// The reading is doubtful. That is an error, unless [`anyway`](super::OpenOptions::anyway) is set.
    Doubt,
}

/// An option for [`OpenOptions::set`](super::OpenOptions::set), and when it is the right one.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Choice {
    /// A clause, such as "the ends join".
    pub meaning: &'static str,
    /// The name of the option.
    pub option: &'static str,
    /// Its value. That is empty for a switch, and in capitals where only the user can know it.
    pub value: String,
}

impl Choice {
    pub(crate) fn new(meaning: &'static str, option: &'static str, value: impl ToString) -> Self {
        Self { meaning, option, value: value.to_string() }
    }

    pub(super) fn of_placement() -> Vec<Self> {
        let centres = Self::new("the values are at the centres of cells", "cell_centred", "");
        vec![centres, Self::new("they are on nodes", "nodes", "")]
    }

    /// Those of the placement, where the components may be staggered.
    pub(super) fn of_faces() -> Vec<Self> {
        let low = Self::new("each component is on the low face of its cell", "faces", "low");
        [vec![low, Self::new("on the high one", "faces", "high")], Self::of_placement()].concat()
    }

    pub(super) fn of_ends(axes: &[&str]) -> Vec<Self> {
        let joined = Self::new("the ends join", "periodic", axes.join(","));
        vec![joined, Self::new("they are walls", "periodic", "none")]
    }

    pub(super) fn of_spacing() -> Self {
        Self::new("the grid is uniform", "spacing", "DX,DY,DZ")
    }

    pub(super) fn to_ignore(place: &str) -> Self {
        Self::new("that has no bearing on the field", "ignore", place)
    }
}

impl Note {
    pub(super) fn new(level: Level, text: String, choices: Vec<Choice>) -> Self {
        Self { level, text, choices, kind: WarningKind::File, axis: None }
    }

    /// The sentence, with each choice as a front end would `spell` it.
    pub fn spelt(&self, spell: impl Fn(&Choice) -> String) -> String {
        let mut sentence = self.text.clone();
        for (n, choice) in self.choices.iter().enumerate() {
            let lead = if n == 0 { "; say if" } else { ", or if" };
            sentence += &format!("{lead} {} ({})", choice.meaning, spell(choice));
        }
        sentence
    }

    pub(crate) fn as_warning(&self) -> Warning {
        Warning { kind: self.kind, axis: self.axis, message: self.text.clone() }
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spelt(Choice::to_string))
    }
}

impl fmt::Display for Choice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`{}{}", self.option, if self.value.is_empty() { "" } else { " " }, self.value)
    }
}
