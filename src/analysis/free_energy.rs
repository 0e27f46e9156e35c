//! The free energy, with an error bar from two splines.

use std::fmt;

use super::digits::WithBar;
use crate::{
    EnergyDecomposition, EnergyPlan, Field, Placement, Reading, Result, Scheme, Workspace,
    axis::spline::Fit,
    energy::{
        decompositions::{Decompositions, Values},
        planned::Discretisation,
        ratio,
    },
};

/// How many times the difference between the two readings of cells a bar has to cover. The mean of
/// two faces smooths by Δ² / 8, which is three times as much as the mean over a cell does.
const SMOOTHING: f64 = 3.0;

/// The free energy of a field, and how uncertain it is. It prints in plain words.
///
/// The value is E_J,s of the quintic spline. Nothing in the error bar is fitted. It does not
/// cover errors in the magnetogram, in the model or in the choice of the box, nor structure that
/// falls between the points.
///
/// The two parts of the bar are no verdict on its cause. The divergence is that of the
/// interpolated field, and a solenoidal field that is not resolved has some too.
///
/// For values in cells or on faces, [state](crate::Grid::with_sampling) what they stand for. Otherwise
/// the bar covers both points and means, unless the values show what they are: faces that conserve
/// flux are means, and from cells that hold the mean of two faces, the faces are recovered.
///
/// On a grid that the spline refuses, the value is that of the most accurate scheme of differences,
/// and the bar is far wider.
///
/// ```
/// use magenergy::analysis::FreeEnergy;
/// use magenergy::models::{LowLou, Model};
///
/// let b = LowLou::new().sample(&LowLou::grid(64)?)?;
/// let free = FreeEnergy::compute(&b)?;
/// println!("{free}");
/// assert!((free.value - 10.649666).abs() < free.uncertainty);
/// assert!(free.uncertainty < 2e-5 * free.value);
/// assert_eq!(free.uncertainty, free.resolution + free.divergence);
/// assert_eq!(free.value, free.energy.current_solenoidal());
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FreeEnergy {
    /// The best estimate of the free energy.
    pub value: f64,
    /// The half-width of its error bar: the sum of the next two.
    pub uncertainty: f64,
    /// The difference between the quintic and the cubic spline, or rounding if more. Where the
    /// sampling is not stated, it also holds what that leaves open.
    pub resolution: f64,
    /// E_p,ns + 3 E_J,ns + |E_mix|.
    pub divergence: f64,
    /// The decomposition that the value is from.
    pub energy: EnergyDecomposition,
    /// How the spline read the values, or `None` on a grid that it refuses.
    pub reading: Option<Reading>,
}

impl FreeEnergy {
    /// [`EnergyPlan::free_energy`] in CGS units.
    pub fn compute<P: Placement>(b: &Field<P>) -> Result<Self> {
        EnergyPlan::new(b.grid())?.free_energy(b, &mut Workspace::new())
    }
}

impl EnergyPlan {
    /// The free energy with its error bar, whatever the scheme of the plan.
    ///
    /// ```
    /// use magenergy::{EnergyPlan, Grid, Units, VectorField, Workspace};
    ///
    /// let centres = Grid::uniform([12; 3], [0.1; 3])?.cell_centred();
    /// let plan = EnergyPlan::builder(&centres).units(Units::Si).build()?;
    /// let mut workspace = Workspace::new();
    /// for twist in [1.0, 2.0] {
    ///     let b = VectorField::from_fn(plan.grid(), |[x, y, _]| [-twist * y, twist * x, 1.0])?;
    ///     println!("{}", plan.free_energy(&b, &mut workspace)?);
    /// }
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    pub fn free_energy<P: Placement>(
        &self,
        b: &Field<P>,
        workspace: &mut Workspace,
    ) -> Result<FreeEnergy> {
        self.with_best_values(&b.erased(), workspace, |found| Ok(Estimate::of(found)?.free))
    }
}

/// A free energy, with what else follows from it.
pub(crate) struct Estimate {
    pub(crate) free: FreeEnergy,
    /// What gave the value.
    pub(super) how: Discretisation,
    /// The gross resolution, with what an unstated sampling leaves open.
    pub(super) gross: f64,
}

impl Estimate {
    pub(crate) fn of<V: Values>(found: &mut Decompositions<V>) -> Result<Self, V::Error> {
        let pair = pair(found)?;
        let mut estimate = Self::compare(found, pair)?;
        if estimate.free.reading.is_some_and(Reading::is_a_guess) {
            let left_open = estimate.left_open(found)?;
            estimate.gross += left_open;
            estimate.free.resolution += left_open;
            estimate.free.uncertainty = estimate.free.resolution + estimate.free.divergence;
        }
        if !estimate.free.uncertainty.is_finite() {
            return Err(found.values.overflow("the error bar"));
        }
        Ok(estimate)
    }

    fn compare<V: Values>(
        found: &mut Decompositions<V>,
        pair: [Discretisation; 2],
    ) -> Result<Self, V::Error> {
        let energy = found.by(pair[0])?;
        let check = found.by(pair[1])?;
        let value = energy.current_solenoidal();

        // In the gross resolution no error cancels another. Schemes that conserve flux need it, since
        // they may have no divergence to widen their bar.
        let net = (value - check.current_solenoidal()).abs();
        let gross = net
            + (energy.total() - check.total()).abs()
            + (energy.potential() - check.potential()).abs();
        let resolution = match pair[0] {
            Discretisation::Spline(Fit::FaceMeans)
            | Discretisation::Differences(Scheme::Staggered) => gross,
            _ => net,
        };
        let resolution = resolution.max(energy.rounding());

        let divergence = energy.potential_nonsolenoidal()
            + energy.mixed().abs()
            + 3.0 * energy.current_nonsolenoidal();
        let uncertainty = resolution + divergence;
        let reading = energy.reading();
        let free = FreeEnergy { value, uncertainty, resolution, divergence, energy, reading };
        let gross = gross.max(free.energy.rounding());
        Ok(Self { free, how: pair[0], gross })
    }

    /// What the bar of point values lacks, if they may be means.
    fn left_open<V: Values>(&self, found: &mut Decompositions<V>) -> Result<f64, V::Error> {
        let FreeEnergy { value, uncertainty, .. } = self.free;
        if self.how == Discretisation::Spline(Fit::Points) {
            let means = found.by(Discretisation::Spline(Fit::CellMeans))?;
            return Ok(SMOOTHING * (means.current_solenoidal() - value).abs());
        }
        let means = Self::compare(found, splines(Fit::FaceMeans))?.free;
        let far_end = (means.value - value).abs() + means.uncertainty;
        Ok(far_end.max(uncertainty) - uncertainty)
    }
}

/// The free energy and its bar, for a verdict that needs some answer. Axes that are too long for any
/// spline leave only the scheme's own value, with its divergence error.
pub(super) fn value_and_doubt(found: &mut Decompositions) -> Result<(f64, f64)> {
    match Estimate::of(found) {
        Err(error) if error.is_unsuited_grid() => {
            let energy = found.by_scheme()?;
            Ok((energy.current_solenoidal(), energy.divergence_error() + energy.rounding()))
        }
        estimate => estimate.map(|Estimate { free, .. }| (free.value, free.uncertainty)),
    }
}

fn splines(fit: Fit) -> [Discretisation; 2] {
    [Discretisation::Spline(fit), Discretisation::LowerSpline(fit)]
}

/// The most accurate way to decompose a field, and one to check it against. This is the one fallback:
/// on a grid that the spline refuses, they are a scheme of differences and the linear spline.
pub(super) fn pair<V: Values>(
    found: &mut Decompositions<V>,
) -> Result<[Discretisation; 2], V::Error> {
    let Err(refusal) = found.check_spline() else {
        let pair = splines(found.fit()?);
        found.values.prepare(found.planned, pair);
        return Ok(pair);
    };
    let planned = found.planned;
    let placement = found.values.placement();
    let mut schemes = placement.differences().iter().copied().map(Discretisation::Differences);
    let best = schemes.find(|&how| planned.operators(how).is_ok()).ok_or(refusal)?;
    Ok([best, Discretisation::LinearSpline(Fit::of(&planned.grid, placement))])
}

impl FreeEnergy {
    pub(super) fn write_value(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unit = self.energy.units().energy_symbol();
        write!(f, "The free energy is {} {unit}", WithBar(self.value, self.uncertainty))?;
        match ratio(self.uncertainty, self.value).filter(|&relative| relative < 1.0) {
            Some(relative) if relative < 1e-3 => write!(f, " (± {relative:.1e} of it)."),
            Some(relative) => write!(f, " (± {:.1}%).", 100.0 * relative),
            None => f.write_str(", which cannot be told from zero."),
        }
    }

    pub(super) fn write_details(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { resolution, divergence, energy, reading, .. } = self;
        write!(
            f,
            "\nOf the free energy's bar, {resolution:.1e} stands for resolution and {divergence:.1e} \
             for divergence."
        )?;
        if energy.scheme() != Scheme::Spline {
            write!(f, "\nThe value is that of the {} scheme.", energy.scheme())?;
        }
        reading.iter().try_for_each(|reading| reading.write_after_bar(f))
    }
}

impl fmt::Display for FreeEnergy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_value(f)?;
        self.write_details(f)
    }
}
