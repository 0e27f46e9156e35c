//! How nearly the current is parallel to the field.

use crate::{
    Result, Scheme, VectorField, Workspace,
    calculus::Operators,
    energy::ratio,
    field::Power,
    kernel::{lanes::dot, memory::Order, product, reduce::integrate},
};

/// The result of [`force_free_quality`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct ForceFreeQuality {
    /// CWsin: 0 for a force-free field, and 1 if the current is everywhere across the field.
    pub cw_sin: f64,
    /// The angle with that sine, in degrees.
    pub angle_degrees: f64,
}

/// The current-weighted sine of the angle between J and B: CWsin = Σ (|J×B| / |B|) / Σ |J|.
///
/// Each node counts with the volume of its full cell, so on a uniform grid these are the
/// customary plain sums. Nodes where B = 0 are left out. Without a current the result is `None`.
/// In a nearly potential field, J is truncation error and the angle means nothing.
///
/// **Quote the scheme with it.** Data that vary from node to node have a current that depends on the
/// derivative. An NLFFF model of AR 11158 has 0.37 by the paper's scheme, and 0.51 by the spline.
///
/// ```
/// use magenergy::models::{LowLou, Model};
/// use magenergy::{Scheme, analysis};
///
/// let b = LowLou::new().sample(&LowLou::grid(48)?)?;
/// let quality = analysis::force_free_quality(&b, Scheme::FourthOrder)?;
/// assert!(quality.is_some_and(|quality| quality.angle_degrees < 1.0));
/// # Ok::<(), magenergy::Error>(())
/// ```
pub fn force_free_quality(b: &VectorField, scheme: Scheme) -> Result<Option<ForceFreeQuality>> {
    let operators = Operators::for_field(b, scheme)?;
    let workspace = &mut Workspace::new();
    let points = operators.point_values(b, workspace)?;
    let operators =
        if b.grid().has_means() { Operators::new(points.grid(), scheme)? } else { operators };
    quality_of(&operators, &points, workspace)
}

/// For point values.
pub(super) fn quality_of(
    operators: &Operators,
    b: &VectorField,
    workspace: &mut Workspace,
) -> Result<Option<ForceFreeQuality>> {
    b.check_size("CWsin", Power::POINTWISE)?;

    // The volume of the cell around each point, as a factor from each axis.
    let widths = operators.axes.each_ref().map(|axis| {
        let metric = axis.nodes.metric;
        let cells = axis.cell_widths().into_iter().zip(axis.nodes.coordinates());
        Vec::from_iter(cells.map(|(width, x)| width * metric.rho(x).powi(metric.volume_power())))
    });

    // The curl of a spline takes the memory that the helicity does.
    let len = operators.len_of_product();
    let mut volume = || workspace.volume(Order::Z_FASTEST, [1, 1, len]);
    let mut lent = [volume()?, volume()?];
    let [first, second] = lent.each_mut().map(|values| values.as_slice_mut().unwrap_or_default());
    let (third, spare) = workspace.take(2 * len)?.split_at_mut(len);
    let [jx, jy, jz] = [(0, first), (1, second), (2, third)]
        .map(|(c, volume)| product::sum_in(&operators.curl_terms(c, b.numbers()), volume, spare));

    // CWsin = Σ |J × B| / |B| over Σ |J|. The sum of B² only shows an overflow.
    let sums = integrate(
        [b.expression(0), b.expression(1), b.expression(2), jx, jy, jz],
        widths.each_ref().map(Vec::as_slice),
        #[inline(always)]
        |[bx, by, bz, jx, jy, jz]| {
            let square = dot([bx, by, bz], [bx, by, bz]);
            let field = square.sqrt();
            let [x, y, z] = [bx / field, by / field, bz / field];
            let across = [jy * z - jz * y, jz * x - jx * z, jx * y - jy * x];
            let current = dot([jx, jy, jz], [jx, jy, jz]).sqrt();
            [
                dot(across, across).sqrt().where_positive(square),
                current.where_positive(square),
                square,
            ]
        },
    );
    workspace.keep(lent);
    let [across, current, _] = b.finite("the Lorentz force", sums)?;
    let quality =
        |cw_sin: f64| ForceFreeQuality { cw_sin, angle_degrees: cw_sin.asin().to_degrees() };
    Ok(ratio(across, current).map(|sine| quality(sine.min(1.0))))
}
