//! The attributes of openPMD 1, as coordinates and units.

use std::collections::{HashMap, HashSet};

use crate::io::description::{
    Attributes, Content, Description, Progression, Value, Variable, split_path,
};

/// The powers of length, mass, time and current in a tesla, and three that it has none of.
const TESLA: [f64; 7] = [0.0, 1.0, -2.0, -1.0, 0.0, 0.0, 0.0];
/// The attributes of a record that are replaced.
const OF_RECORD: [&str; 6] =
    ["axisLabels", "dataOrder", "gridSpacing", "gridGlobalOffset", "gridUnitSI", "unitDimension"];

/// The attributes of the groups, by their paths.
struct Groups<'a>(HashMap<&'a str, &'a Value>);

impl Groups<'_> {
    fn numbers(&self, group: &str, name: &str) -> Option<Vec<f64>> {
        self.0.get(&*format!("{group}{name}"))?.numbers()
    }
}

/// Restates each component of a 3-D mesh. One with an attribute amiss stays as it is, and those are
/// then reported as not used.
pub(super) fn restate(description: &mut Description) {
    let Description { variables, attributes, .. } = description;
    if !attributes.iter().any(|(key, _)| key == "openPMD") {
        return;
    }
    let groups = Groups(attributes.iter().map(|(key, value)| (&**key, value)).collect());
    let constants = Vec::from_iter(attributes.iter().filter_map(|(key, _)| constant(key, &groups)));
    let constant_paths = Vec::from_iter(constants.iter().map(|one| format!("{}/", one.name)));
    variables.extend(constants);
    let mut coordinates = Vec::new();
    let mut records = HashSet::new();
    for component in variables.iter_mut().filter(|variable| variable.shape.len() == 3) {
        if let Some(found) = restate_component(component, &groups) {
            coordinates.extend(found);
            records.insert(component.split_name().0.to_owned());
        }
    }
    let times = times(attributes, &groups);

    variables.extend(coordinates);
    attributes.retain(|(key, _)| {
        let (group, name) = split_path(key);
        let is_replaced = records.contains(group) && OF_RECORD.contains(&name);
        !is_replaced && !constant_paths.iter().any(|path| path == group)
    });
    attributes.splice(0..0, times);
}

/// A component with one value throughout is a group. Its container reads it from the attribute `value`.
fn constant(key: &str, groups: &Groups) -> Option<Variable> {
    let (group, "value") = split_path(key) else { return None };
    let own =
        |name: &str| Some((name.to_owned(), (*groups.0.get(&*format!("{group}{name}"))?).clone()));
    Some(Variable {
        name: group.strip_suffix('/')?.to_owned(),
        shape: groups.numbers(group, "shape")?.into_iter().map(|len| len as usize).collect(),
        attributes: ["value", "unitSI", "position"].into_iter().filter_map(own).collect(),
        ..Variable::default()
    })
}

/// The time of each iteration, in seconds.
fn times(attributes: &Attributes, groups: &Groups) -> Attributes {
    let iterations =
        attributes.iter().map(|(key, _)| split_path(key)).filter(|(_, name)| *name == "timeUnitSI");
    let in_seconds = |(group, _): (&str, &str)| {
        let time = groups.numbers(group, "time")?.first()?
            * groups.numbers(group, "timeUnitSI")?.first()?;
        Some((format!("{group}time"), format!("{time:e} s").as_str().into()))
    };
    iterations.filter_map(in_seconds).collect()
}

/// Returns its coordinates.
fn restate_component(component: &mut Variable, groups: &Groups) -> Option<[Variable; 3]> {
    let record = component.split_name().0;
    let three = |numbers: Vec<f64>| <[f64; 3]>::try_from(numbers).ok();
    let spacing = three(groups.numbers(record, "gridSpacing")?)?;
    let offset = groups.numbers(record, "gridGlobalOffset").map_or(Some([0.0; 3]), three)?;
    // openPMD-api starts with one zero for any rank. What cannot be used stays, and is a doubt.
    let position = match component.attribute("position").map(Value::numbers) {
        None => Some([0.0; 3]),
        Some(Some(one)) if one.len() == 1 => Some([one[0]; 3]),
        Some(each) => each.and_then(three),
    };
    let [metres] = groups.numbers(record, "gridUnitSI")?[..] else { return None };
    let [size] = component.numbers("unitSI")[..] else { return None };
    let powers = groups.numbers(record, "unitDimension").unwrap_or(TESLA.into());
    let Value::Texts(labels) = groups.0.get(&*format!("{record}axisLabels"))? else { return None };
    let labels: &[String; 3] = labels[..].try_into().ok()?;
    // A Fortran code lists the fastest axis first.
    let order = groups.0.get(&*format!("{record}dataOrder")).and_then(|order| order.text());
    let listed = if order == Some("F") { [2, 1, 0] } else { [0, 1, 2] };

    let coordinates = [0, 1, 2].map(|d| {
        let n = listed[d];
        let positions = Progression {
            reference: offset[n],
            reference_index: -position.unwrap_or_default()[n],
            step: spacing[n],
            is_logarithmic: false,
        };
        Variable {
            name: format!("{}/{}", component.name, labels[n]),
            shape: vec![component.shape[d]],
            attributes: vec![("units".into(), format!("{metres:e} m").as_str().into())],
            content: Content::Progression(positions),
            ..Variable::default()
        }
    });
    component.dimensions = coordinates.iter().map(|coordinate| coordinate.name.clone()).collect();

    let unit = match powers == TESLA {
        true => format!("{size:e} T"),
        false => format!("{size:e} in SI, with the unitDimension {powers:?}"),
    };
    component.attributes.retain(|(key, _)| key != "unitSI");
    component.attributes.push(("units".into(), unit.as_str().into()));
    match position {
        Some([0.0, 0.0, 0.0]) => component.attributes.push(("location".into(), "node".into())),
        Some([0.5, 0.5, 0.5]) => component.attributes.push(("location".into(), "cell".into())),
        Some(_) => {}
        None => component.attributes.push(("position".into(), Value::Undecodable)),
    }
    Some(coordinates)
}
