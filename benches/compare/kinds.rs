//! What each kind of grid or array costs, over the plain case in the same race.

use magenergy::{
    Direction::{X, Y},
    EnergyPlan, Field, Grid, OnFaces, OnNodes, Placement, Scheme, VectorField,
    models::TwistedDipole,
    ndarray::Axis,
};

use crate::{Result, energies, name, noise, race, seconds, solve};

const SCHEMES: [Scheme; 4] =
    [Scheme::Valori, Scheme::FourthOrder, Scheme::Staggered, Scheme::Spline];

#[derive(Clone, Copy, PartialEq)]
enum Arrays {
    Plain,
    Single,
    Reversed,
}

pub fn table() -> Result<()> {
    println!(
        "\n| case | over | solve | paper's energies | fourth-order | staggered | spline |\n|{}",
        "---|".repeat(7)
    );
    let cube = |n: usize| Grid::uniform([n; 3], [1.0; 3]);
    let [even, stretched] = [1.0_f64, 1.01]
        .map(|growth| Vec::from_iter((1..=257).map(|i| f64::from(i) * growth.powi(i))));
    let shell = [128, 180, 360];
    for (case, grid, arrays, plain) in [
        (
            "z stretched",
            Grid::from_coordinates(&even, &even, &stretched)?,
            Arrays::Plain,
            cube(257)?,
        ),
        ("periodic in x and y", cube(256)?.with_periodic([X, Y])?, Arrays::Plain, cube(256)?),
        (
            "the same, at a prime length",
            cube(257)?.with_periodic([X, Y])?,
            Arrays::Plain,
            cube(257)?,
        ),
        (
            "a whole shell",
            TwistedDipole::grid(shell)?,
            Arrays::Plain,
            Grid::uniform(shell, [1.0; 3])?,
        ),
        ("`f32`", cube(257)?, Arrays::Single, cube(257)?),
        ("the fastest axis reversed", cube(257)?, Arrays::Reversed, cube(257)?),
        (
            "8×8×30000, per node",
            Grid::uniform([8, 8, 30_000], [1.0; 3])?,
            Arrays::Plain,
            cube(129)?,
        ),
    ] {
        let grids = [&grid, &plain];
        let [points, faces] =
            [ratios::<OnNodes>(grids, arrays)?, ratios::<OnFaces>(grids, arrays)?];
        let cells = points.into_iter().zip(faces).map(|(on_points, on_faces)| {
            on_points.or(on_faces).map_or(String::new(), |ratio| format!("{ratio:.2}"))
        });
        println!("| {case} | {} | {} |", name(plain.shape()), Vec::from_iter(cells).join(" | "));
    }
    Ok(())
}

/// For the solve and for each scheme, where it applies.
fn ratios<P: Placement>(grids: [&Grid; 2], arrays: Arrays) -> Result<[Option<f64>; 5]> {
    let (mut values, plain) = (
        Field::<P>::from_fn(grids[0], noise)?.into_components(),
        Field::<P>::from_fn(grids[1], noise)?,
    );
    if arrays == Arrays::Reversed {
        values.iter_mut().for_each(|values| values.invert_axis(Axis(2)));
    }
    let [bx, by, bz] = values.each_ref().map(|values| values.mapv(|value| value as f32));
    let special = Field::<P>::new(grids[0], &values[0], &values[1], &values[2])?;
    let [nodes, plain_nodes] = grids.map(|grid| grid.shape().iter().product::<usize>() as f64);
    let ratio = |[special, plain]: [f64; 2]| Some(special / plain * plain_nodes / nodes);

    let mut ratios = [None; 5];
    let scheme = EnergyPlan::new(grids[0])?.scheme(&special);
    if arrays != Arrays::Single && scheme != Scheme::Staggered {
        ratios[0] = ratio(race(grids[1].shape(), |n| {
            let [bx, by, bz] = [special.components(), plain.components()][n];
            solve(&VectorField::new(grids[n], bx, by, bz)?, scheme)
        })?);
    }
    for (out, scheme) in ratios[1..]
        .iter_mut()
        .zip(SCHEMES)
        .filter(|(_, scheme)| energies(&special, *scheme).is_ok())
    {
        *out = ratio(race(grids[1].shape(), |contestant| match (contestant, arrays) {
            (0, Arrays::Single) => seconds(|| {
                let borrowed = Field::<P>::new_f32(grids[0], &bx, &by, &bz)?;
                EnergyPlan::builder(grids[0]).scheme(scheme).build()?.compute(&borrowed)
            }),
            (0, _) => energies(&special, scheme),
            _ => energies(&plain, scheme),
        })?);
    }
    Ok(ratios)
}
