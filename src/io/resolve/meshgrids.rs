//! Coordinates that have an entry for each point, as PLUTO's and those of `meshgrid` do.

use std::collections::BTreeMap;

use super::{
    coordinates::is_near,
    decoding::Decoding,
    names::{self, AxisKind},
    restated::Restated,
};
use crate::io::{
    OpenOptions,
    description::{Container, Content, Description, SMALL, Variable},
    mesh::Mesh,
    part::{count, for_each_entry},
};

/// Replaces each three of them by the lines that they are made of. What forms neither a lattice nor
/// a shell stays, and is reported as any other coordinate that cannot be used.
pub(super) fn reduce(mut inner: Box<dyn Container>, options: &OpenOptions) -> Box<dyn Container> {
    let triples = triples(inner.description(), options);
    if triples.is_empty() {
        return inner;
    }
    let mut description = inner.description().clone();
    for arrays in triples {
        if let Some(mesh) = recognise(&mut *inner, arrays) {
            replace(&mut description, arrays, mesh);
        }
    }
    Box::new(Restated::new(inner, description))
}

/// The volumes of one shape, within one group, that are named for the three axes.
fn triples(description: &Description, options: &OpenOptions) -> Vec<[usize; 3]> {
    let mut sets = BTreeMap::<_, [Option<usize>; 3]>::new();
    for (index, variable) in description.variables.iter().enumerate() {
        let Variable { name, shape, is_fortran_order, content: Content::Stored(_), .. } = variable
        else {
            continue;
        };
        let is_volume = shape.len() == 3 && shape.iter().filter(|&&len| len > 1).count() > 1;
        if !is_volume {
            continue;
        }
        // Past the limit the field is refused, with no wait for its coordinates.
        let is_within_limit = count(shape).saturating_mul(12) <= options.size_limit()
            && shape.iter().all(|&len| (1..=SMALL).contains(&(len as u64)));
        // In a group that is named for a vector, x, y and z are its components.
        let is_component = names::is_field(&names::group(name));
        let kind = [false, true].into_iter().find_map(|is_spherical| {
            match names::axis_kind(name, is_spherical) {
                Some(AxisKind::Space(a)) => Some((is_spherical, a)),
                _ => None,
            }
        });
        if is_within_limit
            && !is_component
            && let Some((is_spherical, a)) = kind
        {
            let key = (
                variable.split_name().0,
                shape,
                is_fortran_order,
                is_spherical,
                names::centring(name) as u8,
            );
            sets.entry(key).or_default()[a].get_or_insert(index);
        }
    }
    let is_used = |&[x, ..]: &[usize; 3]| {
        let first = &description.variables[x];
        let is_other_volume = |other: &Variable| {
            other.shape.len() >= 3 && names::axis_kind(&other.name, false).is_none()
        };
        description.variables.iter().any(|other| is_other_volume(other) && is_near(other, first))
    };
    sets.into_values().filter_map(|[x, y, z]| Some([x?, y?, z?])).filter(is_used).collect()
}

fn recognise(container: &mut dyn Container, arrays: [usize; 3]) -> Option<Mesh> {
    let shape = container.description().variables[arrays[0]].shape[..].try_into().ok()?;
    arrays.into_iter().try_for_each(|index| container.check(index)).ok()?;
    let mesh = Mesh::recognise(shape, |visit| {
        for (axis, index) in arrays.into_iter().enumerate() {
            let variable = &container.description().variables[index];
            let Content::Stored(number) = variable.content else { continue };
            let decoding = Decoding::new(variable, number, 1.0);
            container.read_whole(index, &mut |part, values| {
                for_each_entry(part, values, |at, value| {
                    visit([at[0], at[1], at[2]], axis, decoding.unpack(value))
                });
                Ok(())
            })?;
        }
        Ok(())
    });
    mesh.ok()?
}

fn replace(description: &mut Description, arrays: [usize; 3], mesh: Mesh) {
    let first = description.variables[arrays[0]].clone();
    let axes = mesh.axes();
    let is_shell = mesh.is_shell;
    description.is_curvilinear |= is_shell;
    for (index, mut line) in arrays.into_iter().zip(mesh.into_coordinates(first.attribute("units")))
    {
        let volume = &mut description.variables[index];
        if is_shell {
            line.name.insert_str(0, first.split_name().0);
        } else {
            line.name = std::mem::take(&mut volume.name);
            line.attributes = std::mem::take(&mut volume.attributes);
            line.attributes.retain(|(key, _)| !Decoding::ATTRIBUTES.contains(&&**key));
        }
        *volume = line;
    }
    for other in &mut description.variables {
        if other.dimensions.iter().all(String::is_empty) && is_near(other, &first) {
            name_dimensions(other, &first, axes);
        }
    }
}

/// Gives an array the `axes` of a coordinate, if its values are on those points, or their cells or faces.
fn name_dimensions(array: &mut Variable, coordinate: &Variable, mut axes: [usize; 3]) {
    let mut points = coordinate.shape.clone();
    if array.is_fortran_order != coordinate.is_fortran_order {
        points.reverse();
        axes.reverse();
    }
    let fits = |run: &[usize]| {
        run.iter().zip(&points).all(|(&len, &points)| len == points || len + 1 == points)
    };
    let runs = array.shape.windows(3).enumerate();
    let fitting = Vec::from_iter(runs.filter(|(_, run)| fits(run)).map(|(start, _)| start));
    if let [start] = fitting[..] {
        array.dimensions = vec![String::new(); array.shape.len()];
        for (d, axis) in axes.into_iter().enumerate() {
            // These serve on a sphere too.
            array.dimensions[start + d] = ["x1", "x2", "x3"][axis].to_owned();
        }
    }
}
