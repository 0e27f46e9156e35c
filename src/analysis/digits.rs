//! Numbers with the digits that their error bars allow.

use std::fmt;

/// A value and its bar. The bar prints with two digits, and the value down to the second of them.
pub(super) struct WithBar(pub(super) f64, pub(super) f64);

impl fmt::Display for WithBar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(value, bar) = *self;
        let exponent = |x: f64| x.abs().log10().floor();
        // A bar that rounds up to 1.0 has the next exponent. Zeros give NaN, which casts to no decimals.
        let decimals = (exponent(value) - exponent(bar / 0.995) + 1.0).clamp(0.0, 15.0) as usize;
        write!(f, "{value:.decimals$e} ± {bar:.1e}")
    }
}

#[test]
fn a_value_ends_where_its_bar_does() {
    for (value, bar, expected) in [
        (2.662_926_4e30, 4.6e25, "2.662926e30 ± 4.6e25"),
        (-417.26, 12.3, "-4.17e2 ± 1.2e1"),
        (417.26, 9.97, "4.17e2 ± 1.0e1"),
        (0.0123, 4.0, "1e-2 ± 4.0e0"),
        (0.0, 0.0, "0e0 ± 0.0e0"),
    ] {
        assert_eq!(WithBar(value, bar).to_string(), expected);
    }
}
