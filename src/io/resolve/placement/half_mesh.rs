//! Components that each lie on the half mesh along their own axis, as those of MAS do.
//!
//! Their shapes are those of faces. But the box is that of the main mesh, which they reach past.

use std::f64::consts::{PI, TAU};

use super::{Coordinates, Placing, others};
use crate::{
    axis::spline::resampling,
    io::resolve::{coordinates::Coordinate, sphere::PRINTED},
    kernel::{operator::Operator, stencil::Stencil},
};

impl Placing<'_> {
    /// The main mesh, if such faces would lie beyond a pole or a full turn. Each component then gets
    /// the spline that brings it there.
    pub(super) fn main_mesh(&mut self) -> Option<Coordinates> {
        let radians = |a: usize| {
            let half = self.own[a][a].as_ref()?;
            let size = half.unit.known().ok()??.size;
            Some([half.increasing()[0] * size, half.span() * size])
        };
        let [north, range] = radians(1)?;
        let [_, turn] = radians(2)?;
        let is_beyond = north < -PRINTED || north + range > PI + PRINTED || turn > TAU + PRINTED;
        let main: Coordinates = [0, 1, 2].map(|a| self.own[others(a)[0]][a].clone());
        let increases = |a: usize| {
            self.own[a][a]
                .as_ref()
                .is_some_and(|half| half.increasing().is_sorted_by(|x, next| x < next))
        };
        let is_in_cells = self.options.is_cell_centred || self.options.faces.is_some();
        if !self.options.is_spherical || is_in_cells || !is_beyond || !(0..3).all(increases) {
            return None;
        }

        for (a, nodes) in main.iter().enumerate() {
            let nodes: &Coordinate = nodes.as_ref()?;
            let half = self.own[a][a].as_ref()?.beside(nodes);
            // Beyond a seam, two of the points repeat others.
            let has_seam =
                self.options.periodic[a] && half.len() > 3 && (turn - TAU).abs() > PRINTED;
            let points = &half[..half.len() - if has_seam { 2 } else { 0 }];
            let first = Operator::from(Stencil::diagonal(vec![1.0; points.len()]));
            let spline = resampling(points, has_seam.then(|| nodes.span()), &nodes.increasing());
            self.found.sources[a].resampling = Some(first.then(spline));
            self.found.sources[a].fits_single = false;
        }
        self.remarks.note(
            "each component is on a half mesh, and was brought to the main one by a cubic spline"
                .into(),
        );
        Some(main)
    }
}
