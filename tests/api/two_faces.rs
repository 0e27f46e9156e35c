//! Cells that hold the mean of two faces, and values that only look like means.

use std::f64::consts::TAU;

use magenergy::{
    Direction::{X, Y, Z},
    EnergyDecomposition, Grid, Result,
    Sampling::{Means, Points},
    StaggeredField, VectorField,
    analysis::{Diagnosis, FreeEnergy, SolenoidalHelicity},
    calculus,
};

use crate::{
    common::*,
    exact::{Exact, Place, SHAPES},
};

fn face_means(shape: usize, cells: usize, bend: f64) -> Result<StaggeredField<'static>> {
    let place = |c, a| if a == c { Place::Corners } else { Place::OverAreas };
    let [bx, by, bz] = Exact::new(SHAPES[shape], 7, false).sample(cells, bend, place);
    StaggeredField::new(&SHAPES[shape].corners(cells, bend)?.with_sampling(Means), bx, by, bz)
}

#[test]
fn means_of_two_faces_give_the_numbers_of_the_faces() -> Result<()> {
    // An odd period closes the ripple, and an even one leaves it free.
    for (shape, cells, bend) in
        [(0, 24, 0.0), (0, 25, 0.3), (1, 24, 0.3), (2, 25, 0.0), (3, 24, 0.0), (3, 23, 0.0)]
    {
        let faces = face_means(shape, cells, bend)?;
        let expected = Diagnosis::compute(&faces)?;
        let free = expected.free_energy.unwrap();
        let centres = calculus::at_centres(&faces)?;
        for b in [moved(&centres, &centres.grid().clone().with_sampling(Means))?, centres.clone()] {
            let found = Diagnosis::compute(&b)?;
            assert_energies(&found.energy, 1.0, &free.energy, 1e-7);
            assert!(found.energy.divergence_fraction() < Some(1e-9), "{found}");
            let [helicity, truth] = [found.helicity, expected.helicity].map(Option::unwrap);
            assert!((helicity.total - truth.total).abs() < 1e-3 * truth.uncertainty, "{found}");
            assert_eq!(found.free_energy, Some(FreeEnergy::compute(&b)?));
            assert_eq!(helicity, SolenoidalHelicity::compute(&b)?);

            let text = found.to_string();
            assert!(
                text.contains("cell centres") && text.contains("the mean of two faces"),
                "{text}"
            );
            #[cfg(feature = "serde")]
            {
                let bytes = postcard::to_allocvec(&found).unwrap();
                assert_eq!(postcard::from_bytes::<Diagnosis>(&bytes).unwrap(), found);
            }
        }

        // The energies alone, and values that are stated to be points, stay as they are.
        let as_points =
            FreeEnergy::compute(&moved(&centres, &centres.grid().clone().with_sampling(Points))?)?;
        assert_energies(&EnergyDecomposition::compute(&centres)?, 1.0, &as_points.energy, 0.0);
        assert!(as_points.energy.divergence_fraction() > Some(1e-6));
    }
    Ok(())
}

#[test]
fn the_recovery_does_not_depend_on_a_seam_and_takes_a_thin_axis() -> Result<()> {
    let centres = calculus::at_centres(&face_means(2, 16, 0.3)?)?;
    let expected = SolenoidalHelicity::compute(&centres)?.total;
    assert!(
        (SolenoidalHelicity::compute(&shifted(&centres, 1, 5))?.total / expected - 1.0).abs()
            < 1e-11
    );

    // The differences of a flux function across each face, and any field along y.
    let slab = unit_cube(21).with_periodic_points(Y, 1, 1.0)?.with_sampling(Means);
    let flux = |x: f64, z: f64| (5.0 * x).sin() * (3.0 * z + 1.0).cos();
    let faces = StaggeredField::from_fn(&slab, |[x, _, z]| {
        [flux(x, z - 0.025) - flux(x, z + 0.025), x * z, flux(x + 0.025, z) - flux(x - 0.025, z)]
    })?;
    let found = FreeEnergy::compute(&calculus::at_centres(&faces)?)?;
    assert_energies(&found.energy, 1.0, &FreeEnergy::compute(&faces)?.energy, 1e-7);
    Ok(())
}

/// Their point values conserve flux by symmetry, on faces and on the corners of cells.
#[test]
fn taylor_green_and_abc_are_still_read_as_points() -> Result<()> {
    let taylor_green =
        |[x, y, z]: [f64; 3]| [x.sin() * y.cos() * z.cos(), -x.cos() * y.sin() * z.cos(), 0.0];
    let abc = |[x, y, z]: [f64; 3]| [z.sin() + y.cos(), x.sin() + z.cos(), y.sin() + x.cos()];
    for (field, square) in [(taylor_green as fn(_) -> _, 0.25), (abc, 3.0)] {
        for shape in [[16; 3], [32; 3], [16, 20, 24]] {
            let corners = Grid::uniform(shape, shape.map(|cells| TAU / cells as f64))?;
            let corners = corners.with_periodic([X, Y, Z])?;
            for free in [
                FreeEnergy::compute(&VectorField::from_fn(&corners.cells()?, field)?)?,
                FreeEnergy::compute(&StaggeredField::from_fn(&corners, field)?)?,
            ] {
                assert_eq!(free.reading.unwrap().sampling, Points, "{shape:?}");
                let truth = square * TAU.powi(3) / (4.0 * TAU);
                assert!((free.value / truth - 1.0).abs() < 1e-6, "{free}");
            }
        }
    }
    Ok(())
}
