//! Reading the values of a field that has been found.

use std::{array::from_fn, collections::BTreeSet, ops::Range};

use ndarray::{Array3, ArrayView3, ArrayViewMut3, Axis, Ix3, Slice, Zip};
use sync_file::SyncFile;

use super::{Resolved, Source, layout::Dimension, slab::Slab};
use crate::{
    GridAxis,
    grid::per_axis,
    io::{
        AxisOrder,
        description::{Content, Variable},
        error::{ErrorKind, Result, malformed},
        part::{Points, count, view_of},
    },
    kernel::{memory::Order, parallel},
};

/// A precision to read into.
pub(in crate::io) trait Target: bytemuck::Pod + Default + Into<f64> + Send {
    fn from_double(value: f64) -> Self;
}

impl Target for f64 {
    fn from_double(value: f64) -> Self {
        value
    }
}

impl Target for f32 {
    fn from_double(value: f64) -> Self {
        value as f32
    }
}

impl Resolved {
    /// Whether `f32` holds every value exactly.
    pub(in crate::io) fn fits_single(&self) -> bool {
        self.sources.iter().all(|source| source.fits_single)
    }

    /// Whether the file has several steps.
    pub(in crate::io) fn is_series(&self) -> bool {
        let Source { container, index, layout, .. } = &self.sources[0];
        let shape = &self.containers[*container].description().variables[*index].shape;
        layout.time.is_some_and(|place| shape[place] > 1)
    }

    pub(in crate::io) fn is_seekable(&self) -> bool {
        self.containers.iter().all(|container| container.is_seekable())
    }

    /// The shape of each component, without its ghost layers.
    pub(in crate::io) fn shapes(&self) -> [[usize; 3]; 3] {
        self.sources.each_ref().map(Source::shape)
    }

    /// The order of the axes in the file, which the arrays keep so that nothing is transposed.
    pub(in crate::io) fn order(&self) -> Order {
        self.sources[0].order()
    }

    /// The order of the axes that the user knows.
    pub(in crate::io) fn axes(&self) -> AxisOrder {
        self.sources[0].layout.axes
    }

    /// Checks that the whole field, at `size` bytes a value, is within a limit.
    pub(in crate::io) fn check_size(&self, size: usize, limit: u64) -> Result<()> {
        let bytes = self
            .shapes()
            .iter()
            .fold(0_u64, |sum, shape| sum.saturating_add(count(shape).saturating_mul(size as u64)));
        let Source { container, index, .. } = self.sources[0];
        let shape = self.containers[container].description().variables[index].shape.clone();
        if bytes > limit { Err(ErrorKind::TooLarge { shape, limit }) } else { Ok(()) }
    }

    /// Doubts each array that does not have its checksum.
    pub(in crate::io) fn verify(&mut self) -> Result<()> {
        let arrays = self.sources.iter().map(|source| (source.container, source.index));
        for (container, index) in BTreeSet::from_iter(arrays) {
            if let Some(damage) = self.containers[container].verify(index)? {
                self.remarks.doubt(damage, Vec::new());
            }
        }
        Ok(())
    }

    /// A box of each component, with increasing coordinates and indexed `[x, y, z]`.
    pub(in crate::io) fn read<T: Target>(&mut self, boxes: &[Points; 3]) -> Result<[Array3<T>; 3]> {
        let sources = &self.sources;
        let stored: [Points; 3] = from_fn(|c| from_fn(|a| sources[c].stored(a, &boxes[c][a])));
        let mut arrays = per_axis(|c| {
            sources[c].order().zeros_of::<T>(boxes[c].clone().map(|range| range.len()))
        })?;

        // The components of a stacked array are read in one pass.
        let is_stacked = (sources[0].container, sources[0].index)
            == (sources[1].container, sources[1].index)
            && sources[0].layout.dimensions != sources[1].layout.dimensions;
        let groups: &[&[usize]] = if is_stacked { &[&[0, 1, 2]] } else { &[&[0], &[1], &[2]] };
        for group in groups {
            self.read_group(group, &stored, &mut arrays)?;
        }

        for (c, (values, source)) in arrays.iter_mut().zip(&self.sources).enumerate() {
            for a in (0..3).filter(|&a| source.is_descending[a]) {
                values.invert_axis(Axis(a));
            }
            if let Some(operator) = &source.resampling {
                let doubles: Array3<f64> = std::mem::take(values).mapv_into_any(Into::into);
                *values = operator.along(c, doubles.view().into())?.mapv_into_any(T::from_double);
            }
        }
        if self.sources[0].needs_turning {
            self.turn(&mut arrays, &boxes[0]);
        }
        Ok(arrays)
    }

    /// Fills the `arrays` of a `group` of components, which one array of the file holds.
    fn read_group<T: Target>(
        &mut self,
        group: &[usize],
        stored: &[Points; 3],
        arrays: &mut [Array3<T>; 3],
    ) -> Result<()> {
        let Source { container, index, .. } = self.sources[group[0]];
        let container = &mut self.containers[container];
        let targets = self.sources.iter().zip(stored).zip(arrays).enumerate();
        let targets = targets.filter(|(c, _)| group.contains(c));
        let mut whole = Slab(Vec::from_iter(
            targets.map(|(_, ((source, points), out))| (source, points.clone(), out.view_mut())),
        ));
        let wanted = whole.hull();
        if wanted.iter().any(Range::is_empty) {
            return Ok(());
        }

        // Where each thread can read boxes of its own, they share the slabs.
        let Variable { content, shape, .. } = &container.description().variables[index];
        let has_zero = match (container.place(index)?, content) {
            (Some((file, offset)), Content::Stored(number)) => {
                let file = SyncFile::from(file);
                let found = parallel::map(whole.len(), whole.cut(), |mut slab| {
                    slab.fill(|wanted, sink| {
                        number.stream_part(&mut file.clone(), (offset, shape), wanted, sink)
                    })
                });
                found.into_iter().collect::<Result<Vec<_>>>()?.contains(&true)
            }
            _ => whole.fill(|wanted, sink| container.read(index, wanted, sink))?,
        };
        if has_zero && container.has_gaps(index, &wanted) {
            let name = &container.description().variables[index].name;
            let damage = format!("a part of {name} was never written, and reads as zero");
            self.remarks.doubt(damage, Vec::new());
        }
        Ok(())
    }

    /// Turns Cartesian components on some `nodes` into those of the grid.
    fn turn<T: Target>(&self, [bx, by, bz]: &mut [Array3<T>; 3], nodes: &Points) {
        let lines = self.grid.axes.each_ref().map(GridAxis::coordinates);
        Zip::indexed(bx).and(by).and(bz).for_each(|at, bx, by, bz| {
            let at = <[usize; 3]>::from(at);
            // A last plane may repeat the first.
            let position = from_fn(|a| lines[a][(nodes[a].start + at[a]) % lines[a].len()]);
            let b = [(*bx).into(), (*by).into(), (*bz).into()];
            [*bx, *by, *bz] = self.grid.turned(position, b).map(T::from_double);
        });
    }
}

impl Source {
    pub(super) fn order(&self) -> Order {
        let mut axes = [0, 1, 2];
        let places = self.layout.spatial();
        axes.sort_by_key(|&a| places[a]);
        Order(axes)
    }

    /// The stored entries that hold some nodes of an axis.
    fn stored(&self, a: usize, nodes: &Range<usize>) -> Range<usize> {
        let kept = &self.kept[a];
        match self.is_descending[a] {
            true => kept.end - nodes.end..kept.end - nodes.start,
            false => kept.start + nodes.start..kept.start + nodes.end,
        }
    }

    /// The node that a stored entry holds.
    fn node(&self, a: usize, entry: usize) -> usize {
        if self.is_descending[a] {
            self.kept[a].end - 1 - entry
        } else {
            entry - self.kept[a].start
        }
    }

    /// The range of each stored dimension that a box of the component takes.
    pub(super) fn ranges(&self, points: &Points) -> Vec<Range<usize>> {
        let range = |dimension: &Dimension| match *dimension {
            Dimension::Space(a) => points[a].clone(),
            Dimension::Fixed(at) => at..at + 1,
            Dimension::Component => 0..3,
        };
        self.layout.dimensions.iter().map(range).collect()
    }

    /// Fails at a value that is marked as missing, among those from the stored entry `first` on.
    pub(super) fn refuse_missing(&self, values: ArrayView3<f64>, first: [usize; 3]) -> Result<()> {
        if self.decoding.is_choosy()
            && let Some((at, &value)) =
                values.indexed_iter().find(|(_, value)| self.decoding.is_missing(**value))
        {
            let at = <[usize; 3]>::from(at);
            let node = from_fn(|a| self.node(a, first[a] + at[a]));
            return Err(self.decoding.refusal(self.name.clone(), node, value));
        }
        Ok(())
    }

    /// Decodes stored values into `out` from its `corner` on, in memory order.
    pub(super) fn unpack<T: Target>(
        &self,
        values: ArrayView3<f64>,
        out: &mut ArrayViewMut3<T>,
        corner: [usize; 3],
    ) {
        let out = out.slice_each_axis_mut(|along| {
            let a = along.axis.index();
            Slice::from(corner[a]..corner[a] + values.shape()[a])
        });
        let order = self.order().0;
        Zip::from(out.permuted_axes(order))
            .and(values.permuted_axes(order))
            .for_each(|out, &value| *out = T::from_double(self.decoding.unpack(value)));
    }

    /// What a `part` of the array holds of the `wanted` ranges, indexed `[x, y, z]`, and its first point.
    pub(super) fn select<'a>(
        &self,
        part: &[Range<usize>],
        values: &'a [f64],
        wanted: &[Range<usize>],
    ) -> Result<Option<(ArrayView3<'a, f64>, [usize; 3])>> {
        let bad = |error| malformed("a part of the array", error);
        let common = Vec::from_iter(
            part.iter().zip(wanted).map(|(a, b)| a.start.max(b.start)..a.end.min(b.end)),
        );
        if common.iter().any(Range::is_empty) {
            return Ok(None);
        }
        let mut view = view_of(part, values)?;
        for (place, dimension) in self.layout.dimensions.iter().enumerate().rev() {
            let start = common[place].start - part[place].start;
            match dimension {
                Dimension::Space(_) => view.slice_axis_inplace(
                    Axis(place),
                    Slice::from(start..start + common[place].len()),
                ),
                _ => view.index_axis_inplace(Axis(place), start),
            }
        }
        let view =
            view.into_dimensionality::<Ix3>().map_err(bad)?.permuted_axes(self.order().inverse());
        Ok(Some((view, self.layout.spatial().map(|place| common[place].start))))
    }
}
