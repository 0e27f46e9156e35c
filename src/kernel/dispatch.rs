//! The run-time choice of vector instructions.

/// Evaluates an expression that is compiled for the widest vectors that this processor has. It may
/// ask for the [`pulp::Simd`] of those.
///
/// Only code that is inlined into the expression benefits, hence the `#[inline(always)]` on all that
/// it calls. Each use declares functions of its own, so a profile shows it under the name of its
/// caller. Through pulp's dispatcher, all kernels would have one name.
macro_rules! vectorised {
    (|$simd:pat_param| $kernel:expr) => {{
        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx512f,avx512bw,avx512cd,avx512dq,avx512vl,avx2,fma")]
        fn avx512<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }

        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx2,fma")]
        fn avx2<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }

        #[inline(never)]
        fn baseline<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }

        #[allow(unsafe_code, reason = "no safe call leads to a function with more target features")]
        let result = match pulp::Arch::new() {
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V4($simd) => {
                let kernel = $crate::kernel::dispatch::once(
                    #[inline(always)]
                    || $kernel,
                );
                // SAFETY: pulp makes a `V4` only if it has detected each of those features.
                unsafe { avx512(kernel) }
            }
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V3($simd) => {
                let kernel = $crate::kernel::dispatch::once(
                    #[inline(always)]
                    || $kernel,
                );
                // SAFETY: the same holds for a `V3`.
                unsafe { avx2(kernel) }
            }
            #[cfg(target_arch = "aarch64")]
            pulp::Arch::Neon($simd) => baseline(
                #[inline(always)]
                || $kernel,
            ),
            _ => {
                let $simd = pulp::Scalar;
                baseline(
                    #[inline(always)]
                    || $kernel,
                )
            }
        };
        result
    }};
    ($kernel:expr) => {
        $crate::kernel::dispatch::vectorised!(|_| $kernel)
    };
}
pub(crate) use vectorised;

/// A closure can be given an attribute only where it is an argument.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(crate) fn once<R, F: FnOnce() -> R>(kernel: F) -> F {
    kernel
}
