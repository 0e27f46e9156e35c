//! The solenoidal parts of a field, and the pieces of their vector potentials.

use std::array::from_fn;

use ndarray::{Array3, ArrayView3, ArrayViewMut3, Zip};

use super::line::Line;
use crate::{
    Result,
    axis::AxisOperators,
    calculus::Components,
    clean::{Leak, uniform_divergence},
    energy::{decomposer::Decomposer, slab},
    field::ErasedField,
    grid::{across, per_axis},
    kernel::{
        expression::Expression,
        image::Image,
        memory::Arrival,
        numbers::Numbers,
        operator::Operator,
        parallel,
        product::{self, Product},
    },
};

/// A solenoidal field, with the scalar whose gradient it lacks.
#[derive(Clone, Copy)]
pub(super) enum Part<'a> {
    /// J, with φ + ψ.
    Current(Numbers<'a>),
    /// J + P, with ψ.
    Whole(Numbers<'a>),
}

/// The three components of a vector on one plane across the vertical.
type Level = [Array3<f64>; 3];

/// The sign with which the component `c` of A holds the antiderivative along `axis`.
fn sign(axis: usize, c: usize) -> f64 {
    if c == (axis + 1) % 3 { 1.0 } else { -1.0 }
}

/// A field, from which its [`Part`]s are written whenever they are needed.
pub(super) struct Split<'a> {
    decomposer: &'a Decomposer,
    b: &'a ErasedField<'a>,
    leak: Leak,
    lines: Vec<Line>,
    pub(super) up: usize,
    /// Over this length, A has the size of the field, and so its square cannot overflow.
    pub(super) longest: f64,
}

impl<'a> Split<'a> {
    pub(super) fn new(decomposer: &'a Decomposer, b: &'a ErasedField<'a>) -> Self {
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

    pub(super) fn masses(&self) -> [&Operator; 3] {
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
    pub(super) fn write_flux(&self, part: Part, c: usize, mut out: ArrayViewMut3<f64>) {
        let (gradient, rest) = self.terms(part, c);
        gradient.write(out.view_mut());
        rest.add_to(out.view_mut());
        product::in_place(self.densities(c), out);
    }

    /// For a horizontal component of A, ∫A·J and ∫(A / longest)². `flux` is the other horizontal component
    /// of its field, and `tested` this one of J, times the mass.
    pub(super) fn sums(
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
    pub(super) fn vertical_sums(&self, level: &Level, left_of_current: &Level) -> [f64; 2] {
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
    pub(super) fn left_over(&self, part: Part, spare: &mut [f64]) -> Result<Level> {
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
    pub(super) fn level_potential(&self, mut left: Level) -> Result<Level> {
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
    pub(super) fn remove_monopole(&self, whole: &mut Level, current: &Level) {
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
