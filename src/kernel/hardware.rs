//! Hints to the processor and the operating system. None changes a result.

use super::lanes::LANES;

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
    prefetch_to_level::<2>(address);
}

/// As [`prefetch_line`], but into the level 1 cache.
#[inline(always)]
pub(crate) fn prefetch_line_to_level_1(address: usize) {
    prefetch_to_level::<1>(address);
}

#[inline(always)]
fn prefetch_to_level<const LEVEL: usize>(address: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1};
        let address = std::ptr::without_provenance(address);
        match LEVEL {
            1 => sse._mm_prefetch::<_MM_HINT_T0>(address),
            _ => sse._mm_prefetch::<_MM_HINT_T1>(address),
        }
    }
    let _ = address;
}

/// Asks for large pages, which are several times cheaper to touch for the first time. That saves a third
/// of the energies at 257³ from nothing.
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
