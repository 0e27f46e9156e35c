//! What the names of arrays and dimensions mean.

use crate::io::description::{Value, Variable, split_path};

/// What a dimension runs over.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum AxisKind {
    Space(usize),
    Component,
    Time,
}

/// The attribute that names each entry along the first dimension of an array.
pub(super) const VARIABLES: &str = "variables";

const CARTESIAN: [&[&str]; 3] = [
    &["x", "x1", "solarx", "hplntan", "crlncea", "westeast"],
    &["y", "x2", "solary", "hplttan", "crltcea", "southnorth"],
    &["z", "x3", "solarz", "height", "heights", "altitude", "depth", "hecr", "bottomtop"],
];
const SPHERICAL: [&[&str]; 3] = [
    &["r", "x1", "radius", "rho"],
    &["theta", "x2", "th", "colatitude", "colat", "latitude", "lat"],
    &["phi", "x3", "ph", "longitude", "lon"],
];
const TIMES: &[&str] = &[
    "t",
    "time",
    "times",
    "step",
    "steps",
    "timestep",
    "snapshot",
    "snapshotnumber",
    "snap",
    "frame",
    "record",
    "iteration",
];
const COMPONENTS: &[&str] = &["c", "comp", "component", "components", "vector", "vec", "direction"];
/// What may follow the name of an axis, by what that tells of its place in a cell.
const ENDINGS: [(Centring, &[&str]); 4] = [
    (Centring::Unstated, &["", "dim", "axis", "coord", "coords", "coordinate", "coordinates"]),
    (Centring::PerhapsCentres, &["c", "v"]),
    (Centring::Centres, &["cell", "center", "centre", "centers", "centres"]),
    (
        Centring::Corners,
        &["f", "b", "edge", "edges", "face", "faces", "corner", "corners", "node", "nodes", "stag"],
    ),
];

/// Where in a cell the positions of a coordinate lie, by its name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Centring {
    Unstated,
    /// A letter that may also stand for a corner or a vertex.
    PerhapsCentres,
    Centres,
    Corners,
}

impl Centring {
    pub(super) fn hints_at_centres(self) -> bool {
        matches!(self, Self::PerhapsCentres | Self::Centres)
    }
}

/// A name without its group, its case and its punctuation.
pub(super) fn plain(name: &str) -> String {
    name.rsplit('/')
        .next()
        .unwrap_or_default()
        .chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

fn axes(is_spherical: bool) -> [&'static [&'static str]; 3] {
    if is_spherical { SPHERICAL } else { CARTESIAN }
}

/// What the ending tells, if a plain name is one of `stems` with an ending.
fn ending(name: &str, stems: &[&str]) -> Option<Centring> {
    let bare = ["", "n", "dim"].into_iter().filter_map(|start| name.strip_prefix(start));
    let mut endings = bare.flat_map(|bare| stems.iter().filter_map(|stem| bare.strip_prefix(stem)));
    endings.find_map(|ending| Some(ENDINGS.iter().find(|(_, all)| all.contains(&ending))?.0))
}

/// The plain name of the innermost group around an array.
pub(super) fn group(path: &str) -> String {
    plain(split_path(path).0.trim_end_matches('/'))
}

pub(super) fn centring(path: &str) -> Centring {
    let name = plain(path);
    let group = group(path);
    match CARTESIAN.iter().chain(&SPHERICAL).find_map(|stems| ending(&name, stems)) {
        Some(centring) if centring != Centring::Unstated => centring,
        _ if group.starts_with("cell") => Centring::Centres,
        _ if group.starts_with("node") => Centring::Corners,
        _ => Centring::Unstated,
    }
}

/// Whether an array is in a group that holds the coordinates for those beside it.
pub(super) fn is_among_coordinates(path: &str) -> bool {
    let group = group(path);
    group.contains("coord") || ["grid", "mesh"].contains(&&*group)
}

pub(super) fn axis_kind(name: &str, is_spherical: bool) -> Option<AxisKind> {
    let name = plain(name);
    let is_among = |stems: &[&str]| ending(&name, stems).is_some();
    // A format that knows only x, y and z keeps r, θ and φ in them.
    let by_letter = || ["x", "y", "z"].into_iter().position(|letter| name == letter);
    let space = axes(is_spherical).into_iter().position(is_among).or_else(by_letter);
    space
        .map(AxisKind::Space)
        .or(is_among(TIMES).then_some(AxisKind::Time))
        .or(is_among(COMPONENTS).then_some(AxisKind::Component))
}

/// The component that an array or a label stands for, and its sign.
pub(super) fn component(name: &str, is_spherical: bool, is_label: bool) -> Option<(usize, f64)> {
    // In a group that is named for the field, the axis alone names a component.
    let is_label = is_label || is_field(&group(name)) && axis_kind(name, is_spherical).is_some();
    let name = plain(name);
    let prefixes =
        ["magneticfield", "bfield", "bcc", "b"].into_iter().chain(is_label.then_some(""));
    prefixes.filter_map(|start| name.strip_prefix(start)).find_map(|axis| match axis {
        // PLUTO ends the name of a staggered component so.
        "x1s" | "x2s" | "x3s" => Some((usize::from(axis.as_bytes()[1] - b'1'), 1.0)),
        "1" | "2" | "3" if axis != name => Some((usize::from(axis.as_bytes()[0] - b'1'), 1.0)),
        "t" | "p" if is_spherical => Some((if axis == "t" { 1 } else { 2 }, 1.0)),
        // Latitude runs against colatitude.
        _ => Some((
            axes(is_spherical).iter().position(|names| names.contains(&axis))?,
            if axis.starts_with("lat") { -1.0 } else { 1.0 },
        )),
    })
}

/// Whether an angle counts from the equator, by its unit as CF spells that, or by one of its names.
pub(crate) fn is_latitude(angle: &Variable) -> bool {
    let unit = plain(angle.text("units").unwrap_or_default());
    let points_north = ["degrees", "degree", "deg"]
        .iter()
        .any(|start| matches!(unit.strip_prefix(start), Some("north" | "n")));
    let stated = ["standard_name", "long_name"].into_iter().filter_map(|key| angle.text(key));
    let says_so = |name: &str| {
        name.to_lowercase().split([' ', '_']).any(|word| word == "lat" || word == "latitude")
    };
    points_north || stated.chain([angle.split_name().1]).any(says_so)
}

/// Whether a component says, in the words of CF, that it points north on a sphere or down in a box.
pub(super) fn points_against_its_axis(component: &Variable, is_spherical: bool) -> bool {
    let way = if is_spherical { "northward" } else { "downward" };
    let mut stated =
        ["standard_name", "long_name"].into_iter().filter_map(|key| component.text(key));
    stated.any(|name| name.to_lowercase().contains(way))
}

/// Whether an array with all three components is named as the field.
pub(super) fn is_field(name: &str) -> bool {
    ["b", "bvec", "bcc", "bcube", "bfield", "magneticfield", "cellcenteredb"]
        .contains(&&*plain(name))
}

/// Whether a name yields to any other name of the field: a centred copy, or a bare axis in a group.
pub(super) fn is_weak_claim(name: &str) -> bool {
    ["bcube", "x", "y", "z"].contains(&&*plain(name)) || is_cell_centred_field(name)
}

/// For each component, its place among the `labels` of a stacked array, and its sign.
pub(super) fn components_among(labels: &[String], is_spherical: bool) -> Option<[(usize, f64); 3]> {
    // Among other variables, `rho` is no radius.
    let may_be_axes = labels.len() == 3;
    let find = |c: usize| {
        let meanings =
            labels.iter().map(|label| component(label, is_spherical, may_be_axes)).enumerate();
        let fitting =
            meanings.filter_map(|(at, meaning)| Some((at, meaning.filter(|one| one.0 == c)?.1)));
        fitting.min_by_key(|&(at, _)| is_cell_centred_field(&labels[at]))
    };
    Some([find(0)?, find(1)?, find(2)?])
}

/// The names along the first dimension of an array, if the field is among them.
pub(super) fn variables_with_field(array: &Variable, is_spherical: bool) -> Option<&[String]> {
    let Value::Texts(labels) = array.attribute(VARIABLES)? else { return None };
    let fits = array.shape.first() == Some(&labels.len());
    components_among(labels, is_spherical).filter(|_| fits).map(|_| &labels[..])
}

/// Whether the field is named for the centres of cells, as in Athena.
pub(super) fn is_cell_centred_field(name: &str) -> bool {
    ["bcc", "cellcenteredb"].iter().any(|start| plain(name).starts_with(start))
}

/// Whether an array, or a component, is named for a quantity that is not the magnetic field.
pub(super) fn is_another_quantity(name: &str) -> bool {
    let symbols =
        ["v", "u", "j", "e", "a", "m", "t", "p", "rho", "vel", "mom", "prim", "cons", "hydro"];
    let words = [
        "veloc",
        "momentum",
        "current",
        "electric",
        "efield",
        "vectorpotential",
        "vorticity",
        "curl",
        "force",
        "density",
        "pressure",
        "temperature",
        "energy",
        "displacement",
        "flow",
        "normals",
    ];
    let name = plain(name).replace("forcefree", "");
    let endings = ["", "x", "y", "z", "r", "1", "2", "3", "x1", "x2", "x3", "vec", "field"];
    let mut stems = endings.into_iter().filter_map(|ending| name.strip_suffix(ending));
    stems.any(|stem| symbols.contains(&stem)) || words.iter().any(|word| name.contains(word))
}

/// Whether a plain name is that of a number of ghost layers. The word alone may be a switch.
pub(super) fn counts_ghosts(name: &str) -> bool {
    let starts = ["", "n", "num", "numberof"];
    let ends = ["", "s", "cells", "zones", "layers", "points", "width"];
    let mut parts = ["ghost", "guard"].into_iter().filter_map(|word| name.split_once(word));
    parts.any(|(start, end)| {
        starts.contains(&start) && ends.contains(&end) && (!start.is_empty() || end.len() > 1)
    })
}
