//! The free energy, with an error bar from two splines.

use std::fmt;

use crate::{
    EnergyDecomposition, Field, Grid, Placement, Reading, Result, Scheme, Units, Workspace,
    axis::spline::Fit,
    calculus::Operators,
    energy::{by_placement::ByPlacement, decomposer::Decomposer, ratio},
    support::PlacementKind,
    transform::Agree,
};

/// The free energy of a field, and how uncertain it is. It prints in plain words.
///
/// The value is E_J,s of the quintic spline. Nothing in the error bar is fitted. It does not
/// cover errors in the magnetogram, in the model or in the choice of the box, nor structure that
/// falls between the points.
///
/// The two parts of the bar are no verdict on its cause. The divergence is that of the
/// interpolated field, and a solenoidal field that is not resolved has some too.
///
/// For values in cells or on faces, [state](Grid::with_sampling) what they stand for. Otherwise the
/// bar covers both points and means, and the value for a [`StaggeredField`](crate::StaggeredField)
/// is that of the staggered scheme.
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
    /// The difference in E_J,s between the quintic and the cubic spline, or rounding if more.
    /// Where the sampling is not stated, it also holds what that leaves open.
    pub resolution: f64,
    /// |E_mix| + 3 E_J,ns of the quintic spline.
    pub divergence: f64,
    /// The decomposition that the value is from.
    pub energy: EnergyDecomposition,
    /// How the spline of the bar read the values. It is `None` in a report that was stored without it.
    pub reading: Option<Reading>,
}

/// [`FreeEnergy`] for many fields on one grid. It is immutable, `Send` and `Sync`.
///
/// ```
/// use magenergy::analysis::FreeEnergyPlan;
/// use magenergy::{Grid, Units, VectorField, Workspace};
///
/// let centres = Grid::uniform([12; 3], [0.1; 3])?.cell_centred();
/// let plan = FreeEnergyPlan::new(&centres)?.units(Units::Si);
/// let mut workspace = Workspace::new();
/// for twist in [1.0, 2.0] {
///     let b = VectorField::from_fn(plan.grid(), |[x, y, _]| [-twist * y, twist * x, 1.0])?;
///     assert_eq!(plan.compute_with(&b, &mut workspace)?, plan.compute(&b)?);
/// }
/// # Ok::<(), magenergy::Error>(())
/// ```
pub struct FreeEnergyPlan {
    grid: Grid,
    units: Units,
    decomposers: ByPlacement<BarDecomposers>,
}

/// How many times the difference between the two readings of cells a bar has to cover. The mean of
/// two faces smooths by Δ² / 8, which is three times as much as the mean over a cell does.
pub(super) const SMOOTHING: f64 = 3.0;

/// The decompositions behind one error bar.
pub(crate) struct BarDecomposers {
    /// For the sampling that is stated, or else for point values.
    splines: Splines,
    unstated: Option<Box<Unstated>>,
}

/// What is needed besides, where the sampling is not stated.
#[allow(clippy::large_enum_variant, reason = "there is one for each plan, and it is boxed")]
enum Unstated {
    Cells { means: Decomposer },
    Faces { staggered: Decomposer, means: Splines },
}

/// A spline, and the one that is two degrees lower.
struct Splines {
    higher: Decomposer,
    lower: Decomposer,
}

impl Splines {
    fn new(grid: &Grid, fit: Fit, agree: Agree) -> Result<Self> {
        let higher = Operators::spline(grid, fit)?;
        let lower = higher.lower_spline(fit)?;
        Ok(Self {
            higher: Decomposer::agreed(higher, agree)?,
            lower: Decomposer::agreed(lower, agree)?,
        })
    }

    fn free_energy<E>(
        &self,
        decompose: &mut impl FnMut(&Decomposer) -> Result<EnergyDecomposition, E>,
    ) -> Result<FreeEnergy, E> {
        let energy = decompose(&self.higher)?;
        let value = energy.current_solenoidal();
        let lower = decompose(&self.lower)?.current_solenoidal();
        let resolution = (value - lower).abs().max(energy.rounding());
        let divergence = energy.mixed().abs() + 3.0 * energy.current_nonsolenoidal();
        let uncertainty = resolution + divergence;
        let reading = energy.reading();
        Ok(FreeEnergy { value, uncertainty, resolution, divergence, energy, reading })
    }
}

impl BarDecomposers {
    pub(crate) fn new(grid: &Grid, placement: PlacementKind, agree: Agree) -> Result<Self> {
        let splines = Splines::new(grid, Fit::of(grid, placement), agree)?;
        let unstated = match placement {
            _ if placement.knows_sampling(grid) => None,
            PlacementKind::Points => {
                let means = Operators::spline(grid, Fit::CellMeans)?;
                Some(Unstated::Cells { means: splines.higher.with_operators(means) })
            }
            PlacementKind::Faces => Some(Unstated::Faces {
                staggered: Decomposer::agreed(
                    Operators::new(grid, placement.default_scheme(grid))?,
                    agree,
                )?,
                means: Splines::new(grid, Fit::FaceMeans, agree)?,
            }),
        };
        Ok(Self { splines, unstated: unstated.map(Box::new) })
    }

    /// The free energy, from a function that runs one decomposer.
    pub(crate) fn free_energy<E>(
        &self,
        mut decompose: impl FnMut(&Decomposer) -> Result<EnergyDecomposition, E>,
    ) -> Result<FreeEnergy, E> {
        match self.unstated.as_deref() {
            None => self.splines.free_energy(&mut decompose),
            Some(Unstated::Cells { means }) => {
                let free = self.splines.free_energy(&mut decompose)?;
                let gap = decompose(means)?.current_solenoidal() - free.value;
                Ok(free.widened(SMOOTHING * gap.abs()))
            }
            Some(Unstated::Faces { staggered, means }) => {
                let energy = decompose(staggered)?;
                let as_means = means.free_energy(&mut decompose)?.moved_to(&energy);
                if energy.conserves_flux() {
                    return Ok(as_means);
                }
                let as_points = self.splines.free_energy(&mut decompose)?.moved_to(&energy);
                let reading = as_points.reading;
                let wider =
                    if as_means.uncertainty > as_points.uncertainty { as_means } else { as_points };
                Ok(FreeEnergy { reading, ..wider })
            }
        }
    }
}

impl FreeEnergy {
    /// The free energy of a field in CGS units.
    ///
    /// # Errors
    /// If an axis has fewer than 4 points or cells, or is stretched too sharply for a spline.
    pub fn compute<P: Placement>(b: &Field<P>) -> Result<Self> {
        let mut workspace = Workspace::new();
        Self::from_decompositions(b, |decomposer| {
            decomposer.decompose(b, Units::Cgs, &mut workspace)
        })
    }

    /// The same, from a function that decomposes `b` by one decomposer.
    pub(super) fn from_decompositions<P: Placement>(
        b: &Field<P>,
        decompose: impl FnMut(&Decomposer) -> Result<EnergyDecomposition>,
    ) -> Result<Self> {
        BarDecomposers::new(b.grid(), P::KIND, &|basis| basis)?.free_energy(decompose)?.checked(b)
    }

    fn checked<P: Placement>(self, b: &Field<P>) -> Result<Self> {
        b.finite("the error bar", [self.uncertainty]).map(|_| self)
    }

    fn widened(self, by: f64) -> Self {
        let resolution = self.resolution + by;
        Self { resolution, uncertainty: resolution + self.divergence, ..self }
    }

    /// The value of another decomposition, with a bar that covers this one.
    fn moved_to(self, energy: &EnergyDecomposition) -> Self {
        let value = energy.current_solenoidal();
        let distance = (value - self.value).abs();
        Self { value, energy: energy.clone(), ..self.widened(distance) }
    }
}

impl FreeEnergyPlan {
    /// Plans in CGS units.
    ///
    /// # Errors
    /// As [`FreeEnergy::compute`].
    pub fn new(grid: &Grid) -> Result<Self> {
        // Corners with means serve only fields on faces.
        let has_points = PlacementKind::Points.check_grid(grid).is_ok();
        Self::for_placement(
            grid,
            if has_points { PlacementKind::Points } else { PlacementKind::Faces },
        )
    }

    pub(crate) fn for_placement(grid: &Grid, placement: PlacementKind) -> Result<Self> {
        let decomposers = ByPlacement::new(grid, placement, false, |placement| {
            BarDecomposers::new(grid, placement, &|basis| basis)
        })?;
        Ok(Self { grid: grid.clone(), units: Units::default(), decomposers })
    }

    /// Says which units the fields and the grid are in.
    #[must_use]
    pub fn units(self, units: Units) -> Self {
        Self { units, ..self }
    }

    /// The grid that was planned for.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The free energy of a field.
    pub fn compute<P: Placement>(&self, b: &Field<P>) -> Result<FreeEnergy> {
        self.compute_with(b, &mut Workspace::new())
    }

    /// As [`compute`](Self::compute), but allocates no volume once the workspace has grown.
    pub fn compute_with<P: Placement>(
        &self,
        b: &Field<P>,
        workspace: &mut Workspace,
    ) -> Result<FreeEnergy> {
        let plan = |grid: &Grid| BarDecomposers::new(grid, P::KIND, &|basis| basis);
        let decomposers = self.decomposers.for_field(&self.grid, b, plan)?;
        decomposers
            .free_energy(|decomposer| decomposer.decompose(b, self.units, workspace))?
            .checked(b)
    }
}

impl fmt::Display for FreeEnergy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { value, uncertainty, resolution, divergence, energy, reading } = self;
        let unit = energy.units().energy_symbol();
        write!(f, "The free energy is {value:.6e} ± {uncertainty:.1e} {unit}")?;
        match ratio(*uncertainty, *value).filter(|&relative| relative < 1.0) {
            Some(relative) if relative < 1e-3 => writeln!(f, " (± {relative:.1e} of it).")?,
            Some(relative) => writeln!(f, " (± {:.1}%).", 100.0 * relative)?,
            None => writeln!(f, ", which cannot be told from zero.")?,
        }
        write!(
            f,
            "Of that error bar, {resolution:.1e} stands for resolution and {divergence:.1e} for divergence."
        )?;
        match reading {
            Some(reading) if energy.scheme() == Scheme::Staggered => {
                write!(
                    f,
                    "\nThe value is that of the staggered scheme, and the bar that of a spline."
                )?;
                reading.write_after_bar(f)?;
                if !reading.is_a_guess() {
                    f.write_str("\nStating the sampling would tighten the bar.")?;
                }
            }
            Some(reading) => reading.write_after_bar(f)?,
            None => {}
        }
        Ok(())
    }
}

impl fmt::Debug for FreeEnergyPlan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("FreeEnergyPlan");
        fields.field("grid", &self.grid).field("units", &self.units).finish_non_exhaustive()
    }
}
