//! The energies of a field that arrives plane by plane.

mod intake;

use std::{array::from_fn, fmt, ops::Range};

use ndarray::ArrayRef3;

use crate::{
    Direction, EnergyDecomposition, EnergyPlanBuilder, Error, Result, Units,
    analysis::FractionalFlux,
    calculus::{Components, Operators, Piece, Pieces, divergence_sums::DivergenceSums},
    energy::{
        modes::{Modes, Third},
        pipeline::Totals,
        slab::{self, FEWEST_PLANES, Slab},
    },
    field::{COMPONENT_NAMES, Power, seam::Seams},
    grid::{across, per_axis},
    kernel::{
        memory::{self, Order},
        region::Region,
    },
    support::{self, PlacementKind},
    transform,
};

/// A decomposition that takes its field as planes in order, and holds about 80 of them.
///
/// It needs a scheme that is done with a plane once it is read: the fourth-order or the staggered
/// one. The result equals that of the whole field to rounding.
///
/// ```
/// use magenergy::ndarray::Array3;
/// use magenergy::{Direction, EnergyPlan, Grid, Scheme};
///
/// let grid = Grid::uniform([16, 16, 100], [1.0; 3])?;
/// let mut feed = EnergyPlan::builder(&grid).scheme(Scheme::FourthOrder).feed(Direction::Z)?;
/// for _ in 0..50 {
///     // Read one plane of each component, in either precision.
///     let plane = Array3::from_elem([16, 16, 1], 2.0);
///     feed.push(&plane, &plane, &plane)?;
///     let single = plane.mapv(|b| b as f32);
///     feed.push_f32(&single, &single, &single)?;
/// }
/// let (energy, _fractional_flux) = feed.finish()?;
/// assert!((energy.potential() / energy.total() - 1.0).abs() < 1e-13);
/// # Ok::<(), magenergy::Error>(())
/// ```
pub struct PlaneFeed {
    operators: Operators,
    /// The differences that define ⟨|f_i|⟩.
    metric: Operators,
    modes: Modes,
    units: Units,
    axis: usize,
    /// With the axis first. The other two follow the first planes that come.
    order: Order,
    /// The most planes that a derivative reads to either side.
    reach: usize,
    held: [HeldPlanes; 3],
    /// The planes of cells or nodes that are done.
    done: usize,
    memory: Vec<f64>,
    totals: Totals,
    sums: DivergenceSums,
    seams: Seams,
    /// The largest value so far, with its component and its node.
    largest: (&'static str, [usize; 3], f64),
}

/// The planes of one component that are in hand.
struct HeldPlanes {
    region: Region,
    values: Vec<f64>,
}

impl EnergyPlanBuilder {
    /// Starts a [`PlaneFeed`] of the planes across `axis`.
    ///
    /// # Errors
    /// If the scheme needs the whole field, the axis is periodic, or the grid is spherical.
    pub fn feed(self, axis: Direction) -> Result<PlaneFeed> {
        let scheme = self.scheme_at(PlacementKind::Points);
        support::check_feed(scheme, &self.grid, axis)?;
        let axis = axis.index();
        let operators = Operators::new(&self.grid, scheme)?;
        let placement = PlacementKind::of(scheme);
        let metric = Operators::for_task(&self.grid, placement, &support::FRACTIONAL_FLUX)?;
        let third = Third::Swept(axis);
        let bases = transform::plan(&operators, Modes::wanted_bases(&operators, third))?;
        let modes = Modes::new(&operators, &bases, third);

        // A slab is held with all that it reaches, and on faces one component may be a plane ahead.
        let reach_of = |operators: &Operators| operators.axes[axis].local_derivative().bandwidth();
        let reach = reach_of(&operators).max(reach_of(&metric));
        let held = per_axis(|c| {
            let all = Region::whole(operators.component_shape(c));
            let values = memory::zeros(all.with(axis, 0..FEWEST_PLANES + 2 * reach + 1).len());
            values.map(|values| HeldPlanes { region: all.with(axis, 0..0), values })
        })?;
        let [first, second] = across(axis);
        let orders = [Order([axis, first, second]), Order([axis, second, first])];
        let needs =
            orders.map(|order| slab::memory_len(modes.arrange(&operators, order), FEWEST_PLANES));
        Ok(PlaneFeed {
            metric,
            reach,
            held,
            memory: memory::zeros(needs[0].max(needs[1]))?,
            units: self.units,
            order: orders[0],
            done: 0,
            totals: Totals::default(),
            sums: DivergenceSums::default(),
            seams: Seams::default(),
            largest: (COMPONENT_NAMES[0], [0; 3], 0.0),
            operators,
            modes,
            axis,
        })
    }
}

impl PlaneFeed {
    /// Takes the next planes of each component, indexed `[x, y, z]`. Any number will do.
    ///
    /// The three go in step. On faces, the component along the axis has one plane more, which may
    /// come with any call. Along a periodic axis the arrays may repeat their first face, as those of
    /// a [field](crate::Field) may.
    ///
    /// # Errors
    /// If a shape does not fit or a value is not finite. The planes are then not taken.
    ///
    /// ```
    /// use magenergy::{Direction::Z, EnergyPlan, Error, Grid, Scheme, ndarray::Array3};
    ///
    /// let grid = Grid::uniform([8; 3], [1.0; 3])?;
    /// let mut feed = EnergyPlan::builder(&grid).scheme(Scheme::FourthOrder).feed(Z)?;
    /// let planes = Array3::ones([8, 8, 9]);
    /// let Err(Error::ShapeMismatch { cause, .. }) = feed.push(&planes, &planes, &planes) else { panic!() };
    /// assert_eq!(cause.as_deref(), Some("that makes 9 planes across z, and the grid has 8"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn push(
        &mut self,
        bx: &ArrayRef3<f64>,
        by: &ArrayRef3<f64>,
        bz: &ArrayRef3<f64>,
    ) -> Result<()> {
        self.take([bx, by, bz].map(|values| values.view().into()))
    }

    /// As [`push`](Self::push), in single precision.
    pub fn push_f32(
        &mut self,
        bx: &ArrayRef3<f32>,
        by: &ArrayRef3<f32>,
        bz: &ArrayRef3<f32>,
    ) -> Result<()> {
        self.take([bx, by, bz].map(|values| values.view().into()))
    }

    /// The energies and ⟨|f_i|⟩.
    ///
    /// # Errors
    /// If planes are missing, one was [counted twice](crate::Grid::with_periodic), or a result
    /// overflows or underflows.
    pub fn finish(self) -> Result<(EnergyDecomposition, FractionalFlux)> {
        self.check_complete()?;
        self.seams.check(&self.operators.grid, self.operators.placement)?;
        let (array, node, value) = self.largest;
        for power in [Power::ENERGY, Power::POINTWISE] {
            power.check("the energy", &self.operators.grid, value.abs())?;
        }
        let arrangement = self.modes.arrange(&self.operators, self.order);
        let integrals = self
            .totals
            .integrals(arrangement, &slab_of(&self.operators, &self.held, self.order, 0..0));
        let energy = EnergyDecomposition::new(integrals, &self.operators, self.units);
        let fractional_flux = FractionalFlux::new(self.sums, self.operators.points());
        let overflow = Error::Overflow { quantity: "the energy", array, node, value };
        energy.zip(fractional_flux).ok_or(overflow)
    }

    pub(crate) fn take(&mut self, b: Components) -> Result<()> {
        let b = self.admit(b)?;
        let axis = self.axis;
        if self.received() == [0; 3] {
            self.order = b[0].order();
            self.order.0.sort_by_key(|&a| a != axis);
        }
        let counts = b.map(|values| values.shape()[axis]);
        for plane in 0..counts.into_iter().max().unwrap_or(0) {
            for c in (0..3).filter(|&c| plane < counts[c]) {
                let HeldPlanes { region, values } = &mut self.held[c];
                let next = b[c].window(axis, plane..plane + 1);
                next.copy_to(&mut self.order.view_mut(next.shape(), &mut values[region.len()..]));
                region.0[axis].end += 1;
            }
            while let Some(planes) = self.ready_slab() {
                self.add_slab(planes)?;
            }
        }
        Ok(())
    }

    /// The next slab, if all that it reaches is in hand.
    fn ready_slab(&self) -> Option<Range<usize>> {
        let end = self.operators.shape()[self.axis].min(self.done + FEWEST_PLANES);
        let is_in_hand =
            |c: usize| self.received()[c] >= self.shape(c)[self.axis].min(end + self.reach);
        (self.done < end && (0..3).all(is_in_hand)).then_some(self.done..end)
    }

    fn add_slab(&mut self, planes: Range<usize>) -> Result<()> {
        self.done = planes.end;
        let slab = slab_of(&self.operators, &self.held, self.order, planes);
        let patch = self.modes.arrange(&self.operators, self.order).patch(&slab.region);
        self.totals.add(&patch, &slab, FEWEST_PLANES, &mut self.memory)?;
        self.sums = self.sums.plus(DivergenceSums::on(&self.metric, &slab.field, &slab.region));
        self.seams.add(&self.operators.grid, slab.field.0.each_ref().map(|held| held[0].values));

        // The next slab reaches back only in the component along the axis.
        for (c, HeldPlanes { region, values }) in self.held.iter_mut().enumerate() {
            let first = self.done.saturating_sub(if c == self.axis { self.reach } else { 0 });
            let kept = region.with(self.axis, first..region[self.axis].end);
            values.copy_within(region.len() - kept.len()..region.len(), 0);
            *region = kept;
        }
        Ok(())
    }

    fn shape(&self, c: usize) -> [usize; 3] {
        self.operators.component_shape(c)
    }

    fn shape_with(&self, c: usize, planes: usize) -> [usize; 3] {
        from_fn(|a| if a == self.axis { planes } else { self.shape(c)[a] })
    }
}

/// Some planes across the first axis of the order, with all that is held.
fn slab_of<'a>(
    operators: &'a Operators,
    held: &'a [HeldPlanes; 3],
    order: Order,
    planes: Range<usize>,
) -> Slab<'a> {
    let field = Pieces(held.each_ref().map(|HeldPlanes { region, values }| {
        vec![Piece { values: order.view(region.shape(), values).into(), region: region.clone() }]
    }));
    Slab { operators, field, region: Region::whole(operators.shape()).with(order.0[0], planes) }
}

impl fmt::Debug for PlaneFeed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PlaneFeed")
            .field("grid", &self.operators.grid)
            .field("done", &self.done)
            .finish_non_exhaustive()
    }
}
