//! The forms that write into the caller's arrays. Those that allocate are held against closed forms
//! elsewhere, and share their loops, so the tests here are of layouts and refusals.

use std::array::from_fn;

use magenergy::{
    Direction, EnergyPlan, Field, Grid, OnFaces, OnNodes, Placement, ScalarField, Scheme,
    StaggeredField, VectorField, Workspace,
    calculus::{self, Derivatives},
    clean,
    models::TwistedDipole,
    ndarray::{Array3, Array4, ArrayRef3, ArrayViewMut3, Axis, ShapeBuilder, s},
};

use crate::common::*;

fn cases() -> [(Grid, Scheme); 5] {
    let shape = [9, 12, 19];
    [
        (uniform_grid(shape), Scheme::Valori),
        (stretched_grid(shape, [2.0, 0.5, 3.0]), Scheme::Valori),
        (uniform_grid(shape), Scheme::FourthOrder),
        (uniform_grid(shape).cell_centred(), Scheme::Spline),
        (TwistedDipole::grid(shape).unwrap(), Scheme::Spline),
    ]
}

/// Gives `write` three arrays in each of some layouts, which hold `before`, and checks what it leaves in
/// them and around them.
fn assert_written(
    before: [&ArrayRef3<f64>; 3],
    expected: [&ArrayRef3<f64>; 3],
    mut write: impl FnMut([ArrayViewMut3<f64>; 3]),
) {
    let [nx, ny, nz] = expected[0].dim().into();
    let padded = [3, nx + 2, ny + 2, nz + 2];
    let mut backwards = Array4::zeros(padded);
    backwards.invert_axis(Axis(3));
    let interleaved = Array4::zeros([nx + 2, ny + 2, nz + 2, 3]).permuted_axes([3, 0, 1, 2]);
    for mut all in [Array4::zeros(padded), Array4::zeros(padded.f()), interleaved, backwards] {
        all.fill(f64::NAN);
        let mut inside = all.slice_mut(s![.., 1..-1, 1..-1, 1..-1]);
        inside.outer_iter_mut().zip(before).for_each(|(mut out, before)| out.assign(before));
        let mut views = inside.outer_iter_mut();
        write(from_fn(|_| views.next().unwrap()));
        for (found, expected) in inside.outer_iter().zip(expected) {
            let tolerance = 1e-12 * peak(expected);
            assert!((&found - &expected.view()).iter().all(|error| error.abs() <= tolerance));
        }
        assert_eq!(all.iter().filter(|value| !value.is_nan()).count(), 3 * nx * ny * nz);
    }
}

fn refs(arrays: &[Array3<f64>; 3]) -> [&ArrayRef3<f64>; 3] {
    arrays.each_ref().map(|values| &**values)
}

#[test]
fn derivatives_reach_arrays_of_any_layout() {
    let workspace = &mut Workspace::new();
    for (grid, scheme) in cases() {
        let derivatives = Derivatives::new(&grid, scheme).unwrap();
        let b: VectorField = random_field(&grid, 1);
        let u = ScalarField::new(&grid, random_array(grid.shape(), 5)).unwrap();
        let used = Array3::from_elem(grid.shape(), 7.0);
        let before = [&*used; 3];

        let curl = calculus::curl(&b, scheme).unwrap().into_components();
        assert_written(before, refs(&curl), |out| derivatives.curl(&b, out, workspace).unwrap());
        let gradient = calculus::gradient(&u, scheme).unwrap().into_components();
        assert_written(before, refs(&gradient), |out| {
            derivatives.gradient(&u, out, workspace).unwrap()
        });
        let divergence = calculus::divergence(&b, scheme).unwrap().into_values();
        assert_written(before, [&used, &divergence, &used], |[_, out, _]| {
            derivatives.divergence(&b, out, workspace).unwrap();
        });
    }
}

#[test]
fn a_projection_in_place_takes_arrays_of_any_layout() {
    let workspace = &mut Workspace::new();
    for (grid, scheme) in cases() {
        let plan = plan(&grid, scheme);
        let b: VectorField = random_field(&grid, 1);
        let expected = clean::project(&plan, &b).unwrap().0.into_components();
        assert_written(refs(&b.into_components()), refs(&expected), |b| {
            clean::project_in_place::<OnNodes>(&plan, b, workspace).unwrap();
        });
    }
}

#[test]
fn a_projection_in_place_keeps_a_repeated_face_equal_to_the_first() {
    let closed = stretched_grid([9, 8, 7], [1.0, 1.0, 5.0]);
    let corners = closed.clone().with_period(Direction::X, 8.0).unwrap();
    let mut b = random_field::<OnFaces>(&closed, 1).into_components();
    let first = b[0].slice(s![0, .., ..]).to_owned();
    b[0].slice_mut(s![8, .., ..]).assign(&first);

    let plan = EnergyPlan::new(&corners).unwrap();
    clean::project_in_place::<OnFaces>(&plan, b.each_mut(), &mut Workspace::new()).unwrap();
    assert_eq!(b[0].slice(s![0, .., ..]), b[0].slice(s![8, .., ..]));
    // Read as a closed box, the last cells see that face.
    let [bx, by, bz] = b;
    let left =
        calculus::cell_divergence(&StaggeredField::new(&closed, bx, by, bz).unwrap()).unwrap();
    assert!(peak(&(&left - left[[0, 0, 0]])) < 1e-14);
}

#[test]
fn a_refusal_leaves_the_arrays_as_they_were() {
    fn refusal<P: Placement>(b: &Field<P>, last: [usize; 3]) -> String {
        let derivatives = Derivatives::new(&unit_cube(8), Scheme::Valori).unwrap();
        let mut out = [[8; 3], [8; 3], last].map(Array3::ones);
        let error = derivatives.curl(b, out.each_mut(), &mut Workspace::new()).unwrap_err();
        assert!(out.iter().flatten().all(|&value| value == 1.0));
        error.to_string()
    }
    let grid = unit_cube(8);
    let b: VectorField = random_field(&grid, 1);
    assert!(refusal(&b, [8, 8, 7]).contains("the array for the z component has shape [8, 8, 7]"));
    assert!(refusal(&random_field::<OnNodes>(&unit_cube(9), 1), [8; 3]).contains("another grid"));
    assert!(refusal(&random_field::<OnFaces>(&grid, 1), [8; 3]).contains("cell faces"));

    let mut huge = b.into_components();
    huge[1][[6, 6, 6]] = 1e308;
    let b = VectorField::new(&grid, &huge[0], &huge[1], &huge[2]).unwrap();
    assert!(refusal(&b, [8; 3]).contains("the curl overflows: By reaches 1e308 at node (6, 6, 6)"));

    let before = huge.clone();
    let plan = EnergyPlan::new(&grid).unwrap();
    let error = clean::project_in_place::<OnNodes>(&plan, huge.each_mut(), &mut Workspace::new());
    assert!(error.unwrap_err().to_string().contains("the projection overflows"));
    assert_eq!(huge, before);
}
