//! Making one array of those with the same name in each piece.

use std::{array::from_fn, collections::HashMap, ops::Range};

use super::{
    Part, Vtk,
    damage::damaged,
    dataset::{Association, DataArray, Dataset, Extent, Image, Piece},
};
use crate::io::{
    Choice, Level, Note,
    description::{Content, Progression, Variable},
    error::Result,
    mesh::Mesh,
    part::for_each_entry,
    tiles::{self, Tile},
};

const AXES: [&str; 3] = ["x", "y", "z"];

/// A piece, and where it lies in the whole. Each array is by x, y and z.
struct Placed<'a> {
    piece: &'a Piece,
    start: [usize; 3],
    /// The layers at its low and its high end that are ghosts of other pieces.
    ghosts: [[usize; 2]; 3],
}

impl Placed<'_> {
    fn own(&self, association: Association, axis: usize) -> Range<usize> {
        let [low, high] = self.ghosts[axis];
        self.start[axis] + low..self.start[axis] + self.piece.extent.len(association, axis) - high
    }

    fn part(&self, array: &DataArray) -> Result<Part> {
        let DataArray { name, association, tuples, .. } = array;
        if *tuples != self.piece.extent.tuples(*association) {
            let reason = format!("{name} has {tuples} tuples, which does not fit its dimensions");
            return Err(damaged(reason));
        }
        let tile = Tile {
            start: association.axes().iter().map(|&axis| self.start[axis]).collect(),
            own: association.axes().iter().map(|&axis| self.own(*association, axis)).collect(),
        };
        let shape = with_components(self.piece.extent.shape(*association), array);
        Ok(Part { array: array.values.clone(), shape, tile })
    }
}

fn with_components(mut shape: Vec<usize>, array: &DataArray) -> Vec<usize> {
    if array.components != 1 {
        shape.push(array.components);
    }
    shape
}

fn variable(array: &DataArray, shape: Vec<usize>) -> Variable {
    Variable {
        name: array.name.replace('/', "_"),
        shape: with_components(shape, array),
        attributes: array.attributes.clone(),
        content: Content::Stored(array.values.number),
        ..Variable::default()
    }
}

impl Vtk {
    pub(super) fn describe(&mut self, dataset: Dataset) -> Result<()> {
        self.description.attributes = dataset.attributes;
        for array in &dataset.field_data {
            let variable = variable(array, vec![array.tuples]);
            let tile = Tile { start: Vec::new(), own: Vec::new() };
            let part = Part { array: array.values.clone(), shape: variable.shape.clone(), tile };
            self.add(variable, vec![part]);
        }

        let mut extents = dataset.pieces.iter().map(|piece| piece.extent);
        let first = extents.next().ok_or_else(|| damaged("it has no dimensions, or no piece"))?;
        let whole = extents.try_fold(first, Extent::with)?;
        let pieces = self.place(&dataset.pieces, whole)?;
        if let Some(image) = dataset.image {
            self.add_image(image, whole);
        }

        // The positions come first, since they tell which dimension of a volume is which axis.
        let mut axes = [2, 1, 0];
        let mut volumes = Vec::new();
        for (array, parts) in by_name(&pieces)? {
            let mut variable = variable(array, whole.shape(array.association));
            if parts.len() != pieces.len() {
                variable.content =
                    Content::Unreadable("the pieces do not each hold it once".into());
            }
            match array.association {
                Association::Positions => axes = self.add_mesh(&variable, &parts)?.unwrap_or(axes),
                Association::Line(axis) => {
                    self.add(Variable { name: AXES[axis].into(), ..variable }, parts)
                }
                _ => volumes.push((array.association, variable, parts)),
            }
        }
        for (association, mut variable, parts) in volumes {
            let names = axes.map(|axis| AXES[axis]).into_iter().chain(["component"]);
            variable.dimensions = names.take(variable.shape.len()).map(Into::into).collect();
            let location = if association == Association::Cells { "cell" } else { "node" };
            variable.attributes.push(("location".into(), location.into()));
            if dataset.whole.is_some_and(|stated| stated.with(whole).ok() != Some(whole)) {
                let text = "the pieces cover only a part of the WholeExtent".into();
                variable.notes.push(Note::new(
                    Level::Doubt,
                    text,
                    vec![Choice::to_ignore("WholeExtent")],
                ));
            }
            self.add(variable, parts);
        }
        Ok(())
    }

    fn place<'a>(&mut self, pieces: &'a [Piece], whole: Extent) -> Result<Vec<Placed<'a>>> {
        let mut placed = Vec::new();
        for piece in pieces {
            let start = from_fn(|a| (piece.extent.first[a] - whole.first[a]) as usize);
            let mut own = Placed { piece, start, ghosts: [[0; 2]; 3] };
            if pieces.len() > 1 {
                own.ghosts = self.inner_ghosts(&own, whole)?;
            }
            placed.push(own);
        }
        let cells = placed.iter().map(|piece| from_fn(|a| piece.own(Association::Cells, a)));
        if !tiles::fill(&Vec::from_iter(cells), from_fn(|a| whole.len(Association::Cells, a))) {
            return Err(damaged("its pieces leave a gap between them; one may be missing"));
        }
        Ok(placed)
    }

    /// Those around the whole stay, to be left out by the same rule as in any file.
    fn inner_ghosts(&mut self, placed: &Placed, whole: Extent) -> Result<[[usize; 2]; 3]> {
        let is_mask = |array: &&DataArray| {
            array.name == "vtkGhostType"
                && array.association == Association::Cells
                && array.components == 1
        };
        let Some(mask) = placed.piece.arrays.iter().find(is_mask) else { return Ok([[0; 2]; 3]) };
        let Part { array, shape, .. } = placed.part(mask)?;
        let interior =
            tiles::interior(tiles::is_duplicate, |sink| self.files.read(&array, &shape, sink))?;
        let Some(interior) = interior else { return Ok([[0; 2]; 3]) };
        Ok(from_fn(|axis| {
            let stored = placed.own(Association::Cells, axis);
            let interior = &interior[2 - axis];
            let is_outer = [stored.start == 0, stored.end == whole.len(Association::Cells, axis)];
            let layers = [interior.start, stored.len() - interior.end];
            from_fn(|side| if is_outer[side] { 0 } else { layers[side] })
        }))
    }

    fn add_image(&mut self, image: Image, whole: Extent) {
        for a in 0..3 {
            let positions = Progression {
                reference: image.origin[a],
                reference_index: -whole.first[a] as f64,
                step: image.spacing[a],
                is_logarithmic: false,
            };
            let coordinate = Variable {
                name: AXES[a].into(),
                shape: vec![whole.points[a]],
                content: Content::Progression(positions),
                ..Variable::default()
            };
            self.add(coordinate, Vec::new());
        }
    }

    /// Takes the coordinates from the points of a structured grid, if they form a lattice or a
    /// shell. It then returns the axis of each stored dimension.
    fn add_mesh(&mut self, points: &Variable, parts: &[Part]) -> Result<Option<[usize; 3]>> {
        let (&[nz, ny, nx, 3], Content::Stored(_)) = (&points.shape[..], &points.content) else {
            return Err(damaged("its points are not each given by three numbers"));
        };
        let mesh = Mesh::recognise([nz, ny, nx], |visit| {
            self.files.read_parts(parts, &mut |part, values| {
                for_each_entry(part, values, |at, position| {
                    visit([at[0], at[1], at[2]], at[3], position)
                });
                Ok(())
            })
        })?;
        self.description.is_curvilinear = mesh.as_ref().is_none_or(|mesh| mesh.is_shell);
        let Some(mesh) = mesh else { return Ok(None) };

        let axes = mesh.axes();
        for line in mesh.into_coordinates(points.attribute("units")) {
            // Our own files have their exact lines beside the points.
            if self.description.variables.iter().all(|variable| variable.name != line.name) {
                self.add(line, Vec::new());
            }
        }
        Ok(Some(axes))
    }
}

/// The first of each kind of array, in the order of the file, with its part in each piece.
fn by_name<'a>(pieces: &[Placed<'a>]) -> Result<Vec<(&'a DataArray, Vec<Part>)>> {
    let mut arrays: Vec<(&DataArray, Vec<Part>)> = Vec::new();
    let mut places = HashMap::new();
    for placed in pieces {
        for array in &placed.piece.arrays {
            // Writers name the coordinates as they like, even from piece to piece.
            let is_named = matches!(array.association, Association::Points | Association::Cells);
            let key = (is_named.then_some(&array.name), array.association, array.components);
            let place = *places.entry(key).or_insert(arrays.len());
            if place == arrays.len() {
                arrays.push((array, Vec::new()));
            }
            let (first, parts) = &mut arrays[place];
            if array.values.number.size == first.values.number.size {
                parts.push(placed.part(array)?);
            }
        }
    }
    Ok(arrays)
}
