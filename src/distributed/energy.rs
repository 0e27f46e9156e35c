//! The energies across ranks: blocks, then slabs, one transpose, and a reduction.

use std::array::from_fn;

use ndarray::ArrayViewMut2;

use super::{
    agreement,
    error::Result,
    local::Local,
    region::{Region, share},
};
use crate::{
    EnergyDecomposition, Units,
    energy::{
        Fluxes, Integrals,
        route::{Energies, Route},
        source::divergence_and_square,
        stages::Stages,
    },
    kernel::{panel::Panel, parallel},
};

pub(super) fn decompose(route: &Route, units: Units, local: &Local) -> Result<EnergyDecomposition> {
    let own = match &route.energies {
        Energies::Weak(weak) => integrals(&**weak, local)?,
        Energies::Spectral(spectral) => integrals(&**spectral, local)?,
        Energies::Direct => unreachable!("stretched grids were refused"),
    };
    // The faces went through MPI's own sums, which need not round alike everywhere.
    let ranks = local.ranks;
    let [net, unsigned_bottom] = ranks.gather([own.fluxes.net, own.fluxes.unsigned_bottom])[0];
    let agreed = Integrals {
        squares: ranks.gather(own.squares)[0],
        products: ranks.gather(own.products)[0],
        mean_square: own.mean_square,
        fluxes: Fluxes { net, unsigned_bottom },
    };
    EnergyDecomposition::new(agreed, &route.operators, units)
        .ok_or_else(|| agreement::overflow(ranks, &local.block, "the energy"))
}

fn integrals<const N: usize>(stages: &impl Stages<N>, local: &Local) -> Result<Integrals> {
    let (ranks, operators, blocks, order) =
        (local.ranks, local.operators, &local.tiling.blocks, stages.order(local.tiling.order));
    let (shape, [slowest, middle, fastest]) = (operators.shape(), order.0);
    let boundary = stages.boundary(operators, order, local);

    let cut_along = |axis: usize| -> Vec<Region> {
        let whole = Region::whole(shape);
        (0..ranks.count)
            .map(|rank| whole.with(axis, share(shape[axis], rank, ranks.count)))
            .collect()
    };
    let is_slab =
        |block: &Region| block.nodes() == block.shape()[slowest] * shape[middle] * shape[fastest];
    let are_slabs = blocks.iter().all(is_slab);
    let (slabs, columns) =
        (if are_slabs { blocks.clone() } else { cut_along(slowest) }, cut_along(middle));
    let [block, slab, column] = [blocks, &slabs, &columns].map(|regions| &regions[ranks.own]);

    // Two buffers take turns: the block and then the column in one, and the slab in the other.
    let mut outer_memory =
        ranks.zeros(column.nodes().max(if are_slabs { 0 } else { block.nodes() }))?;
    let mut slab_memory = ranks.zeros(slab.nodes())?;
    let mut slab_values = order.view_mut(slab.shape(), &mut slab_memory);

    let weights = order.arrange(&from_fn(|a| &operators.weights()[a][block.0[a].clone()]));
    let components = local.block.components.map(|values| (values.arranged(order), weights));
    let divergence = local.divergence();
    let divergence = divergence.arranged(order);
    let transform =
        |plane: ArrayViewMut2<f64>, panel: &mut Panel| stages.transform_plane(order, plane, panel);
    let square = if are_slabs {
        divergence_and_square(
            &divergence,
            components,
            slab_values.view_mut().permuted_axes(order.0),
            transform,
        )
    } else {
        let mut values = order.view_mut(block.shape(), &mut outer_memory);
        let square = divergence_and_square(
            &divergence,
            components,
            values.view_mut().permuted_axes(order.0),
            |_, _| (),
        );
        ranks.exchange(order, blocks, values.view(), &slabs, slab_values.view_mut());
        let mut planes = slab_values.view_mut().permuted_axes(order.0);
        parallel::map_with(
            slab.nodes(),
            planes.outer_iter_mut(),
            Panel::default,
            |panel, plane| transform(plane, panel),
        );
        square
    };

    let mut column_values = order.view_mut(column.shape(), &mut outer_memory);
    ranks.exchange(order, &slabs, slab_values.view(), &columns, column_values.view_mut());
    let sums =
        stages.sums(order, &boundary, column_values.permuted_axes(order.0), column.0[middle].start);
    Ok(stages.integrals(&operators.grid, &boundary, ranks.add_up(square), ranks.add_up(sums)))
}
