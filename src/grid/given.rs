//! What the builders of an axis were told, as against what they assumed.

use std::sync::Arc;

use crate::GridAxis;

/// A later builder keeps to what was given, or refuses. It is free to change what was assumed.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Given {
    pub(super) period: bool,
    pub(super) walls: bool,
    pub(super) cells: Cells,
}

/// How the cells around the centres of an axis are known.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Cells {
    /// From the centres and the walls.
    #[default]
    Inferred,
    /// They lie between these corners.
    Between(Arc<GridAxis>),
    /// They reach so far below and above their centres, as they did before the axis was cropped.
    Inherited(Arc<[[f64; 2]]>),
}
