//! Reading a part of a file.

use std::{
    array::from_fn,
    fmt,
    ops::Range,
    path::PathBuf,
    sync::{Mutex, PoisonError},
};

use ndarray::Array3;

use super::{Cube, Error, Reader, error::Result, resolve::Resolved, settle};
use crate::{
    Direction, Grid, VectorField,
    analysis::{Warning, WarningKind, check_orientation, check_periodicity},
};

/// The planes of each slab that is checked.
const THICKNESS: usize = 4;

/// A field on points, in a file from which any block can be read without the rest.
///
/// With a [`PlaneFeed`](crate::PlaneFeed), it decomposes a cube that is larger than memory.
///
/// ```
/// use magenergy::{EnergyPlan, Grid, Scheme, VectorField, io};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("cube.npy");
/// io::write_npy(&path, &VectorField::from_fn(&Grid::uniform([20, 9, 8], [1.0; 3])?, |[x, y, z]| [y, z, x])?)?;
///
/// let cube = io::OpenOptions::new().spacing([1.0; 3]).reader(&[&path])?.blocks()?;
/// let mut file = cube.ok_or("this file must be read whole")?.field;
/// let axis = file.slowest_axis();
/// let mut feed = EnergyPlan::builder(file.grid()).scheme(Scheme::FourthOrder).feed(axis)?;
/// for plane in 0..file.grid().axis(axis).nodes() {
///     let mut block = file.grid().shape().map(|n| 0..n);
///     block[axis.index()] = plane..plane + 1;
///     let [bx, by, bz] = file.read(block)?;
///     feed.push(&bx, &by, &bz)?;
/// }
/// assert!(feed.finish()?.0.divergence_fraction() < Some(1e-12));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Blocks {
    path: PathBuf,
    // The wrapper keeps the public type `Sync` and unwind-safe, whatever the format.
    resolved: Mutex<Resolved>,
    grid: Grid,
    slowest_axis: Direction,
}

impl Reader {
    /// Reads the header of a .npy, raw or FITS file. It gives `None` for a field that must be read
    /// whole: one in another format, or on faces, or with a crop or a repeated plane. An image with a
    /// `DATASUM` is read through once, to check that.
    ///
    /// The ends and the orientation are checked on two slabs. Ends that look periodic are then a doubt,
    /// whether or not they matter.
    pub fn blocks(&self) -> std::result::Result<Option<Cube<Blocks>>, Error> {
        let mut cube = self.resolve()?;
        let can_be_cut = cube.field.is_seekable()
            && self.options.crop == [None; 3]
            && !cube.field.is_on_faces
            && cube.field.shapes() == [cube.field.grid.shape(); 3];
        if !can_be_cut {
            return Ok(None);
        }
        if !self.check_slabs(&mut cube.field).map_err(Error::at(&self.path))? {
            return Ok(None);
        }
        Ok(Some(cube.with(|resolved| Blocks {
            path: self.path.clone(),
            grid: resolved.grid.clone(),
            slowest_axis: Direction::ALL[resolved.order().0[0]],
            resolved: resolved.into(),
        })))
    }

    /// Stops at the doubts that a part of the file can show. Returns whether it has no plane too many.
    fn check_slabs(&self, file: &mut Resolved) -> Result<bool> {
        file.verify()?;
        file.remarks.stop_at_doubts(&self.options)?;
        let slowest = Direction::ALL[file.order().0[0]];
        let grid = file.grid.clone();
        let warnings =
            check_in_blocks(&grid, slowest, |nodes| file.read(&[(); 3].map(|()| nodes.clone())))?;
        // Only the whole field shows whether the ends that a file calls periodic do join.
        let is_claimed = file.claimed.is_some_and(|claimed| claimed.contains(&true));
        if is_claimed || warnings.iter().any(|warning| warning.kind == WarningKind::RepeatedPlane) {
            return Ok(false);
        }
        settle::doubt_slabs(warnings, &file.options, &mut file.remarks);
        file.remarks.stop_at_doubts(&self.options).map(|()| true)
    }
}

/// The warnings of the ends and of the orientation, for a field on points that is never in memory whole.
///
/// `read` gives Bx, By and Bz on a block of nodes. It is asked for four planes from the middle of the
/// axis `across`, and then for four of another. What happens only elsewhere is not seen, and nor is
/// a block with a value that is not finite.
fn check_in_blocks(
    grid: &Grid,
    across: Direction,
    mut read: impl FnMut([Range<usize>; 3]) -> Result<[Array3<f64>; 3]>,
) -> Result<Vec<Warning>> {
    let mut slab = |axis: Direction| -> Result<_> {
        let mut nodes = from_fn(|a| 0..grid.shape()[a]);
        let len = grid.axis(axis).nodes();
        let first = len.saturating_sub(THICKNESS) / 2;
        nodes[axis.index()] = first..len.min(first + THICKNESS);
        let [bx, by, bz] = read(nodes.clone())?;
        let b = grid.crop(nodes).and_then(|part| VectorField::new(&part, bx, by, bz));
        Ok(match b {
            Ok(b) => {
                let ends = check_periodicity(&b).into_iter().map(|sign| sign.warning());
                ends.chain(check_orientation(&b).map(Warning::of_orientation)).collect()
            }
            Err(error @ crate::Error::RepeatedPlane { axis, .. }) => {
                let message = error.to_string();
                vec![Warning { kind: WarningKind::RepeatedPlane, axis: Some(axis), message }]
            }
            Err(_) => Vec::new(),
        })
    };

    // A slab has no ends along its own axis, so a second one serves for those.
    let mut warnings = slab(across)?;
    warnings.retain(|warning| warning.axis != Some(across));
    let other = if across == Direction::Y { Direction::X } else { Direction::Y };
    warnings.extend(slab(other)?.into_iter().filter(|warning| warning.axis == Some(across)));
    warnings.sort_by_key(|warning| warning.axis.map_or(3, Direction::index));
    Ok(warnings)
}

impl Blocks {
    /// The grid of the whole field.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The axis across which planes are contiguous in the file.
    pub fn slowest_axis(&self) -> Direction {
        self.slowest_axis
    }

    /// Bx, By and Bz in gauss on the given nodes, which may be none. NaN is not looked for.
    pub fn read(
        &mut self,
        nodes: [Range<usize>; 3],
    ) -> std::result::Result<[Array3<f64>; 3], Error> {
        let mut read = || -> Result<_> {
            for (axis, range) in Direction::ALL.into_iter().zip(&nodes) {
                self.grid.axis(axis).check_range(axis, range)?;
            }
            self.resolved
                .get_mut()
                .unwrap_or_else(PoisonError::into_inner)
                .read(&[(); 3].map(|()| nodes.clone()))
        };
        read().map_err(Error::at(&self.path))
    }
}

impl fmt::Debug for Blocks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Blocks").field("path", &self.path).finish_non_exhaustive()
    }
}
