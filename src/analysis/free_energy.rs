//! The free energy, with an error bar from two splines.

use std::fmt;

use crate::{
    EnergyDecomposition, Field, Grid, Placement, Result, Units, Workspace,
    axis::spline::Fit,
    calculus::Operators,
    energy::{by_site::BySite, ratio, route::Route},
    support::Site,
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
/// For a [`StaggeredField`](crate::StaggeredField) the value is that of the staggered scheme, and
/// `resolution` also holds its distance from that of the spline. The faces are read as values at
/// their centres and as means, and the wider bar is given. Where an axis is too sharply stretched
/// for the quintic, as one that is even in cos θ is, the cubic and the linear spline take over.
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
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct FreeEnergy {
    /// The best estimate of the free energy.
    pub value: f64,
    /// The half-width of its error bar: the sum of the next two.
    pub uncertainty: f64,
    /// The difference in E_J,s between the quintic and the cubic spline, or rounding if more.
    pub resolution: f64,
    /// |E_mix| + 3 E_J,ns of the quintic spline.
    pub divergence: f64,
    /// The decomposition that the value is from.
    pub energy: EnergyDecomposition,
}

/// [`FreeEnergy`] for many fields on one grid. It is immutable, `Send` and `Sync`.
///
/// ```
/// use magenergy::analysis::FreeEnergyPlan;
/// use magenergy::{Grid, Units, VectorField, Workspace};
///
/// let centres = Grid::uniform([12; 3], [0.1; 3])?.cell_centred();
/// let (plan, mut workspace) = (FreeEnergyPlan::new(&centres)?.units(Units::Si), Workspace::new());
/// for twist in [1.0, 2.0] {
///     let b = VectorField::from_fn(plan.grid(), |[x, y, _]| [-twist * y, twist * x, 1.0])?;
///     assert_eq!(plan.compute_with(&b, &mut workspace)?, plan.compute(&b)?);
/// }
/// # Ok::<(), magenergy::Error>(())
/// ```
pub struct FreeEnergyPlan {
    grid: Grid,
    units: Units,
    routes: BySite<Routes>,
}

pub(crate) struct Routes {
    /// The quintic and the cubic, for each way to read the values.
    splines: Vec<[Route; 2]>,
    /// The scheme of a field on faces.
    own: Option<Route>,
}

impl Routes {
    pub(crate) fn new(grid: &Grid, site: Site, agree: Agree) -> Result<Self> {
        let pair = |&fit: &Fit| {
            let higher = Operators::spline(grid, fit)?;
            let lower = higher.lower_spline(fit)?;
            Ok([Route::agreed(higher, agree)?, Route::agreed(lower, agree)?])
        };
        let (readings, own) = match site {
            Site::Points => (&[Fit::Points][..], None),
            Site::Faces => {
                let own = Route::agreed(Operators::new(grid, site.default_scheme(grid))?, agree)?;
                (&[Fit::FaceCentres, Fit::FaceMeans][..], Some(own))
            }
        };
        Ok(Self { splines: readings.iter().map(pair).collect::<Result<_>>()?, own })
    }

    /// The free energy, from a function that runs one route.
    pub(crate) fn free_energy<E>(
        &self,
        mut decompose: impl FnMut(&Route) -> Result<EnergyDecomposition, E>,
    ) -> Result<FreeEnergy, E> {
        let own = self.own.as_ref().map(&mut decompose).transpose()?;
        let mut bars = Vec::new();
        for [quintic, cubic] in &self.splines {
            let (quintic, cubic) = (decompose(quintic)?, decompose(cubic)?);
            let energy = own.as_ref().unwrap_or(&quintic).clone();
            let [value, fifth, third] =
                [&energy, &quintic, &cubic].map(|found| found.current_solenoidal());
            let resolution = (fifth - third).abs().max(quintic.rounding()) + (fifth - value).abs();
            let divergence = quintic.mixed().abs() + 3.0 * quintic.current_nonsolenoidal();
            let uncertainty = resolution + divergence;
            bars.push(FreeEnergy { value, uncertainty, resolution, divergence, energy });
        }
        let widest = bars.into_iter().max_by(|a, b| a.uncertainty.total_cmp(&b.uncertainty));
        Ok(widest.expect("there is a way to read the values"))
    }
}

impl FreeEnergy {
    /// The free energy of a field in CGS units.
    ///
    /// # Errors
    /// If an axis has fewer than 4 points or cells, or is stretched too sharply for a spline.
    pub fn compute<P: Placement>(b: &Field<P>) -> Result<Self> {
        FreeEnergyPlan::for_site(b.grid(), P::SITE)?.compute(b)
    }
}

impl FreeEnergyPlan {
    /// Plans in CGS units.
    ///
    /// # Errors
    /// As [`FreeEnergy::compute`].
    pub fn new(grid: &Grid) -> Result<Self> {
        Self::for_site(grid, Site::Points)
    }

    pub(crate) fn for_site(grid: &Grid, site: Site) -> Result<Self> {
        let routes =
            BySite::new(grid, site, false, |site| Routes::new(grid, site, &|basis| basis))?;
        Ok(Self { grid: grid.clone(), units: Units::default(), routes })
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
        self.grid.check_congruent(b.grid())?;
        let routes =
            self.routes.get(P::SITE, |site| Routes::new(&self.grid, site, &|basis| basis))?;
        let free = routes.free_energy(|route| route.decompose(b, self.units, workspace))?;
        b.finite("the error bar", [free.uncertainty])?;
        Ok(free)
    }
}

impl fmt::Display for FreeEnergy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { value, uncertainty, resolution, divergence, energy } = self;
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
        )
    }
}

impl fmt::Debug for FreeEnergyPlan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("FreeEnergyPlan");
        fields.field("grid", &self.grid).field("units", &self.units).finish_non_exhaustive()
    }
}
