//! Whether a plan for one grid serves another.

use crate::{Direction, Error, Grid, GridAxis, Result};

/// Cells that are inferred from centres gather the rounding of them all.
const SAME_CELL: f64 = 1e-3;

impl Grid {
    /// Checks that a plan made for this grid serves `found`.
    pub(crate) fn check_congruent(&self, found: &Self) -> Result<()> {
        for (axis, (own, other)) in
            Direction::ALL.into_iter().zip(self.axes.iter().zip(&found.axes))
        {
            if let Some([expected, found]) = own.difference(other) {
                return Err(Error::GridMismatch { axis, expected, found });
            }
        }
        if self.is_cell_centred && self.has_means() && self != found {
            Direction::ALL.into_iter().try_for_each(|axis| self.check_same_cells(found, axis))?;
        }
        if self.sampling != found.sampling {
            let name = |grid: &Self| grid.sampling.map_or("not stated".into(), |s| s.to_string());
            return Err(Error::SamplingMismatch { expected: name(self), found: name(found) });
        }
        Ok(())
    }

    /// The same centres may lie in other cells, over which a mean is then taken.
    fn check_same_cells(&self, other: &Self, axis: Direction) -> Result<()> {
        let [own, others] = [self, other].map(|grid| grid.axis(axis).cell_extents());
        for (cell, (own, others)) in own.into_iter().zip(others).enumerate() {
            if (0..2).any(|side| (own[side] - others[side]).abs() > SAME_CELL * (own[0] + own[1])) {
                let [expected, found] = [own, others].map(|[below, above]| {
                    format!("a cell {cell} that reaches {below:e} down and {above:e} up")
                });
                return Err(Error::GridMismatch { axis, expected, found });
            }
        }
        Ok(())
    }
}

impl GridAxis {
    /// Whether the two axes have the very same operators.
    pub(crate) fn is_twin(&self, other: &Self) -> bool {
        let kind = |axis: &Self| (axis.is_periodic, axis.margins, axis.metric.is_flat());
        kind(self) == kind(other) && self.metric.is_flat() && self.steps() == other.steps()
    }

    /// The first way in which two axes differ by more than the rounding of their coordinates,
    /// in words for each.
    pub(super) fn difference(&self, other: &Self) -> Option<[String; 2]> {
        let both = |describe: &dyn Fn(&Self) -> String| Some([describe(self), describe(other)]);
        let [first, last] = self.end_steps();
        let rounding = (4.0 * self.rounding().max(other.rounding())).min(1e-6 * first.min(last));
        let differ = |a: f64, b: f64| (a - b).abs() > rounding;
        if self.metric != other.metric {
            return both(&|axis| format!("a {:?}", axis.metric).to_lowercase());
        }
        if self.is_periodic != other.is_periodic {
            return both(&|axis| {
                if axis.is_periodic { "periodic ends" } else { "walls" }.to_owned()
            });
        }
        let common = self.nodes().min(other.nodes());
        let node =
            (1..common).find(|&node| differ(self.distance(0, node), other.distance(0, node)));
        if node.is_some() || self.nodes() != other.nodes() {
            return both(&|axis| match (axis.spacing(), node) {
                (Some(spacing), _) => format!("{} nodes {spacing:e} apart", axis.nodes()),
                (None, None) => format!("{} stretched nodes", axis.nodes()),
                (None, Some(node)) => {
                    let nodes = axis.nodes();
                    let step = axis.distance(node - 1, node);
                    format!("{nodes} nodes with a step of {step:e} after node {}", node - 1)
                }
            });
        }
        if (0..2).any(|side| differ(self.margins[side], other.margins[side])) {
            return both(&|axis| {
                format!(
                    "walls {:e} and {:e} beyond the end nodes",
                    axis.margins[0], axis.margins[1]
                )
            });
        }
        if !self.metric.is_flat() && differ(self.coordinate(0), other.coordinate(0)) {
            return both(&|axis| format!("the first node at {:e}", axis.coordinate(0)));
        }
        None
    }
}
