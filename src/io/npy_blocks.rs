//! Reading a part of a .npy file.

use std::{
    fmt,
    io::{Seek, SeekFrom},
    ops::Range,
    path::{Path, PathBuf},
};

use ndarray::Array3;

use super::{AxisOrder, Error, assemble::Assembly, error::Result, npy::Npy};
use crate::{Direction, Grid};

/// A .npy cube of which each process reads only its own block.
///
/// ```
/// use magenergy::{Grid, VectorField, io};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("cube.npy");
/// io::write_npy(&path, &VectorField::from_fn(&Grid::uniform([4, 5, 6], [1.0; 3])?, |r| r)?)?;
///
/// let mut file = io::NpyBlocks::open(&path, None)?;
/// assert_eq!(file.shape(), [4, 5, 6]);
/// let [_, by, _] = file.read([0..4, 3..5, 0..2])?;
/// assert_eq!(by[[0, 0, 0]], 3.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct NpyBlocks {
    path: PathBuf,
    npy: Npy,
    /// In the order of storage.
    axes: AxisOrder,
    /// The nodes of the file, one unit apart.
    nodes: Grid,
}

impl NpyBlocks {
    /// Reads the header. Without `axes`, they are x, y, z with the components first or last.
    pub fn open(
        path: impl AsRef<Path>,
        axes: Option<AxisOrder>,
    ) -> std::result::Result<Self, Error> {
        let path = path.as_ref();
        let open = || {
            let npy = Npy::open(path)?;
            let axes = super::locate::storage_order(
                &npy.header.variable,
                axes.unwrap_or(AxisOrder::XYZ),
                4,
            )?;
            // With an axis of length zero, the length of the file bounds none of the others.
            let nodes = Grid::uniform(axes.nodes(npy.header.variable.core_shape()), [1.0; 3])?;
            Ok(Self { path: path.to_owned(), npy, axes, nodes })
        };
        open().map_err(Error::at(path))
    }

    /// The number of nodes in x, y and z.
    pub fn shape(&self) -> [usize; 3] {
        self.nodes.shape()
    }

    /// Bx, By and Bz on the given nodes, which may be none. The values are not checked.
    pub fn read(
        &mut self,
        nodes: [Range<usize>; 3],
    ) -> std::result::Result<[Array3<f64>; 3], Error> {
        self.read_block(nodes).map_err(Error::at(&self.path))
    }

    fn read_block(&mut self, nodes: [Range<usize>; 3]) -> Result<[Array3<f64>; 3]> {
        for (axis, range) in Direction::ALL.into_iter().zip(&nodes) {
            self.nodes.axis(axis).check_range(axis, range)?;
        }
        let (shape, wanted) =
            (self.npy.header.variable.core_shape().to_vec(), self.axes.stored(&nodes, 0..3));
        let sizes: Vec<usize> = wanted.iter().map(|range| range.len()).collect();
        let mut assembly = Assembly::new(self.axes, &sizes)?;
        let (encoding, mut values) = (self.npy.header.encoding()?, Vec::new());

        // A run is contiguous in the file: a range of one axis, and all of the faster ones.
        let cut = (1..4).rfind(|&a| sizes[a] < shape[a]).unwrap_or(0).max(2);
        let runs = if sizes.contains(&0) { vec![0] } else { sizes[..cut].to_vec() };
        for run in ndarray::indices(runs) {
            let part: Vec<_> =
                (0..4).map(|a| if a < cut { run[a]..run[a] + 1 } else { 0..sizes[a] }).collect();
            let start =
                (0..4).fold(0, |start, a| start * shape[a] + wanted[a].start + part[a].start);
            let file = self.npy.file.get_mut();
            file.seek(SeekFrom::Start(self.npy.header.offset + (start * encoding.size()) as u64))?;
            encoding.read(file, sizes[cut..].iter().product(), &mut values)?;
            assembly.put(&part, &values)?;
        }
        Ok(assembly.finish().try_into().expect("the array has three components"))
    }
}

impl fmt::Debug for NpyBlocks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NpyBlocks").field("path", &self.path).finish_non_exhaustive()
    }
}
