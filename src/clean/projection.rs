//! The projection cleaner.

use std::sync::Arc;

use ndarray::{ArrayViewMut3, Axis, Slice};

use super::report::{CleaningReport, Measured};
use crate::{
    EnergyPlan, Field, Placement, Result, Workspace,
    energy::{banded_source, decomposer::Decomposer},
    field::{COMPONENT_NAMES, ErasedField},
    grid::per_axis,
    kernel::{
        finite,
        memory::{Arrival, Order},
        numbers::Numbers,
        product,
    },
};

/// Subtracts the gradient ∇u that carries the divergence: ∇²u = ∇·B, with ∂u/∂n = 0.
///
/// The plan supplies the scheme, the units and the solver. What is kept depends on the scheme:
///
/// | scheme | divergence left | normal field | current |
/// |---|---|---|---|
/// | staggered | rounding | kept exactly | kept |
/// | valori | truncation error, and what is at the grid scale | kept exactly | kept off the faces |
/// | spline | less at each repeat | kept to rounding | kept to truncation error |
/// | fourth-order | rounding off the faces | kept to truncation error | kept |
///
/// The spline scheme subtracts the spline that is nearest to ∇u, among those with no normal
/// component. That never moves the field away from a solenoidal one with the same walls.
///
/// Cleaning shrinks the error bar of the free energy, but does not make it better known. Quote the
/// bar of the field as it was.
///
/// Since the normal field is kept, so is any net flux. It remains as a uniform divergence, unless
/// [`balance_flux`](super::balance_flux) removes it first.
///
/// # Errors
/// As the methods of [`EnergyPlan`].
///
/// ```
/// use magenergy::{EnergyPlan, Grid, StaggeredField, clean};
///
/// let corners = Grid::uniform([9; 3], [0.125; 3])?;
/// let b = StaggeredField::from_fn(&corners, |[x, y, _]| [y * x * (1.0 - x), 0.0, 1.0])?;
/// let plan = EnergyPlan::new(&corners)?;
/// let (_cleaned, report) = clean::project(&plan, &b)?;
/// assert!(report.before.max_divergence > 0.5 && report.after.max_divergence < 1e-13);
/// assert!(report.rms_curl_change < 1e-14);
/// # Ok::<(), magenergy::Error>(())
/// ```
pub fn project<P: Placement>(
    plan: &EnergyPlan,
    b: &Field<P>,
) -> Result<(Field<'static, P>, CleaningReport)> {
    let decomposer = decomposer_for(plan, &b.erased())?;
    let operators = &decomposer.operators;
    let mut components = per_axis(|c| b.numbers()[c].copied())?;
    project_checked(&decomposer, components.each_mut().map(Into::into), &mut Workspace::new())?;
    let cleaned = Field::trusted(b.grid(), components);
    let measured = |components| {
        operators.divergence(components).map(|divergence| Measured { components, divergence })
    };
    let fields = [measured(b.numbers())?, measured(cleaned.numbers())?];
    let report = CleaningReport::new(operators, plan.units(), &b.erased(), fields, None)?;
    Ok((cleaned, report))
}

/// [`project`] on the caller's arrays, without the report. It allocates no volume once the workspace has
/// grown.
///
/// The arrays are Bx, By and Bz on the grid of the plan, and `P` says where they sit.
///
/// # Errors
/// As [`Field::new`] and [`project`]. The arrays are then unchanged.
///
/// ```
/// use magenergy::{EnergyPlan, Grid, OnFaces, StaggeredField, Workspace, clean};
///
/// let corners = Grid::uniform([9; 3], [0.125; 3])?;
/// let mut b = StaggeredField::from_fn(&corners, |[x, ..]| [x * (1.0 - x), 0.0, 1.0])?.into_components();
/// let plan = EnergyPlan::new(&corners)?;
/// clean::project_in_place::<OnFaces>(&plan, b.each_mut(), &mut Workspace::new())?;
/// assert!(b[0].iter().all(|bx| bx.abs() < 1e-15));
/// # Ok::<(), magenergy::Error>(())
/// ```
pub fn project_in_place<'a, P: Placement>(
    plan: &EnergyPlan,
    b: [impl Into<ArrayViewMut3<'a, f64>>; 3],
    workspace: &mut Workspace,
) -> Result<()> {
    let b = b.map(Into::into);
    let decomposer =
        decomposer_for(plan, &Field::<P>::new(plan.grid(), &b[0], &b[1], &b[2])?.cast())?;
    project_checked(&decomposer, b, workspace)
}

/// What is subtracted cannot be added back, so overflow is ruled out first.
fn decomposer_for(plan: &EnergyPlan, b: &ErasedField) -> Result<Arc<Decomposer>> {
    let decomposer = plan.decomposer_for(b)?;
    match decomposer.operators.can_differentiate(b.peak()?) {
        true => Ok(decomposer),
        false => Err(b.overflow("the projection")),
    }
}

fn project_checked(
    decomposer: &Decomposer,
    mut b: [ArrayViewMut3<f64>; 3],
    workspace: &mut Workspace,
) -> Result<()> {
    let operators = &decomposer.operators;
    let shapes = [0, 1, 2].map(|c| operators.component_shape(c));
    // Thin cells magnify the rounding of u. The second u is tiny, and so is its rounding.
    let has_thin_cells = operators.is_staggered() && operators.grid.spacing().is_none();
    for _ in 0..1 + usize::from(has_thin_cells) {
        let mut shapes = shapes.iter();
        let without_repeats = b.each_mut().map(|values| {
            let shape = shapes.next().expect("each component has one");
            values.slice_each_axis_mut(|along| Slice::from(..shape[along.axis.index()]))
        });
        subtract_gradient(decomposer, without_repeats, workspace)?;
    }

    // A plane that repeated the first does so again.
    for (values, shape) in b.iter_mut().zip(shapes) {
        for a in 0..3 {
            let (own, mut repeat) = values.view_mut().split_at(Axis(a), shape[a]);
            if !repeat.is_empty() {
                repeat.assign(&own.slice_axis(Axis(a), Slice::from(..1)));
            }
        }
    }
    Ok(())
}

fn subtract_gradient(
    decomposer: &Decomposer,
    b: [ArrayViewMut3<f64>; 3],
    workspace: &mut Workspace,
) -> Result<()> {
    let operators = &decomposer.operators;
    let order = Order::of(&b[0]);
    let points = operators.points();
    let memory = workspace.take(points + banded_source::spare_len(operators, order))?;
    let (u, spare) = memory.split_at_mut(points);
    let mut u = order.view_mut(operators.shape(), u);

    let values = b.each_ref().map(|values| Numbers::from(values.view()));
    decomposer.potentials().solve_divergence(values, u.view_mut(), spare)?;
    let peak = finite::check(&[("u", u.view().into())]).unwrap_or(f64::INFINITY);
    if !operators.can_differentiate(peak) {
        let named = [0, 1, 2].map(|c| (COMPONENT_NAMES[c], values[c]));
        return Err(finite::overflow("the projection", &named));
    }

    let terms = [0, 1, 2].map(|c| [operators.projection_term(c, u.view())]);
    let sums = terms.iter().map(|terms| &terms[..]).zip(b).collect();
    product::deliver_sums(sums, Arrival::Adds, spare);
    Ok(())
}
