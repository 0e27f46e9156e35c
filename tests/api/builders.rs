//! The builders of a grid give the same grid in any order, or an error that says how they clash.

use std::{array::from_fn, f64::consts::TAU};

use magenergy::{
    Direction::{X, Z},
    Error, Grid, Result, Sampling, StaggeredField,
    ndarray::Array3,
};
use proptest::prelude::*;

use crate::common::*;

/// Each acts on z, which is the longitude of a spherical grid.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Builder {
    Origin,
    Means,
    CellCentred,
    Walls,
    Cells,
    Periodic,
    Period,
    PeriodicPoints,
}

use Builder::*;

const BUILDERS: [Builder; 8] =
    [Origin, Means, CellCentred, Walls, Cells, Periodic, Period, PeriodicPoints];
const SHIFT: [f64; 3] = [0.25, 0.125, -0.5];

#[derive(Debug)]
struct Case {
    nodes: Grid,
    walls: [[f64; 2]; 3],
    period: f64,
}

impl Builder {
    /// What a message may call it.
    fn names(self) -> &'static [&'static str] {
        match self {
            Origin => &["`with_origin`"],
            Means => &["`with_sampling`"],
            CellCentred => &["`cell_centred`", "cell-centred"],
            Walls => &["`with_walls`", "cell-centred"],
            Cells => &["`cells`"],
            Periodic => &["`with_periodic`"],
            Period => &["`with_period`"],
            PeriodicPoints => &["`with_periodic_points`"],
        }
    }
}

impl Case {
    fn build(&self, order: &[Builder]) -> Result<Grid> {
        let mut grid = self.nodes.clone();
        let mut walls = self.walls;
        for builder in order {
            grid = match builder {
                Origin => {
                    // Positions are those of the grid as it stands.
                    walls = from_fn(|a| walls[a].map(|wall| wall + SHIFT[a]));
                    let origin = grid.origin();
                    grid.with_origin(from_fn(|a| origin[a] + SHIFT[a]))?
                }
                Means => grid.with_sampling(Sampling::Means),
                CellCentred => grid.cell_centred(),
                Walls => grid.with_walls(walls)?,
                Cells => grid.cells()?,
                Periodic => grid.with_periodic([Z])?,
                Period => grid.with_period(Z, self.period)?,
                PeriodicPoints => grid.with_periodic_points(Z, 4, self.period)?,
            };
        }
        Ok(grid)
    }
}

fn cases() -> impl Strategy<Value = Case> {
    let bends = prop_oneof![Just(0.0), 0.1..0.5];
    let shares = prop_oneof![Just([0.5; 2]), Just([0.3, 0.7]), [0.1..0.9, 0.1..0.9]];
    (5..9_usize, bends, shares, 0..3, 0..4).prop_map(|(count, bend, shares, kind, period)| {
        let across = line(5, [0.05, 0.85], 0.0);
        let along = line(count, [0.0, if kind == 2 { TAU } else { 1.7 }], bend);
        let nodes = match kind {
            0 => Grid::from_coordinates(&across, &across, &along),
            _ => Grid::spherical(&across, &across, &along),
        };
        let steps = [along[1] - along[0], along[count - 1] - along[count - 2]];
        let ends = [-shares[0] * steps[0], along[count - 1] + shares[1] * steps[1]];
        let span = along[count - 1];
        let periods = [span, span + steps[0], ends[1] - ends[0], 1.5 * span];
        Case {
            nodes: nodes.unwrap(),
            walls: [[0.01, 0.9], [0.01, 0.9], ends],
            period: periods[period as usize],
        }
    })
}

/// Both orders are documented to give grids of their own.
fn differ_by_design(first: Builder, second: Builder) -> bool {
    // `with_periodic` adds a cell to nodes, and none to cells.
    [[Periodic, Cells], [Cells, Periodic]].contains(&[first, second])
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn two_builders_commute_or_an_error_names_the_other(case in cases()) {
        for first in BUILDERS {
            for second in BUILDERS {
                let orders = [[first, second], [second, first]];
                match orders.map(|order| case.build(&order)) {
                    [Ok(a), Ok(b)] if !differ_by_design(first, second) => {
                        assert_same_grid(&a, &b, &format!("{first:?}, {second:?}"));
                    }
                    [Err(error), Ok(_)] => {
                        let other = if case.build(&[first]).is_err() { second } else { first };
                        let message = error.to_string();
                        let is_named = other.names().iter().any(|name| message.contains(name));
                        prop_assert!(is_named, "{first:?}, {second:?}: {message}");
                    }
                    _ => {}
                }
            }
        }
    }

    #[test]
    fn all_orders_that_succeed_give_one_grid(
        case in cases(),
        chosen in prop::sample::subsequence(&BUILDERS, 3..5),
    ) {
        let clashes = |a: &Builder| chosen.iter().any(|&b| differ_by_design(*a, b));
        prop_assume!(!chosen.iter().any(clashes));
        let built = Vec::from_iter(
            orders(&chosen).into_iter().flat_map(|order| case.build(&order).map(|grid| (order, grid))),
        );
        for pair in built.windows(2) {
            assert_same_grid(&pair[0].1, &pair[1].1, &format!("{:?}, {:?}", pair[0].0, pair[1].0));
        }
    }
}

fn orders(builders: &[Builder]) -> Vec<Vec<Builder>> {
    if builders.is_empty() {
        return vec![Vec::new()];
    }
    let ending_with = |n: usize| {
        let others = [&builders[..n], &builders[n + 1..]].concat();
        orders(&others).into_iter().map(move |order| [order, vec![builders[n]]].concat())
    };
    (0..builders.len()).flat_map(ending_with).collect()
}

fn stretched_corners() -> Result<Grid> {
    let x = line(9, [0.0, 1.0], 0.5);
    Grid::from_coordinates(&x, &x, &x)
}

#[test]
fn stretched_cells_keep_their_walls_round_a_period() -> Result<()> {
    let corners = stretched_corners()?;
    let expected = corners.clone().with_period(X, 1.0)?.cells()?;
    assert_eq!(expected.axis(X).walls(), [0.0, 1.0]);
    assert_eq!(corners.cells()?.with_period(X, 1.0)?, expected);
    assert_same_grid(&corners.cells()?.with_periodic([X])?, &expected, "assumed");

    let [x, y, z] = coordinates(&expected);
    let centres = Grid::from_coordinates(&x, &y, &z)?;
    let walls = [[0.0, 1.0]; 3];
    let walls_last = centres.clone().with_period(X, 1.0)?.with_walls(walls)?;
    assert_eq!(centres.with_walls(walls)?.with_period(X, 1.0)?, walls_last);
    assert_same_grid(&walls_last, &expected, "walls");
    Ok(())
}

#[test]
fn nothing_replaces_a_period_that_was_given() -> Result<()> {
    let mismatch = |found: Result<Grid>, cause: &str| {
        let error = found.unwrap_err();
        assert!(matches!(error, Error::PeriodMismatch { axis: X, .. }), "{error}");
        assert!(error.to_string().contains(cause) && error.to_string().contains("with_period"));
    };
    let nodes = unit_cube(9);
    let walls = [[-0.1, 1.1]; 3];
    mismatch(nodes.clone().with_period(X, 1.125)?.with_walls(walls), "with_walls");
    mismatch(nodes.clone().with_walls(walls)?.with_period(X, 1.125), "with_walls");
    mismatch(nodes.cells()?.with_period(X, 1.125), "cells");
    mismatch(nodes.clone().with_period(X, 1.0)?.with_periodic_points(X, 2, 2.0), "points");

    // Nine corners in a period of 9 / 8 make nine cells, and these are the faces of eight.
    let [bx, by, bz] = [[9, 8, 8], [8, 9, 8], [8, 8, 9]].map(Array3::<f64>::ones);
    let faces = |grid: Grid| StaggeredField::new(&grid, &bx, &by, &bz).map(|b| b.grid().clone());
    mismatch(faces(nodes.clone().with_period(X, 1.125)?), "faces");
    mismatch(faces(nodes.with_periodic([X])?), "faces");
    Ok(())
}
