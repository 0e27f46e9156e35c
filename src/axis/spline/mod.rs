//! The weak form on the spline that interpolates the data. Nothing is differenced, and every
//! integral is that of a polynomial.
//!
//! The basis functions are B-splines, in which interpolation and all the matrices are banded.

mod b_splines;
mod calculus;
mod magnification;
mod quadrature;
mod space;
mod weak_form;

use std::array::from_fn;

use self::{
    quadrature::{Quadrature, Samples},
    space::Space,
};
use super::AxisOperators;
use crate::{
    Direction, Error, Grid, Result, Sampling,
    grid::across,
    kernel::operator::Operator,
    support::{self, PlacementKind},
};

pub(crate) const QUINTIC: usize = 5;
const CUBIC: usize = 3;

/// What the values of a field are taken to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fit {
    /// Those at the nodes of the grid.
    Points,
    /// The means over the cells around those.
    CellMeans,
    /// Those at the centres of the faces. The component along an axis has a spline through the
    /// corners, and the other two have one through the centres.
    FaceCentres,
    /// The means over the faces, by the flux spline. Along its own axis a component is the spline
    /// through the corners, and across it the slope of one. So its divergence is a scalar's spline,
    /// which vanishes if the net flux out of every cell does.
    FaceMeans,
}

impl Fit {
    /// As the grid states, and otherwise to point values.
    pub(crate) fn of(grid: &Grid, placement: PlacementKind) -> Self {
        match (placement, grid.sampling().unwrap_or(Sampling::Points)) {
            (PlacementKind::Points, Sampling::Points) => Self::Points,
            (PlacementKind::Points, Sampling::Means) => Self::CellMeans,
            (PlacementKind::Faces, Sampling::Points) => Self::FaceCentres,
            (PlacementKind::Faces, Sampling::Means) => Self::FaceMeans,
        }
    }

    pub(crate) fn sampling(self) -> Sampling {
        match self {
            Self::Points | Self::FaceCentres => Sampling::Points,
            Self::CellMeans | Self::FaceMeans => Sampling::Means,
        }
    }

    pub(crate) fn placement(self) -> PlacementKind {
        match self {
            Self::Points | Self::CellMeans => PlacementKind::Points,
            Self::FaceCentres | Self::FaceMeans => PlacementKind::Faces,
        }
    }
}

/// The splines of one axis.
struct Splines<'a> {
    direction: Direction,
    quadrature: Quadrature<'a>,
    through_nodes: Space,
    scalar: Space,
    components: [Space; 3],
}

/// The quintic if the axis suits it, and otherwise the cubic.
pub(crate) fn axis(grid: &Grid, direction: Direction, fit: Fit) -> Result<AxisOperators> {
    let splines =
        checked(grid, direction, fit, QUINTIC).or_else(|_| checked(grid, direction, fit, CUBIC))?;
    Ok(splines.operators(fit))
}

/// A spline to check another against. Its degree is lower, so the axis suits it.
pub(crate) fn lower_axis(
    grid: &Grid,
    direction: Direction,
    fit: Fit,
    degree: usize,
) -> AxisOperators {
    Splines::new(grid, direction, fit, degree).operators(fit)
}

/// The splines of a degree, if the axis has points enough and is not stretched too sharply.
fn checked(grid: &Grid, direction: Direction, fit: Fit, degree: usize) -> Result<Splines<'_>> {
    let nodes = grid.axis(direction);
    let needed = degree + 1 + usize::from(fit == Fit::FaceCentres);
    if !nodes.is_periodic && nodes.nodes() < needed {
        return Err(Error::TooFewNodes { axis: direction, found: nodes.nodes(), needed });
    }
    let splines = Splines::new(grid, direction, fit, degree);
    let quadrature = &splines.quadrature;
    let mut magnifications = vec![magnification::at_points(quadrature, &splines.through_nodes)];
    match fit {
        Fit::Points | Fit::CellMeans => {}
        Fit::FaceCentres => {
            magnifications.push(magnification::at_points(quadrature, &splines.scalar))
        }
        // Where means are only a possibility, a wide bar is of more use than a refusal.
        Fit::FaceMeans if degree == CUBIC && !grid.has_means() => {}
        Fit::FaceMeans => magnifications.extend(
            across(direction.index())
                .map(|c| magnification::of_means(quadrature, &splines.components[c])),
        ),
    }
    match magnifications.into_iter().find(|found| !found.is_acceptable()) {
        None => Ok(splines),
        Some(found) => Err(Error::SharpStretch {
            axis: direction,
            node: found.node,
            instead: support::instead_of_spline(grid, fit.placement()),
        }),
    }
}

impl<'a> Splines<'a> {
    fn new(grid: &'a Grid, direction: Direction, fit: Fit, degree: usize) -> Self {
        let nodes = grid.axis(direction);
        let along = direction.index();
        let quadrature = Quadrature::new(nodes, degree, fit == Fit::FaceCentres);
        let through_nodes = Space::through(&quadrature, &quadrature.node_points);

        // The space of the potentials, and that of each component.
        let (scalar, components) = match fit {
            Fit::Points => (through_nodes.clone(), from_fn(|_| through_nodes.clone())),
            Fit::CellMeans => {
                let cells = quadrature.cells_around_nodes();
                let means = Samples::means(&quadrature, &cells, nodes.metric.volume_power());
                let fitted = through_nodes.fitted_to(means);
                (fitted.clone(), from_fn(|_| fitted.clone()))
            }
            Fit::FaceCentres => {
                let through_centres = Space::through(&quadrature, &quadrature.centres());
                let space = |c: usize| if c == along { &through_nodes } else { &through_centres };
                (through_centres.clone(), from_fn(|c| space(c).clone()))
            }
            Fit::FaceMeans => {
                // Across its own axis, a flux density is the slope of the spline through its running sum.
                let slopes = through_nodes.of_slopes(&quadrature);
                let space = |c: usize| if c == along { &through_nodes } else { &slopes };
                let density = |c| space(c).of_density(&quadrature, nodes.metric.area_power(c));
                (through_nodes.clone(), from_fn(density))
            }
        };
        Self { direction, quadrature, through_nodes, scalar, components }
    }

    fn operators(&self, fit: Fit) -> AxisOperators {
        let mut axis = self.weak_form();
        let quadrature = &self.quadrature;
        for (c, component) in self.components.iter().enumerate() {
            axis.factors[c].to_points = match fit {
                Fit::Points => Operator::default(),
                Fit::FaceCentres if c != self.direction.index() => Operator::default(),
                Fit::CellMeans => component.at_points(quadrature, &quadrature.node_points),
                Fit::FaceCentres | Fit::FaceMeans => {
                    component.at_points(quadrature, &quadrature.centres())
                }
            };
        }
        // A field on faces has no derivatives that lie on those faces.
        if fit.placement() == PlacementKind::Points {
            self.add_calculus(&mut axis);
        }
        axis
    }
}

/// From values at increasing `points` to those of their cubic spline at other `positions`.
#[cfg(feature = "io")]
pub(crate) fn resampling(points: &[f64], period: Option<f64>, positions: &[f64]) -> Operator {
    use b_splines::BSplines;

    let degree = if points.len() > CUBIC { CUBIC } else { 1 };
    let ends = [points[0], points[points.len() - 1]];
    let splines = match period {
        Some(period) => BSplines::periodic(degree, points, period),
        None => BSplines::new(degree, points, ends),
    };
    let within = |&x: &f64| period.map_or(x, |period| ends[0] + (x - ends[0]).rem_euclid(period));
    let [at_points, at_positions] =
        [points, &Vec::from_iter(positions.iter().map(within))].map(|line| {
            let [values, _] = splines.sample(&Samples::points(line).places);
            values
        });
    crate::kernel::factor::inverse(&at_points).then(at_positions)
}
