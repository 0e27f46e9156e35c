//! The choice of discretisation.

use std::{fmt, str::FromStr};

use crate::Error;

/// How derivatives and integrals are taken. Every scheme works on uniform and stretched axes.
///
/// ```
/// use magenergy::Scheme;
///
/// assert_eq!("fourth-order".parse(), Ok(Scheme::FourthOrder));
/// assert_eq!(Scheme::default().to_string(), "valori");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Scheme {
    /// Second-order differences and trapezoid weights on nodes, as in Valori et al. 2013.
    /// Published thresholds refer to this scheme.
    #[default]
    Valori,
    /// Summation-by-parts differences on nodes: fourth order inside and second order at the
    /// faces. It needs 8 nodes on each axis, and has far less truncation error.
    FourthOrder,
    /// Finite volumes, for a [`StaggeredField`](crate::StaggeredField). Vectors live on the
    /// faces of the grid's cells, and scalars at their centres.
    Staggered,
    /// The exact decomposition of the quintic spline through the values, on points or on faces. It is
    /// by far the most accurate, and the default on cell centres. An axis with fewer than 6 points, or
    /// a sharp stretch, takes the cubic, which needs 4.
    Spline,
}

impl Scheme {
    fn name(self) -> &'static str {
        match self {
            Self::Valori => "valori",
            Self::FourthOrder => "fourth-order",
            Self::Staggered => "staggered",
            Self::Spline => "spline",
        }
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Scheme {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        [Self::Valori, Self::FourthOrder, Self::Staggered, Self::Spline]
            .into_iter()
            .find(|scheme| scheme.name().eq_ignore_ascii_case(name))
            .ok_or_else(|| Error::UnknownScheme { found: name.to_owned() })
    }
}
