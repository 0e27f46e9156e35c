//! What it would change to join the ends of axes that are read with walls.

use super::{PeriodicityWarning, free_energy::value_and_doubt};
use crate::{
    Direction, EnergyPlan, Field, Grid, Placement, Result, Units, Workspace, support::PlacementKind,
};

/// A reading matters if it moves the free energy by this much of itself.
const LARGE_CHANGE: f64 = 0.01;

/// A reading of a field that gives another free energy.
pub(crate) struct OtherEnds {
    /// What speaks for joining each axis.
    pub(crate) signs: Vec<PeriodicityWarning>,
    pub(crate) with_walls: f64,
    pub(crate) joined: f64,
}

/// The reading that some `signs` suggest, if it moves the free energy by over 1% and beyond the bars.
pub(crate) fn other_ends<P: Placement>(
    b: &Field<P>,
    signs: Vec<PeriodicityWarning>,
    units: Units,
) -> Result<Option<OtherEnds>> {
    let mut grid = b.grid().clone();
    let mut usable = Vec::new();
    // Joining nodes adds a cell. Where nothing varies, that only adds its share of the energy.
    let mut growth = 1.0;
    for sign in signs {
        let Some(other) = joined(b, &grid, sign.axis()) else { continue };
        if matches!(sign, PeriodicityWarning::Invariant(_)) {
            growth *= other.volume() / grid.volume();
        }
        grid = other;
        usable.push(sign);
    }
    if usable.is_empty() {
        return Ok(None);
    }

    let (with_walls, bar) = free_energy(b, units)?;
    let (joined, other_bar) = free_energy(&Field::<P>::fitted(&grid, b.numbers())?, units)?;
    let change = (joined / growth - with_walls).abs();
    let matters = change > (LARGE_CHANGE * with_walls).max(bar).max(other_bar);
    Ok(matters.then_some(OtherEnds { signs: usable, with_walls, joined }))
}

/// The first grid with the ends of an axis joined that the values fit.
fn joined<P: Placement>(b: &Field<P>, grid: &Grid, axis: Direction) -> Option<Grid> {
    let span = grid.axis(axis).span();
    let mut candidates = vec![grid.clone().with_period(axis, span)];
    if P::KIND == PlacementKind::Points {
        let [first, last] = grid.axis(axis).end_steps();
        candidates.insert(0, grid.clone().with_periodic([axis]));
        candidates.push(grid.clone().with_period(axis, span + first.midpoint(last)));
    }
    candidates.into_iter().flatten().find(|other| Field::<P>::fitted(other, b.numbers()).is_ok())
}

fn free_energy<P: Placement>(b: &Field<P>, units: Units) -> Result<(f64, f64)> {
    let plan = EnergyPlan::builder(b.grid()).units(units).build()?;
    plan.with_best_values(&b.erased(), &mut Workspace::new(), value_and_doubt)
}
