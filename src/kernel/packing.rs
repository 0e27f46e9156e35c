//! How a volume of work lies in its buffer.

use ndarray::{ArrayViewMut3, ShapeBuilder};

use super::{hardware::CACHE_LINE, lanes::LANES, memory::Order};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Packing {
    /// Without gaps, as messages between ranks are.
    #[cfg(feature = "mpi")]
    Tight,
    /// Each long row starts on a cache line. A block that lies across two takes twice the cache.
    Aligned,
}

impl Packing {
    /// Shorter rows gain nothing from it.
    const SHORTEST_ROW: usize = 8 * LANES;
    /// Padding adds at most one value in so many, which every row of 224 or more allows.
    const VALUES_PER_PAD: usize = 32;

    /// The values that a buffer needs.
    pub(crate) fn len(self, order: Order, shape: [usize; 3]) -> usize {
        let [planes, rows, columns] = order.arrange(&shape);
        match self.strides(rows, columns) {
            Some([plane, ..]) => planes * plane + LANES,
            None => planes * rows * columns,
        }
    }

    /// An array in this order near the start of `buffer`.
    pub(crate) fn view_mut(
        self,
        order: Order,
        shape: [usize; 3],
        buffer: &mut [f64],
    ) -> ArrayViewMut3<'_, f64> {
        let arranged @ [_, rows, columns] = order.arrange(&shape);
        let Some(strides) = self.strides(rows, columns) else {
            return order.view_mut(shape, buffer);
        };
        let skipped = buffer.as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<f64>();
        ArrayViewMut3::from_shape(arranged.strides(strides), &mut buffer[skipped..])
            .expect("callers size the buffer from the shape")
            .permuted_axes(order.inverse())
    }

    /// Those of a padded volume. Planes are an odd number of cache lines apart, or they would evict
    /// one another.
    fn strides(self, rows: usize, columns: usize) -> Option<[usize; 3]> {
        let blocks = columns.div_ceil(LANES);
        let is_cheap = (blocks * LANES - columns) * Self::VALUES_PER_PAD <= columns;
        let is_padded = self == Self::Aligned && columns >= Self::SHORTEST_ROW && is_cheap;
        is_padded.then_some([((rows * blocks) | 1) * LANES, blocks * LANES, 1])
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Axis;

    use super::*;

    #[test]
    fn long_rows_start_on_cache_lines_wherever_the_buffer_does() {
        let shape = [126, 64, 71];
        for order in Order::ALL {
            let len = Packing::Aligned.len(order, shape);
            let mut memory = vec![0.0; len + LANES];
            for start in 0..LANES {
                let volume = Packing::Aligned.view_mut(order, shape, &mut memory[start..][..len]);
                assert_eq!(volume.shape(), shape);
                assert_eq!(Order::of(&volume), order);
                for row in volume.lanes(Axis(order.0[2])) {
                    assert_eq!(row.as_ptr().addr() % CACHE_LINE, 0);
                }
            }
        }
    }

    #[test]
    fn rows_are_not_padded_at_any_price() {
        for columns in [9, 16, 129] {
            assert_eq!(Packing::Aligned.len(Order::Z_FASTEST, [10, 10, columns]), 100 * columns);
        }
    }
}
