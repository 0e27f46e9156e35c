//! Checks that every rank makes on the same gathered facts, and so fails alike.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable};
use mpi::traits::Communicator;

use super::{
    Block,
    error::{Error, Result},
    ranks::Ranks,
    region::Region,
};
use crate::{
    Direction, EnergyPlanBuilder, Grid, GridAxis,
    field::{COMPONENT_NAMES, cell_counts},
    kernel::{finite, memory::Order},
    support::PlacementKind,
};

/// The collective function that a rank is in.
#[derive(Clone, Copy)]
pub(super) enum Call {
    Plan,
    Energies,
    FreeEnergy,
    FractionalFlux,
}

/// The ranks of a communicator, if all are about to do the same thing. `planned` counts the plans
/// made so far.
pub(super) fn ranks_for(
    communicator: &impl Communicator,
    call: Call,
    options: &EnergyPlanBuilder,
    planned: usize,
) -> Result<Ranks> {
    let ranks = Ranks::new(communicator)?;
    let EnergyPlanBuilder { grid, scheme, units } = options;
    let per_axis = |fact: fn(&GridAxis) -> u64| grid.axes.each_ref().map(fact);
    let kinds = per_axis(|axis| 2 * axis.metric as u64 + u64::from(axis.is_periodic));
    let places = per_axis(|axis| digest([[axis.coordinate(0); 2], axis.margins()].concat()));
    let scheme = scheme.map_or(u64::MAX, |scheme| scheme as u64);
    let facts = [
        ("the function to call", [call as u64; 3]),
        ("the shape of the grid", per_axis(|axis| axis.nodes() as u64)),
        ("the kind of grid", kinds),
        ("the spacing of the grid", per_axis(|axis| digest(axis.steps()))),
        ("the origin or the walls of the grid", places),
        ("the scheme", [scheme, grid.is_cell_centred().into(), 0]),
        ("the sampling", [grid.sampling().map_or(u64::MAX, |sampling| sampling as u64); 3]),
        ("the units", [*units as u64; 3]),
        ("the calls that were made on this plan", [planned as u64; 3]),
    ];
    let records = ranks.gather(facts.map(|(_, values)| values));
    for (rank, record) in records.iter().enumerate() {
        if let Some(n) = (0..facts.len()).find(|&n| record[n] != records[0][n]) {
            return Err(Error::Disagreement { rank, what: facts[n].0 });
        }
    }
    Ok(ranks)
}

/// A hash that is the same in every process.
fn digest(values: Vec<f64>) -> u64 {
    values.iter().fold(0, |hash: u64, value| {
        (hash.rotate_left(23) ^ (value + 0.0).to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    })
}

/// The block of every rank, known to cover the grid exactly once.
pub(super) struct Tiling {
    pub(super) placement: PlacementKind,
    /// Nodes, or for a field on faces, cells.
    pub(super) blocks: Vec<Region>,
    /// The points of each component that each rank owns.
    pub(super) owned: [Vec<Region>; 3],
    /// The memory order of the largest block, in which all ranks then work.
    pub(super) order: Order,
}

/// What a rank tells the others of its block.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Outline {
    offset: [usize; 3],
    order: [usize; 3],
    shapes: [[usize; 3]; 3],
    placement: usize,
}

impl Tiling {
    pub(super) fn agree(ranks: &Ranks, grid: &Grid, own: &Block) -> Result<Self> {
        let outlines = ranks.gather(Outline {
            offset: own.offset,
            order: own.components[0].order().0,
            shapes: own.components.map(|values| values.shape()),
            placement: own.placement as usize,
        });
        let is_on_faces = outlines.iter().any(|one| one.placement == PlacementKind::Faces as usize);
        let placement = if is_on_faces { PlacementKind::Faces } else { PlacementKind::Points };
        placement.check_grid(grid)?;
        let count = if is_on_faces { GridAxis::cell_count } else { GridAxis::nodes };
        let shape = grid.axes.each_ref().map(count);

        let mut blocks = Vec::new();
        let mut owned: [Vec<Region>; 3] = Default::default();
        let mut order = Order::Z_FASTEST;
        let mut largest = 0;
        for (rank, outline @ &Outline { offset, shapes, .. }) in outlines.iter().enumerate() {
            // The components must make one block, within the grid.
            let size = cell_counts(shapes);
            let fits = |c: usize, a: usize| {
                shapes[c][a] == size[a] || is_on_faces && c == a && shapes[c][a] == size[a] + 1
            };
            if !(0..3).all(|c| (0..3).all(|a| fits(c, a))) {
                return Err(Error::UnequalComponents { rank, shapes });
            }
            let mut block = Region(from_fn(|a| offset[a]..offset[a].saturating_add(size[a])));
            if size.contains(&0) {
                block = Region::EMPTY;
            } else if outline.placement != placement as usize {
                return Err(Error::Disagreement { rank, what: "whether the field is on faces" });
            } else if (0..3).any(|a| block[a].end > shape[a]) {
                return Err(Error::OutsideGrid { rank, block: block.0, shape });
            }

            // It owns the low face of each cell, and the high face only on a wall.
            for (c, axis) in Direction::ALL.into_iter().enumerate() {
                let owns_wall =
                    is_on_faces && block[c].end == shape[c] && !grid.axes[c].is_periodic;
                if owns_wall && shapes[c][c] == size[c] {
                    return Err(Error::MissingFace { rank, axis });
                }
                owned[c].push(block.with(c, block[c].start..block[c].end + usize::from(owns_wall)));
            }
            if block.len() > largest {
                largest = block.len();
                order = Order(outline.order);
            }
            blocks.push(block);
        }
        check_cover(&blocks, shape)?;
        Ok(Self { placement, blocks, owned, order })
    }
}

fn check_cover(blocks: &[Region], shape: [usize; 3]) -> Result<()> {
    for (second, block) in blocks.iter().enumerate() {
        for (first, earlier) in blocks[..second].iter().enumerate() {
            let common = block.intersection(earlier);
            if common.len() > 0 {
                return Err(Error::Overlap { ranks: [first, second], node: common.first_point() });
            }
        }
    }
    // Without overlaps, a region has a gap exactly when the blocks hold too few of its nodes.
    let has_gap = |region: &Region| {
        blocks.iter().map(|block| block.intersection(region).len()).sum::<usize>() < region.len()
    };
    let mut region = Region::whole(shape);
    if !has_gap(&region) {
        return Ok(());
    }
    for axis in 0..3 {
        region =
            (0..shape[axis]).map(|i| region.with(axis, i..i + 1)).find(has_gap).unwrap_or(region);
    }
    Err(Error::Gap { node: region.first_point() })
}

/// A value with its component and its global node.
type Culprit = (&'static str, [usize; 3], f64);

/// The largest value on any rank, or an error at the first that is not finite.
pub(super) fn check_finite(ranks: &Ranks, block: &Block) -> Result<f64> {
    let checked = finite::check(&block.named());
    let own = match checked {
        Err(crate::Error::NotFinite { array, node, value }) => Some((array, node, value)),
        _ => None,
    };
    match culprits(ranks, block, own).into_iter().next() {
        Some((array, node, value)) => Err(crate::Error::NotFinite { array, node, value }.into()),
        None => Ok(ranks.gather(checked?).into_iter().fold(0.0, f64::max)),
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
    // A record is the component, the node and the bits of the value. It sorts in that order.
    let mut record = [u64::MAX; 5];
    if let Some((array, node, value)) = own {
        let component = COMPONENT_NAMES.iter().take_while(|&&name| name != array).count();
        let [i, j, k] = from_fn(|a| (block.offset[a] + node[a]) as u64);
        record = [component as u64, i, j, k, value.to_bits()];
    }
    let mut records = ranks.gather(record);
    records.sort_unstable();
    let decode = |[component, node @ .., bits]: [u64; 5]| {
        let array = *COMPONENT_NAMES.get(component as usize)?;
        Some((array, node.map(|n| n as usize), f64::from_bits(bits)))
    };
    records.into_iter().filter_map(decode).collect()
}
