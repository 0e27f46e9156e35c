//! The JSON and the text that `decompose` and `distributed` print.

use std::fmt;

use magenergy::analysis::Diagnosis;
use serde_json::{Value, json};

pub struct Timed {
    pub diagnosis: Diagnosis,
    /// For planning and computing it.
    pub seconds: f64,
}

impl Timed {
    pub fn as_json(&self) -> Value {
        let mut json = json!(self.diagnosis.summary());
        json["seconds"] = self.seconds.into();
        json
    }
}

impl fmt::Display for Timed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.diagnosis.fmt(f)?;
        write!(f, "\n\nThat took {:.4} s.", self.seconds)
    }
}
