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

use ndarray::{Array3, ArrayView3, ArrayViewMut3, Zip};

use crate::{
    Result, Workspace,
    axis::{AxisOperators, Start, scaling},
    calculus::Components,
    clean::{Leak, uniform_divergence},
    energy::{decomposer::Decomposer, decompositions::Pointwise, slab},
    field::ErasedField,
    grid::{across, per_axis},
    kernel::{
        expression::Expression,
        image::Image,
        memory::{self, Arrival},
        numbers::Numbers,
        operator::Operator,
        parallel, product,
        product::Product,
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

/// It overwrites φ, and needs two more volumes.
pub(super) fn linkage(
    field: &Pointwise,
    [phi, psi]: &mut [Array3<f64>; 2],
    workspace: &mut Workspace,
) -> Result<Linkage> {
    let decomposer = &*field.decomposer()?;
    let operators = &decomposer.operators;
    let split = Split::new(decomposer, &field.b);
    let (first, second) = workspace.take(2 * operators.points())?.split_at_mut(operators.points());
    memory::update(phi, psi, |phi, psi| *phi += psi);
    let current = Part::Current(phi.view().into());
    let whole = Part::Whole(psi.view().into());

    // 1. The part of each vector potential that does not vary with height.
    let left_of_current = split.left_over(current, first)?;
    let mut left_of_whole = split.left_over(whole, first)?;
    split.remove_monopole(&mut left_of_whole, &left_of_current);
    let (of_current, of_whole) = parallel::join(
        operators.points(),
        || split.level_potential(left_of_current.clone()),
        || split.level_potential(left_of_whole),
    );
    let levels = [of_current?, of_whole?];
    let [mut of_current, mut of_whole] =
        levels.each_ref().map(|level| vec![split.vertical_sums(level, &left_of_current)]);

    // 2. Each horizontal component of A_J follows from the other of J. Once a component of J has served
    // for that, it can take the mass that integrates a product with it.
    let [a, b] = across(split.up);
    let volume = |values| field.b.order().view_mut(operators.shape(), values);
    let [mut flux, mut tested_b] = [first, second].map(volume);
    split.write_flux(current, a, flux.view_mut());
    split.write_flux(current, b, tested_b.view_mut());
    let tested_a = phi;
    Product { scale: 1.0, operators: split.masses(), values: flux.view().into() }
        .write(tested_a.view_mut());
    of_current.push(split.sums(a, tested_b.view(), &levels[0], tested_a.view()));
    product::in_place(split.masses(), tested_b.view_mut());
    of_current.push(split.sums(b, flux.view(), &levels[0], tested_b.view()));

    // 3. The same for A_J + A_P.
    for (c, other, tested) in [(a, b, tested_a.view()), (b, a, tested_b.view())] {
        split.write_flux(whole, other, flux.view_mut());
        of_whole.push(split.sums(c, flux.view(), &levels[1], tested));
    }
    let [current, current_square] = parallel::add_up(of_current);
    let [both, square] = parallel::add_up(of_whole);
    Ok(Linkage {
        current,
        mixed: 2.0 * (both - current),
        current_norm: split.longest * current_square.sqrt(),
        norm: split.longest * square.sqrt(),
    })
}

/// A solenoidal field, with the scalar whose gradient it lacks.
#[derive(Clone, Copy)]
enum Part<'a> {
    /// J, with φ + ψ.
    Current(Numbers<'a>),
    /// J + P, with ψ.
    Whole(Numbers<'a>),
}

/// The three components of a vector on one plane across the vertical.
type Level = [Array3<f64>; 3];

/// What the helicity needs of one axis, as operators on the values at its points.
struct Line {
    is_periodic: bool,
    antiderivative: Operator,
    /// One row: the value where the antiderivative starts, or on a periodic axis the mean.
    left_over: Stencil,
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
            left_over,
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

/// A field, from which its [`Part`]s are written whenever they are needed.
struct Split<'a> {
    decomposer: &'a Decomposer,
    b: &'a ErasedField<'a>,
    leak: Leak,
    lines: Vec<Line>,
    up: usize,
    /// Over this length, A has the size of the field, and so its square cannot overflow.
    longest: f64,
}

impl<'a> Split<'a> {
    fn new(decomposer: &'a Decomposer, b: &'a ErasedField<'a>) -> Self {
        let operators = &decomposer.operators;
        let (fluxes, lines) = parallel::join(
            operators.points(),
            || slab::fluxes(operators, b.numbers()),
            || parallel::map(operators.points(), &operators.axes, Line::new),
        );
        let leak = uniform_divergence(&operators.grid, fluxes.net);
        let [_, longest] = operators.grid.scales();
        Self { decomposer, b, leak, lines, up: operators.grid.bottom().axis(), longest }
    }

    fn masses(&self) -> [&Operator; 3] {
        from_fn(|a| &self.lines[a].mass)
    }

    fn densities(&self, c: usize) -> [&Operator; 3] {
        from_fn(|a| &self.lines[a].densities[c])
    }

    /// A component of a part: minus a gradient, and the rest.
    fn terms<'s>(&'s self, part: Part<'s>, c: usize) -> (Product<'s, 's>, Expression<'s>) {
        let b: Components = self.b.numbers();
        let (scalar, taken_out) = match part {
            Part::Current(sum) => (sum, self.decomposer.potentials().beside_gradient(c, b)),
            Part::Whole(psi) => (psi, self.leak.component(self.b, c)),
        };
        (
            self.decomposer.operators.gradient_term(c, scalar).negated(),
            Expression::of(b[c]) - taken_out,
        )
    }

    /// Writes a component of the flux density of a part.
    fn write_flux(&self, part: Part, c: usize, mut out: ArrayViewMut3<f64>) {
        let (gradient, rest) = self.terms(part, c);
        gradient.write(out.view_mut());
        rest.add_to(out.view_mut());
        product::in_place(self.densities(c), out);
    }

    /// For a horizontal component of A, ∫A·J and ∫(A / longest)². `flux` is the other horizontal component
    /// of its field, and `tested` this one of J, times the mass.
    fn sums(
        &self,
        c: usize,
        flux: ArrayView3<f64>,
        level: &Level,
        tested: ArrayView3<f64>,
    ) -> [f64; 2] {
        let potential = Image {
            axis: self.up,
            scale: sign(self.up, c),
            operator: &self.lines[self.up].antiderivative,
            values: flux.view(),
            plane: level[c].view(),
        };
        potential.product_and_square(
            tested,
            from_fn(|a| &self.lines[a].norm_weights[c][..]),
            self.longest,
        )
    }

    /// The same for the vertical component. It does not vary with height, and between walls there is none.
    fn vertical_sums(&self, level: &Level, left_of_current: &Level) -> [f64; 2] {
        let up = self.up;
        if !self.lines[up].is_periodic {
            return [0.0; 2];
        }
        let same = Operator::default();
        let height = self.b.grid().axes[up].length();
        let mut tested = &left_of_current[up] * height;
        product::in_place(
            from_fn(|a| if a == up { &same } else { &self.lines[a].mass }),
            tested.view_mut(),
        );

        let column = [self.lines[up].norm_weights[up].iter().sum()];
        let weights =
            from_fn(|a| if a == up { &column } else { &self.lines[a].norm_weights[up][..] });
        let plane = level[up].view();
        let potential = Image { axis: up, scale: 0.0, operator: &same, values: plane, plane };
        potential.product_and_square(tested.view(), weights, self.longest)
    }

    /// What the vertical axis leaves of the flux density of a part. It spends the `spare` volume.
    fn left_over(&self, part: Part, spare: &mut [f64]) -> Result<Level> {
        let up = self.up;
        let line = &self.lines[up];
        let mut shape = self.decomposer.operators.shape();
        shape[up] = 1;
        per_axis(|c| {
            let mut left = self.b.order().zeros(shape)?;
            if c != up && !line.is_periodic {
                return Ok(left);
            }
            let (mut gradient, rest) = self.terms(part, c);
            let to_level = line.densities[c].then(line.left_over.clone());
            let along = gradient.operators[up].then(&to_level);
            gradient.operators[up] = &along;
            gradient.write(left.view_mut());

            // The rest is needed only on the planes that are read.
            let to_level = to_level.stencil().expect("a density is a diagonal");
            let planes = to_level.reach(0..1);
            let rest = rest.window(up, planes.clone());
            let mut near = self.b.order().view_mut(rest.shape(), spare);
            rest.write(near.view_mut());
            let to_level = Operator::from(to_level.window(0..1, planes));
            to_level.deliver(up, near.view().into(), left.view_mut(), Arrival::Adds);

            let same = Operator::default();
            product::in_place(
                from_fn(|a| if a == up { &same } else { self.densities(c)[a] }),
                left.view_mut(),
            );
            Ok(left)
        })
    }

    /// The vector potential of that.
    fn level_potential(&self, mut left: Level) -> Result<Level> {
        let up = self.up;
        let mut potential = [(); 3].map(|()| Array3::zeros(left[0].raw_dim()));
        for axis in [(up + 2) % 3, (up + 1) % 3] {
            let line = &self.lines[axis];
            for c in across(axis) {
                let integral = line.antiderivative.along(axis, left[3 - axis - c].view().into())?;
                potential[c].scaled_add(sign(axis, c), &integral);
            }
            for (c, left) in left.iter_mut().enumerate() {
                if c == axis || line.is_periodic {
                    let rest =
                        Operator::from(line.left_over.clone()).along(axis, left.view().into())?;
                    left.assign(&rest);
                } else {
                    left.fill(0.0);
                }
            }
        }
        Ok(potential)
    }

    /// On a whole sphere, the monopole of P has no vector potential. Its flux density goes as sin θ.
    fn remove_monopole(&self, whole: &mut Level, current: &Level) {
        if !self.b.grid().is_whole_sphere() {
            return;
        }
        let [_, theta, phi] = &self.decomposer.operators.axes;
        let [along_theta, along_phi] = [theta, phi].map(AxisOperators::flat_weights);
        let sines = self.lines[1].densities[0].times(&vec![1.0; along_theta.len()]);
        let mut flux = 0.0;
        let mut area = 0.0;
        for ((_, j, k), density) in (&whole[0] - &current[0]).indexed_iter() {
            flux += along_theta[j] * along_phi[k] * density;
            area += along_theta[j] * along_phi[k] * sines[j];
        }
        Zip::indexed(&mut whole[0])
            .for_each(|(_, j, _), density| *density -= sines[j] * flux / area);
    }
}
