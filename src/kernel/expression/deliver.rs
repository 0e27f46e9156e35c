//! The values of expressions on whole arrays.

use ndarray::{Array2, Array3, ArrayView2, ArrayViewMut2, ArrayViewMut3, Axis};

use super::Expression;
use crate::{
    Result,
    kernel::{
        dispatch::vectorised,
        memory::{Arrival, Order, Target},
        parallel, row,
    },
};

impl Expression<'_> {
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

        // A task is the same band of each array that reaches so far.
        let mut planes = Vec::from_iter(outs.iter_mut().map(|out| out.outer_iter_mut()));
        let mut tasks = Vec::new();
        for i in 0..extent(0) {
            let mut rests = Vec::from_iter(planes.iter_mut().map(Iterator::next));
            for first in (0..extent(1)).step_by(height) {
                let bands = Vec::from_iter(rests.iter_mut().map(|rest| split_off(rest, height)));
                tasks.push(([i, first], bands));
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
