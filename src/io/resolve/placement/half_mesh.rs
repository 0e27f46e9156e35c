//! Components that each lie on the half mesh along their own axis, as those of MAS do.
//!
//! Their shapes are those of faces. But the box is that of the main mesh, which they reach past.

use std::f64::consts::{PI, TAU};

use super::{Coordinates, Placing, others};
use crate::{
    axis::interpolation::cubic,
    io::resolve::{coordinates::Coordinate, sphere::PRINTED},
};

impl Placing<'_> {
    /// The main mesh, if such faces would lie beyond a pole or a full turn. Each component then gets
    /// the stencil that brings it there.
    pub(super) fn main_mesh(&mut self) -> Option<Coordinates> {
        let radians = |a: usize| {
            let half = self.own[a][a].as_ref()?;
            let size = half.unit.known().ok()??.size;
            Some([half.increasing()[0] * size, half.span() * size])
        };
        let [north, range] = radians(1)?;
        let is_beyond =
            north < -PRINTED || north + range > PI + PRINTED || radians(2)?[1] > TAU + PRINTED;
        let main: Coordinates = [0, 1, 2].map(|a| self.own[others(a)[0]][a].clone());
        if !self.options.is_spherical || !is_beyond {
            return None;
        }

        for (a, nodes) in main.iter().enumerate() {
            let nodes: &Coordinate = nodes.as_ref()?;
            let half = self.own[a][a].as_ref()?.beside(nodes);
            let mut points = Vec::from_iter(half.into_iter().enumerate());
            // The points beyond a seam repeat those within it, and so does one more at each end.
            if let [_, _, second, .., last_but_one, _, _] = points[..]
                && self.options.periodic[a]
            {
                points.insert(0, (last_but_one.0, last_but_one.1 - nodes.span()));
                points.push((second.0, second.1 + nodes.span()));
            }
            self.found.sources[a].resampling = Some(cubic(&points, &nodes.increasing()));
            self.found.sources[a].fits_single = false;
        }
        self.remarks.note(
            "each component is on a half mesh, and was brought to the main one by a cubic".into(),
        );
        Some(main)
    }
}
