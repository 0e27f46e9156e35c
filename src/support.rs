//! What works on what, and which scheme is used where none is named.
//!
//! Every refusal of a kind of grid comes from the table here. `docs/grids.md` shows the same
//! table, and a test holds the two together.

use crate::{Direction, Error, Face, Grid, Result, Scheme};

/// A way in which a grid differs from a closed Cartesian box of nodes.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Centres,
    Periodic,
    Spherical,
}

use Kind::*;

/// One row of the table.
pub(crate) struct Task {
    name: &'static str,
    works_on: &'static [Kind],
    /// The nearest thing that works elsewhere.
    instead: &'static str,
}

const fn task(name: &'static str, works_on: &'static [Kind], instead: &'static str) -> Task {
    Task { name, works_on, instead }
}

const VALORI: Task = task("the valori scheme", &[Periodic], "the spline scheme");
const FOURTH_ORDER: Task = task("the fourth-order scheme", &[], "the spline scheme");
const STAGGERED: Task = task("a staggered field", &[Periodic, Spherical], CORNERS);
pub(crate) const CELLS: Task = task("a grid of cells", &[Periodic, Spherical], CORNERS);
pub(crate) const FRACTIONAL_FLUX: Task = task("the fractional flux", &[Centres, Periodic], "E_div");
pub(crate) const SPECTRUM: Task = task("a power spectrum", &[Centres, Periodic], "a Cartesian box");
pub(crate) const MODEL_ENERGY: Task =
    task("a model's energy in closed form", &[Centres, Periodic], "a decomposition of its samples");
pub(crate) const VECTOR_POTENTIAL: Task =
    task("the vector potential", &[Centres], "a closed Cartesian box");
pub(crate) const RECURRENCE: Task = task("the recurrence cleaner", &[], "the projection");
pub(crate) const PARAMETRIC: Task = task("the parametric study", &[], "the projection");
pub(crate) const FEED: Task = task("feeding planes", &[Periodic], "the whole field");

const CORNERS: &str = "the grid of the cells' corners";

impl Task {
    pub(crate) fn check(&self, grid: &Grid) -> Result<()> {
        let kinds = [
            (Spherical, grid.is_spherical(), "a spherical grid"),
            (Periodic, grid.has_periodic_axis(), "a periodic grid"),
            (Centres, grid.is_cell_centred(), "a cell-centred grid"),
        ];
        match kinds.into_iter().find(|(kind, is_so, _)| *is_so && !self.works_on.contains(kind)) {
            None => Ok(()),
            Some((.., grid)) => {
                Err(Error::Unsupported { operation: self.name, grid, instead: self.instead })
            }
        }
    }
}

pub(crate) fn check_scheme(scheme: Scheme, grid: &Grid) -> Result<()> {
    PlacementKind::of(scheme).check_grid(grid)?;
    match scheme {
        Scheme::Valori => VALORI.check(grid),
        Scheme::FourthOrder => FOURTH_ORDER.check(grid),
        Scheme::Staggered | Scheme::Spline => Ok(()),
    }
}

/// What works on an axis that is stretched too sharply for any spline.
pub(crate) fn instead_of_spline(grid: &Grid, placement: PlacementKind) -> &'static str {
    match placement {
        PlacementKind::Faces => "the staggered scheme",
        PlacementKind::Points if VALORI.check(grid).is_ok() => "the valori scheme",
        PlacementKind::Points => "a crop that ends before that node, or values on a smoother axis",
    }
}

/// Checks that a face is a wall, and not where the ends of an axis join.
pub(crate) fn check_wall(operation: &'static str, face: Face, grid: &Grid) -> Result<()> {
    if grid.axis(face.normal()).is_periodic {
        return Err(Error::Unsupported {
            operation,
            grid: "a periodic axis",
            instead: "the faces of the closed axes",
        });
    }
    Ok(())
}

/// Checks that a face is a wall with an area, through which its values can act.
pub(crate) fn check_dirichlet(face: Face, grid: &Grid) -> Result<()> {
    let operation = "a Dirichlet wall";
    if grid.axis(face.normal()).poles()[face.side()] {
        return Err(Error::Unsupported { operation, grid: "a pole", instead: "the other walls" });
    }
    check_wall(operation, face, grid)
}

/// Checks that a grid has a plane for a bottom, with one kind of sides, and points above it.
pub(crate) fn check_magnetogram(operation: &'static str, grid: &Grid) -> Result<()> {
    let [x, y, z] = grid.axes.each_ref().map(|axis| axis.is_periodic);
    let refusals = [
        (
            grid.is_spherical(),
            "a spherical grid",
            "a solve with a Dirichlet wall for a source surface",
        ),
        (z, "a grid that is periodic in z", "one with a bottom"),
        (
            x != y,
            "a grid with one periodic side",
            "one that is periodic in both x and y, or in neither",
        ),
        (grid.has_means(), "a grid of means", "one of point values"),
    ];
    match refusals.into_iter().find(|refusal| refusal.0) {
        None => Ok(()),
        Some((_, grid, instead)) => Err(Error::Unsupported { operation, grid, instead }),
    }
}

/// Checks that a scheme can finish with each plane across `axis` as it comes.
pub(crate) fn check_feed(scheme: Scheme, grid: &Grid, axis: Direction) -> Result<()> {
    FEED.check(grid)?;
    let is_local = matches!(scheme, Scheme::FourthOrder | Scheme::Staggered);
    let has_walls = grid.axes.iter().any(|axis| !axis.is_periodic);
    let (grid, instead) = match (is_local, grid.axis(axis).is_periodic) {
        (true, false) => return Ok(()),
        (true, true) if has_walls => ("a periodic axis", "the planes across a closed one"),
        (_, true) => ("a periodic axis", FEED.instead),
        (false, false) if grid.has_periodic_axis() => {
            ("the valori or the spline scheme", FEED.instead)
        }
        (false, false) => ("the valori or the spline scheme", "the fourth-order scheme"),
    };
    Err(Error::Unsupported { operation: FEED.name, grid, instead })
}

/// The [`Placement`](crate::Placement) of a field, as a value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PlacementKind {
    Points,
    Faces,
}

impl PlacementKind {
    /// Where the fields of a scheme sit.
    pub(crate) fn of(scheme: Scheme) -> Self {
        if scheme == Scheme::Staggered { Self::Faces } else { Self::Points }
    }

    /// The paper's scheme, or its like on faces. It defines ⟨|f_i|⟩ and the recurrence cleaner.
    pub(crate) const fn papers_scheme(self) -> Scheme {
        match self {
            Self::Points => Scheme::Valori,
            Self::Faces => Scheme::Staggered,
        }
    }

    pub(crate) fn default_scheme(self, grid: &Grid) -> Scheme {
        if self == Self::Points && VALORI.check(grid).is_err() {
            Scheme::Spline
        } else {
            self.papers_scheme()
        }
    }

    /// Whether it is known what the values here stand for. Nodes always hold point values.
    pub(crate) fn knows_sampling(self, grid: &Grid) -> bool {
        grid.sampling().is_some() || self == Self::Points && !grid.is_cell_centred()
    }

    /// Checks that a scheme is for fields here.
    pub(crate) fn check(self, scheme: Scheme) -> Result<()> {
        if Self::of(scheme) == self || scheme == Scheme::Spline {
            return Ok(());
        }
        let placement = if self == Self::Faces { "cell faces" } else { "nodes" };
        Err(Error::SchemeMismatch { scheme, placement })
    }

    /// The same, for work that needs derivatives in the places of the values.
    pub(crate) fn check_derivatives(self, scheme: Scheme) -> Result<()> {
        if self == Self::Faces && scheme == Scheme::Spline {
            return Err(Error::Unsupported {
                operation: "a derivative of the spline, which parts and cleaners need,",
                grid: "cell faces",
                instead: "the staggered scheme",
            });
        }
        self.check(scheme)
    }

    /// The schemes of differences for fields here, the more accurate first.
    pub(crate) fn differences(self) -> &'static [Scheme] {
        match self {
            Self::Points => &[Scheme::FourthOrder, Scheme::Valori],
            Self::Faces => &[Scheme::Staggered],
        }
    }

    /// Where a field that sits here has point values of all three components.
    pub(crate) fn grid_of_points(self, grid: &Grid) -> Result<Grid> {
        let points = if self == Self::Faces { grid.cells()? } else { grid.clone() };
        Ok(points.with_sampling(crate::Sampling::Points))
    }

    /// Checks that a field can sit here on a grid.
    pub(crate) fn check_grid(self, grid: &Grid) -> Result<()> {
        match self {
            Self::Faces => STAGGERED.check(grid),
            Self::Points if grid.has_means() && !grid.is_cell_centred() => {
                Err(Error::Unsupported {
                    operation: "a mean",
                    grid: "nodes",
                    instead: "a cell-centred grid, a staggered field, or point values",
                })
            }
            Self::Points => Ok(()),
        }
    }
}
