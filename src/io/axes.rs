//! Which axis of a stored array is which.

use std::{fmt, str::FromStr};

use super::error::{ErrorKind, Result};
use crate::kernel::memory::Order;

/// The order of the axes of a stored array, parsed from letters such as `"czyx"`.
///
/// The letters x, y and z come in the order of the array's shape as NumPy prints it, so in a raw
/// file the last is fastest. The letter c marks the axis of the components, if there is one.
///
/// ```
/// use magenergy::io::AxisOrder;
///
/// assert_eq!("ZYXc".parse::<AxisOrder>()?.to_string(), "zyxc");
/// assert!("xxz".parse::<AxisOrder>().is_err());
/// # Ok::<(), magenergy::io::ErrorKind>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AxisOrder {
    /// The direction of each spatial axis, in stored order.
    pub(super) spatial: [usize; 3],
    /// The place of the component axis among all four.
    pub(super) component: Option<usize>,
}

impl AxisOrder {
    pub(crate) const XYZ: Self = Self { spatial: [0, 1, 2], component: None };
    pub(super) const ZYX: Self = Self { spatial: [2, 1, 0], component: None };
    pub(super) const CXYZ: Self = Self { component: Some(0), ..Self::XYZ };

    /// The order for an array of this shape, with the component axis found if it was not named.
    pub(super) fn fitted(self, shape: &[usize]) -> Result<Self> {
        let unclear =
            |problem: String| Err(ErrorKind::UnclearAxes { shape: shape.to_vec(), problem });
        let component = match (shape, self.component) {
            ([_, _, _], _) => None,
            ([_, _, _, _], Some(place)) if shape[place] == 3 => Some(place),
            (_, Some(_)) => return unclear(format!("not {self}, with 3 components")),
            ([3, _, _, 3], None) => {
                return unclear("ambiguous: the components could be first or last".into());
            }
            ([3, _, _, _], None) => Some(0),
            ([_, _, _, 3], None) => Some(3),
            _ => return unclear("not those of 3 components, first or last, on a 3-D grid".into()),
        };
        Ok(Self { component, ..self })
    }

    /// Per-axis values in stored order, from those for x, y, z and the component.
    pub(super) fn stored<T: Clone>(self, spatial: &[T; 3], component: T) -> Vec<T> {
        let mut stored = self.spatial.map(|a| spatial[a].clone()).to_vec();
        if let Some(place) = self.component {
            stored.insert(place, component);
        }
        stored
    }
}

impl FromStr for AxisOrder {
    type Err = ErrorKind;

    fn from_str(text: &str) -> Result<Self> {
        let letters = text.trim().to_ascii_lowercase();
        let spatial = letters.replacen('c', "", 1);
        match ['x', 'y', 'z'].map(|letter| spatial.find(letter)) {
            [Some(x), Some(y), Some(z)] if spatial.len() == 3 => {
                Ok(Self { spatial: Order([x, y, z]).inverse(), component: letters.find('c') })
            }
            _ => Err(ErrorKind::InvalidOption {
                option: "the axis order",
                found: text.to_owned(),
                expected: "x, y and z once each, with c for the components, such as czyx",
            }),
        }
    }
}

impl fmt::Display for AxisOrder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&String::from_iter(self.stored(&['x', 'y', 'z'], 'c')))
    }
}
