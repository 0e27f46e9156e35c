//! The relative helicity of the solenoidal part of a field, which is free of the gauge.

use std::fmt;

use super::{
    free_energy::SMOOTHING,
    gauges::{self, Memory, Parts},
};
use crate::{
    EnergyDecomposition, EnergyPlan, Error, Field, Placement, Reading, Result, Sampling,
    StaggeredField, Units, VectorField, Workspace,
    axis::spline::Fit,
    calculus::Operators,
    energy::{decomposer::Decomposer, ratio},
    field::Power,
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
/// use magenergy::{EnergyPlan, Scheme};
///
/// let b = LowLou::new().sample(&LowLou::grid(48)?)?;
/// let helicity = SolenoidalHelicity::compute(&b)?;
/// println!("{helicity}");
/// assert!((helicity.total + 125.4222).abs() < 0.002 && helicity.uncertainty < 0.02);
/// assert!(helicity.current_uncertainty > Some((helicity.current + 18.4296).abs()));
/// let ratio = helicity.ratio.zip(helicity.ratio_uncertainty);
/// assert!(ratio.is_some_and(|(ratio, bar)| (ratio - 0.146941).abs() < bar));
///
/// let plan = EnergyPlan::builder(b.grid()).scheme(Scheme::Spline).build()?;
/// assert_eq!(SolenoidalHelicity::with_plan(&plan, &b)?, helicity);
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
    /// The helicity by the spline scheme, in CGS units.
    ///
    /// # Errors
    /// If the grid is not a closed Cartesian box, or does not suit the spline.
    pub fn compute(b: &VectorField) -> Result<Self> {
        by_spline(
            b,
            Fit::of(b.grid(), PlacementKind::Points),
            &mut Memory::new(&mut Workspace::new()),
        )?
        .report(b, Units::Cgs)
    }

    /// As [`compute`](Self::compute), for a field on faces. It enters by its spline, sampled at the
    /// centres of the cells.
    ///
    /// ```
    /// use magenergy::analysis::SolenoidalHelicity;
    /// use magenergy::models::{LowLou, Model};
    /// use magenergy::{Sampling, Units};
    ///
    /// let b = LowLou::new().sample_faces(&LowLou::grid(33)?.with_sampling(Sampling::Means))?;
    /// let helicity = SolenoidalHelicity::compute_faces(&b, Units::Cgs)?;
    /// assert!((helicity.total + 125.4222).abs() < helicity.uncertainty);
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    pub fn compute_faces(b: &StaggeredField, units: Units) -> Result<Self> {
        support::HELICITY.check(b.grid())?;
        let fit = fit_for(b, || Ok(EnergyDecomposition::compute(b)?.conserves_flux()))?;
        by_spline(b, fit, &mut Memory::new(&mut Workspace::new()))?.report(b, units)
    }

    /// As [`compute`](Self::compute), with the scheme and the units of a plan.
    ///
    /// The bar of a scheme of differences reaches to the far end of that of the spline. On a grid that
    /// the spline refuses, it reaches to the helicity of the linear interpolant.
    pub fn with_plan(plan: &EnergyPlan, b: &VectorField) -> Result<Self> {
        support::HELICITY.check(b.grid())?;
        let decomposer = plan.decomposer_for(b)?;
        let mut workspace = Workspace::new();
        let mut memory = Memory::new(&mut workspace);
        let found = match decomposer.operators.reading {
            Some(_) => by_spline(b, Fit::of(b.grid(), PlacementKind::Points), &mut memory)?,
            None => by_differences(decomposer, b, &mut memory)?,
        };
        found.report(b, plan.units())
    }

    /// By the spline, or on nodes that it refuses, by the scheme of a plan that found the `energy`.
    pub(super) fn most_accurate<P: Placement>(
        plan: &EnergyPlan,
        b: &Field<P>,
        energy: &EnergyDecomposition,
        mut memory: Memory,
    ) -> Result<Self> {
        let fit = fit_for(b, || Ok(energy.conserves_flux()))?;
        let found = match by_spline(b, fit, &mut memory) {
            Err(Error::SharpStretch { .. } | Error::TooFewNodes { .. })
                if P::KIND == PlacementKind::Points =>
            {
                by_differences(plan.decomposer_for(b)?, b, &mut memory)?
            }
            by_spline => by_spline?,
        };
        found.report(b, plan.units())
    }
}

/// A helicity whose bars are still being added up.
struct Estimate {
    parts: Parts,
    total_bar: f64,
    current_bar: f64,
    reading: Option<Reading>,
}

fn by_spline<P: Placement>(b: &Field<P>, fit: Fit, memory: &mut Memory) -> Result<Estimate> {
    support::HELICITY.check(b.grid())?;
    let fitted = Operators::spline(b.grid(), fit)?;
    b.check_size("the helicity", Power::HELICITY)?;

    // The solves need splines through point values. If the field has those, one spline serves both.
    let higher = Decomposer::new(match fit {
        Fit::Points => fitted.clone(),
        _ => Operators::spline(&fitted.grid_of_points(P::KIND)?, Fit::Points)?,
    })?;
    let gauges = of_spline(&higher, &fitted, b, &ALL_GAUGES, memory)?;
    let mut found = Estimate { reading: fitted.reading, ..Estimate::over_gauges(&gauges) };

    let lower = Decomposer::new(higher.operators.lower_spline(Fit::Points)?)?;
    let lower_fitted = match fit {
        Fit::Points => lower.operators.clone(),
        _ => fitted.lower_spline(fit)?,
    };
    found.cover(1.0, of_spline(&lower, &lower_fitted, b, &[UP], memory)?[0]);
    if fitted.reading.is_some_and(Reading::is_a_guess) {
        let as_means = Operators::spline(b.grid(), Fit::new(P::KIND, Sampling::Means))?;
        found.cover(SMOOTHING, of_spline(&higher, &as_means, b, &[UP], memory)?[0]);
    }
    Ok(found)
}

/// As the grid states. Otherwise a field that conserves flux holds means, and any other points.
fn fit_for<P: Placement>(
    b: &Field<P>,
    conserves_flux: impl FnOnce() -> Result<bool>,
) -> Result<Fit> {
    let is_open = P::KIND == PlacementKind::Faces && b.grid().sampling().is_none();
    if is_open && conserves_flux()? {
        return Ok(Fit::FaceMeans);
    }
    Ok(Fit::of(b.grid(), P::KIND))
}

fn by_differences<P: Placement>(
    decomposer: &Decomposer,
    b: &Field<P>,
    memory: &mut Memory,
) -> Result<Estimate> {
    b.check_size("the helicity", Power::HELICITY)?;
    let mut found = Estimate::over_gauges(&of_points(decomposer, b, &ALL_GAUGES, memory)?);
    match by_spline(b, Fit::of(b.grid(), P::KIND), memory) {
        Ok(spline) => {
            found.cover(1.0, spline.parts);
            found.total_bar += spline.total_bar;
            found.current_bar += spline.current_bar;
        }
        Err(Error::SharpStretch { .. } | Error::TooFewNodes { .. }) => {
            let linear = Decomposer::new(decomposer.operators.lower_spline(Fit::Points)?)?;
            found.cover(1.0, of_points(&linear, b, &[UP], memory)?[0]);
        }
        Err(error) => return Err(error),
    }
    Ok(found)
}

/// The parts of a spline that is `fitted` to the field, by a `decomposer` for its values at the points.
fn of_spline<P: Placement>(
    decomposer: &Decomposer,
    fitted: &Operators,
    b: &Field<P>,
    ups: &[usize],
    memory: &mut Memory,
) -> Result<Vec<Parts>> {
    match P::KIND {
        // The spline through those values is the fitted one, so they need not be found.
        PlacementKind::Points => gauges::helicities(decomposer, fitted, b.numbers(), ups, memory),
        PlacementKind::Faces => of_points(decomposer, &fitted.point_values(b)?, ups, memory),
    }
}

fn of_points<P: Placement>(
    decomposer: &Decomposer,
    b: &Field<P>,
    ups: &[usize],
    memory: &mut Memory,
) -> Result<Vec<Parts>> {
    gauges::helicities(decomposer, &decomposer.operators, b.numbers(), ups, memory)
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

    fn report<P: Placement>(self, b: &Field<P>, units: Units) -> Result<SolenoidalHelicity> {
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

impl fmt::Display for SolenoidalHelicity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { total, current, mixed, uncertainty, .. } = self;
        let unit = self.units.helicity_symbol();
        writeln!(
            f,
            "The helicity of the solenoidal part is {total:.6e} ± {uncertainty:.1e} {unit}."
        )?;
        write!(f, "Of that, {current:.6e}")?;
        if let Some(bar) = self.current_uncertainty {
            write!(f, " ± {bar:.1e}")?;
        }
        write!(f, " is the current's own, and {mixed:.6e} is mixed.")?;
        match (self.ratio, self.ratio_uncertainty) {
            (Some(ratio), Some(bar)) => write!(f, "\n|H_J| / |H| is {ratio:.6} ± {bar:.1e}.")?,
            (Some(_), None) => {
                f.write_str("\n|H_J| / |H| is not known, since H cannot be told from zero.")?
            }
            (None, _) => {}
        }
        match self.reading {
            Some(reading) if reading.is_a_guess() => {
                reading.write_after_bar(f)?;
                f.write_str(
                    "\nIt can miss if each cell holds the mean of two faces. Pass the faces.",
                )
            }
            Some(reading) if !reading.is_plain() => reading.write_after_bar(f),
            _ => Ok(()),
        }
    }
}
