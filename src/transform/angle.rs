//! Cosines of exact fractions of a turn.

use std::f64::consts::PI;

/// cos(2π `numerator` / `denominator`), from an angle of at most π/2.
pub(super) fn cos_of_turns(numerator: usize, denominator: usize) -> f64 {
    let within = numerator % denominator;
    let folded = within.min(denominator - within) as f64;
    (PI * (denominator as f64 - 4.0 * folded) / (2.0 * denominator as f64)).sin()
}
