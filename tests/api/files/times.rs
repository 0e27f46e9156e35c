//! The time of a field comes from a coordinate, an attribute or the name of its file.

use magenergy::{
    io::{ErrorKind, Time},
    ndarray::{Axis, stack},
};

use super::samples::*;

/// 2011-02-15 02:00, which is 15 020 days and two hours after 1970 began.
const FLARE: f64 = 15_020.0 * 86_400.0 + 7200.0;
const DATED: &str = "hmi.377.20110215_020000_TAI";

fn time_of(name: &str, bytes: &[u8]) -> Option<Time> {
    let cube = spaced().open(Folder::new().put(name, bytes)).unwrap();
    assert_eq!(cube.warnings, []);
    cube.time
}

#[test]
fn an_entry_of_the_file_comes_before_its_name() {
    assert_eq!(time_of("cube", &npy_cube()), None);
    assert_eq!(time_of(DATED, &npy_cube()), Some(Time::Date(FLARE)));
    for (entries, expected) in [
        (vec![("time", npy_line(&[2.5]))], Time::Plain(2.5)),
        (vec![("t", npy_line(&[2.5])), ("time_units", npy_text("h"))], Time::Seconds(9000.0)),
        (vec![("Time", npy_text("12 min"))], Time::Seconds(720.0)),
        (vec![("date_obs", npy_text("2011-02-15T02:12"))], Time::Date(FLARE + 720.0)),
        (vec![("time", npy_text("after lunch"))], Time::Date(FLARE)),
        (vec![("time", npy_line(&[f64::NAN]))], Time::Date(FLARE)),
        (vec![("time", npy_line(&[1.0, 2.0]))], Time::Date(FLARE)),
    ] {
        let bytes = zipped([("B", npy_cube())].into_iter().chain(entries));
        assert_eq!(time_of(DATED, &bytes), Some(expected));
    }
}

#[test]
fn fits_has_several_ways_to_a_date_and_its_own_date_is_none() {
    let values = cube().permuted_axes([0, 3, 2, 1]).into_dyn();
    for (cards, expected) in [
        (&[("DATE", "'2020-01-01'")][..], None),
        (&[("DATE", "'2020-01-01'"), ("DATE-OBS", "'2011-02-15T02:00:00.00'")], Some(FLARE)),
        (&[("DATE-OBS", "'2011-02-15'"), ("TIME-OBS", "'02:00:00'")], Some(FLARE)),
        (
            &[("DATE-OBS", "'2011-02-15T01:58:12'"), ("T_REC", "'2011.02.15_02:00:00_TAI'")],
            Some(FLARE),
        ),
        (&[("MJD-OBS", "55607.25")], Some(FLARE + 4.0 * 3600.0)),
    ] {
        assert_eq!(
            time_of("cube", &fits(values.view(), cards)),
            expected.map(Time::Date),
            "{cards:?}"
        );
    }
}

#[test]
fn each_step_has_its_own_time_or_none() {
    let steps = stack(Axis(0), &[cube().view(); 2]).unwrap().into_dyn();
    let series = ("B", npy(steps.view(), "<f8", false));
    let folder = Folder::new();
    let timed = folder.put("timed", &zipped([series.clone(), ("time", npy_line(&[0.5, 2.0]))]));
    for (step, time) in [0.5, 2.0].into_iter().enumerate() {
        assert_eq!(spaced().step(step).open(&timed).unwrap().time, Some(Time::Plain(time)));
    }
    assert_eq!(spaced().step(1).open(folder.put(DATED, &series.1)).unwrap().time, None);
    let error = spaced().step(usize::MAX).open(&timed).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::UnclearStep { steps: 2, .. }));
}
