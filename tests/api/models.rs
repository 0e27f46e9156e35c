//! Each model against its physics, by fine differences at single points.

use std::{array::from_fn, f64::consts::PI};

use approx::{assert_abs_diff_eq, assert_relative_eq};
use magenergy::{
    Grid, Scheme, Units,
    models::{Dipoles, LinearForceFree, LowLou, Model, TitovDemoulin},
};

use crate::common::*;

struct Local {
    b: [f64; 3],
    curl: [f64; 3],
    divergence: f64,
    /// The size of the largest derivative.
    scale: f64,
}

fn local(model: &dyn Model, point: [f64; 3]) -> Local {
    let shifted =
        |a: usize, step: f64| model.at(from_fn(|n| point[n] + if n == a { step } else { 0.0 }));
    let slope: [[f64; 3]; 3] =
        from_fn(|a| from_fn(|c| (shifted(a, 1e-5)[c] - shifted(a, -1e-5)[c]) / 2e-5));
    Local {
        b: model.at(point),
        curl: from_fn(|a| slope[(a + 1) % 3][(a + 2) % 3] - slope[(a + 2) % 3][(a + 1) % 3]),
        divergence: slope[0][0] + slope[1][1] + slope[2][2],
        scale: slope.as_flattened().iter().fold(0.0, |scale, value| value.abs().max(scale)),
    }
}

fn norm(v: [f64; 3]) -> f64 {
    v[0].hypot(v[1]).hypot(v[2])
}

impl Local {
    /// |J × B| / |B|.
    fn misalignment(&self) -> f64 {
        let (j, b) = (self.curl, self.b);
        norm(from_fn(|a| j[(a + 1) % 3] * b[(a + 2) % 3] - j[(a + 2) % 3] * b[(a + 1) % 3]))
            / norm(b)
    }
}

fn points() -> impl Iterator<Item = [f64; 3]> {
    (0..200).map(|n| from_fn(|a| noise(n, [a as f64; 3]) + if a == 2 { 1.0 } else { 0.0 }))
}

#[test]
fn dipoles_are_potential() {
    let tilted = Dipoles::new().with([0.1, 0.2, -0.5], [1.0, -2.0, 0.5]).unwrap();
    for here in
        points().flat_map(|point| [local(&tilted, point), local(&Dipoles::double_dipole(), point)])
    {
        assert!(here.divergence.abs().max(norm(here.curl)) < 1e-7 * here.scale);
    }
    // Across the moment, B = −m / r³.
    assert_abs_diff_eq!(
        tilted.at([2.1, 1.2, -0.5])[..],
        [-1.0, 2.0, -0.5].map(|m| m / 125_f64.sqrt())[..],
        epsilon = 1e-15
    );
}

#[test]
fn low_lou_is_force_free_in_every_mode() {
    for mode in [1, 2, 3, 8] {
        let model = LowLou::with_source(mode, 0.3, 0.6).unwrap();
        for here in points().map(|point| local(&model, point)) {
            assert!(
                here.divergence.abs().max(here.misalignment()) < 1e-6 * here.scale,
                "mode {mode}"
            );
        }
        // Bθ changes sign at each zero of P.
        let upright = LowLou::with_source(mode, 0.0, 0.0).unwrap();
        let signs = Vec::from_iter((1..999).map(|n| (PI * f64::from(n) / 999.0).sin_cos()).map(
            |(sin, cos)| {
                let [bx, _, bz] = upright.at([sin, 0.0, cos]);
                bx * cos - bz * sin > 0.0
            },
        ));
        assert_eq!(signs.windows(2).filter(|pair| pair[0] != pair[1]).count(), mode as usize);
        assert_eq!(upright.at([0.0, 0.0, -1.0]), [0.0, 0.0, 10.0], "B on the axis");
    }
}

/// The values are from SciPy's DOP853 at a tolerance of 1e-13.
#[test]
fn low_lou_has_its_known_values() {
    let model = LowLou::new();
    assert_abs_diff_eq!(model.eigenvalue(), 0.427408376855, epsilon = 1e-9);
    assert_abs_diff_eq!(
        model.at([0.25, -0.5, 0.125])[..],
        [12.45309353, 10.42154966, -13.06010752][..],
        epsilon = 2e-8
    );
}

#[test]
fn the_linear_field_has_constant_alpha_and_its_closed_form_energy() {
    let grid = Grid::uniform([81; 3], [0.01, 0.012, 0.009])
        .unwrap()
        .with_origin([0.3, -0.2, 0.1])
        .unwrap();
    for (wavenumbers, alpha) in [([3.0, 2.0], 1.5), ([2.0, 0.0], -1.0), ([3.0, 4.0], 5.0)] {
        let model = LinearForceFree::new(2.0, wavenumbers, alpha).unwrap();
        for here in points().map(|point| local(&model, point)) {
            assert!(
                here.divergence.abs().max(norm(from_fn(|c| here.curl[c] - alpha * here.b[c])))
                    < 1e-7 * here.scale
            );
        }
        let integrated = decompose(&model.sample(&grid).unwrap(), Scheme::FourthOrder).total();
        assert_relative_eq!(
            model.energy(&grid, Units::Cgs).unwrap(),
            integrated,
            max_relative = 2e-6
        );
    }
}

#[test]
fn the_rope_is_solenoidal_and_carries_its_current_inside() {
    let rope = TitovDemoulin::new();
    let mut inside = 0;
    for [x, y, z] in points() {
        let (here, from_axis) = (local(&rope, [x, y, z]), x.hypot(y.hypot(z + 1.0) - 2.2));
        assert!(here.divergence.abs() < 1e-7 * here.scale);
        assert_eq!(norm(here.curl) > 1e-7 * here.scale, from_axis < 0.7);
        inside += usize::from(from_axis < 0.7);
    }
    assert!((20..180).contains(&inside));

    // Ampère's law, around the apex.
    let circulation: f64 = (0..400)
        .map(|n| (2.0 * PI * f64::from(n) / 400.0).sin_cos())
        .map(|(sin, cos)| {
            let [bx, _, bz] = rope.at([0.9 * cos, 0.0, 1.2 + 0.9 * sin]);
            (bz * cos - bx * sin) * 0.9 * 2.0 * PI / 400.0
        })
        .sum();
    assert_relative_eq!(circulation, 4.0 * PI * rope.ring_current(), max_relative = 1e-10);
}

#[test]
fn the_forces_in_the_rope_balance_better_the_thinner_it_is() {
    let worst_sine = |radius: f64| {
        let rope = TitovDemoulin::builder().radii(2.2, radius).build().unwrap();
        let across =
            points().map(|[x, y, _]| local(&rope, [0.6 * radius * x, 0.0, 1.2 + 0.6 * radius * y]));
        across.map(|here| here.misalignment() / norm(here.curl)).fold(0.0, f64::max)
    };
    for radius in [0.4, 0.1, 0.025] {
        assert!(worst_sine(radius) < 0.5 * radius / 2.2, "{radius}: {}", worst_sine(radius));
    }
}
