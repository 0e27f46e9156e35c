//! Fields in single precision, and fields that arrive plane by plane.

use magenergy::{
    Direction::{self, X, Z},
    EnergyPlan, Error, Field, Grid, OnFaces, OnNodes, Placement, Result, Scheme,
    analysis::{self, FreeEnergy},
    clean,
    ndarray::{Array3, Axis, Slice},
};
use proptest::prelude::*;

use crate::common::*;

fn singles_equal_doubles<P: Placement>(grid: &Grid, schemes: &[Scheme]) -> Result<()> {
    for layout in 0..3 {
        let [bx, by, bz] = random_field::<P>(grid, 1).components().map(|values| {
            let mut single = if layout == 1 {
                values.t().as_standard_layout().mapv(|b| b as f32).reversed_axes()
            } else {
                values.mapv(|b| b as f32)
            };
            (layout == 2).then(|| single.invert_axis(Axis(2)));
            single
        });
        let single = Field::<P>::new_f32(grid, &bx, &by, &bz)?;
        let [bx, by, bz] = [&bx, &by, &bz].map(|values| values.mapv(f64::from));
        let double = Field::<P>::new(grid, bx, by, bz)?;
        for &scheme in schemes {
            let plan = plan(grid, scheme);
            assert_eq!(plan.compute(&single)?, plan.compute(&double)?);
            assert_eq!(clean::project(&plan, &single)?.1, clean::project(&plan, &double)?.1);
        }
        assert_eq!(FreeEnergy::compute(&single)?, FreeEnergy::compute(&double)?);
        assert_eq!(analysis::fractional_flux(&single)?, analysis::fractional_flux(&double)?);
        assert_eq!(single.components(), double.components());
    }
    Ok(())
}

#[test]
fn single_precision_gives_the_bits_of_the_widened_field() -> Result<()> {
    for grid in [
        uniform_grid([9, 34, 43]),
        stretched_grid([12, 9, 20], [1.0, 1.0, 3.0]).with_periodic([X])?,
    ] {
        singles_equal_doubles::<OnNodes>(&grid, &node_schemes(&grid))?;
        singles_equal_doubles::<OnFaces>(&grid, &[Scheme::Staggered])?;
    }
    let mut bad = Array3::<f32>::ones([4; 3]);
    bad[[1, 2, 3]] = f32::INFINITY;
    let error = Field::<OnNodes>::new_f32(&unit_cube(4), &bad, &bad, &bad).unwrap_err();
    assert_eq!(error.to_string(), "Bx is inf at node (1, 2, 3)");
    Ok(())
}

/// Contiguous planes take one loop, and strided ones the general path.
#[test]
fn a_stride_changes_no_bit_of_the_papers_energies() -> Result<()> {
    for len in [7, 8, 9, 10, 15, 16, 17, 45] {
        let grid = uniform_grid([5, 6, len]);
        let contiguous = random_field::<OnNodes>(&grid, 2);
        let doubled = contiguous.components().map(|values| {
            Array3::from_shape_fn([5, 6, 2 * len], |(i, j, k)| values[[i, j, k / 2]])
        });
        let [bx, by, bz] =
            doubled.each_ref().map(|values| values.slice_axis(Axis(2), Slice::new(0, None, 2)));
        let strided = Field::<OnNodes>::new(&grid, bx, by, bz)?;
        let plan = EnergyPlan::builder(&grid).scheme(Scheme::Valori).build()?;
        assert_eq!(plan.compute(&contiguous)?, plan.compute(&strided)?, "{len}");
    }
    Ok(())
}

/// Feeds `step` planes at a time, with the extra face in the first call or the last.
fn feeds<P: Placement>(b: &Field<P>, scheme: Scheme, axis: Direction, step: usize, is_early: bool) {
    let (mut feed, a) =
        (EnergyPlan::builder(b.grid()).scheme(scheme).feed(axis).unwrap(), axis.index());
    let planes = b.components()[(a + 1) % 3].shape()[a];
    for start in (0..planes).step_by(step) {
        let [bx, by, bz] = b.components().map(|values| {
            let extra = values.shape()[a] - planes;
            let bound = |i: usize| {
                if i >= planes {
                    planes + extra
                } else {
                    i + extra * usize::from(is_early && i > 0)
                }
            };
            values.slice_axis_move(Axis(a), Slice::from(bound(start)..bound(start + step)))
        });
        feed.push(&bx, &by, &bz).unwrap();
    }
    let ((energy, found), expected) =
        (feed.finish().unwrap(), analysis::fractional_flux(b).unwrap());
    assert_energies(&energy, 1.0, &decompose(b, scheme), 1e-13);
    assert!((found.mean.unwrap() / expected.mean.unwrap() - 1.0).abs() < 1e-13);
    assert_same_imbalance(&energy, &decompose(b, scheme));
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn planes_give_the_energies_of_the_whole(shape in [8_usize..36, 8..20, 8..45], axis in 0_usize..3, step in 1_usize..20, is_early: bool, ratio in 1.0..3.0) {
        let (grid, direction) = (stretched_grid(shape, [0, 1, 2].map(|a| if a == axis { ratio } else { 1.0 })), Direction::ALL[axis]);
        feeds(&random_field::<OnNodes>(&grid, 1), Scheme::FourthOrder, direction, step, is_early);
        for grid in [grid.clone().with_periodic([Direction::ALL[(axis + 1) % 3]]).unwrap(), grid] {
            feeds(&random_field::<OnFaces>(&grid, 1), Scheme::Staggered, direction, step, is_early);
        }
    }
}

#[test]
fn a_feed_refuses_bad_planes_and_goes_on() -> Result<()> {
    let builder = || EnergyPlan::builder(&unit_cube(9));
    assert!(matches!(builder().feed(Z), Err(Error::Unsupported { .. })));
    let (mut feed, good) =
        (builder().scheme(Scheme::FourthOrder).feed(Z)?, Array3::ones([9, 9, 4]));
    feed.push(&good, &good, &good)?;
    let mut bad = good.clone();
    bad[[1, 2, 3]] = f64::NAN;
    assert_eq!(
        feed.push(&good, &bad, &good).unwrap_err().to_string(),
        "By is NaN at node (1, 2, 7)"
    );
    let refused = |found: Result<()>, words: &str| {
        let error = found.unwrap_err();
        assert!(matches!(error, Error::ShapeMismatch { .. }));
        assert!(error.to_string().ends_with(words), "{error}");
    };
    refused(
        feed.push(&good, &good, &Array3::ones([9, 8, 4])),
        "planes across z have the wrong size",
    );
    refused(feed.push(&good, &good, &Array3::ones([9, 9, 3])), "7 planes across z where Bx has 8");
    feed.push(&good, &good, &good)?;
    refused(feed.push(&good, &good, &good), "12 planes across z, and the grid has 9");
    assert_eq!(
        feed.finish().unwrap_err().to_string(),
        "Bx has shape [9, 9, 8], but the grid needs [9, 9, 9]: only 8 of its 9 planes across z have come"
    );
    Ok(())
}
