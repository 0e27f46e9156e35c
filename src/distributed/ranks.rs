//! All the talk with MPI. It happens on the calling thread.

use bytemuck::Pod;
use mpi::{
    topology::SimpleCommunicator,
    traits::{Communicator, CommunicatorCollectives, Destination, Root, Source},
};
use ndarray::{Array3, ArrayRef3, ArrayViewMut3};

use super::{
    error::{Error, Result},
    region::Region,
};
use crate::{
    Direction,
    kernel::{
        boxes,
        memory::{self, Arrival, Order},
        numbers::{Numbers, Real, each},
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

    /// Brings each rank the region that it `wanted`, from the regions that the ranks have `held`.
    ///
    /// `from` gives parts of this rank's own region, and `to` covers the one that it wanted.
    /// Messages are packed in `order`, and are small enough to stay in cache. In step s each rank
    /// sends to the one s places ahead, so every send meets its receive.
    pub(super) fn exchange(
        &self,
        order: Order,
        (held, mut from): (&[Region], impl Outbox),
        (wanted, mut to): (&[Region], ArrayViewMut3<f64>),
        arrival: Arrival,
    ) {
        let source = &held[self.own];
        let target = &wanted[self.own];
        let kept = source.intersection(target);
        if kept.len() > 0 {
            from.deliver(&kept, part_of(to.view_mut(), &kept, target), arrival);
        }
        let mut outgoing = Vec::new();
        let mut incoming = Vec::new();
        for step in 1..self.count {
            let ahead = (self.own + step) % self.count;
            let behind = (self.own + self.count - step) % self.count;
            let mut sends = messages(source.intersection(&wanted[ahead]), order).peekable();
            let mut receives = messages(held[behind].intersection(target), order).peekable();
            while sends.peek().is_some() || receives.peek().is_some() {
                let message = sends.next().map(|part| from.packed(&part, order, &mut outgoing));
                mpi::request::scope(|scope| {
                    let receiver = self.communicator.process_at_rank(ahead as i32);
                    let sending = message.map(|values| receiver.immediate_send(scope, values));
                    if let Some(part) = receives.next() {
                        let out = part_of(to.view_mut(), &part, target).permuted_axes(order.0);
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
        if let (Arrival::Replaces, Some(place)) = (arrival, out.as_slice_mut()) {
            sender.receive_into(place);
            return;
        }
        buffer.resize(out.len(), 0.0);
        sender.receive_into(&mut buffer[..]);
        let values = Order::Z_FASTEST.view(out.dim().into(), buffer);
        if arrival == Arrival::Adds { out += &values } else { out.assign(&values) }
    }

    /// [`exchange`](Self::exchange) from an array that covers this rank's region.
    pub(super) fn send(
        &self,
        order: Order,
        (held, from): (&[Region], Numbers),
        to: (&[Region], ArrayViewMut3<f64>),
        arrival: Arrival,
    ) {
        self.exchange(order, (held, Stored(from, &held[self.own])), to, arrival);
    }

    /// [`send`](Self::send) to a new array.
    pub(super) fn fetch(
        &self,
        order: Order,
        from: (&[Region], Numbers),
        wanted: &[Region],
    ) -> crate::Result<Array3<f64>> {
        let own = &wanted[self.own];
        let mut values = order.wrap(own.shape(), self.zeros(own.len())?);
        self.send(order, from, (wanted, values.view_mut()), Arrival::Replaces);
        Ok(values)
    }
}

/// The values of this rank's region.
pub(super) trait Outbox {
    fn deliver(&mut self, part: &Region, out: ArrayViewMut3<f64>, arrival: Arrival);

    /// A part that lies in memory as a message does.
    fn contiguous(&self, _: &Region, _: Order) -> Option<&[f64]> {
        None
    }

    fn packed<'a>(
        &'a mut self,
        part: &Region,
        order: Order,
        buffer: &'a mut Vec<f64>,
    ) -> &'a [f64] {
        if self.contiguous(part, order).is_none() {
            buffer.resize(part.len(), 0.0);
            self.deliver(part, order.view_mut(part.shape(), buffer), Arrival::Replaces);
        }
        self.contiguous(part, order).unwrap_or(buffer)
    }
}

impl<F: FnMut(&Region, ArrayViewMut3<f64>)> Outbox for F {
    fn deliver(&mut self, part: &Region, out: ArrayViewMut3<f64>, arrival: Arrival) {
        assert!(
            arrival == Arrival::Replaces,
            "a function writes its values, and does not add them"
        );
        self(part, out);
    }
}

/// An array, and the region that it covers.
struct Stored<'a>(Numbers<'a>, &'a Region);

impl Outbox for Stored<'_> {
    fn deliver(&mut self, part: &Region, mut out: ArrayViewMut3<f64>, arrival: Arrival) {
        let values = self.0.part(&part.within(self.1));
        match arrival {
            Arrival::Replaces => values.copy_to(&mut out),
            Arrival::Adds => each!(values, view => add(&mut out, &view)),
        }
    }

    fn contiguous(&self, part: &Region, order: Order) -> Option<&[f64]> {
        match self.0.part(&part.within(self.1)).arranged(order) {
            Numbers::Double(values) => values.to_slice(),
            Numbers::Single(_) => None,
        }
    }
}

fn add<T: Real>(out: &mut ArrayRef3<f64>, values: &ArrayRef3<T>) {
    memory::update(out, values, |out, value| *out += value.into());
}

fn part_of<'a>(
    mut values: ArrayViewMut3<'a, f64>,
    part: &Region,
    whole: &Region,
) -> ArrayViewMut3<'a, f64> {
    values.slice_each_axis_inplace(|along| part.within(whole)[along.axis.index()].clone().into());
    values
}

/// The parts in which a region travels. Sender and receiver find the same ones.
fn messages(region: Region, order: Order) -> impl Iterator<Item = Region> {
    let first = region.first_point();
    let places = order.inverse();
    boxes::cover(&order.arrange(&region.shape()), &[1; 3]).map(move |part| {
        Region(std::array::from_fn(|a| {
            first[a] + part[places[a]].start..first[a] + part[places[a]].end
        }))
    })
}
