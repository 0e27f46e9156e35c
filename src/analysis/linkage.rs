//! The integrals of the helicity, by one formula on every grid.
//!
//! With the flux densities F = (r² sin θ B_r, r sin θ B_θ, r B_φ) and a covariant A, ∫A·B dV holds no
//! metric. So a sphere is a box, and a pole is a wall. The vector potential is built axis by axis:
//!
//! 1. The vertical axis adds its antiderivative of each other component of F to the third of A.
//! 2. That leaves a part of F that does not vary with height: between walls its vertical component on
//!    the top, and on a periodic axis the mean of all three.
//! 3. The other two axes treat what is left in turn, in the same way.
//!
//! What is left at the end has no vector potential: the net flux across two periodic axes.

use std::array::from_fn;

use ndarray::{Array3, ArrayView3, ArrayViewMut3, Axis, Zip};

use crate::{
    Result, Workspace,
    axis::{AxisOperators, Start, scaling},
    calculus::Components,
    clean::{Leak, uniform_divergence},
    energy::{banded_source, decomposer::Decomposer, decompositions::Pointwise, slab},
    field::ErasedField,
    grid::{across, per_axis},
    kernel::{
        expression::Expression,
        memory::{self, Arrival},
        operator::Operator,
        parallel, product,
        reduce::sums_and_maxima,
        stencil::Stencil,
    },
};

/// Of the solenoidal fields P = B_p − (the field of uniform divergence) and J = B − B_p − ∇ψ.
pub(super) struct Linkage {
    /// ∫A_J·J dV.
    pub(super) current: f64,
    /// 2 ∫A_P·J dV.
    pub(super) mixed: f64,
    /// ‖A_J‖.
    pub(super) current_norm: f64,
    /// ‖A_J + A_P‖.
    pub(super) norm: f64,
}

/// It leaves a copy of φ and ψ in `potentials`, if that is given.
pub(super) fn linkage(
    field: &Pointwise,
    workspace: &mut Workspace,
    potentials: Option<&mut Option<[Array3<f64>; 2]>>,
) -> Result<Linkage> {
    let decomposer = &*field.decomposer()?;
    let operators = &decomposer.operators;
    let points = operators.points();
    let order = field.b.order();
    let volume = |values| order.view_mut(operators.shape(), values);

    // 1. φ, and −(φ + ψ).
    let spare_len = banded_source::spare_len(operators, order).max(3 * points);
    let (solved, spare) = workspace.take(2 * points + spare_len)?.split_at_mut(2 * points);
    let (phi, psi) = solved.split_at_mut(points);
    let [mut phi, mut psi] = [phi, psi].map(volume);
    decomposer.solve_phi_and_psi(field.b.numbers(), phi.view_mut(), psi.view_mut(), spare)?;
    if let Some(kept) = potentials {
        *kept = Some([memory::copy_of(&phi)?, memory::copy_of(&psi)?]);
    }
    memory::update(&mut psi, &phi, |psi, phi| *psi = -(*psi + phi));
    let split = Split::new(decomposer, &field.b, phi.view(), psi.view());

    // 2. The part of each vector potential that does not vary with height.
    let mut volumes = spare.chunks_exact_mut(points);
    let [mut of_current, mut of_potential, mut tested] =
        from_fn(|_| order.view_mut(operators.shape(), volumes.next().unwrap_or_default()));
    let level_current = split.level_potential(Part::Current, tested.view_mut())?;
    let level_potential = split.level_potential(Part::Potential, tested.view_mut())?;

    // 3. One component at a time. Between walls, A has none along the vertical.
    let up = split.up;
    let [_, longest] = operators.grid.scales();
    let mut sums = Vec::new();
    for c in (0..3).filter(|&c| c != up || operators.grid.axes[up].is_periodic) {
        let current = split.potential(Part::Current, c, &level_current, &mut of_current);
        let potential = split.potential(Part::Potential, c, &level_potential, &mut of_potential);
        split.write_flux(Part::Current, c, tested.view_mut());
        product::in_place(from_fn(|a| &split.lines[a].mass), tested.view_mut());
        let (terms, []) = sums_and_maxima(
            [current, potential, Expression::of(tested.view())],
            from_fn(|a| &split.lines[a].norm_weights[c][..]),
            #[inline(always)]
            |[current, potential, tested], weight| {
                // Over a length, the squares have the size of the energy, and so cannot overflow.
                let own = current * longest.recip();
                let whole = (current + potential) * longest.recip();
                (
                    [
                        current * tested,
                        potential * tested,
                        own * own * weight,
                        whole * whole * weight,
                    ],
                    [],
                )
            },
        );
        sums.push(terms);
    }
    let [current, mutual, current_square, square] = parallel::add_up(sums);
    Ok(Linkage {
        current,
        mixed: 2.0 * mutual,
        current_norm: longest * current_square.sqrt(),
        norm: longest * square.sqrt(),
    })
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Current,
    Potential,
}

/// What the helicity needs of one axis, as operators on the values at its points.
struct Line {
    is_periodic: bool,
    antiderivative: Operator,
    /// One row: the value where the antiderivative starts, or on a periodic axis the mean.
    left_over: Operator,
    /// ∫u v dx is u · (mass v).
    mass: Operator,
    /// For each component, this axis's factor in its flux density.
    densities: [Operator; 3],
    /// For each covariant component of A, the weights that give its part of ‖A‖².
    norm_weights: [Vec<f64>; 3],
}

impl Line {
    fn new(axis: &AxisOperators) -> Self {
        let nodes = &axis.nodes;
        let metric = nodes.metric;
        let weights = axis.flat_weights();
        // From the north pole, A_φ starts at zero, as a regular field's does.
        let from_north_pole = nodes.poles()[0];
        let left_over = if nodes.is_periodic {
            Stencil::from_rows([weights.iter().map(|weight| weight / nodes.length()).enumerate()])
        } else if from_north_pole {
            axis.walls.window(0..1, 0..weights.len()).scaled(|_| -1.0)
        } else {
            axis.walls.window(1..2, 0..weights.len())
        };

        // A negative power multiplies an A_φ that vanishes on the pole.
        let rho = Vec::from_iter(nodes.coordinates().into_iter().map(|x| metric.rho(x)));
        let powers = |power: i32| {
            rho.iter().map(move |&rho| if rho == 0.0 && power < 0 { 0.0 } else { rho.powi(power) })
        };
        let norm_weights = from_fn(|c| {
            let factors = powers(metric.area_power(c) - metric.scale_power(c));
            factors.zip(&weights).map(|(factor, weight)| factor * weight.abs()).collect()
        });
        Self {
            is_periodic: nodes.is_periodic,
            antiderivative: axis.antiderivative(if from_north_pole {
                Start::LowWall
            } else {
                Start::HighWall
            }),
            left_over: left_over.into(),
            mass: axis.flat_mass(),
            densities: from_fn(|c| scaling(powers(metric.area_power(c)).collect())),
            norm_weights,
        }
    }
}

/// The sign with which the component `c` of A holds the antiderivative along `axis`.
fn sign(axis: usize, c: usize) -> f64 {
    if c == (axis + 1) % 3 { 1.0 } else { -1.0 }
}

/// A field with its potentials, from which J and P are written whenever they are needed.
struct Split<'a> {
    decomposer: &'a Decomposer,
    b: &'a ErasedField<'a>,
    phi: ArrayView3<'a, f64>,
    /// −(φ + ψ).
    minus_sum: ArrayView3<'a, f64>,
    leak: Leak,
    lines: Vec<Line>,
    up: usize,
}

impl<'a> Split<'a> {
    fn new(
        decomposer: &'a Decomposer,
        b: &'a ErasedField<'a>,
        phi: ArrayView3<'a, f64>,
        minus_sum: ArrayView3<'a, f64>,
    ) -> Self {
        let operators = &decomposer.operators;
        let leak = uniform_divergence(&operators.grid, slab::fluxes(operators, b.numbers()).net);
        let lines = parallel::map(operators.points(), &operators.axes, Line::new);
        Self { decomposer, b, phi, minus_sum, leak, lines, up: operators.grid.bottom().axis() }
    }

    /// Writes a component of the flux density of J or of P.
    fn write_flux(&self, part: Part, c: usize, mut out: ArrayViewMut3<f64>) {
        let b: Components = self.b.numbers();
        let beside_gradient = self.decomposer.potentials().beside_gradient(c, b);
        let (scalar, rest) = match part {
            Part::Current => (self.minus_sum, Expression::of(b[c]) - beside_gradient),
            Part::Potential => (self.phi, beside_gradient - self.leak.component(self.b, c)),
        };
        let gradient = [self.decomposer.operators.gradient_term(c, scalar)];
        product::deliver_sums(vec![(&gradient, out.view_mut())], Arrival::Replaces, &mut []);
        rest.add_to(out.view_mut());
        product::in_place(from_fn(|a| &self.lines[a].densities[c]), out);
    }

    /// A component of the vector potential. Its part that varies with height takes the `volume`.
    fn potential<'v>(
        &self,
        part: Part,
        c: usize,
        level: &'v [Array3<f64>; 3],
        volume: &'v mut ArrayViewMut3<f64>,
    ) -> Expression<'v> {
        let level = level[c].broadcast(volume.raw_dim()).expect("it is one plane");
        if c == self.up {
            return Expression::of(level);
        }
        self.write_flux(part, 3 - self.up - c, volume.view_mut());
        self.lines[self.up].antiderivative.in_place(self.up, volume.view_mut());
        Expression::of(volume.view()) * sign(self.up, c) + Expression::of(level)
    }

    /// The vector potential of what the vertical axis leaves, on one plane. It spends the `volume`.
    fn level_potential(
        &self,
        part: Part,
        mut volume: ArrayViewMut3<f64>,
    ) -> Result<[Array3<f64>; 3]> {
        let up = self.up;
        let mut shape = volume.raw_dim();
        shape[up] = 1;
        let mut left = per_axis(|c| {
            if c != up && !self.lines[up].is_periodic {
                return Ok(Array3::zeros(shape));
            }
            self.write_flux(part, c, volume.view_mut());
            self.lines[up].left_over.along(up, volume.view().into())
        })?;
        if part == Part::Potential && self.b.grid().is_whole_sphere() {
            self.remove_monopole(&mut left[up]);
        }

        let mut potential = [(); 3].map(|()| Array3::zeros(shape));
        for axis in [(up + 2) % 3, (up + 1) % 3] {
            let line = &self.lines[axis];
            for c in across(axis) {
                let integral = line.antiderivative.along(axis, left[3 - axis - c].view().into())?;
                potential[c].scaled_add(sign(axis, c), &integral);
            }
            for (c, left) in left.iter_mut().enumerate() {
                if c == axis || line.is_periodic {
                    let rest = line.left_over.along(axis, left.view().into())?;
                    left.assign(&rest);
                } else {
                    left.fill(0.0);
                }
            }
        }
        Ok(potential)
    }

    /// A monopole has no vector potential on a whole sphere. Its flux density goes as sin θ.
    fn remove_monopole(&self, radial: &mut Array3<f64>) {
        let [_, theta, phi] = &self.decomposer.operators.axes;
        let [along_theta, along_phi] = [theta, phi].map(AxisOperators::flat_weights);
        let sines = self.lines[1].densities[0].times(&vec![1.0; along_theta.len()]);
        let mut radial = radial.index_axis_mut(Axis(0), 0);
        let mut flux = 0.0;
        let mut area = 0.0;
        for ((j, k), density) in radial.indexed_iter() {
            flux += along_theta[j] * along_phi[k] * density;
            area += along_theta[j] * along_phi[k] * sines[j];
        }
        Zip::indexed(&mut radial).for_each(|(j, _), density| *density -= sines[j] * flux / area);
    }
}
