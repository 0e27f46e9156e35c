//! A plan for fields on points and one for fields on faces, each made when it is first needed.

use std::sync::OnceLock;

use crate::{Grid, Result, support::Site};

pub(crate) struct BySite<T>([OnceLock<T>; 2]);

impl<T> BySite<T> {
    /// Plans for `first`. If that fails and `or_faces`, a grid that serves fields on faces will do.
    pub(crate) fn new(
        grid: &Grid,
        first: Site,
        or_faces: bool,
        plan: impl Fn(Site) -> Result<T>,
    ) -> Result<Self> {
        let plans = Self(Default::default());
        if let Err(error) = plans.get(first, &plan) {
            let has_faces = or_faces && Site::Faces.check_grid(grid).is_ok();
            if !has_faces || plans.get(Site::Faces, &plan).is_err() {
                return Err(error);
            }
        }
        Ok(plans)
    }

    pub(crate) fn get(&self, site: Site, plan: impl Fn(Site) -> Result<T>) -> Result<&T> {
        let slot = &self.0[site as usize];
        if let Some(planned) = slot.get() {
            return Ok(planned);
        }
        // Planning uses rayon, which could bring this thread back here, so no lock is held.
        let planned = plan(site)?;
        Ok(slot.get_or_init(|| planned))
    }

    /// With no plan made yet.
    #[cfg(feature = "mpi")]
    pub(crate) fn empty() -> Self {
        Self(Default::default())
    }

    /// The plans that have been made.
    pub(crate) fn made(&self) -> impl Iterator<Item = &T> {
        self.0.iter().filter_map(OnceLock::get)
    }
}
