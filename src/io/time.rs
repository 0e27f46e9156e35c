//! Times and dates, as files and their names write them.

use std::fmt;

use jiff::{
    SignedDuration,
    civil::{self, DateTime},
    fmt::strtime::BrokenDownTime,
};

/// When a field was observed, or how far its simulation had got. It prints as an ISO date or a number.
///
/// ```
/// use magenergy::io::Time;
///
/// assert_eq!(Time::Date(1_297_735_200.0).to_string(), "2011-02-15T02:00:00");
/// assert_eq!(Time::Seconds(720.0).value(), 720.0);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Time {
    /// A date, as the seconds since 1970 began, without leap seconds. It keeps the time scale of the
    /// file, such as TAI or UTC.
    Date(f64),
    /// The seconds since some start.
    Seconds(f64),
    /// A number without a known unit.
    Plain(f64),
}

const EPOCH: DateTime = civil::datetime(1970, 1, 1, 0, 0, 0, 0);
/// Before it, the standard calendar of the CF conventions is the Julian one.
const GREGORIAN_REFORM: DateTime = civil::datetime(1582, 10, 15, 0, 0, 0, 0);
const EPOCH_AS_MODIFIED_JULIAN_DAY: f64 = 40_587.0;
const DAY: f64 = 86_400.0;

/// Formats with the fewest characters that each has. Those without separators would take fewer.
const DATES: [(&str, usize); 6] = [
    ("%Y-%m-%d", 8),
    ("%Y.%m.%d", 8),
    ("%Y/%m/%d", 8),
    ("%Y_%m_%d", 8),
    ("%Y%m%d", 8),
    ("%d-%b-%Y", 10),
];
const TIMES_OF_DAY: [(&str, usize); 7] = [
    ("%H:%M:%S%.f", 5),
    ("%H:%M", 3),
    ("%H-%M-%S", 8),
    ("%H_%M_%S", 8),
    ("%H.%M.%S", 8),
    ("%H%M%S", 6),
    ("%H%M", 4),
];

const UNITS: [(&[&str], f64); 7] = [
    (&["ns", "nanosecond"], 1e-9),
    (&["us", "microsecond"], 1e-6),
    (&["ms", "millisecond"], 1e-3),
    (&["s", "sec", "second"], 1.0),
    (&["min", "minute"], 60.0),
    (&["h", "hr", "hour"], 3600.0),
    (&["d", "day"], DAY),
];

impl Time {
    /// The number that it holds. Only times of one variant can be compared.
    pub fn value(self) -> f64 {
        match self {
            Self::Date(value) | Self::Seconds(value) | Self::Plain(value) => value,
        }
    }

    /// A number in a unit such as `min`, or `hours since 2011-02-15` in a `calendar` of CF.
    pub(super) fn from_number(value: f64, unit: &str, calendar: Option<&str>) -> Option<Self> {
        let (unit, start) = unit.split_once(" since ").unwrap_or((unit, ""));
        let unit = unit.trim().to_lowercase();
        let is_named = |name: &&str| unit == *name || unit.strip_suffix('s') == Some(name);
        let known = UNITS.iter().find(|(names, _)| names.iter().any(is_named));
        let is_gregorian = |start: &f64| match calendar.map(str::to_lowercase).as_deref() {
            Some("proleptic_gregorian") => true,
            None | Some("standard" | "gregorian" | "utc" | "tai") => {
                *start >= seconds(GREGORIAN_REFORM)
            }
            Some(_) => false,
        };
        let time = match (known, whole_date(start).filter(is_gregorian)) {
            (None, _) => Self::Plain(value),
            (Some((_, size)), None) => Self::Seconds(value * size),
            (Some((_, size)), Some(start)) => Self::Date(start + value * size),
        };
        time.value().is_finite().then_some(time)
    }

    pub(super) fn from_modified_julian_day(day: f64) -> Option<Self> {
        let seconds = (day - EPOCH_AS_MODIFIED_JULIAN_DAY) * DAY;
        seconds.is_finite().then_some(Self::Date(seconds))
    }

    /// Text that is a date and nothing else.
    pub(super) fn from_date(text: &str) -> Option<Self> {
        whole_date(text).map(Self::Date)
    }

    /// The first date within a name, from 1900 to 2099.
    pub(super) fn within_name(name: &str) -> Option<Self> {
        let is_digit = |c: char| c.is_ascii_digit();
        let starts =
            name.match_indices(is_digit).filter(|&(at, _)| !name[..at].ends_with(is_digit));
        let mut dates = starts.filter_map(|(at, _)| leading_date(&name[at..]));
        let (date, _) = dates.find(|(date, _)| (1900..2100).contains(&date.year()))?;
        Some(Self::Date(seconds(date)))
    }
}

fn seconds(date: DateTime) -> f64 {
    date.duration_since(EPOCH).as_secs_f64()
}

/// A date, and perhaps its time scale or its offset from UTC, in seconds.
fn whole_date(text: &str) -> Option<f64> {
    let (date, rest) = leading_date(text.trim())?;
    let zone = rest.trim_start_matches([' ', '_']);
    if ["", "Z", "UT", "UTC", "GMT", "TAI", "TT"]
        .iter()
        .any(|scale| zone.eq_ignore_ascii_case(scale))
    {
        return Some(seconds(date));
    }
    // The CF conventions let the hours have one digit.
    let has_one_digit = zone.split(':').next()?.len() == 2;
    let zone =
        if has_one_digit { format!("{}0{}", zone.get(..1)?, zone.get(1..)?) } else { zone.into() };
    let mut offsets =
        ["%z", "%:::z"].into_iter().map(|format| BrokenDownTime::parse(format, &zone));
    Some(seconds(date) - f64::from(offsets.find_map(Result::ok)?.offset()?.seconds()))
}

/// The date at the start of some text, with the time of day if one follows, and the rest.
fn leading_date(text: &str) -> Option<(DateTime, &str)> {
    let ends_there = |rest: &str| !rest.starts_with(|c: char| c.is_ascii_digit());
    DATES.into_iter().find_map(|format| {
        let (date, rest) = leading(format, text)?;
        // A short year could as well be the day.
        let date = date.to_date().ok().filter(|date| date.year() >= 1000)?;
        let after_separator = rest.strip_prefix(['T', 't', ' ', '_', '-', '.']).unwrap_or(rest);
        let with_time = TIMES_OF_DAY.into_iter().find_map(|format| {
            let (time, rest) =
                leading(format, after_separator).filter(|found| ends_there(found.1))?;
            Some((date.to_datetime(time.to_time().ok()?), rest))
        });
        with_time.or(ends_there(rest).then_some((date.into(), rest)))
    })
}

fn leading<'a>(
    (format, fewest): (&str, usize),
    text: &'a str,
) -> Option<(BrokenDownTime, &'a str)> {
    let (fields, len) = BrokenDownTime::parse_prefix(format, text).ok()?;
    (len >= fewest).then_some((fields, text.get(len..)?))
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // An `f64` holds today's dates to under a microsecond, and days as numbers lose more.
        let date = |seconds: f64| {
            let since = SignedDuration::from_millis((1e3 * seconds).round() as i64);
            if seconds.is_finite() { EPOCH.checked_add(since).ok() } else { None }
        };
        match *self {
            Self::Date(seconds) => match date(seconds) {
                Some(date) => write!(f, "{date}"),
                None => write!(f, "{seconds:e}"),
            },
            Self::Seconds(value) | Self::Plain(value) => write!(f, "{value}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 2011-02-15 02:00, which is 15 020 days and two hours after the epoch.
    const FLARE: f64 = 15_020.0 * DAY + 7200.0;

    #[test]
    fn dates_as_instruments_and_libraries_write_them() {
        for text in [
            "2011-02-15T02:00:00",
            "2011-02-15T02:00:00.000Z",
            "2011.02.15_02:00:00_TAI",
            "2011/02/15 02:00",
            " 2011-2-15 2:0:0 UTC",
            "20110215_020000",
            "20110215T0200",
            "15-Feb-2011 02:00:00.00",
            "2011-02-15T07:30:00+05:30",
            "2011-02-15 03:00:00 +0100",
            "2011-02-14 20:00:00 -6",
            "2011-02-14 20:00:00 -6:00",
        ] {
            assert_eq!(Time::from_date(text), Some(Time::Date(FLARE)), "{text}");
        }
        for text in ["", "12.5", "2011-02-30", "2011-02-15 02:00 PM", "15/02/11", "2011021", "é"] {
            assert_eq!(Time::from_date(text), None, "{text}");
        }
    }

    #[test]
    fn dates_in_names() {
        for name in [
            "hmi.377.20110215_020000_TAI",
            "hmi.sharp_cea_720s.377.20110215_020000_TAI.Br.fits",
            "11158_20110215_020000.nc",
            "20110215020000.npy",
            "münchen_2011-02-15T02-00-00.h5",
            "b_20110215_0200.sav",
        ] {
            assert_eq!(Time::within_name(name), Some(Time::Date(FLARE)), "{name}");
        }
        assert_eq!(Time::within_name("ar_20110215.npy"), Some(Time::Date(FLARE - 7200.0)));
        for name in ["out.00010203.vtk", "pfss_cr2131.npz", "201102150.npy", "run_2048_512_16.h5"] {
            assert_eq!(Time::within_name(name), None, "{name}");
        }
    }

    #[test]
    fn numbers_with_units() {
        for (value, unit, calendar, expected) in [
            (2.0, "hours since 2011-02-15", None, Time::Date(FLARE)),
            (120.0, "Minutes since 2011-02-15 00:00:00", Some("standard"), Time::Date(FLARE)),
            (2.0, "hours since 2011-02-15", Some("360_day"), Time::Seconds(7200.0)),
            (2.0, "days since 0001-01-01", None, Time::Seconds(2.0 * DAY)),
            (12.0, "min", None, Time::Seconds(720.0)),
            (500.0, "ms", None, Time::Seconds(0.5)),
            (3.5, "Alfven times", None, Time::Plain(3.5)),
        ] {
            assert_eq!(Time::from_number(value, unit, calendar), Some(expected), "{unit}");
        }
        assert_eq!(Time::from_number(f64::NAN, "s", None), None);
        let day = Time::from_modified_julian_day(55_607.0 + 1.0 / 12.0);
        assert_eq!(day.unwrap().to_string(), "2011-02-15T02:00:00");
        assert_eq!(Time::Date(1e300).to_string(), "1e300");
    }
}
