//! Eight numbers handled as one.

use std::ops::{Add, AddAssign, Deref, DerefMut, Div, Mul, Neg, Sub};

use bytemuck::{Pod, Zeroable};

pub(crate) const LANES: usize = 8;

/// One cache line of numbers, with lane-wise arithmetic.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Lanes(Storage);

/// Only the type is that of AVX-512. It makes the compiler carry the lanes round a loop or a branch
/// as one value, where it would take an array apart and then fail to join it up.
#[cfg(target_arch = "x86_64")]
type Storage = std::arch::x86_64::__m512d;
#[cfg(not(target_arch = "x86_64"))]
type Storage = [f64; LANES];

impl Lanes {
    pub(crate) const ZERO: Self = Self::splat(0.0);

    #[inline(always)]
    pub(crate) const fn new(values: [f64; LANES]) -> Self {
        bytemuck::must_cast(values)
    }

    #[inline(always)]
    pub(crate) const fn splat(value: f64) -> Self {
        Self::new([value; LANES])
    }

    #[inline(always)]
    pub(crate) fn widen<T: Copy + Into<f64>>(values: [T; LANES]) -> Self {
        let mut lanes = [0.0; LANES];
        for lane in 0..LANES {
            lanes[lane] = values[lane].into();
        }
        Self::new(lanes)
    }

    /// `values` in blocks, with the last block filled up with `padding`.
    pub(crate) fn padded(values: &[f64], padding: f64) -> Vec<Self> {
        let mut blocks = vec![Self::splat(padding); values.len().div_ceil(LANES)];
        flat_mut(&mut blocks)[..values.len()].copy_from_slice(values);
        blocks
    }

    #[inline(always)]
    pub(crate) fn zip(self, other: Self, op: impl Fn(f64, f64) -> f64) -> Self {
        let [mut own, other]: [[f64; LANES]; 2] =
            [bytemuck::must_cast(self), bytemuck::must_cast(other)];
        for lane in 0..LANES {
            own[lane] = op(own[lane], other[lane]);
        }
        Self::new(own)
    }

    #[inline(always)]
    pub(crate) fn abs(self) -> Self {
        self.zip(self, |x, _| x.abs())
    }

    #[inline(always)]
    pub(crate) fn sqrt(self) -> Self {
        self.zip(self, |x, _| x.sqrt())
    }

    #[inline(always)]
    pub(crate) fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    /// `self` where `guard` is positive, and zero elsewhere.
    #[inline(always)]
    pub(crate) fn where_positive(self, guard: Self) -> Self {
        self.zip(guard, |x, guard| if guard > 0.0 { x } else { 0.0 })
    }

    #[inline(always)]
    pub(crate) fn has_positive(self) -> bool {
        let mut found = false;
        for lane in 0..LANES {
            found |= self[lane] > 0.0;
        }
        found
    }

    #[inline(always)]
    pub(crate) fn sum(self) -> f64 {
        let [a, b, c, d, e, f, g, h] = *self;
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }
}

/// The scalar product of two vectors, lane by lane.
#[inline(always)]
pub(crate) fn dot(a: [Lanes; 3], b: [Lanes; 3]) -> Lanes {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
pub(crate) fn flat(blocks: &[Lanes]) -> &[f64] {
    bytemuck::cast_slice(blocks)
}

#[inline(always)]
pub(crate) fn flat_mut(blocks: &mut [Lanes]) -> &mut [f64] {
    bytemuck::cast_slice_mut(blocks)
}

macro_rules! lane_wise {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f64::$method)
            }
        }

        impl $operator<f64> for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(other))
            }
        }
    )*};
}

lane_wise!(Add add, Sub sub, Mul mul, Div div);

impl From<f64> for Lanes {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self::splat(value)
    }
}

impl Deref for Lanes {
    type Target = [f64; LANES];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        bytemuck::must_cast_ref(self)
    }
}

impl DerefMut for Lanes {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        bytemuck::must_cast_mut(self)
    }
}

impl Neg for Lanes {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.zip(self, |x, _| -x)
    }
}

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}
