//! Grids in radius, colatitude and longitude.

use std::f64::consts::{PI, TAU};

use super::Metric;
use crate::{Direction, Error, Face, Grid, GridAxis, Result};

/// An angle this close to a pole, or to a full turn, is on it. Single precision misses π by 9e-8.
const NEAR: f64 = 1e-6;

impl Grid {
    /// Nodes in radius, colatitude and longitude, with the angles in radians.
    ///
    /// Throughout the crate, x, y and z then stand for r, θ and φ, a field has the components
    /// (B_r, B_θ, B_φ), and the bottom is the inner radius. Any axis may be stretched, and the
    /// colatitude may reach the poles. The grid is a wedge until its longitude is
    /// [periodic](Self::with_periodic).
    ///
    /// # Errors
    /// As [`from_coordinates`](Self::from_coordinates), and if a radius is not positive, a
    /// colatitude is outside 0 to π, or the longitudes span more than 2π.
    ///
    /// ```
    /// use magenergy::{Direction, Grid};
    /// use std::f64::consts::PI;
    ///
    /// let angles = |count: u32| Vec::from_iter((0..count).map(|i| f64::from(i) * PI / 8.0));
    /// let shell = Grid::spherical(&[1.0, 1.2, 2.0], &angles(9), &angles(16))?.with_periodic([Direction::Z])?;
    /// assert!(shell.is_spherical() && (shell.volume() - 28.0 * PI / 3.0).abs() < 1e-13);
    /// # Ok::<(), magenergy::Error>(())
    /// ```
    pub fn spherical(r: &[f64], theta: &[f64], phi: &[f64]) -> Result<Self> {
        Self::from_coordinates(r, theta, phi)?.into_spherical()
    }

    /// Whether the axes are radius, colatitude and longitude.
    pub fn is_spherical(&self) -> bool {
        self.axes[0].metric == Metric::Radius
    }

    /// What the user calls an axis.
    pub(crate) fn name_of(&self, axis: Direction) -> &'static str {
        let names = if self.is_spherical() { ["r", "theta", "phi"] } else { ["x", "y", "z"] };
        names[axis.index()]
    }

    /// The same nodes, read as radius, colatitude and longitude.
    pub(crate) fn into_spherical(mut self) -> Result<Self> {
        self.axes[1] = on_poles(&self.axes[1])?;
        for (axis, metric) in self.axes.iter_mut().zip(Metric::OF_SPHERE) {
            axis.metric = metric;
        }
        self.within_sphere()
    }

    /// Passes a grid unless it is spherical and a wall is out of range.
    pub(super) fn within_sphere(self) -> Result<Self> {
        let [inner, _] = self.axes[0].walls();
        let [north, south] = self.axes[1].walls();
        let turn = self.axes[2].length();
        let (name, found, expected) = match () {
            () if !self.is_spherical() => return Ok(self),
            () if inner <= 0.0 => ("the inner radius", inner, "positive"),
            () if (-PI / 2.0 - NEAR..-1e-14).contains(&north) => {
                ("the least colatitude", north, "from 0 to π; is it a latitude?")
            }
            () if north < -1e-14 || south > PI + 1e-14 => {
                let found = if north < 0.0 { north } else { south };
                ("a colatitude", found, "from 0 to π; is it in degrees, or is it the longitude?")
            }
            () if turn > TAU + NEAR => {
                ("the range of longitude", turn, "at most 2π; is it in degrees?")
            }
            () => return Ok(self),
        };
        Err(Error::InvalidParameter { name, found, expected })
    }

    /// Whether the colatitude reaches the axis of the sphere.
    pub(super) fn has_pole(&self) -> bool {
        self.axes[1].poles().contains(&true)
    }

    /// Whether the only walls are the inner and the outer sphere.
    pub(crate) fn is_whole_sphere(&self) -> bool {
        self.axes[1].poles() == [true; 2] && self.axes[2].is_periodic
    }

    /// The walls of this grid with those of the colatitude on the poles, if the longitudes go all the
    /// way round and the points stop less than a step short of a pole.
    #[cfg(feature = "io")]
    pub(crate) fn walls_on_poles(&self) -> Option<[[f64; 2]; 3]> {
        let [_, theta, phi] = &self.axes;
        let mut walls = self.axes.each_ref().map(GridAxis::walls);
        let ends = [theta.coordinate(0), theta.coordinate(theta.nodes() - 1)];
        for (side, pole) in [0.0, PI].into_iter().enumerate() {
            let is_near = (ends[side] - pole).abs() < 0.99 * theta.end_steps()[side];
            if is_near || theta.reaches_pole_in_cosine(side) {
                walls[1][side] = pole;
            }
        }
        let is_round =
            self.is_spherical() && phi.period().is_some_and(|period| period > TAU - NEAR);
        let moves = (0..2).any(|side| (walls[1][side] - theta.walls()[side]).abs() > NEAR);
        (is_round && moves).then_some(walls)
    }

    /// The wall on which the field is rooted.
    pub(crate) fn bottom(&self) -> Face {
        if self.is_spherical() { Face::XLow } else { Face::ZLow }
    }

    /// The components on this grid of a Cartesian vector at some position.
    #[cfg(feature = "io")]
    pub(crate) fn turned(&self, position: [f64; 3], vector: [f64; 3]) -> [f64; 3] {
        self.frame(position).1.map(|unit| (0..3).map(|a| unit[a] * vector[a]).sum())
    }

    /// The Cartesian position of a point, and the unit vectors of the three components there.
    pub(crate) fn frame(&self, position: [f64; 3]) -> ([f64; 3], [[f64; 3]; 3]) {
        if !self.is_spherical() {
            return (position, [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]);
        }
        let [r, theta, phi] = position;
        let (sin_t, cos_t) = theta.sin_cos();
        let (sin_p, cos_p) = phi.sin_cos();
        let radial = [sin_t * cos_p, sin_t * sin_p, cos_t];
        (
            radial.map(|x| r * x),
            [radial, [cos_t * cos_p, cos_t * sin_p, -sin_t], [-sin_p, cos_p, 0.0]],
        )
    }
}

impl GridAxis {
    /// Whether this is a colatitude whose walls are the north and the south pole.
    pub(crate) fn poles(&self) -> [bool; 2] {
        self.walls().map(|wall| self.metric == Metric::Colatitude && wall.sin() <= NEAR)
    }

    /// The corners around colatitudes that are even in cos θ, as those of synoptic maps are.
    pub(super) fn corners_in_cosine(&self) -> Option<Vec<f64>> {
        if self.metric != Metric::Colatitude || self.spacing().is_some() {
            return None;
        }
        let cosines = Vec::from_iter(self.coordinates().into_iter().map(f64::cos));
        let step = (cosines[0] - cosines[self.nodes() - 1]) / (self.nodes() - 1) as f64;
        let is_close = |a: f64, b: f64| (a - b).abs() <= 1e-3 * step;
        let corner = |j: usize| {
            let cosine = cosines[0] + (0.5 - j as f64) * step;
            if is_close(cosine.abs(), 1.0) { cosine.signum().acos() } else { cosine.acos() }
        };
        let is_even = cosines.windows(2).all(|pair| is_close(pair[0] - pair[1], step));
        let corners = Vec::from_iter((0..=self.nodes()).map(corner));
        (is_even && corners.iter().all(|corner| corner.is_finite())).then_some(corners)
    }

    /// Whether the low or the high cell of such an axis ends on a pole. That lies more than a step
    /// beyond its centre.
    pub(super) fn reaches_pole_in_cosine(&self, side: usize) -> bool {
        let on_pole = |corners: Vec<f64>| corners[side * self.nodes()] == [0.0, PI][side];
        self.corners_in_cosine().is_some_and(on_pole)
    }
}

/// An angle, moved onto a pole that it misses by rounding.
pub(super) fn snapped(angle: f64) -> f64 {
    [0.0, PI].into_iter().find(|pole| (angle - pole).abs() < NEAR).unwrap_or(angle)
}

fn on_poles(axis: &GridAxis) -> Result<GridAxis> {
    let mut nodes = axis.coordinates();
    let last = axis.nodes() - 1;
    let north = snapped(nodes[0]);
    let south = snapped(nodes[last]);
    if (north, south) == (nodes[0], nodes[last]) {
        return Ok(axis.clone());
    }
    nodes[0] = north;
    nodes[last] = south;
    let moved = GridAxis::from_coordinates(Direction::Y, &nodes)?;
    Ok(if axis.spacing().is_some() { moved.evened(2.0 * NEAR) } else { moved })
}
