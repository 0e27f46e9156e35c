//! Three components on a grid.

use std::{
    array::from_fn,
    marker::PhantomData,
    ops::Range,
    sync::{Arc, OnceLock},
};

use ndarray::{Array3, ArrayRef3, ArrayView3, ArrayView4, Axis, CowArray, Ix3};

use super::{
    COMPONENT_NAMES, Halo, Layout, OnFaces, OnNodes, Placement, check_shape,
    placement::cell_counts, repeats, sampling::vectors, seam,
};
use crate::{
    Direction, Error, Grid, Result,
    grid::per_axis,
    kernel::{
        expression::Expression,
        finite::{self, Named},
        memory::Order,
        numbers::{Held, Numbers},
    },
    support::PlacementKind,
};

/// A vector field with all three components on the nodes of the grid.
///
/// ```
/// use magenergy::ndarray::{Array3, s};
/// use magenergy::{Direction, Grid, VectorField};
///
/// // Arrays with two ghost cells on each side. The field borrows their interior.
/// let [bx, by, bz] = [1.0, 2.0, 3.0].map(|value| Array3::from_elem([12, 12, 12], value));
/// let inside = s![2..-2, 2..-2, 2..-2];
/// let grid = Grid::uniform([8; 3], [1.0; 3])?;
/// let b = VectorField::new(&grid, bx.slice(inside), by.slice(inside), bz.slice(inside))?;
/// assert_eq!(b.component(Direction::Y)[[0, 0, 0]], 2.0);
/// # Ok::<(), magenergy::Error>(())
/// ```
pub type VectorField<'a> = Field<'a, OnNodes>;

/// A vector field on cell faces, as constrained-transport codes keep it.
///
/// The nodes of the grid are the corners of the cells. With `[nx, ny, nz]` cells, the grid has
/// `[nx + 1, ny + 1, nz + 1]` nodes, and Bx has the shape `[nx + 1, ny, nz]`.
///
/// ```
/// use magenergy::{Direction, EnergyDecomposition, Grid, StaggeredField};
///
/// let corners = Grid::uniform([9, 7, 5], [1.0; 3])?;
/// let b = StaggeredField::from_fn(&corners, |[x, y, _]| [-y, x, 1.0])?;
/// assert_eq!(b.component(Direction::X).shape(), [9, 6, 4]);
/// let energy = EnergyDecomposition::compute(&b)?;
/// assert!(energy.divergence_error() < 1e-14 * energy.total());
/// # Ok::<(), magenergy::Error>(())
/// ```
pub type StaggeredField<'a> = Field<'a, OnFaces>;

/// A finite vector field, owned or borrowed, in any memory order.
///
/// Name it as [`VectorField`] or [`StaggeredField`]. Every constructor reads the values once,
/// and fails if a shape does not fit the grid, a value is NaN or infinite, or a plane would be
/// [counted twice](Grid::with_periodic).
///
/// Along a periodic axis, an array may have one more plane that repeats its first. Corners that hold
/// both ends of the period need [`with_period`](Grid::with_period).
#[derive(Clone, Debug)]
pub struct Field<'a, P> {
    grid: Grid,
    components: [Held<'a>; 3],
    /// Single-precision components in `f64`, once a caller has asked for them so.
    widened: [OnceLock<Array3<f64>>; 3],
    /// The largest size of a value, once that is known.
    peak: OnceLock<f64>,
    pub(crate) halos: [Option<Arc<Halo>>; 3],
    pub(crate) placement: PlacementKind,
    marker: PhantomData<P>,
}

/// A field whose placement is known only by its value.
///
/// A generic function is compiled in the caller's crate, which may not be optimised. So each hands
/// its loops to one that takes this.
pub(crate) type ErasedField<'a> = Field<'a, ()>;

impl<'a, P: Placement> Field<'a, P> {
    /// Takes owned arrays, or borrows views or references, each indexed `[x, y, z]`.
    pub fn new(
        grid: &Grid,
        bx: impl Into<CowArray<'a, f64, Ix3>>,
        by: impl Into<CowArray<'a, f64, Ix3>>,
        bz: impl Into<CowArray<'a, f64, Ix3>>,
    ) -> Result<Self> {
        Self::checked(grid, [bx.into(), by.into(), bz.into()].map(Held::Double))
    }

    /// As [`new`](Self::new), for single-precision arrays, which are kept as they are.
    ///
    /// Arithmetic stays `f64`, so every result equals that of the widened field, bit for bit. The
    /// energies, the error bar and the metrics make no copy. [`component`](Self::component) must
    /// return `f64`, so it widens that component once, and keeps the copy.
    ///
    /// ```
    /// use magenergy::{EnergyDecomposition, Grid, VectorField, ndarray::Array3};
    ///
    /// let grid = Grid::uniform([8; 3], [1.0; 3])?;
    /// let single = Array3::from_shape_fn([8; 3], |(i, j, k)| (i * j + k) as f32 / 7.0);
    /// let borrowed = VectorField::new_f32(&grid, &single, &single, &single)?;
    /// let double = single.mapv(f64::from);
    /// let widened = VectorField::new(&grid, &double, &double, &double)?;
    /// assert_eq!(EnergyDecomposition::compute(&borrowed)?, EnergyDecomposition::compute(&widened)?);
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    pub fn new_f32(
        grid: &Grid,
        bx: impl Into<CowArray<'a, f32, Ix3>>,
        by: impl Into<CowArray<'a, f32, Ix3>>,
        bz: impl Into<CowArray<'a, f32, Ix3>>,
    ) -> Result<Self> {
        Self::checked(grid, [bx.into(), by.into(), bz.into()].map(Held::Single))
    }

    /// Borrows one flat slice for each component.
    ///
    /// ```
    /// use magenergy::{Direction, Grid, Layout, VectorField};
    ///
    /// let grid = Grid::uniform([3, 4, 5], [1.0; 3])?;
    /// let flat: Vec<f64> = (0..60).map(f64::from).collect();
    /// let b = VectorField::from_slices(&grid, &flat, &flat, &flat, Layout::XFastest)?;
    /// assert_eq!(b.component(Direction::Z)[[0, 1, 0]], 3.0);
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    pub fn from_slices(
        grid: &Grid,
        bx: &'a [f64],
        by: &'a [f64],
        bz: &'a [f64],
        layout: Layout,
    ) -> Result<Self> {
        Self::checked(grid, views::<P, _>(grid, [bx, by, bz], layout)?)
    }

    /// As [`from_slices`](Self::from_slices), in single precision. Nothing is copied.
    ///
    /// ```
    /// use magenergy::{Direction, Grid, Layout, StaggeredField};
    ///
    /// let corners = Grid::uniform([4; 3], [1.0; 3])?;
    /// let flat: Vec<f32> = (0..36_u8).map(f32::from).collect();
    /// let b = StaggeredField::from_slices_f32(&corners, &flat, &flat, &flat, Layout::XFastest)?;
    /// assert_eq!([Direction::X, Direction::Y].map(|c| b.component(c)[[0, 1, 0]]), [4.0, 3.0]);
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    pub fn from_slices_f32(
        grid: &Grid,
        bx: &'a [f32],
        by: &'a [f32],
        bz: &'a [f32],
        layout: Layout,
    ) -> Result<Self> {
        Self::checked(grid, views::<P, _>(grid, [bx, by, bz], layout)?.map(Numbers::from))
    }

    /// Stores a function of the position `[x, y, z]`, at the nodes or the centres of the faces.
    ///
    /// Nothing is averaged, so on a grid of means the function gives the mean around that position.
    pub fn from_fn(grid: &Grid, function: impl Fn([f64; 3]) -> [f64; 3] + Sync) -> Result<Self> {
        Self::checked(grid, vectors(grid, P::KIND, &function)?)
    }

    /// One component, indexed `[x, y, z]`.
    pub fn component(&self, direction: Direction) -> ArrayView3<'_, f64> {
        match &self.components[direction.index()] {
            Held::Double(values) => values.view(),
            Held::Single(values) => {
                self.widened[direction.index()].get_or_init(|| widen(values)).view()
            }
        }
    }

    /// Bx, By and Bz.
    pub fn components(&self) -> [ArrayView3<'_, f64>; 3] {
        Direction::ALL.map(|direction| self.component(direction))
    }

    /// Bx, By and Bz, copied only if they were borrowed or in single precision.
    pub fn into_components(self) -> [Array3<f64>; 3] {
        self.components.map(into_doubles)
    }

    /// The same field, with any borrowed component copied.
    ///
    /// ```
    /// # use magenergy::{Grid, VectorField};
    /// let core = {
    ///     let whole = VectorField::from_fn(&Grid::uniform([9; 3], [1.0; 3])?, |position| position)?;
    ///     whole.crop([2..7, 2..7, 0..7])?.into_owned()
    /// };
    /// assert_eq!(core.grid().shape(), [5, 5, 7]);
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    pub fn into_owned(self) -> Field<'static, P> {
        let owned = Field::trusted(&self.grid, self.components.map(Held::into_owned));
        Field { halos: self.halos, ..owned }
    }

    /// Borrows the sub-box between the given nodes. Only a component that is needed on both sides of
    /// the seam of a periodic axis is copied.
    ///
    /// # Errors
    /// As [`Grid::crop`].
    pub fn crop(&self, nodes: [Range<usize>; 3]) -> Result<Field<'_, P>> {
        let grid = self.grid.crop(nodes.clone())?;
        let parts = per_axis(|c| {
            let shape = P::KIND.component_shape(&grid, c);
            self.numbers()[c].part_around(&from_fn(|a| nodes[a].start..nodes[a].start + shape[a]))
        })?;
        Ok(Field::trusted(&grid, parts))
    }

    pub(crate) fn checked(grid: &Grid, components: [impl Into<Held<'a>>; 3]) -> Result<Self> {
        let field = Self::fitted(grid, components)?;
        field.peak()?;
        Ok(field)
    }

    /// Checks all but that the values are finite, and so reads few of them.
    pub(crate) fn fitted(grid: &Grid, components: [impl Into<Held<'a>>; 3]) -> Result<Self> {
        P::KIND.check_grid(grid)?;
        let mut field = Self::trusted(grid, components);
        if P::KIND == PlacementKind::Faces {
            grid.check_period_of_faces(cell_counts(field.numbers().map(Numbers::shape)))?;
        }
        for (c, values) in field.components.iter_mut().enumerate() {
            repeats::fit(grid, COMPONENT_NAMES[c], values, P::KIND.component_shape(grid, c))?;
        }
        seam::check_arrays(grid, P::KIND, field.numbers())?;
        Ok(field)
    }

    /// Wraps components that are known to be finite and of the right shape.
    pub(crate) fn trusted(grid: &Grid, components: [impl Into<Held<'a>>; 3]) -> Self {
        Self {
            grid: grid.clone(),
            components: components.map(Into::into),
            widened: Default::default(),
            peak: OnceLock::new(),
            halos: Default::default(),
            placement: P::KIND,
            marker: PhantomData,
        }
    }
}

impl<'a, P> Field<'a, P> {
    /// The grid that the field is on.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// Borrows the same values.
    pub(crate) fn erased(&self) -> ErasedField<'_> {
        let borrowed = self.with(self.numbers().map(Held::from));
        Field { peak: self.peak.clone(), halos: self.halos.clone(), ..borrowed }
    }

    /// The same field under another type, which must be erased or be that of its placement.
    pub(crate) fn cast<Q>(self) -> Field<'a, Q> {
        let Self { grid, components, widened, peak, halos, placement, .. } = self;
        Field { grid, components, widened, peak, halos, placement, marker: PhantomData }
    }

    /// Other values in the same places.
    fn with<'b, Q>(&self, components: [Held<'b>; 3]) -> Field<'b, Q> {
        Field {
            grid: self.grid.clone(),
            components,
            widened: Default::default(),
            peak: OnceLock::new(),
            halos: Default::default(),
            placement: self.placement,
            marker: PhantomData,
        }
    }

    /// Evaluates a field that was derived from this one, in the same memory order.
    pub(crate) fn derive<'e>(
        &self,
        quantity: &'static str,
        component: impl Fn(usize) -> Result<Expression<'e>>,
    ) -> Result<Field<'static, P>> {
        let components = per_axis(|c| self.evaluate(quantity, &component(c)?))?;
        Ok(self.with(components.map(Held::from)))
    }

    /// Evaluates an array that was derived from this field, in the same memory order.
    pub(crate) fn evaluate(&self, quantity: &'static str, of: &Expression) -> Result<Array3<f64>> {
        of.evaluate(self.order())?.ok_or_else(|| self.overflow(quantity))
    }

    pub(crate) fn into_held(self) -> [Held<'a>; 3] {
        self.components
    }

    pub(crate) fn numbers(&self) -> [Numbers<'_>; 3] {
        self.components.each_ref().map(Held::view)
    }

    pub(crate) fn expression(&self, component: usize) -> Expression<'_> {
        Expression::of(self.components[component].view())
    }

    pub(crate) fn order(&self) -> Order {
        self.numbers()[0].order()
    }

    pub(crate) fn named(&self) -> [Named<'_>; 3] {
        from_fn(|c| (COMPONENT_NAMES[c], self.components[c].view()))
    }

    /// The largest size of a value. To find it checks that all are finite.
    pub(crate) fn peak(&self) -> Result<f64> {
        finite::remembered(&self.peak, &self.named())
    }

    pub(crate) fn overflow(&self, quantity: &'static str) -> Error {
        finite::overflow(quantity, &self.named())
    }

    /// Passes numbers that were derived from this field, unless one has overflowed.
    pub(crate) fn finite<const N: usize>(
        &self,
        quantity: &'static str,
        values: [f64; N],
    ) -> Result<[f64; N]> {
        if values.iter().all(|value| value.is_finite()) {
            Ok(values)
        } else {
            Err(self.overflow(quantity))
        }
    }
}

fn widen(values: &ArrayRef3<f32>) -> Array3<f64> {
    values.mapv(f64::from)
}

fn into_doubles(component: Held) -> Array3<f64> {
    match component {
        Held::Double(values) => values.into_owned(),
        Held::Single(values) => widen(&values),
    }
}

/// Flat slices as components. Each may repeat its first plane on all of its periodic axes.
fn views<'a, P: Placement, T>(
    grid: &Grid,
    slices: [&'a [T]; 3],
    layout: Layout,
) -> Result<[ArrayView3<'a, T>; 3]> {
    per_axis(|c| {
        let shape = P::KIND.component_shape(grid, c);
        let repeats = |a: usize| grid.axes[a].is_periodic && !P::KIND.is_centred(c, a);
        let longer: [usize; 3] = from_fn(|a| shape[a] + usize::from(repeats(a)));
        let is_longer = slices[c].len() == longer.iter().product::<usize>();
        layout.view(COMPONENT_NAMES[c], if is_longer { longer } else { shape }, slices[c])
    })
}

impl<'a> Field<'a, OnNodes> {
    /// Borrows an array indexed `[component, x, y, z]`, in any memory order.
    ///
    /// ```
    /// use magenergy::{Grid, VectorField, ndarray::Array4};
    ///
    /// let grid = Grid::uniform([4, 5, 6], [1.0; 3])?;
    /// let stored = Array4::<f64>::zeros([6, 5, 4, 3]); // [z, y, x, component]
    /// let b = VectorField::from_stacked(&grid, stored.view().reversed_axes())?;
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    pub fn from_stacked(grid: &Grid, values: ArrayView4<'a, f64>) -> Result<Self> {
        let [nx, ny, nz] = grid.shape();
        if values.len_of(Axis(0)) != 3 || !grid.has_periodic_axis() {
            check_shape("the stacked field", values.shape(), &[3, nx, ny, nz])?;
        }
        Self::checked(grid, from_fn(|c| values.index_axis_move(Axis(0), c)))
    }

    /// Borrows a flat slice that holds Bx, By, Bz of one node after another.
    ///
    /// ```
    /// use magenergy::{Direction, Grid, Layout, VectorField};
    ///
    /// let grid = Grid::uniform([3, 3, 3], [1.0; 3])?;
    /// let nodes = vec![[1.0, 2.0, 3.0]; 27];
    /// let b = VectorField::from_interleaved(&grid, nodes.as_flattened(), Layout::ZFastest)?;
    /// assert_eq!(b.component(Direction::Z).sum(), 81.0);
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    pub fn from_interleaved(grid: &Grid, values: &'a [f64], layout: Layout) -> Result<Self> {
        Self::from_stacked(grid, layout.view_interleaved(grid.shape(), values)?)
    }

    /// As [`crop`](Self::crop), but the sub-box keeps a copy of a few planes beyond each cut.
    ///
    /// Its divergence is then that of the whole cube, with central differences on the cut faces,
    /// as in Appendix A of Valori et al. 2013. That affects ⟨|f_i|⟩, the recurrence cleaner and
    /// the parametric study. It does not affect the energy decomposition.
    ///
    /// ```
    /// use magenergy::{Grid, Scheme, VectorField, calculus};
    ///
    /// let b = VectorField::from_fn(&Grid::uniform([9; 3], [1.0; 3])?, |[x, ..]| [x.powi(3), 0.0, 0.0])?;
    /// let core = b.crop_with_halo([2..7, 2..7, 0..7])?;
    /// let whole = calculus::divergence(&b, Scheme::Valori)?;
    /// let part = calculus::divergence(&core, Scheme::Valori)?;
    /// assert_eq!(part.values()[[0, 0, 0]], whole.values()[[2, 2, 0]]);
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    pub fn crop_with_halo(&self, nodes: [Range<usize>; 3]) -> Result<VectorField<'_>> {
        let cropped = self.crop(nodes.clone())?;
        let halo = |a: usize| {
            let cut = || Halo::cut(&self.grid, self.components[a].view(), a, &nodes).map(Arc::new);
            (!cropped.grid.axes[a].is_periodic).then(cut).transpose()
        };
        Ok(Field { halos: per_axis(halo)?, ..cropped })
    }
}
