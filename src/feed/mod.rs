//! The energies of a field that arrives plane by plane.

mod intake;

use std::{array::from_fn, fmt, ops::Range, sync::Arc};

use ndarray::{Array2, ArrayRef3, Axis, Slice};

use crate::{
    Direction, EnergyDecomposition, EnergyPlanBuilder, Error, Face, Result, Units,
    analysis::FractionalFlux,
    calculus::{Operators, Piece, Pieces, divergence_sums::DivergenceSums},
    energy::{
        modes::{Modes, Third},
        walls::{FaceArrays, WallExchange},
        weak::{Boundary, Totals, Weak},
    },
    field::{COMPONENT_NAMES, Power},
    grid::{across, per_axis},
    kernel::{
        expression::Expression,
        memory::{self, Order},
        numbers::Numbers,
        region::Region,
        stencil::Stencil,
    },
    support::{self, PlacementKind},
    transform,
};

/// The planes that are worked on at once.
const THICKNESS: usize = 8;
/// The most that a derivative reaches beyond them.
const REACH: usize = 3;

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
    order: Option<Order>,
    /// For each component, the planes in hand and their values.
    held: [(Range<usize>, Vec<f64>); 3],
    /// The planes of cells or nodes that are done.
    done: usize,
    memory: Vec<f64>,
    totals: Totals,
    sums: DivergenceSums,
    /// The largest value so far, with its component and its node.
    largest: (&'static str, [usize; 3], f64),
}

impl EnergyPlanBuilder {
    /// Starts a [`PlaneFeed`] of the planes across `axis`.
    ///
    /// # Errors
    /// If the scheme needs the whole field, the axis is periodic, or the grid is spherical.
    pub fn feed(self, axis: Direction) -> Result<PlaneFeed> {
        let scheme = self.scheme_at(PlacementKind::Points);
        support::check_feed(scheme, &self.grid, axis)?;
        let (operators, axis) = (Operators::new(&self.grid, scheme)?, axis.index());
        let bases =
            transform::plan(&operators, Modes::wanted_bases(&operators, Third::Swept(axis)))?;
        let modes = Modes::new(&operators, &bases, Third::Swept(axis));
        let plane = |c: usize| across(axis).map(|a| operators.component_weights(c)[a].len());
        let [first, second] = across(axis);
        let memory_for = |order| {
            Weak { operators: &operators, arrangement: modes.arrange(&operators, Order(order)) }
                .slab_memory(THICKNESS)
        };
        Ok(PlaneFeed {
            metric: Operators::for_task_at(
                &self.grid,
                PlacementKind::of(scheme),
                &support::FRACTIONAL_FLUX,
            )?,
            held: per_axis(|c| {
                memory::zeros(
                    (THICKNESS + REACH + if c == axis { REACH + 3 } else { 1 })
                        * plane(c)[0]
                        * plane(c)[1],
                )
                .map(|values| (0..0, values))
            })?,
            memory: memory::zeros(
                memory_for([axis, first, second]).max(memory_for([axis, second, first])),
            )?,
            units: self.units,
            order: None,
            done: 0,
            totals: Totals::default(),
            sums: DivergenceSums::default(),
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
    /// If planes are missing, or a result overflows or underflows.
    pub fn finish(self) -> Result<(EnergyDecomposition, FractionalFlux)> {
        self.check_complete()?;
        let (array, node, value) = self.largest;
        for power in [Power::ENERGY, Power::POINTWISE] {
            power.check("the energy", &self.operators.grid, value.abs())?;
        }
        let integrals = self.totals.integrals(
            &self.operators,
            self.weak().arrangement.sweep,
            &Slab(&self, 0..0),
        );
        let energy = EnergyDecomposition::new(integrals, &self.operators, self.units);
        energy.zip(FractionalFlux::new(self.sums, self.operators.points())).ok_or(Error::Overflow {
            quantity: "the energy",
            array,
            node,
            value,
        })
    }

    pub(crate) fn take(&mut self, b: [Numbers; 3]) -> Result<()> {
        if let Some(mut feed) = self.for_fewer_cells(b)? {
            feed.take(b)?;
            *self = feed;
            return Ok(());
        }
        let b = self.admit(b)?;
        let axis = self.axis;
        let counts = b.map(|values| values.shape()[axis]);
        let [first, second] = Vec::from_iter(b[0].order().0.into_iter().filter(|&a| a != axis))[..]
        else {
            return Ok(());
        };
        let order = *self.order.get_or_insert(Order([axis, first, second]));
        for plane in 0..counts.into_iter().max().unwrap_or(0) {
            for c in (0..3).filter(|&c| plane < counts[c]) {
                let shape = self.shape_with(c, self.held[c].0.len() + 1);
                let (planes, values) = &mut self.held[c];
                let mut last =
                    order.view_mut(shape, values).slice_axis_move(Axis(axis), Slice::from(-1..));
                b[c].window(axis, plane..plane + 1).copy_to(&mut last);
                planes.end += 1;
            }
            while self.advance() {}
        }
        Ok(())
    }

    /// Works on the next slab if all that it reaches is in hand, and tells whether it did.
    fn advance(&mut self) -> bool {
        let (axis, mut points) = (self.axis, self.operators.shape().map(|n| 0..n));
        points[axis] = self.done..points[axis].end.min(self.done + THICKNESS);
        let planes = points[axis].clone();
        let needed =
            |c: usize| (planes.end + if c == axis { REACH } else { 0 }).min(self.shape(c)[axis]);
        if planes.is_empty() || (0..3).any(|c| self.held[c].0.end < needed(c)) {
            return false;
        }
        let (mut memory, mut totals) =
            (std::mem::take(&mut self.memory), std::mem::take(&mut self.totals));
        let weak = self.weak();
        let region = Region(points);
        let field = Pieces(from_fn(|c| {
            let (values, region) = self.component(c);
            vec![Piece { values, region }]
        }));
        let boundary = Boundary::new(
            &self.operators,
            &weak.arrangement.patch(&region),
            &Slab(self, planes.clone()),
        );
        totals.add_walls(&boundary);
        weak.add_slab(
            &boundary,
            &field,
            &region,
            (&mut memory, THICKNESS.min(self.operators.shape()[axis])),
            &mut totals,
        );
        let sums = DivergenceSums::on(&self.metric, &field, &region);

        (self.memory, self.totals, self.sums, self.done) =
            (memory, totals, self.sums.plus(sums), planes.end);
        for c in 0..3 {
            // The one-sided rows at the far end reach back two planes more.
            let kept = if c == axis { planes.end.saturating_sub(REACH + 2) } else { planes.end };
            let len: usize = self.shape_with(c, 1).iter().product();
            let (held, values) = &mut self.held[c];
            values.copy_within(kept.saturating_sub(held.start) * len..held.len() * len, 0);
            held.start = kept.max(held.start);
        }
        true
    }

    fn weak(&self) -> Weak<'_> {
        Weak {
            operators: &self.operators,
            arrangement: self
                .modes
                .arrange(&self.operators, self.order.unwrap_or(Order::Z_FASTEST)),
        }
    }

    fn shape(&self, c: usize) -> [usize; 3] {
        self.operators.component_shape(c)
    }

    fn shape_with(&self, c: usize, planes: usize) -> [usize; 3] {
        from_fn(|a| if a == self.axis { planes } else { self.shape(c)[a] })
    }

    /// What is in hand of a component, and where it lies.
    fn component(&self, c: usize) -> (Numbers<'_>, Region) {
        let ((planes, values), mut points) = (&self.held[c], self.shape(c).map(|n| 0..n));
        points[self.axis] = planes.clone();
        (
            self.weak().arrangement.order.view(self.shape_with(c, planes.len()), values).into(),
            Region(points),
        )
    }

    fn on_planes(&self, c: usize, planes: Range<usize>) -> Numbers<'_> {
        let start = self.held[c].0.start;
        self.component(c).0.window(self.axis, planes.start - start..planes.end - start)
    }
}

/// The walls around some planes.
struct Slab<'a>(&'a PlaneFeed, Range<usize>);

impl WallExchange for Slab<'_> {
    fn held(&self, face: Face) -> [Range<usize>; 2] {
        let (Self(feed, planes), shape) = (self, self.0.operators.shape());
        let is_wall = !feed.operators.grid.axes[face.axis()].is_periodic
            && (face.axis() != feed.axis || planes.contains(&face.plane(shape[feed.axis])));
        across(face.axis()).map(|a| match a == feed.axis {
            _ if !is_wall => 0..0,
            true => planes.clone(),
            false => 0..shape[a],
        })
    }

    fn gather(&self, stencils: [&Arc<Stencil>; 3]) -> FaceArrays {
        Face::ALL.map(|face| {
            let (Self(feed, planes), c) = (self, face.axis());
            if self.held(face)[0].is_empty() {
                return Array2::zeros([0; 2]);
            }
            let (values, held) = feed.component(c);
            let values = if c == feed.axis { values } else { feed.on_planes(c, planes.clone()) };
            Expression::along(c, &stencils[c].window(0..2, held[c].clone()).into(), values)
                .plane(c, face.side())
        })
    }
}

impl fmt::Debug for PlaneFeed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PlaneFeed")
            .field("grid", &self.operators.grid)
            .field("done", &self.done)
            .finish_non_exhaustive()
    }
}
