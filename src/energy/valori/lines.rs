//! The three solves of the paper's scheme along one block of lines, and the products of their
//! gradients.
//!
//! The back substitution yields the steps u\[i + 1\] − u\[i\] themselves. On a flat box, the
//! differences of stored values would lose them to rounding.

use pulp::Simd;

use super::{Gram, axis::OnWalls};
use crate::{
    axis::AxisOperators,
    energy::wall_sources::{ProfileColumn, WallColumn},
    kernel::{dispatch::vectorised, lanes::Lanes, panel::Scratch, stencil::Stencil},
    poisson::singular::{FirstLine, SingularLine, pin},
};

/// The swept axis.
pub(super) struct Line<'a> {
    points: Vec<Point>,
    derivative: &'a Stencil,
    singular: &'a SingularLine,
}

struct Point {
    weight: f64,
    /// One over the step to the next point, or zero on the last.
    coupling: f64,
    /// The gradient G, as factors of the step below and the step above.
    gradient: [f64; 2],
}

/// One block of lines.
pub(super) struct Column<'a> {
    /// λ and μ of the two transformed axes together.
    pub(super) lambda: Lanes,
    pub(super) mu: Lanes,
    pub(super) first: FirstLine,
    pub(super) walls: OnWalls<WallColumn<'a>>,
    pub(super) on_face: ProfileColumn<'a>,
    pub(super) near_face: ProfileColumn<'a>,
    /// Their rows are `stride` apart.
    pub(super) divergence: &'a [Lanes],
    pub(super) remainder: Option<&'a [Lanes]>,
    pub(super) stride: usize,
}

/// A solution is held as its eliminated load over the pivot until the back substitution.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Row {
    /// One over the pivot, and the sum of the row over the pivot.
    inverse: Lanes,
    decay: Lanes,
    /// ⟨B, Gu⟩ = Σ w · dual · u.
    dual: Lanes,
    phi: Lanes,
    /// The component of B_p along the line.
    potential: Lanes,
    /// It starts as the terms of ∇·B_p from the faces beside the line.
    zeta: Lanes,
    /// ζ + ψ.
    both: Lanes,
}

impl<'a> Line<'a> {
    pub(super) fn new(axis: &'a AxisOperators, singular: &'a SingularLine) -> Self {
        let steps = axis.nodes.steps();
        let gradient = axis.local_gradient();
        let point = |i: usize| Point {
            weight: axis.weights[i],
            coupling: steps.get(i).map_or(0.0, |step| step.recip()),
            gradient: [-gradient.entry(i, i.saturating_sub(1)), gradient.entry(i, i + 1)],
        };
        Self {
            points: (0..axis.points()).map(point).collect(),
            derivative: axis.local_derivative(),
            singular,
        }
    }

    /// The entries of the [`Gram`], without ∫B² dV and without N.
    pub(super) fn sums(&self, column: &Column, scratch: &mut Scratch) -> [f64; 10] {
        let len = self.points.len() * size_of::<Row>() / size_of::<Lanes>();
        scratch.reserve(len);
        let rows: &mut [Row] = bytemuck::cast_slice_mut(&mut scratch.between[..len]);
        let sums = vectorised!(|simd| {
            self.eliminate(simd, column, rows);
            self.solve_phi(simd, column, rows);
            self.eliminate_zeta(simd, column, rows);
            self.products(simd, column, rows)
        });
        sums.entries().map(Lanes::sum)
    }

    /// The mean of a source on the singular line, in the first lane, and zero elsewhere.
    #[inline(always)]
    fn mean(&self, column: &Column, source: impl Fn(usize) -> Lanes) -> Lanes {
        let mut mean = Lanes::ZERO;
        if column.first == FirstLine::Singular {
            mean[0] = self.singular.mean_of_source(|i| source(i)[0]);
        }
        mean
    }

    /// Finds the pivots, and eliminates the sources of φ and of ζ + ψ.
    #[inline(always)]
    fn eliminate<S: Simd>(&self, simd: S, column: &Column, rows: &mut [Row]) {
        let Column { walls, on_face, near_face, stride, .. } = column;
        let OnWalls { flux, q_field, q_potential } = walls;
        let mean_flux = self.mean(column, |i| flux.at(simd, on_face, i));
        let mean_divergence = self.mean(column, |i| column.divergence[i * stride]);
        let [mut sum, mut phi, mut both] = [Lanes::ZERO; 3];
        for (i, (row, point)) in rows.iter_mut().zip(&self.points).enumerate() {
            // The walls' part of ∇·B_p, and dual = c(B) − ∇·B.
            let divergence = column.divergence[i * stride];
            let near = flux.beside(simd, near_face, i);
            row.zeta = near + q_potential.beside(simd, on_face, i);
            row.dual = flux.with_ends(simd, near, near_face, i) + q_field.at(simd, on_face, i)
                - divergence;
            if let Some(remainder) = column.remainder {
                row.dual += remainder[i * stride];
            }

            // The pivot is the sum of the row, plus its coupling to the next.
            sum += column.lambda * point.weight;
            let is_pinned = column.first == FirstLine::Singular && point.coupling == 0.0;
            let beside = pin(is_pinned) - point.coupling;
            row.inverse = Lanes::splat(1.0) / (sum - beside);
            row.decay = sum * row.inverse;
            row.phi = (phi + (flux.at(simd, on_face, i) - mean_flux) * point.weight) * row.inverse;
            row.both = (both + (mean_divergence - divergence) * point.weight) * row.inverse;
            sum = row.decay * point.coupling;
            phi = row.phi * point.coupling;
            both = row.both * point.coupling;
        }
    }

    /// Substitutes back for φ. B_p is its gradient within, and the flux on the two ends.
    #[inline(always)]
    fn solve_phi<S: Simd>(&self, simd: S, column: &Column, rows: &mut [Row]) {
        let last = rows.len() - 1;
        let [&low, &high] = column.walls.flux.ends;
        let mut phi = Descent::from(rows[last].phi);
        for i in (0..last).rev() {
            rows[i + 1].potential =
                phi.step(simd, rows[i].phi, rows[i].decay, &self.points[i + 1]).slope;
            rows[i].phi = phi.value;
        }
        rows[0].potential = -low;
        rows[last].potential = high;
    }

    /// ∇·B_p = c(B_p) − μφ across the line, plus the derivative along it.
    #[inline(always)]
    fn divergence_of_potential<S: Simd>(
        &self,
        simd: S,
        column: &Column,
        rows: &[Row],
        i: usize,
    ) -> Lanes {
        let mut sum = rows[i].zeta - column.mu * rows[i].phi;
        for &(j, coefficient) in self.derivative.row(i) {
            sum = rows[j].potential.mul_add(simd, coefficient, sum);
        }
        sum
    }

    #[inline(always)]
    fn eliminate_zeta<S: Simd>(&self, simd: S, column: &Column, rows: &mut [Row]) {
        let mean = self.mean(column, |i| self.divergence_of_potential(simd, column, rows, i));
        let mut carried = Lanes::ZERO;
        for (i, point) in self.points.iter().enumerate() {
            let load = (mean - self.divergence_of_potential(simd, column, rows, i)) * point.weight;
            rows[i].zeta = (carried + load) * rows[i].inverse;
            carried = rows[i].zeta * point.coupling;
        }
    }

    /// Substitutes back for ζ and ψ, and sums the products of the gradients on the way down.
    #[inline(always)]
    fn products<S: Simd>(&self, simd: S, column: &Column, rows: &[Row]) -> Gram<Lanes> {
        let last = rows.len() - 1;
        let mut zeta = Descent::from(rows[last].zeta);
        let mut psi = Descent::from(rows[last].both - rows[last].zeta);
        let mut gram = Gram::from_entries([Lanes::ZERO; 10]);
        for (i, point) in self.points.iter().enumerate().rev() {
            let row = &rows[i];
            let below = &rows[i.saturating_sub(1)];

            // The potentials of B_p,ns, B_J,ns and B_p,s. On the faces B_p is N, and no gradient.
            let pns = zeta.step(simd, below.zeta, below.decay, point);
            let jns = psi.step(simd, below.both - below.zeta, below.decay, point);
            let phi_slope = if i == 0 || i == last { Lanes::ZERO } else { row.potential };
            let ps = Potential { value: row.phi - pns.value, slope: phi_slope - pns.slope };

            // ⟨B, Gu⟩ = Σ w dual u.
            let dual = row.dual * point.weight;
            gram.b_ps = dual.mul_add(simd, ps.value, gram.b_ps);
            gram.b_pns = dual.mul_add(simd, pns.value, gram.b_pns);
            gram.b_jns = dual.mul_add(simd, jns.value, gram.b_jns);

            // ⟨Gu, Gv⟩ = Σ w (μ u v + u′ v′).
            let mu = column.mu * point.weight;
            gram.ps_ps = ps.weighted(mu, point.weight).add_product(simd, ps, gram.ps_ps);
            gram.ps_pns = ps.weighted(mu, point.weight).add_product(simd, pns, gram.ps_pns);
            gram.ps_jns = ps.weighted(mu, point.weight).add_product(simd, jns, gram.ps_jns);
            gram.pns_pns = pns.weighted(mu, point.weight).add_product(simd, pns, gram.pns_pns);
            gram.pns_jns = pns.weighted(mu, point.weight).add_product(simd, jns, gram.pns_jns);
            gram.jns_jns = jns.weighted(mu, point.weight).add_product(simd, jns, gram.jns_jns);
        }
        gram
    }
}

/// A potential at one point, and its gradient along the line.
#[derive(Clone, Copy)]
struct Potential {
    value: Lanes,
    slope: Lanes,
}

impl Potential {
    #[inline(always)]
    fn weighted(self, of_value: Lanes, of_slope: f64) -> Self {
        Self { value: self.value * of_value, slope: self.slope * of_slope }
    }

    #[inline(always)]
    fn add_product<S: Simd>(self, simd: S, other: Self, sum: Lanes) -> Lanes {
        self.slope.mul_add(simd, other.slope, self.value.mul_add(simd, other.value, sum))
    }
}

/// A back substitution under way.
struct Descent {
    value: Lanes,
    step_above: Lanes,
}

impl Descent {
    #[inline(always)]
    fn from(value: Lanes) -> Self {
        Self { value, step_above: Lanes::ZERO }
    }

    /// Moves down from `point` to the row below it, and returns the potential at `point`.
    #[inline(always)]
    fn step<S: Simd>(&mut self, simd: S, load: Lanes, decay: Lanes, point: &Point) -> Potential {
        let step = decay.mul_add(simd, self.value, -load);
        let slope = step.mul_add(simd, point.gradient[0], self.step_above * point.gradient[1]);
        let found = Potential { value: self.value, slope };
        *self = Self { value: self.value - step, step_above: step };
        found
    }
}
