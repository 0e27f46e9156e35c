//! The first line of a report: its box, and how the values were read.

use std::fmt;

use crate::{Direction, Grid, GridAxis, Units};

pub(super) fn write(
    f: &mut fmt::Formatter<'_>,
    grid: &Grid,
    is_on_faces: bool,
    units: Units,
) -> fmt::Result {
    let (length, field) = match units {
        Units::Cgs => (" cm", "B is in gauss"),
        Units::Si => (" m", "B is in tesla"),
        Units::Code => ("", "all is in code units"),
    };

    let count = if is_on_faces { GridAxis::cell_count } else { GridAxis::nodes };
    let [nx, ny, nz] = grid.axes.each_ref().map(count);
    match (is_on_faces, grid.is_cell_centred()) {
        (true, _) => write!(f, "The faces of {nx} × {ny} × {nz} cells")?,
        // A shell of nodes that reaches the poles has margins there alone.
        (false, true) if grid.axes[0].margins() == [0.0; 2] => {
            write!(f, "{nx} × {ny} × {nz} points")?
        }
        (false, true) => write!(f, "{nx} × {ny} × {nz} cell centres")?,
        (false, false) => write!(f, "{nx} × {ny} × {nz} nodes")?,
    }

    if grid.is_spherical() {
        let [inner, outer] = grid.axes[0].walls();
        let [north, south] = grid.axes[1].walls().map(f64::to_degrees);
        let turn = grid.axes[2].length().to_degrees();
        write!(f, " in r from {inner:.3e} to {outer:.3e}{length}, ")?;
        write!(f, "θ from {north:.1}° to {south:.1}° and {turn:.1}° of φ")?;
    } else {
        let [x, y, z] = grid.axes.each_ref().map(GridAxis::length);
        write!(f, " in a box of {x:.3e} × {y:.3e} × {z:.3e}{length}")?;
    }

    let name = |axis: Direction| grid.name_of(axis);
    let periodic = Direction::ALL.into_iter().filter(|&axis| grid.axis(axis).is_periodic);
    match Vec::from_iter(periodic.map(name))[..] {
        [] => write!(f, ", with walls all round; {field}."),
        ref names => write!(f, ", periodic in {}; {field}.", names.join(", ")),
    }
}
