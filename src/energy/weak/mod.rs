//! The weak form: the energies of every scheme whose gradient and divergence are adjoint.
//!
//! For each basis function v, let s be the outflow ∮v B·n dS and d be −∫v ∇·B dV, each less its
//! mean. With A the Laplacian, 8π E_p = s·A⁺s, 8π E_J,ns = d·A⁺d and 8π E_mix = 2 s·A⁺d.
//!
//! Two axes are transformed, and the third is swept. Forward elimination gives those products, so
//! a slab of planes is finished as soon as it is read.

mod boundary;
mod sums;

use std::{array::from_fn, ops::Range};

use ndarray::{ArrayViewMut2, ArrayViewMut3};

use self::boundary::Boundary;
use super::{
    Integrals, banded_source,
    source::{Moments, divergence_and_square, mean_square, weighted},
    stages::Stages,
    walls::WallSource,
};
use crate::{
    Grid, Result,
    calculus::{Components, Operators},
    grid::across,
    kernel::{memory::Order, panel::Panel, parallel},
    poisson::{Engine, Sweep},
    transform::{Bases, Basis, Method},
};

/// What it costs to sweep an axis other than the slowest, in the units of [`Method::least_cost`].
const DETOUR: usize = 64;
/// A slab has at least this many points, and this share of the planes.
const SLAB_POINTS: usize = 1 << 18;
const SLABS: usize = 12;
/// Across the fastest axis, a slab also needs rows that are worth starting.
const SHORTEST_ROW: usize = 256;

pub(crate) struct Weak {
    bases: Bases,
    /// The axes that can be swept.
    sweeps: [Option<Sweep>; 3],
}

impl Weak {
    /// With all three bases, the sweep can follow the memory order of each field.
    pub(super) fn wanted_bases(operators: &Operators) -> [bool; 3] {
        let (worst, cost) =
            (Sweep::best_axis(operators), |a| Method::least_cost(&operators.axes[a]));
        let has_rival = across(worst).into_iter().any(|a| !operators.grid.axes[a].is_periodic);
        let is_ordinary = across(worst).into_iter().all(|a| cost(worst) <= cost(a) + DETOUR);
        let mut wanted = Engine::wanted_bases(operators);
        wanted[worst] |= has_rival && is_ordinary && Basis::can_plan(&operators.axes[worst]);
        wanted
    }

    pub(super) fn new(operators: &Operators, bases: &Bases) -> Self {
        let has_walls = |a: usize| !operators.grid.axes[a].is_periodic;
        let can_be_swept = |a: usize| {
            across(a).iter().all(|&other| bases[other].is_some())
                && (has_walls(a) || !(0..3).any(has_walls))
        };
        Self {
            sweeps: from_fn(|a| can_be_swept(a).then(|| Sweep::new(operators, a, bases))),
            bases: bases.clone(),
        }
    }

    /// The values that [`decompose`](Self::decompose) needs, for a field in the given order.
    pub(super) fn memory(&self, operators: &Operators, field: Order) -> usize {
        if !operators.is_lumped() {
            return operators.points() + banded_source::spare_len(operators);
        }
        let (order, shape) = (self.order(field), operators.shape());
        let [outer, swept, lane] = self.roles(order).0;
        let thickness = self.thickness(shape, order);
        let carry = sums::carry_len(&self.along(swept).band, shape[lane]) * shape[outer];
        thickness * shape[outer] * shape[lane] + if thickness < shape[swept] { carry } else { 0 }
    }

    pub(super) fn decompose(
        &self,
        operators: &Operators,
        b: Components,
        memory: &mut [f64],
    ) -> Result<Integrals> {
        let (order, shape) = (self.order(b[0].order()), operators.shape());
        let boundary = self.boundary(operators, order, &b);
        let transform = |plane: ArrayViewMut2<f64>, panel: &mut Panel| {
            self.transform_plane(order, plane, panel)
        };
        if !operators.is_lumped() {
            let (memory, spare) = memory.split_at_mut(operators.points());
            let mut volume = Order::Z_FASTEST.view_mut(order.arrange(&shape), memory);
            let memory = (volume.view_mut(), spare);
            let square =
                banded_source::divergence_and_square(operators, b, order, memory, transform);
            let [x, y, z] = from_fn(|c| operators.component_integral(c, b));
            let sums = self.sums(order, &boundary, volume, 0);
            return Ok(self.integrals(&operators.grid, &boundary, [square, x, y, z], sums));
        }

        let (swept, thickness) = (self.roles(order).0[1], self.thickness(shape, order));
        let (memory, carry) = memory.split_at_mut(operators.points() / shape[swept] * thickness);
        let divergence = operators.divergence(b)?;

        let slabs = (0..shape[swept]).step_by(thickness).map(|start| {
            let mut points = shape.map(|n| 0..n);
            points[swept] = start..shape[swept].min(start + thickness);
            let mut slab = Order::Z_FASTEST.view_mut(order.0.map(|a| points[a].len()), memory);
            let [square, x, y, z] = divergence_and_square(
                &divergence.window(swept, points[swept].clone()).arranged(order),
                weighted(operators, b, &points, order),
                slab.view_mut(),
                transform,
            );
            let [ss, sd, dd] = self.sweep(order, &boundary, slab, 0, points[swept].clone(), carry);
            [square, x, y, z, ss, sd, dd]
        });
        let [mut square, x, y, z, ss, sd, dd] = parallel::add_up(slabs);
        if operators.is_staggered() {
            // The pass over the cells has seen only the low face of each.
            square += boundary.walls.normal_squares[1];
        }
        Ok(self.integrals(&operators.grid, &boundary, [square, x, y, z], [ss, sd, dd]))
    }

    /// The axis whose modes are taken one at a time, the swept one, and the one across a panel.
    fn roles(&self, Order([first, outer, last]): Order) -> Order {
        Order(if self.sweeps[first].is_some() {
            [outer, first, last]
        } else {
            [outer, last, first]
        })
    }

    /// The number of planes in a slab.
    fn thickness(&self, shape: [usize; 3], order: Order) -> usize {
        let [outer, swept, lane] = self.roles(order).0;
        if self.along(swept).basis.is_some() {
            return shape[swept];
        }
        let least = if swept == order.0[2] { SHORTEST_ROW } else { 8 };
        let least = least.max(SLAB_POINTS.div_ceil(shape[outer] * shape[lane]));
        shape[swept].div_ceil((shape[swept] / least).clamp(1, SLABS))
    }

    fn basis(&self, axis: usize) -> &Basis {
        self.bases[axis].as_ref().expect("an axis that is not swept has a basis")
    }

    fn along(&self, axis: usize) -> &Sweep {
        self.sweeps[axis].as_ref().expect("the order names an axis that can be swept")
    }

    /// The sums over the given `planes` of the swept axis. `carry` joins them to the next.
    fn sweep(
        &self,
        order: Order,
        boundary: &Boundary,
        slab: ArrayViewMut3<f64>,
        first_mode: usize,
        planes: Range<usize>,
        carry: &mut [f64],
    ) -> [f64; 3] {
        let roles = self.roles(order);
        let [outer, swept, lane] = roles.0;
        let (sweep, bases) = (self.along(swept), [self.basis(outer), self.basis(lane)]);
        let slab = slab.permuted_axes(roles.0.map(|a| order.inverse()[a]));
        let lanes_are_transformed = swept == order.0[0];
        sums::Slab { sweep, bases, roles, boundary, planes, lanes_are_transformed }
            .sums(slab, first_mode, carry)
    }
}

/// The sums are s·A⁺s, s·A⁺d and d·A⁺d.
impl Stages<3> for Weak {
    type Boundary = Boundary;

    /// The swept axis comes first, unless it is the fastest in memory.
    fn order(&self, field @ Order([slowest, middle, fastest]): Order) -> Order {
        let is_middle_swept = self.sweeps[slowest].is_none() && self.sweeps[middle].is_some();
        if is_middle_swept { Order([middle, slowest, fastest]) } else { field }
    }

    fn boundary(&self, operators: &Operators, order: Order, walls: &impl WallSource) -> Boundary {
        let roles = self.roles(order);
        let bases = from_fn(|a| {
            if a == roles.0[1] { self.along(a).basis.as_deref() } else { Some(self.basis(a)) }
        });
        Boundary::new(operators, bases, roles, walls)
    }

    fn transform_plane(&self, order: Order, mut plane: ArrayViewMut2<f64>, panel: &mut Panel) {
        let [outer, swept, lane] = self.roles(order).0;
        self.basis(outer).forward(plane.view_mut(), panel);
        if swept == order.0[0] {
            self.basis(lane).forward(plane.reversed_axes(), panel);
        }
    }

    fn sums(
        &self,
        order: Order,
        boundary: &Boundary,
        part: ArrayViewMut3<f64>,
        first_mode: usize,
    ) -> [f64; 3] {
        let planes = 0..self.along(self.roles(order).0[1]).band.len();
        self.sweep(order, boundary, part, first_mode, planes, &mut [])
    }

    fn integrals(
        &self,
        grid: &Grid,
        boundary: &Boundary,
        moments: Moments,
        [ss, sd, dd]: [f64; 3],
    ) -> Integrals {
        let (square, mean_square) = (moments[0], mean_square(grid, moments));
        let potential = ss + mean_square + boundary.walls.normal_squares.iter().sum::<f64>();
        let current = square - potential - 2.0 * sd;
        Integrals {
            squares: [square, potential, current, potential, current - dd, 0.0, dd],
            products: [0.0, 0.0, sd, 0.0, 0.0, 0.0],
            mean_square,
            fluxes: boundary.walls.fluxes,
        }
    }
}
