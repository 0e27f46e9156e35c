//! The numbers of one register, for kernels that need every register or a fused multiply-add.

use std::ops::{Add, Div, Mul, Neg, Sub};

use pulp::Simd;

use super::lanes::{LANES, Lanes};

/// A whole [`Lanes`], or one part of it.
#[derive(Clone, Copy)]
pub(crate) struct Vector<S: Simd> {
    simd: S,
    values: S::f64s,
}

impl<S: Simd> Vector<S> {
    pub(crate) const WIDTH: usize = size_of::<S::f64s>() / size_of::<f64>();
    /// How many make up a block of lanes.
    pub(crate) const PARTS: usize = LANES / Self::WIDTH;

    #[inline(always)]
    pub(crate) fn splat(simd: S, value: f64) -> Self {
        Self { simd, values: simd.splat_f64s(value) }
    }

    /// One part of a block.
    #[inline(always)]
    pub(crate) fn load(simd: S, block: &[f64; LANES], part: usize) -> Self {
        let values = &block[part * Self::WIDTH..][..Self::WIDTH];
        Self { simd, values: bytemuck::pod_read_unaligned(bytemuck::cast_slice(values)) }
    }

    #[inline(always)]
    pub(crate) fn store(self, block: &mut [f64; LANES], part: usize) {
        let values = bytemuck::cast_slice(std::slice::from_ref(&self.values));
        block[part * Self::WIDTH..][..Self::WIDTH].copy_from_slice(values);
    }

    /// `self` · `factor` + `addend`, fused if the processor can.
    #[inline(always)]
    pub(crate) fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self { values: self.simd.mul_add_e_f64s(self.values, factor.values, addend.values), ..self }
    }

    /// Another vector of the same kind, with one value throughout.
    #[inline(always)]
    pub(crate) fn constant(self, value: f64) -> Self {
        Self::splat(self.simd, value)
    }
}

macro_rules! lane_wise {
    ($($operator:ident $method:ident $instruction:ident),*) => {$(
        impl<S: Simd> $operator for Vector<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self { values: self.simd.$instruction(self.values, other.values), ..self }
            }
        }
    )*};
}

lane_wise!(Add add add_f64s, Sub sub sub_f64s, Mul mul mul_f64s, Div div div_f64s);

impl<S: Simd> Neg for Vector<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { values: self.simd.neg_f64s(self.values), ..self }
    }
}

impl Lanes {
    /// `self` · `factor` + `addend`, fused if the processor can.
    #[inline(always)]
    pub(crate) fn mul_add<S: Simd>(
        &self,
        simd: S,
        factor: impl Into<Self>,
        mut addend: Self,
    ) -> Self {
        let factors = [*self, factor.into()];
        let factors: &[S::f64s] = bytemuck::cast_slice(&factors);
        let sums: &mut [S::f64s] = bytemuck::cast_slice_mut(std::slice::from_mut(&mut addend));
        let parts = Vector::<S>::PARTS;
        for part in 0..parts {
            sums[part] = simd.mul_add_e_f64s(factors[part], factors[parts + part], sums[part]);
        }
        addend
    }
}
