//! A plan for fields on points and one for fields on faces, each made when it is first needed.

use std::sync::OnceLock;

use crate::{Field, Grid, Placement, Result, support::PlacementKind};

/// The first is for points.
pub(crate) struct ByPlacement<T>([OnceLock<Box<T>>; 2]);

impl<T> ByPlacement<T> {
    /// Plans for `first`. If that fails and `or_faces`, a grid that serves fields on faces will do.
    pub(crate) fn new(
        grid: &Grid,
        first: PlacementKind,
        or_faces: bool,
        plan: impl Fn(PlacementKind) -> Result<T>,
    ) -> Result<Self> {
        let plans = Self::empty();
        if let Err(error) = plans.get(first, &plan) {
            let has_faces = or_faces && PlacementKind::Faces.check_grid(grid).is_ok();
            if !has_faces || plans.get(PlacementKind::Faces, &plan).is_err() {
                return Err(error);
            }
        }
        Ok(plans)
    }

    pub(crate) fn get(
        &self,
        placement: PlacementKind,
        plan: impl Fn(PlacementKind) -> Result<T>,
    ) -> Result<&T> {
        self.get_at(placement as usize, || plan(placement))
    }

    /// The plan for a field, if that could have been made on the `planned` grid.
    pub(crate) fn for_field<P: Placement>(
        &self,
        planned: &Grid,
        b: &Field<P>,
        plan: impl Fn(&Grid) -> Result<T>,
    ) -> Result<&T> {
        planned.check_congruent(b.grid())?;
        self.get_at(P::KIND as usize, || plan(planned))
    }

    fn get_at(&self, index: usize, plan: impl FnOnce() -> Result<T>) -> Result<&T> {
        let slot = &self.0[index];
        if let Some(planned) = slot.get() {
            return Ok(planned);
        }
        // Planning uses rayon, which could bring this thread back here, so no lock is held.
        let planned = plan()?;
        Ok(slot.get_or_init(|| Box::new(planned)))
    }

    /// With no plan made yet.
    pub(crate) fn empty() -> Self {
        Self(Default::default())
    }

    /// The plans that have been made.
    pub(crate) fn made(&self) -> impl Iterator<Item = &T> {
        self.0.iter().filter_map(|slot| slot.get().map(Box::as_ref))
    }
}
