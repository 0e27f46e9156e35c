//! A grid as it is serialised. What is read back passes the checks that the builders make.

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{
    Ends, Metric,
    axis::Steps,
    given::{Cells, Given},
    per_axis,
};
use crate::{Direction, Grid, GridAxis, Sampling};

const VERSION: u32 = 1;
/// What a text format may do to numbers that were equal.
const DRIFT: f64 = 1e-9;

/// Serde takes an error as its message.
type Checked<T> = Result<T, Box<dyn std::error::Error>>;

#[derive(Serialize, Deserialize)]
#[serde(rename = "Grid")]
struct StoredGrid {
    #[serde(deserialize_with = "known_version")]
    format_version: u32,
    spherical: bool,
    cell_centred: bool,
    sampling: Option<Sampling>,
    axes: [StoredAxis; 3],
}

#[derive(Serialize, Deserialize)]
struct StoredAxis {
    points: Points,
    period_given: bool,
    walls_given: bool,
    cells: StoredCells,
}

#[derive(Serialize, Deserialize)]
struct Points {
    origin: f64,
    steps: StoredSteps,
    margins: [f64; 2],
    periodic: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum StoredSteps {
    Uniform { nodes: usize, spacing: f64 },
    Stretched(Vec<f64>),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum StoredCells {
    Inferred,
    Corners(Points),
    Extents(Vec<[f64; 2]>),
}

/// ```
/// use magenergy::Grid;
///
/// let cells = Grid::uniform([9; 3], [0.25; 3])?.cells()?;
/// assert_eq!(serde_json::from_str::<Grid>(&serde_json::to_string(&cells)?)?, cells);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
impl Serialize for Grid {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = StoredGrid {
            format_version: VERSION,
            spherical: self.is_spherical(),
            cell_centred: self.is_cell_centred,
            sampling: self.sampling,
            axes: self.axes.each_ref().map(StoredAxis::of),
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Grid {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        StoredGrid::deserialize(deserializer)?.grid().map_err(de::Error::custom)
    }
}

fn known_version<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
    match u32::deserialize(deserializer)? {
        VERSION => Ok(VERSION),
        other => Err(de::Error::custom(format!(
            "the format_version of the grid is {other}, but this magenergy reads {VERSION}"
        ))),
    }
}

impl StoredGrid {
    fn grid(&self) -> Checked<Grid> {
        let metrics = if self.spherical { Metric::OF_SPHERE } else { [Metric::Length; 3] };
        let axis = |a: usize| self.axes[a].axis(Direction::ALL[a], metrics[a], self.cell_centred);
        let axes = per_axis(axis)?;
        let grid = Grid { axes, is_cell_centred: self.cell_centred, sampling: self.sampling };
        Ok(grid.addressable()?.within_sphere()?)
    }
}

impl StoredAxis {
    fn of(axis: &GridAxis) -> Self {
        let cells = match &axis.given.cells {
            Cells::Inferred => StoredCells::Inferred,
            Cells::Between(corners) => StoredCells::Corners(Points::of(corners)),
            Cells::Inherited(extents) => StoredCells::Extents(extents.to_vec()),
        };
        Self {
            points: Points::of(axis),
            period_given: axis.given.period,
            walls_given: axis.given.walls,
            cells,
        }
    }

    fn axis(&self, direction: Direction, metric: Metric, is_centred: bool) -> Checked<GridAxis> {
        let axis = self.points.axis(direction, metric, is_centred)?;
        let cells = match &self.cells {
            StoredCells::Inferred => Cells::Inferred,
            StoredCells::Corners(corners) => {
                let corners = corners.axis(direction, metric, false)?;
                let fits = is_centred && corners.cells().difference(&axis).is_none();
                require(fits, direction, "corners that are not those of its cells")?;
                Cells::Between(Arc::new(corners))
            }
            StoredCells::Extents(extents) => {
                let fits = is_centred && !axis.is_periodic && are_extents_of(&axis, extents);
                require(fits, direction, "extents that are not those of its cells")?;
                Cells::Inherited(extents[..].into())
            }
        };
        let period = self.period_given && axis.is_periodic;
        let walls = self.walls_given && is_centred;
        Ok(GridAxis { given: Given { period, walls, cells }, ..axis })
    }
}

impl Points {
    fn of(axis: &GridAxis) -> Self {
        let steps = match &axis.steps {
            &Steps::Uniform { nodes, spacing } => StoredSteps::Uniform { nodes, spacing },
            Steps::Stretched(positions) => StoredSteps::Stretched(positions.to_vec()),
        };
        Self { origin: axis.origin, steps, margins: axis.margins, periodic: axis.is_periodic }
    }

    fn axis(&self, direction: Direction, metric: Metric, is_centred: bool) -> Checked<GridAxis> {
        let ends = Ends::new(self.periodic);
        let steps = match &self.steps {
            &StoredSteps::Uniform { nodes, spacing } => {
                GridAxis::uniform_for(ends, direction, nodes, spacing)?.steps
            }
            StoredSteps::Stretched(positions) => {
                // Only its checks are wanted, since it may even the positions out.
                GridAxis::from_coordinates_for(ends, direction, positions)?;
                Steps::Stretched(positions[..].into())
            }
        };
        let closed = GridAxis::closed(0.0, steps).starting_at(direction, self.origin)?;
        let axis = GridAxis { margins: self.margins, is_periodic: self.periodic, metric, ..closed };

        let [low, high] = self.margins;
        let gap = low + high;
        let mut fits = low >= 0.0 && high >= 0.0 && gap <= 1e50 && (is_centred || low == 0.0);
        if self.periodic {
            axis.check_can_join()?;
            let is_even = |spacing: f64| (gap - spacing).abs() <= DRIFT * spacing;
            fits &= gap >= 1e-50 && axis.spacing().is_none_or(is_even);
        } else {
            fits &= is_centred || high == 0.0;
        }
        require(fits, direction, "margins that do not suit its points and its ends")?;
        Ok(axis)
    }
}

/// Whether each cell has a width, and stops short of the centres beside it.
fn are_extents_of(axis: &GridAxis, extents: &[[f64; 2]]) -> bool {
    let [low, high] = axis.margins.map(|margin| vec![2.0 * margin]);
    let room = [low, axis.steps(), high].concat();
    let fits = |(&[below, above], room): (&[f64; 2], &[f64])| {
        let is_within = |extent: f64, room: f64| (0.0..=(1.0 + DRIFT) * room).contains(&extent);
        is_within(below, room[0]) && is_within(above, room[1]) && below + above > 0.0
    };
    extents.len() == axis.nodes() && extents.iter().zip(room.windows(2)).all(fits)
}

fn require(fits: bool, axis: Direction, otherwise: &str) -> Checked<()> {
    if fits { Ok(()) } else { Err(format!("axis {axis} has {otherwise}").into()) }
}
