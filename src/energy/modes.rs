//! Two axes are transformed, and each pair of modes leaves a line along the third.
//!
//! Both decompositions work on those lines. This module chooses the axes, and hands the lines out
//! in tiles.

use std::{array::from_fn, ops::Range};

use ndarray::{ArrayView1, ArrayView2, ArrayViewMut2, ArrayViewMut3, Axis, Slice};

use crate::{
    axis::AxisOperators,
    calculus::Operators,
    grid::across,
    kernel::{
        lanes::{LANES, Lanes},
        lookahead::Footprint,
        memory::Order,
        operator::Operator,
        packing::Packing,
        panel::{self, BLOCKS, Panel, TILE},
        region::Region,
    },
    poisson::{Sweep, band::Lines, singular::FirstLine},
    transform::{Bases, Basis, Method},
};

/// What it costs to sweep an axis other than the slowest, in the units of [`Method::least_cost`].
const DETOUR: usize = 12;

/// What is done along the third axis.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Third {
    /// Any axis with walls may be swept.
    AnySwept,
    Swept(usize),
    Transformed,
}

pub(crate) struct Modes {
    bases: Bases,
    /// The axes that can be swept.
    sweeps: [Option<Sweep>; 3],
    to_source: [Operator; 3],
}

/// The choice of axes for fields in one memory order.
#[derive(Clone, Copy)]
pub(crate) struct Arrangement<'a> {
    pub(crate) operators: &'a Operators,
    /// The memory order of volumes. The swept axis comes first, unless it is the fastest.
    pub(crate) order: Order,
    /// The *outer* axis, whose modes are taken one at a time, the swept one, and the *lane* axis,
    /// along which lines lie side by side.
    pub(crate) line_axes: [usize; 3],
    pub(crate) sweep: &'a Sweep,
    outer_basis: &'a Basis,
    lane_basis: &'a Basis,
    /// For each axis, the step from the volume of ∇·B to its source. A spline has one, which is
    /// taken while the lines are loaded for their transform or their sweep.
    pub(super) to_source: &'a [Operator; 3],
}

/// The lines that one process works on.
pub(crate) struct Patch<'a> {
    pub(crate) arrangement: Arrangement<'a>,
    /// Its modes of the outer axis.
    pub(super) outers: Range<usize>,
    /// Its planes across the swept axis.
    pub(super) planes: Range<usize>,
    /// Its modes of the lane axis.
    pub(super) lanes: Range<usize>,
    lane_eigenvalues: Vec<Lanes>,
    /// Whether its volumes are transformed in full, and not just plane by plane.
    pub(crate) is_transformed: bool,
    pub(crate) packing: Packing,
}

/// Some lines side by side, counted within their patch.
#[derive(Clone, Copy)]
pub(super) struct Tile {
    pub(super) outer: usize,
    pub(super) first_block: usize,
}

impl Modes {
    /// With all three bases, the third axis can follow the memory order of each field.
    pub(crate) fn wanted_bases(operators: &Operators, third: Third) -> [bool; 3] {
        let axes = &operators.axes;
        let worst = match third {
            Third::AnySwept => Sweep::best_axis(operators),
            Third::Swept(axis) => axis,
            Third::Transformed => return [true; 3],
        };
        // The worst axis gets a basis too, if sweeping another in its place could pay.
        let cost = |a: usize| Method::least_cost(&axes[a]);
        let has_rival = across(worst)
            .into_iter()
            .any(|a| !axes[a].nodes.is_periodic && cost(worst) <= cost(a) + DETOUR);
        let is_optional = third == Third::AnySwept && has_rival && Basis::can_plan(&axes[worst]);
        from_fn(|a| a != worst || is_optional || axes[a].nodes.is_periodic)
    }

    pub(crate) fn new(operators: &Operators, bases: &Bases, third: Third) -> Self {
        let axes = &operators.axes;
        let wanted = Self::wanted_bases(operators, third);
        let cost = |a: usize| Method::least_cost(&axes[a]);
        let has_walls = |a: usize| !axes[a].nodes.is_periodic;
        let is_transformed = third == Third::Transformed || !(0..3).any(has_walls);
        // An axis without a basis has to be swept. If all have one, any that is nearly the worst may be.
        let can_be_third = |a: usize| {
            let is_worth_it = cost(Sweep::best_axis(operators)) <= cost(a) + DETOUR;
            is_transformed || !wanted[a] || wanted == [true; 3] && is_worth_it && has_walls(a)
        };
        let basis = |a: usize| if is_transformed { bases[a].clone() } else { None };
        Self {
            sweeps: from_fn(|a| can_be_third(a).then(|| Sweep::new(operators, a, basis(a)))),
            bases: bases.clone(),
            to_source: axes.each_ref().map(AxisOperators::to_source),
        }
    }

    /// Sweeps the slowest axis that can be swept.
    pub(crate) fn arrange<'a>(&'a self, operators: &'a Operators, field: Order) -> Arrangement<'a> {
        let sweep = field.0.iter().find_map(|&a| self.sweeps[a].as_ref());
        let sweep = sweep.expect("some axis is swept");
        let Order([slowest, middle, fastest]) = field;
        let (order, outer, lane) = match sweep.axis {
            swept if swept == slowest => (field, middle, fastest),
            swept if swept == middle => (Order([middle, slowest, fastest]), slowest, fastest),
            _ => (field, middle, slowest),
        };
        let basis = |a: usize| self.bases[a].as_deref().expect("it is not swept, so it has one");
        Arrangement {
            operators,
            order,
            line_axes: [outer, sweep.axis, lane],
            sweep,
            outer_basis: basis(outer),
            lane_basis: basis(lane),
            to_source: &self.to_source,
        }
    }
}

impl<'a> Arrangement<'a> {
    pub(crate) fn is_swept_first(&self) -> bool {
        self.sweep.axis == self.order.0[0]
    }

    /// The basis of an axis, unless it is swept.
    pub(super) fn basis(&self, axis: usize) -> Option<&'a Basis> {
        match self.line_axes {
            [outer, ..] if axis == outer => Some(self.outer_basis),
            [.., lane] if axis == lane => Some(self.lane_basis),
            _ => self.sweep.basis.as_deref(),
        }
    }

    /// Transforms a plane across the first axis of the order, along all but the swept axis.
    pub(crate) fn transform_plane(&self, mut plane: ArrayViewMut2<f64>, panel: &mut Panel) {
        if self.is_swept_first() {
            self.transform_lanes(plane.view_mut().reversed_axes(), panel);
        }
        self.transform_outer(plane, panel);
    }

    /// The rows of such a plane that [`transform_rows`](Self::transform_rows) best takes at a time.
    pub(super) fn rows_at_once(&self) -> usize {
        self.lane_basis.lines_at_once()
    }

    /// Moves some rows into such a plane, transformed unless they are swept. The mass must be lumped.
    pub(super) fn transform_rows(
        &self,
        rows: ArrayView2<f64>,
        mut out: ArrayViewMut2<f64>,
        panel: &mut Panel,
    ) {
        if !self.is_swept_first() {
            return out.assign(&rows);
        }
        panel.load(rows.reversed_axes());
        self.lane_basis.analyse(panel);
        panel.store(out.reversed_axes());
    }

    /// Transforms columns that run along the outer axis.
    pub(super) fn transform_outer(&self, plane: ArrayViewMut2<f64>, panel: &mut Panel) {
        let [outer, ..] = self.line_axes;
        self.outer_basis.forward_after(&self.to_source[outer], plane, panel);
    }

    /// Transforms columns that run along the lane axis.
    pub(crate) fn transform_lanes(&self, plane: ArrayViewMut2<f64>, panel: &mut Panel) {
        let [.., lane] = self.line_axes;
        self.lane_basis.forward_after(&self.to_source[lane], plane, panel);
    }

    /// The lines in a region of modes, of volumes whose planes have been transformed.
    pub(crate) fn patch(self, region: &Region) -> Patch<'a> {
        let [outers, planes, lanes] = self.line_axes.map(|a| region[a].clone());
        let lane_eigenvalues = Lanes::padded(&self.lane_basis.eigenvalues[lanes.clone()], 1.0);
        let is_transformed = self.is_swept_first();
        Patch {
            arrangement: self,
            outers,
            planes,
            lanes,
            lane_eigenvalues,
            is_transformed,
            packing: Packing::Aligned,
        }
    }
}

impl Patch<'_> {
    /// The lines from a tile on. The first is singular if both its modes are the constant.
    #[inline(always)]
    pub(super) fn lines(&self, tile: Tile) -> Lines<'_> {
        let [outer_axis, _, lane_axis] = self.arrangement.line_axes;
        let outer = self.outers.start + tile.outer;
        let lane = self.lanes.start + tile.first_block * LANES;
        Lines {
            outer_axis,
            outer_eigenvalue: self.arrangement.outer_basis.eigenvalues[outer],
            lane_axis,
            lane_eigenvalues: &self.lane_eigenvalues[tile.first_block..],
            first: FirstLine::singular_if(outer == 0 && lane == 0),
        }
    }

    /// Its part of some values, one for each mode of the lane axis, in blocks.
    pub(super) fn in_blocks(&self, values: &[f64]) -> Vec<Lanes> {
        Lanes::padded(&values[self.lanes.clone()], 0.0)
    }

    /// A volume on so many `planes` at the start of `memory`, indexed `[outer, swept, lane]`.
    pub(super) fn volume<'m>(
        &self,
        planes: usize,
        memory: &'m mut [f64],
    ) -> ArrayViewMut3<'m, f64> {
        let Arrangement { order, line_axes, .. } = self.arrangement;
        self.packing.view_mut(order, self.shape(planes), memory).permuted_axes(line_axes)
    }

    /// The values that such a volume needs.
    pub(super) fn volume_len(&self, planes: usize) -> usize {
        self.packing.len(self.arrangement.order, self.shape(planes))
    }

    fn shape(&self, planes: usize) -> [usize; 3] {
        let lengths = [self.outers.len(), planes, self.lanes.len()];
        Order(self.arrangement.line_axes).inverse().map(|place| lengths[place])
    }

    /// Runs `work` on the tiles of `N` [volumes](Self::volume), and returns the results.
    ///
    /// A tile is indexed `[swept, lane]`, and gets `carry_len` values of `carry` for each line.
    pub(super) fn map_tiles<const N: usize, R: Send>(
        &self,
        mut volumes: [ArrayViewMut3<f64>; N],
        carry: &mut [Lanes],
        carry_len: usize,
        work: impl Fn(&mut Panel, Tile, [ArrayView2<f64>; N], &mut [Lanes]) -> R + Sync,
    ) -> Vec<R> {
        let points = volumes[0].len();
        let offset = volumes[0].strides()[0];
        let lanes = self.lanes.len();

        // A task is one outer mode: a plane of each volume, and what its lines carry.
        let mut planes = volumes.each_mut().map(|volume| volume.outer_iter_mut());
        let mut carries = carry.chunks_mut((carry_len * lanes.div_ceil(LANES)).max(1));
        let tasks = (0..self.outers.len()).map(|outer| {
            let planes = planes.each_mut().map(|all| all.next().expect("a plane for each mode"));
            (outer, planes, carries.next().unwrap_or_default())
        });
        let parts = panel::map(points, tasks, |panel, (outer, mut planes, carry)| {
            // The next task's values are fetched while this one computes.
            let next_planes = planes.iter().map(|plane| Footprint::beyond(plane, offset));
            let carried = ArrayView1::from(&*carry).insert_axis(Axis(0));
            let next_carry = Footprint::beyond(&carried, carry.len() as isize);
            panel.scratch.ahead.aim(next_planes.chain([next_carry]));

            if !self.is_transformed {
                for plane in &mut planes {
                    self.arrangement.transform_lanes(plane.view_mut().reversed_axes(), panel);
                }
            }
            let mut carries = carry.chunks_mut((carry_len * BLOCKS).max(1));
            let tiles =
                (0..lanes).step_by(TILE).map(|first| (first, carries.next().unwrap_or_default()));
            panel.map(tiles, |panel, (first, carry)| {
                let tile = Tile { outer, first_block: first / LANES };
                let lines = Slice::from(first..lanes.min(first + TILE));
                let values = planes.each_ref().map(|plane| plane.slice_axis(Axis(1), lines));
                work(panel, tile, values, carry)
            })
        });
        parts.into_iter().flatten().collect()
    }
}
