//! Where the energy and the divergence sit: profiles in height, and maps of columns.

use std::array::from_fn;

use ndarray::{Array2, Array3, ArrayView2};

use crate::{
    EnergyPlan, Field, Placement, Result, Workspace,
    axis::AxisOperators,
    calculus::{Components, Operators},
    energy::{
        decomposer::Decomposer,
        decompositions::{Decompositions, Pointwise},
    },
    grid::across,
    kernel::{
        expression::Expression,
        memory::Arrival,
        numbers::Numbers,
        operator::Operator,
        panel::Panel,
        product,
        reduce::{Marginals, marginals},
        stencil::Stencil,
    },
};

/// The result of [`distribution`]. On a sphere, height is radius, and an area is a solid angle.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Distribution {
    /// The positions of the values of each profile.
    pub heights: Vec<f64>,
    /// The weights that integrate a profile.
    pub weights: Vec<f64>,
    /// The positions of the rows and of the columns of each map.
    pub positions: [Vec<f64>; 2],
    /// The vertical component on the bottom wall, at those positions. If the height is periodic, it
    /// is that on the first plane.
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
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Density {
    /// Its integral over each level, and so its amount for each unit of height.
    pub profile: Vec<f64>,
    /// Its integral over each column, and so its amount for each unit of area.
    pub map: Array2<f64>,
}

/// The profiles and maps of a field, on any grid. It needs two scalar volumes, or four for a spline.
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
    let b = b.erased();
    let workspace = &mut Workspace::new();
    let found = &mut plan.in_memory(&b, workspace)?;
    let field = &mut found.pointwise()?;
    distribution_of(found, field)
}

/// It leaves the potentials with the field.
pub(super) fn distribution_of(
    found: &mut Decompositions,
    field: &mut Pointwise,
) -> Result<Distribution> {
    found.solve(field)?;
    let Pointwise { b, units, shift, potentials, .. } = &*field;
    let potentials = potentials.as_ref().expect("they were just solved for");
    let decomposer = &*field.decomposer()?;
    let operators = &decomposer.operators;

    // A profile is a sum over each level, times the area that the metric gives it.
    let bottom = b.grid().bottom();
    let up = bottom.axis();
    let positions = |a: usize| Vec::from_iter(operators.positions(a).iter().map(|x| x + shift[a]));
    let heights = positions(up);
    let metric = b.grid().axes[up].metric;
    let area = |&height: &f64| metric.rho(height).powi(metric.volume_power());
    let areas = Vec::from_iter(heights.iter().map(area));
    let density = |quantity, factor: f64, found: Marginals| {
        let profile = found.across.iter().zip(&areas).map(|(sum, area)| factor * area * sum);
        let profile = Vec::from_iter(profile);
        let map = found.along * factor;
        b.finite(quantity, [profile.iter().sum(), map.sum()]).map(|_| Density { profile, map })
    };

    // B², B_p² and B_J,s² from the two potentials, and then |∇·B|.
    let len = operators.len_of_product();
    let (first, second) = found.values.workspace.take(2 * len)?.split_at_mut(len);
    let [total, potential, free] =
        squares(decomposer, b.numbers(), potentials, [first, second], up)
            .map(|square| density("the energy density", units.energy(1.0), square));
    let [divergence] = marginals(
        [product::sum_in(&operators.divergence_terms(b.numbers()), first, second)],
        operators.weights(),
        up,
        #[inline(always)]
        |[divergence]| [divergence.abs()],
    );
    let on_bottom = match b.grid().axes[up].is_periodic {
        true => b.expression(up).plane(up, 0),
        false => -operators.outward(bottom, b.numbers()[up]),
    };
    Ok(Distribution {
        weights: operators.weights()[up].iter().zip(&areas).map(|(w, area)| w / area).collect(),
        positions: across(up).map(positions),
        bottom: on_bottom,
        total: total?,
        potential: potential?,
        free: free?,
        divergence: density("the divergence", 1.0, divergence)?,
        heights,
    })
}

/// The marginals of B², B_p² and B_J,s², summed from the potentials as the rows go by.
fn squares(
    decomposer: &Decomposer,
    b: Components,
    [phi, psi]: &[Array3<f64>; 2],
    [first, second]: [&mut [f64]; 2],
    up: usize,
) -> [Marginals; 3] {
    let operators = &decomposer.operators;
    let b = b.each_ref().map(Numbers::view);
    let [mut sums, y, z] = from_fn(|c| {
        let of_phi = product::sum_in(&[operators.gradient_term(c, phi.view())], first, &mut []);
        let fields = [
            Expression::of(b[c]),
            of_phi + decomposer.potentials().beside_gradient(c, b),
            product::sum_in(&[operators.gradient_term(c, psi.view())], second, &mut []),
        ];
        let squares = marginals(
            fields,
            operators.component_weights(c),
            up,
            #[inline(always)]
            |[b, potential, grad_psi]| {
                let free = b - potential - grad_psi;
                [b * b, potential * potential, free * free]
            },
        );
        squares.map(|square| in_cells(operators, c, up, square))
    });
    for terms in [y, z] {
        for (sum, term) in sums.iter_mut().zip(terms) {
            sum.along += &term.along;
            sum.across += &term.across;
        }
    }
    sums
}

/// Moves the marginals of a component to the points of a scalar, and keeps their integrals.
fn in_cells(operators: &Operators, c: usize, up: usize, on_faces: Marginals) -> Marginals {
    if !operators.is_staggered() {
        return on_faces;
    }
    let shared = |a: usize, lines: ArrayView2<f64>| {
        let fractions = cell_fractions(&operators.axes[a], c);
        let mut in_cells = Array2::zeros([fractions.rows(), lines.ncols()]);
        Operator::from(fractions).map_columns(
            lines,
            in_cells.view_mut(),
            Arrival::Replaces,
            &mut Panel::default(),
        );
        in_cells
    };
    let [rows, columns] = across(up);
    let along = shared(rows, shared(columns, on_faces.along.t()).t());
    let across = cell_fractions(&operators.axes[up], c).times(&on_faces.across.to_vec());
    Marginals { along, across: across.into() }
}

/// What each cell of a staggered axis takes of the volume of a component's faces.
fn cell_fractions(axis: &AxisOperators, c: usize) -> Stencil {
    let factors = &axis.factors[c];
    let widths = axis.nodes.steps();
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
