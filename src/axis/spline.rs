//! The weak form on the spline that interpolates the data. Nothing is differenced, and every
//! integral is that of a polynomial.
//!
//! The basis functions are B-splines, in which interpolation and all the matrices are banded.

use std::{array::from_fn, borrow::Cow, sync::Arc};

use super::{
    AxisOperators, Coordinates, Factors, Integration, Laplacian, Symmetry,
    b_splines::{BSplines, Place, gauss, positions},
    half_sums, scaling,
};
use crate::{
    Direction, Error, GridAxis, Result,
    kernel::{factor, operator::Operator, stencil::Stencil},
};

/// The degree of [`Scheme::Spline`](crate::Scheme::Spline), and the one that it is checked against.
pub(crate) const DEGREES: [usize; 2] = [5, 3];

/// Those for the error bar of a staggered field, on axes that are too sharply stretched for them.
pub(crate) const LOW_DEGREES: [usize; 2] = [3, 1];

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
struct Quadrature<'a> {
    nodes: &'a GridAxis,
    degree: usize,
    unit: f64,
    /// The walls, or the ends of one period.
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
    let found = nodes.nodes();
    let needed =
        DEGREES[0] + 1 + if reading == Reading::Points { 0 } else { found - nodes.cell_count() };
    if found < needed {
        return Err(Error::TooFewNodes { axis: direction, found, needed });
    }
    let unit = nodes.spacing().unwrap_or(nodes.span() / (found - 1) as f64);
    let own_points = positions(nodes, unit);
    let [low, high] = nodes.margins().map(|margin| margin / unit);
    let (walls, inner) = match nodes.is_periodic {
        true => ([0.0, own_points[found - 1] + (low + high)], 1..found),
        false => ([-low, own_points[found - 1] + high], 1..found - 1),
    };
    let corners = [&walls[..1], &own_points[inner], &walls[1..]].concat();
    let centres = (reading != Reading::Points)
        .then(|| Vec::from_iter(corners.windows(2).map(|x| x[0].midpoint(x[1]))));
    let mut cuts = Vec::from_iter(corners.iter().chain(centres.iter().flatten()).copied());
    cuts.sort_by(f64::total_cmp);

    let (places, weights) = gauss(&cuts, degree + 2);
    let weights = weights.iter().map(|weight| weight * unit).collect();
    let quadrature = Quadrature { nodes, degree, unit, walls, places, weights };
    let own = quadrature.space(own_points);
    let across = centres.map(|centres| quadrature.space(centres));
    for space in across.iter().chain([&own]) {
        quadrature.check_magnification(direction, space)?;
    }
    let scalar = across.as_ref().unwrap_or(&own);
    let spaces: [_; 3] = from_fn(|c| match reading {
        _ if c == direction.index() => Cow::Borrowed(&own),
        Reading::FaceMeans => Cow::Owned(quadrature.averaged(scalar, nodes.metric.area_power(c))),
        _ => Cow::Borrowed(scalar),
    });
    Ok(quadrature.assemble(direction, scalar, spaces.each_ref().map(|space| &**space)))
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

impl Quadrature<'_> {
    fn space(&self, points: Vec<f64>) -> Space {
        let splines = match self.nodes.is_periodic {
            true => BSplines::periodic(self.degree, points, self.walls[1]),
            false => BSplines::new(self.degree, points, self.walls),
        };
        let [values, slopes] = splines.sample(self.places.iter().copied());
        let [collocation, _] = splines.sample_at(&splines.points);
        Space::new(splines, [values, slopes.scaled(|_| self.unit.recip())], collocation)
    }

    fn coordinate(&self, position: f64) -> f64 {
        self.nodes.coordinate(0) + position * self.unit
    }

    /// The weights of the Gauss points, times a power of the metric's ρ.
    fn measure(&self, power: i32) -> Vec<f64> {
        let rho = |place: &Place| self.nodes.metric.rho(self.coordinate(place.base + place.offset));
        let weight =
            |(weight, place)| if power == 0 { weight } else { weight * rho(place).powi(power) };
        self.weights.iter().copied().zip(&self.places).map(weight).collect()
    }

    /// The same splines, fitted to means over the cells in place of values.
    fn averaged(&self, Space { splines, values, slopes, .. }: &Space, power: i32) -> Space {
        let (per_cell, measure) = (self.places.len() / splines.len(), self.measure(power));
        let means =
            Stencil::from_rows(measure.chunks(per_cell).enumerate().map(|(cell, weights)| {
                let width: f64 = weights.iter().sum();
                (cell * per_cell..).zip(weights.iter().map(move |weight| weight / width))
            }));
        Space::new(splines.clone(), [values.clone(), slopes.clone()], means.after(values))
    }

    /// ∫u v ρ^`power` for each of `len` functions u and each v, from their samples.
    fn products(&self, left: &Stencil, len: usize, right: &Stencil, power: i32) -> Stencil {
        let measure = self.measure(power);
        left.transposed(len).after(&right.scaled(|place| measure[place]))
    }

    fn mass(&self, space: &Space, power: i32) -> Stencil {
        self.products(&space.values, space.splines.len(), &space.values, power)
    }

    /// The weights that take the values of a spline to ∫u ρ^`power`.
    fn integrator(&self, space: &Space, power: i32) -> Arc<[f64]> {
        let integrals = space.values.transposed(space.splines.len()).times(&self.measure(power));
        space.spread.times(&integrals).into()
    }

    /// ρ^−`power` (ρ^`power` u)′ for the spline u of one space, at the points of another.
    ///
    /// On a pole, this and [`over_scale`](Self::over_scale) are singular, but in a divergence or a
    /// curl their singular parts cancel. So each takes l'Hôpital's limit.
    fn derivative(&self, of: &Space, at: &Space, power: i32) -> Operator {
        let ([values, slopes], metric) =
            (of.splines.sample_at(&at.splines.points), self.nodes.metric);
        let x = |i: usize| self.coordinate(at.splines.points[i]);
        let is_pole = |i: usize| metric.rho(x(i)) == 0.0;
        let growth = |i| if is_pole(i) { 0.0 } else { metric.rho_slope(x(i)) / metric.rho(x(i)) };
        let slopes = slopes.scaled(|i| f64::from(1 + power * i32::from(is_pole(i))) / self.unit);
        of.interpolate.then(slopes.plus(power.into(), &values.scaled(growth)))
    }

    /// u / ρ^`power`, for a power of zero or one.
    fn over_scale(&self, space: &Space, power: i32) -> Operator {
        let (metric, points) = (self.nodes.metric, &space.splines.points);
        let x = Vec::from_iter(points.iter().map(|&point| self.coordinate(point)));
        let inverses = Vec::from_iter(x.iter().map(|&x| metric.rho(x).powi(-power)));
        if inverses.iter().all(|inverse| inverse.is_finite()) {
            return scaling(inverses);
        }
        let [values, slopes] = space.splines.sample_at(points);
        space.interpolate.then(Stencil::from_rows((0..x.len()).map(|i| {
            let (taps, factor) = match inverses[i].is_finite() {
                true => (values.row(i), inverses[i]),
                false => (slopes.row(i), (self.unit * metric.rho_slope(x[i])).recip()),
            };
            taps.iter().map(move |&(j, c)| (j, factor * c))
        })))
    }

    /// The components across the axis have the same splines as a scalar.
    fn assemble(
        &self,
        direction: Direction,
        scalar: &Space,
        components: [&Space; 3],
    ) -> AxisOperators {
        let (along, nodes, metric) = (direction.index(), self.nodes, self.nodes.metric);
        let (own, volume) = (components[along], metric.volume_power());
        let mass = Arc::new(self.mass(scalar, volume));
        let laplacian = Laplacian {
            slopes: scalar.slopes.clone().into(),
            measure: self.measure(volume).into(),
            masses: from_fn(|c| match metric.scale_power(c) {
                0 => Arc::clone(&mass),
                power => self.mass(scalar, volume - 2 * power).into(),
            }),
            source_weights: vec![1.0; mass.rows()].into(),
            cells: mass.times(&vec![1.0; mass.rows()]).into(),
            symmetry: Symmetry::of(nodes, Symmetry::Mirror),
            from_values: scalar.interpolate.then(Arc::clone(&mass)),
            to_values: Arc::clone(&scalar.collocation).into(),
        };
        let weights = self.integrator(scalar, volume);
        let mut axis =
            AxisOperators::on_nodes(direction, nodes, Operator::default(), weights, laplacian);
        axis.factors = from_fn(|c| {
            let derivatives = from_fn(|a| match a == along {
                true => self.derivative(scalar, own, metric.scale_power(c)),
                false => self.over_scale(components[c], metric.scale_power(a)),
            });
            Factors {
                weights: self.integrator(components[c], volume),
                areas: self.integrator(components[c], metric.area_power(c)),
                divergence: if c == along {
                    self.derivative(own, scalar, volume)
                } else {
                    derivatives[c].clone()
                },
                gradient: derivatives[c].clone(),
                derivatives,
            }
        });
        axis.coordinates = Some(self.coordinates(&axis, &mass, scalar, components).into());
        if !nodes.is_periodic {
            axis.walls = self.outward(own).into();
            axis.integration = Integration::Pieces(self.pieces(scalar));
        }
        axis
    }

    fn coordinates(
        &self,
        axis: &AxisOperators,
        mass: &Stencil,
        scalar: &Space,
        components: [&Space; 3],
    ) -> Coordinates {
        let (along, metric, len) = (axis.direction.index(), self.nodes.metric, mass.rows());
        let (own, volume) = (components[along], metric.volume_power());
        let root = factor::cholesky(mass);
        let own_root = if std::ptr::eq(own, scalar) {
            root.clone()
        } else {
            factor::cholesky(&self.mass(own, volume))
        };
        let root_transposed = root.transposed(len);
        let between = |root: &Stencil, matrix: Stencil| {
            Operator::substitution(root).then(matrix).then(Operator::substitution(&root_transposed))
        };
        // By parts, ∫v b′ = [v b] − ∫v′ b.
        let jump = Stencil::from_rows((0..len).map(|i| match i {
            _ if self.nodes.is_periodic => None,
            0 => Some((0, -axis.wall_area(0))),
            _ => (i == len - 1).then_some((own.splines.len() - 1, axis.wall_area(1))),
        }));
        Coordinates {
            to_norm: from_fn(|c| {
                components[c].interpolate.then(if c == along { &own_root } else { &root }.clone())
            }),
            tested: from_fn(|c| match metric.scale_power(c) {
                _ if c == along => between(
                    &own_root,
                    jump.plus(-1.0, &self.products(&scalar.slopes, len, &own.values, volume)),
                ),
                0 => Operator::default(),
                _ => between(&root, self.mass(scalar, metric.area_power(c))),
            }),
            to_source: root_transposed.clone().into(),
        }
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
        let mut widths = half_sums(&Vec::from_iter(points.windows(2).map(|x| x[1] - x[0])), false);
        widths[0] += points[0] - self.walls[0];
        widths[points.len() - 1] += self.walls[1] - points[points.len() - 1];
        let scale =
            Stencil::diagonal(widths.iter().map(|width| (width * self.unit).sqrt().recip()));
        let operator = Operator::from(scale.clone())
            .then(&space.interpolate)
            .then(self.mass(space, 0))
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
