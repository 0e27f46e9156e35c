//! The values of an expression on some rows of a plane.

use std::ops::Range;

use ndarray::{ArrayViewMut2, Axis};

use super::Expression;
use crate::kernel::{
    dispatch::vectorised,
    numbers::{Held, Real, each},
    row,
    sparse::Tap,
    stencil::Stencil,
    taps::Taps,
};

/// The most values that are evaluated at once, unless one row has more.
const BAND: usize = 1100;
/// Enough rows for a fourth-order divergence on an edge.
const MOST_LINES: usize = 13;

impl Expression<'_> {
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
        for term in &self.terms {
            let values = T::view_of(term.values.view()).filter(|values| values.dim().2 == len)?;
            let [outer, middle, inner] = term.along.each_ref().map(Option::as_deref);
            for &(i, of_outer) in taps_of(outer, &[(i, 1.0)]) {
                let plane = values.index_axis_move(Axis(0), i).to_slice()?;
                for &(j, of_middle) in taps_of(middle, &[(first_row, 1.0)]) {
                    *lines.get_mut(count)? =
                        (term.scale * of_outer * of_middle, &plane[j * len..], inner);
                    count += 1;
                }
            }
        }
        let lines = &lines[..count];

        // 2. The loop runs through the ends between the rows, which then get their own taps.
        let end = out.len() - len + inside.end;
        let mut taps = Taps::onto(&mut out[inside.start..end], true);
        for &(scale, line, stencil) in lines {
            for &(k, inner) in taps_of(stencil, &[(inside.start, 1.0)]) {
                taps.push(scale * inner, &line[k..]);
            }
        }
        taps.finish();
        for column in (0..inside.start).chain(inside.end..len) {
            out[column..].iter_mut().step_by(len).for_each(|out| *out = -0.0);
            for &(scale, line, stencil) in lines {
                for &(k, inner) in taps_of(stencil, &[(column, 1.0)]) {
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
            let [outer, middle] = [0, 1].map(|a| taps_of(term.along[a].as_deref(), &own[a]));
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
}

/// The row of a stencil for the point that is `own`, or without a stencil that point itself.
#[inline(always)]
fn taps_of<'a>(stencil: Option<&'a Stencil>, own: &'a [Tap; 1]) -> &'a [Tap] {
    stencil.map_or(own, |stencil| stencil.row(own[0].0))
}
