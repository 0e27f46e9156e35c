//! Finding the field among the arrays of a file.

use std::collections::BTreeSet;

use super::{file::File, ghosts::Mask, names};
use crate::io::{
    description::{Content, Variable},
    error::{ErrorKind, Result, malformed},
};

/// The number of dimensions with more than one entry.
fn extended_axes(variable: &Variable) -> usize {
    variable.shape.iter().filter(|&&n| n > 1).count()
}

impl File<'_> {
    /// Whether an array could be a component or the whole field. A periodic axis may have one point,
    /// unless the file has arrays that need no such excuse.
    fn is_volume(&self, variable: &Variable) -> bool {
        let periodic = self.options.periodic.iter().filter(|&&is_periodic| is_periodic).count();
        let is_thin = || {
            variable.shape.len() >= 3
                && extended_axes(variable) + periodic.max(1) >= 3
                && self.variables().iter().all(|other| extended_axes(other) < 3)
        };
        extended_axes(variable) >= 3 || is_thin()
    }

    fn not_found(&self, problem: String) -> ErrorKind {
        let listed = self.variables().iter().filter(|variable| variable.shape != [0]).take(40);
        ErrorKind::FieldNotFound {
            problem,
            available: listed
                .map(|variable| format!("{} {:?}", variable.name, variable.shape))
                .collect(),
        }
    }

    fn named(&self, name: &str) -> Result<usize> {
        self.find(name).ok_or_else(|| self.not_found(format!("there is no array {name}")))
    }

    /// The only array that could be meant, whatever it is called.
    fn only_one(&self) -> Option<usize> {
        let all = 0..self.variables().len();
        let could_be =
            |other: &Variable| self.is_volume(other) && Mask::named(&other.name).is_none();
        let volumes = Vec::from_iter(
            all.clone().filter(|&index| could_be(&self.variables()[index]) || all.len() == 1),
        );
        if let [only] = volumes[..] { Some(only) } else { None }
    }

    /// The array in a file that stands for one component.
    pub(super) fn locate_component(&self, c: usize) -> Result<usize> {
        if let Some(names) = &self.options.names {
            return self.named(&names[c.min(names.len() - 1)]);
        }
        let which = |index: usize| {
            names::component(&self.variables()[index].name, self.options.is_spherical, false)
                .map(|found| found.0)
        };
        let fitting =
            Vec::from_iter((0..self.variables().len()).filter(|&index| {
                which(index) == Some(c) && self.is_volume(&self.variables()[index])
            }));
        match (self.only_one(), &fitting[..]) {
            (Some(index), []) if which(index).is_some() => {
                Err(self.not_found(format!("file {} of the three holds another component", c + 1)))
            }
            (Some(index), _) | (None, &[index]) => Ok(index),
            _ => Err(self.not_found(format!(
                "no single array in file {} of the three looks like its component",
                c + 1
            ))),
        }
    }

    /// One stacked array, or one for each component.
    pub(super) fn locate(&self) -> Result<Vec<usize>> {
        if let Some(names) = &self.options.names {
            return names.iter().map(|name| self.named(name)).collect();
        }
        let variables = self.variables();
        let is_spherical = self.options.is_spherical && !self.options.has_cartesian_components;
        let mut candidates = self.candidates(is_spherical);
        if candidates.is_empty() {
            candidates = self.candidates(false);
        }
        let is_weak = |found: &Vec<usize>| names::is_weak_claim(&variables[found[0]].name);
        if !candidates.iter().all(is_weak) {
            candidates.retain(|found| !is_weak(found));
        }
        // Faces are what a code keeps, and the values in its cells only their means.
        let has_faces = |found: &Vec<usize>| {
            found.iter().any(|&n| variables[n].shape != variables[found[0]].shape)
        };
        if candidates.iter().any(has_faces) {
            candidates.retain(has_faces);
        }
        // pyAMPP keeps a chromosphere beside the corona.
        if let Some(corona) =
            candidates.iter().position(|found| variables[found[0]].split_name().0 == "corona/")
        {
            candidates = vec![candidates.swap_remove(corona)];
        }
        // A spherical file of ours has the Cartesian vectors too, for ParaView.
        if is_spherical && candidates.iter().any(|found| found.len() == 3) {
            candidates.retain(|found| found.len() > 1);
        }
        match &candidates[..] {
            [only] if only.len() <= 3 => return Ok(only.clone()),
            [_, ..] => {
                return Err(self.not_found("more than one set of arrays could be the field".into()));
            }
            [] => {}
        }
        if !is_spherical && !self.candidates(true).is_empty() {
            return Err(ErrorKind::NotCartesian {
                evidence: "the components are named for r, θ and φ".into(),
            });
        }
        let is_meant = |name: &str| {
            names::is_field(name) || names::component(name, is_spherical, false).is_some()
        };
        for Variable { name, content, .. } in variables
            .iter()
            .filter(|variable| is_meant(&variable.name) || variable.shape.len() != 1)
        {
            if let (Content::Unreadable(reason), true) =
                (content, is_meant(name) || !variables.iter().any(|other| self.is_volume(other)))
            {
                return Err(malformed(name, reason));
            }
        }
        let wanted = if is_spherical { "br, bt and bp" } else { "Bx, By and Bz" };
        Ok(vec![self.only_one().ok_or_else(|| {
            self.not_found(format!("there is no 4-D array B, and no 3-D arrays {wanted}"))
        })?])
    }

    /// The sets of arrays, each within one group, that are named as the field.
    fn candidates(&self, is_spherical: bool) -> Vec<Vec<usize>> {
        let variables = self.variables();
        let mut candidates = Vec::new();
        for group in BTreeSet::from_iter(variables.iter().map(|variable| variable.split_name().0)) {
            let within = || {
                (0..variables.len()).filter(|&index| {
                    variables[index].split_name().0 == group && self.is_volume(&variables[index])
                })
            };
            let is_stacked = |index: &usize| {
                let array = &variables[*index];
                let is_named = names::is_field(&array.name) && array.shape.contains(&3);
                array.shape.len() >= 4
                    && (is_named || names::variables_with_field(array, is_spherical).is_some())
            };
            candidates.extend(within().filter(is_stacked).map(|index| vec![index]));
            let component = |index: usize| {
                names::component(&variables[index].name, is_spherical, false).map(|found| found.0)
            };
            let mut separate = [0, 1, 2]
                .map(|c| Vec::from_iter(within().filter(|&index| component(index) == Some(c))));
            // Numbered names are the weaker claim, and centred copies the weakest.
            let weakness = |index: usize| {
                let name = &variables[index].name;
                (names::is_weak_claim(name), name.ends_with(['1', '2', '3']))
            };
            for found in &mut separate {
                let least = found.iter().map(|&index| weakness(index)).min();
                found.retain(|&index| Some(weakness(index)) == least);
            }
            if separate.iter().all(|found| !found.is_empty()) {
                candidates.push(separate.concat());
            }
        }
        candidates
    }
}
