//! VTK's image, rectilinear and structured grids, in the legacy and the XML format.
//!
//! They are parsed here so that arrays can be read in boxes, and sizes checked first.

mod arrays;
mod legacy;
mod xml;

use std::{fs::File, io::BufReader, ops::Range};

use self::arrays::Array;
use crate::io::{
    description::{
        Container, Content, Description, SMALL, Sink, Value, Variable, count, for_each_entry,
    },
    error::{ErrorKind, Result, malformed},
    mesh::Mesh,
};

pub(super) struct Vtk {
    file: BufReader<File>,
    description: Description,
    /// Where the values of each variable are, unless they are known.
    arrays: Vec<Option<Array>>,
    /// The points on x, y and z.
    points: [usize; 3],
    /// The most that a compressed block may unpack to.
    max_bytes: u64,
}

/// What an array has one tuple for.
#[derive(Clone, Copy, PartialEq)]
enum Site {
    Points,
    Cells,
    Dataset,
}

/// VTK's two ways to write a file.
#[derive(Clone, Copy)]
pub(super) enum Syntax {
    Legacy,
    Xml,
}

impl Syntax {
    /// `None` if the file does not start as VTK's do.
    pub(super) fn of(start: &[u8]) -> Option<Self> {
        let text = String::from_utf8_lossy(start);
        let text = text.trim_start_matches(['\u{feff}', ' ', '\r', '\n', '\t']);
        let has_title =
            text.get(..14).is_some_and(|title| title.eq_ignore_ascii_case("# vtk DataFile"));
        if has_title && (text.contains('\n') || !text.contains('\r')) {
            return Some(Self::Legacy);
        }
        (text.starts_with('<') && text.contains("<VTKFile")).then_some(Self::Xml)
    }
}

pub(super) fn open(file: File, syntax: Syntax, max_bytes: u64) -> Result<Vtk> {
    let mut vtk = Vtk {
        file: BufReader::new(file),
        description: Description::default(),
        arrays: Vec::new(),
        points: [0; 3],
        max_bytes,
    };
    match syntax {
        Syntax::Legacy => legacy::describe(&mut vtk)?,
        Syntax::Xml => xml::describe(&mut vtk)?,
    }
    Ok(vtk)
}

fn damaged(reason: impl ToString) -> ErrorKind {
    malformed("the VTK file", reason)
}

fn unsupported(dataset: &str) -> ErrorKind {
    damaged(format!(
        "it holds a dataset of the type {dataset}; resample it to an image or a rectilinear grid, in one piece"
    ))
}

impl Vtk {
    fn set_points(&mut self, points: [f64; 3]) -> Result<()> {
        if !points.iter().all(|n| (1.0..=SMALL as f64).contains(n) && n.fract() == 0.0) {
            return Err(damaged(format!("its dimensions are {points:?}")));
        }
        self.points = points.map(|n| n as usize);
        Ok(())
    }

    /// The shape of one value at each site, with x fastest.
    fn shape(&self, site: Site) -> Vec<usize> {
        self.points
            .iter()
            .rev()
            .map(|&n| if site == Site::Cells { n.max(2) - 1 } else { n })
            .collect()
    }

    fn add(&mut self, variable: Variable, array: Option<Array>) {
        self.description.variables.push(variable);
        self.arrays.push(array);
    }

    /// Adds an array with `components` values in each of its `tuples`, and perhaps their names.
    fn add_array(
        &mut self,
        name: &str,
        site: Site,
        [tuples, components]: [usize; 2],
        array: Array,
        labels: Vec<String>,
    ) -> Result<()> {
        let mut variable = Variable {
            name: name.replace('/', "_"),
            shape: vec![tuples],
            content: Content::Stored(array.number),
            ..Variable::default()
        };
        if site != Site::Dataset {
            (variable.shape, variable.dimensions) =
                (self.shape(site), ["z", "y", "x"].map(Into::into).into());
            if count(&variable.shape) != tuples as u64 {
                return Err(damaged(format!(
                    "{name} has {tuples} tuples, which does not fit its dimensions"
                )));
            }
        }
        if components != 1 {
            variable.shape.push(components);
            variable.dimensions.extend((site != Site::Dataset).then(|| "component".into()));
            variable
                .attributes
                .extend((!labels.is_empty()).then(|| ("components".into(), Value::Texts(labels))));
        }
        self.add(variable, Some(array));
        Ok(())
    }

    fn add_coordinate(&mut self, axis: usize, positions: Vec<f64>) {
        self.add(Variable::known(["x", "y", "z"][axis], positions), None);
    }

    /// Adds the coordinates of an image whose first point has the index `first`.
    fn add_lattice(&mut self, origin: [f64; 3], spacing: [f64; 3], first: [f64; 3]) {
        for a in 0..3 {
            self.add_coordinate(
                a,
                (0..self.points[a])
                    .map(|i| origin[a] + (first[a] + i as f64) * spacing[a])
                    .collect(),
            );
        }
    }

    fn read_coordinate(&mut self, axis: usize, array: &Array) -> Result<()> {
        let mut positions = Vec::new();
        array.read(&mut self.file, &[self.points[axis]], self.max_bytes, &mut |_, values| {
            positions.extend(values);
            Ok(())
        })?;
        self.add_coordinate(axis, positions);
        Ok(())
    }

    /// Takes the coordinates from the points of a structured grid, if they form a lattice or a shell.
    fn read_points(&mut self, array: &Array) -> Result<()> {
        let [nx, ny, nz] = self.points;
        let mesh = Mesh::recognise([nz, ny, nx], |visit| {
            array.read(&mut self.file, &[nz, ny, nx, 3], self.max_bytes, &mut |part, values| {
                for_each_entry(part, values, |at, position| {
                    visit([at[0], at[1], at[2]], at[3], position)
                });
                Ok(())
            })
        })?;
        let mesh = mesh.filter(|mesh| mesh.dimensions == [2, 1, 0]);
        self.description.is_curvilinear = mesh.as_ref().is_none_or(|mesh| mesh.is_shell);
        if let Some(mesh) = mesh {
            for (name, line) in mesh.names().into_iter().zip(mesh.lines) {
                // Our own files have their exact lines beside the points.
                if self.description.variables.iter().all(|variable| variable.name != name) {
                    self.add(Variable::known(name, line), None);
                }
            }
        }
        Ok(())
    }
}

impl Container for Vtk {
    fn description(&self) -> &Description {
        &self.description
    }

    fn check(&mut self, index: usize) -> Result<()> {
        let (length, shape) =
            (self.file.get_ref().metadata()?.len(), &self.description.variables[index].shape);
        self.arrays[index].iter().try_for_each(|array| array.check(shape, length))
    }

    fn read(&mut self, index: usize, _: &[Range<usize>], sink: Sink) -> Result<()> {
        let shape = &self.description.variables[index].shape;
        self.arrays[index]
            .iter()
            .try_for_each(|array| array.read(&mut self.file, shape, self.max_bytes, sink))
    }
}
