//! The kind of grid that the values lie on: its centres, walls, periods and sampling.

use std::array::from_fn;

use super::{
    file::File,
    origin,
    placement::{Location, Placed},
};
use crate::{
    Direction, Grid, GridAxis, Sampling,
    grid::{Ends, per_axis},
    io::{
        Choice, Level, Note,
        error::{ErrorKind, Result, malformed},
        settle,
        units::Quantity,
    },
};

/// What the options say of the grid, or else the arrays that our own VTK files add.
pub(super) struct Stated {
    walls: [Option<[f64; 2]>; 3],
    pub(super) periods: [Option<f64>; 3],
    pub(super) ends: [Ends; 3],
    sampling: Option<Sampling>,
}

/// The nodes that a file gives for one axis. There may be one more of them than there are values.
#[derive(Clone)]
pub(super) struct Line {
    pub(super) nodes: GridAxis,
    /// The ends of the outermost cells, if the file has them beside the centres.
    pub(super) walls: Option<[f64; 2]>,
}

impl File<'_> {
    pub(super) fn stated(&mut self, field: usize) -> Result<Stated> {
        let options = self.options;
        let mut walls = self.own_array::<6>(field, "magenergywalls");
        let mut stored = self.own_array::<3>(field, "magenergyperiods");
        // A spacing from the option replaces all the lengths of the file.
        if options.spacing.is_some() {
            walls = None;
            stored = None;
        }
        let sampling = match self.own_array(field, "magenergymeans") {
            None => None,
            Some([0.0]) => Some(Sampling::Points),
            Some([1.0]) => Some(Sampling::Means),
            Some(_) => return Err(malformed("magenergy_means", "it must be 0 or 1")),
        };

        let mut in_cm = |a: usize, length: f64| -> Result<f64> {
            let quantity =
                if a > 0 && options.is_spherical { Quantity::Angle } else { Quantity::Length };
            Ok(length * self.unit_by_option(quantity)?.map_or(1.0, |unit| unit.size))
        };
        let periods = per_axis(|a| {
            let stored = stored.map(|periods| periods[a]).filter(|&period| period > 0.0);
            options.periods[a].or(stored).map(|period| in_cm(a, period)).transpose()
        })?;
        let walls = per_axis(|a| -> Result<_> {
            let stored = walls.map(|walls| [walls[2 * a], walls[2 * a + 1]]);
            let Some([low, high]) = options.walls[a].or(stored) else { return Ok(None) };
            Ok(Some([in_cm(a, low)?, in_cm(a, high)?]))
        })?;
        Ok(Stated {
            walls,
            periods,
            ends: from_fn(|a| Ends::new(options.periodic[a] || periods[a].is_some())),
            sampling: options.sampling.or(sampling),
        })
    }

    fn own_array<const N: usize>(&mut self, field: usize, name: &str) -> Option<[f64; N]> {
        self.take(field, &[name]).first()?.value.numbers()?.try_into().ok()
    }

    pub(super) fn grid(
        &mut self,
        stated: &Stated,
        lines: &[Line; 3],
        placed: &Placed,
    ) -> Result<Grid> {
        let Placed { points, location, .. } = *placed;
        let is_on_faces = location == Location::Faces;
        let has_corners: [bool; 3] = from_fn(|a| lines[a].nodes.nodes() > points[a]);
        if !is_on_faces && has_corners != [has_corners[0]; 3] {
            let lengths = lines.each_ref().map(|line| line.nodes.nodes());
            let problem = format!("at odds with the coordinates x, y, z, of lengths {lengths:?}");
            return Err(ErrorKind::UnclearAxes { shape: points.to_vec(), problem });
        }
        if let Some(walls) = self.options.walls.into_iter().flatten().next()
            && (is_on_faces || has_corners[0])
        {
            return Err(ErrorKind::InvalidOption {
                option: "the pair of walls",
                found: format!("{walls:?}"),
                expected: "left out where the corners of the cells give the walls",
            });
        }

        if self.options.is_on_nodes && (is_on_faces || has_corners[0]) {
            let problem =
                "the values are said to be on nodes, but the file has the corners around them";
            return Err(ErrorKind::ConflictingOptions { problem });
        }

        // The points first, then any cells around them, and last the ends that join.
        let mut grid = Grid::from_axes(|a| Ok(lines[a].nodes.clone()))?;
        if self.options.is_spherical {
            grid = grid.into_spherical()?;
        }
        if let Some(sampling) = stated.sampling {
            grid = grid.with_sampling(sampling);
        }
        let join = |mut grid: Grid| -> Result<Grid> {
            for a in (0..3).filter(|&a| stated.ends[a] == Ends::Joined) {
                let has_all_corners = is_on_faces && has_corners[a];
                grid = grid.joined(Direction::ALL[a], stated.periods[a], has_all_corners)?;
            }
            Ok(grid)
        };

        if is_on_faces {
            return join(grid);
        }
        if has_corners[0] {
            let remark = "the coordinates are the corners of cells, so the values are cell-centred";
            self.remarks.note(remark.to_owned());
            grid = grid.cells_for(stated.ends)?;
        } else if stated.walls != [None; 3] && !self.options.is_on_nodes {
            // A repeated longitude has to go before it gets a cell.
            if stated.periods != [None; 3] {
                grid = join(grid)?;
            }
            grid = grid.with_some_walls(from_fn(|a| stated.walls[a].or(lines[a].walls)))?;
        } else if location == Location::Centres {
            let from_zero = origin::walls_from_zero(&grid);
            grid = grid.with_some_walls(from_fn(|a| lines[a].walls.or(from_zero[a])))?;
        } else if lines.iter().any(|line| line.walls.is_some()) {
            let text = "the coordinates have the bounds of cells, which are not used".into();
            self.remarks.doubt_unless(self.options.is_on_nodes, text, Choice::of_placement());
        } else if location == Location::Unstated {
            let text = "nothing says where the values lie, so they are taken as on nodes".into();
            self.remarks.add(Note::new(Level::Info, text, Choice::of_placement()[..1].into()));
        }
        let has_walls = has_corners[1] || stated.walls[1].or(lines[1].walls).is_some();
        if has_walls || self.options.is_on_nodes || self.options.faces.is_some() || self.is_ours() {
            return join(grid);
        }
        settle::reaching_poles(join(grid)?, self.remarks)
    }
}
