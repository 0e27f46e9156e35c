//! All that is planned for one grid. Each part is made when it is first needed.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::decomposer::Decomposer;
use crate::{
    Grid, Result, Sampling, Scheme, StaggeredField, Workspace,
    axis::spline::Fit,
    calculus::{
        Operators,
        two_faces::{faces_from_their_means, holds_means_of_faces},
    },
    field::ErasedField,
    support::PlacementKind,
    transform::Agree,
};

/// One way to turn the values of a field into integrals.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Discretisation {
    Differences(Scheme),
    /// Of the highest degree that each axis suits.
    Spline(Fit),
    /// Two degrees lower than that.
    LowerSpline(Fit),
    /// It suits every grid.
    LinearSpline(Fit),
}

pub(crate) struct Planned {
    pub(crate) grid: Grid,
    operators: Kept<Operators>,
    decomposers: Kept<Decomposer>,
    /// For the centres of the cells between the nodes.
    centres: OnceLock<Box<Self>>,
    /// For the faces of the cells around the nodes, if the values may be means of two of those.
    faces: OnceLock<Option<Box<Self>>>,
    /// Whether this is such a plan itself.
    is_from_two_faces: bool,
}

impl Planned {
    pub(crate) fn new(grid: Grid) -> Self {
        Self {
            grid,
            operators: Kept::new(),
            decomposers: Kept::new(),
            centres: OnceLock::new(),
            faces: OnceLock::new(),
            is_from_two_faces: false,
        }
    }

    pub(crate) fn operators(&self, how: Discretisation) -> Result<Arc<Operators>> {
        self.operators.get(how, || match how {
            Discretisation::Differences(scheme) => Operators::new(&self.grid, scheme),
            Discretisation::Spline(fit) => {
                let mut spline = Operators::spline(&self.grid, fit)?;
                if let Some(reading) = spline.reading.as_mut().filter(|_| self.is_from_two_faces) {
                    reading.is_from_two_faces = true;
                    reading.is_stated = false;
                }
                Ok(spline)
            }
            Discretisation::LowerSpline(fit) => {
                let higher = self.operators(Discretisation::Spline(fit))?;
                Operators::of_degrees(&self.grid, fit, higher.degrees().map(|degree| degree - 2))
            }
            Discretisation::LinearSpline(fit) => Operators::of_degrees(&self.grid, fit, [1; 3]),
        })
    }

    pub(crate) fn decomposer(&self, how: Discretisation) -> Result<Arc<Decomposer>> {
        self.agreed_decomposer(how, &|basis| basis)
    }

    /// As [`decomposer`](Self::decomposer), where `agree` has the last word on each basis.
    pub(crate) fn agreed_decomposer(
        &self,
        how: Discretisation,
        agree: Agree,
    ) -> Result<Arc<Decomposer>> {
        self.decomposers.get(how, || {
            let operators = Operators::clone(&*self.operators(how)?);
            // Means over cells have the Laplacian of point values, and so share its bases.
            let of_points = match how {
                Discretisation::Spline(Fit::CellMeans) => Discretisation::Spline(Fit::Points),
                Discretisation::LowerSpline(Fit::CellMeans) => {
                    Discretisation::LowerSpline(Fit::Points)
                }
                _ => return Decomposer::new(operators, agree),
            };
            Ok(self.agreed_decomposer(of_points, agree)?.with_operators(operators))
        })
    }

    /// The plans for the points at which a field has all three components.
    pub(crate) fn at_points(&self, placement: PlacementKind) -> Result<&Self> {
        if placement == PlacementKind::Points {
            return Ok(self);
        }
        let centres = placement.grid_of_points(&self.grid)?;
        Ok(self.centres.get_or_init(|| Self::new(centres).into()))
    }

    /// The faces of which a field holds the mean of two in each cell, if its values show that, with
    /// their plans. Their volumes are from the workspace.
    pub(super) fn faces_behind(
        &self,
        b: &ErasedField,
        workspace: &mut Workspace,
    ) -> Result<Option<(&Self, ErasedField<'static>)>> {
        let Some(planned) = self.faces.get_or_init(|| self.for_faces().map(Box::new)) else {
            return Ok(None);
        };
        if !holds_means_of_faces(&planned.grid, b.numbers())?
            || planned.operators(Discretisation::Spline(Fit::FaceMeans)).is_err()
        {
            return Ok(None);
        }
        let staggered = planned.operators(Discretisation::Differences(Scheme::Staggered))?;
        let faces = faces_from_their_means(&staggered, b.numbers(), workspace)?;
        Ok(Some((planned, StaggeredField::trusted(&planned.grid, faces).cast())))
    }

    fn for_faces(&self) -> Option<Self> {
        if self.grid.is_spherical() || self.grid.sampling() == Some(Sampling::Points) {
            return None;
        }
        let corners = self.grid.corners()?.with_sampling(Sampling::Means);
        Some(Self { is_from_two_faces: true, ..Self::new(corners) })
    }

    /// The number of decomposers so far.
    #[cfg(feature = "mpi")]
    pub(crate) fn count(&self) -> usize {
        self.decomposers.locked().len()
    }
}

struct Kept<T>(Mutex<Vec<(Discretisation, Arc<T>)>>);

impl<T> Kept<T> {
    fn new() -> Self {
        Self(Mutex::default())
    }

    fn locked(&self) -> MutexGuard<'_, Vec<(Discretisation, Arc<T>)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn get(&self, how: Discretisation, make: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        if let Some((_, kept)) = self.locked().iter().find(|kept| kept.0 == how) {
            return Ok(Arc::clone(kept));
        }
        // Planning uses rayon, which could bring this thread back here, so no lock is held.
        let made = Arc::new(make()?);
        let mut all = self.locked();
        if all.iter().all(|kept| kept.0 != how) {
            all.push((how, Arc::clone(&made)));
        }
        Ok(made)
    }
}
