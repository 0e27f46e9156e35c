//! What works on what, and which scheme is used where none is named.

use crate::{Error, Result, Scheme};

/// Where a field sits on its grid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Site {
    Points,
    Faces,
}

impl Site {
    pub(crate) const fn default_scheme(self) -> Scheme {
        match self {
            Self::Points => Scheme::Valori,
            Self::Faces => Scheme::Staggered,
        }
    }

    /// The scheme whose differences define ⟨|f_i|⟩, the recurrence cleaner and the parametric study.
    pub(crate) const fn papers_scheme(self) -> Scheme {
        match self {
            Self::Points => Scheme::Valori,
            Self::Faces => Scheme::Staggered,
        }
    }

    /// Checks that a scheme is for fields here.
    pub(crate) fn check(self, scheme: Scheme) -> Result<()> {
        if (scheme == Scheme::Staggered) == (self == Self::Faces) {
            return Ok(());
        }
        let placement = if self == Self::Faces { "cell faces" } else { "nodes" };
        Err(Error::SchemeMismatch { scheme, placement })
    }
}

/// The schemes that an assessment compares, the more accurate first.
pub(crate) const ASSESSED: [Scheme; 2] = [Scheme::FourthOrder, Scheme::Valori];

/// Whether a scheme works across MPI ranks.
#[cfg(feature = "mpi")]
pub(crate) fn is_distributed(scheme: Scheme) -> bool {
    matches!(scheme, Scheme::Valori | Scheme::FourthOrder)
}
