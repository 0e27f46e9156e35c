//! Where the energy and the divergence sit: profiles in height, and maps of columns.

use std::array::from_fn;

use ndarray::{Array2, Array3, Axis};

use crate::{
    ComponentFields, EnergyPlan, Field, Placement, Result,
    axis::AxisOperators,
    calculus::{Operators, weighted_sum},
    grid::{across, per_axis},
    kernel::{expression::Expression, operator::Operator, stencil::Stencil},
};

/// The result of [`distribution`]. On a sphere, height is radius, and an area is a solid angle.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Distribution {
    /// The positions of the values of each profile.
    pub heights: Vec<f64>,
    /// The weights that integrate a profile.
    pub weights: Vec<f64>,
    /// The positions of the rows and of the columns of each map.
    pub positions: [Vec<f64>; 2],
    /// The vertical component on the bottom wall, at those positions.
    pub bottom: Array2<f64>,
    /// The energy density of B.
    pub total: Density,
    /// That of B_p.
    pub potential: Density,
    /// That of B_J,s, which is the free energy's.
    pub free: Density,
    /// |∇·B|.
    pub divergence: Density,
}

/// One quantity of a [`Distribution`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Density {
    /// Its integral over each level, and so its amount for each unit of height.
    pub profile: Vec<f64>,
    /// Its integral over each column, and so its amount for each unit of area.
    pub map: Array2<f64>,
}

/// The profiles and maps of a field, on any grid. It needs the memory of the component fields.
///
/// In a scheme of differences, a profile integrates to its energy to rounding. In the spline scheme
/// it does so to truncation error, which is within 1e-4 of E for Low & Lou at 64³.
///
/// ```
/// use magenergy::models::{LowLou, Model};
/// use magenergy::{EnergyPlan, analysis};
///
/// let b = LowLou::new().sample(&LowLou::grid(24)?)?;
/// let plan = EnergyPlan::new(b.grid())?;
/// let found = analysis::distribution(&plan, &b)?;
/// let free: f64 = found.free.profile.iter().zip(&found.weights).map(|(value, w)| value * w).sum();
/// assert!((free / plan.compute(&b)?.current_solenoidal() - 1.0).abs() < 1e-12);
/// assert_eq!(found.divergence.map.dim(), (24, 24));
/// # Ok::<(), magenergy::Error>(())
/// ```
pub fn distribution<P: Placement>(plan: &EnergyPlan, b: &Field<P>) -> Result<Distribution> {
    if let Some((plan, points)) = plan.for_point_values(b)? {
        return distribution(&plan, &points);
    }
    let (operators, bottom) = (plan.operators_for(b)?, b.grid().bottom());
    let ComponentFields { potential, current_solenoidal, .. } = plan.component_fields(b)?;
    let points = |a: usize| operators.positions(a);
    let (up, weights, heights) = (bottom.axis(), operators.weights(), points(bottom.axis()));
    let metric = b.grid().axes[up].metric;
    let areas = Vec::from_iter(
        heights.iter().map(|&height| metric.rho(height).powi(metric.volume_power())),
    );

    let density = |values: Array3<f64>| {
        let (mut map, mut profile) =
            (Array2::zeros(across(up).map(|a| weights[a].len())), Vec::new());
        for ((level, weight), area) in values.axis_iter(Axis(up)).zip(weights[up]).zip(&areas) {
            map.scaled_add(*weight, &level);
            profile.push(area * weighted_sum(level, across(up).map(|a| weights[a]), |value| value));
        }
        b.finite("the profile", [profile.iter().sum(), map.sum()]).map(|_| Density { profile, map })
    };
    let energy = |part: &Field<P>| {
        density(b.evaluate(
            "the energy density",
            &(square_density(operators, part)? * plan.units().energy(1.0)),
        )?)
    };
    Ok(Distribution {
        weights: weights[up].iter().zip(&areas).map(|(weight, area)| weight / area).collect(),
        positions: across(up).map(points),
        bottom: -operators.outward(bottom, b.numbers()[up]),
        total: energy(b)?,
        potential: energy(&potential)?,
        free: energy(&current_solenoidal)?,
        divergence: density(
            b.evaluate("the divergence", &operators.divergence(b.numbers())?)?.mapv_into(f64::abs),
        )?,
        heights,
    })
}

/// B² on the points of a scalar, so that its integral is that of the scheme.
fn square_density<P: Placement>(
    operators: &Operators,
    b: &Field<P>,
) -> Result<Expression<'static>> {
    let [x, y, z] = per_axis(|c| -> Result<_> {
        let mut squares = b.numbers()[c].copied()?.mapv_into(|value| value * value);
        for a in (0..3).filter(|_| operators.is_staggered()) {
            squares =
                Operator::from(shares(&operators.axes[a], c)).along(a, squares.view().into())?;
        }
        Ok(Expression::of(squares))
    })?;
    Ok(x + y + z)
}

/// What each cell of a staggered axis takes of the volume of a component's faces.
fn shares(axis: &AxisOperators, c: usize) -> Stencil {
    let (factors, widths) = (&axis.factors[c], axis.nodes.steps());
    Stencil::from_rows((0..axis.points()).map(|cell| {
        let faces: [_; 2] = from_fn(|side| (cell + side) % factors.areas.len());
        match c == axis.direction.index() {
            true => faces
                .map(|face| (face, factors.areas[face] * widths[cell] / 2.0 / axis.weights[cell]))
                .to_vec(),
            false => vec![(cell, factors.weights[cell] / axis.weights[cell])],
        }
    }))
}
