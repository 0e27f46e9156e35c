//! The nonlinear force-free field of Low & Lou 1990, with n = 1.

use std::f64::consts::FRAC_PI_4;

use super::Model;
use crate::{Error, Grid, Result, error::Domain};

/// Runge-Kutta steps from the pole to the equator, for an eigenvalue good to about ten digits.
const STEPS: usize = 4096;
const STEP: f64 = 1.0 / STEPS as f64;
/// P′(−1), which fixes the strength of the field.
const POLE_SLOPE: f64 = 10.0;
const MAX_MODE: u32 = 8;

/// The nonlinear force-free field of Low & Lou 1990, the standard test of extrapolation codes.
///
/// Its flux function is P(μ) / r, where (1 − μ²) P″ + 2P + 2a²P³ = 0, P(±1) = 0 and P′(−1) = 10.
/// The source lies a depth l below the origin, with its axis tilted by Φ from z towards x.
///
/// ```
/// use magenergy::models::LowLou;
///
/// let model = LowLou::new();
/// assert!((model.eigenvalue() - 0.427408).abs() < 1e-6);
/// assert!(LowLou::with_source(2, 0.25, 0.0)?.eigenvalue() > model.eigenvalue());
/// # Ok::<(), magenergy::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct LowLou {
    eigenvalue: f64,
    depth: f64,
    tilt: f64,
    /// +1 if P is even in μ, and −1 if it is odd.
    parity: f64,
    /// P, P′ and P″ at μ = −1 + i · `STEP`.
    profile: Vec<[f64; 3]>,
}

impl LowLou {
    /// The customary case: n = m = 1, l = 0.3 and Φ = π/4.
    pub fn new() -> Self {
        Self::solve(1, 0.3, FRAC_PI_4)
    }

    /// The solution whose P has `mode` zeros between the poles, at depth l and tilt Φ in radians.
    ///
    /// # Errors
    /// If the mode is not 1 to 8, or a number is not finite.
    pub fn with_source(mode: u32, depth: f64, tilt: f64) -> Result<Self> {
        if !(1..=MAX_MODE).contains(&mode) {
            return Err(Error::InvalidParameter {
                name: "the mode",
                found: mode.into(),
                expected: "1 to 8",
            });
        }
        Ok(Self::solve(
            mode,
            Domain::Any.check("the depth", depth)?,
            Domain::Any.check("the tilt", tilt)?,
        ))
    }

    /// The customary box [−1, 1]² × [0, 2], with this many nodes on each axis.
    ///
    /// # Errors
    /// As [`Grid::uniform`].
    pub fn grid(nodes: usize) -> Result<Grid> {
        Grid::uniform([nodes; 3], [2.0 / (nodes as f64 - 1.0); 3])?.with_origin([-1.0, -1.0, 0.0])
    }

    /// The eigenvalue a².
    pub fn eigenvalue(&self) -> f64 {
        self.eigenvalue
    }

    /// Each mode turns the phase of (P, P′) a quarter turn further by the equator, so the number
    /// of sign changes there brackets the eigenvalue.
    fn solve(mode: u32, depth: f64, tilt: f64) -> Self {
        let overshoots = |eigenvalue| {
            let profile = integrate(eigenvalue);
            let changes = |n: usize| {
                profile.windows(2).filter(|p| (p[0][n] < 0.0) != (p[1][n] < 0.0)).count()
            };
            changes(0) + changes(1) > mode as usize
        };
        let mut low = 0.0;
        let mut high = 1.0;
        while !overshoots(high) {
            low = high;
            high *= 2.0;
        }
        while high - low > 1e-14 * high {
            let middle = f64::midpoint(low, high);
            *if overshoots(middle) { &mut high } else { &mut low } = middle;
        }
        let parity = if mode.is_multiple_of(2) { 1.0 } else { -1.0 };
        Self { eigenvalue: high, depth, tilt, parity, profile: integrate(high) }
    }

    /// P / (1 − μ²) and P′.
    fn shape(&self, mu: f64) -> (f64, f64) {
        let from_pole = (1.0 - mu.abs()).max(0.0);
        let cell = ((from_pole / STEP) as usize).min(STEPS - 1);
        let t = from_pole / STEP - cell as f64;
        let low = self.profile[cell];
        let high = self.profile[cell + 1];
        let hermite = |n: usize| {
            let rise = high[n] - low[n];
            let start = STEP * low[n + 1];
            let end = STEP * high[n + 1];
            low[n]
                + t * (start
                    + t * (3.0 * rise - 2.0 * start - end + t * (start + end - 2.0 * rise)))
        };
        let reduced = over_sine_squared(from_pole, hermite(0));
        let slope = hermite(1);
        if mu > 0.0 { (self.parity * reduced, -self.parity * slope) } else { (reduced, slope) }
    }
}

/// P / (1 − μ²) at μ = `from_pole` − 1, with its limit on the pole.
fn over_sine_squared(from_pole: f64, p: f64) -> f64 {
    if from_pole == 0.0 { POLE_SLOPE / 2.0 } else { p / (from_pole * (2.0 - from_pole)) }
}

/// P, P′ and P″ from the pole to the equator, by the classical Runge-Kutta method.
fn integrate(eigenvalue: f64) -> Vec<[f64; 3]> {
    let state = |from_pole: f64, p: f64, slope: f64| {
        [p, slope, -2.0 * over_sine_squared(from_pole, p) * (1.0 + eigenvalue * p * p)]
    };
    let mut profile = vec![state(0.0, 0.0, POLE_SLOPE)];
    for i in 0..STEPS {
        let start = profile[i];
        let advance = |part: f64, [_, slope, curvature]: [f64; 3]| {
            state(
                (i as f64 + part) * STEP,
                start[0] + part * STEP * slope,
                start[1] + part * STEP * curvature,
            )
        };
        let second = advance(0.5, start);
        let third = advance(0.5, second);
        let fourth = advance(1.0, third);
        let mean =
            std::array::from_fn(|n| (start[n] + 2.0 * (second[n] + third[n]) + fourth[n]) / 6.0);
        profile.push(advance(1.0, mean));
    }
    profile
}

impl Default for LowLou {
    fn default() -> Self {
        Self::new()
    }
}

impl Model for LowLou {
    fn at(&self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        let (sin, cos) = self.tilt.sin_cos();
        let z = z + self.depth;
        let r = (x * x + y * y + z * z).sqrt();
        let [nx, ny, mu] = [(x * cos - z * sin) / r, y / r, (x * sin + z * cos) / r];

        // r³ B_r = −P′, r³ B_θ = P / sin θ and r³ B_φ = a P² / sin θ.
        let (reduced, slope) = self.shape(mu);
        let p = reduced * (nx * nx + ny * ny);
        let outward = mu * reduced - slope;
        let around = self.eigenvalue.sqrt() * p * reduced;
        let [bx, by, bz] =
            [outward * nx - around * ny, outward * ny + around * nx, -slope * mu - p];
        [bx * cos + bz * sin, by, bz * cos - bx * sin].map(|component| component / r.powi(3))
    }
}

impl std::fmt::Debug for LowLou {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("LowLou");
        fields.field("eigenvalue", &self.eigenvalue).field("depth", &self.depth);
        fields.field("tilt", &self.tilt).finish_non_exhaustive()
    }
}
