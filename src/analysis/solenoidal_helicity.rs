//! The relative helicity of the solenoidal part of a field, which is free of the gauge.

use std::fmt;

use ndarray::Array3;

use super::{
    digits::WithBar,
    free_energy::{SMOOTHING, pair},
    gauges::{self, Memory, Parts},
};
use crate::{
    EnergyPlan, Field, Placement, Reading, Result, Sampling, Units, Workspace,
    axis::spline::Fit,
    energy::{decompositions::Decompositions, planned::Discretisation, ratio},
    field::{ErasedField, Power},
    kernel::finite,
    support::{self, PlacementKind},
};

/// The gauge of the result has no component along z.
const UP: usize = 2;
const ALL_GAUGES: [usize; 3] = [0, 1, 2];
/// What rounding can do, as a fraction of max B² times the volume and the longest side.
const ROUNDING: f64 = 1e-14;

/// The relative helicity of the solenoidal part of a field. It prints in plain words.
///
/// Helicity is free of the gauge only where ∇·B = 0, so the divergence is taken out first. With
/// **r** from the centre of the box, P = B_p − (net flux / 3V) **r** and J = B − B_p − ∇ψ. For a
/// solenoidal field the result is the usual relative helicity.
///
/// Each error bar is the spread over the gauges along x, y and z, plus the difference between the
/// quintic and the cubic spline. Where the [sampling](crate::Grid::with_sampling) is not stated, it
/// covers both points and means, but not the means of two faces. It does not say how far divergence
/// has spoilt the field.
///
/// ```
/// use magenergy::analysis::SolenoidalHelicity;
/// use magenergy::models::{LowLou, Model};
///
/// let b = LowLou::new().sample(&LowLou::grid(48)?)?;
/// let helicity = SolenoidalHelicity::compute(&b)?;
/// println!("{helicity}");
/// assert!((helicity.total + 125.4222).abs() < 0.002 && helicity.uncertainty < 0.02);
/// assert!(helicity.current_uncertainty > Some((helicity.current + 18.4296).abs()));
/// let ratio = helicity.ratio.zip(helicity.ratio_uncertainty);
/// assert!(ratio.is_some_and(|(ratio, bar)| (ratio - 0.146941).abs() < bar));
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SolenoidalHelicity {
    /// H = ∫(A_J + 2 A_P)·J dV, the sum of the next two, in the gauge with A_z = 0.
    pub total: f64,
    /// H_J = ∫A_J·J dV.
    pub current: f64,
    /// H_PJ = 2 ∫A_P·J dV.
    pub mixed: f64,
    /// The half-width of the error bar of H.
    pub uncertainty: f64,
    /// The units of the field. Helicity has those of flux squared: Mx² in CGS, and Wb² in SI.
    pub units: Units,
    /// The half-width of the error bar of H_J. It is `None` only in a report that was stored without it.
    pub current_uncertainty: Option<f64>,
    /// |H_J| / |H|, by which eruptions are studied, or `None` if H is zero.
    pub ratio: Option<f64>,
    /// How far the two bars let that ratio move, or `None` if H cannot be told from zero.
    pub ratio_uncertainty: Option<f64>,
    /// How the spline read the values, or `None` for a scheme of differences.
    pub reading: Option<Reading>,
}

impl SolenoidalHelicity {
    /// [`EnergyPlan::helicity`] in CGS units.
    pub fn compute<P: Placement>(b: &Field<P>) -> Result<Self> {
        EnergyPlan::new(b.grid())?.helicity(b, &mut Workspace::new())
    }

    /// It leaves the values of φ and ψ in `potentials`, if that is given.
    pub(super) fn of(
        found: &mut Decompositions,
        potentials: Option<&mut Option<[Array3<f64>; 2]>>,
    ) -> Result<Self> {
        let Decompositions { planned, units, .. } = *found;
        let b = found.values.b;
        support::HELICITY.check(b.grid())?;
        b.check_size("the helicity", Power::HELICITY)?;
        let [best, check] = pair(found)?;

        let mut memory = Memory { workspace: found.values.workspace, potentials };
        let mut parts = |how: Discretisation, ups: &[usize]| {
            let fitted = planned.operators(how)?;
            // The solves need operators on point values.
            let decomposer = planned.at_points(b.placement)?.decomposer(match how {
                Discretisation::Differences(_) if b.placement == PlacementKind::Points => how,
                Discretisation::LowerSpline(_) => Discretisation::LowerSpline(Fit::Points),
                Discretisation::LinearSpline(_) => Discretisation::LinearSpline(Fit::Points),
                _ => Discretisation::Spline(Fit::Points),
            })?;
            if b.placement == PlacementKind::Points {
                return gauges::helicities(&decomposer, &fitted, b.numbers(), ups, &mut memory);
            }
            let points = match fitted.reading {
                Some(_) => fitted.point_values(b)?,
                None => crate::calculus::on_points(b)?,
            };
            let own = &decomposer.operators;
            gauges::helicities(&decomposer, own, points.numbers(), ups, &mut memory)
        };

        let reading = planned.operators(best)?.reading;
        let mut estimate =
            Estimate { reading, ..Estimate::over_gauges(&parts(best, &ALL_GAUGES)?) };
        estimate.cover(1.0, parts(check, &[UP])?[0]);
        if reading.is_some_and(Reading::is_a_guess) {
            let as_means = Discretisation::Spline(Fit::new(b.placement, Sampling::Means));
            estimate.cover(SMOOTHING, parts(as_means, &[UP])?[0]);
        }
        estimate.report(b, units)
    }
}

impl EnergyPlan {
    /// The helicity with its error bars, whatever the scheme of the plan. Means, and a field on faces,
    /// enter by their spline, sampled at the centres of the cells.
    ///
    /// ```
    /// use magenergy::models::{LowLou, Model};
    /// use magenergy::{EnergyPlan, Sampling, Workspace};
    ///
    /// let plan = EnergyPlan::new(&LowLou::grid(33)?.with_sampling(Sampling::Means))?;
    /// let helicity = plan.helicity(&LowLou::new().sample_faces(plan.grid())?, &mut Workspace::new())?;
    /// assert!((helicity.total + 125.4222).abs() < helicity.uncertainty);
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    pub fn helicity<P: Placement>(
        &self,
        b: &Field<P>,
        workspace: &mut Workspace,
    ) -> Result<SolenoidalHelicity> {
        SolenoidalHelicity::of(&mut self.in_memory(&b.erased(), workspace)?, None)
    }
}

/// A helicity whose bars are still being added up.
struct Estimate {
    parts: Parts,
    total_bar: f64,
    current_bar: f64,
    reading: Option<Reading>,
}

impl Estimate {
    /// The bars start as the spread over the three gauges.
    fn over_gauges(gauges: &[Parts]) -> Self {
        // The gaps between three numbers add up to twice their range, and keep a NaN in sight.
        let spread = |pick: fn(Parts) -> f64| {
            let gap = |a: usize| (pick(gauges[a]) - pick(gauges[(a + 1) % 3])).abs();
            (0..3).map(gap).sum::<f64>() / 2.0
        };
        Self {
            parts: gauges[UP],
            total_bar: spread(Parts::total),
            current_bar: spread(|parts| parts.current),
            reading: None,
        }
    }

    /// Widens the bars by so many `times` the distance to another result.
    fn cover(&mut self, times: f64, other: Parts) {
        self.total_bar += times * (self.parts.total() - other.total()).abs();
        self.current_bar += times * (self.parts.current - other.current).abs();
    }

    fn report(self, b: &ErasedField, units: Units) -> Result<SolenoidalHelicity> {
        let Self { parts, total_bar, current_bar, reading } = self;
        let total = parts.total();
        b.finite("the helicity", [total, total_bar, current_bar])?;
        // Where the helicity vanishes, the bars are themselves only rounding noise.
        let peak = finite::check(&b.named())?;
        let [_, longest] = b.grid().scales();
        let rounding = ROUNDING * (peak * b.grid().volume()) * (peak * longest);
        let [total_bar, current_bar] = [total_bar, current_bar].map(|bar| bar.max(rounding));
        b.finite("the helicity", [rounding])?;
        let fraction = ratio(parts.current.abs(), total.abs());
        // The ratio moves most where |H_J| is at the top of its bar, and |H| at the bottom of its own.
        let least_total = (total.abs() - total_bar).max(0.0);
        Ok(SolenoidalHelicity {
            total,
            current: parts.current,
            mixed: parts.mixed,
            uncertainty: total_bar,
            units,
            current_uncertainty: Some(current_bar),
            ratio: fraction,
            ratio_uncertainty: fraction
                .and_then(|fraction| ratio(current_bar + fraction * total_bar, least_total)),
            reading,
        })
    }
}

impl SolenoidalHelicity {
    pub(super) fn write_value(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let total = WithBar(self.total, self.uncertainty);
        write!(
            f,
            "The helicity of the solenoidal part is {total} {}.",
            self.units.helicity_symbol()
        )
    }

    pub(super) fn write_parts(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let current_bar = self.current_uncertainty.unwrap_or(self.uncertainty);
        let current = WithBar(self.current, current_bar);
        let mixed = WithBar(self.mixed, self.uncertainty + current_bar);
        write!(f, "\nOf the helicity, {current} is the current's own, and {mixed} is mixed.")?;
        match (self.ratio, self.ratio_uncertainty) {
            (Some(ratio), Some(bar)) => write!(f, "\n|H_J| / |H| is {}.", WithBar(ratio, bar)),
            (Some(_), None) => {
                f.write_str("\n|H_J| / |H| is not known, since H cannot be told from zero.")
            }
            (None, _) => Ok(()),
        }
    }
}

impl fmt::Display for SolenoidalHelicity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_value(f)?;
        self.write_parts(f)?;
        let reading = self.reading.filter(|reading| !reading.is_plain());
        reading.iter().try_for_each(|reading| reading.write_after_bar(f))
    }
}
