//! Where the values lie: on nodes, at the centres of cells, or on their faces.
//!
//! Each component has a coordinate of its own on each axis. What lies beyond the walls is left out.

mod half_mesh;
mod one_side;
mod points;

use std::{array::from_fn, ops::Range};

use super::{
    Remarks,
    coordinates::{Candidate, Coordinate, StatedUnit},
    found::Found,
};
use crate::{
    Direction,
    field::placement_of,
    grid::per_axis,
    io::{
        Choice, OpenOptions,
        error::{ErrorKind, Result, malformed},
    },
};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Location {
    Nodes,
    Centres,
    Faces,
    Unstated,
}

/// A coordinate, or none, on each axis.
pub(super) type Coordinates = [Option<Coordinate>; 3];

pub(super) struct Placed {
    /// The points or the cells on each axis.
    pub(super) points: [usize; 3],
    pub(super) location: Location,
    /// For each file. They are corners if the values are on faces, or if they have one more entry.
    pub(super) coordinates: Vec<Coordinates>,
}

/// The work of placing a field. Its tables are indexed by the component, and then the axis.
struct Placing<'a> {
    found: &'a mut Found,
    options: &'a OpenOptions,
    remarks: &'a mut Remarks,
    candidates: [[Vec<Candidate>; 3]; 3],
    /// The coordinates that have an entry for each value.
    own: [Coordinates; 3],
}

impl Found {
    pub(super) fn place(&mut self, options: &OpenOptions, remarks: &mut Remarks) -> Result<Placed> {
        let candidates = from_fn(|c| {
            let (mut file, source) = self.file_of(c, options, remarks);
            from_fn(|a| {
                let all = file.candidates_for(source, a);
                file.without_unreadable(all)
            })
        });
        let mut placing =
            Placing { found: self, options, remarks, candidates, own: Default::default() };
        placing.own = per_axis(|c| per_axis(|a| placing.fitting(c, a, 0)))?;
        placing.place()
    }
}

/// The two other components or axes.
fn others(own: usize) -> [usize; 2] {
    [(own + 1) % 3, (own + 2) % 3]
}

impl Placing<'_> {
    fn place(mut self) -> Result<Placed> {
        // 1. Faces show in the shapes, or in a coordinate that lies between those of the others.
        let shapes = self.found.shapes();
        let is_staggered = per_axis(|a| self.align_with_faces(a))?;
        let is_any_staggered = is_staggered.contains(&true);
        if let Some(a) = (0..3).find(|&a| !is_staggered[a] && shapes[0][a] > 1)
            && is_any_staggered
            && shapes == [shapes[0]; 3]
        {
            let axis = Direction::ALL[a];
            let reason =
                format!("they are staggered, but not along {axis}, as on faces they would be");
            return Err(malformed("the components", reason));
        }
        for a in 0..3 {
            self.check_agreement(a, is_staggered[a])?;
        }
        let (points, has_shapes_of_faces) =
            placement_of(self.found.shapes(), self.options.periodic)?;

        // 2. Each file gets the coordinates that make its grid.
        let files = self.found.containers.len();
        let placed = if has_shapes_of_faces && let Some(main) = self.main_mesh() {
            Placed { points, location: Location::Nodes, coordinates: vec![main; files] }
        } else if has_shapes_of_faces || is_any_staggered {
            self.remarks
                .note("the components lie on the faces of cells, so the field is staggered".into());
            let corners = per_axis(|a| self.corners_of_faces(a, points[a]))?;
            self.check_lengths(&corners, [0, 1, 2], points)?;
            Placed { points, location: Location::Faces, coordinates: vec![corners; files] }
        } else {
            let mut coordinates = Vec::new();
            for c in 0..files {
                coordinates.push(self.coordinates_of_points(c, points)?);
            }
            let points = self.found.shapes()[0];
            Placed { points, location: self.location_of_points(&coordinates), coordinates }
        };

        // 3. A component without a coordinate of its own runs as the grid does.
        for (c, a) in ndarray::indices([3, 3]) {
            let of_grid =
                placed.coordinates.iter().cycle().skip(c).take(files).flat_map(|all| &all[a]);
            let coordinate = self.own[c][a].iter().chain(of_grid).next();
            if let Some(Coordinate { name, .. }) = coordinate.filter(|found| found.is_descending())
            {
                self.remarks
                    .note(format!("{name} decreases in the file, so that axis was reversed"));
                self.found.sources[c].is_descending[a] = true;
            }
        }
        Ok(placed)
    }

    fn read(&mut self, c: usize, a: usize, candidate: Candidate) -> Result<Coordinate> {
        let (mut file, _) = self.found.file_of(c, self.options, self.remarks);
        let mut coordinate = file.coordinate(candidate.index, a)?;
        // Positions without a unit take that of a formula for the same axis, if they span about as much.
        if matches!(coordinate.unit, StatedUnit::Missing)
            && let Some(formula) = self.candidates[c][a].iter().find(|one| file.is_formula(one))
        {
            let formula = file.coordinate(formula.index, a)?;
            if (0.1..10.0).contains(&(coordinate.span() / formula.span())) {
                coordinate.unit = formula.unit;
            }
        }
        Ok(coordinate)
    }

    /// The likeliest coordinate that has so many `more` entries than a component has values. It may
    /// cover the ghost layers, or not.
    fn fitting(&mut self, c: usize, a: usize, more: usize) -> Result<Option<Coordinate>> {
        let source = &self.found.sources[c];
        let kept = source.kept[a].start..source.kept[a].end.saturating_add(more);
        let stored = source.stored_shape[a].saturating_add(more);
        let mut candidates = self.candidates[c][a].iter();
        let Some(&candidate) = candidates.find(|one| one.len == stored || one.len == kept.len())
        else {
            return Ok(None);
        };
        let mut coordinate = self.read(c, a, candidate)?;
        if candidate.len == stored {
            coordinate.keep(kept);
        }
        Ok(Some(coordinate))
    }

    /// Keeps some of the `entries` that a component has so far on one axis.
    fn keep(&mut self, c: usize, a: usize, entries: Range<usize>) {
        let kept = &mut self.found.sources[c].kept[a];
        *kept = kept.start + entries.start..kept.start + entries.end;
        if let Some(own) = &mut self.own[c][a] {
            own.keep(entries);
        }
    }

    fn tell_of_layers(&mut self, a: usize, layers: usize, corners: &Coordinate) {
        let axis = Direction::ALL[a];
        let name = &corners.name;
        self.remarks.note(format!(
            "the ghost layers beyond the ends of {name} are left out: {layers} on axis {axis}"
        ));
    }

    /// Whether the other components lie between the points of the one along axis `a`. If so, they
    /// keep one value in each cell.
    fn align_with_faces(&mut self, a: usize) -> Result<bool> {
        let Some(faces) = self.own[a][a].clone() else { return Ok(false) };
        let name = &faces.name;
        let mut is_staggered = false;
        for c in others(a) {
            let Some(centres) = self.own[c][a].clone().filter(|own| !own.matches(&faces)) else {
                continue;
            };
            let Some(cells) = centres.within(&faces) else {
                if centres.len() + 1 == faces.len() {
                    self.remarks.pass_over(
                        self.options,
                        format!("{} does not lie between the faces {name}", centres.name),
                    );
                }
                continue;
            };
            is_staggered = true;

            // With as many faces as cells, one end has none.
            if centres.len() == faces.len() && self.options.periodic[a] {
                if centres.beside(&faces)[0] < faces.increasing()[0] {
                    let reason = "it holds the high faces of a periodic axis; roll the staggered \
                                  component by one, so that it starts with the low face";
                    return Err(malformed(name, reason));
                }
                continue;
            } else if centres.len() == faces.len() {
                let is_low = centres.beside(&faces)[0] < faces.increasing()[0];
                let text = format!(
                    "the faces {name} close only {} of the {} cells",
                    cells.len(),
                    centres.len()
                );
                one_side::doubt_lost_layer(a, is_low, text, self.options, self.remarks);
            } else if cells.len() < centres.len() {
                self.tell_of_layers(a, centres.len() - cells.len(), &faces);
            }
            self.keep(c, a, cells);
        }
        Ok(is_staggered)
    }

    /// Checks that components with equally many values on an axis have them at the same places.
    fn check_agreement(&mut self, a: usize, is_staggered: bool) -> Result<()> {
        let sharing = (0..3).filter(|&c| !is_staggered || c != a);
        let own = Vec::from_iter(sharing.filter_map(|c| self.own[c][a].as_ref()));
        let differs = |other: &&&Coordinate| other.len() == own[0].len() && !other.matches(own[0]);
        let Some(other) = own.iter().find(differs) else { return Ok(()) };
        let reason = format!(
            "the components have different coordinates on axis {}, {} and {}, and do not lie on \
             faces",
            Direction::ALL[a],
            own[0].name,
            other.name
        );
        // The grids of three files are compared once they are made, apart from their origins.
        if self.found.containers.len() == 1 && self.options.spacing.is_none() {
            return Err(malformed("the field", reason));
        }
        self.remarks.doubt_unless(self.options.states_placement(), reason, Choice::of_placement());
        Ok(())
    }

    /// The corners of so many `cells`. On a periodic axis the last may be missing.
    fn corners_of_faces(&mut self, a: usize, cells: usize) -> Result<Option<Coordinate>> {
        let components = [a, others(a)[0], others(a)[1]];
        for c in components {
            let more = cells + 1 - self.found.sources[c].kept[a].len();
            if let Some(corners) = self.fitting(c, a, more)? {
                return Ok(Some(corners));
            }
        }
        let mut own = components.into_iter().filter_map(|c| self.own[c][a].clone());
        Ok(if self.options.periodic[a] { own.next() } else { None })
    }

    /// Tells of coordinates that do not fit. On each axis, `components` names whose were looked at.
    fn check_lengths(
        &mut self,
        chosen: &Coordinates,
        components: [usize; 3],
        points: [usize; 3],
    ) -> Result<()> {
        let likeliest: [_; 3] = from_fn(|a| self.candidates[components[a]][a].first().copied());
        for a in 0..3 {
            let (None, Some(candidate)) = (&chosen[a], likeliest[a]) else { continue };
            if self.options.spacing.is_none() && likeliest.iter().all(Option::is_some) {
                let lengths = likeliest.map(|found| found.map_or(0, |found| found.len));
                let problem =
                    format!("at odds with the coordinates x, y, z, of lengths {lengths:?}");
                return Err(ErrorKind::UnclearAxes { shape: points.to_vec(), problem });
            }
            let (file, _) = self.found.file_of(components[a], self.options, self.remarks);
            let name = file.variables()[candidate.index].name.clone();
            self.remarks
                .pass_over(self.options, format!("{name} does not have the length of its axis"));
        }
        Ok(())
    }
}
