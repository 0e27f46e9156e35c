//! What the values in cells and on faces stand for.

use std::{fmt, str::FromStr};

use crate::{Error, Grid};

/// What the values in cells, or on their faces, stand for. See [`Grid::with_sampling`].
///
/// ```
/// use magenergy::Sampling;
///
/// assert_eq!("means".parse(), Ok(Sampling::Means));
/// assert_eq!(Sampling::Points.to_string(), "points");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum Sampling {
    /// The field at the centre of each cell or face, as a finite-difference code keeps it.
    Points,
    /// The mean over the volume of each cell, or over the area of each face, as a finite-volume or
    /// a constrained-transport code keeps it.
    Means,
}

impl Grid {
    /// Says what the values in the cells, or on their faces, stand for.
    ///
    /// Means differ from point values by Δ² ∇²B / 24, and the data cannot tell which they are. Until
    /// this is stated, the error bars cover both, and are far wider. Fields that are derived from
    /// means are means too. Nodes always hold point values, so a grid of nodes with
    /// [`Sampling::Means`] takes only a [`StaggeredField`](crate::StaggeredField).
    ///
    /// ```
    /// use magenergy::{Grid, ScalarField, Sampling, Scheme, calculus};
    ///
    /// let cells = Grid::uniform([9; 3], [0.125; 3])?.cells()?.with_sampling(Sampling::Means);
    /// assert_eq!(cells.sampling(), Some(Sampling::Means));
    ///
    /// // The mean of x² over the cell around x.
    /// let means = ScalarField::from_fn(&cells, |[x, _, _]| x * x + 0.125 * 0.125 / 12.0)?;
    /// assert!((calculus::volume_integral(&means, Scheme::Spline)? - 1.0 / 3.0).abs() < 1e-14);
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    #[must_use]
    pub fn with_sampling(self, sampling: Sampling) -> Self {
        Self { sampling: Some(sampling), ..self }
    }

    /// What the values stand for, if that has been stated.
    pub fn sampling(&self) -> Option<Sampling> {
        self.sampling
    }

    /// The same grid, for values that are neither points nor means.
    pub(crate) fn without_sampling(self) -> Self {
        Self { sampling: None, ..self }
    }

    pub(crate) fn has_means(&self) -> bool {
        self.sampling == Some(Sampling::Means)
    }
}

impl Sampling {
    fn name(self) -> &'static str {
        match self {
            Self::Points => "points",
            Self::Means => "means",
        }
    }
}

impl fmt::Display for Sampling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Sampling {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        [Self::Points, Self::Means]
            .into_iter()
            .find(|sampling| sampling.name().eq_ignore_ascii_case(name))
            .ok_or_else(|| Error::UnknownSampling { found: name.to_owned() })
    }
}
