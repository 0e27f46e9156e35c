//! What a scheme makes of one axis. Everything in three dimensions is built from this.

use std::sync::Arc;

use super::{interpolation, summation_by_parts};
use crate::{Direction, GridAxis, Result, Scheme, kernel::stencil::Stencil};

/// The derivatives and weights of one axis.
///
/// Scalars live on *points*, and the vector component along the axis on *flux points*. Both are
/// the nodes, except in the staggered scheme, whose points are the centres of the cells.
#[derive(Clone, Debug)]
pub(crate) struct AxisOperators {
    pub(crate) direction: Direction,
    pub(crate) nodes: GridAxis,
    pub(crate) scheme: Scheme,
    pub(crate) weights: Vec<f64>,
    pub(crate) flux_weights: Vec<f64>,
    /// From flux points to points.
    pub(crate) derivative: Arc<Stencil>,
    /// From points to flux points, for a scalar with zero normal derivative.
    pub(crate) gradient: Arc<Stencil>,
    /// Keeps the end values that `gradient` leaves at zero. Empty if the scheme imposes none.
    pub(crate) normal: Arc<Stencil>,
}

impl AxisOperators {
    pub(crate) fn new(direction: Direction, nodes: &GridAxis, scheme: Scheme) -> Result<Self> {
        let (n, steps) = (nodes.nodes(), nodes.steps());
        let trapezoid = half_sums(&steps);
        let imposed = |i: usize| scheme != Scheme::FourthOrder && (i == 0 || i == n - 1);

        let (derivative, weights, flux_weights) = match scheme {
            Scheme::Valori => {
                (interpolation::first_derivative(nodes), trapezoid.clone(), trapezoid)
            }
            Scheme::FourthOrder => {
                let (derivative, weights) = summation_by_parts::derivative(direction, nodes)?;
                (derivative, weights.clone(), weights)
            }
            Scheme::Staggered => (differences(&steps), steps, trapezoid),
        };
        let gradient = Stencil::from_rows((0..n).map(|i| match scheme {
            _ if imposed(i) => Vec::new(),
            Scheme::Staggered => vec![(i - 1, -1.0 / flux_weights[i]), (i, 1.0 / flux_weights[i])],
            _ => derivative.row(i).to_vec(),
        }));
        let normal = Stencil::from_rows((0..n).map(|i| imposed(i).then_some((i, 1.0))));
        Ok(Self {
            direction,
            nodes: nodes.clone(),
            scheme,
            weights,
            flux_weights,
            derivative: derivative.into(),
            gradient: gradient.into(),
            normal: normal.into(),
        })
    }

    pub(crate) fn points(&self) -> usize {
        self.weights.len()
    }

    /// The width of the full cell around each point, which on a face reaches outside the box.
    pub(crate) fn cell_widths(&self) -> Vec<f64> {
        let mut widths = self.nodes.steps();
        if self.scheme != Scheme::Staggered {
            widths = half_sums(&widths);
            for end in [0, self.points() - 1] {
                widths[end] *= 2.0;
            }
        }
        widths
    }

    /// The distances between neighbouring points, if the Laplacian is tridiagonal.
    pub(crate) fn gaps(&self) -> Option<Vec<f64>> {
        match self.scheme {
            Scheme::Valori => Some(self.nodes.steps()),
            Scheme::FourthOrder => None,
            Scheme::Staggered => Some(self.flux_weights[1..self.points()].to_vec()),
        }
    }

    /// S and m of the stiffness K = Sᵀ m S. The Neumann Laplacian is −K / weights.
    pub(crate) fn stiffness(&self) -> (Arc<Stencil>, Vec<f64>) {
        match self.gaps() {
            Some(gaps) => (differences(&gaps).into(), gaps),
            None => (Arc::clone(&self.derivative), self.weights.clone()),
        }
    }

    /// d²/dx² on the nodes, with no boundary condition.
    pub(crate) fn second_derivative(&self) -> Stencil {
        match self.scheme {
            Scheme::FourthOrder => self.derivative.after(&self.derivative),
            _ => interpolation::second_derivative(&self.nodes),
        }
    }

    /// Row i integrates node values over cell i, to the order of the scheme.
    pub(crate) fn cell_integrals(&self) -> Stencil {
        let count = if self.scheme == Scheme::FourthOrder { 4 } else { 2 };
        interpolation::cell_integrals(&self.nodes, count)
    }
}

/// (u[i + 1] − u[i]) / gaps[i].
fn differences(gaps: &[f64]) -> Stencil {
    Stencil::from_rows(gaps.iter().enumerate().map(|(i, h)| [(i, -1.0 / h), (i + 1, 1.0 / h)]))
}

/// Half of the cell on each side of every node.
fn half_sums(steps: &[f64]) -> Vec<f64> {
    let below = [0.0].iter().chain(steps);
    below.zip(steps.iter().chain(&[0.0])).map(|(below, above)| (below + above) / 2.0).collect()
}
