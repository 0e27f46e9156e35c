//! Where each cube of a series goes on the horizontal axis, and where the gaps are.

use std::mem::discriminant;

use magenergy::{analysis::Diagnosis, io::Time};

use super::canvas::{self, Scale};
use crate::{Outcome, arguments::Source};

/// An interval is a gap if it is so many times the usual one around it. A missing cube doubles it.
const GAP: f64 = 1.5;
/// Units of time with their seconds, the longest first.
const UNITS: [(&str, f64); 4] =
    [("days", 86_400.0), ("hours", 3600.0), ("minutes", 60.0), ("seconds", 1.0)];

pub struct Timeline<'a> {
    pub scale: Scale,
    /// The first and the last time, if the axis is one of time.
    pub ends: Option<[Time; 2]>,
    /// The cubes that did not fail, from left to right.
    cubes: Vec<(f64, &'a Diagnosis)>,
    /// Whether there is one after each of them but the last.
    gaps: Vec<bool>,
}

impl<'a> Timeline<'a> {
    pub fn new(outcomes: &'a [(Source, Option<Outcome>)]) -> Self {
        let numbered = (1..)
            .zip(outcomes)
            .filter_map(|(n, (_, outcome))| Some((f64::from(n), outcome.as_ref()?)));
        Self::in_time(numbered.clone().map(|(_, outcome)| outcome)).unwrap_or_else(|| {
            let cubes = Vec::from_iter(numbered.map(|(n, outcome)| (n, &outcome.report.diagnosis)));
            Self {
                scale: Scale::linear("cube, in the order given", 0.5..outcomes.len() as f64 + 0.5),
                ends: None,
                gaps: cubes.windows(2).map(|pair| pair[1].0 - pair[0].0 > 1.0).collect(),
                cubes,
            }
        })
    }

    /// `None` unless all have times of one kind, and no two the same.
    fn in_time(outcomes: impl Iterator<Item = &'a Outcome>) -> Option<Self> {
        let timed = outcomes.map(|outcome| Some((outcome.time?, &outcome.report.diagnosis)));
        let mut timed: Vec<_> = timed.collect::<Option<_>>()?;
        timed.sort_by(|a, b| a.0.value().total_cmp(&b.0.value()));
        let ends = [timed.first()?.0, timed.last()?.0];
        let intervals =
            Vec::from_iter(timed.windows(2).map(|pair| pair[1].0.value() - pair[0].0.value()));
        let are_alike = timed.iter().all(|(time, _)| discriminant(time) == discriminant(&ends[0]));
        if !are_alike || intervals.contains(&0.0) {
            return None;
        }

        let (label, start, unit) = axis(ends);
        let position = |time: Time| (time.value() - start) / unit;
        let [first, last] = ends.map(position);
        let margin = 0.04 * (last - first);
        Some(Self {
            scale: Scale::linear(label, first - margin..last + margin),
            ends: Some(ends),
            cubes: timed.into_iter().map(|(time, diagnosis)| (position(time), diagnosis)).collect(),
            gaps: gaps(&intervals),
        })
    }

    /// What `pick` finds in each cube, with its position, in the runs between the gaps.
    pub fn runs<T>(&self, pick: &dyn Fn(&Diagnosis) -> Option<T>) -> Vec<Vec<(f64, T)>> {
        let mut runs = Vec::new();
        let mut run = Vec::new();
        for (n, &(position, diagnosis)) in self.cubes.iter().enumerate() {
            let found = pick(diagnosis);
            let goes_on = found.is_some() && self.gaps.get(n) == Some(&false);
            run.extend(found.map(|found| (position, found)));
            if !goes_on && !run.is_empty() {
                runs.push(std::mem::take(&mut run));
            }
        }
        runs
    }
}

/// The label of an axis between two times, the time at its zero, and its unit.
fn axis([first, last]: [Time; 2]) -> (String, f64, f64) {
    let span = last.value() - first.value();
    let fitting =
        UNITS.iter().position(|(_, seconds)| span >= 3.0 * seconds).unwrap_or(UNITS.len() - 1);
    let (name, unit) = UNITS[fitting];
    match first {
        Time::Date(seconds) => {
            // From midnight, hours read as the time of day.
            let (_, longer) = UNITS[fitting.saturating_sub(1)];
            let start = (seconds / longer).floor() * longer;
            (format!("{name} since {}", Time::Date(start)), start, unit)
        }
        Time::Seconds(_) => (format!("time ({name})"), 0.0, unit),
        _ => {
            let (unit, name) = canvas::scaled_unit(last.value().abs().max(span), "file's units");
            (format!("time ({name})"), 0.0, unit)
        }
    }
}

/// Which intervals are gaps. The cadence may change, so each is held against the median of its neighbours.
fn gaps(intervals: &[f64]) -> Vec<bool> {
    const NEIGHBOURS: usize = 3;
    let is_gap = |(n, &interval): (usize, &f64)| {
        let before = &intervals[n.saturating_sub(NEIGHBOURS)..n];
        let after = &intervals[n + 1..intervals.len().min(n + 1 + NEIGHBOURS)];
        let mut around = [before, after].concat();
        around.sort_by(f64::total_cmp);
        around.get(around.len() / 2).is_some_and(|usual| interval > GAP * usual)
    };
    intervals.iter().enumerate().map(is_gap).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_missing_cube_is_a_gap_and_a_change_of_cadence_is_none() {
        let gaps = |intervals: &[f64]| {
            Vec::from_iter((0..intervals.len()).filter(|&n| super::gaps(intervals)[n]))
        };
        assert_eq!(gaps(&[12.0, 12.0, 24.0, 12.0, 12.0]), [2]);
        assert_eq!(gaps(&[12.0, 12.0, 12.0, 60.0, 36.0, 12.0, 12.0, 12.0]), [3, 4]);
        assert_eq!(gaps(&[12.0, 60.0]), [1]);
        assert_eq!(gaps(&[1.0, 1.0, 1.0, 1.0, 5.0, 5.0, 5.0, 5.0]), [0; 0]);
        assert_eq!(gaps(&[7.0]), [0; 0]);
    }
}
