//! Seeded fields whose free energy and helicity are plain quadratures, on any grid.
//!
//! Each is a potential field P, plus the curl J of an A that has no tangential part on the walls. Then
//! E_J = ∫J² dV / 8π, H = ∫A·(J + 2P) dV and H_J = ∫A·J dV. A is covariant, and P and J are flux
//! densities. All are sums of products of one function of each coordinate, so every integral and every
//! mean is a product of three along lines.

use std::{
    array::from_fn,
    f64::consts::{PI, TAU},
    rc::Rc,
};

use magenergy::{Direction, Grid, Result, ndarray::Array3};

use crate::common::{line, noise};

type Function = Rc<dyn Fn(f64) -> f64>;
type Product = [Function; 3];
/// The products that add up to each component.
type Vector = [Vec<Product>; 3];

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub ends: [[f64; 2]; 3],
    pub periodic: [bool; 3],
    pub is_spherical: bool,
}

const fn cartesian(periodic: [bool; 3]) -> Shape {
    Shape { ends: [[0.0, 1.0], [0.0, 1.3], [0.0, 0.8]], periodic, is_spherical: false }
}

const fn spherical(colatitudes: [f64; 2], turn: f64) -> Shape {
    let periodic = [false, false, turn == TAU];
    Shape { ends: [[1.0, 2.0], colatitudes, [0.0, turn]], periodic, is_spherical: true }
}

/// A box with none to three periodic axes, a wedge, a ring, a cap and a shell.
pub const SHAPES: [Shape; 8] = [
    cartesian([false; 3]),
    cartesian([false, true, false]),
    cartesian([true, true, false]),
    cartesian([true; 3]),
    spherical([0.7, 1.9], 1.4),
    spherical([0.5, 2.3], TAU),
    spherical([0.0, 1.2], TAU),
    spherical([0.0, PI], TAU),
];

impl Shape {
    /// The steps of each axis with walls grow by about 1 + 2 `bend` from end to end.
    pub fn corners(&self, cells: usize, bend: f64) -> Result<Grid> {
        let [x, y, z] = self.lines(cells, bend);
        let mut grid = match self.is_spherical {
            true => Grid::spherical(&x, &y, &z)?,
            false => Grid::from_coordinates(&x, &y, &z)?,
        };
        for a in (0..3).filter(|&a| self.periodic[a]) {
            grid = grid.with_period(Direction::ALL[a], self.ends[a][1])?;
        }
        Ok(grid)
    }

    fn lines(&self, cells: usize, bend: f64) -> [Vec<f64>; 3] {
        from_fn(|a| line(cells + 1, self.ends[a], if self.periodic[a] { 0.0 } else { bend }))
    }

    /// An axis's factor in the scale factor of a component.
    fn scale(&self, axis: usize, c: usize, x: f64) -> f64 {
        match axis {
            0 if self.is_spherical && c > 0 => x,
            1 if self.is_spherical && c == 2 => x.sin(),
            _ => 1.0,
        }
    }

    fn volume(&self, axis: usize, x: f64) -> f64 {
        (0..3).map(|c| self.scale(axis, c, x)).product()
    }

    fn area(&self, axis: usize, c: usize, x: f64) -> f64 {
        self.volume(axis, x) / self.scale(axis, c, x)
    }
}

/// A function with its slope.
#[derive(Clone)]
struct Factor(Function, Function);

impl Factor {
    fn new(value: impl Fn(f64) -> f64 + 'static, slope: impl Fn(f64) -> f64 + 'static) -> Self {
        Self(Rc::new(value), Rc::new(slope))
    }

    fn wave(size: f64, k: f64, phase: f64) -> Self {
        Self::new(move |x| size * (k * x + phase).cos(), move |x| -size * k * (k * x + phase).sin())
    }

    /// (1 − s²)² within a radius of its centre. Its slope has a kink at each end.
    fn bump(centre: f64, radius: f64) -> Self {
        let s = move |x: f64| ((x - centre) / radius).clamp(-1.0, 1.0);
        Self::new(
            move |x| (1.0 - s(x) * s(x)).powi(2),
            move |x| -4.0 * s(x) * (1.0 - s(x) * s(x)) / radius,
        )
    }

    fn times(&self, other: &Self) -> Self {
        let [Self(u, du), Self(v, dv)] = [self.clone(), other.clone()];
        let first = u.clone();
        let second = v.clone();
        Self::new(move |x| first(x) * second(x), move |x| du(x) * v(x) + u(x) * dv(x))
    }
}

fn scaled(function: &Function, factor: impl Fn(f64) -> f64 + 'static) -> Function {
    let function = function.clone();
    Rc::new(move |x| factor(x) * function(x))
}

fn derivative(factors: &[Factor; 3], axis: usize) -> Product {
    from_fn(|a| if a == axis { factors[a].1.clone() } else { factors[a].0.clone() })
}

pub struct Exact {
    shape: Shape,
    vector_potential: Vector,
    current: Vector,
    potential: Vector,
    /// Where a factor has a kink.
    kinks: [Vec<f64>; 3],
}

impl Exact {
    pub fn new(shape: Shape, seed: u64, has_jump: bool) -> Self {
        let mut count = 0.0;
        let mut random = move || {
            count += 1.0;
            noise(seed, [count; 3])
        };
        let potential = potential_field(shape, &mut random);
        let mut field = Self {
            shape,
            vector_potential: Vector::default(),
            current: Vector::default(),
            potential,
            kinks: Default::default(),
        };
        for c in 0..3 {
            let size = 0.1 * (2.0 + random());
            let mut factors = from_fn(|a| field.factor(a, c, has_jump, &mut random));
            factors[0] = factors[0].times(&Factor::wave(size, 0.0, 0.0));
            field.vector_potential[c].push(from_fn(|a| factors[a].0.clone()));
            let [next, last] = [(c + 1) % 3, (c + 2) % 3];
            field.current[next].push(derivative(&factors, last));
            let mut negative = derivative(&factors, next);
            negative[0] = scaled(&negative[0], |_| -1.0);
            field.current[last].push(negative);
        }
        field
    }

    /// The factor of an axis in the component `c` of A.
    fn factor(
        &mut self,
        axis: usize,
        c: usize,
        has_jump: bool,
        random: &mut impl FnMut() -> f64,
    ) -> Factor {
        let [low, high] = self.shape.ends[axis];
        let side = high - low;
        let k = match self.shape.periodic[axis] {
            true => TAU / side * (1.0 + random()).round(),
            false => PI / side * (1.0 + random()),
        };
        let wave = Factor::wave(1.0, k, PI * random());
        if has_jump {
            let centre = low + side * (0.5 + 0.05 * random());
            let radius = side * (0.38 + 0.05 * random());
            self.kinks[axis].extend([centre - radius, centre + radius]);
            return wave.times(&Factor::bump(centre, radius));
        }
        // It is zero on each wall that it lies along. Its curl is zero on a pole.
        let sine = Factor::wave(1.0, PI / side, -PI / 2.0 - PI * low / side);
        match () {
            () if self.shape.is_spherical && axis == 1 && low == 0.0 => {
                wave.times(&sine).times(&sine).times(&sine)
            }
            () if self.shape.periodic[axis] || axis == c => wave,
            () => wave.times(&sine),
        }
    }

    /// E_J, H and H_J.
    pub fn truth(&self) -> [f64; 3] {
        let shape = self.shape;
        let plain = |_, _, _| 1.0;
        let own = self.integral(&self.vector_potential, &self.current, plain);
        let mutual = self.integral(&self.vector_potential, &self.potential, plain);
        let square = self.integral(&self.current, &self.current, |a, c, x| {
            shape.scale(a, c, x) / shape.area(a, c, x)
        });
        [square / (8.0 * PI), own + 2.0 * mutual, own]
    }

    fn integral(&self, u: &Vector, v: &Vector, weight: impl Fn(usize, usize, f64) -> f64) -> f64 {
        let pieces = self.shape.lines(24, 0.0);
        let along = |a: usize, c: usize, u: &Product, v: &Product| -> f64 {
            let of_piece =
                |ends: &[f64]| self.gauss(a, ends, &|x| weight(a, c, x) * u[a](x) * v[a](x));
            pieces[a].windows(2).map(of_piece).sum()
        };
        let mut sum = 0.0;
        for c in 0..3 {
            for (u, v) in u[c].iter().flat_map(|u| v[c].iter().map(move |v| (u, v))) {
                sum += (0..3).map(|a| along(a, c, u, v)).product::<f64>();
            }
        }
        sum
    }

    /// The integral between two ends, by five points from each kink to the next.
    fn gauss(&self, axis: usize, ends: &[f64], function: &dyn Fn(f64) -> f64) -> f64 {
        let [inner, outer] =
            [-2.0, 2.0].map(|twice| (5.0 + twice * (10.0_f64 / 7.0).sqrt()).sqrt() / 3.0);
        let [near, far] = [13.0, -13.0].map(|sign| (322.0 + sign * 70_f64.sqrt()) / 900.0);
        let rule =
            [(-outer, far), (-inner, near), (0.0, 128.0 / 225.0), (inner, near), (outer, far)];
        let mut cuts = ends.to_vec();
        cuts.extend(self.kinks[axis].iter().filter(|&&kink| ends[0] < kink && kink < ends[1]));
        cuts.sort_by(f64::total_cmp);
        let of_piece = |cut: &[f64]| -> f64 {
            let half = (cut[1] - cut[0]) / 2.0;
            rule.iter().map(|(t, weight)| half * weight * function(cut[0] + half * (1.0 + t))).sum()
        };
        cuts.windows(2).map(of_piece).sum()
    }

    /// The components, on the grid of [`Shape::corners`]. `place` says where each lies along each axis.
    pub fn sample(
        &self,
        cells: usize,
        bend: f64,
        place: impl Fn(usize, usize) -> Place,
    ) -> [Array3<f64>; 3] {
        let shape = self.shape;
        let corners = shape.lines(cells, bend);
        let along = |a: usize, c: usize, density: &Function| -> Vec<f64> {
            let at = |x: f64| {
                let x = if shape.is_spherical && a == 1 { x.clamp(1e-9, PI - 1e-9) } else { x };
                density(x) / shape.area(a, c, x)
            };
            let means = |weight: &dyn Fn(f64) -> f64| {
                let mean = |ends| {
                    self.gauss(a, ends, &|x| at(x) * weight(x)) / self.gauss(a, ends, weight)
                };
                corners[a].windows(2).map(mean).collect()
            };
            match place(c, a) {
                Place::Corners => corners[a][..=cells - usize::from(shape.periodic[a])]
                    .iter()
                    .map(|&x| at(x))
                    .collect(),
                Place::Centres => {
                    corners[a].windows(2).map(|ends| at(ends[0].midpoint(ends[1]))).collect()
                }
                Place::OverVolumes => means(&|x| shape.volume(a, x)),
                Place::OverAreas => means(&|x| shape.area(a, c, x)),
            }
        };
        from_fn(|c| {
            let terms = self.current[c].iter().chain(&self.potential[c]).map(|product| {
                let [x, y, z] = from_fn(|a| along(a, c, &product[a]));
                Array3::from_shape_fn([x.len(), y.len(), z.len()], |(i, j, k)| x[i] * y[j] * z[k])
            });
            terms.reduce(|sum, term| sum + term).unwrap()
        })
    }
}

/// What the values along one axis are.
#[derive(Clone, Copy)]
pub enum Place {
    Corners,
    Centres,
    OverVolumes,
    OverAreas,
}

/// The gradient of a harmonic function, and a mean field where that has a vector potential.
fn potential_field(shape: Shape, random: &mut impl FnMut() -> f64) -> Vector {
    let one = || Factor::wave(1.0, 0.0, 0.0);
    let mut harmonics = Vec::new();
    if shape.is_spherical {
        // A dipole along the axis, and a tilted quadrupole.
        let falling = |size: f64, n: i32| {
            Factor::new(move |r| size * r.powi(-n), move |r| -f64::from(n) * size * r.powi(-n - 1))
        };
        harmonics.push([falling(0.5 + 0.2 * random(), 2), Factor::wave(1.0, 1.0, 0.0), one()]);
        harmonics.push([
            falling(0.2 * random(), 3),
            Factor::wave(1.0, 2.0, -PI / 2.0),
            Factor::wave(1.0, 1.0, PI * random()),
        ]);
    } else if !shape.periodic[2] {
        let [kx, ky] =
            from_fn(|a| if shape.periodic[a] { TAU / shape.ends[a][1] } else { 3.0 + random() });
        let k = kx.hypot(ky);
        let decay = Factor::new(move |z| (-k * z).exp(), move |z| -k * (-k * z).exp());
        harmonics.push([
            Factor::wave(2.0 / k, kx, PI * random()),
            Factor::wave(1.0, ky, PI * random()),
            decay,
        ]);
    }
    let mut field: Vector = from_fn(|c| {
        let density = |factors: &[Factor; 3]| {
            let gradient = derivative(factors, c);
            from_fn(|a| scaled(&gradient[a], move |x| shape.area(a, c, x) / shape.scale(a, c, x)))
        };
        harmonics.iter().map(density).collect()
    });

    let has_pole = shape.is_spherical && shape.ends[1][0] == 0.0;
    for c in (0..3).filter(|&c| shape.periodic[c] && shape.periodic != [true; 3] && !has_pole) {
        let size = 0.7 * random();
        let density =
            |a| scaled(&one().0, move |x| size * shape.area(a, c, x) / shape.scale(a, c, x));
        field[c].push(from_fn(density));
    }
    field
}
