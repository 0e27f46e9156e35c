//! Derivatives and integrals against closed forms.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use magenergy::{Face, OnNodes, ScalarField, Scheme, VectorField, calculus, ndarray::s};

use crate::common::*;

#[test]
fn the_papers_differences_are_exact_for_quadratics() {
    for grid in [uniform_grid([3, 4, 5]), stretched_grid([5, 3, 19], [3.0, 0.5, 9.0])] {
        let vector = |f: fn([f64; 3]) -> [f64; 3]| VectorField::from_fn(&grid, f).unwrap();
        let u = ScalarField::from_fn(&grid, |[x, y, z]| x * x + x * y - 2.0 * y * y + 3.0 * z * z)
            .unwrap();
        let gradient = calculus::gradient(&u, Scheme::Valori).unwrap();
        assert!(
            distance(&gradient, &vector(|[x, y, z]| [2.0 * x + y, x - 4.0 * y, 6.0 * z])) < 1e-11
        );
        assert!(
            peak(&(calculus::laplacian(&u, Scheme::Valori).unwrap().into_values() - 4.0)) < 1e-10
        );

        let curl =
            calculus::curl(&vector(|[x, y, z]| [y * y, 2.0 * z * z, 3.0 * x * x]), Scheme::Valori)
                .unwrap();
        assert!(distance(&curl, &vector(|[x, y, z]| [-4.0 * z, -6.0 * x, -2.0 * y])) < 1e-11);
    }
}

#[test]
fn the_divergence_matches_divided_differences() {
    let b = random_field::<OnNodes>(&stretched_grid([7, 3, 45], [1.0, 2.0, 30.0]), 1);
    let divergence = calculus::divergence(&b, Scheme::Valori).unwrap();
    assert!(peak(&(naive_divergence(&b) - divergence.values())) < 1e-13);
}

#[test]
fn derivatives_converge_at_their_order() {
    // Errors of d/dz and of the Laplacian: everywhere, and away from the faces.
    let errors = |nodes: usize, scheme| {
        let u = ScalarField::from_fn(&unit_cube(nodes), |[_, _, z]| z.exp()).unwrap();
        let slope = &calculus::gradient(&u, scheme).unwrap().components()[2] - &u.values();
        let bend = calculus::laplacian(&u, scheme).unwrap().into_values() - u.values();
        [peak(&slope), peak(&bend), slope[[0, 0, nodes / 2]].abs(), bend[[0, 0, nodes / 2]].abs()]
    };
    for (scheme, orders) in
        [(Scheme::Valori, [2.0; 4]), (Scheme::FourthOrder, [2.0, 1.0, 4.0, 4.0])]
    {
        for ((coarse, fine), order) in
            errors(17, scheme).into_iter().zip(errors(33, scheme)).zip(orders)
        {
            assert_abs_diff_eq!((coarse / fine).log2(), order, epsilon = 0.1);
        }
    }
}

#[test]
fn integrals_are_exact_for_linear_functions() {
    let grid = stretched_grid([4, 5, 6], [2.0, 1.0, 5.0]);
    let [lx, ly, lz] = coordinates(&grid).map(|x| x[x.len() - 1]);
    let u = ScalarField::from_fn(&grid, |[x, y, z]| (1.0 + x) * y * z).unwrap();
    let side = ly * ly * lz * lz / 4.0;
    assert_relative_eq!(
        calculus::volume_integral(&u, Scheme::Valori).unwrap(),
        side * (lx + lx * lx / 2.0),
        max_relative = 1e-14
    );
    assert_relative_eq!(
        calculus::surface_integral(&u, Face::XHigh, Scheme::Valori).unwrap(),
        side * (1.0 + lx),
        max_relative = 1e-14
    );

    let b = VectorField::from_fn(&grid, |[x, y, z]| [1.0 + x, 2.0 + y, 3.0 + z]).unwrap();
    let fluxes = calculus::face_fluxes(&b, Scheme::Valori).unwrap();
    let (yz, xz, xy) = (ly * lz, lx * lz, lx * ly);
    let expected = [-yz, (1.0 + lx) * yz, -2.0 * xz, (2.0 + ly) * xz, -3.0 * xy, (3.0 + lz) * xy];
    for (face, expected) in Face::ALL.into_iter().zip(expected) {
        assert_relative_eq!(fluxes.through(face), expected, max_relative = 1e-14);
    }
    for scheme in NODE_SCHEMES {
        let b = VectorField::from_fn(&unit_cube(9), |[x, _, _]| [3.0 * x, 0.0, 4.0]).unwrap();
        let energy = decompose(&b, scheme);
        assert_relative_eq!(energy.net_flux(), 3.0, max_relative = 1e-14);
        assert_relative_eq!(energy.flux_imbalance().unwrap(), 1.5, max_relative = 1e-14);
    }
}

#[test]
fn a_sub_box_with_a_halo_has_the_divergence_of_the_cube() {
    for grid in [uniform_grid([20, 12, 14]), stretched_grid([20, 12, 14], [3.0, 1.0, 0.4])] {
        let b = random_field::<OnNodes>(&grid, 1);
        for scheme in NODE_SCHEMES {
            let whole = calculus::divergence(&b, scheme).unwrap();
            let part =
                calculus::divergence(&b.crop_with_halo([6..14, 1..11, 0..9]).unwrap(), scheme)
                    .unwrap();
            assert!(
                peak(&(&part.values() - &whole.values().slice(s![6..14, 1..11, 0..9]))) < 1e-13
            );
        }
        let plain = b.crop([6..14, 1..11, 0..9]).unwrap();
        assert!(
            peak(
                &(naive_divergence(&plain)
                    - calculus::divergence(&plain, Scheme::Valori).unwrap().values())
            ) < 1e-13
        );
        assert!(
            std::ptr::eq(&plain.components()[2][[0, 0, 0]], &b.components()[2][[6, 1, 0]]),
            "cropping copied"
        );
    }
}
