//! The helicity of the solenoidal part of a field, by one scheme, in the gauge along each axis.
//!
//! With z up and each integral taken from the high wall, a field F has the vector potential
//!
//! Ax = ∫Fy dz − ½ ∫Fz(top) dy, Ay = ½ ∫Fz(top) dx − ∫Fx dz.
//!
//! All volumes here are in the coordinates in which ∫u v dV is a plain sum. Each derivative or
//! integral then acts along its own axis alone. An integral is moved onto J as its transpose, which
//! serves the potentials of both J and P, and neither of those is ever stored.

use std::array::from_fn;

use ndarray::{Array2, Array3, ArrayView3, Axis};

use crate::{
    Result, Workspace,
    axis::{AxisOperators, Start},
    calculus::{Components, Operators},
    clean::uniform_divergence,
    energy::{decomposer::Decomposer, slab},
    grid::across,
    kernel::{
        factor,
        memory::{self, Arrival},
        operator::Operator,
        parallel, product,
        stencil::Stencil,
    },
};

/// H_J and H_PJ in one gauge.
#[derive(Clone, Copy, Default)]
pub(super) struct Parts {
    pub(super) current: f64,
    pub(super) mixed: f64,
}

impl Parts {
    pub(super) fn total(self) -> f64 {
        self.current + self.mixed
    }

    /// Adds a term of ∫A_J·J dV and of ∫A_P·J dV.
    fn add(&mut self, factor: f64, [of_current, of_potential]: [f64; 2]) {
        self.current += factor * of_current;
        self.mixed += 2.0 * factor * of_potential;
    }
}

/// The volumes that the helicities of one field share, with one another and with their caller.
pub(super) struct Memory<'a> {
    pub(super) workspace: &'a mut Workspace,
    /// Where the first of them leaves the values of its φ and ψ.
    pub(super) potentials: Option<&'a mut Option<[Array3<f64>; 2]>>,
}

/// The operators of one axis, in the coordinates R u of its mass M = RᵀR.
struct Normed {
    from_values: Operator,
    /// From the numbers of the field, which may be means.
    from_field: Operator,
    from_coefficients: Operator,
    gradient: Operator,
    minus_gradient: Operator,
    antiderivative_transposed: Operator,
    /// The coordinates of the constant 1.
    one: Vec<f64>,
    /// The value on the high wall is the last coordinate times this.
    on_high_wall: f64,
}

impl Normed {
    fn new(axis: &AxisOperators, reader: &AxisOperators) -> Self {
        let len = axis.points();
        let root = factor::cholesky(&axis.laplacian.masses[axis.direction.index()]);
        let (interpolate, _) = axis.laplacian.from_values.split();
        let from_values = interpolate.then(root.clone());
        let to_coefficients = Operator::substitution(&root);
        let normed = |on_values: &Operator| {
            to_coefficients.then(on_values.after_its(&interpolate)).then(&from_values)
        };
        let gradient = normed(&axis.own().gradient);
        Self {
            minus_gradient: gradient.then(Stencil::diagonal(vec![-1.0; len])),
            gradient,
            antiderivative_transposed: normed(&axis.antiderivative(Start::HighWall))
                .transposed(len),
            one: root.times(&vec![1.0; len]),
            on_high_wall: root.entry(len - 1, len - 1).recip(),
            from_field: reader.laplacian.from_values.split().0.then(root.clone()),
            from_coefficients: root.into(),
            from_values,
        }
    }
}

/// The parts in the gauges whose vector potential has no component along each of `ups`.
///
/// The `decomposer` is for point values. The `reader` of `b` is its scheme, or a spline with its basis.
pub(super) fn helicities(
    decomposer: &Decomposer,
    reader: &Operators,
    b: Components,
    ups: &[usize],
    memory: &mut Memory,
) -> Result<Vec<Parts>> {
    let operators = &decomposer.operators;
    let normed = |a: usize| Normed::new(&operators.axes[a], &reader.axes[a]);
    let axes = parallel::map(operators.points(), 0..3, normed);
    let mut volumes =
        memory.workspace.take(5 * operators.points())?.chunks_exact_mut(operators.points());
    let [mut phi, mut sum, mut current @ ..]: [_; 5] =
        from_fn(|_| b[0].order().view_mut(operators.shape(), volumes.next().unwrap_or_default()));

    // The volumes of J first hold B, from which φ and φ + ψ are solved.
    for (c, current) in current.iter_mut().enumerate() {
        product::write(from_fn(|a| &axes[a].from_field), b[c], current.view_mut());
    }
    let field = current.each_ref().map(|component| component.view());
    let potentials = [phi.view_mut(), sum.view_mut()];
    decomposer.potentials().read_by(reader).solve_phi_and_sum(b, field, potentials)?;
    if let Some(kept) = memory.potentials.take() {
        *kept = Some(phi_and_psi(operators, phi.view(), sum.view())?);
    }
    for potential in [&mut phi, &mut sum] {
        product::in_place(from_fn(|a| &axes[a].from_coefficients), potential.view_mut());
    }

    // J = B − ∇(φ + ψ). Where the scheme imposes the normal component, it goes to P.
    let mut imposed: [Vec<(usize, Array2<f64>)>; 3] = Default::default();
    for (c, current) in current.iter_mut().enumerate() {
        if operators.axes[c].imposes_walls() {
            for wall in [0, operators.shape()[c] - 1] {
                imposed[c].push((wall, current.index_axis(Axis(c), wall).to_owned()));
                current.index_axis_mut(Axis(c), wall).fill(0.0);
            }
        }
        axes[c].minus_gradient.deliver(c, sum.view().into(), current.view_mut(), Arrival::Adds);
    }
    let current = current.each_ref().map(|component| component.view());

    // P = ∇φ − (net flux / 3V) r, one component at a time.
    let uniform = uniform_divergence(&operators.grid, slab::fluxes(reader, b).net);
    let mut potential = sum;
    let mut parts = vec![Parts::default(); ups.len()];
    for c in 0..3 {
        axes[c].gradient.write(c, phi.view().into(), potential.view_mut());
        for (wall, normal) in &imposed[c] {
            potential.index_axis_mut(Axis(c), *wall).assign(normal);
        }
        let along = axes[c].from_values.times(uniform.profile(c));
        let profiles = from_fn(|a| if a == c { &along[..] } else { &axes[a].one[..] });
        product::add_separable(potential.view_mut(), -1.0, profiles);

        let fields = [current[c].view(), potential.view()];
        for (&up, parts) in ups.iter().zip(&mut parts) {
            if c == up {
                add_top(&axes, up, fields, &current, parts)?;
            } else {
                add_columns(&axes, up, c, fields, &current, parts);
            }
        }
    }
    Ok(parts)
}

/// The values of φ and ψ, from the coefficients of φ and of their sum.
fn phi_and_psi(
    operators: &Operators,
    phi: ArrayView3<f64>,
    sum: ArrayView3<f64>,
) -> Result<[Array3<f64>; 2]> {
    let mut potentials = [memory::copy_of(&phi)?, memory::copy_of(&sum)?];
    memory::update(&mut potentials[1], &phi, |sum, phi| *sum -= phi);
    let to_values = operators.axes.each_ref().map(|axis| &axis.laplacian.to_values);
    for potential in &mut potentials {
        product::in_place(to_values, potential.view_mut());
    }
    Ok(potentials)
}

/// The sign with which the component `c` of A holds the integral along `up`.
fn sign(up: usize, c: usize) -> f64 {
    if c == (up + 1) % 3 { 1.0 } else { -1.0 }
}

/// The terms of the `other` component of J and of P, integrated along `up`.
fn add_columns(
    axes: &[Normed],
    up: usize,
    other: usize,
    fields: [ArrayView3<f64>; 2],
    current: &[ArrayView3<f64>; 3],
    parts: &mut Parts,
) {
    let c = 3 - up - other;
    let transpose = &axes[up].antiderivative_transposed;
    parts.add(sign(up, c), product::image_dot(transpose, up, current[c].view(), fields));
}

/// The terms of the component along `up` of J and of P, integrated within the top.
fn add_top(
    axes: &[Normed],
    up: usize,
    fields: [ArrayView3<f64>; 2],
    current: &[ArrayView3<f64>; 3],
    parts: &mut Parts,
) -> Result<()> {
    let Normed { one, on_high_wall, .. } = &axes[up];
    let tops =
        fields.map(|field| field.index_axis_move(Axis(up), one.len() - 1).insert_axis(Axis(up)));
    let integral = Operator::from(Stencil::from_rows([one.iter().copied().enumerate()]));
    for c in across(up) {
        let other = 3 - up - c;
        let columns = integral.along(up, current[c].view().into())?;
        let transpose = &axes[other].antiderivative_transposed;
        let products = product::image_dot(transpose, other, columns.view(), tops);
        parts.add(-sign(up, c) * on_high_wall / 2.0, products);
    }
    Ok(())
}
