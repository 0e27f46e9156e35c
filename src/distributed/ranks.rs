//! All the talk with MPI. It happens on the calling thread.

use mpi::{
    collective::SystemOperation,
    topology::SimpleCommunicator,
    traits::{Communicator, CommunicatorCollectives, Destination, Equivalence, Source},
};
use ndarray::{Array3, ArrayView3, ArrayViewMut3};

use super::{
    error::{Error, Result},
    region::Region,
};
use crate::kernel::{
    boxes,
    memory::{self, Order},
    parallel,
};

/// Values in one reduction, far below MPI's limit of 2³¹ − 1.
const REDUCTION_VALUES: usize = 1 << 20;

pub(super) struct Ranks {
    /// A duplicate, so that no message can be mistaken for one of the caller's.
    communicator: SimpleCommunicator,
    pub(super) own: usize,
    pub(super) count: usize,
}

impl Ranks {
    pub(super) fn new(communicator: &impl Communicator) -> Result<Self> {
        if communicator.test_inter() {
            return Err(Error::InterCommunicator);
        }
        let (own, count) = (communicator.rank() as usize, communicator.size() as usize);
        Ok(Self { communicator: communicator.duplicate(), own, count })
    }

    /// The record of every rank, in order.
    pub(super) fn gather<T: Equivalence + Copy, const N: usize>(
        &self,
        record: [T; N],
    ) -> Vec<[T; N]> {
        let mut records = vec![record; self.count];
        self.communicator.all_gather_into(&record[..], records.as_flattened_mut());
        records
    }

    /// Sums in the order of the ranks, so that each gets the same bits.
    pub(super) fn add_up<const N: usize>(&self, part: [f64; N]) -> [f64; N] {
        parallel::add_up(self.gather(part))
    }

    /// Replaces each value by its sum over the ranks.
    pub(super) fn add_in_place(&self, values: &mut [f64]) {
        for part in values.chunks_mut(REDUCTION_VALUES) {
            let own = part.to_vec();
            self.communicator.all_reduce_into(&own[..], part, SystemOperation::sum());
        }
    }

    /// Zeros, or an error on every rank if any rank is out of memory.
    pub(super) fn zeros(&self, len: usize) -> Result<Vec<f64>> {
        let values = memory::zeros(len);
        let refused = self.gather([if values.is_ok() { 0 } else { len }]).into_iter().max();
        match refused {
            Some([len]) if len > 0 => {
                Err(crate::Error::OutOfMemory { bytes: len.saturating_mul(8) }.into())
            }
            _ => Ok(values?),
        }
    }

    /// Fills the region that this rank `wanted` from the regions that the ranks have `held`.
    ///
    /// `from` and `to` cover this rank's two regions. Messages are packed in `order`, and are small
    /// enough to stay in cache. In step s each rank sends to the one s places ahead, so every send
    /// meets its receive.
    pub(super) fn exchange(
        &self,
        order: Order,
        held: &[Region],
        from: ArrayView3<f64>,
        wanted: &[Region],
        mut to: ArrayViewMut3<f64>,
    ) {
        let (source, target) = (&held[self.own], &wanted[self.own]);
        let kept = source.intersection(target);
        if kept.nodes() > 0 {
            let values = from.slice_each_axis(kept.within(source));
            memory::update(
                &mut to.slice_each_axis_mut(kept.within(target)),
                &values,
                |out, value| *out = value,
            );
        }

        let (mut outgoing, mut incoming) = (Vec::new(), Vec::new());
        for step in 1..self.count {
            let (ahead, behind) =
                ((self.own + step) % self.count, (self.own + self.count - step) % self.count);
            let mut sends = messages(source.intersection(&wanted[ahead]), order);
            let mut receives = messages(held[behind].intersection(target), order);
            let [ahead, behind] =
                [ahead, behind].map(|rank| self.communicator.process_at_rank(rank as i32));
            loop {
                let (send, receive) = (sends.next(), receives.next());
                if send.is_none() && receive.is_none() {
                    break;
                }
                if let Some(part) = &send {
                    outgoing.resize(part.nodes(), 0.0);
                    order
                        .view_mut(part.shape(), &mut outgoing)
                        .assign(&from.slice_each_axis(part.within(source)));
                }
                mpi::request::scope(|scope| {
                    let sending = send.map(|_| ahead.immediate_send(scope, &outgoing[..]));
                    if let Some(part) = receive {
                        incoming.resize(part.nodes(), 0.0);
                        behind.receive_into(&mut incoming[..]);
                        to.slice_each_axis_mut(part.within(target))
                            .assign(&order.view_mut(part.shape(), &mut incoming));
                    }
                    if let Some(request) = sending {
                        request.wait_without_status();
                    }
                });
            }
        }
    }

    /// [`exchange`](Self::exchange) into a new array.
    pub(super) fn fetch(
        &self,
        order: Order,
        held: &[Region],
        from: ArrayView3<f64>,
        wanted: &[Region],
    ) -> Result<Array3<f64>> {
        let own = &wanted[self.own];
        let mut values = order.wrap(own.shape(), self.zeros(own.nodes())?);
        self.exchange(order, held, from, wanted, values.view_mut());
        Ok(values)
    }
}

/// The parts in which a region travels. Sender and receiver find the same ones.
fn messages(region: Region, order: Order) -> impl Iterator<Item = Region> {
    let (first, places) = (region.first_node(), order.inverse());
    boxes::cover(&order.arrange(&region.shape()), &[1; 3]).map(move |part| {
        Region(std::array::from_fn(|a| {
            first[a] + part[places[a]].start..first[a] + part[places[a]].end
        }))
    })
}
