//! Finding the field among the arrays of a file, and the order of its axes.

use std::collections::BTreeSet;

use super::{
    AxisOrder,
    error::{ErrorKind, Result, malformed},
    store::{Store, Variable},
};

/// One stacked array, or Bx, By and Bz.
pub(super) fn field(store: &(dyn Store + '_), names: Option<&[String]>) -> Result<Vec<usize>> {
    let variables = store.variables();
    let not_found = |problem: String| {
        let describe = |variable: &Variable| format!("{} {:?}", variable.name, variable.shape);
        ErrorKind::FieldNotFound {
            problem,
            available: variables.iter().take(40).map(describe).collect(),
        }
    };
    if let Some(names) = names {
        if !matches!(names.len(), 1 | 3) {
            let (found, expected) = (names.join(","), "one name, or three for Bx, By and Bz");
            return Err(ErrorKind::InvalidOption { option: "the list of names", found, expected });
        }
        let find = |name: &String| {
            store.find(name).ok_or_else(|| not_found(format!("there is no array {name}")))
        };
        return names.iter().map(find).collect();
    }
    if variables.len() == 1 {
        return Ok(vec![0]);
    }

    let mut candidates = Vec::new();
    for group in BTreeSet::from_iter(variables.iter().map(|variable| variable.split_name().0)) {
        let named = |name: &str, rank: usize| -> Vec<usize> {
            let fits = |variable: &Variable| {
                let (its_group, its_name) = variable.split_name();
                its_group == group
                    && variable.core_shape().len() == rank
                    && its_name.replace('_', "").eq_ignore_ascii_case(name)
            };
            (0..variables.len()).filter(|&index| fits(&variables[index])).collect()
        };
        candidates.extend(named("b", 4).into_iter().map(|index| vec![index]));
        let separate = ["bx", "by", "bz"].map(|name| named(name, 3));
        if separate.iter().all(|found| !found.is_empty()) {
            candidates.push(separate.concat());
        }
    }
    // pyAMPP keeps a chromosphere beside the corona.
    if let Some(corona) =
        candidates.iter().position(|found| variables[found[0]].split_name().0 == "corona/")
    {
        candidates = vec![candidates.swap_remove(corona)];
    }
    match &candidates[..] {
        [] => Err(not_found("there is no 4-D array B, and no 3-D arrays Bx, By and Bz".into())),
        [only] if only.len() <= 3 => Ok(only.clone()),
        _ => Err(not_found("more than one set of arrays could be the field".into())),
    }
}

/// The order in storage of an array that must have this `rank`, from the order that users know.
pub(super) fn storage_order(
    variable: &Variable,
    known: AxisOrder,
    rank: usize,
) -> Result<AxisOrder> {
    let mut shape = variable.core_shape().to_vec();
    if variable.is_fortran_order {
        shape.reverse();
    }
    if shape.len() != rank {
        let expected =
            if rank == 4 { "(3, nx, ny, nz) or (nx, ny, nz, 3)" } else { "(nx, ny, nz)" };
        return Err(malformed(
            &variable.name,
            format!("its shape is {shape:?}, but must be like {expected}"),
        ));
    }
    let fitted = known.fitted(&shape)?;
    Ok(if variable.is_fortran_order { fitted.reversed() } else { fitted })
}
