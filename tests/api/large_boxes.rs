//! The paths that only a large box takes.

use magenergy::{OnFaces, OnNodes, Scheme};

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
