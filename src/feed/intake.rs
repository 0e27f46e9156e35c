//! The checks on the planes that a feed is given.

use std::array::from_fn;

use super::PlaneFeed;
use crate::{
    Direction, Error, Result,
    calculus::Components,
    field::{COMPONENT_NAMES, cell_counts, repeats},
    kernel::finite::{self, Named},
    support::PlacementKind,
};

impl PlaneFeed {
    /// Checks the next planes, notes their largest value, and returns them without repeated faces.
    pub(super) fn admit<'b>(&mut self, b: Components<'b>) -> Result<Components<'b>> {
        if self.operators.placement == PlacementKind::Faces {
            self.operators
                .grid
                .check_period_of_faces(cell_counts(b.map(|values| values.shape())))?;
        }
        let shapes = self.fitting_shapes(b)?;
        let named: [Named; 3] = from_fn(|c| (COMPONENT_NAMES[c], b[c]));
        let peak = finite::check(&named).map_err(|error| self.placed(error))?;

        // A few planes may hold only rounding errors, so the scale is that of all so far.
        let (last_array, _, largest) = self.largest;
        let scale = peak.max(largest.abs());
        for (c, shape) in shapes.into_iter().enumerate() {
            for a in (0..3).filter(|&a| b[c].shape()[a] > shape[a]) {
                repeats::check_last_plane(COMPONENT_NAMES[c], b[c], a, scale)
                    .map_err(|error| self.placed(error))?;
            }
        }

        if peak > largest.abs() {
            self.largest = (last_array, [0; 3], peak);
            // Only a value that might overflow is worth the search for its place.
            if peak > 1e50
                && let Some((array, node, value)) = finite::largest(&named)
            {
                self.largest = (array, self.in_whole(array, node), value);
            }
        }
        Ok(from_fn(|c| b[c].part(&shapes[c].map(|len| 0..len))))
    }

    pub(super) fn check_complete(&self) -> Result<()> {
        let axis = Direction::ALL[self.axis];
        for (c, received) in self.received().into_iter().enumerate() {
            let needed = self.shape(c)[self.axis];
            if received != needed {
                let cause =
                    format!("only {received} of its {needed} planes across {axis} have come");
                return Err(mismatch(c, self.shape_with(c, received), self.shape(c), cause));
            }
        }
        Ok(())
    }

    /// The shapes of the next planes without repeated faces, if those fit the grid and one another.
    fn fitting_shapes(&self, b: Components) -> Result<[[usize; 3]; 3]> {
        let axis = Direction::ALL[self.axis];
        let received = self.received();
        let reached: [usize; 3] = from_fn(|c| received[c] + b[c].shape()[self.axis]);
        // A component that lies across the axis sets the pace. On faces, the one along it may lead.
        let pacer = (self.axis + 1) % 3;
        let mut shapes = [[0; 3]; 3];
        for c in 0..3 {
            let all = self.shape(c)[self.axis];
            let lead = all - self.operators.shape()[self.axis];
            let allowed = reached[c].clamp(reached[pacer], reached[pacer] + lead).min(all);
            let expected = self.shape_with(c, allowed.saturating_sub(received[c]));
            shapes[c] = repeats::without_repeats(&self.operators.grid, b[c].shape(), expected);
            if shapes[c] == expected {
                continue;
            }
            let cause = match reached[c] {
                planes if planes > all => {
                    format!("that makes {planes} planes across {axis}, and the grid has {all}")
                }
                planes if planes != allowed => format!(
                    "the components go in step, and that makes {planes} planes across {axis} where {} has {}",
                    COMPONENT_NAMES[pacer], reached[pacer]
                ),
                _ => format!("its planes across {axis} have the wrong size"),
            };
            return Err(mismatch(c, b[c].shape(), expected, cause));
        }
        Ok(shapes)
    }

    /// The planes that have come of each component.
    pub(super) fn received(&self) -> [usize; 3] {
        self.held.each_ref().map(|held| held.region[self.axis].end)
    }

    /// An error in the next planes, with its node counted in the whole field.
    fn placed(&self, mut error: Error) -> Error {
        if let Error::NotFinite { array, node, .. } | Error::NotPeriodic { array, node, .. } =
            &mut error
        {
            *node = self.in_whole(array, *node);
        }
        error
    }

    fn in_whole(&self, array: &str, mut node: [usize; 3]) -> [usize; 3] {
        let component = COMPONENT_NAMES.iter().take_while(|&&name| name != array).count();
        node[self.axis] += self.received()[component];
        node
    }
}

fn mismatch(component: usize, found: [usize; 3], expected: [usize; 3], cause: String) -> Error {
    Error::ShapeMismatch {
        array: COMPONENT_NAMES[component],
        expected: expected.into(),
        found: found.into(),
        cause: Some(cause),
    }
}
