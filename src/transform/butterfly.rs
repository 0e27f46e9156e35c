//! Real Fourier transforms of up to 32 points, which stay in registers.
//!
//! With σ = ½ if `SHIFTED` and 0 otherwise, and the harmonics f with f + σ ≤ L / 2:
//!
//! - analysis gives X(f) = Σ x(m) exp(2πi (f + σ) m / L);
//! - synthesis gives x(m) = Re Σ X(f) exp(2πi (f + σ) m / L).
//!
//! Each length is two of half the length, for the even and the odd points.

use std::ops::{Add, Sub};

use pulp::Simd;

use crate::kernel::vector::Vector;

/// The lengths that have a butterfly.
pub(super) const LENGTHS: [usize; 3] = [8, 16, 32];

/// cos(2π n / 64) over a quarter of a turn.
const COSINES: [f64; 17] = [
    1.0,
    0.9951847266721969,
    0.9807852804032304,
    0.9569403357322088,
    0.9238795325112867,
    0.881921264348355,
    0.8314696123025452,
    0.773010453362737,
    std::f64::consts::FRAC_1_SQRT_2,
    0.6343932841636455,
    0.5555702330196022,
    0.47139673682599764,
    0.3826834323650898,
    0.2902846772544624,
    0.19509032201612828,
    0.0980171403295606,
    0.0,
];

#[derive(Clone, Copy)]
pub(super) struct Harmonic<S: Simd> {
    pub(super) re: Vector<S>,
    pub(super) im: Vector<S>,
}

impl<S: Simd> Harmonic<S> {
    #[inline(always)]
    pub(super) fn real(re: Vector<S>) -> Self {
        Self { re, im: re.constant(0.0) }
    }

    /// Its product with a complex number.
    #[inline(always)]
    pub(super) fn times(self, re: f64, im: f64) -> Self {
        let factor = Self { re: self.re.constant(re), im: self.re.constant(im) };
        Self {
            re: self.re.mul_add(factor.re, -(self.im * factor.im)),
            im: self.re.mul_add(factor.im, self.im * factor.re),
        }
    }

    /// Its product with exp(2πi (f + σ) / `len`), for an angle within the first quadrant.
    #[inline(always)]
    fn turned<const SHIFTED: bool>(self, f: usize, len: usize) -> Self {
        let angle = (2 * f + usize::from(SHIFTED)) * 32 / len;
        self.times(COSINES[angle], COSINES[16 - angle])
    }
}

impl<S: Simd> Add for Harmonic<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<S: Simd> Sub for Harmonic<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

/// The transforms between `L` points and `H` = L / 2 + 1 harmonics. If they are shifted, the last of
/// those is not used.
pub(super) trait Butterfly<const L: usize, const H: usize> {
    fn analyse<S: Simd, const SHIFTED: bool>(points: [Vector<S>; L]) -> [Harmonic<S>; H];

    fn synthesise<S: Simd, const SHIFTED: bool>(harmonics: [Harmonic<S>; H]) -> [Vector<S>; L];
}

pub(super) struct Radix2;

impl Butterfly<2, 2> for Radix2 {
    #[inline(always)]
    fn analyse<S: Simd, const SHIFTED: bool>([a, b]: [Vector<S>; 2]) -> [Harmonic<S>; 2] {
        match SHIFTED {
            true => [Harmonic { re: a, im: b }; 2],
            false => [Harmonic::real(a + b), Harmonic::real(a - b)],
        }
    }

    #[inline(always)]
    fn synthesise<S: Simd, const SHIFTED: bool>([a, b]: [Harmonic<S>; 2]) -> [Vector<S>; 2] {
        if SHIFTED { [a.re, -a.im] } else { [a.re + b.re, a.re - b.re] }
    }
}

/// It is a macro since a constant parameter cannot be halved.
macro_rules! from_halves {
    ($($len:literal),*) => {$(
        impl Butterfly<$len, { $len / 2 + 1 }> for Radix2 {
            #[inline(always)]
            fn analyse<S: Simd, const SHIFTED: bool>(
                points: [Vector<S>; $len],
            ) -> [Harmonic<S>; $len / 2 + 1] {
                const HALF: usize = $len / 2;
                const QUARTER: usize = $len / 4;

                // E and O, the harmonics of the even and of the odd points.
                let mut even = [points[0]; HALF];
                let mut odd = even;
                for m in 0..HALF {
                    even[m] = points[2 * m];
                    odd[m] = points[2 * m + 1];
                }
                let even = <Self as Butterfly<HALF, { QUARTER + 1 }>>::analyse::<S, SHIFTED>(even);
                let odd = <Self as Butterfly<HALF, { QUARTER + 1 }>>::analyse::<S, SHIFTED>(odd);

                // X(f) = E(f) + w O(f), with w = exp(2πi (f + σ) / L). Its mirror is the conjugate of E − w O.
                let mut harmonics = [even[0]; HALF + 1];
                if !SHIFTED {
                    harmonics[0] = Harmonic::real(even[0].re + odd[0].re);
                    harmonics[HALF] = Harmonic::real(even[0].re - odd[0].re);
                    harmonics[QUARTER] = Harmonic { re: even[QUARTER].re, im: odd[QUARTER].re };
                }
                for f in (if SHIFTED { 0 } else { 1 })..QUARTER {
                    let turned = odd[f].turned::<SHIFTED>(f, $len);
                    harmonics[f] = even[f] + turned;
                    harmonics[HALF - f - usize::from(SHIFTED)] =
                        Harmonic { re: even[f].re - turned.re, im: turned.im - even[f].im };
                }
                harmonics
            }

            #[inline(always)]
            fn synthesise<S: Simd, const SHIFTED: bool>(
                harmonics: [Harmonic<S>; $len / 2 + 1],
            ) -> [Vector<S>; $len] {
                const HALF: usize = $len / 2;
                const QUARTER: usize = $len / 4;

                // With X* the conjugate of the mirror, the even points take X + X*, and the odd w (X − X*).
                let mut even = [harmonics[0]; QUARTER + 1];
                let mut odd = even;
                if !SHIFTED {
                    even[0] = Harmonic::real(harmonics[0].re + harmonics[HALF].re);
                    odd[0] = Harmonic::real(harmonics[0].re - harmonics[HALF].re);
                    even[QUARTER] = Harmonic::real(harmonics[QUARTER].re);
                    odd[QUARTER] = Harmonic::real(-harmonics[QUARTER].im);
                }
                for f in (if SHIFTED { 0 } else { 1 })..QUARTER {
                    let mirror = harmonics[HALF - f - usize::from(SHIFTED)];
                    let conjugate = Harmonic { re: mirror.re, im: -mirror.im };
                    even[f] = harmonics[f] + conjugate;
                    odd[f] = (harmonics[f] - conjugate).turned::<SHIFTED>(f, $len);
                }
                let even = <Self as Butterfly<HALF, { QUARTER + 1 }>>::synthesise::<S, SHIFTED>(even);
                let odd = <Self as Butterfly<HALF, { QUARTER + 1 }>>::synthesise::<S, SHIFTED>(odd);

                let mut points = [even[0]; $len];
                for m in 0..HALF {
                    points[2 * m] = even[m];
                    points[2 * m + 1] = odd[m];
                }
                points
            }
        }
    )*};
}

from_halves!(4, 8, 16, 32);
