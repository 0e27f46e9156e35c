//! The weak form on the spline that interpolates the data. Nothing is differenced, and every
//! integral is that of a polynomial.
//!
//! The basis functions are B-splines, in which interpolation and all the matrices are banded.

use std::{array::from_fn, borrow::Cow, sync::Arc};

use super::{
    AxisOperators, Coordinates, Integration, Laplacian, Symmetry,
    b_splines::{BSplines, Place, gauss, positions},
    half_sums,
};
use crate::{
    Direction, Error, GridAxis, Result,
    kernel::{factor, operator::Operator, stencil::Stencil},
};

/// The degree of [`Scheme::Spline`](crate::Scheme::Spline), and the one that it is checked against.
pub(crate) const DEGREES: [usize; 2] = [5, 3];

/// The most that a spline may magnify the energy of noise.
const MAX_MAGNIFICATION: f64 = 1e4;
/// The weight below which a point is left out of the value on a wall.
const NEGLIGIBLE: f64 = 1e-19;

/// What the values of a field are taken to be.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reading {
    /// Those at the nodes of the grid.
    Points,
    /// Those at the centres of the faces. The component along an axis has a spline through the
    /// corners, and the other two have one through the centres.
    FaceCentres,
    /// The means over the faces.
    FaceMeans,
}

/// The splines of one set of points, sampled for integration.
#[derive(Clone)]
struct Space {
    splines: BSplines,
    /// The values and the slopes at the Gauss points.
    values: Stencil,
    slopes: Stencil,
    /// From coefficients to the values at the points, its inverse, and the transpose of that.
    collocation: Arc<Stencil>,
    interpolate: Operator,
    spread: Operator,
}

/// The Gauss points of an axis.
struct Quadrature {
    unit: f64,
    walls: [f64; 2],
    places: Vec<Place>,
    weights: Vec<f64>,
}

pub(crate) fn axis(
    direction: Direction,
    nodes: &GridAxis,
    degree: usize,
    reading: Reading,
) -> Result<AxisOperators> {
    let (found, needed) = (nodes.nodes(), DEGREES[0] + 1 + usize::from(reading != Reading::Points));
    if found < needed {
        return Err(Error::TooFewNodes { axis: direction, found, needed });
    }
    let unit = nodes.spacing().unwrap_or(nodes.span() / (found - 1) as f64);
    let own_points = positions(nodes, unit);
    let [low, high] = nodes.margins().map(|margin| margin / unit);
    let walls = [-low, own_points[found - 1] + high];
    let mut cuts = [&walls[..1], &own_points[1..found - 1], &walls[1..]].concat();
    let centres = (reading != Reading::Points)
        .then(|| Vec::from_iter(own_points.windows(2).map(|x| x[0].midpoint(x[1]))));
    cuts.extend(centres.iter().flatten());
    cuts.sort_by(f64::total_cmp);

    let (places, weights) = gauss(&cuts, degree + 2);
    let weights = weights.iter().map(|weight| weight * unit).collect();
    let quadrature = Quadrature { unit, walls, places, weights };
    let own = quadrature.space(degree, own_points);
    let across = centres.map(|centres| quadrature.space(degree, centres));
    for space in across.iter().chain([&own]) {
        quadrature.check_magnification(direction, space)?;
    }
    let scalar = across.as_ref().unwrap_or(&own);
    let spaces: [_; 3] = from_fn(|c| match reading {
        _ if c == direction.index() => Cow::Borrowed(&own),
        Reading::FaceMeans => Cow::Owned(quadrature.averaged(scalar, &own.splines.points)),
        _ => Cow::Borrowed(scalar),
    });
    Ok(quadrature.assemble(direction, nodes, scalar, spaces.each_ref().map(|space| &**space)))
}

impl Space {
    fn new(splines: BSplines, [values, slopes]: [Stencil; 2], collocation: Stencil) -> Self {
        Self {
            interpolate: factor::inverse(&collocation),
            spread: factor::inverse(&collocation.transposed(splines.len())),
            collocation: collocation.into(),
            splines,
            values,
            slopes,
        }
    }
}

impl Quadrature {
    fn space(&self, degree: usize, points: Vec<f64>) -> Space {
        let splines = BSplines::new(degree, points, self.walls);
        let [values, slopes] = splines.sample(self.places.iter().copied());
        let [collocation, _] = splines.sample_at(&splines.points);
        Space::new(splines, [values, slopes.scaled(|_| self.unit.recip())], collocation)
    }

    /// The same splines, fitted to means between the `corners` in place of values.
    fn averaged(&self, space: &Space, corners: &[f64]) -> Space {
        let per_cell = self.places.len() / (corners.len() - 1);
        let means =
            Stencil::from_rows(self.weights.chunks(per_cell).enumerate().map(|(cell, weights)| {
                let width: f64 = weights.iter().sum();
                (cell * per_cell..).zip(weights.iter().map(move |weight| weight / width))
            }));
        let Space { splines, values, slopes, .. } = space;
        Space::new(splines.clone(), [values.clone(), slopes.clone()], means.after(values))
    }

    /// ∫u v for each of `len` functions u and each v, from their samples.
    fn products(&self, left: &Stencil, len: usize, right: &Stencil) -> Stencil {
        left.transposed(len).after(&right.scaled(|place| self.weights[place]))
    }

    fn mass(&self, space: &Space) -> Stencil {
        self.products(&space.values, space.splines.len(), &space.values)
    }

    /// The derivative of the spline of one space, at the points of another.
    fn derivative(&self, of: &Space, at: &Space) -> Operator {
        let [_, slopes] = of.splines.sample_at(&at.splines.points);
        of.interpolate.then(slopes.scaled(|_| self.unit.recip()))
    }

    /// The components across the axis have the same splines as a scalar.
    fn assemble(
        &self,
        direction: Direction,
        nodes: &GridAxis,
        scalar: &Space,
        components: [&Space; 3],
    ) -> AxisOperators {
        let own = components[direction.index()];
        let (c, len) = (direction.index(), scalar.splines.len());
        let mass = Arc::new(self.mass(scalar));
        let cells = mass.times(&vec![1.0; len]);
        let root = factor::cholesky(&mass);
        let root_transposed = root.transposed(len);
        let is_symmetric = nodes.spacing().is_some() && nodes.margins()[0] == nodes.margins()[1];
        let laplacian = Laplacian {
            slopes: scalar.slopes.clone().into(),
            measure: self.weights[..].into(),
            masses: from_fn(|_| Arc::clone(&mass)),
            source_weights: vec![1.0; len].into(),
            cells: cells[..].into(),
            symmetry: if is_symmetric { Symmetry::Mirror } else { Symmetry::None },
            from_values: scalar.interpolate.then(Arc::clone(&mass)),
            to_values: Arc::clone(&scalar.collocation).into(),
        };
        let weights = scalar.spread.times(&cells).into();
        let mut axis = AxisOperators::on_nodes(
            direction,
            nodes,
            self.derivative(scalar, own),
            weights,
            laplacian,
        );

        // By parts, ∫v b′ = [v b] − ∫v′ b.
        let own_len = own.splines.len();
        let jump = Stencil::from_rows((0..len).map(|i| match i {
            0 => Some((0, -1.0)),
            _ => (i == len - 1).then_some((own_len - 1, 1.0)),
        }));
        let by_parts = jump.plus(-1.0, &self.products(&scalar.slopes, len, &own.values));
        let own_root = factor::cholesky(&self.mass(own));
        let mut to_norm = components.map(|space| space.interpolate.then(root.clone()));
        let mut tested = <[Operator; 3]>::default();
        tested[c] = Operator::substitution(&own_root)
            .then(by_parts)
            .then(Operator::substitution(&root_transposed));
        to_norm[c] = own.interpolate.then(own_root);
        axis.coordinates =
            Some(Coordinates { to_norm, tested, to_source: root_transposed.into() }.into());

        for (factors, space) in axis.factors.iter_mut().zip(components) {
            let integrals = space.values.transposed(space.splines.len()).times(&self.weights);
            factors.weights = space.spread.times(&integrals).into();
        }
        axis.factors[c].divergence = self.derivative(own, scalar);
        axis.walls = self.outward(own).into();
        axis.integration = Integration::Pieces(self.pieces(scalar));
        axis
    }

    /// The value on a wall is the end coefficient, and its weights die away from there.
    fn outward(&self, space: &Space) -> Stencil {
        let len = space.splines.len();
        Stencil::from_rows([(0, -1.0), (len - 1, 1.0)].map(|(end, sign)| {
            if self.walls.contains(&space.splines.points[end]) {
                return vec![(end, sign)];
            }
            let unit = Vec::from_iter((0..len).map(|i| sign * f64::from(i == end)));
            let taps = space.spread.times(&unit).into_iter().enumerate();
            taps.filter(|tap| tap.1.abs() > NEGLIGIBLE).collect()
        }))
    }

    /// The integrals from the low wall to the first point, between points, and on to the high wall.
    fn pieces(&self, space: &Space) -> Operator {
        const EXACT: usize = 3;
        let cuts = [&self.walls[..1], &space.splines.points, &self.walls[1..]].concat();
        let (places, weights) = gauss(&cuts, EXACT);
        let sums = (0..cuts.len() - 1)
            .map(|piece| (EXACT * piece..EXACT * (piece + 1)).map(|n| (n, weights[n] * self.unit)));
        let [values, _] = space.splines.sample(places);
        space.interpolate.then(Stencil::from_rows(sums).after(&values))
    }

    /// Finds the largest eigenvalue of the mass against the trapezoid weights, by power iteration.
    fn check_magnification(&self, axis: Direction, space: &Space) -> Result<()> {
        let points = &space.splines.points;
        let mut widths = half_sums(&Vec::from_iter(points.windows(2).map(|x| x[1] - x[0])));
        widths[0] += points[0] - self.walls[0];
        widths[points.len() - 1] += self.walls[1] - points[points.len() - 1];
        let scale =
            Stencil::diagonal(widths.iter().map(|width| (width * self.unit).sqrt().recip()));
        let operator = Operator::from(scale.clone())
            .then(&space.interpolate)
            .then(self.mass(space))
            .then(&space.spread)
            .then(scale);

        let mut noise = Vec::from_iter((0..points.len()).map(|i| ((i * i) as f64).cos()));
        let (mut node, mut magnification) = (0, 1.0);
        for _ in 0..12 {
            noise = operator.times(&noise);
            node = (0..noise.len())
                .max_by(|&i, &j| noise[i].abs().total_cmp(&noise[j].abs()))
                .unwrap_or(0);
            magnification = noise[node].abs();
            noise.iter_mut().for_each(|value| *value /= magnification);
        }
        if magnification <= MAX_MAGNIFICATION {
            Ok(())
        } else {
            Err(Error::SharpStretch { axis, node })
        }
    }
}
