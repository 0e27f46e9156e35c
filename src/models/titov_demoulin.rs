//! The flux rope of Titov & Démoulin 1999.

use std::f64::consts::FRAC_PI_2;

use super::Model;
use crate::{Error, Result, error::Domain};

/// The twisted flux rope of Titov & Démoulin 1999, in approximate equilibrium.
///
/// A ring of current lies in the plane x = 0, centred a depth d below z = 0. Its hoop force is
/// held by two charges ±q at x = ±L on its axis, and a line current along that axis gives it a
/// toroidal field. The field is singular on the axis. The forces balance to order a / R.
///
/// Currents are in units of B · length: a straight current I makes the field 2I / r.
///
/// ```
/// use magenergy::models::{Model, TitovDemoulin};
///
/// let rope = TitovDemoulin::builder()
///     .radii(2.2, 0.5)
///     .depth(1.0)
///     .charges(1.0, 1.0)
///     .line_current(-0.3)
///     .build()?;
/// // At the apex the field runs along the rope.
/// let [bx, by, bz] = rope.at([0.0, 0.0, 1.2]);
/// assert!(by.abs() > 3.0 * bx.abs() && bz == 0.0);
/// assert!(rope.ring_current() > 0.0);
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TitovDemoulin {
    parameters: TitovDemoulinBuilder,
    ring_current: f64,
}

/// The parameters of a [`TitovDemoulin`] rope.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct TitovDemoulinBuilder {
    major_radius: f64,
    minor_radius: f64,
    depth: f64,
    charge: f64,
    charge_offset: f64,
    line_current: f64,
}

impl TitovDemoulinBuilder {
    /// The major radius R and the minor radius a. The defaults are 2.2 and 0.7.
    pub fn radii(self, major: f64, minor: f64) -> Self {
        Self { major_radius: major, minor_radius: minor, ..self }
    }

    /// The depth d of the axis. The default is 1.
    pub fn depth(self, depth: f64) -> Self {
        Self { depth, ..self }
    }

    /// The charge q, whose field is q / r², and its distance L from the ring. Both default to 1.
    pub fn charges(self, charge: f64, offset: f64) -> Self {
        Self { charge, charge_offset: offset, ..self }
    }

    /// The line current I₀ along +x. The smaller it is, the more the twist. The default is −0.3.
    pub fn line_current(self, current: f64) -> Self {
        Self { line_current: current, ..self }
    }

    /// Finds the ring current that is in equilibrium.
    ///
    /// # Errors
    /// If a number is not finite, or unless 0 < a < R and L > 0.
    pub fn build(self) -> Result<TitovDemoulin> {
        Domain::Positive.check("the major radius", self.major_radius)?;
        Domain::Positive.check("the offset of the charges", self.charge_offset)?;
        Domain::Any.check("the depth", self.depth)?;
        Domain::Any.check("the charge", self.charge)?;
        Domain::Any.check("the line current", self.line_current)?;
        let name = "the minor radius";
        let found = self.minor_radius;
        if Domain::Positive.check(name, found)? >= self.major_radius {
            return Err(Error::InvalidParameter {
                name,
                found,
                expected: "less than the major radius",
            });
        }
        Ok(self.in_equilibrium())
    }

    /// Shafranov's balance, for an internal inductance of ½.
    fn in_equilibrium(self) -> TitovDemoulin {
        let Self { major_radius, minor_radius, charge, charge_offset, .. } = self;
        let strapping = 2.0 * charge * charge_offset / major_radius.hypot(charge_offset).powi(3);
        let ring_current =
            strapping * major_radius / ((8.0 * major_radius / minor_radius).ln() - 1.25);
        TitovDemoulin { parameters: self, ring_current }
    }
}

impl TitovDemoulin {
    /// The rope with the default parameters. It fits the box [−3, 3] × [−4, 4] × [0, 4].
    pub fn new() -> Self {
        Self::builder().in_equilibrium()
    }

    /// Starts from the default parameters.
    pub fn builder() -> TitovDemoulinBuilder {
        TitovDemoulinBuilder {
            major_radius: 2.2,
            minor_radius: 0.7,
            depth: 1.0,
            charge: 1.0,
            charge_offset: 1.0,
            line_current: -0.3,
        }
    }

    /// The current I in the ring.
    pub fn ring_current(&self) -> f64 {
        self.ring_current
    }

    /// The axial and the radial field of the ring, at a distance r from its axis.
    ///
    /// It is the curl of A = 2I √(R / r) 𝒜(k) around the axis. Within the rope, 𝒜 is continued
    /// linearly from the value k_a that k has on its surface.
    fn ring_field(&self, x: f64, r: f64, is_inside: bool) -> [f64; 2] {
        let TitovDemoulinBuilder { major_radius: big, minor_radius: small, .. } = self.parameters;
        let far_side = (r + big).powi(2) + x * x;
        let k = 2.0 * (r * big / far_side).sqrt();
        let k_x = -x * k / far_side;
        let k_r = k * (big * big + x * x - r * r) / (2.0 * r * far_side);

        let surface = 4.0 * r * big + small * small;
        let k_a = if is_inside { 2.0 * (r * big / surface).sqrt() } else { k };
        let k_a_r = k_a * small * small / (2.0 * r * surface);
        let [value, slope, curvature] = ring_potential(k_a);
        let potential = value + slope * (k - k_a);
        let potential_r = slope * k_r + curvature * k_a_r * (k - k_a);

        let scale = 2.0 * self.ring_current * (big / r).sqrt();
        [scale * (potential_r + potential / (2.0 * r)), -scale * slope * k_x]
    }
}

/// 𝒜(k) = ((2 − k²) K − 2E) / k, and its first two derivatives.
fn ring_potential(k: f64) -> [f64; 3] {
    let m = k * k;
    let [first, second] = elliptic_integrals(k);
    let value = ((2.0 - m) * first - 2.0 * second) / k;
    let slope = ((2.0 - m) * second / (1.0 - m) - 2.0 * first) / m;
    let curvature = ((7.0 * m - 4.0 - m * m) * second / (1.0 - m) + (4.0 - 5.0 * m) * first)
        / (k * m * (1.0 - m));
    [value, slope, curvature]
}

/// The complete elliptic integrals K and E of modulus k, by the arithmetic-geometric mean.
fn elliptic_integrals(k: f64) -> [f64; 2] {
    let mut a = 1.0;
    let mut b = (1.0 - k * k).sqrt();
    let mut deficit = k * k / 2.0;
    // The digits double with each step, so ten are enough for any k below 1.
    for step in 0..10 {
        deficit += f64::from(1 << step) * ((a - b) / 2.0).powi(2);
        (a, b) = (f64::midpoint(a, b), (a * b).sqrt());
    }
    [FRAC_PI_2 / a, FRAC_PI_2 / a * (1.0 - deficit)]
}

impl Default for TitovDemoulin {
    fn default() -> Self {
        Self::new()
    }
}

impl Model for TitovDemoulin {
    fn at(&self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        let TitovDemoulinBuilder {
            major_radius,
            minor_radius,
            depth,
            charge,
            charge_offset,
            line_current,
        } = self.parameters;
        let z = z + depth;
        let r = y.hypot(z);
        let core = (1.0 - (x * x + (r - major_radius).powi(2)) / minor_radius.powi(2)).max(0.0);

        let [mut axial, mut radial] = self.ring_field(x, r, core > 0.0);
        for sign in [1.0, -1.0] {
            let along = x - sign * charge_offset;
            let strength = sign * charge / along.hypot(r).powi(3);
            axial += strength * along;
            radial += strength * r;
        }
        // The rope's own toroidal field balances the pinch of its current.
        let vacuum = 2.0 * line_current / major_radius;
        let pinch = 8.0 * (self.ring_current / minor_radius).powi(2) * core;
        let toroidal =
            2.0 * line_current / r + (vacuum * vacuum + pinch).sqrt().copysign(vacuum) - vacuum;
        [axial, (radial * y - toroidal * z) / r, (radial * z + toroidal * y) / r]
    }
}
