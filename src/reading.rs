//! How a spline read the values of a field.

use std::fmt;

use crate::{Direction, Sampling, axis::spline::QUINTIC};

/// How a spline read the values of a field. It prints in plain words.
///
/// ```
/// use magenergy::{EnergyDecomposition, Grid, Sampling, VectorField};
///
/// let cells = Grid::uniform([8, 8, 5], [1.0; 3])?.cell_centred();
/// let energy = EnergyDecomposition::compute(&VectorField::from_fn(&cells, |r| r)?)?;
/// let reading = energy.reading().expect("cells take the spline");
/// assert_eq!((reading.sampling, reading.is_stated), (Sampling::Points, false));
/// assert_eq!(reading.degrees, [5, 5, 3]);
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(from = "stored::Reading", into = "stored::Reading"))]
#[non_exhaustive]
pub struct Reading {
    /// What the values were taken to stand for.
    pub sampling: Sampling,
    /// Whether the grid says so, as a grid of nodes always does.
    pub is_stated: bool,
    /// The degree on each axis: 5, or 3 where the quintic has too few points or too sharp a stretch.
    pub degrees: [usize; 3],
    /// Whether each cell showed itself to hold the mean of two faces, which were recovered and read.
    pub is_from_two_faces: bool,
}

impl Reading {
    /// Whether it is the quintic through values that are known to be those at points.
    pub(crate) fn is_plain(self) -> bool {
        self.sampling == Sampling::Points && self.is_stated && self.degrees == [QUINTIC; 3]
    }

    /// Whether a bar that goes with it has to cover the other sampling too.
    pub(crate) fn is_a_guess(self) -> bool {
        !self.is_stated && self.sampling == Sampling::Points
    }

    /// The sentences that follow an error bar.
    pub(crate) fn write_after_bar(self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")?;
        if self.is_a_guess() {
            f.write_str("\nThe bar also covers means. Stating the sampling would tighten it.")?;
        }
        Ok(())
    }
}

impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match (self.sampling, self.is_stated) {
            _ if self.is_from_two_faces => {
                "Each cell holds the mean of two faces, as the values show. The faces are recovered, \
                 and read as means."
            }
            (Sampling::Points, true) => "The values are read as point values.",
            (Sampling::Means, true) => "The values are read as means.",
            (Sampling::Points, false) => {
                "The values are read as point values, which is not stated."
            }
            (Sampling::Means, false) => {
                "The values are read as means. That is not stated, but the field conserves flux."
            }
        })?;
        for axis in Direction::ALL.into_iter().filter(|axis| self.degrees[axis.index()] < QUINTIC) {
            write!(
                f,
                "\nAxis {axis} takes the cubic spline: it is too short or too sharply stretched for \
                 the quintic."
            )?;
        }
        Ok(())
    }
}

/// Stored, means of two faces are a third sampling. So a format without field names keeps its layout.
#[cfg(feature = "serde")]
mod stored {
    use serde::{Deserialize, Serialize};

    #[derive(Serialize, Deserialize)]
    pub(super) struct Reading {
        sampling: Sampling,
        is_stated: bool,
        degrees: [usize; 3],
    }

    #[derive(PartialEq, Serialize, Deserialize)]
    #[serde(rename_all = "snake_case")]
    enum Sampling {
        Points,
        Means,
        MeansOfTwoFaces,
    }

    impl From<super::Reading> for Reading {
        fn from(reading: super::Reading) -> Self {
            let sampling = match reading.sampling {
                _ if reading.is_from_two_faces => Sampling::MeansOfTwoFaces,
                crate::Sampling::Points => Sampling::Points,
                crate::Sampling::Means => Sampling::Means,
            };
            Self { sampling, is_stated: reading.is_stated, degrees: reading.degrees }
        }
    }

    impl From<Reading> for super::Reading {
        fn from(Reading { sampling, is_stated, degrees }: Reading) -> Self {
            let is_from_two_faces = sampling == Sampling::MeansOfTwoFaces;
            let sampling = match sampling {
                Sampling::Points => crate::Sampling::Points,
                Sampling::Means | Sampling::MeansOfTwoFaces => crate::Sampling::Means,
            };
            Self { sampling, is_stated, degrees, is_from_two_faces }
        }
    }
}
