//! The matrices of the weak form: all that the energies need of an axis.

use std::{array::from_fn, sync::Arc};

use super::Splines;
use crate::{
    axis::{AxisOperators, Coordinates, Laplacian, OwnComponent, Symmetry},
    kernel::{factor, operator::Operator, stencil::Stencil},
};

/// The weight below which a value is left out of that on a wall.
const NEGLIGIBLE: f64 = 1e-19;

impl Splines<'_> {
    /// An axis that has no derivatives yet.
    pub(super) fn weak_form(&self) -> AxisOperators {
        let Self { direction, quadrature, scalar, components, .. } = self;
        let nodes = quadrature.nodes;
        let volume = nodes.metric.volume_power();
        let mass = Arc::new(scalar.mass(quadrature, volume));
        let weights = scalar.integrator(quadrature, volume).into();
        let laplacian = self.laplacian(&mass);

        let mut axis =
            AxisOperators::on_nodes(*direction, nodes, Operator::default(), weights, laplacian);
        for (c, factors) in axis.factors.iter_mut().enumerate() {
            factors.weights = components[c].integrator(quadrature, volume).into();
            // A wall has the points of a scalar, of which a component may lack the last.
            let mut areas = components[c].integrator(quadrature, nodes.metric.area_power(c));
            areas.resize(areas.len().max(scalar.len()), 0.0);
            factors.areas = areas.into();
        }
        axis.degree = Some(quadrature.degree);
        axis.coordinates = Some(self.coordinates(&mass).into());
        if !nodes.is_periodic {
            axis.walls = self.outward().into();
        }
        axis
    }

    fn laplacian(&self, mass: &Arc<Stencil>) -> Laplacian {
        let Self { quadrature, scalar, .. } = self;
        let metric = quadrature.nodes.metric;
        let volume = metric.volume_power();
        let ones = vec![1.0; scalar.len()];
        Laplacian {
            slopes: Arc::clone(&scalar.slopes),
            measure: quadrature.measure(volume).into(),
            masses: from_fn(|c| match metric.scale_power(c) {
                0 => Arc::clone(mass),
                power => scalar.mass(quadrature, volume - 2 * power).into(),
            }),
            cells: mass.times(&ones).into(),
            source_weights: ones.into(),
            symmetry: Symmetry::of(quadrature.nodes, Symmetry::Mirror),
            is_dirichlet: [false; 2],
            row_sums: Vec::new(),
            from_values: scalar.interpolate.then(Arc::clone(mass)),
            to_values: Arc::clone(&scalar.collocation).into(),
        }
    }

    fn coordinates(&self, mass: &Stencil) -> Coordinates {
        let Self { quadrature, scalar, components, .. } = self;
        let volume = quadrature.nodes.metric.volume_power();

        // R, with M = RᵀR, for the scalars and for each component.
        let scalar_root = factor::cholesky(mass);
        let roots = components.each_ref().map(|space| match space.has_basis_of(scalar) {
            true => scalar_root.clone(),
            false => factor::cholesky(&space.mass(quadrature, volume)),
        });

        // A source is Rᵀ times the coordinates of a scalar.
        let to_source = scalar_root.transposed(scalar.len());
        let from_source = Operator::substitution(&to_source);

        // From a component's coordinates back to its coefficients, and on to those of its term in ∇·B.
        let terms: [_; 3] =
            from_fn(|c| Some(Operator::from(self.term_of_divergence(c)?).then(&from_source)));
        let tested = |c: usize| match &terms[c] {
            None => Operator::default(),
            Some(term) => Operator::substitution(&roots[c]).then(term),
        };
        let own = self.direction.index();
        Coordinates {
            to_norm: from_fn(|c| components[c].interpolate.then(roots[c].clone())),
            tested: from_fn(tested),
            own: OwnComponent {
                to_coefficients: components[own].interpolate.clone(),
                root: roots[own].clone(),
                derivative: terms[own].clone().expect("a derivative is not the mass"),
            },
            to_source: to_source.into(),
        }
    }

    /// This axis's factor in ∫v ∇·B dV, from the coefficients of a component. It is `None` where
    /// that is the mass of a scalar.
    fn term_of_divergence(&self, c: usize) -> Option<Stencil> {
        let Self { direction, quadrature, scalar, components, .. } = self;
        let nodes = quadrature.nodes;
        let component = &components[c];
        let power = nodes.metric.area_power(c) - component.density_power;
        let len = scalar.len();
        if c != direction.index() {
            let is_mass = power == nodes.metric.volume_power() && component.has_basis_of(scalar);
            let product = || quadrature.products(&scalar.values, len, &component.values, power);
            return (!is_mass).then(product);
        }
        // By parts, ∫v (ρᵖ b)′ = [v ρᵖ b] − ∫v′ ρᵖ b.
        let [low, high] = nodes.walls().map(|wall| nodes.metric.rho(wall).powi(power));
        let jump = Stencil::from_rows((0..len).map(|i| match i {
            _ if nodes.is_periodic => None,
            0 => Some((0, -low)),
            _ => (i == len - 1).then_some((component.len() - 1, high)),
        }));
        Some(jump.plus(-1.0, &quadrature.products(&scalar.slopes, len, &component.values, power)))
    }

    /// The value on a wall is the end coefficient, and its weights die away from there.
    fn outward(&self) -> Stencil {
        let own = &self.components[self.direction.index()];
        Stencil::from_rows([(0, -1.0), (own.len() - 1, 1.0)].map(|(end, sign)| {
            if own.is_pointwise() && self.quadrature.walls.contains(&own.samples.places[end].base) {
                return vec![(end, sign)];
            }
            let unit = Vec::from_iter((0..own.len()).map(|i| sign * f64::from(i == end)));
            let taps = own.spread.times(&unit).into_iter().enumerate();
            taps.filter(|tap| tap.1.abs() > NEGLIGIBLE).collect()
        }))
    }
}
