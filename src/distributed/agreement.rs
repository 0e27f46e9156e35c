//! Checks that every rank makes on the same gathered facts, and so fails alike.

use std::array::from_fn;

use super::{
    Block,
    error::{Error, Result},
    ranks::Ranks,
    region::Region,
};
use crate::{
    Direction, Grid, Scheme, Units,
    field::COMPONENT_NAMES,
    kernel::{finite, memory::Order},
    support,
};

/// The collective function that a rank is in.
#[derive(Clone, Copy)]
pub(super) enum Call {
    Plan,
    Energies,
    FractionalFlux,
}

/// Checks that all ranks are about to do the same thing, and that it is supported.
pub(super) fn check_task(
    ranks: &Ranks,
    call: Call,
    grid: &Grid,
    scheme: Scheme,
    units: Units,
) -> Result<()> {
    let facts: [(&str, [u64; 3]); 7] = [
        ("the function to call", [call as u64; 3]),
        ("the shape of the grid", grid.shape().map(|n| n as u64)),
        (
            "the spacing of the grid",
            grid.axes.each_ref().map(|axis| axis.spacing().map_or(0, f64::to_bits)),
        ),
        ("the origin of the grid", grid.origin().map(|x| (x + 0.0).to_bits())),
        ("the kind of grid", [support::DISTRIBUTED.check(grid).is_ok().into(); 3]),
        ("the scheme", [scheme as u64; 3]),
        ("the units", [units as u64; 3]),
    ];
    let records = ranks.gather::<u64, 21>(from_fn(|n| facts[n / 3].1[n % 3]));
    for (rank, record) in records.iter().enumerate() {
        if let Some(n) = (0..record.len()).find(|&n| record[n] != records[0][n]) {
            return Err(Error::Disagreement { rank, what: facts[n / 3].0 });
        }
    }
    support::DISTRIBUTED.check(grid)?;
    if !support::is_distributed(scheme) {
        return Err(Error::UnsupportedScheme { scheme });
    }
    for axis in Direction::ALL {
        grid.required_spacing(axis, "a distributed field")?;
    }
    Ok(())
}

/// The block of every rank, known to cover the grid exactly once.
pub(super) struct Tiling {
    pub(super) blocks: Vec<Region>,
    /// The memory order of the largest block, in which all ranks then work.
    pub(super) order: Order,
}

impl Tiling {
    pub(super) fn agree(ranks: &Ranks, shape: [usize; 3], own: &Block) -> Result<Self> {
        let [bx, by, bz] = own.components.map(|values| values.shape());
        let rows = [own.offset, own.components[0].order().0, bx, by, bz];
        let records = ranks.gather::<usize, 15>(from_fn(|n| rows[n / 3][n % 3]));

        let (mut blocks, mut largest) = (Vec::new(), (0, Order::Z_FASTEST));
        for (rank, record) in records.iter().enumerate() {
            let [offset, order, shapes @ ..]: [[usize; 3]; 5] =
                from_fn(|row| from_fn(|a| record[3 * row + a]));
            if shapes != [shapes[0]; 3] {
                return Err(Error::UnequalComponents { rank, shapes });
            }
            let block = from_fn(|a| offset[a]..offset[a].saturating_add(shapes[0][a]));
            let block = if shapes[0].contains(&0) { Region::EMPTY } else { Region(block) };
            if (0..3).any(|a| block.0[a].end > shape[a]) {
                return Err(Error::OutsideGrid { rank, block: block.0, shape });
            }
            if block.nodes() > largest.0 {
                largest = (block.nodes(), Order(order));
            }
            blocks.push(block);
        }
        check_cover(&blocks, shape)?;
        Ok(Self { blocks, order: largest.1 })
    }
}

fn check_cover(blocks: &[Region], shape: [usize; 3]) -> Result<()> {
    for (second, block) in blocks.iter().enumerate() {
        for (first, earlier) in blocks[..second].iter().enumerate() {
            let common = block.intersection(earlier);
            if common.nodes() > 0 {
                return Err(Error::Overlap { ranks: [first, second], node: common.first_node() });
            }
        }
    }
    // Without overlaps, a region has a gap exactly when the blocks hold too few of its nodes.
    let has_gap = |region: &Region| {
        blocks.iter().map(|block| block.intersection(region).nodes()).sum::<usize>()
            < region.nodes()
    };
    let mut region = Region::whole(shape);
    if !has_gap(&region) {
        return Ok(());
    }
    for axis in 0..3 {
        region =
            (0..shape[axis]).map(|i| region.with(axis, i..i + 1)).find(has_gap).unwrap_or(region);
    }
    Err(Error::Gap { node: region.first_node() })
}

/// A value with its component and its global node.
type Culprit = (&'static str, [usize; 3], f64);

/// Fails with the first value on any rank that is not finite.
pub(super) fn check_finite(ranks: &Ranks, block: &Block) -> Result<()> {
    let own = match finite::check(&block.named()) {
        Err(crate::Error::NotFinite { array, node, value }) => Some((array, node, value)),
        _ => None,
    };
    match culprits(ranks, block, own).into_iter().next() {
        Some((array, node, value)) => Err(crate::Error::NotFinite { array, node, value }.into()),
        None => Ok(()),
    }
}

/// The error for a `quantity` that has overflowed on every rank.
pub(super) fn overflow(ranks: &Ranks, block: &Block, quantity: &'static str) -> Error {
    let candidates = culprits(ranks, block, finite::largest(&block.named())).into_iter();
    let largest =
        candidates.reduce(|best, next| if next.2.abs() > best.2.abs() { next } else { best });
    let (array, node, value) = largest.expect("the blocks cover the grid");
    crate::Error::Overflow { quantity, array, node, value }.into()
}

/// The culprits of all ranks, in the order in which a serial search would meet them.
fn culprits(ranks: &Ranks, block: &Block, own: Option<Culprit>) -> Vec<Culprit> {
    let encode = |(array, node, value): Culprit| {
        let [i, j, k] = from_fn(|a| (block.offset[a] + node[a]) as u64);
        [
            COMPONENT_NAMES.iter().take_while(|&&name| name != array).count() as u64,
            i,
            j,
            k,
            value.to_bits(),
        ]
    };
    let mut records = ranks.gather(own.map_or([u64::MAX; 5], encode));
    records.sort_unstable();
    let decode = |[component, node @ .., bits]: [u64; 5]| {
        Some((
            *COMPONENT_NAMES.get(component as usize)?,
            node.map(|n| n as usize),
            f64::from_bits(bits),
        ))
    };
    records.into_iter().filter_map(decode).collect()
}
