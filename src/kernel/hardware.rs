//! The hints and shuffles that the compiler does not find by itself. Each has a portable form, and
//! none changes a result.

use super::lanes::{LANES, Lanes};

pub(crate) const CACHE_LINE: usize = 64;

/// Asks for `len` numbers from `start` on to be brought into the level 2 cache.
#[inline(always)]
pub(crate) fn prefetch(start: *const f64, len: usize) {
    for line in 0..len.div_ceil(LANES) {
        prefetch_line(start.addr().wrapping_add(line * CACHE_LINE));
    }
}

/// The address need not be valid, since nothing is read.
#[inline(always)]
pub(crate) fn prefetch_line(address: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        let address = std::ptr::without_provenance(address);
        sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(address);
    }
    let _ = address;
}

/// Transposes squares of numbers in registers, where the processor can.
#[derive(Clone, Copy)]
pub(crate) struct Transposer {
    #[cfg(target_arch = "x86_64")]
    avx: Option<pulp::x86::V3>,
}

impl Transposer {
    pub(crate) fn detect() -> Self {
        Self {
            #[cfg(target_arch = "x86_64")]
            avx: pulp::x86::V3::try_new(),
        }
    }

    #[inline(always)]
    pub(crate) fn transpose(self, square: [Lanes; LANES]) -> [Lanes; LANES] {
        let mut out = [Lanes::ZERO; LANES];
        #[cfg(target_arch = "x86_64")]
        if let Some(pulp::x86::V3 { avx, .. }) = self.avx {
            use bytemuck::cast;
            for (top, left) in [(0, 0), (4, 0), (0, 4), (4, 4)] {
                let mut rows = [avx._mm256_setzero_pd(); 4];
                for row in 0..4 {
                    rows[row] = cast(square[top + row].as_chunks::<4>().0[left / 4]);
                }
                let [a, b, c, d] = rows;
                let (ab_even, ab_odd) =
                    (avx._mm256_unpacklo_pd(a, b), avx._mm256_unpackhi_pd(a, b));
                let (cd_even, cd_odd) =
                    (avx._mm256_unpacklo_pd(c, d), avx._mm256_unpackhi_pd(c, d));
                let columns = [
                    avx._mm256_permute2f128_pd::<0x20>(ab_even, cd_even),
                    avx._mm256_permute2f128_pd::<0x20>(ab_odd, cd_odd),
                    avx._mm256_permute2f128_pd::<0x31>(ab_even, cd_even),
                    avx._mm256_permute2f128_pd::<0x31>(ab_odd, cd_odd),
                ];
                for column in 0..4 {
                    out[left + column].as_chunks_mut::<4>().0[top / 4] = cast(columns[column]);
                }
            }
            return out;
        }
        for i in 0..LANES {
            for j in 0..LANES {
                out[i][j] = square[j][i];
            }
        }
        out
    }
}

/// Asks for large pages, which are several times cheaper to touch for the first time.
#[allow(unsafe_code, reason = "there is no safe call to advise on memory that a `Vec` owns")]
pub(crate) fn prefer_large_pages(values: &mut [impl bytemuck::Pod]) {
    #[cfg(target_os = "linux")]
    {
        const LARGE_PAGE: usize = 2 << 20;
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(values);
        let skipped = bytes.as_ptr().align_offset(LARGE_PAGE).min(bytes.len());
        let pages = &mut bytes[skipped..];
        let len = pages.len() / LARGE_PAGE * LARGE_PAGE;
        if len > 0 {
            // SAFETY: the range lies within a slice that is borrowed mutably, and this advice
            // changes neither its contents nor its protection. A refusal does no harm.
            unsafe { libc::madvise(pages.as_mut_ptr().cast(), len, libc::MADV_HUGEPAGE) };
        }
    }
    let _ = values;
}
