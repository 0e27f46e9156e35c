//! Linear combinations of arrays and their stencils, evaluated a few rows at a time.
//!
//! A divergence, a component of a curl or a difference of two fields is an [`Expression`]. It
//! can be stored, or summed over, without a temporary volume.

use std::{
    array::from_fn,
    ops::{Add, Mul, Range, Sub},
    sync::Arc,
};

use ndarray::{
    Array2, Array3, ArrayView2, ArrayView3, ArrayViewMut2, ArrayViewMut3, Axis, ShapeBuilder,
};

use super::{
    dispatch::vectorised,
    lookahead::Footprint,
    memory::{Arrival, Order, Target},
    numbers::{Held, Numbers, Real, each},
    operator::Operator,
    parallel, row,
    stencil::Stencil,
    taps::Taps,
};
use crate::Result;

/// The most values that are evaluated at once, unless one row has more.
const BAND: usize = 1100;
/// Enough rows for a fourth-order divergence on an edge.
const MOST_LINES: usize = 13;

#[derive(Debug)]
pub(crate) struct Expression<'a> {
    shape: [usize; 3],
    terms: Vec<Term<'a>>,
}

/// An array with a stencil, or none, along each axis.
#[derive(Debug)]
struct Term<'a> {
    scale: f64,
    values: Held<'a>,
    along: [Option<Arc<Stencil>>; 3],
}

impl<'a> Expression<'a> {
    pub(crate) fn zero(shape: [usize; 3]) -> Self {
        Self { shape, terms: Vec::new() }
    }

    /// The product of one function of each coordinate.
    pub(crate) fn separable(profiles: [Vec<f64>; 3]) -> Self {
        let shape = profiles.each_ref().map(Vec::len);
        let ones = ArrayView3::from_shape(shape.strides([0; 3]), &[1.0_f64]);
        let along = profiles.map(|profile| Some(Stencil::diagonal(profile).into()));
        Self::single(ones.expect("every index leads to the one value").into(), along)
    }

    pub(crate) fn of(values: impl Into<Held<'a>>) -> Self {
        Self::single(values.into(), Default::default())
    }

    /// `stencil` applied to every line of `values` along `axis`.
    pub(crate) fn along(
        axis: usize,
        stencil: &Arc<Stencil>,
        values: impl Into<Numbers<'a>>,
    ) -> Self {
        Self::single(values.into().into(), from_fn(|a| (a == axis).then(|| Arc::clone(stencil))))
    }

    /// One operator along each axis. Only those that are more than a stencil take a volume.
    pub(crate) fn product(
        operators: [&Operator; 3],
        values: impl Into<Numbers<'a>>,
    ) -> Result<Self> {
        let mut values = Held::from(values.into());
        let mut along = <[_; 3]>::default();
        for (axis, operator) in operators.into_iter().enumerate() {
            let (head, last) = operator.split();
            if !head.is_identity() {
                values = head.along(axis, values.view())?.into();
            }
            along[axis] = last.cloned();
        }
        Ok(Self::single(values, along))
    }

    pub(crate) fn single(values: Held<'a>, along: [Option<Arc<Stencil>>; 3]) -> Self {
        let shape =
            from_fn(|a| along[a].as_ref().map_or(values.view().shape()[a], |last| last.rows()));
        Self { shape, terms: vec![Term { scale: 1.0, values, along }] }
    }

    /// A function of one coordinate.
    pub(crate) fn profile(shape: [usize; 3], axis: usize, values: &'a [f64]) -> Self {
        let mut strides = [0; 3];
        strides[axis] = 1;
        let view = ArrayView3::from_shape(shape.strides(strides), values);
        Self::of(view.expect("a profile has a value for each point of its axis"))
    }

    /// The sum of one function of each coordinate, to be evaluated in the given order.
    ///
    /// Three [profiles](Self::profile) would go a row at a time. Here the two fast axes share a plane,
    /// and the slowest adds its multiple of a plane of ones, so that rows join.
    pub(crate) fn sum_of_profiles(profiles: &[Vec<f64>; 3], order: Order) -> Self {
        let [outer, middle, inner] = order.0.map(|a| &profiles[a]);
        let planes = Array3::from_shape_fn([2, middle.len(), inner.len()], |(plane, j, k)| {
            if plane == 0 { middle[j] + inner[k] } else { 1.0 }
        });
        let mut along = <[_; 3]>::default();
        let rows = outer.iter().map(|&value| [(0, 1.0), (1, value)]);
        along[order.0[0]] = Some(Stencil::from_rows(rows).into());
        Self::single(planes.permuted_axes(order.inverse()).into(), along)
    }

    /// The sum of one expression for each axis.
    pub(crate) fn sum_over_axes(term: impl Fn(usize) -> Self) -> Self {
        term(0) + term(1) + term(2)
    }

    pub(crate) fn shape(&self) -> [usize; 3] {
        self.shape
    }

    /// The memory order of the first array, which results inherit.
    pub(crate) fn order(&self) -> Order {
        self.terms.first().map_or(Order::Z_FASTEST, |term| term.values.view().order())
    }

    /// The same expression with its axes in the given order.
    pub(crate) fn arranged(&self, order: Order) -> Expression<'_> {
        let terms = self.terms.iter().map(|term| Term {
            scale: term.scale,
            values: term.values.view().arranged(order).into(),
            along: order.arrange(&term.along),
        });
        Expression { shape: order.arrange(&self.shape), terms: terms.collect() }
    }

    /// The part that lies on some planes normal to `axis`.
    pub(crate) fn window(&self, axis: usize, planes: Range<usize>) -> Expression<'_> {
        let terms = self.terms.iter().map(|term| {
            let mut along = term.along.clone();
            let mut read = planes.clone();
            if let Some(stencil) = &mut along[axis] {
                read = stencil.reach(planes.clone());
                *stencil = stencil.window(planes.clone(), read.clone()).into();
            }
            let values = term.values.view().window(axis, read).into();
            Term { scale: term.scale, values, along }
        });
        let mut window = Expression { shape: self.shape, terms: terms.collect() };
        window.shape[axis] = planes.len();
        window
    }

    /// For each term, the last plane of its array that `[i, .., ..]` reads.
    pub(crate) fn footprints(&self, i: usize) -> impl Iterator<Item = Footprint> {
        self.terms.iter().filter(move |_| i < self.shape[0]).filter_map(move |term| {
            let plane = match &term.along[0] {
                Some(stencil) => stencil.row(i).last()?.0,
                None => i,
            };
            Some(each!(term.values.view(), view => Footprint::of_plane(&view, plane)))
        })
    }

    /// Writes the values at `[i, rows, ..]`, one row after another.
    pub(crate) fn write_rows(
        &self,
        i: usize,
        rows: Range<usize>,
        out: &mut [f64],
        buffer: &mut Vec<f64>,
    ) {
        let len = self.shape[2];
        let joined = self.rows_that_join();
        let mut j = rows.start;
        while j < rows.end {
            let end = if joined.contains(&j) { rows.end.min(joined.end) } else { j + 1 };
            let out = &mut out[(j - rows.start) * len..(end - rows.start) * len];
            match self.terms.first().map(|term| &term.values) {
                Some(Held::Single(_)) => self.write_run::<f32>(i, j..end, out, buffer),
                _ => self.write_run::<f64>(i, j..end, out, buffer),
            }
            j = end;
        }
    }

    /// The rows that can be treated as one long row: they follow one another in the memory of each
    /// array, and each stencil moves along with them.
    fn rows_that_join(&self) -> Range<usize> {
        self.terms.iter().fold(0..self.shape[1], |common, term| {
            let own = match &term.along[1] {
                _ if !term.values.view().has_contiguous_planes() => 0..0,
                Some(stencil) => stencil.regular_rows(),
                None => 0..self.shape[1],
            };
            common.start.max(own.start)..common.end.min(own.end)
        })
    }

    /// The columns in which each stencil moves along with them.
    fn regular_columns(&self) -> Range<usize> {
        let stencils = self.terms.iter().filter_map(|term| term.along[2].as_ref());
        stencils.fold(0..self.shape[2], |common, stencil| {
            let own = stencil.regular_rows();
            common.start.max(own.start)..common.end.min(own.end)
        })
    }

    /// Writes one row, or several that join, in one loop for all terms. It gives `None`, and writes nothing,
    /// unless each has contiguous planes of `T` with rows as long as these, and they have regular columns.
    fn write_in_one_loop<T: Real>(
        &self,
        i: usize,
        first_row: usize,
        out: &mut [f64],
    ) -> Option<()> {
        let len = self.shape[2];
        let inside = Some(self.regular_columns()).filter(|columns| !columns.is_empty())?;

        // 1. Each pair of taps on the two slow axes picks some rows of an array.
        let mut lines: [(f64, &[T], Option<&Stencil>); MOST_LINES] = [(0.0, &[], None); MOST_LINES];
        let mut count = 0;
        let own = [[(i, 1.0)], [(first_row, 1.0)]];
        for term in &self.terms {
            let values = T::view_of(term.values.view()).filter(|values| values.dim().2 == len)?;
            let slow =
                |a: usize| term.along[a].as_ref().map_or(&own[a][..], |all| all.row(own[a][0].0));
            for &(i, outer) in slow(0) {
                let plane = values.index_axis_move(Axis(0), i).to_slice()?;
                for &(j, middle) in slow(1) {
                    let scale = term.scale * outer * middle;
                    *lines.get_mut(count)? = (scale, &plane[j * len..], term.along[2].as_deref());
                    count += 1;
                }
            }
        }
        let lines = &lines[..count];

        // 2. The loop runs through the ends between the rows, which then get their own taps.
        let end = out.len() - len + inside.end;
        let mut taps = Taps::onto(&mut out[inside.start..end], true);
        for &(scale, line, stencil) in lines {
            for &(k, inner) in
                stencil.map_or(&[(inside.start, 1.0)][..], |all| all.row(inside.start))
            {
                taps.push(scale * inner, &line[k..]);
            }
        }
        taps.finish();
        for column in (0..inside.start).chain(inside.end..len) {
            out[column..].iter_mut().step_by(len).for_each(|out| *out = -0.0);
            for &(scale, line, stencil) in lines {
                for &(k, inner) in stencil.map_or(&[(column, 1.0)][..], |all| all.row(column)) {
                    let mut at = 0;
                    while at < out.len() {
                        out[at + column] += scale * inner * line[at + k].into();
                        at += len;
                    }
                }
            }
        }
        Some(())
    }

    /// Writes one row, or several that join, in any layout. The bits are the same for all.
    fn write_run<T: Real>(
        &self,
        i: usize,
        rows: Range<usize>,
        out: &mut [f64],
        buffer: &mut Vec<f64>,
    ) {
        if self.write_in_one_loop::<T>(i, rows.start, out).is_some() {
            return;
        }
        let count = rows.len();
        let mut taps = Taps::<T>::onto(out, true);
        for term in &self.terms {
            // Each pair of taps on the two slow axes picks one row of the array.
            let own = [[(i, 1.0)], [(rows.start, 1.0)]];
            let outer = term.along[0].as_ref().map_or(&own[0][..], |stencil| stencil.row(i));
            let middle =
                term.along[1].as_ref().map_or(&own[1][..], |stencil| stencil.row(rows.start));
            if let (Some(&(i, _)), Some(&(j, _)), 1) = (outer.last(), middle.last(), count) {
                each!(&term.values.view(), view => row::prefetch_ahead(view, i, j));
            }
            for &(i, outer) in outer {
                for &(j, middle) in middle {
                    let scale = term.scale * outer * middle;
                    let values = term.values.view().as_one_row(i, j..j + count);

                    // That row joins the shared loop, unless it has a stencil of its own or a stride.
                    let contiguous =
                        T::view_of(values).and_then(|view| row::of(&view, 0, 0).to_slice());
                    match (&term.along[2], contiguous) {
                        (None, Some(row)) => taps.push(scale, row),
                        (Some(stencil), _) => vectorised!({
                            let lines = row::contiguous(&values, 0, 0, buffer);
                            stencil.add_products(taps.finish(), scale, lines, count);
                        }),
                        (None, None) => row::add_strided(taps.finish(), scale, &values),
                    }
                }
            }
        }
        taps.finish();
    }

    /// The rows of a band, which stays in the level 1 cache.
    pub(crate) fn band_height(&self) -> usize {
        (BAND / self.shape[2].max(1)).max(1)
    }

    /// Writes the values at `[i, first_row.., ..]` to contiguous rows. It tells `visit` of each band.
    #[inline(always)]
    pub(crate) fn write_bands(
        &self,
        i: usize,
        first_row: usize,
        mut out: ArrayViewMut2<f64>,
        buffer: &mut Vec<f64>,
        mut visit: impl FnMut(Range<usize>, &mut Vec<f64>),
    ) {
        let height = if out.is_standard_layout() { self.band_height() } else { 1 };
        for (n, band) in out.axis_chunks_iter_mut(Axis(0), height).enumerate() {
            let start = first_row + n * height;
            let rows = start..start + band.nrows();
            let band = band.into_slice().expect("volumes are allocated with contiguous rows");
            self.write_rows(i, rows.clone(), band, buffer);
            visit(rows, buffer);
        }
    }

    /// Writes every value to an array.
    pub(crate) fn write(&self, out: ArrayViewMut3<f64>) {
        Self::deliver_all(vec![(self, out)], Arrival::Replaces, &|_| true);
    }

    /// The same, and tells whether all are finite.
    pub(crate) fn write_checked(&self, out: ArrayViewMut3<f64>) -> bool {
        let is_finite =
            |band: &[f64]| f64::from_bits(vectorised!(row::peak_bits(band))).is_finite();
        Self::deliver_all(vec![(self, out)], Arrival::Replaces, &is_finite)
    }

    /// Adds every value to an array.
    pub(crate) fn add_to(&self, out: ArrayViewMut3<f64>) {
        Self::deliver_all(vec![(self, out)], Arrival::Adds, &|_| true);
    }

    /// Delivers each expression to its array, and tells whether every band `passes`. They go band by band
    /// together, so that what they share is read from memory once.
    pub(crate) fn deliver_all(
        targets: Vec<(&Expression, ArrayViewMut3<f64>)>,
        arrival: Arrival,
        passes: &(dyn Fn(&[f64]) -> bool + Sync),
    ) -> bool {
        let order = Order::of(&targets[0].1);
        let expressions = Vec::from_iter(targets.iter().map(|target| target.0.arranged(order)));
        let mut outs =
            Vec::from_iter(targets.into_iter().map(|target| target.1.permuted_axes(order.0)));
        let nodes = outs[0].len();
        let extent = |a: usize| expressions.iter().map(|all| all.shape[a]).max().unwrap_or(0);
        // Nothing reads these bands again, and memory serves long runs best.
        let least = expressions[0].band_height();
        let height = parallel::run_length(extent(0), extent(1), least).min(32 * least);

        let mut planes = Vec::from_iter(outs.iter_mut().map(|out| out.outer_iter_mut()));
        let mut tasks = Vec::new();
        for i in 0..extent(0) {
            let mut rests = Vec::from_iter(planes.iter_mut().map(Iterator::next));
            for first in (0..extent(1)).step_by(height) {
                tasks.push((
                    [i, first],
                    Vec::from_iter(rests.iter_mut().map(|rest| split_off(rest, height))),
                ));
            }
        }
        let work = |buffers: &mut _, (start, bands): (_, Vec<Option<ArrayViewMut2<f64>>>)| {
            let mut all_pass = true;
            for (expression, band) in expressions.iter().zip(bands) {
                all_pass &= band.is_none_or(|band| {
                    expression.deliver_band(start, (band, arrival), buffers, passes)
                });
            }
            all_pass
        };
        parallel::map_with(nodes, tasks, Default::default, work).into_iter().all(|passed| passed)
    }

    /// Delivers the values at `[i, first.., ..]`, and tells whether they pass.
    fn deliver_band(
        &self,
        [i, first]: [usize; 2],
        (mut out, arrival): Target,
        [band, buffer]: &mut [Vec<f64>; 2],
        passes: &dyn Fn(&[f64]) -> bool,
    ) -> bool {
        let rows = first..first + out.nrows();
        if let (Arrival::Replaces, Some(out)) = (arrival, out.as_slice_mut()) {
            self.write_rows(i, rows, out, buffer);
            return passes(out);
        }
        band.resize(out.len(), 0.0);
        self.write_rows(i, rows, band, buffer);
        let values = ArrayView2::from_shape(out.dim(), band).expect("it was sized so");
        match arrival {
            Arrival::Replaces => out.assign(&values),
            Arrival::Adds => out += &values,
        }
        passes(band)
    }

    /// The values on one plane.
    pub(crate) fn plane(&self, axis: usize, index: usize) -> Array2<f64> {
        let plane = self.window(axis, index..index + 1);
        let mut values = Array3::zeros(plane.shape);
        plane.write(values.view_mut());
        values.remove_axis(Axis(axis))
    }

    /// The values in a new array, or `None` if one overflows.
    pub(crate) fn evaluate(&self, order: Order) -> Result<Option<Array3<f64>>> {
        let mut values = order.zeros(self.shape)?;
        Ok(self.write_checked(values.view_mut()).then_some(values))
    }
}

/// Takes at most so many `rows` from the start of a plane.
fn split_off<'a>(
    plane: &mut Option<ArrayViewMut2<'a, f64>>,
    rows: usize,
) -> Option<ArrayViewMut2<'a, f64>> {
    let whole = plane.take().filter(|whole| !whole.is_empty())?;
    let rows = rows.min(whole.nrows());
    let (first, rest) = whole.split_at(Axis(0), rows);
    *plane = Some(rest);
    Some(first)
}

impl Add for Expression<'_> {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        assert_eq!(self.shape, other.shape);
        self.terms.extend(other.terms);
        self
    }
}

impl Sub for Expression<'_> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f64> for Expression<'_> {
    type Output = Self;

    fn mul(mut self, factor: f64) -> Self {
        self.terms.iter_mut().for_each(|term| term.scale *= factor);
        self
    }
}
