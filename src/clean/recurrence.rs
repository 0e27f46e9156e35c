//! The cleaner of Appendix B of Valori et al. 2013.

use ndarray::{Array3, ArrayRef3, ArrayViewMut3, s};

use super::report::{CleaningReport, Measured};
use crate::{
    Grid, GridAxis, Result, Units, VectorField,
    calculus::Operators,
    kernel::{
        dispatch::vectorised,
        expression::Expression,
        lanes::Lanes,
        memory,
        numbers::{Numbers, each},
        panel::{self, Panel},
    },
    support,
};

/// The end plane on which the [`RecurrenceCleaner`] removes the divergence too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Anchor {
    /// The paper's choice. The residual is on the top plane, and an odd-even ripple runs up the
    /// whole column, with the size of the divergence near the bottom.
    Bottom,
    /// The residual is on the bottom plane. The weak field high up is barely changed.
    #[default]
    Top,
}

/// Makes a field solenoidal to rounding by changing Bz alone: B_s = B + ẑ ∫ ∇·B dz, from z to the top.
///
/// Bx, By and the top Bz stay the same bit for bit. The divergence, by the paper's differences,
/// vanishes on every plane but one end plane, which the report names. Any number of planes will
/// do, evenly spaced or not.
///
/// # When it is the wrong tool
/// It piles the divergence of each column onto Bz below. That rewrites the magnetogram, adds
/// horizontal currents and spoils the force balance. On an extrapolated field the energy can
/// double, and with [`Anchor::Bottom`] the ripple can be fifty times the field near the top. Use
/// it to get a solenoidal reference, as the paper does. To keep the boundary and the current, use
/// [`project`](super::project). To estimate the free energy, do not clean at all, and use
/// [`FreeEnergy`](crate::analysis::FreeEnergy).
///
/// ```
/// use magenergy::clean::{Anchor, RecurrenceCleaner};
/// use magenergy::{Grid, Units, VectorField};
///
/// let grid = Grid::uniform([8, 8, 9], [0.1; 3])?;
/// let b = VectorField::from_fn(&grid, |[x, y, z]| [x * z.exp(), y.sin(), 1.0])?;
/// let cleaner = RecurrenceCleaner::new().anchor(Anchor::Top).units(Units::Si);
///
/// let (cleaned, report) = cleaner.clean(&b)?;
/// println!("{report}");
/// assert!(report.before.max_divergence > 1.0 && report.after.max_divergence < 1e-13);
/// assert_eq!(report.residual.map(|residual| residual.plane), Some(0));
/// assert!(report.after.energy > 1.1 * report.before.energy && report.rms_curl_change > 0.1 * report.rms_curl);
///
/// let [bx, by, mut bz] = b.into_components();
/// cleaner.clean_in_place(&grid, &bx, &by, &mut bz)?;
/// assert_eq!(bz, cleaned.components()[2]);
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct RecurrenceCleaner {
    anchor: Anchor,
    units: Units,
}

impl RecurrenceCleaner {
    /// The cleaner with the top anchor, reporting in CGS. The paper's tables have the bottom one.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the end plane that is cleaned.
    pub fn anchor(self, anchor: Anchor) -> Self {
        Self { anchor, ..self }
    }

    /// Says which units the field is in, for the energies in the report.
    pub fn units(self, units: Units) -> Self {
        Self { units, ..self }
    }

    /// Returns a cleaned copy.
    ///
    /// A sub-box from [`crop_with_halo`](crate::Field::crop_with_halo) is cleaned for central
    /// differences on its side faces, and the copy keeps those halos.
    ///
    /// # Errors
    /// If the result overflows.
    pub fn clean(&self, b: &VectorField) -> Result<(VectorField<'static>, CleaningReport)> {
        let (bz, report) = self.cleaned_bz(b)?;
        let [bx, by, _] = b.numbers();
        let mut cleaned = VectorField::trusted(b.grid(), [bx.copied()?, by.copied()?, bz]);
        cleaned.halos = [b.halos[0].clone(), b.halos[1].clone(), None];
        Ok((cleaned, report))
    }

    /// Cleans the caller's own Bz, with one scalar volume of temporary memory.
    ///
    /// # Errors
    /// As [`VectorField::new`], and if the result overflows. Bz is then unchanged.
    pub fn clean_in_place(
        &self,
        grid: &Grid,
        bx: &ArrayRef3<f64>,
        by: &ArrayRef3<f64>,
        bz: &mut ArrayRef3<f64>,
    ) -> Result<CleaningReport> {
        let b = VectorField::new(grid, bx.view(), by.view(), bz.view())?;
        let (cleaned, report) = self.cleaned_bz(&b)?;
        memory::update(bz, &cleaned, |bz, cleaned| *bz = cleaned);
        Ok(report)
    }

    fn cleaned_bz(&self, b: &VectorField) -> Result<(Array3<f64>, CleaningReport)> {
        let operators = Operators::for_task(b.grid(), b.placement, &support::RECURRENCE)?;
        let [bx, by, bz] = b.numbers();
        let divergence = divergence_to_clean(&operators, b, bz)?;

        let mut cleaned = b.evaluate("the divergence", &divergence)?;
        integrate_to_top(cleaned.view_mut(), 2, &b.grid().axes[2], self.anchor);
        let top = bz.shape()[2] - 1;
        each!(bz, bz => memory::update(&mut cleaned, &bz, |change, bz| *change += Into::<f64>::into(bz)));
        // Adding zero would turn −0 into +0.
        bz.window(2, top..top + 1).copy_to(&mut cleaned.slice_mut(s![.., .., top..]));

        let before = Measured { components: [bx, by, bz], divergence };
        let after = Measured {
            components: [bx, by, cleaned.view().into()],
            divergence: divergence_to_clean(&operators, b, cleaned.view().into())?,
        };
        let residual_plane = if self.anchor == Anchor::Bottom { top } else { 0 };
        let report = CleaningReport::new(
            &operators,
            self.units,
            &b.erased(),
            [before, after],
            Some(residual_plane),
        )?;
        Ok((cleaned, report))
    }
}

/// ∇·B with the given Bz. It is one-sided in z, because Bz beyond the box is not cleaned.
pub(crate) fn divergence_to_clean<'a>(
    operators: &Operators,
    b: &'a VectorField,
    bz: Numbers<'a>,
) -> Result<Expression<'a>> {
    let horizontal =
        operators.divergence_term_with_halo(0, b)? + operators.divergence_term_with_halo(1, b)?;
    Ok(horizontal + operators.divergence_term(2, bz)?)
}

/// Replaces f by the G that is zero on the last node and has dG/dx = −f on all but one end node.
pub(crate) fn integrate_to_top(
    f: ArrayViewMut3<f64>,
    axis: usize,
    nodes: &GridAxis,
    anchor: Anchor,
) {
    let steps = nodes.steps();
    panel::transform_lines(f, axis, |panel| {
        vectorised!(integrate_panel(panel, &steps, anchor));
    });
}

/// Works on the slopes of −G between nodes. The three-point derivative at a node is a weighted
/// mean of the slopes on its two sides, so each slope gives the next. Where the one-sided
/// derivative holds too, the end slope is the mean of f at its two nodes.
#[inline(always)]
fn integrate_panel(panel: &mut Panel, steps: &[f64], anchor: Anchor) {
    let width = panel.width;
    let cells = steps.len();
    let values = &mut panel.values[..];
    let slopes = &mut panel.spare[..];
    let cell = |n: usize| if anchor == Anchor::Bottom { n } else { cells - 1 - n };

    // 1. At the anchor, the slope is the mean of f.
    for at in cell(0) * width..(cell(0) + 1) * width {
        slopes[at] = (values[at] + values[at + width]) * 0.5;
    }

    // 2. With r the next step over the known one, the next slope is (1 + r) f − r times the known.
    for n in 1..cells {
        let known = cell(n - 1);
        let next = cell(n);
        let ratio = steps[next] / steps[known];
        for block in 0..width {
            let f = values[known.max(next) * width + block];
            slopes[next * width + block] =
                f * (1.0 + ratio) - slopes[known * width + block] * ratio;
        }
    }

    // 3. G is zero on the top, and gains slope times step on the way down.
    values[cells * width..][..width].fill(Lanes::ZERO);
    for (cell, &step) in steps.iter().enumerate().rev() {
        for at in cell * width..(cell + 1) * width {
            values[at] = values[at + width] + slopes[at] * step;
        }
    }
}
