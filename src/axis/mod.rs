//! What a scheme makes of one axis: a few banded matrices, from which everything in three
//! dimensions is built.
//!
//! Each scheme has a file here that fills them in. The code above asks for their properties, and
//! not for the name of the scheme.

mod antiderivative;
mod dirichlet;
mod fourth_order;
mod interpolation;
mod laplacian;
pub(crate) mod spline;
mod staggered;
mod valori;

use std::sync::Arc;

pub(crate) use self::{
    antiderivative::Start,
    laplacian::{Laplacian, Symmetry},
};
use crate::{
    Direction, Grid, GridAxis, Result, Scheme,
    grid::across,
    kernel::{operator::Operator, stencil::Stencil},
    support::PlacementKind,
};

/// The operators of one axis.
///
/// Scalars live on *points*, and so do the two components across the axis. The component along it
/// lives on *flux points*. Both are the nodes of the grid, unless the field is on faces: then the
/// points are the centres of the cells.
#[derive(Clone, Debug)]
pub(crate) struct AxisOperators {
    pub(crate) direction: Direction,
    pub(crate) nodes: GridAxis,
    /// The weights that integrate a scalar.
    pub(crate) weights: Arc<[f64]>,
    /// What this axis does to each component.
    pub(crate) factors: [Factors; 3],
    /// From flux points to points.
    pub(crate) centring: Operator,
    /// Two rows: the outward component on the low and on the high wall. A periodic axis has no
    /// walls, and its rows are empty.
    pub(crate) walls: Arc<Stencil>,
    /// Keeps the end values that the gradient leaves at zero. Empty if the scheme imposes none.
    pub(crate) normal: Arc<Stencil>,
    pub(crate) laplacian: Laplacian,
    /// Whether the gradient and the divergence are adjoint, and make up the Laplacian.
    pub(crate) is_adjoint: bool,
    /// That of the spline, if the scheme has one.
    pub(crate) degree: Option<usize>,
    /// d²/dx², if it is not the derivative taken twice.
    second_derivative: Option<fn(&GridAxis) -> Stencil>,
    /// `None` where the mass is diagonal, so that the values serve as they are.
    pub(crate) coordinates: Option<Arc<Coordinates>>,
    integration: Integration,
}

/// With the mass M = RᵀR, R times the coefficients of a function make ∫u² a plain sum of squares.
#[derive(Debug)]
pub(crate) struct Coordinates {
    /// From the values of each component to those coordinates.
    pub(crate) to_norm: [Operator; 3],
    /// From there to the coordinates of its term in ∇·B.
    pub(crate) tested: [Operator; 3],
    /// From the coordinates of a scalar to its source.
    pub(crate) to_source: Operator,
    pub(crate) own: OwnComponent,
}

/// The same steps for the component along the axis, without the way through its coordinates and back.
#[derive(Debug)]
pub(crate) struct OwnComponent {
    pub(crate) to_coefficients: Operator,
    /// R, from those to its coordinates.
    pub(crate) root: Stencil,
    /// From the coefficients to the coordinates of its derivative.
    pub(crate) derivative: Operator,
}

/// How values are integrated between neighbouring points.
#[derive(Clone, Debug)]
enum Integration {
    /// By the polynomial through this many nodes.
    Polynomial(usize),
    Spline {
        /// A row for each such piece, and one for the margin at each end, or for the rest of the period.
        pieces: Operator,
        /// From point values to values of the kind that the grid holds.
        from_points: Operator,
        /// As [`AxisOperators::flat_mass`].
        mass: Operator,
    },
}

/// Every operator on a component is a product of one factor from each axis.
#[derive(Clone, Debug)]
pub(crate) struct Factors {
    /// The weights that integrate the component.
    pub(crate) weights: Arc<[f64]>,
    /// Those that integrate its flux through a wall across this axis.
    pub(crate) areas: Arc<[f64]>,
    /// Its term in ∇·B.
    pub(crate) divergence: Operator,
    /// This component of ∇u, for u with zero normal derivative.
    pub(crate) gradient: Operator,
    /// This component of what a projection subtracts for ∇u, if that is not the gradient itself.
    pub(crate) projection: Option<Operator>,
    /// Its derivative along each axis, as that appears in ∇×B.
    pub(crate) derivatives: [Operator; 3],
    /// Its values at the nodes, or at the centres of the cells, by a spline.
    pub(crate) to_points: Operator,
}

impl AxisOperators {
    pub(crate) fn new(grid: &Grid, direction: Direction, scheme: Scheme) -> Result<Self> {
        let nodes = grid.axis(direction);
        match scheme {
            Scheme::Valori => Ok(valori::axis(direction, nodes)),
            Scheme::FourthOrder => fourth_order::axis(direction, nodes),
            Scheme::Staggered => Ok(staggered::axis(direction, nodes)),
            Scheme::Spline => {
                spline::axis(grid, direction, spline::Fit::of(grid, PlacementKind::Points))
            }
        }
    }

    /// An axis with everything on its nodes, that imposes nothing on the walls.
    fn on_nodes(
        direction: Direction,
        nodes: &GridAxis,
        derivative: Operator,
        weights: Arc<[f64]>,
        laplacian: Laplacian,
    ) -> Self {
        let own = direction.index();
        let len = nodes.nodes();
        let along = |a: usize| if a == own { derivative.clone() } else { Operator::default() };
        let factors = |c| Factors {
            weights: Arc::clone(&weights),
            areas: Arc::clone(&weights),
            divergence: along(c),
            gradient: along(c),
            projection: None,
            derivatives: [0, 1, 2].map(along),
            to_points: Operator::default(),
        };
        Self {
            direction,
            nodes: nodes.clone(),
            weights: Arc::clone(&weights),
            factors: [0, 1, 2].map(factors),
            centring: Operator::default(),
            walls: Stencil::from_rows(
                [(0, -1.0), (len - 1, 1.0)].map(|tap| (!nodes.is_periodic).then_some(tap)),
            )
            .into(),
            normal: Stencil::diagonal(vec![0.0; len]).into(),
            laplacian,
            is_adjoint: true,
            degree: None,
            second_derivative: None,
            coordinates: None,
            integration: Integration::Polynomial(2),
        }
    }

    /// Takes the normal component on the walls from the field, and not from the gradient.
    fn imposing_walls(mut self, gradient: &Stencil) -> Self {
        let len = gradient.rows();
        let is_wall = |i: usize| !self.nodes.is_periodic && (i == 0 || i == len - 1);
        self.normal = Stencil::diagonal((0..len).map(|i| f64::from(is_wall(i)))).into();
        let inside = gradient.scaled(|i| f64::from(!is_wall(i)));
        self.factors[self.direction.index()].gradient = inside.into();
        self
    }

    /// From the [`Coordinates`] of a scalar to its source.
    pub(crate) fn to_source(&self) -> Operator {
        self.coordinates
            .as_ref()
            .map(|coordinates| coordinates.to_source.clone())
            .unwrap_or_default()
    }

    pub(crate) fn points(&self) -> usize {
        self.weights.len()
    }

    /// The factors of the component along this axis.
    pub(crate) fn own(&self) -> &Factors {
        &self.factors[self.direction.index()]
    }

    /// The term of the divergence along this axis, for a scheme that takes differences.
    pub(crate) fn local_derivative(&self) -> &Arc<Stencil> {
        self.own().divergence.stencil().expect("callers ask a scheme of differences")
    }

    /// The gradient along this axis, for a scheme that takes differences.
    pub(crate) fn local_gradient(&self) -> &Arc<Stencil> {
        self.own().gradient.stencil().expect("callers ask a scheme of differences")
    }

    /// The mass M of the eigenproblem K v = λ M v, if both other axes see the same one.
    pub(crate) fn mass(&self) -> Option<&Stencil> {
        let [a, b] = across(self.direction.index());
        let metric = self.nodes.metric;
        (metric.scale_power(a) == metric.scale_power(b)).then(|| &*self.laplacian.masses[a])
    }

    /// This axis's factor in the area of its low or its high wall.
    pub(crate) fn wall_area(&self, side: usize) -> f64 {
        let metric = self.nodes.metric;
        metric.rho(self.nodes.walls()[side]).powi(metric.volume_power())
    }

    /// Whether the points lie between the flux points.
    pub(crate) fn is_staggered(&self) -> bool {
        !self.centring.is_identity()
    }

    /// Whether the normal component on the walls is the field's own.
    pub(crate) fn imposes_walls(&self) -> bool {
        !self.normal.row(0).is_empty()
    }

    /// This axis's factor in the source that a component gives through a wall across it.
    pub(crate) fn wall_source(&self, component: usize) -> Operator {
        match self.coordinates.as_deref() {
            None => self.factors[component].divergence.clone(),
            Some(Coordinates { to_norm, tested, to_source, .. }) => {
                to_norm[component].then(&tested[component]).then(to_source)
            }
        }
    }

    /// The width of the full cell around each point, which on a face reaches outside the box.
    pub(crate) fn cell_widths(&self) -> Vec<f64> {
        if self.is_staggered() {
            return self.nodes.steps();
        }
        let mut widths = half_sums(&self.nodes.steps(), self.nodes.is_periodic);
        if !self.nodes.is_periodic {
            widths[0] *= 2.0;
            widths[self.points() - 1] *= 2.0;
        }
        widths
    }

    /// The weights of the points where a derivative along this axis lives in ∇×B.
    pub(crate) fn curl_weights(&self) -> Vec<f64> {
        // No circulation can be taken around an edge on a wall.
        let counts = |i: usize| !self.is_staggered() || self.normal.row(i).is_empty();
        (0..).zip(&*self.own().weights).map(|(i, w)| w * f64::from(counts(i))).collect()
    }

    /// This axis's factor in the term of ∇²u that has both derivatives along `axis`.
    pub(crate) fn second_derivative(&self, axis: usize) -> Operator {
        let Factors { derivatives, divergence, .. } = &self.factors[axis];
        match self.second_derivative {
            Some(compact) if axis == self.direction.index() => compact(&self.nodes).into(),
            _ => derivatives[axis].then(divergence),
        }
    }

    /// ∫u v dx, with no metric, is u · (this v).
    pub(crate) fn flat_mass(&self) -> Operator {
        match &self.integration {
            Integration::Spline { mass, .. } => mass.clone(),
            Integration::Polynomial(_) => Stencil::diagonal(self.weights.iter().copied()).into(),
        }
    }

    /// The weights that give ∫u dx, with no metric.
    pub(crate) fn flat_weights(&self) -> Vec<f64> {
        self.flat_mass().times(&vec![1.0; self.points()])
    }

    /// The integral from `start` to each point, to the order of the scheme. On a periodic axis it is that
    /// of the values less their mean, and has zero mean itself.
    pub(crate) fn antiderivative(&self, start: Start) -> Operator {
        let (pieces, from_points) = match &self.integration {
            Integration::Spline { pieces, from_points, .. } => {
                (pieces.clone(), from_points.clone())
            }
            &Integration::Polynomial(count) => {
                (interpolation::pieces(&self.nodes, count).into(), Operator::default())
            }
        };
        let from_pieces = match self.nodes.is_periodic {
            true => antiderivative::periodic(&self.nodes, &self.flat_weights()),
            false => antiderivative::from(start, self.points()),
        };
        pieces.then(from_pieces).then(from_points)
    }
}

/// (u\[i + 1\] − u\[i\]) / gaps\[i\], where the last of `len` values is followed by the first.
fn differences(gaps: &[f64], len: usize) -> Stencil {
    let row = |(i, h): (usize, &f64)| [(i, -1.0 / h), ((i + 1) % len, 1.0 / h)];
    Stencil::from_rows(gaps.iter().enumerate().map(row))
}

/// Half of the cell on each side of every node.
fn half_sums(steps: &[f64], is_periodic: bool) -> Vec<f64> {
    let first = if is_periodic { steps[steps.len() - 1] } else { 0.0 };
    let above = steps.iter().chain((!is_periodic).then_some(&0.0));
    [first].iter().chain(steps).zip(above).map(|(below, above)| (below + above) / 2.0).collect()
}

/// A factor for each point. Ones, as on a flat axis, cost nothing.
pub(crate) fn scaling(factors: Vec<f64>) -> Operator {
    if factors.iter().all(|&factor| factor == 1.0) {
        return Operator::default();
    }
    Stencil::diagonal(factors).into()
}
