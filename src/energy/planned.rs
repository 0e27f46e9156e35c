//! All that is planned for one grid. Each part is made when it is first needed.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::decomposer::Decomposer;
use crate::{
    Grid, Result, Sampling, Scheme, axis::spline::Fit, calculus::Operators, support::PlacementKind,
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

impl Discretisation {
    pub(crate) fn of(scheme: Scheme, fit: Fit) -> Self {
        if scheme == Scheme::Spline { Self::Spline(fit) } else { Self::Differences(scheme) }
    }
}

pub(crate) struct Planned {
    pub(crate) grid: Grid,
    operators: Kept<Operators>,
    decomposers: Kept<Decomposer>,
    /// For the centres of the cells between the nodes.
    centres: OnceLock<Box<Self>>,
}

impl Planned {
    pub(crate) fn new(grid: Grid) -> Self {
        Self { grid, operators: Kept::new(), decomposers: Kept::new(), centres: OnceLock::new() }
    }

    pub(crate) fn operators(&self, how: Discretisation) -> Result<Arc<Operators>> {
        self.operators.get(how, || match how {
            Discretisation::Differences(scheme) => Operators::new(&self.grid, scheme),
            Discretisation::Spline(fit) => Operators::spline(&self.grid, fit),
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
        let centres = self.grid.cells()?.with_sampling(Sampling::Points);
        Ok(self.centres.get_or_init(|| Self::new(centres).into()))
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
