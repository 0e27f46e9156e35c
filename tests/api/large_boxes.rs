//! The paths that only a large box takes.

use magenergy::{
    Direction, Grid, OnFaces, OnNodes, Result, Scheme, VectorField,
    analysis::{Diagnosis, Quantity},
    ndarray::Array3,
};

use crate::{common::*, properties::assert_terms_match_fields};

/// Only long axes have padded rows, several strips of lanes, and pivots that settle.
#[test]
fn both_routes_agree_on_long_axes() {
    for shape in [[81, 9, 142], [11, 150, 71], [128, 65, 9]] {
        for grid in [uniform_grid(shape), stretched_grid(shape, [1.0, 2.0, 1.0])] {
            let nodes = random_field::<OnNodes>(&grid, 1);
            assert_terms_match_fields(&nodes, Scheme::Valori, 1e-13);
            assert_terms_match_fields(&nodes, Scheme::FourthOrder, 1e-13);
            assert_terms_match_fields(&random_field::<OnFaces>(&grid, 1), Scheme::Staggered, 1e-13);
        }
    }
}

/// Only a field of over two million points is cut into slabs.
#[test]
fn both_routes_agree_across_slabs() {
    let b = random_field::<OnNodes>(&uniform_grid([171, 113, 111]), 1);
    assert_terms_match_fields(&b, Scheme::FourthOrder, 1e-13);
}

/// B = (z, 0, x) is a gradient. Two such axes are too long for any spline, and so for a bar.
#[test]
fn a_potential_field_without_a_bar_still_has_no_cwsin() -> Result<()> {
    let grid =
        Grid::uniform([8201, 3, 8201], [0.1; 3])?.with_periodic_points(Direction::Y, 1, 1.0)?;
    let lines = [
        Array3::from_shape_fn([1, 1, 8201], |(.., k)| 0.1 * k as f64),
        Array3::zeros([1; 3]),
        Array3::from_shape_fn([8201, 1, 1], |(i, ..)| 0.1 * i as f64),
    ];
    let [bx, by, bz] = lines.each_ref().map(|line| line.broadcast(grid.shape()).unwrap());
    let found = Diagnosis::compute(&VectorField::new(&grid, bx, by, bz)?)?;
    assert!(found.free_energy.is_none() && found.force_free.is_none(), "{found}");
    let omission = found.left_out.iter().find(|one| one.quantity == Quantity::CwSin);
    assert!(omission.unwrap().reason.contains("cannot be told from zero"), "{found}");
    Ok(())
}
