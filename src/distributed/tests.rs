//! What only the inside can show. The rest is in `tests/mpi.rs`.

use std::process::Command;

use ndarray::s;

use super::*;
use crate::{
    VectorField,
    axis::spline::Fit,
    energy::{
        decompositions::Values,
        planned::{Discretisation, Planned},
    },
    transform::Basis,
};

#[test]
fn a_rank_with_other_eigenvectors_takes_those_of_the_first() {
    if std::env::var_os("AS_RANK").is_none() {
        let status = Command::new("mpirun")
            .args("-n 2 --timeout 120 --oversubscribe --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo".split(' '))
            .arg(std::env::current_exe().unwrap())
            .arg("a_rank_with_other_eigenvectors")
            .env("AS_RANK", "1")
            .status();
        return assert!(status.expect("mpirun is installed").success());
    }
    let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Serialized).unwrap();
    let ranks = Ranks::new(&universe.world()).unwrap();
    let grid = Grid::from_coordinates(
        &[0.0, 1.0, 2.1, 3.3, 4.6, 6.0, 7.5, 9.1, 10.8, 12.6],
        &Vec::from_iter((0..9).map(|i| f64::from(i * (i + 20)))),
        &Vec::from_iter((0..8).map(f64::from)),
    )
    .unwrap();
    let b = VectorField::from_fn(&grid, |[x, y, z]| [(x * y).sin(), z.cos(), (x + y * z).sin()])
        .unwrap();
    let [bx, by, bz] = b
        .components()
        .map(|values| values.slice_move(s![5 * ranks.own..5 * ranks.own + 5, .., ..]));
    let block = Block::new([5 * ranks.own, 0, 0], bx, by, bz);
    let expected =
        EnergyPlan::builder(&grid).scheme(Scheme::Spline).build().unwrap().compute(&b).unwrap();

    // The second array of a basis holds its first few eigenvectors.
    let disturbed = |basis: crate::Result<Basis>| {
        let mut basis = basis?;
        let mut arrays = 0..;
        basis.for_each_number(&mut |numbers| {
            if arrays.next() == Some(1) && ranks.own == 1 {
                numbers.iter_mut().for_each(|number| *number = -*number);
            }
        });
        Ok(basis)
    };
    let error = |agree: crate::transform::Agree| {
        let planned = Planned::new(grid.clone());
        let spline = Discretisation::Spline(Fit::Points);
        planned.agreed_decomposer(spline, agree).unwrap();
        let local = Local::new(&ranks, &grid, &block).unwrap();
        let found = (&local).decompose(&planned, spline, Units::Cgs).unwrap();
        (found.current_solenoidal() - expected.current_solenoidal()).abs() / expected.total()
    };
    assert!(error(&disturbed) > 1e-4);
    assert!(error(&|basis| ranks.agree_on(disturbed(basis))) < 1e-13);
}
