//! Transposing squares of numbers in registers, by shuffles that the compiler does not find.

use pulp::Simd;
#[cfg(target_arch = "x86_64")]
use pulp::x86::{V3, V4};

use super::lanes::{LANES, Lanes};

type Square = [Lanes; LANES];

#[derive(Clone, Copy)]
pub(crate) struct Transposer {
    #[cfg(target_arch = "x86_64")]
    instructions: pulp::Arch,
}

impl Transposer {
    pub(crate) fn detect() -> Self {
        Self {
            #[cfg(target_arch = "x86_64")]
            instructions: pulp::Arch::new(),
        }
    }

    /// The width of `S` leaves only one way in each copy of a kernel.
    #[inline(always)]
    pub(crate) fn transpose<S: Simd>(self, _: S, square: Square) -> Square {
        #[cfg(target_arch = "x86_64")]
        match (S::F64_LANES, self.instructions) {
            (8, pulp::Arch::V4(simd)) => return whole(simd, square),
            (4, pulp::Arch::V3(simd)) => return by_quarters(simd, square),
            _ => assert!(S::F64_LANES == 1),
        }
        let mut out = [Lanes::ZERO; LANES];
        for i in 0..LANES {
            for j in 0..LANES {
                out[i][j] = square[j][i];
            }
        }
        out
    }
}

/// Interleaves single numbers, and then pairs of them twice.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn whole(V4 { avx512f, .. }: V4, square: Square) -> Square {
    let rows: [std::arch::x86_64::__m512d; LANES] = bytemuck::must_cast(square);
    let mut mixed = rows;
    for n in 0..4 {
        mixed[n] = avx512f._mm512_unpacklo_pd(rows[2 * n], rows[2 * n + 1]);
        mixed[n + 4] = avx512f._mm512_unpackhi_pd(rows[2 * n], rows[2 * n + 1]);
    }
    for _ in 0..2 {
        let rows = mixed;
        for n in 0..4 {
            mixed[n] = avx512f._mm512_shuffle_f64x2::<0x88>(rows[2 * n], rows[2 * n + 1]);
            mixed[n + 4] = avx512f._mm512_shuffle_f64x2::<0xdd>(rows[2 * n], rows[2 * n + 1]);
        }
    }
    bytemuck::must_cast(mixed)
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn by_quarters(V3 { avx, .. }: V3, square: Square) -> Square {
    let square: [[std::arch::x86_64::__m256d; 2]; LANES] = bytemuck::must_cast(square);
    let mut out = square;
    for (top, left) in [(0, 0), (4, 0), (0, 4), (4, 4)] {
        let mut rows = [avx._mm256_setzero_pd(); 4];
        for row in 0..4 {
            rows[row] = square[top + row][left / 4];
        }
        let [a, b, c, d] = rows;
        let ab_even = avx._mm256_unpacklo_pd(a, b);
        let ab_odd = avx._mm256_unpackhi_pd(a, b);
        let cd_even = avx._mm256_unpacklo_pd(c, d);
        let cd_odd = avx._mm256_unpackhi_pd(c, d);
        let columns = [
            avx._mm256_permute2f128_pd::<0x20>(ab_even, cd_even),
            avx._mm256_permute2f128_pd::<0x20>(ab_odd, cd_odd),
            avx._mm256_permute2f128_pd::<0x31>(ab_even, cd_even),
            avx._mm256_permute2f128_pd::<0x31>(ab_odd, cd_odd),
        ];
        for column in 0..4 {
            out[left + column][top / 4] = columns[column];
        }
    }
    bytemuck::must_cast(out)
}
