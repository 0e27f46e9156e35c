//! All the talk with MPI. It happens on the calling thread.

use bytemuck::Pod;
use mpi::{
    collective::SystemOperation,
    topology::SimpleCommunicator,
    traits::{Communicator, CommunicatorCollectives, Destination, Root, Source},
};
use ndarray::ArrayViewMut3;

use super::{
    error::{Error, Result},
    region::Region,
};
use crate::{
    Direction,
    kernel::{
        boxes,
        memory::{
            self,
            Arrival::{self, Adds, Replaces},
            Order,
        },
        numbers::Numbers,
        parallel::{self, Sums},
    },
    transform::Basis,
};

pub(super) struct Ranks {
    /// A duplicate, so that no message can be mistaken for one of the caller's.
    communicator: SimpleCommunicator,
    pub(super) own: usize,
    pub(super) count: usize,
}

/// A volume that is cut into a region for each rank, with the values of this one.
pub(super) struct Spread<'a> {
    pub(super) regions: &'a [Region],
    pub(super) values: ArrayViewMut3<'a, f64>,
}

/// The values that a rank sends.
pub(super) enum Outgoing<'a> {
    /// An array that covers its region.
    Stored(Numbers<'a>),
    /// A function that writes any part of it.
    Computed(&'a mut dyn FnMut(&Region, ArrayViewMut3<f64>)),
}

impl Ranks {
    pub(super) fn new(communicator: &impl Communicator) -> Result<Self> {
        if communicator.test_inter() {
            return Err(Error::InterCommunicator);
        }
        let own = communicator.rank() as usize;
        let count = communicator.size() as usize;
        Ok(Self { communicator: communicator.duplicate(), own, count })
    }

    /// The record of every rank, in order.
    pub(super) fn gather<T: Pod>(&self, record: T) -> Vec<T> {
        let mut records = vec![record; self.count];
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut records);
        self.communicator.all_gather_into(bytemuck::bytes_of(&record), bytes);
        records
    }

    /// Sums in the order of the ranks, so that each gets the same bits.
    pub(super) fn add_up<S: Sums>(&self, part: S) -> S {
        parallel::add_up(self.gather(part))
    }

    /// The sums of lists of which one rank alone has each entry, so that the order does not matter.
    pub(super) fn merge(&self, own: &[f64]) -> Vec<f64> {
        let mut all = vec![0.0; own.len()];
        self.communicator.all_reduce_into(own, &mut all[..], SystemOperation::sum());
        all
    }

    /// The basis of rank 0 on every rank, or an error on all if any has none. Another processor can
    /// find an eigenvector with the other sign.
    pub(super) fn agree_on(&self, basis: crate::Result<Basis>) -> crate::Result<Basis> {
        let own = match &basis {
            Err(crate::Error::NoEigenbasis { axis }) => axis.index(),
            _ => usize::MAX,
        };
        if let Some(&axis) = self.gather(own).into_iter().find_map(|a| Direction::ALL.get(a)) {
            return Err(crate::Error::NoEigenbasis { axis });
        }
        // Every other error follows from the grid, which all ranks share.
        let mut basis = basis?;
        basis.for_each_number(&mut |numbers| {
            self.communicator.process_at_rank(0).broadcast_into(numbers)
        });
        Ok(basis)
    }

    /// Zeros, or an error on every rank if any rank is out of memory.
    pub(super) fn zeros(&self, len: usize) -> crate::Result<Vec<f64>> {
        let values = memory::zeros(len);
        match self.gather(if values.is_ok() { 0 } else { len }).into_iter().max() {
            Some(len @ 1..) => Err(crate::Error::OutOfMemory { bytes: len.saturating_mul(8) }),
            _ => values,
        }
    }

    /// Fills the regions of `to` from those that the ranks have `held`.
    ///
    /// Messages are packed in `order`, and are small enough to stay in cache. In step s each rank
    /// sends to the one s places ahead, so every send meets its receive.
    pub(super) fn send(
        &self,
        order: Order,
        held: &[Region],
        mut from: Outgoing,
        to: &mut Spread,
        arrival: Arrival,
    ) {
        let source = &held[self.own];
        let target = &to.regions[self.own];
        let kept = source.intersection(target);
        if kept.len() > 0 {
            from.deliver(&kept, source, to.part(&kept, self.own), arrival);
        }
        let mut outgoing = Vec::new();
        let mut incoming = Vec::new();
        for step in 1..self.count {
            let ahead = (self.own + step) % self.count;
            let behind = (self.own + self.count - step) % self.count;
            let mut sends = messages(source.intersection(&to.regions[ahead]), order).peekable();
            let mut receives = messages(held[behind].intersection(target), order).peekable();
            while sends.peek().is_some() || receives.peek().is_some() {
                let message =
                    sends.next().map(|part| from.packed(&part, source, order, &mut outgoing));
                mpi::request::scope(|scope| {
                    let receiver = self.communicator.process_at_rank(ahead as i32);
                    let sending = message.map(|values| receiver.immediate_send(scope, values));
                    if let Some(part) = receives.next() {
                        let out = to.part(&part, self.own).permuted_axes(order.0);
                        self.receive(behind, out, arrival, &mut incoming);
                    }
                    if let Some(request) = sending {
                        request.wait_without_status();
                    }
                });
            }
        }
    }

    /// Takes one message, through the `buffer` unless it can land in place.
    fn receive(
        &self,
        rank: usize,
        mut out: ArrayViewMut3<f64>,
        arrival: Arrival,
        buffer: &mut Vec<f64>,
    ) {
        let sender = self.communicator.process_at_rank(rank as i32);
        if let (Replaces, Some(place)) = (arrival, out.as_slice_mut()) {
            sender.receive_into(place);
            return;
        }
        buffer.resize(out.len(), 0.0);
        sender.receive_into(&mut buffer[..]);
        let values = Order::Z_FASTEST.view(out.dim().into(), buffer);
        if arrival == Adds { out += &values } else { out.assign(&values) }
    }
}

impl Spread<'_> {
    fn part(&mut self, part: &Region, rank: usize) -> ArrayViewMut3<'_, f64> {
        let ranges = part.within(&self.regions[rank]);
        self.values.slice_each_axis_mut(|along| ranges[along.axis.index()].clone().into())
    }
}

impl Outgoing<'_> {
    /// Takes a `part` of the region that is `held` to `out`. Only stored values can be added.
    fn deliver(
        &mut self,
        part: &Region,
        held: &Region,
        mut out: ArrayViewMut3<f64>,
        arrival: Arrival,
    ) {
        match (self, arrival) {
            (Self::Stored(values), Replaces) => values.part(&part.within(held)).copy_to(&mut out),
            (Self::Stored(values), Adds) => values.part(&part.within(held)).add_to(&mut out),
            (Self::Computed(write), Replaces) => write(part, out),
            (Self::Computed(_), Adds) => unreachable!("a function writes its values"),
        }
    }

    /// A part as a message. It goes through the `buffer`, unless it lies in memory as one.
    fn packed<'m>(
        &'m mut self,
        part: &Region,
        held: &Region,
        order: Order,
        buffer: &'m mut Vec<f64>,
    ) -> &'m [f64] {
        if let Self::Stored(values) = *self
            && let Numbers::Double(values) = values.part(&part.within(held)).arranged(order)
            && let Some(message) = values.to_slice()
        {
            return message;
        }
        buffer.resize(part.len(), 0.0);
        self.deliver(part, held, order.view_mut(part.shape(), buffer), Replaces);
        buffer
    }
}

/// The parts in which a region travels. Sender and receiver find the same ones.
fn messages(region: Region, order: Order) -> impl Iterator<Item = Region> {
    let first = region.first_point();
    boxes::cover(&order.arrange(&region.shape()), &[1; 3]).map(move |part| {
        let part = order.inverse().map(|place| &part[place]);
        Region(std::array::from_fn(|a| first[a] + part[a].start..first[a] + part[a].end))
    })
}
