//! Components that share their points: nodes, or the centres of cells.

use std::array::from_fn;

use super::{Coordinates, Location, Placing, others};
use crate::{
    Sampling,
    io::{
        Choice, OpenOptions,
        error::Result,
        resolve::{
            coordinates::Coordinate,
            file::File,
            names::{self, Centring},
            origin,
        },
    },
};

impl Placing<'_> {
    /// Those in the file of a component, where all share their points.
    pub(super) fn coordinates_of_points(
        &mut self,
        c: usize,
        points: [usize; 3],
    ) -> Result<Coordinates> {
        let mut chosen = Coordinates::default();
        let mut corners = Coordinates::default();
        for a in 0..3 {
            if self.own[c][a].is_none() && self.found.containers.len() == 1 {
                self.own[c][a] = others(c).into_iter().find_map(|other| self.own[other][a].clone());
            }
            // Beside the centres of other axes, the two corners of one cell give it a centre.
            if points[a] == 1 && self.own[c][a].is_none() && self.own[c].iter().any(Option::is_some)
            {
                self.own[c][a] = self.fitting(c, a, 1)?.map(|corners| corners.midpoints());
            }
            corners[a] = self.corners_around(c, a);
            chosen[a] = match self.own[c][a].clone() {
                Some(own) => Some(own),
                None => self.fitting(c, a, 1)?,
            };
        }
        self.check_lengths(&chosen, [c; 3], points)?;

        // Corners make the exact cells, but put the values in the middle of them.
        let has_means = self.options.sampling == Some(Sampling::Means);
        let serves = |a: usize| match (&chosen[a], &corners[a]) {
            (Some(centres), Some(corners)) => has_means || centres.halves(corners),
            _ => false,
        };
        if (0..3).all(serves) && self.options.walls == [None; 3] && !self.options.is_on_nodes {
            return Ok(corners);
        }
        for (centres, corners) in chosen.iter_mut().zip(corners) {
            if let (Some(centres), Some(corners)) = (centres, corners) {
                let corners = corners.beside(centres);
                centres.walls = Some([corners[0], corners[corners.len() - 1]]);
            }
        }
        Ok(chosen)
    }

    /// The corners of the cells in which a component has its values, if the file has them too.
    fn corners_around(&mut self, c: usize, a: usize) -> Option<Coordinate> {
        let centres = self.own[c][a].clone().filter(|own| own.centring() != Centring::Corners)?;
        let mut found = Vec::from_iter(self.fitting(c, a, 1).ok().flatten());
        for candidate in self.candidates[c][a].clone() {
            if candidate.len <= centres.len() {
                found.extend(self.read(c, a, candidate).ok());
            }
        }

        for corners in found {
            // The centres of a finer or a wider mesh also lie around nodes.
            let is_named =
                corners.centring() == Centring::Corners || centres.centring().hints_at_centres();
            let may_be_corners = is_named
                || corners.centring() == Centring::Unstated && corners.len() > centres.len();
            if !may_be_corners {
                continue;
            }
            let Some(cells) = centres.within(&corners) else { continue };
            if cells.start + cells.end != centres.len() {
                let text = format!(
                    "{} lacks an end of the cells around {}, and no component says that it lies on \
                     those faces",
                    corners.name, centres.name
                );
                self.remarks.doubt_unless(
                    self.options.states_placement(),
                    text,
                    Choice::of_faces(),
                );
                continue;
            }
            if cells.start > 0 {
                self.tell_of_layers(a, centres.len() - cells.len(), &corners);
                let is_split = self.found.containers.len() > 1;
                for component in (0..3).filter(|&component| component == c || !is_split) {
                    self.keep(component, a, cells.clone());
                }
            }
            return Some(corners);
        }
        None
    }

    /// What the files say of values that share their points.
    pub(super) fn location_of_points(&mut self, coordinates: &[Coordinates]) -> Location {
        let (mut file, source) = self.found.file_of(0, self.options, self.remarks);
        let shape = source.shape();
        let label = source.label.clone();
        let name = file.variables()[source.index].name.clone();
        let has_one_more = |x: &Coordinate| x.len() > shape[0];
        if coordinates.iter().any(|all| all[0].as_ref().is_some_and(has_one_more)) {
            return Location::Centres;
        }
        let stated =
            file.stated_location(source.index).or(file.is_ours().then_some(Location::Nodes));
        let lines = from_fn(|a| {
            let found = coordinates.iter().find_map(|all| all[a].as_ref());
            found.map(Coordinate::increasing).unwrap_or_default()
        });
        let on_each_axis = |holds: &dyn Fn(&Coordinate) -> bool| {
            let is_so =
                |all: &Coordinates, a: usize| shape[a] == 1 || all[a].as_ref().is_some_and(holds);
            coordinates.iter().any(|all| (0..3).all(|a| is_so(all, a)))
        };
        let lies_within_walls = |found: &Coordinate| {
            let is_within =
                |[low, high]: [f64; 2]| found.positions.iter().all(|&at| low < at && at < high);
            found.walls.is_some_and(is_within)
        };

        // The strongest evidence decides. A mere hint is a doubt.
        let OpenOptions { periodic, is_spherical, .. } = *self.options;
        let evidence = if self.options.states_placement() {
            return if self.options.is_on_nodes { Location::Nodes } else { Location::Centres };
        } else if let Some(location) = stated {
            if location == Location::Nodes {
                return location;
            }
            "the file states their location".to_owned()
        } else if on_each_axis(&lies_within_walls) {
            "the coordinates lie within cells".to_owned()
        } else if on_each_axis(&|found| found.centring() == Centring::Corners) {
            return Location::Nodes;
        } else if on_each_axis(&|found| found.centring() == Centring::Centres) {
            "the coordinates are named for cells".to_owned()
        } else if names::is_cell_centred_field(&name) || names::is_cell_centred_field(&label) {
            format!("{name} is named for cells")
        } else if origin::shows_cells(&lines, periodic, is_spherical, self.remarks) {
            return Location::Centres;
        } else {
            if on_each_axis(&|found| found.centring().hints_at_centres()) {
                let text = "the names of the coordinates hint at the centres of cells";
                self.remarks.doubt(text.into(), Choice::of_placement());
            }
            return Location::Unstated;
        };
        self.remarks.note(format!("{evidence}, so the values are cell-centred"));
        Location::Centres
    }
}

impl File<'_> {
    /// Where an attribute puts the values of an array, as UGRID and Xdmf do.
    fn stated_location(&mut self, about: usize) -> Option<Location> {
        for attribute in
            self.take(about, &["location", "center", "centering", "centring", "position"])
        {
            let text = names::plain(attribute.value.text().unwrap_or_default());
            let endings = ["", "s", "data", "center", "centered", "centre", "centred"];
            let is_among = |words: &[&str]| {
                let mut stems = endings.iter().filter_map(|ending| text.strip_suffix(ending));
                stems.any(|stem| words.contains(&stem))
            };
            if is_among(&["node", "nodal", "point", "vertex", "vertices"]) {
                return Some(Location::Nodes);
            } else if is_among(&[
                "cell", "zone", "zonal", "center", "centered", "centre", "centred",
            ]) {
                return Some(Location::Centres);
            } else if is_among(&["face", "edge", "staggered"]) {
                let place = &attribute.place;
                let text = format!("{place} is {text:?}, but the components have the same points");
                self.remarks.doubt_unless(
                    self.options.states_placement(),
                    text,
                    Choice::of_faces(),
                );
            }
        }
        None
    }
}
