//! A list that names the variables along the first dimension of some arrays, as Athena++ writes one.

use super::names;
use crate::io::description::{Description, Value};

/// Gives each such array its own names, as the labels of its components.
pub(super) fn attach(description: &mut Description) {
    let Description { variables, attributes, .. } = description;
    let attribute = |wanted: &[&str]| {
        let is_wanted = |key: &str| wanted.contains(&&*names::plain(key));
        attributes.iter().find(|(key, _)| is_wanted(key)).map(|(_, value)| value)
    };
    let Some(Value::Texts(all)) = attribute(&["variablenames", "varnames"]) else { return };
    // Several arrays share the list, in the order in which another lists them.
    let arrays = match attribute(&["datasetnames"]) {
        Some(Value::Texts(arrays)) => arrays.clone(),
        _ => {
            let fitting =
                variables.iter().filter(|one| one.shape.len() >= 4 && one.shape[0] == all.len());
            fitting.map(|one| one.name.clone()).collect()
        }
    };

    let mut rest = &all[..];
    for name in arrays {
        let Some(array) = variables.iter_mut().find(|one| one.name == name) else { return };
        let Some((own, others)) = array.shape.first().and_then(|&len| rest.split_at_checked(len))
        else {
            return;
        };
        array.attributes.push((names::VARIABLES.into(), Value::Texts(own.to_vec())));
        array.dimensions.resize(array.shape.len(), String::new());
        rest = others;
    }
}
