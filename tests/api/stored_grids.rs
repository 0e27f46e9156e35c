//! A grid comes back from storage as it was, or is refused by its fault.

use magenergy::{
    Direction::{X, Y, Z},
    Grid, Result, Sampling,
};
use serde_json::{Value, json};

use crate::{common::*, crops};

fn stored() -> Value {
    serde_json::from_str(include_str!("stored/grid-1.json")).unwrap()
}

#[test]
fn version_1_opens_whole() -> Result<()> {
    let grid: Grid = serde_json::from_value(stored()).unwrap();
    assert_eq!(serde_json::to_value(&grid).unwrap(), stored());
    assert_eq!(
        postcard::from_bytes::<Grid>(include_bytes!("stored/grid-1.postcard")).unwrap(),
        grid
    );
    assert_eq!([X, Y, Z].map(|a| grid.axis(a).walls()), [[0.0, 10.0], [0.75, 2.75], [-1.0, 5.0]]);
    assert_eq!((grid.axis(Y).period(), grid.sampling()), (Some(2.0), Some(Sampling::Means)));
    assert_eq!(grid.crop([1..4, 0..4, 0..3])?.axis(X).walls(), [1.0, 10.0]);
    Ok(())
}

#[test]
fn every_kind_of_grid_comes_back() -> Result<()> {
    let thin = unit_cube(9).with_periodic_points(Y, 1, 0.3)?;
    let mut grids = vec![thin.cells()?, thin];
    for grid in crops::nodes()?.into_iter().chain(crops::centres()?) {
        grids.extend([grid.crop([1..8, 2..9, 0..6])?, grid]);
    }
    for grid in grids {
        let back: Grid = postcard::from_bytes(&postcard::to_allocvec(&grid).unwrap()).unwrap();
        assert_eq!(format!("{back:?}"), format!("{grid:?}"));
        let back = serde_json::from_str(&serde_json::to_string(&grid).unwrap()).unwrap();
        assert_same_grid(&back, &grid, "JSON");
    }
    Ok(())
}

#[test]
fn a_spoilt_grid_is_refused() {
    for (place, value, cause) in [
        ("/format_version", json!(2), "format_version of the grid is 2"),
        ("/spherical", json!(true), "a radius or a colatitude"),
        ("/cell_centred", json!(false), "axis x has margins"),
        ("/axes/0/points/steps/stretched/2", json!(1.0), "coordinate 2 of axis x"),
        ("/axes/0/cells/corners/steps/stretched/2", json!(4.0), "axis x has corners"),
        ("/axes/1/points/steps/uniform/nodes", json!(0), "axis y has 0 nodes"),
        ("/axes/1/points/steps/uniform/nodes", json!(u64::MAX), "at most"),
        ("/axes/1/points/margins/0", json!(0.5), "axis y has margins"),
        ("/axes/2/points/margins/1", json!(-1.0), "axis z has margins"),
        ("/axes/2/points/steps/uniform/spacing", json!(0.0), "the spacing of axis z"),
        ("/axes/2/cells/extents", json!([[1.0, 1.0]]), "axis z has extents"),
        ("/axes/2/cells/extents/1/0", json!(3.0), "axis z has extents"),
    ] {
        let mut spoilt = stored();
        *spoilt.pointer_mut(place).unwrap() = value;
        let error = serde_json::from_value::<Grid>(spoilt).unwrap_err();
        assert!(error.to_string().contains(cause), "{place}: {error}");
    }
}
