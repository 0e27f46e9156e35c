//! The vector potential with A_z = 0, as in Valori et al. 2012.

use ndarray::{Array3, Axis};

use crate::{
    Face, Result, Scheme, VectorField,
    axis::Start,
    calculus::{Components, Operators},
    kernel::{finite, memory},
};

/// The plane from which [`vector_potential`] integrates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Gauge {
    /// The top, where a coronal field is weak and smooth. This is the more accurate.
    #[default]
    Top,
    /// The bottom.
    Bottom,
}

/// The vector potential with A_z = 0: A = **b**(x, y) − ẑ × ∫B dz, from the plane of the gauge.
///
/// **b** is made of integrals of Bz along x and y in that plane. ∇×A has the Bx and By of the
/// field, and the Bz that makes it solenoidal. With [`Gauge::Top`], that is the field from the
/// [`RecurrenceCleaner`](crate::clean::RecurrenceCleaner), to truncation error.
///
/// ```
/// use magenergy::analysis::{self, Gauge};
/// use magenergy::{Direction, Grid, Scheme, VectorField, calculus};
///
/// let b = VectorField::from_fn(&Grid::uniform([6; 3], [0.2; 3])?, |[x, y, _]| [-y, x, 1.0])?;
/// let a = analysis::vector_potential(&b, Scheme::Valori, Gauge::Top)?;
/// let curl = calculus::curl(&a, Scheme::Valori)?;
/// assert!(curl.component(Direction::Z).iter().all(|bz| (bz - 1.0).abs() < 1e-13));
/// # Ok::<(), magenergy::Error>(())
/// ```
pub fn vector_potential(
    b: &VectorField,
    scheme: Scheme,
    gauge: Gauge,
) -> Result<VectorField<'static>> {
    let [ax, ay] = horizontal_potential(&Operators::for_field(b, scheme)?, b.components(), gauge)?;
    finite::check(&[("Ax", ax.view()), ("Ay", ay.view())])
        .map_err(|_| b.overflow("the vector potential"))?;
    Ok(VectorField::trusted(b.grid(), [ax, ay, b.order().zeros(b.grid().shape())?]))
}

/// Ax = ∫By dz − ½ ∫Bz dy and Ay = ½ ∫Bz dx − ∫Bx dz, with Bz on the plane of the gauge.
pub(super) fn horizontal_potential(
    operators: &Operators,
    [bx, by, bz]: Components,
    gauge: Gauge,
) -> Result<[Array3<f64>; 2]> {
    let (wall, start) = match gauge {
        Gauge::Top => (Face::ZHigh, Start::HighWall),
        Gauge::Bottom => (Face::ZLow, Start::LowWall),
    };
    let bz = (operators.outward(wall, bz) * wall.outward()).insert_axis(Axis(2));
    let component = |horizontal, across: usize, sign: f64| {
        let mut a = operators.axes[2].antiderivative(start).along(2, horizontal)?;
        let plane =
            operators.axes[across].antiderivative(Start::Middle).along(across, bz.view())?;
        let plane = plane.broadcast(operators.shape()).expect("the plane has one node in z");
        memory::update(&mut a, &plane, |a, plane| *a = sign * (*a - plane / 2.0));
        Ok(a)
    };
    Ok([component(by, 1, 1.0)?, component(bx, 0, -1.0)?])
}
