//! The options by name, and as text. The programs' flags and Python's keywords come from this table.

use std::str::FromStr;

use super::{OpenOptions, Side, error::ErrorKind};
use crate::Direction;

/// An option that [`OpenOptions::set`] takes.
#[derive(Clone, Copy, Debug)]
pub struct Setting {
    /// Its name, as in `length_unit`.
    pub name: &'static str,
    /// The form of its value, as in `DX[,DY,DZ]`. That of a switch is empty.
    pub form: &'static str,
    /// What it says, for a list of flags.
    pub help: &'static str,
    apply: fn(OpenOptions, &str) -> Option<OpenOptions>,
}

impl OpenOptions {
    /// Sets an option from text, as the flag of that name does. A switch takes an empty value.
    pub fn set(self, name: &str, value: &str) -> Result<Self, ErrorKind> {
        let invalid = |option, found: &str, expected| ErrorKind::InvalidOption {
            option,
            found: found.to_owned(),
            expected,
        };
        let setting = Self::SETTINGS.iter().find(|setting| setting.name == name);
        let setting = setting.ok_or_else(|| invalid("an option", name, "one of the settings"))?;
        let fits = !setting.form.is_empty() || value.is_empty();
        let options = (setting.apply)(self, value).filter(|_| fits);
        options.ok_or_else(|| invalid(setting.name, value, setting.form))
    }

    /// All that [`set`](Self::set) takes.
    #[rustfmt::skip]
    pub const SETTINGS: &[Setting] = &[
        Setting { name: "spacing", form: "DX[,DY,DZ]",
            help: "The distance between nodes, in cm or the length unit. Needed if the file stores none",
            apply: |options, text| Some(options.spacing(per_axis(text)?)) },
        Setting { name: "length_unit", form: "UNIT",
            help: "The unit of the coordinates or the spacing, such as cm, Mm, Rsun or arcsec",
            apply: |options, text| Some(options.length_unit(text)) },
        Setting { name: "field_unit", form: "UNIT",
            help: "The unit of the field, such as G, mT or Mx/cm^2",
            apply: |options, text| Some(options.field_unit(text)) },
        Setting { name: "units", form: "cgs|code",
            help: "With code, the numbers are taken as they are, and the energy is ∫B² dV / 2",
            apply: |options, text| match text { "cgs" => Some(options), "code" => Some(options.code_units()), _ => None } },
        Setting { name: "nodes", form: "",
            help: "The values are on nodes, and the box ends on the outermost ones",
            apply: |options, _| Some(options.nodes()) },
        Setting { name: "cell_centred", form: "",
            help: "The values are at the centres of cells, and the box reaches half a step beyond the end ones",
            apply: |options, _| Some(options.cell_centred()) },
        Setting { name: "faces", form: "low|high",
            help: "Each component lies on that face of its cell, though the arrays have equal shapes",
            apply: |options, text| match text { "low" => Some(options.faces(Side::Low)), "high" => Some(options.faces(Side::High)), _ => None } },
        Setting { name: "walls", form: "X0:X1,Y0:Y1,Z0:Z1",
            help: "The walls around cell centres, in the unit of the spacing, which puts the first centre at 0. An axis with a bare colon keeps its own",
            apply: walls },
        Setting { name: "sampling", form: "points|means",
            help: "What the values in cells or on faces stand for. Without it, the error bars cover both",
            apply: |options, text| Some(options.sampling(text.parse().ok()?)) },
        Setting { name: "periodic", form: "none|AXIS,...",
            help: "The axes whose ends join: any of x, y and z, or phi. The others have walls",
            apply: periodic },
        Setting { name: "period", form: "AXIS=LENGTH,...",
            help: "The period of an axis that is stretched or has one point, in the unit of the spacing",
            apply: periods },
        Setting { name: "spherical", form: "",
            help: "The file holds br, bt and bp on r, theta and phi",
            apply: |options, _| Some(options.spherical()) },
        Setting { name: "cartesian_components", form: "",
            help: "The grid is spherical, but the components are Bx, By and Bz",
            apply: |options, _| Some(options.cartesian_components()) },
        Setting { name: "cartesian", form: "",
            help: "The grid is a box, though its coordinates look like angles",
            apply: |options, _| Some(options.cartesian()) },
        Setting { name: "ghosts", form: "N[,NY,NZ]",
            help: "The ghost layers to leave out at each end",
            apply: |options, text| Some(options.ghosts(per_axis(text)?)) },
        Setting { name: "crop", form: "X0:X1,Y0:Y1,Z0:Z1",
            help: "Keep only these nodes: counted from 0, the end left out, an empty bound for the edge",
            apply: crop },
        Setting { name: "step", form: "N",
            help: "The step of a time series, counted from 0",
            apply: |options, text| Some(options.step(text.parse().ok()?)) },
        Setting { name: "axes", form: "xyz|cxyz|zyxc|...",
            help: "The stored order of the axes, with c for the components",
            apply: |options, text| Some(options.axes(text.parse().ok()?)) },
        Setting { name: "names", form: "NAME,...",
            help: "The array that holds the field, or the three that hold its components",
            apply: |options, text| Some(options.names(text.split(','))) },
        Setting { name: "orientation", form: "x,y,z|y,x,-z|...",
            help: "The stored components that are Bx, By and Bz, with their signs",
            apply: orientation },
        Setting { name: "ignore", form: "NAME,...",
            help: "Attributes or masks that have no bearing on the field",
            apply: |options, text| Some(options.ignore(text.split(','))) },
        Setting { name: "anyway", form: "",
            help: "Go on with a warning where the reading is doubtful",
            apply: |options, _| Some(options.anyway()) },
        Setting { name: "raw", form: "f32le|f32be|f64le|f64be",
            help: "Read bare numbers, or Fortran records of them. It needs the shape and the axes",
            apply: |options, text| Some(OpenOptions { encoding: Some(text.parse().ok()?), ..options }) },
        Setting { name: "shape", form: "NX,NY,NZ",
            help: "The numbers of nodes in a raw file, or of cells if it holds faces",
            apply: |options, text| Some(OpenOptions { shape: Some(list(text)?.try_into().ok()?), ..options }) },
        Setting { name: "skip", form: "BYTES",
            help: "The length of a header in a raw file",
            apply: |options, text| Some(options.skip(text.parse().ok()?)) },
        Setting { name: "max_bytes", form: "BYTES",
            help: "Refuse a field that would take more memory than this, such as 32G [default: 16G]",
            apply: |options, text| Some(options.max_bytes(parse_size::Config::new().with_binary().parse_size(text).ok()?)) },
    ];
}

fn list<T: FromStr>(text: &str) -> Option<Vec<T>> {
    text.split(',').map(|item| item.trim().parse().ok()).collect()
}

/// One value for all axes, or three.
fn per_axis<T: FromStr + Copy>(text: &str) -> Option<[T; 3]> {
    match list(text)?[..] {
        [all] => Some([all; 3]),
        ref each => each.try_into().ok(),
    }
}

/// An axis by its Cartesian or its spherical name.
fn axis(text: &str) -> Option<Direction> {
    let names = [["x", "r"], ["y", "theta"], ["z", "phi"]];
    let index = names.iter().position(|names| names.contains(&&*text.trim().to_lowercase()))?;
    Some(Direction::ALL[index])
}

/// The low and the high bound of each axis that has any.
fn bounds(text: &str) -> Option<Vec<(Direction, &str, &str)>> {
    let ranges: [&str; 3] = Vec::from_iter(text.split(',')).try_into().ok()?;
    let given = Direction::ALL.into_iter().zip(ranges).filter(|(_, range)| range.trim() != ":");
    given
        .map(|(axis, range)| {
            range.split_once(':').map(|(low, high)| (axis, low.trim(), high.trim()))
        })
        .collect()
}

fn walls(mut options: OpenOptions, text: &str) -> Option<OpenOptions> {
    for (axis, low, high) in bounds(text)? {
        options = options.walls(axis, [low.parse().ok()?, high.parse().ok()?]);
    }
    Some(options)
}

fn crop(mut options: OpenOptions, text: &str) -> Option<OpenOptions> {
    let bound = |text: &str| (!text.is_empty()).then(|| text.parse()).transpose().ok();
    for (axis, start, end) in bounds(text)? {
        options = options.crop(axis, bound(start)?.unwrap_or(0), bound(end)?);
    }
    Some(options)
}

fn periodic(options: OpenOptions, text: &str) -> Option<OpenOptions> {
    let names = text.split(',').filter(|_| !text.eq_ignore_ascii_case("none"));
    Some(options.periodic(names.map(axis).collect::<Option<Vec<_>>>()?))
}

fn orientation(options: OpenOptions, text: &str) -> Option<OpenOptions> {
    let words: [&str; 3] = Vec::from_iter(text.split(',').map(str::trim)).try_into().ok()?;
    let [x, y, z] = words.map(|word| axis(word.trim_start_matches(['-', '+'])));
    let negated = Direction::ALL.into_iter().filter(|own| words[own.index()].starts_with('-'));
    Some(options.orientation([x?, y?, z?], &Vec::from_iter(negated)))
}

fn periods(mut options: OpenOptions, text: &str) -> Option<OpenOptions> {
    for item in text.split(',') {
        let (name, length) = item.split_once('=')?;
        options = options.period(axis(name)?, length.trim().parse().ok()?);
    }
    Some(options)
}
