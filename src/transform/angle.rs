//! Cosines of exact fractions of a turn.

use std::f64::consts::PI;

use num_complex::Complex64;

/// cos(2π `numerator` / `denominator`), from an angle of at most π/2.
pub(super) fn cos_of_turns(numerator: usize, denominator: usize) -> f64 {
    let within = numerator % denominator;
    let folded = within.min(denominator - within) as f64;
    (PI * (denominator as f64 - 4.0 * folded) / (2.0 * denominator as f64)).sin()
}

/// exp(2πi `numerator` / `denominator`).
pub(super) fn unit_at_turns(numerator: usize, denominator: usize) -> Complex64 {
    let sine = cos_of_turns(4 * numerator + 3 * denominator, 4 * denominator);
    Complex64::new(cos_of_turns(numerator, denominator), sine)
}
